//! The last step of moment matching: the smallest move of the sample that meets all targets at once.
//!
//! Alternating the cubic and the Cholesky transform stalls on heavy tails, where each undoes the other.

use nalgebra::{DMatrix, DVector};

use super::cubic::weights;

/// A miss under this, in standardised moments and correlations, is a match.
pub(super) const TOLERANCE: f64 = 1e-9;

/// One equation: the mean over scenarios of a product of variables equals a target.
enum Equation {
    Moment { variable: usize, power: i32, weight: f64, target: f64 },
    Correlation { first: usize, second: usize, target: f64 },
}

/// The moments and correlations that a standardised sample, with a column per variable, must have.
pub(super) struct Equations(Vec<Equation>);

impl Equations {
    pub(super) fn new(moments: &[[f64; 4]], correlations: &DMatrix<f64>) -> Self {
        let mut equations = Vec::new();
        for (variable, targets) in moments.iter().enumerate() {
            for ((power, &target), weight) in (1..).zip(targets).zip(weights(targets)) {
                equations.push(Equation::Moment { variable, power, weight, target });
            }
            equations.extend((0..variable).map(|second| Equation::Correlation {
                first: variable,
                second,
                target: correlations[(variable, second)],
            }));
        }
        Self(equations)
    }

    pub(super) fn misses(&self, sample: &DMatrix<f64>) -> DVector<f64> {
        let count = sample.nrows() as f64;
        let miss = |equation: &Equation| match *equation {
            Equation::Moment { variable, power, weight, target } => {
                weight * (sample.column(variable).iter().map(|value| value.powi(power)).sum::<f64>() / count - target)
            }
            Equation::Correlation { first, second, target } => {
                sample.column(first).dot(&sample.column(second)) / count - target
            }
        };
        DVector::from_iterator(self.0.len(), self.0.iter().map(miss))
    }

    /// For each variable, the equations that it is in and their slopes in its values.
    fn slopes(&self, sample: &DMatrix<f64>) -> Vec<Vec<(usize, DVector<f64>)>> {
        let count = sample.nrows() as f64;
        let mut slopes = vec![Vec::new(); sample.ncols()];
        for (index, equation) in self.0.iter().enumerate() {
            match *equation {
                Equation::Moment { variable, power, weight, .. } => {
                    let slope = |value: f64| weight * f64::from(power) * value.powi(power - 1) / count;
                    slopes[variable].push((index, sample.column(variable).map(slope)));
                }
                Equation::Correlation { first, second, .. } => {
                    slopes[first].push((index, sample.column(second) / count));
                    slopes[second].push((index, sample.column(first) / count));
                }
            }
        }
        slopes
    }

    /// Takes damped Gauss–Newton steps of least length, and says whether they reached the targets.
    pub(super) fn polish(&self, sample: &mut DMatrix<f64>) -> bool {
        let mut misses = self.misses(sample);
        let mut damping = 1e-3;
        for _ in 0..300 {
            if misses.amax() < TOLERANCE || damping > 1e9 {
                break;
            }
            let slopes = self.slopes(sample);
            let mut normal =
                DMatrix::from_diagonal_element(misses.len(), misses.len(), damping / sample.nrows() as f64);
            for variable in &slopes {
                for (row, left) in variable {
                    variable.iter().for_each(|(column, right)| normal[(*row, *column)] += left.dot(right));
                }
            }
            let Some(factor) = normal.cholesky() else { break };
            let multipliers = factor.solve(&misses);
            let mut trial = sample.clone();
            for (mut column, variable) in trial.column_iter_mut().zip(&slopes) {
                variable.iter().for_each(|(row, slope)| column.axpy(-multipliers[*row], slope, 1.0));
            }
            let trial_misses = self.misses(&trial);
            if trial_misses.norm() < misses.norm() {
                (*sample, misses, damping) = (trial, trial_misses, (damping / 5.0).max(1e-12));
            } else {
                damping *= 5.0;
            }
        }
        misses.iter().all(|miss| miss.abs() < TOLERANCE)
    }
}
