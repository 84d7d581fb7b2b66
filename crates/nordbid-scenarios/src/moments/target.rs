//! The first four moments of one variable.

use crate::error::{Error, require, require_finite};
use crate::stats;

/// Mean, standard deviation, skewness and raw kurtosis (3 for a normal distribution), all with divisor n.
///
/// ```
/// use nordbid_scenarios::moments::Moments;
///
/// // Table III of Fleten and Pettersen: the subset for which they needed 600 scenarios.
/// assert_eq!(Moments::new(3.23, 5.15, 17.3, 429.0)?.least_sample_size(), 581);
/// # Ok::<(), nordbid_scenarios::Error>(())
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
    pub fn new(mean: f64, deviation: f64, skewness: f64, kurtosis: f64) -> Result<Self, Error> {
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
    pub fn of(values: &[f64]) -> Result<Self, Error> {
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
    /// For n values, |skewness| ≤ (n − 2) / √(n − 1). At a given skewness the kurtosis is greatest when all values but
    /// the highest and the lowest are equal.
    pub fn least_sample_size(&self) -> usize {
        if self.deviation == 0.0 {
            return 1;
        }
        // The greatest kurtosis rises with the size, so bisect.
        let (mut too_few, mut enough) = (1, u32::MAX as usize);
        while enough - too_few > 1 {
            let size = too_few.midpoint(enough);
            let possible = greatest_kurtosis(size as f64, self.skewness.abs())
                .is_some_and(|most| self.kurtosis <= most * (1.0 + 1e-9));
            (too_few, enough) = if possible { (too_few, size) } else { (size, enough) };
        }
        enough
    }

    /// The first four moments about zero of the standardised variable.
    pub(super) fn standardised(&self) -> [f64; 4] {
        [0.0, 1.0, self.skewness, self.kurtosis]
    }
}

/// The greatest kurtosis of `size` values with this skewness, if they can have it.
fn greatest_kurtosis(size: f64, skewness: f64) -> Option<f64> {
    // Of the values 1, −depth and zeros. The skewness falls from its bound to zero as the depth goes from 0 to 1.
    let shape = |depth: f64, power: i32| {
        let mean = (1.0 - depth) / size;
        let moment = |power| {
            ((1.0 - mean).powi(power) + (-depth - mean).powi(power) + (size - 2.0) * (-mean).powi(power)) / size
        };
        moment(power) / moment(2).sqrt().powi(power)
    };
    if skewness > shape(0.0, 3) * (1.0 + 1e-9) + 1e-12 {
        return None;
    }
    let (mut shallow, mut deep) = (0.0_f64, 1.0);
    for _ in 0..60 {
        let depth = shallow.midpoint(deep);
        (shallow, deep) = if shape(depth, 3) > skewness { (depth, deep) } else { (shallow, depth) };
    }
    Some(shape(shallow, 4))
}
