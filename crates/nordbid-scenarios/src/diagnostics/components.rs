//! Principal components of a panel of daily prices (Kongelf et al. 2019, section 5.2).

use nalgebra::DMatrix;
use ndarray::{Array2, ArrayView2};
use nordbid_core::{Column, DeliveryDay, History, Resolution};
use serde::Serialize;

use crate::error::{Error, require, require_finite};
use crate::panel::{Panel, slots_per_day};

/// How the variance of a table of days by hours divides among its principal components.
///
/// ```
/// use nordbid_scenarios::{diagnostics::PrincipalComponents, ndarray::array};
///
/// // Two hours that move together by 2, and apart by 1.
/// let days = array![[33.0, 41.0], [31.0, 43.0], [29.0, 37.0], [27.0, 39.0]];
/// let components = PrincipalComponents::of_days(days.view())?;
/// assert!((components.shares[0] - 0.8).abs() < 1e-12);
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PrincipalComponents {
    /// The number of days.
    pub days: usize,
    /// Each component's share of the variance, largest first.
    pub shares: Vec<f64>,
    /// Each component's weight on each hour. It has length one, and its largest weight is positive.
    pub loadings: Vec<Vec<f64>>,
    /// The share of the variance that the day's mean explains, in a linear regression of each hour on it. It is at
    /// most the first share, and close to it where the mean can stand for the first component.
    pub daily_mean_share: f64,
}

impl PrincipalComponents {
    /// The components of a column's hourly means, over the days that have no gap.
    ///
    /// # Errors
    /// If the history lacks the column, and as [`of_days`](Self::of_days).
    pub fn of_column(history: &History, column: &Column) -> Result<Self, Error> {
        let horizon = history.horizon();
        let (first, last) = (DeliveryDay::containing(horizon.start())?, DeliveryDay::containing(horizon.end())?);
        let panel = Panel::read(history, column, first, last.next(), Resolution::Hour)?;
        let days = (0..panel.len()).map(|row| panel.observed(row));
        let days: Vec<_> = days.filter(|day| day.iter().all(|value| !value.is_nan())).collect();
        Self::of_days(
            Array2::from_shape_fn((days.len(), slots_per_day(Resolution::Hour)), |(day, hour)| days[day][hour]).view(),
        )
    }

    /// The components of the covariance of a table with a row for each day.
    ///
    /// # Errors
    /// If there are fewer than two days, a value is not finite, or all days are alike.
    pub fn of_days(days: ArrayView2<'_, f64>) -> Result<Self, Error> {
        let (count, hours) = days.dim();
        require(count >= 2, "days", || format!("there are {count} without a gap; give at least 2"))?;
        require_finite("days", days.iter())?;
        let mut centred = DMatrix::from_fn(count, hours, |day, hour| days[(day, hour)] - days[(0, hour)]);
        centred.column_iter_mut().for_each(|mut hour| hour.add_scalar_mut(-hour.mean()));
        let scatter = centred.tr_mul(&centred);
        let total = scatter.trace();
        require(total > 0.0 && total.is_finite(), "days", || "they are all alike; give days that differ".to_owned())?;

        let with_mean = scatter.column_sum();
        let daily_mean_share =
            if with_mean.sum() > 1e-12 * total { with_mean.norm_squared() / with_mean.sum() / total } else { 0.0 };
        let eigen = scatter.symmetric_eigen();
        let mut order: Vec<usize> = (0..hours).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        let loading = |&index: &usize| {
            let vector = eigen.eigenvectors.column(index);
            vector.iter().map(|weight| weight * vector[vector.iamax()].signum()).collect()
        };
        Ok(Self {
            days: count,
            shares: order.iter().map(|&index| eigen.eigenvalues[index].max(0.0) / total).collect(),
            loadings: order.iter().map(loading).collect(),
            daily_mean_share,
        })
    }
}
