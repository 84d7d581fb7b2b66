//! The default forecaster.

mod calendar;
mod inputs;
mod learner;
mod replay;
mod ridge;

use nordbid_core::{Column, DeliveryDay, History, Resolution};

use super::{Forecast, ForecastRequest, Forecaster, days_from, own_forecast_column, require_auction_price};
use crate::error::{Error, require_days};
use crate::panel::{Panel, series};
use inputs::Regressor;
use replay::Replay;

const LEAST_DAYS: usize = 21;

/// The default forecaster: regressions over a short and a long memory, calibrated on their own past errors.
///
/// It replays the history from 1 January of the year before, forecasting each day from the days before it, so every
/// error that shapes the distribution was made out of sample. Regressors are past prices and the calendar, and every
/// column with `forecast` in its name, such as your own `day_ahead_forecast_eur_mwh`. It needs 21 days of history.
///
/// ```
/// use nordbid_core::{Column, DeliveryDay, History, Resolution, TimeSeries};
/// use nordbid_scenarios::forecast::{Ensemble, ForecastRequest, Forecaster};
///
/// // Every day has cost 20 until noon and 50 after.
/// let first = DeliveryDay::new(2025, 1, 1)?;
/// let horizon = first.horizon_of_days(60, Resolution::Hour);
/// let prices = TimeSeries::new(horizon, (0..1440).map(|hour| if hour % 24 < 12 { 20.0 } else { 50.0 }))?;
/// let history = History::new(horizon).with(Column::DayAhead, prices);
///
/// let request = ForecastRequest::new(Column::DayAhead, first.plus_days(60), Resolution::Hour);
/// let forecast = Ensemble::new().forecast(&history, &request)?;
/// assert!((forecast.quantiles(0.5)[18] - 50.0).abs() < 0.5);
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Ensemble {
    regressors: Option<Vec<Column>>,
}

impl Ensemble {
    /// The forecaster with every forecast column of the history as a regressor.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses these columns as regressors, and no others. Each enters with its newest values at the gate: the
    /// delivery day for forecasts, the day before for auction prices, and the 24 hours up to 11:00 for measurements. A
    /// regressor that lacks its day is left out of that day's forecast.
    #[must_use]
    pub fn with_regressors(mut self, columns: impl IntoIterator<Item = Column>) -> Self {
        self.regressors = Some(columns.into_iter().collect());
        self
    }

    fn columns(&self, history: &History) -> Vec<Column> {
        let forecasts = || history.columns().map(|(column, _)| column.clone()).filter(Column::is_forecast).collect();
        self.regressors.clone().unwrap_or_else(forecasts)
    }

    /// Forecasts in one pass days that share their year and their regressors. The start of the pass depends on the
    /// year alone, so a day's forecast does not depend on which others are asked for.
    fn replay(
        &self,
        history: &History,
        column: &Column,
        days: &[DeliveryDay],
        resolution: Resolution,
    ) -> Result<Vec<Result<Forecast, Error>>, Error> {
        require_auction_price(column)?;
        let last = days[days.len() - 1];
        let from = DeliveryDay::new((last.date().year() - 1).max(1980), 1, 1)?;
        let prices = Panel::read(history, column, from, last, resolution)?;
        let mut regressors = Vec::new();
        for other in self.columns(history) {
            series(history, &other)?;
            if is_at_hand(history, &other, last) {
                let until = last.plus_days(i64::from(other.is_forecast()));
                let panel = Panel::read(history, &other, from, until, resolution)?;
                regressors.push(Regressor { panel, lag: lag(&other), is_price: other == own_forecast_column(column) });
            } else {
                tracing::warn!("{other} has no value for the forecast of {last}, and is left out");
            }
        }

        let mut replay = Replay::new(&prices, &regressors, resolution);
        let forecast = |&day: &DeliveryDay| {
            let row = prices.rows_before(day);
            require_days("the default forecaster", column, day, prices.usable_days(0..row), LEAST_DAYS)?;
            prices.require_fresh(history, column, day)?;
            replay.forecast(row)
        };
        Ok(days.iter().map(forecast).collect())
    }
}

/// The days from a regressor's newest whole day at the gate to the delivery day.
fn lag(regressor: &Column) -> i64 {
    match regressor {
        Column::DayAhead | Column::Reserve => 1,
        _ if regressor.is_forecast() => 0,
        _ => inputs::MEASURED_LAG,
    }
}

fn is_at_hand(history: &History, regressor: &Column, day: DeliveryDay) -> bool {
    [0, 12, 23].iter().all(|&hour| history.at(regressor, day.plus_days(-lag(regressor)).at_hour(hour)).is_some())
}

impl Forecaster for Ensemble {
    fn forecast(&self, history: &History, request: &ForecastRequest) -> Result<Forecast, Error> {
        let &ForecastRequest { ref column, day, resolution } = request;
        self.replay(history, column, &[day], resolution)?.swap_remove(0)
    }

    fn forecast_days(&self, history: &History, first: &ForecastRequest, days: usize) -> Vec<Result<Forecast, Error>> {
        let &ForecastRequest { ref column, day: first, resolution } = first;
        let days: Vec<DeliveryDay> = days_from(first, days).collect();
        let replay = |run: &[DeliveryDay]| {
            self.replay(history, column, run, resolution).unwrap_or_else(|error| vec![Err(error); run.len()])
        };
        let columns = self.columns(history);
        let alike = |&a: &DeliveryDay, &b: &DeliveryDay| {
            a.date().year() == b.date().year()
                && columns.iter().all(|other| is_at_hand(history, other, a) == is_at_hand(history, other, b))
        };
        days.chunk_by(alike).flat_map(replay).collect()
    }

    fn signature(&self) -> String {
        let Self { regressors } = self;
        let names = |columns: &Vec<Column>| columns.iter().map(Column::name).collect::<Vec<_>>().join(",");
        regressors.as_ref().map_or("ensemble".into(), |columns| format!("ensemble regressors={}", names(columns)))
    }
}
