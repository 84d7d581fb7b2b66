//! The logarithm of the weekly price as the sum of two factors: a long-term level that moves as a random walk, and
//! a short-term deviation that returns to zero.
//!
//! A Kalman filter tells them apart. A few years of prices say little about the parameters, so the estimates are means
//! over a grid of them, weighted by likelihood.

/// The autocorrelations of the short-term factor from one week to the next.
const PERSISTENCES: [f64; 8] = [0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.93, 0.96];
/// The variances of the long-term factor's weekly shocks, over that of the short-term factor's.
const VARIANCE_RATIOS: [f64; 8] = [0.003, 0.01, 0.03, 0.1, 0.2, 0.4, 0.8, 1.6];

#[derive(Clone, Copy, Debug)]
pub(super) struct Factors {
    /// The long-term factor in the latest week.
    pub(super) level: f64,
    /// The short-term factor's autocorrelation from one week to the next.
    pub(super) persistence: f64,
    /// The variance of its weekly shocks.
    variance: f64,
    /// The Kalman gain: the share of a surprise in a week's price that is taken to last.
    pub(super) gain: f64,
}

impl Factors {
    /// Fits two or more weeks, each given by its age in weeks and its logarithm, the latest first.
    pub(super) fn fit(weeks: &[(usize, f64)]) -> Self {
        let with = |persistence| VARIANCE_RATIOS.map(|ratio| Self::filter(weeks, persistence, ratio));
        let fits: Vec<(f64, Self)> = PERSISTENCES.into_iter().flat_map(with).collect();
        let best = fits.iter().map(|fit| fit.0).fold(f64::NEG_INFINITY, f64::max);
        let sum = |part: fn(&Self) -> f64| fits.iter().map(|fit| (fit.0 - best).exp() * part(&fit.1)).sum::<f64>();
        let total = sum(|_| 1.0);
        Self {
            level: sum(|fit| fit.level) / total,
            persistence: sum(|fit| fit.persistence) / total,
            variance: sum(|fit| fit.variance) / total,
            gain: sum(|fit| fit.gain) / total,
        }
    }

    /// The short-term factor's standard deviation in the long run.
    pub(super) fn spread(&self) -> f64 {
        (self.variance / (1.0 - self.persistence.powi(2))).sqrt()
    }

    /// The log-likelihood and the estimates at these parameters. Variances are in units of the short-term shocks'.
    fn filter(weeks: &[(usize, f64)], persistence: f64, ratio: f64) -> (f64, Self) {
        let stationary = 1.0 / (1.0 - persistence.powi(2));
        let (mut level, mut level_variance, mut gain) = (weeks[weeks.len() - 1].1, stationary, 0.0);
        let (mut squares, mut log_variances) = (0.0, 0.0);
        for pair in weeks.windows(2).rev() {
            let (later, earlier) = (pair[0], pair[1]);
            let apart = (earlier.0 - later.0) as f64;
            let kept = persistence.powf(apart);
            let surprise = later.1 - level - kept * (earlier.1 - level);
            let variance = (1.0 - kept).powi(2) * level_variance + ratio * apart + stationary * (1.0 - kept * kept);
            gain = ((1.0 - kept) * level_variance + ratio * apart) / variance;
            level += gain * surprise;
            level_variance += ratio * apart - gain * gain * variance;
            squares += surprise * surprise / variance;
            log_variances += variance.ln();
        }
        let count = (weeks.len() - 1) as f64;
        let variance = (squares / count).max(1e-12);
        (-0.5 * (count * variance.ln() + log_variances), Self { level, persistence, variance, gain })
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn the_parameters_of_a_simulated_series_with_gaps_are_found() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let mut normal = || (0..12).map(|_| random.random::<f64>()).sum::<f64>() - 6.0;
        let (mut level, mut deviation, mut weeks) = (3.0, 0.0, Vec::new());
        for age in (0..8000).rev() {
            level += 0.1 * 0.1_f64.sqrt() * normal();
            deviation = 0.7 * deviation + 0.1 * normal();
            weeks.extend((age % 10 != 5).then_some((age, level + deviation)));
        }
        weeks.reverse();
        let found = Factors::fit(&weeks);
        assert!((found.persistence - 0.7).abs() < 0.03 && (found.spread() - 0.14).abs() < 0.01, "{found:?}");
        // The Riccati equation's fixed point gives the gain √(0.1 / 1.173).
        assert!((found.gain - 0.29).abs() < 0.03 && (found.level - level).abs() < 0.2, "{found:?} at {level}");
    }
}
