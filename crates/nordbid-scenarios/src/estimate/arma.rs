//! Regression with ARMA(2,1) errors, the premium model of Kongelf et al. (2019), section 5.3.

use ndarray::ArrayView2;

use crate::error::{Error, require, require_finite};
use crate::stats::{deviation, dot, least_squares};

/// y(t) = intercept + effects · x(t) + u(t), where u(t) = a₁ u(t−1) + a₂ u(t−2) + e(t) + m e(t−1).
///
/// ```
/// use nordbid_scenarios::{estimate::Arma21, ndarray::Array2};
///
/// let volume = Array2::from_shape_fn((50, 1), |(hour, _)| (hour * hour % 17) as f64);
/// let premium: Vec<f64> = volume.iter().map(|volume| 2.0 + 0.5 * volume).collect();
/// assert!((Arma21::fit(&premium, volume.view())?.effects()[0] - 0.5).abs() < 1e-6);
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Arma21 {
    /// The intercept, then the effects.
    regression: Vec<f64>,
    autoregressive: [f64; 2],
    moving_average: f64,
    noise: f64,
    /// The last two errors, latest first, and the last innovation.
    state: [f64; 3],
}

impl Arma21 {
    /// Fits the regression by least squares and its errors by conditional least squares, among stationary and
    /// invertible processes. `regressors` has a row per value and no column of ones.
    ///
    /// # Errors
    /// If the lengths differ, there are fewer than ten values, or one is not finite.
    pub fn fit(series: &[f64], regressors: ArrayView2<'_, f64>) -> Result<Self, Error> {
        require(series.len() >= 10 && series.len() == regressors.nrows(), "series", || {
            format!(
                "it has {} values for {} rows of regressors; give as many of each, and at least 10",
                series.len(),
                regressors.nrows()
            )
        })?;
        require_finite("series", series)?;
        require_finite("regressors", regressors.iter())?;
        let width = regressors.ncols() + 1;
        let rows: Vec<f64> = regressors
            .rows()
            .into_iter()
            .flat_map(|row| std::iter::once(1.0).chain(row.into_iter().copied()))
            .collect();
        let regression = least_squares(&rows, width, series);
        let errors: Vec<f64> =
            rows.chunks(width).zip(series).map(|(row, value)| value - dot(row, &regression)).collect();

        // Given m, the errors filtered by 1 / (1 + mB) are a plain AR(2), so the search has one dimension.
        let best_of = |grid: &mut dyn Iterator<Item = f64>| {
            grid.map(|value| (profile(&errors, value).0, value))
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .map_or(0.0, |best| best.1)
        };
        let coarse = best_of(&mut (-9..=9).map(|step| f64::from(step) / 10.0));
        let moving_average = best_of(&mut (-8..=8).map(|step| coarse + f64::from(step) / 100.0));
        let autoregressive = profile(&errors, moving_average).1;

        let mut innovations = vec![0.0];
        for lags in errors.windows(3) {
            let last = innovations[innovations.len() - 1];
            innovations
                .push(lags[2] - autoregressive[0] * lags[1] - autoregressive[1] * lags[0] - moving_average * last);
        }
        let state = [errors[errors.len() - 1], errors[errors.len() - 2], innovations[innovations.len() - 1]];
        Ok(Self { regression, autoregressive, moving_average, noise: deviation(&innovations[1..]), state })
    }

    /// The regression's constant.
    pub fn intercept(&self) -> f64 {
        self.regression[0]
    }

    /// The effect of each regressor.
    pub fn effects(&self) -> &[f64] {
        &self.regression[1..]
    }

    /// a₁ and a₂.
    pub fn autoregressive(&self) -> [f64; 2] {
        self.autoregressive
    }

    /// m.
    pub fn moving_average(&self) -> f64 {
        self.moving_average
    }

    /// The standard deviation of e.
    pub fn noise(&self) -> f64 {
        self.noise
    }

    /// The errors u that follow the fitted series, one for each standard normal shock.
    pub fn continue_errors(&self, shocks: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let [mut last, mut before, mut innovation] = self.state;
        let [first, second] = self.autoregressive;
        let step = |shock: f64| {
            let error = first * last + second * before + self.moving_average * innovation + self.noise * shock;
            (last, before, innovation) = (error, last, self.noise * shock);
            error
        };
        shocks.into_iter().map(step).collect()
    }
}

/// The least sum of squared innovations for one moving-average coefficient, and the AR coefficients that give it.
fn profile(errors: &[f64], moving_average: f64) -> (f64, [f64; 2]) {
    let filtered: Vec<f64> = errors
        .iter()
        .scan(0.0, |last, error| {
            *last = error - moving_average * *last;
            Some(*last)
        })
        .collect();
    let count = filtered.len();
    let (now, one, two) = (&filtered[2..], &filtered[1..count - 1], &filtered[..count - 2]);
    let (a, b, c, d, e) = (dot(one, one), dot(one, two), dot(two, two), dot(now, one), dot(now, two));
    let determinant = a * c - b * b;
    let second = if determinant > 1e-12 * a * c { ((a * e - b * d) / determinant).clamp(-0.99, 0.99) } else { 0.0 };
    // The stationary triangle is |a₁| < 1 − a₂.
    let reach = 0.999 * (1.0 - second);
    let first = if a > 0.0 { ((d - b * second) / a).clamp(-reach, reach) } else { 0.0 };
    let squares = dot(now, now) - 2.0 * (first * d + second * e)
        + first * first * a
        + 2.0 * first * second * b
        + second * second * c;
    (squares, [first, second])
}
