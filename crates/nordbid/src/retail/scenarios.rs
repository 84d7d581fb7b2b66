//! From market history to a retailer's scenarios.

use nordbid_core::{Column, DeliveryDay, EurPerMwh, History, Mw, Period};
use nordbid_optim::retail::{ElasticLoad, RetailError, RetailScenario};
use nordbid_scenarios::moments::{Moments, Stratified, StratifiedScenario};

/// With fewer, the strata of high and low prices hold only a handful of observations each.
const FEWEST_OBSERVATIONS: usize = 100;
/// The paper's daytime begins at 07:00 and lasts until midnight.
const FIRST_DAYTIME_HOUR: i8 = 7;

/// Adds the load to scenarios of price, premium and forecast error: Fleten (11).
pub fn with_load(scenarios: &[StratifiedScenario], load: &ElasticLoad) -> Vec<RetailScenario> {
    let complete = |scenario: &StratifiedScenario| {
        let (price, error) = (scenario.day_ahead, scenario.load_error);
        RetailScenario::new(scenario.probability, price, price + scenario.premium, load.with_error_at(price, error))
    };
    scenarios.iter().map(complete).collect()
}

/// The history that is known when a day's bids are due, as a retailer uses it.
///
/// ```
/// use nordbid::core::Resolution;
/// use nordbid::retail::RetailHistory;
///
/// let day = nordbid::sample::last_day();
/// let history = RetailHistory::new(&nordbid::sample::history(), day, 365);
/// let noon = day.horizon(Resolution::Hour).period(12).unwrap();
/// assert_eq!(history.strata(noon)?.strata().len(), 9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct RetailHistory {
    known: History,
}

impl RetailHistory {
    /// The `days` days before `day`, as far as they are published at noon on the day before.
    pub fn new(history: &History, day: DeliveryDay, days: u16) -> Self {
        let window = day.plus_days(-i64::from(days)).horizon_of_days(days.into(), history.resolution());
        Self { known: history.over(window).known_at(day.gate_closure()) }
    }

    /// The 3 × 3 strata of the periods that are like `period`: on a weekday or at a weekend, by day or by night.
    ///
    /// The premium comes from the imbalance price or, without one, from the regulation price that lies further from
    /// the day-ahead price.
    ///
    /// # Errors
    /// If fewer than 100 such periods have both prices.
    pub fn strata(&self, period: Period) -> Result<Stratified, RetailError> {
        let alike = self.known.horizon().periods().filter(|&other| kind(other) == kind(period));
        let pairs: Vec<_> = alike.filter_map(|other| self.prices(other)).collect();
        if pairs.len() < FEWEST_OBSERVATIONS {
            return Err(RetailError::invalid(format!(
                "the history has {} {} periods with a day-ahead price and an imbalance or regulation price, and \
                 {FEWEST_OBSERVATIONS} are needed; add history from the weeks before {}, or raise `days`",
                pairs.len(),
                kind(period),
                period.day(),
            )));
        }
        Stratified::from_observations(&pairs).map_err(|error| RetailError::invalid(error.to_string()))
    }

    /// The moments of consumption less its forecast, scaled from the mean forecast to a retailer of this `size`.
    ///
    /// # Errors
    /// If fewer than 100 periods have both, or the mean forecast is not positive.
    pub fn load_error(&self, size: Mw) -> Result<Moments, RetailError> {
        let both = |period: Period| {
            let at = |column| self.known.at(column, period.start());
            at(&Column::Consumption).zip(at(&Column::ConsumptionForecast))
        };
        let pairs: Vec<(f64, f64)> = self.known.horizon().periods().filter_map(both).collect();
        let mean = pairs.iter().map(|pair| pair.1).sum::<f64>() / pairs.len() as f64;
        if pairs.len() < FEWEST_OBSERVATIONS || mean <= 0.0 {
            return Err(RetailError::invalid(format!(
                "the load's forecast error needs {FEWEST_OBSERVATIONS} periods with consumption_mw and a positive \
                 consumption_forecast_mw in the history; add them, or give error_mw under [load]"
            )));
        }
        let errors: Vec<f64> = pairs.iter().map(|(actual, forecast)| (actual - forecast) * size.0 / mean).collect();
        Moments::of(&errors).map_err(|error| RetailError::invalid(error.to_string()))
    }

    /// The day-ahead price and the premium.
    fn prices(&self, period: Period) -> Option<(EurPerMwh, EurPerMwh)> {
        let at = |column| self.known.at(column, period.start());
        let price = at(&Column::DayAhead)?;
        let imbalance = at(&Column::Imbalance).or_else(|| {
            let (up, down) = at(&Column::UpPrice).zip(at(&Column::DownPrice))?;
            Some(if (up - price).abs() >= (down - price).abs() { up } else { down })
        })?;
        Some((EurPerMwh(price), EurPerMwh(imbalance - price)))
    }
}

pub(super) fn kind(period: Period) -> &'static str {
    match (period.day().is_weekend(), period.local_start().hour() >= FIRST_DAYTIME_HOUR) {
        (false, true) => "weekday daytime",
        (false, false) => "weekday night",
        (true, true) => "weekend daytime",
        (true, false) => "weekend night",
    }
}
