//! Scenarios of capacity prices and of what the zone buys.

use super::levels::{ByLevel, LEVELS, scenarios_by_level};
use super::water::{mean_price, periods_in};
use nordbid_core::{
    Column, DeliveryDay, EurPerMwHour, History, Horizon, Mw, Period, ScenarioTree, SignedDuration, weighted_quantile,
};
use nordbid_market::capacity::ReserveProduct;

/// The days that serve as scenarios. Older ones would weigh next to nothing.
const DAYS: usize = 14;

/// Each day weighs this much of the one after it. Less follows a change of level sooner, and more is steadier.
const DECAY: f64 = 0.75;

/// The days on which the response to the day-ahead price is fitted. More are steadier, and follow the seasons later.
const FIT_DAYS: usize = 28;

/// The share of a series' mean size under which it is taken as it is, and above which by its logarithm.
const LINEAR_SHARE: f64 = 0.5;

/// Scenarios of a day's capacity prices: each of the last 14 days at the same time on the clock, the newest weighing
/// most. A scenario takes all products from the same day, so they move together as they did then.
/// [`Gate::capacity_forecast`](crate::Gate::capacity_forecast) also moves them with the day-ahead price.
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
    /// By period, product, day and level of the day-ahead price. A day that is not published is a gap.
    prices: Vec<Vec<Vec<Option<ByLevel>>>>,
    /// By period, product and day.
    procured: Vec<Vec<Vec<Option<f64>>>>,
}

/// One scenario in one period. The outcomes of all periods come in the same order.
#[derive(Clone, Debug)]
pub(super) struct Outcome {
    pub probability: f64,
    /// The level of the day-ahead price.
    pub level: usize,
    /// By product.
    pub prices: Vec<f64>,
}

/// The recent values of a column at the times of a horizon, on the scale of asinh(value / `scale`).
struct Past {
    /// By period, then day from the newest.
    values: Vec<Vec<Option<f64>>>,
    scale: f64,
}

impl Past {
    fn new(known: &History, column: &Column, horizon: Horizon) -> Self {
        let values: Vec<_> = horizon.periods().map(|period| days_before(known, column, period, FIT_DAYS)).collect();
        let sizes: Vec<f64> = values.iter().flatten().flatten().map(|value| value.abs()).collect();
        let scale = (LINEAR_SHARE * sizes.iter().sum::<f64>() / sizes.len().max(1) as f64).max(0.01);
        Self { values, scale }
    }

    fn scaled(&self, value: f64) -> f64 {
        (value / self.scale).asinh()
    }

    /// Each change from one day to the next.
    fn changes(&self) -> impl Iterator<Item = Option<f64>> {
        let pairs = self.values.iter().flat_map(|days| days.windows(2));
        pairs.map(|pair| Some(self.scaled(pair[0]?) - self.scaled(pair[1]?)))
    }

    /// The least-squares slope of its changes on those of `cause`. One change of a whole unit with no response is added,
    /// so that a `cause` that hardly moved gives none.
    fn response_to(&self, cause: &Self) -> f64 {
        let pairs = cause.changes().zip(self.changes()).filter_map(|(x, y)| x.zip(y));
        let (product, square) = pairs.fold((0.0, 1.0), |sums, (x, y)| (sums.0 + x * y, sums.1 + x * x));
        product / square
    }
}

impl CapacityForecast {
    /// The forecast for `horizon`, from what `known` holds of the days before. Products go by their index.
    pub fn new(known: &History, horizon: Horizon, products: &[ReserveProduct]) -> Self {
        let past = |period, column: fn(&ReserveProduct) -> Column| {
            products.iter().map(move |product| days_before(known, &column(product), period, DAYS))
        };
        let level = |days: Vec<Option<f64>>| days.into_iter().map(|price| Some([price?; LEVELS])).collect();
        Self {
            prices: horizon
                .periods()
                .map(|period| past(period, ReserveProduct::price_column).map(level).collect())
                .collect(),
            procured: horizon.periods().map(|period| past(period, ReserveProduct::procured_column).collect()).collect(),
        }
    }

    /// As [`new`](Self::new), with each day's prices moved by their response to the day-ahead price: from what that was
    /// on the day, to each of its levels in `tree`.
    pub(super) fn joint(known: &History, horizon: Horizon, products: &[ReserveProduct], tree: &ScenarioTree) -> Self {
        let (mut forecast, spot) = (Self::new(known, horizon, products), Past::new(known, &Column::DayAhead, horizon));
        let levels = |period: usize| {
            let span = horizon.slice(period..period + 1);
            let price = |index: usize| spot.scaled(mean_price(&tree.scenarios()[index], &periods_in(tree, span)));
            scenarios_by_level(tree, span).map(|level| level.iter().map(|&(index, share)| share * price(index)).sum())
        };
        let levels: Vec<ByLevel> = (0..horizon.len()).map(levels).collect();
        for (index, product) in products.iter().enumerate() {
            let past = Past::new(known, &product.price_column(), horizon);
            let response = past.response_to(&spot);
            for (period, levels) in levels.iter().enumerate().filter(|_| response != 0.0) {
                for (prices, then) in forecast.prices[period][index].iter_mut().zip(&spot.values[period]) {
                    let (Some(prices), Some(then)) = (prices, then.map(|price| spot.scaled(price))) else { continue };
                    for (price, level) in prices.iter_mut().zip(levels) {
                        *price = (past.scale * (past.scaled(*price) + response * (level - then)).sinh()).max(0.0);
                    }
                }
            }
        }
        forecast
    }

    /// The price that a product stays under with probability `level` in a period; `None` without any history of it.
    pub fn quantile(&self, product: usize, period: usize, level: f64) -> Option<EurPerMwHour> {
        let days = self.prices[period][product].iter().zip(weights());
        let prices = days.flat_map(|(prices, weight)| prices.iter().flatten().map(move |&price| (price, weight)));
        quantile(prices.collect(), level).map(EurPerMwHour)
    }

    /// The median of what the zone buys of a product in a period; `None` without any history of it.
    pub fn procured(&self, product: usize, period: usize) -> Option<Mw> {
        let days = self.procured[period][product].iter().zip(weights());
        quantile(days.filter_map(|(volume, weight)| Some(((*volume)?, weight))).collect(), 0.5).map(Mw)
    }

    /// Each day at each level of the day-ahead price, with a product's median where its day has no price.
    pub(super) fn outcomes(&self, period: usize) -> Vec<Outcome> {
        let (total, products) = (weights().sum::<f64>() * LEVELS as f64, &self.prices[period]);
        let median = |product| self.quantile(product, period, 0.5).unwrap_or_default().0;
        let medians: Vec<f64> = (0..products.len()).map(median).collect();
        let outcome = |(day, weight): (usize, f64), level: usize| {
            let prices =
                products.iter().zip(&medians).map(|(days, &median)| days[day].map_or(median, |all| all[level]));
            Outcome { probability: weight / total, level, prices: prices.collect() }
        };
        weights().enumerate().flat_map(|day| (0..LEVELS).map(move |level| outcome(day, level))).collect()
    }
}

fn weights() -> impl Iterator<Item = f64> {
    (0..DAYS as i32).map(|age| DECAY.powi(age))
}

fn quantile(weighted: Vec<(f64, f64)>, level: f64) -> Option<f64> {
    let total: f64 = weighted.iter().map(|outcome| outcome.1).sum();
    weighted_quantile(weighted, level * total)
}

/// A column's mean at the same time on the clock as `period`, on each of so many days before it, the newest first.
fn days_before(known: &History, column: &Column, period: Period, days: usize) -> Vec<Option<f64>> {
    let (clock, step) = (period.local_start(), known.resolution());
    let parts = (step.per_hour() / period.resolution().per_hour()).max(1);
    let value = |back: i64| {
        let day: DeliveryDay = period.day().plus_days(-back);
        let start = day.at_hour(clock.hour().unsigned_abs()) + SignedDuration::from_mins(clock.minute().into());
        let values = (0..parts as i32).map(|part| known.at(column, start + step.duration() * part));
        Some(values.sum::<Option<f64>>()? / parts as f64)
    };
    (1..=days as i64).map(value).collect()
}
