//! The first four moments of one variable.

use crate::error::{ScenarioError, require, require_finite};
use crate::stats;

/// Mean, standard deviation, skewness and raw kurtosis (3 for a normal distribution), all with divisor n.
///
/// ```
/// use nordbid_scenarios::moments::Moments;
///
/// // Table III of Fleten and Pettersen: the subset for which they needed 600 scenarios.
/// assert_eq!(Moments::new(3.23, 5.15, 17.3, 429.0)?.least_sample_size(), 560);
/// # Ok::<(), nordbid_scenarios::ScenarioError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moments {
    mean: f64,
    deviation: f64,
    skewness: f64,
    kurtosis: f64,
}

impl Moments {
    /// Checks four moments. With a deviation of zero the variable is a constant, and its skewness and kurtosis are
    /// taken as zero.
    ///
    /// # Errors
    /// If a value is not finite, the deviation is negative, or the kurtosis is under the squared skewness plus one,
    /// which no distribution's is.
    pub fn new(mean: f64, deviation: f64, skewness: f64, kurtosis: f64) -> Result<Self, ScenarioError> {
        require_finite("moments", &[mean, deviation, skewness, kurtosis])?;
        require(deviation >= 0.0, "standard deviation", || format!("{deviation} is negative; give zero or more"))?;
        if deviation == 0.0 {
            return Ok(Self { mean, deviation, skewness: 0.0, kurtosis: 0.0 });
        }
        let least = skewness * skewness + 1.0;
        require(kurtosis >= least * (1.0 - 1e-9), "kurtosis", || {
            format!(
                "{kurtosis} is impossible with skewness {skewness}; give at least {least}, and add 3 to an excess kurtosis"
            )
        })?;
        Ok(Self { mean, deviation, skewness, kurtosis })
    }

    /// The moments of equally likely values.
    ///
    /// # Errors
    /// If there is no value, or one is not finite.
    pub fn of(values: &[f64]) -> Result<Self, ScenarioError> {
        require(!values.is_empty(), "values", || "there are none; give at least one".into())?;
        require_finite("values", values)?;
        let (mean, deviation) = (stats::mean(values), stats::deviation(values));
        if deviation <= 1e-12 * mean.abs() {
            return Self::new(mean, 0.0, 0.0, 0.0);
        }
        let moment = |power| {
            values.iter().map(|value| ((value - mean) / deviation).powi(power)).sum::<f64>() / values.len() as f64
        };
        Self::new(mean, deviation, moment(3), moment(4))
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The standard deviation.
    pub fn deviation(&self) -> f64 {
        self.deviation
    }

    /// The skewness.
    pub fn skewness(&self) -> f64 {
        self.skewness
    }

    /// The raw kurtosis.
    pub fn kurtosis(&self) -> f64 {
        self.kurtosis
    }

    /// No fewer equally likely values than this can have these moments.
    ///
    /// For n values, |skewness| ≤ (n − 2) / √(n − 1) and kurtosis ≤ n / 2 + skewness² × (n − 3) / (2n − 4).
    pub fn least_sample_size(&self) -> usize {
        if self.deviation == 0.0 {
            return 1;
        }
        let squared = self.skewness.powi(2);
        let possible = |size: usize| {
            let n = size as f64;
            let lift = if size > 2 { squared * (n - 3.0) / (2.0 * n - 4.0) } else { 0.0 };
            squared <= (n - 2.0).powi(2) / (n - 1.0) + 1e-9 && self.kurtosis <= n / 2.0 + lift + 1e-9
        };
        // Both bounds rise with n, and neither is met much before this.
        let start = ((2.0 * self.kurtosis - squared).max(squared) as usize).saturating_sub(2).max(2);
        (start..start.saturating_add(16)).find(|&size| possible(size)).unwrap_or(start)
    }

    /// The first four moments about zero of the standardised variable.
    pub(super) fn standardised(&self) -> [f64; 4] {
        [0.0, 1.0, self.skewness, self.kurtosis]
    }
}
