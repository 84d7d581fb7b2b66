//! The circular block bootstrap of a sum of daily amounts.

use nordbid_core::Eur;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::Serialize;

const RESAMPLES: usize = 2000;

/// With fewer days than this, resampling says too little about the noise to tell a sum from zero.
const DAYS_TO_JUDGE: usize = 14;

/// A sum of daily amounts with its 95 % confidence interval.
///
/// ```
/// use nordbid_backtest::Estimate;
/// use nordbid_core::Eur;
///
/// let daily: Vec<Eur> = (0..60).map(|day| Eur(if day % 3 == 0 { -50.0 } else { 100.0 })).collect();
/// let estimate = Estimate::of_sum(&daily, 1);
/// assert_eq!(estimate.total_eur, Eur(3000.0));
/// assert!(estimate.low_eur > Eur(0.0) && !estimate.within_noise);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The sum.
    pub total_eur: Eur,
    /// The interval's lower end.
    pub low_eur: Eur,
    /// The interval's upper end.
    pub high_eur: Eur,
    /// Whether the interval holds zero, or rests on fewer than 14 days.
    pub within_noise: bool,
}

impl Estimate {
    /// Resamples runs of consecutive days, which keeps the dependence between neighbours. A run is as long as the
    /// cube root of the number of days, rounded up: a week for 250 days. The interval holds the middle 95 % of 2,000
    /// resampled sums.
    pub fn of_sum(daily: &[Eur], seed: u64) -> Self {
        let total_eur: Eur = daily.iter().copied().sum();
        let (low_eur, high_eur) = if daily.len() < 2 { (total_eur, total_eur) } else { interval(daily, seed) };
        let within_noise = daily.len() < DAYS_TO_JUDGE || (low_eur <= Eur::ZERO && high_eur >= Eur::ZERO);
        Self { total_eur, low_eur, high_eur, within_noise }
    }
}

fn interval(daily: &[Eur], seed: u64) -> (Eur, Eur) {
    let days = daily.len();
    let block = (1..days).find(|length| length.pow(3) >= days).unwrap_or(1);
    let mut running = vec![0.0];
    for amount in daily.iter().chain(&daily[..block]) {
        running.push(running[running.len() - 1] + amount.0);
    }
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut resample = || -> f64 {
        let mut run = |filled: usize| {
            let first = rng.random_range(0..days as u64) as usize;
            running[first + block.min(days - filled)] - running[first]
        };
        (0..days).step_by(block).map(&mut run).sum()
    };
    let mut sums: Vec<f64> = (0..RESAMPLES).map(|_| resample()).collect();
    sums.sort_by(f64::total_cmp);
    let tail = RESAMPLES / 40;
    (Eur(sums[tail]), Eur(sums[RESAMPLES - 1 - tail]))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Uniform shocks of variance 1, each day keeping `persistence` of the day before.
    fn noise(days: usize, persistence: f64, seed: u64) -> Vec<Eur> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let step = |last: &mut f64, _| {
            *last = persistence * *last + 12f64.sqrt() * (rng.random::<f64>() - 0.5);
            Some(Eur(*last))
        };
        (0..days).scan(0.0, step).collect()
    }

    #[test]
    fn independent_days_give_the_normal_interval() {
        let estimate = Estimate::of_sum(&noise(2500, 0.0, 3), 1);
        let half_width = (estimate.high_eur - estimate.low_eur).0 / 2.0;
        assert!((half_width / (1.96 * 50.0) - 1.0).abs() < 0.12, "{half_width}");
    }

    #[test]
    fn dependent_noise_is_seldom_called_a_gain() {
        // Resampling single days would flag about 20 % of these.
        let flagged = (0..200).filter(|&seed| !Estimate::of_sum(&noise(250, 0.4, seed), 1).within_noise).count();
        assert!((2..=22).contains(&flagged), "{flagged} of 200");
    }

    #[test]
    fn a_few_days_prove_nothing() {
        assert!(Estimate::of_sum(&[], 1).within_noise);
        assert!(Estimate::of_sum(&[Eur(5.0); 13], 1).within_noise);
        assert!(!Estimate::of_sum(&[Eur(5.0); 14], 1).within_noise);
    }
}
