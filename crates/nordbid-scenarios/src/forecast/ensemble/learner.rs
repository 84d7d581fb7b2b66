//! The regressions for the centre and the spread of the transformed price, updated one day at a time.

use super::inputs::{DayInputs, LAST_WEEK, Recent, YESTERDAY};
use super::ridge::Ridge;
use crate::panel::smoothed;
use crate::stats::mean;

/// Coefficients are solved for again after this many days.
const REFIT_DAYS: usize = 7;
/// For each window: the days after which a row's weight has fallen to 1/e, and the penalty that draws an hour's
/// coefficients towards those of all hours.
const WINDOWS: [(f64, f64); 2] = [(100.0, 2.0), (1500.0, 0.7)];
/// Each hour takes this share of its rows from each neighbour, which keeps the forecast from zigzagging.
const NEIGHBOUR_SHARE: f64 = 0.2;
const POOLED_PENALTY: f64 = 10.0;
/// Errors larger than this, on the transformed scale, count linearly.
const HUBER: f64 = 0.2;
const SPREAD_INPUTS: usize = 11;
const SPREAD_DAYS: f64 = 300.0;
const SPREAD_SMOOTHING_HOURS: f64 = 3.0;
const SPREAD_PENALTY: f64 = 3.0;
/// Before any data, the spread follows the size of recent errors.
const SPREAD_PRIOR: [f64; SPREAD_INPUTS] = [0.05, 0.5, 0.3, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];

/// A regression for each hour of the day, shrunk towards one for all hours.
struct Window {
    /// The weight that a row keeps from one refit to the next.
    kept: f64,
    penalty: f64,
    pooled: Ridge,
    hours: Vec<Ridge>,
}

/// The centre and spread of each slot's transformed price.
pub(super) struct Prediction {
    pub(super) inputs: DayInputs,
    pub(super) centres: Vec<f64>,
    pub(super) spreads: Vec<f64>,
    spread_inputs: Vec<[f64; SPREAD_INPUTS]>,
}

pub(super) struct Learner {
    prior: Vec<f64>,
    windows: Vec<Window>,
    /// What each hour has seen since the last refit.
    news: Vec<Ridge>,
    spread: Ridge,
    /// The size of recent errors: in each slot, over a few days, and yesterday.
    slot_misses: Vec<Recent>,
    recent_miss: Recent,
    last_misses: Vec<f64>,
    days: usize,
}

impl Learner {
    pub(super) fn new(width: usize, slots: usize) -> Self {
        let mut prior = vec![0.0; width];
        prior[YESTERDAY] = 0.3;
        prior[LAST_WEEK] = 0.3;
        let blank = Ridge::new(prior.clone());
        let window = |(days, penalty): (f64, f64)| Window {
            kept: (-(REFIT_DAYS as f64) / days).exp(),
            penalty,
            pooled: blank.clone(),
            hours: vec![blank.clone(); 24],
        };
        Self {
            windows: WINDOWS.map(window).into(),
            news: vec![blank; 24],
            prior,
            spread: Ridge::new(SPREAD_PRIOR.to_vec()),
            slot_misses: vec![Recent::default(); slots],
            recent_miss: Recent::default(),
            last_misses: vec![0.0; slots],
            days: 0,
        }
    }

    pub(super) fn predict(&self, inputs: DayInputs) -> Prediction {
        let slots = inputs.rows.len();
        let per_hour = slots / 24;
        let centre = |(slot, row): (usize, &Vec<f64>)| {
            self.windows.iter().map(|window| window.hours[slot / per_hour].predict(row)).sum::<f64>()
                / self.windows.len() as f64
        };
        let centres: Vec<f64> = inputs.rows.iter().enumerate().map(centre).collect();
        let (last_miss, level) = (mean(&self.last_misses), mean(&centres));
        let swing = centres.iter().map(|centre| (centre - level).abs()).sum::<f64>() / slots as f64;
        let spread_input = |slot: usize| {
            let (centre, yesterday) = (centres[slot], inputs.rows[slot][YESTERDAY]);
            let fresh = (-(slot as f64) / (3.0 * per_hour as f64)).exp();
            [
                1.0,
                self.slot_misses[slot].get(),
                self.recent_miss.get(),
                last_miss,
                self.last_misses[slot],
                centre.abs(),
                centre,
                (centre - yesterday).abs(),
                swing,
                fresh * self.recent_miss.get(),
                (centres[(slot + per_hour).min(slots - 1)] - centres[slot.saturating_sub(per_hour)]).abs(),
            ]
        };
        let spread_inputs: Vec<_> = (0..slots).map(spread_input).collect();
        let spreads: Vec<f64> =
            spread_inputs.iter().map(|row| self.spread.predict(row).max(0.3 * row[1]).max(0.01)).collect();
        let spreads = smoothed(&spreads, SPREAD_SMOOTHING_HOURS);
        Prediction { inputs, centres, spreads, spread_inputs }
    }

    /// Learns from the day's prices, where NaN is a gap, and returns the errors in units of the spread.
    pub(super) fn learn(&mut self, prediction: &Prediction, prices: &[f64]) -> Vec<f64> {
        let per_hour = prices.len() / 24;
        let mut errors = vec![f64::NAN; prices.len()];
        for (slot, &price) in prices.iter().enumerate().filter(|(_, price)| !price.is_nan()) {
            let (target, spread) = (prediction.inputs.transform.apply(price), prediction.spreads[slot]);
            let error = target - prediction.centres[slot];
            // Huber's weights make least squares aim near the median.
            let weight = (HUBER / error.abs()).min(1.0) / per_hour as f64;
            self.news[slot / per_hour].learn(&prediction.inputs.rows[slot], target, weight);
            // One spike must not widen the bands for weeks, nor wild days outweigh calm ones.
            let miss = error.abs().min(4.0 * spread.max(0.1));
            self.spread.learn(&prediction.spread_inputs[slot], miss, 0.3 / spread.max(0.1) / per_hour as f64);
            self.slot_misses[slot].add(miss, 20.0);
            self.last_misses[slot] = miss;
            errors[slot] = error / spread;
        }
        self.recent_miss.add(mean(&self.last_misses), 5.0);
        self.days += 1;
        if self.days.is_multiple_of(REFIT_DAYS) {
            self.refit();
        }
        errors
    }

    fn refit(&mut self) {
        for window in &mut self.windows {
            window.pooled.fade(0.0);
            for (index, hour) in window.hours.iter_mut().enumerate() {
                hour.fade(window.kept);
                hour.absorb(&self.news[index], 1.0 - 2.0 * NEIGHBOUR_SHARE);
                hour.absorb(&self.news[index.saturating_sub(1)], NEIGHBOUR_SHARE);
                hour.absorb(&self.news[(index + 1).min(23)], NEIGHBOUR_SHARE);
                window.pooled.absorb(hour, 1.0);
            }
            window.pooled.solve(&self.prior, POOLED_PENALTY);
            window.hours.iter_mut().for_each(|hour| hour.solve(window.pooled.coefficients(), window.penalty));
        }
        self.news.iter_mut().for_each(|news| news.fade(0.0));
        self.spread.solve(&SPREAD_PRIOR, SPREAD_PENALTY);
        self.spread.fade((-(REFIT_DAYS as f64) / SPREAD_DAYS).exp());
    }
}
