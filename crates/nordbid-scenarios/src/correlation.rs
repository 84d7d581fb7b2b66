//! Correlations of plain floats.

use crate::stats::mean;

/// Pearson's correlation; `None` if either does not vary.
pub(crate) fn linear(a: &[f64], b: &[f64]) -> Option<f64> {
    let varies = |values: &[f64]| values.iter().any(|&value| value != values[0]);
    let product = |a: &[f64], b: &[f64]| {
        let (mean_a, mean_b) = (mean(a), mean(b));
        a.iter().zip(b).map(|(a, b)| (a - mean_a) * (b - mean_b)).sum::<f64>()
    };
    (varies(a) && varies(b)).then(|| product(a, b) / (product(a, a) * product(b, b)).sqrt())
}

/// Spearman's correlation, in which equal values share the mean of their ranks.
pub(crate) fn rank(a: &[f64], b: &[f64]) -> Option<f64> {
    linear(&mid_ranks(a), &mid_ranks(b))
}

/// Spearman's correlation of `a` and `b`, once what each shares with `given` is taken out.
pub(crate) fn partial_rank(a: &[f64], b: &[f64], given: &[f64]) -> Option<f64> {
    let (both, first, second) = (rank(a, b)?, rank(a, given)?, rank(b, given)?);
    let unexplained = (1.0 - first * first) * (1.0 - second * second);
    (unexplained > 1e-12).then(|| (both - first * second) / unexplained.sqrt())
}

fn mid_ranks(values: &[f64]) -> Vec<f64> {
    let sorted = crate::stats::sorted(values.iter().copied());
    let rank =
        |value: &f64| sorted.partition_point(|other| other < value) + sorted.partition_point(|other| other <= value);
    values.iter().map(|value| rank(value) as f64 / 2.0).collect()
}
