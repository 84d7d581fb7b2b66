//! Scenarios of capacity prices and of what the zone buys.

use nordbid_core::{
    Column, DeliveryDay, EurPerMwHour, History, Horizon, Mw, Period, SignedDuration, weighted_quantile,
};
use nordbid_market::capacity::ReserveProduct;

/// The days that serve as scenarios. Older ones would weigh next to nothing.
const DAYS: i64 = 14;

/// Each day weighs this much of the one after it. Less follows a change of level sooner, and more is steadier.
const DECAY: f64 = 0.75;

/// Scenarios of a day's capacity prices: each of the last 14 days at the same time on the clock, the newest weighing
/// most. A scenario takes all products from the same day, so they move together as they did then.
///
/// ```
/// use nordbid_core::{DeliveryDay, EurPerMwHour, History, Resolution, TimeSeries};
/// use nordbid_desk::capacity::CapacityForecast;
/// use nordbid_market::capacity::{Country, ReserveProduct};
///
/// let day = DeliveryDay::new(2025, 1, 15)?;
/// let products = ReserveProduct::nordic(Country::Sweden, day);
/// let hours = day.plus_days(-14).horizon_of_days(14, Resolution::Hour);
/// let history = History::new(hours).with(products[0].price_column(), TimeSeries::new(hours, [8.0; 14 * 24])?);
///
/// let forecast = CapacityForecast::new(&history, day.horizon(Resolution::Hour), &products);
/// assert_eq!((forecast.quantile(0, 8, 0.5), forecast.quantile(1, 8, 0.5)), (Some(EurPerMwHour(8.0)), None));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct CapacityForecast {
    /// By period, product and scenario. A day that is not published is a gap.
    prices: Vec<Vec<Vec<Option<f64>>>>,
    procured: Vec<Vec<Vec<Option<f64>>>>,
}

impl CapacityForecast {
    /// The forecast for `horizon`, from what `known` holds of the days before. Products go by their index.
    pub fn new(known: &History, horizon: Horizon, products: &[ReserveProduct]) -> Self {
        let past = |column: fn(&ReserveProduct) -> Column| {
            let columns: Vec<Column> = products.iter().map(column).collect();
            let days = |column, period| (1..=DAYS).map(|back| value_before(known, column, period, back)).collect();
            horizon.periods().map(|period| columns.iter().map(|column| days(column, period)).collect()).collect()
        };
        Self { prices: past(ReserveProduct::price_column), procured: past(ReserveProduct::procured_column) }
    }

    /// The price that a product stays under with probability `level` in a period; `None` without any history of it.
    pub fn quantile(&self, product: usize, period: usize, level: f64) -> Option<EurPerMwHour> {
        quantile(&self.prices[period][product], level).map(EurPerMwHour)
    }

    /// The median of what the zone buys of a product in a period; `None` without any history of it.
    pub fn procured(&self, product: usize, period: usize) -> Option<Mw> {
        quantile(&self.procured[period][product], 0.5).map(Mw)
    }

    /// Each scenario's probability and its price of each product, with the median where its day has none.
    pub(super) fn scenarios(&self, period: usize) -> Vec<(f64, Vec<f64>)> {
        let total: f64 = weights().sum();
        let prices = |day: usize| {
            self.prices[period].iter().map(|days| days[day].or_else(|| quantile(days, 0.5)).unwrap_or(0.0)).collect()
        };
        weights().enumerate().map(|(day, weight)| (weight / total, prices(day))).collect()
    }
}

fn weights() -> impl Iterator<Item = f64> {
    (0..DAYS as i32).map(|age| DECAY.powi(age))
}

fn quantile(days: &[Option<f64>], level: f64) -> Option<f64> {
    let known = || days.iter().zip(weights()).filter_map(|(value, weight)| Some(((*value)?, weight)));
    let total: f64 = known().map(|(_, weight)| weight).sum();
    weighted_quantile(known(), level * total)
}

/// A column's value at the same time on the clock, `back` days before `period`.
fn value_before(known: &History, column: &Column, period: Period, back: i64) -> Option<f64> {
    let clock = period.local_start();
    let day: DeliveryDay = period.day().plus_days(-back);
    known.at(column, day.at_hour(clock.hour().unsigned_abs()) + SignedDuration::from_mins(clock.minute().into()))
}
