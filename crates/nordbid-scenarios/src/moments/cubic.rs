//! The cubic transform y = a + bx + cx² + dx³ that gives a sample four chosen moments.

use nalgebra::{Matrix4, Vector4};

use crate::stats::{deviation, mean};

pub(super) fn standardise(values: &mut [f64]) {
    let (centre, spread) = (mean(values), deviation(values).max(1e-300));
    values.iter_mut().for_each(|value| *value = (*value - centre) / spread);
}

/// How much a miss in each of the four moments counts. A heavy tail would otherwise drown the variance.
pub(super) fn weights(target: &[f64; 4]) -> [f64; 4] {
    [1.0, 1.0, 1.0 / target[3].sqrt(), 1.0 / target[3]]
}

/// Moves `values` as near to the `target` moments as one cubic can, by Levenberg–Marquardt from the identity.
pub(super) fn transform(values: &mut [f64], target: &[f64; 4]) {
    standardise(values);
    let weights = weights(target);
    let apply = |cubic: &Vector4<f64>, x: f64| cubic[0] + x * (cubic[1] + x * (cubic[2] + x * cubic[3]));
    let linearise = |cubic: &Vector4<f64>| {
        let (mut sums, mut slopes) = ([0.0; 4], [[0.0; 4]; 4]);
        for &x in values.iter() {
            let y = apply(cubic, x);
            let mut power = 1.0;
            for (sum, slopes) in sums.iter_mut().zip(&mut slopes) {
                slopes.iter_mut().zip([1.0, x, x * x, x * x * x]).for_each(|(slope, term)| *slope += power * term);
                power *= y;
                *sum += power;
            }
        }
        let count = values.len() as f64;
        let miss = Vector4::from_fn(|moment, _| weights[moment] * (sums[moment] / count - target[moment]));
        (miss, Matrix4::from_fn(|moment, term| weights[moment] * (moment + 1) as f64 * slopes[moment][term] / count))
    };

    let mut cubic = Vector4::new(0.0, 1.0, 0.0, 0.0);
    let (mut miss, mut slopes) = linearise(&cubic);
    let mut damping = 1e-3;
    for _ in 0..40 {
        if miss.norm() < 1e-12 {
            break;
        }
        let mut normal = slopes.tr_mul(&slopes);
        normal.set_diagonal(&(normal.diagonal() * (1.0 + damping)));
        let Some(factor) = normal.cholesky() else { break };
        let trial = cubic - factor.solve(&slopes.tr_mul(&miss));
        let (trial_miss, trial_slopes) = linearise(&trial);
        if trial_miss.norm() < miss.norm() {
            (cubic, miss, slopes, damping) = (trial, trial_miss, trial_slopes, damping / 10.0);
        } else {
            damping *= 10.0;
        }
    }
    values.iter_mut().for_each(|value| *value = apply(&cubic, *value));
    standardise(values);
}
