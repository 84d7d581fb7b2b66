//! The regressions for the centre and the spread of the transformed price, updated one day at a time.

use super::inputs::{DayInputs, Recent, YESTERDAY};
use super::ridge::Ridge;
use super::tune;
use crate::stats::mean;

/// Coefficients are solved for again after this many days.
const REFIT_DAYS: usize = 7;
const SPREAD_INPUTS: usize = 11;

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
    k: Vec<f64>,
}

fn spread_prior() -> Vec<f64> {
    let mut prior = vec![0.0; SPREAD_INPUTS];
    prior[..3].copy_from_slice(&[0.05, 0.5, 0.3]);
    prior
}

impl Learner {
    pub(super) fn new(width: usize, slots: usize) -> Self {
        let mut prior = vec![0.0; width];
        prior[YESTERDAY] = tune("PRIOR", 0.3);
        prior[6] = tune("PRIOR6", 0.3);
        let blank = Ridge::new(prior.clone());
        let window = |(days, penalty): (f64, f64)| Window {
            kept: (-(REFIT_DAYS as f64) / days).exp(),
            penalty,
            pooled: blank.clone(),
            hours: vec![blank.clone(); 24],
        };
        Self {
            windows: [(tune("W1", 60.0), tune("P1", 5.0)), (tune("W2", 400.0), tune("P2", 3.0))].map(window).into(),
            news: vec![blank; 24],
            prior,
            spread: Ridge::new(spread_prior()),
            slot_misses: vec![Recent::default(); slots],
            recent_miss: Recent::default(),
            last_misses: vec![0.0; slots],
            days: 0,
            k: vec![
                tune("POOL", 10.0),
                tune("HUBER", 0.15),
                tune("SM", 20.0),
                tune("RM", 5.0),
                tune("SW", 300.0),
                tune("SP", 3.0),
                tune("SF", 0.3),
                tune("CAP", 4.0),
                tune("SWT", 1.0),
            ],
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
        let spreads =
            spread_inputs.iter().map(|row| self.spread.predict(row).max(self.k[6] * row[1]).max(0.01)).collect();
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
            let weight = (self.k[1] / error.abs()).min(1.0) / per_hour as f64;
            self.news[slot / per_hour].learn(&prediction.inputs.rows[slot], target, weight);
            let miss = error.abs().min(self.k[7] * spread.max(0.1));
            self.spread.learn(
                &prediction.spread_inputs[slot],
                miss,
                (0.3 / spread.max(0.1)).powf(self.k[8]) / per_hour as f64,
            );
            self.slot_misses[slot].add(miss, self.k[2]);
            self.last_misses[slot] = miss;
            errors[slot] = error / spread;
        }
        self.recent_miss.add(mean(&self.last_misses), self.k[3]);
        self.days += 1;
        if self.days.is_multiple_of(REFIT_DAYS) {
            self.refit();
        }
        errors
    }

    fn refit(&mut self) {
        for window in &mut self.windows {
            window.pooled.fade(0.0);
            for (hour, news) in window.hours.iter_mut().zip(&self.news) {
                hour.fade(window.kept);
                hour.absorb(news);
                window.pooled.absorb(hour);
            }
            window.pooled.solve(&self.prior, self.k[0]);
            window.hours.iter_mut().for_each(|hour| hour.solve(window.pooled.coefficients(), window.penalty));
        }
        self.news.iter_mut().for_each(|news| news.fade(0.0));
        self.spread.solve(&spread_prior(), self.k[5]);
        self.spread.fade((-(REFIT_DAYS as f64) / self.k[4]).exp());
    }
}
