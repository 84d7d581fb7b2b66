//! A forecaster's record over a run of days, out of sample.

use std::collections::BTreeMap;

use nordbid_core::{DeliveryDay, History};
use serde::Serialize;

use super::{Christoffersen, TestResult, crps, diebold_mariano, pinball_loss};
use crate::error::{Error, require};
use crate::forecast::{ForecastRequest, Forecaster, LEVELS, Marginal, days_from};
use crate::panel::{clock_slots, slots_per_day};

const MAX_DAYS: usize = 36_500;
/// Daily losses are correlated over about a week.
const LOSS_LAGS: usize = 7;

/// How well a forecaster did. Losses are means over all scored periods, in the unit of the column.
///
/// ```
/// use nordbid_core::{Column, DeliveryDay, History, Resolution, TimeSeries};
/// use nordbid_scenarios::forecast::ForecastRequest;
/// use nordbid_scenarios::{diagnostics::Evaluation, tree::NormalFan};
///
/// // After 20 days at 30 the price is 32, and every quantile was 30.
/// let first = DeliveryDay::new(2025, 1, 1)?;
/// let horizon = first.horizon_of_days(21, Resolution::Hour);
/// let prices = TimeSeries::new(horizon, (0..504).map(|hour| if hour < 480 { 30.0 } else { 32.0 }))?;
/// let history = History::new(horizon).with(Column::DayAhead, prices);
///
/// let request = ForecastRequest::new(Column::DayAhead, first.plus_days(20), Resolution::Hour);
/// let score = Evaluation::run(&NormalFan::new(), &history, &request, 1)?;
/// assert!((score.pinball - 1.0).abs() < 1e-12 && score.coverage_90 == 0.0);
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evaluation {
    /// The pinball loss over the [`LEVELS`].
    pub pinball: f64,
    /// The continuous ranked probability score.
    pub crps: f64,
    /// The absolute error of the median.
    pub absolute_error: f64,
    /// The share of prices from the 25 % to the 75 % quantile.
    pub coverage_50: f64,
    /// The share of prices from the 5 % to the 95 % quantile.
    pub coverage_90: f64,
    /// For each of the [`LEVELS`], the share of prices at or under that quantile.
    pub calibration: Vec<f64>,
    /// Christoffersen's tests of the 90 % band, for each time of day that was scored.
    pub band_tests: Vec<Christoffersen>,
    /// The days that were scored.
    pub days: Vec<DayScore>,
    /// The days that had no forecast, or a gap in their prices.
    pub skipped: Vec<SkippedDay>,
}

/// One day of an [`Evaluation`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DayScore {
    /// The delivery day.
    pub day: DeliveryDay,
    /// The mean pinball loss over its periods.
    pub pinball: f64,
}

/// A day that an [`Evaluation`] could not score.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SkippedDay {
    /// The delivery day.
    pub day: DeliveryDay,
    /// Why not.
    pub reason: Error,
}

impl Evaluation {
    /// Forecasts `days` days from that of `first`, each from what was known at its gate closure, and scores them
    /// against the history's prices.
    ///
    /// # Errors
    /// If `days` is not 1 to 36,500, or no day could be scored; the error is then the first day's.
    pub fn run(
        forecaster: &dyn Forecaster,
        history: &History,
        first: &ForecastRequest,
        days: usize,
    ) -> Result<Self, Error> {
        let (column, resolution) = (&first.column, first.resolution);
        require((1..=MAX_DAYS).contains(&days), "days", || format!("{days} is out of range; give 1 to {MAX_DAYS}"))?;
        let mut totals = Self {
            pinball: 0.0,
            crps: 0.0,
            absolute_error: 0.0,
            coverage_50: 0.0,
            coverage_90: 0.0,
            calibration: vec![0.0; LEVELS.len()],
            band_tests: Vec::new(),
            days: Vec::new(),
            skipped: Vec::new(),
        };
        let mut inside = vec![Vec::new(); slots_per_day(resolution)];
        for (day, forecast) in days_from(first.day, days).zip(forecaster.forecast_days(history, first, days)) {
            let horizon = day.horizon(resolution);
            match history
                .values(column, horizon)
                .map_err(Error::from)
                .and_then(|prices| Ok((prices, forecast?.checked(day, resolution)?)))
            {
                Ok((prices, forecast)) => {
                    let mut loss = 0.0;
                    for ((marginal, &price), slot) in forecast.marginals().iter().zip(&prices).zip(clock_slots(horizon))
                    {
                        loss += totals.add(marginal, price);
                        inside[slot].push(covers(marginal, 0.05, 0.95, price));
                    }
                    totals.days.push(DayScore { day, pinball: loss / prices.len() as f64 });
                }
                Err(reason) => totals.skipped.push(SkippedDay { day, reason }),
            }
        }
        if totals.days.is_empty() {
            let nothing = || Error::invalid("forecaster", "it returned no forecast; return one for each day");
            return Err(totals.skipped.into_iter().next().map_or_else(nothing, |skipped| skipped.reason));
        }
        let periods = inside.iter().map(Vec::len).sum::<usize>() as f64;
        let sums = [
            &mut totals.pinball,
            &mut totals.crps,
            &mut totals.absolute_error,
            &mut totals.coverage_50,
            &mut totals.coverage_90,
        ];
        sums.into_iter().chain(&mut totals.calibration).for_each(|sum| *sum /= periods);
        totals.band_tests = inside.iter().filter_map(|outcomes| Christoffersen::of(outcomes, 0.9).ok()).collect();
        Ok(totals)
    }

    /// The Diebold–Mariano test on the daily pinball losses of the days that both scored. A negative statistic favours
    /// `self`.
    ///
    /// # Errors
    /// As [`diebold_mariano`].
    pub fn compare(&self, other: &Self) -> Result<TestResult, Error> {
        let theirs: BTreeMap<DeliveryDay, f64> = other.days.iter().map(|score| (score.day, score.pinball)).collect();
        let (ours, theirs): (Vec<f64>, Vec<f64>) =
            self.days.iter().filter_map(|score| Some((score.pinball, *theirs.get(&score.day)?))).unzip();
        diebold_mariano(&ours, &theirs, LOSS_LAGS.min(ours.len() / 4))
    }

    /// Adds one period to the sums, and returns its pinball loss.
    fn add(&mut self, marginal: &Marginal, price: f64) -> f64 {
        let mut loss = 0.0;
        for (level, under) in LEVELS.iter().copied().zip(&mut self.calibration) {
            let quantile = marginal.quantile(level);
            loss += pinball_loss(level, quantile, price) / LEVELS.len() as f64;
            *under += f64::from(price <= quantile);
        }
        self.pinball += loss;
        self.crps += crps(marginal, price);
        self.absolute_error += (price - marginal.quantile(0.5)).abs();
        self.coverage_50 += f64::from(covers(marginal, 0.25, 0.75, price));
        self.coverage_90 += f64::from(covers(marginal, 0.05, 0.95, price));
        loss
    }
}

fn covers(marginal: &Marginal, low: f64, high: f64, price: f64) -> bool {
    (marginal.quantile(low)..=marginal.quantile(high)).contains(&price)
}
