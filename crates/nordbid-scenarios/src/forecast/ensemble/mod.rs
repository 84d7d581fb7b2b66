//! The default forecaster.

mod calendar;
mod inputs;
mod learner;
mod ridge;

use std::sync::Arc;

use nordbid_core::{Column, DeliveryDay, History, Resolution};

use super::marginal::levels_with_tails;
use super::{Forecast, Forecaster, Marginal, days_from, own_forecast_column, require_auction_price};
use crate::error::{ScenarioError, require_days};
use crate::panel::{Panel, mended, slots_per_day};
use crate::stats::{quantile, sorted};
use inputs::{Inputs, Regressor};
use learner::{Learner, Prediction};

const LEAST_DAYS: usize = 21;
/// The errors of the first days, made before anything was learnt, are left out of the distribution.
const WARM_UP_DAYS: usize = 7;
/// The errors of this many days give the distribution's shape and the target copula.
const ERROR_DAYS: usize = 365;

/// The default forecaster: regressions over a short and a long memory, calibrated on their own past errors.
///
/// It replays the history from 1 January of the year before, forecasting each day from the days before it, so every
/// error that shapes the distribution was made out of sample. Regressors are past prices and the calendar, and every
/// column with `forecast` in its name, such as your own `day_ahead_forecast_eur_mwh`. It needs 21 days of history.
///
/// ```
/// use nordbid_core::{Column, DeliveryDay, History, Resolution, TimeSeries};
/// use nordbid_scenarios::forecast::{Ensemble, Forecaster};
///
/// // Every day has cost 20 until noon and 50 after.
/// let first = DeliveryDay::new(2025, 1, 1)?;
/// let horizon = first.horizon_of_days(60, Resolution::Hour);
/// let prices = TimeSeries::new(horizon, (0..1440).map(|hour| if hour % 24 < 12 { 20.0 } else { 50.0 }))?;
/// let history = History::new(horizon).with(Column::DayAhead, prices);
///
/// let forecast = Ensemble::new().forecast(&history, &Column::DayAhead, first.plus_days(60), Resolution::Hour)?;
/// assert!((forecast.quantiles(0.5)[18] - 50.0).abs() < 0.5);
/// # Ok::<(), nordbid_scenarios::ScenarioError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ensemble {
    regressors: Option<Vec<Column>>,
}

impl Ensemble {
    /// The forecaster with every forecast column of the history as a regressor.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses these columns as regressors, and no others. Each enters with its newest values at the gate: the
    /// delivery day for forecasts, the day before for auction prices, and the 24 hours up to 11:00 for measurements. On
    /// days that it lacks, a regressor has no effect.
    #[must_use]
    pub fn regressors(mut self, columns: impl IntoIterator<Item = Column>) -> Self {
        self.regressors = Some(columns.into_iter().collect());
        self
    }

    /// Forecasts days of one calendar year in one pass. The start of the pass depends on the year alone, so a day's
    /// forecast does not depend on which others are asked for.
    fn replay(
        &self,
        history: &History,
        column: &Column,
        days: &[DeliveryDay],
        resolution: Resolution,
    ) -> Result<Vec<Result<Forecast, ScenarioError>>, ScenarioError> {
        require_auction_price(column)?;
        let last = days[days.len() - 1];
        let from = DeliveryDay::new((last.date().year() - 1).max(1980), 1, 1)?;
        let prices = Panel::read(history, column, from, last, resolution)?;
        let forecasts = || history.columns().map(|(column, _)| column.clone()).filter(Column::is_forecast).collect();
        let read = |other: Column| {
            let lag = match other {
                Column::DayAhead | Column::Reserve => 1,
                _ if other.is_forecast() => 0,
                _ => inputs::MEASURED_LAG,
            };
            let panel = Panel::read(history, &other, from, last.plus_days(i64::from(lag == 0)), resolution)?;
            Ok(Regressor { panel, lag, is_price: other == own_forecast_column(column) })
        };
        let regressors = self.regressors.clone().unwrap_or_else(forecasts).into_iter().map(read);
        let regressors = regressors.collect::<Result<Vec<_>, ScenarioError>>()?;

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

impl Forecaster for Ensemble {
    fn forecast(
        &self,
        history: &History,
        column: &Column,
        day: DeliveryDay,
        resolution: Resolution,
    ) -> Result<Forecast, ScenarioError> {
        self.replay(history, column, &[day], resolution)?.swap_remove(0)
    }

    fn forecast_days(
        &self,
        history: &History,
        column: &Column,
        first: DeliveryDay,
        days: usize,
        resolution: Resolution,
    ) -> Vec<Result<Forecast, ScenarioError>> {
        let days: Vec<DeliveryDay> = days_from(first, days).collect();
        let replay = |year: &[DeliveryDay]| {
            self.replay(history, column, year, resolution).unwrap_or_else(|error| vec![Err(error); year.len()])
        };
        days.chunk_by(|a, b| a.date().year() == b.date().year()).flat_map(replay).collect()
    }
}

/// A walk through the days: predict, see the prices, learn.
struct Replay<'a> {
    prices: &'a Panel,
    resolution: Resolution,
    inputs: Inputs<'a>,
    /// The learner and its prediction for `row`, from row 1 on.
    state: Option<(Learner, Prediction)>,
    row: usize,
    /// Each day's errors in units of the predicted spread.
    errors: Vec<(DeliveryDay, Arc<[f64]>)>,
    /// The lowest and the highest price so far.
    range: (f64, f64),
}

impl<'a> Replay<'a> {
    fn new(prices: &'a Panel, regressors: &'a [Regressor], resolution: Resolution) -> Self {
        let inputs = Inputs::new(prices, regressors, slots_per_day(resolution));
        Self {
            prices,
            resolution,
            inputs,
            state: None,
            row: 0,
            errors: Vec::new(),
            range: (f64::INFINITY, f64::NEG_INFINITY),
        }
    }

    /// Learns from the prices of the current row and predicts the next.
    fn step(&mut self) -> (Learner, Prediction) {
        let observed = self.prices.observed(self.row);
        self.range = observed.iter().fold(self.range, |(low, high), &price| (low.min(price), high.max(price)));
        let mut misses = vec![0.0; observed.len()];
        let learner = self.state.take().map(|(mut learner, prediction)| {
            // After a missing day the lags are stale, and the errors say nothing about an ordinary day.
            if self.prices.is_usable(self.row - 1) {
                let errors = mended(&learner.learn(&prediction, observed)).filter(|_| self.row >= WARM_UP_DAYS);
                self.errors.extend(errors.map(|errors| (self.prices.day(self.row), errors.into())));
                for ((miss, price), &centre) in misses.iter_mut().zip(observed).zip(&prediction.centres) {
                    *miss = if price.is_nan() { 0.0 } else { price - prediction.inputs.transform.invert(centre) };
                }
            }
            learner
        });
        self.row += 1;
        let inputs = self.inputs.advance(self.row, &misses);
        let learner = learner.unwrap_or_else(|| Learner::new(inputs.rows[0].len(), observed.len()));
        let prediction = learner.predict(inputs);
        (learner, prediction)
    }

    fn forecast(&mut self, row: usize) -> Result<Forecast, ScenarioError> {
        while self.row < row {
            self.state = Some(self.step());
        }
        let past = &self.errors[self.errors.len().saturating_sub(ERROR_DAYS)..];
        let Some((_, prediction)) = self.state.as_ref().filter(|_| past.len() >= WARM_UP_DAYS) else {
            return Err(ScenarioError::invalid(
                "history",
                format!("it has too few days in a row; give {LEAST_DAYS} without a gap"),
            ));
        };
        let errors = sorted(past.iter().flat_map(|(_, errors)| errors.iter().copied()));
        let shape: Vec<(f64, f64)> = levels_with_tails().map(|level| (level, quantile(&errors, level))).collect();
        // The inverse transform grows exponentially, so the far tails are held near what has been seen.
        let transform = prediction.inputs.transform;
        let reach = (self.range.1 - self.range.0).max(transform.scale()) / 2.0;
        let price = |value: f64| transform.invert(value).max(self.range.0 - reach).min(self.range.1 + reach);
        let marginal = |(centre, spread): (&f64, &f64)| {
            Marginal::from_quantiles(shape.iter().map(|&(level, error)| (level, price(centre + spread * error))))
        };
        let marginals =
            prediction.centres.iter().zip(&prediction.spreads).map(marginal).collect::<Result<Vec<_>, _>>()?;
        Forecast::by_clock(self.prices.day(row), self.resolution, &marginals)?.with_past(past.iter().cloned())
    }
}
