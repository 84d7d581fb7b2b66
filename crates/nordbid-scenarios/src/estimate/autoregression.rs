//! A first-order autoregression fitted to a series with holes (Erdogan et al., as used by Kongelf et al. 2019, 5.3).

use crate::error::{Error, require, require_finite};
use crate::random::{Stream, generator, normal};
use crate::stats::{deviation, mean};

/// A stationary Gaussian AR(1) process: x(t) − mean = coefficient × (x(t−1) − mean) + noise.
///
/// ```
/// use nordbid_scenarios::estimate::Ar1;
///
/// let series = [Some(4.0), Some(5.0), None, None, Some(9.0), Some(8.0), None, Some(5.0)];
/// let filled = Ar1::fit(&series)?.resample(&series, 1);
/// assert_eq!((filled.len(), filled[4]), (8, 9.0));
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ar1 {
    mean: f64,
    coefficient: f64,
    deviation: f64,
}

impl Ar1 {
    /// Fits the process by maximum likelihood, given the sample's mean and variance. Observations k steps apart are
    /// tied by the k-th power of the coefficient, so holes neither count as zeros nor pull observations together.
    ///
    /// # Errors
    /// If there is no observation, or one is not finite.
    pub fn fit(series: &[Option<f64>]) -> Result<Self, Error> {
        let (steps, values): (Vec<usize>, Vec<f64>) =
            series.iter().enumerate().filter_map(|(step, value)| Some((step, (*value)?))).unzip();
        require(!values.is_empty(), "series", || "it has no observation; give at least one".into())?;
        require_finite("series", &values)?;
        let (mean, deviation) = (mean(&values), deviation(&values));
        if deviation <= 1e-12 * (1.0 + mean.abs()) {
            return Ok(Self { mean, coefficient: 0.0, deviation: 0.0 });
        }
        // The likelihood needs only these sums for each distance: count, later², later × earlier, earlier².
        let mut sums = std::collections::BTreeMap::<usize, [f64; 4]>::new();
        for (steps, pair) in steps.windows(2).zip(values.windows(2)) {
            let (earlier, later) = ((pair[0] - mean) / deviation, (pair[1] - mean) / deviation);
            let entry = sums.entry(steps[1] - steps[0]).or_default();
            for (sum, term) in entry.iter_mut().zip([1.0, later * later, later * earlier, earlier * earlier]) {
                *sum += term;
            }
        }
        let misfit = |coefficient: f64| -> f64 {
            let term = |(&distance, &[count, later, cross, earlier]): (&usize, &[f64; 4])| {
                let tie = coefficient.powi(distance.min(100_000) as i32);
                let variance = 1.0 - tie * tie;
                count * variance.ln() + (later - 2.0 * tie * cross + tie * tie * earlier) / variance
            };
            sums.iter().map(term).sum()
        };
        // The likelihood can have two peaks, so search a grid. Of equals, the first and least negative wins.
        let grid = (0..=995).chain(-995..0).map(|step| f64::from(step) / 1000.0);
        let best = grid.map(|value| (misfit(value), value)).min_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Self { mean, coefficient: best.map_or(0.0, |best| best.1), deviation })
    }

    /// The long-run mean.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The share of a deviation from the mean that is left one step later.
    pub fn coefficient(&self) -> f64 {
        self.coefficient
    }

    /// The standard deviation of one step's noise.
    pub fn noise(&self) -> f64 {
        self.deviation * (1.0 - self.coefficient.powi(2)).sqrt()
    }

    /// The value one step after `value`, for a standard normal `shock`.
    pub fn step(&self, value: f64, shock: f64) -> f64 {
        self.mean + self.coefficient * (value - self.mean) + self.noise() * shock
    }

    /// Fills each hole with a draw from the process, given the observations on both sides. Unlike interpolation, this
    /// keeps the variance and the autocorrelation.
    pub fn resample(&self, series: &[Option<f64>], seed: u64) -> Vec<f64> {
        let mut generator = generator(seed, Stream::Simulation);
        let mut next = vec![None; series.len()];
        for step in (0..series.len().saturating_sub(1)).rev() {
            next[step] = series[step + 1].map(|value| (step + 1, value)).or(next[step + 1]);
        }
        let mut filled: Vec<f64> = Vec::with_capacity(series.len());
        for (step, value) in series.iter().enumerate() {
            let value = value.unwrap_or_else(|| {
                let (mut centre, mut variance) = match filled.last() {
                    Some(last) => (self.coefficient * (last - self.mean), 1.0 - self.coefficient.powi(2)),
                    None => (0.0, 1.0),
                };
                if let Some((later, observed)) = next[step] {
                    let tie = self.coefficient.powi((later - step).min(100_000) as i32);
                    let gain = tie * variance / (tie * tie * variance + 1.0 - tie * tie);
                    centre += gain * (observed - self.mean - tie * centre);
                    variance *= 1.0 - gain * tie;
                }
                self.mean + centre + self.deviation * variance.max(0.0).sqrt() * normal(&mut generator)
            });
            filled.push(value);
        }
        filled
    }
}
