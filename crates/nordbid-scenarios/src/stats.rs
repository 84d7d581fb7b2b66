//! Small statistics on plain floats, shared by the estimators.

use nalgebra::{DMatrix, DVector};
use statrs::distribution::{ContinuousCDF, Normal};

/// The mean, or zero for no values.
pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len().max(1) as f64
}

/// The standard deviation with divisor n.
pub(crate) fn deviation(values: &[f64]) -> f64 {
    let centre = mean(values);
    (values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / values.len().max(1) as f64).sqrt()
}

pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

pub(crate) fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// The quantile of sorted values, where value `i` of `n` stands at level `(i + 0.5) / n`. Zero for no values.
pub(crate) fn quantile(sorted: &[f64], level: f64) -> f64 {
    let Some(last) = sorted.len().checked_sub(1) else { return 0.0 };
    let position = (level * sorted.len() as f64 - 0.5).clamp(0.0, last as f64);
    let below = position as usize;
    sorted[below] + (position - below as f64) * (sorted[(below + 1).min(last)] - sorted[below])
}

/// The rank of each value, from zero. Equal values keep their order.
pub(crate) fn ranks(values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let mut ranks = vec![0; values.len()];
    for (rank, index) in order.into_iter().enumerate() {
        ranks[index] = rank;
    }
    ranks
}

pub(crate) fn normal_cdf(value: f64) -> f64 {
    Normal::standard().cdf(value)
}

pub(crate) fn normal_quantile(level: f64) -> f64 {
    Normal::standard().inverse_cdf(level.clamp(1e-12, 1.0 - 1e-12))
}

/// Least squares on rows of `width` regressors. A trace of ridge gives constant and repeated columns an answer.
pub(crate) fn least_squares(rows: &[f64], width: usize, targets: &[f64]) -> Vec<f64> {
    let design = DMatrix::from_row_slice(targets.len(), width, rows);
    let mut gram = design.tr_mul(&design);
    for column in 0..width {
        gram[(column, column)] = gram[(column, column)] * (1.0 + 1e-10) + 1e-12;
    }
    let right = design.tr_mul(&DVector::from_column_slice(targets));
    gram.cholesky().map_or_else(|| vec![0.0; width], |factor| factor.solve(&right).as_slice().to_vec())
}

/// The Euclidean distance.
pub(crate) fn distance(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}
