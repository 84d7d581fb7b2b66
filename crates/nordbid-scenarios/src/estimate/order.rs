//! The order of an autoregression, by partial autocorrelation and by the Bayesian information criterion.

use crate::error::{Error, require, require_finite};
use crate::stats::{dot, mean};

/// Evidence on how many lags a series needs (Kongelf et al. 2019, section 5.2).
///
/// ```
/// use nordbid_scenarios::estimate::OrderSelection;
///
/// // A series that flips sign is explained by one lag.
/// let series: Vec<f64> = (0..200).map(|day| if day % 2 == 0 { 1.0 } else { -1.0 }).collect();
/// assert_eq!(OrderSelection::of(&series, 5)?.by_bic, 1);
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OrderSelection {
    /// The partial autocorrelation at lags 1, 2 and so on.
    pub partial_autocorrelations: Vec<f64>,
    /// The criterion at orders 0, 1 and so on, less its value at order 0.
    pub bic: Vec<f64>,
    /// The number of leading lags whose partial autocorrelation is outside ±1.96/√n.
    pub by_pacf: usize,
    /// The order with the least criterion.
    pub by_bic: usize,
}

impl OrderSelection {
    /// Examines orders up to `max_order` by the Durbin–Levinson recursion. A constant series has order zero.
    ///
    /// # Errors
    /// If a value is not finite, or the series is not more than twice as long as `max_order`.
    pub fn of(series: &[f64], max_order: usize) -> Result<Self, Error> {
        require_finite("series", series)?;
        require(series.len() > max_order.saturating_mul(2), "series", || {
            format!("it has {} values; give more than twice the order {max_order}", series.len())
        })?;
        let count = series.len() as f64;
        let centre = mean(series);
        let centred: Vec<f64> = series.iter().map(|value| value - centre).collect();
        let covariances: Vec<f64> = (0..=max_order).map(|lag| dot(&centred, &centred[lag..])).collect();

        let mut coefficients: Vec<f64> = Vec::new();
        let mut variance = covariances[0];
        let (mut partials, mut bic) = (Vec::new(), vec![0.0]);
        for order in 1..=max_order {
            let explained: f64 = coefficients.iter().zip(covariances[1..order].iter().rev()).map(|(a, b)| a * b).sum();
            let varies = variance > 1e-18 * count * (1.0 + centre * centre);
            let partial = if varies { (covariances[order] - explained) / variance } else { 0.0 };
            coefficients = coefficients.iter().zip(coefficients.iter().rev()).map(|(a, b)| a - partial * b).collect();
            coefficients.push(partial);
            let kept = (1.0 - partial * partial).max(1e-12);
            variance *= kept;
            bic.push(bic[order - 1] + count * kept.ln() + count.ln());
            partials.push(partial);
        }
        Ok(Self {
            by_pacf: partials.iter().take_while(|partial| partial.abs() > 1.96 / count.sqrt()).count(),
            by_bic: (0..=max_order).min_by(|&a, &b| bic[a].total_cmp(&bic[b])).unwrap_or(0),
            partial_autocorrelations: partials,
            bic,
        })
    }
}
