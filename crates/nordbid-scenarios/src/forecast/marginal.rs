//! The distribution of one price in one period.

use crate::error::{Error, require, require_finite};
use crate::stats::{normal_quantile, quantile, sorted};

/// The levels that forecasts are fitted and scored at, rising: 0.05, 0.10, …, 0.95.
pub const LEVELS: &[f64] =
    &[0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95];

/// The levels that describe the lower tail. The upper tail mirrors them.
pub(crate) const TAIL_LEVELS: [f64; 5] = [0.002, 0.005, 0.01, 0.02, 0.035];

/// [`LEVELS`] with both tails, rising.
pub(crate) fn levels_with_tails() -> impl Iterator<Item = f64> {
    TAIL_LEVELS.into_iter().chain(LEVELS.iter().copied()).chain(TAIL_LEVELS.into_iter().rev().map(|level| 1.0 - level))
}

/// A distribution given by some of its quantiles, in the unit of the column that is forecast.
///
/// Between them runs a piecewise cubic Hermite interpolant (PCHIP), which never falls. Beyond the outermost ones it
/// is flat.
///
/// ```
/// use nordbid_scenarios::forecast::Marginal;
///
/// // The last two quantiles cross, and are put in order.
/// let price = Marginal::from_quantiles([(0.1, 20.0), (0.5, 40.0), (0.9, 30.0)])?;
/// assert!((price.quantile(0.7) - 35.0).abs() < 1e-12);
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Marginal {
    levels: Vec<f64>,
    values: Vec<f64>,
    slopes: Vec<f64>,
}

impl Marginal {
    /// A distribution through these pairs of level and value. Values that cross are sorted.
    ///
    /// # Errors
    /// If there is no pair, a value is not finite, or the levels do not rise within 0 to 1.
    pub fn from_quantiles(quantiles: impl IntoIterator<Item = (f64, f64)>) -> Result<Self, Error> {
        let (levels, values): (Vec<f64>, Vec<f64>) = quantiles.into_iter().unzip();
        let in_range = levels.iter().all(|level| (0.0..=1.0).contains(level));
        require(
            !levels.is_empty() && in_range && levels.is_sorted_by(|a, b| a + 1e-12 < *b),
            "quantile levels",
            || format!("{levels:?} must rise, between 0 and 1"),
        )?;
        require_finite("quantiles", &values)?;
        let values = sorted(values);
        let slopes = pchip_slopes(&levels, &values);
        require_finite("slopes between the quantiles", &slopes)?;
        Ok(Self { levels, values, slopes })
    }

    /// The distribution of a sample.
    ///
    /// # Errors
    /// If the sample is empty or a value is not finite.
    pub fn from_sample(sample: &[f64]) -> Result<Self, Error> {
        require(!sample.is_empty(), "sample", || "it is empty; give at least one value".into())?;
        require_finite("sample", sample)?;
        let sample = sorted(sample.iter().copied());
        Self::from_quantiles(levels_with_tails().map(|level| (level, quantile(&sample, level))))
    }

    /// A normal distribution, cut off at its 0.2 % and 99.8 % quantiles.
    ///
    /// # Errors
    /// If a value is not finite or the deviation is negative.
    pub fn normal(mean: f64, deviation: f64) -> Result<Self, Error> {
        require(deviation >= 0.0, "standard deviation", || format!("{deviation} is not zero or more"))?;
        Self::from_quantiles(levels_with_tails().map(|level| (level, mean + deviation * normal_quantile(level))))
    }

    /// The value that is not exceeded with probability `level`.
    pub fn quantile(&self, level: f64) -> f64 {
        let above = self.levels.partition_point(|&knot| knot <= level);
        if above == 0 || above == self.levels.len() {
            return self.values[above.saturating_sub(1)];
        }
        let below = above - 1;
        let width = self.levels[above] - self.levels[below];
        let share = (level - self.levels[below]) / width;
        let rise = (self.values[above] - self.values[below]) * share * share * (3.0 - 2.0 * share);
        let bend = width * share * (1.0 - share) * (self.slopes[below] * (1.0 - share) - self.slopes[above] * share);
        (self.values[below] + rise + bend).clamp(self.values[below], self.values[above])
    }

    /// The expected value.
    pub fn mean(&self) -> f64 {
        self.mean_between(0.0, 1.0)
    }

    /// Cuts the distribution into `count` equally likely parts and gives the mean of each, rising. Their mean is the
    /// distribution's.
    pub fn discretise(&self, count: usize) -> Vec<f64> {
        let edge = |part: usize| part as f64 / count as f64;
        (0..count).map(|part| self.mean_between(edge(part), edge(part + 1))).collect()
    }

    /// Simpson's rule is exact on each cubic piece.
    fn mean_between(&self, low: f64, high: f64) -> f64 {
        let (mut from, mut area) = (low, 0.0);
        for to in self.levels.iter().copied().filter(|&knot| low < knot && knot < high).chain([high]) {
            area +=
                (to - from) * (self.quantile(from) + 4.0 * self.quantile(from.midpoint(to)) + self.quantile(to)) / 6.0;
            from = to;
        }
        (area / (high - low)).max(self.quantile(low)).min(self.quantile(high))
    }
}

/// Weighted harmonic means of the secants inside, and a three-point formula at the ends (Fritsch and Butland).
fn pchip_slopes(levels: &[f64], values: &[f64]) -> Vec<f64> {
    let pieces: Vec<(f64, f64)> =
        levels.windows(2).zip(values.windows(2)).map(|(x, y)| (x[1] - x[0], (y[1] - y[0]) / (x[1] - x[0]))).collect();
    if pieces.len() < 2 {
        return vec![pieces.first().map_or(0.0, |piece| piece.1); levels.len()];
    }
    let end = |(width, secant): (f64, f64), (next_width, next_secant): (f64, f64)| {
        (((2.0 * width + next_width) * secant - width * next_secant) / (width + next_width)).max(0.0)
    };
    let inner = pieces.windows(2).map(|pair| {
        let ((left_width, left), (right_width, right)) = (pair[0], pair[1]);
        let (left_weight, right_weight) = (2.0 * right_width + left_width, right_width + 2.0 * left_width);
        if left > 0.0 && right > 0.0 {
            (left_weight + right_weight) / (left_weight / left + right_weight / right)
        } else {
            0.0
        }
    });
    let last = end(pieces[pieces.len() - 1], pieces[pieces.len() - 2]);
    std::iter::once(end(pieces[0], pieces[1])).chain(inner).chain([last]).collect()
}
