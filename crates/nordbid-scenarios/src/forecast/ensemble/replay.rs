//! The walk through the history, and the calibration of the distribution on its errors.

use std::sync::Arc;

use nordbid_core::{DeliveryDay, Resolution};

use super::LEAST_DAYS;
use super::inputs::{Inputs, Regressor};
use super::learner::{Learner, Prediction};
use crate::error::Error;
use crate::forecast::marginal::levels_with_tails;
use crate::forecast::{Forecast, Marginal};
use crate::panel::{Panel, mended, slots_per_day, smoothed};
use crate::stats::{quantile, sorted};

/// The errors of the first days, made before anything was learnt, are left out of the distribution.
const WARM_UP_DAYS: usize = 7;
/// The errors of this many days give the distribution's shape and the target copula.
const ERROR_DAYS: usize = 365;
/// An error holds the zigzag of its own day's forecast. Unsmoothed, it would add that to today's, and scenarios would
/// swing more from hour to hour than real days do.
const ERROR_SMOOTHING_HOURS: f64 = 4.0;

/// A walk through the days: predict, see the prices, learn.
pub(super) struct Replay<'a> {
    prices: &'a Panel,
    resolution: Resolution,
    inputs: Inputs<'a>,
    /// The learner and its prediction for `row`, from row 1 on.
    state: Option<(Learner, Prediction)>,
    row: usize,
    /// Each day's errors in units of the predicted spread.
    errors: Vec<Vec<f64>>,
    /// The same errors, smoothed, for the target copula.
    smooth_errors: Vec<(DeliveryDay, Arc<[f64]>)>,
    /// The lowest and the highest price so far.
    range: (f64, f64),
}

impl<'a> Replay<'a> {
    pub(super) fn new(prices: &'a Panel, regressors: &'a [Regressor], resolution: Resolution) -> Self {
        let inputs = Inputs::new(prices, regressors, slots_per_day(resolution));
        Self {
            prices,
            resolution,
            inputs,
            state: None,
            row: 0,
            errors: Vec::new(),
            smooth_errors: Vec::new(),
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
                if let Some(errors) = errors {
                    self.smooth_errors
                        .push((self.prices.day(self.row), smoothed(&errors, ERROR_SMOOTHING_HOURS).into()));
                    self.errors.push(errors);
                }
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

    pub(super) fn forecast(&mut self, row: usize) -> Result<Forecast, Error> {
        while self.row < row {
            self.state = Some(self.step());
        }
        let first = self.errors.len().saturating_sub(ERROR_DAYS);
        let past = &self.smooth_errors[first..];
        let Some((_, prediction)) = self.state.as_ref().filter(|_| past.len() >= WARM_UP_DAYS) else {
            return Err(Error::invalid(
                "history",
                format!("it has too few days in a row; give {LEAST_DAYS} without a gap"),
            ));
        };
        let errors = sorted(self.errors[first..].iter().flatten().copied());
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
