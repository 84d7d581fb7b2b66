//! Ridge regression that learns row by row and forgets gradually.

use crate::stats::dot;

/// The sufficient statistics of a weighted least-squares problem, and its latest solution.
#[derive(Clone)]
pub(super) struct Ridge {
    /// The lower triangle of XᵀWX row after row, and then XᵀWy.
    sums: Vec<f64>,
    coefficients: Vec<f64>,
}

fn row_start(row: usize) -> usize {
    row * (row + 1) / 2
}

impl Ridge {
    pub(super) fn new(coefficients: Vec<f64>) -> Self {
        Self { sums: vec![0.0; row_start(coefficients.len() + 1) - 1], coefficients }
    }

    pub(super) fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    pub(super) fn predict(&self, inputs: &[f64]) -> f64 {
        dot(&self.coefficients, inputs)
    }

    pub(super) fn learn(&mut self, inputs: &[f64], target: f64, weight: f64) {
        for (row, value) in inputs.iter().chain([&target]).enumerate() {
            let (sums, scaled) = (&mut self.sums[row_start(row)..], weight * value);
            let count = (row + 1).min(inputs.len());
            sums[..count].iter_mut().zip(&inputs[..count]).for_each(|(sum, input)| *sum += scaled * input);
        }
    }

    /// Adds all that `other` has learnt, at this weight.
    pub(super) fn absorb(&mut self, other: &Self, weight: f64) {
        self.sums.iter_mut().zip(&other.sums).for_each(|(sum, added)| *sum += weight * added);
    }

    /// Scales the weight of all rows so far.
    pub(super) fn fade(&mut self, kept: f64) {
        self.sums.iter_mut().for_each(|sum| *sum *= kept);
    }

    /// Minimises the weighted squares plus `penalty` × the squared distance from `prior`.
    ///
    /// The Cholesky factorisation works on the packed triangle, where the right-hand side is one more row. This runs
    /// thousands of times for a forecast.
    pub(super) fn solve(&mut self, prior: &[f64], penalty: f64) {
        let size = prior.len();
        let mut factor = self.sums.clone();
        for (row, prior) in prior.iter().enumerate() {
            factor[row_start(row) + row] += penalty;
            factor[row_start(size) + row] += penalty * prior;
        }
        for row in 0..=size {
            let (done, current) = factor.split_at_mut(row_start(row));
            for column in 0..row {
                let other = &done[row_start(column)..row_start(column + 1)];
                current[column] = (current[column] - dot(&current[..column], other)) / other[column];
            }
            if row < size {
                current[row] = (current[row] - dot(&current[..row], &current[..row])).max(penalty).sqrt();
            }
        }
        let (triangle, solution) = factor.split_at_mut(row_start(size));
        for row in (0..size).rev() {
            let entries = &triangle[row_start(row)..row_start(row + 1)];
            let value = solution[row] / entries[row];
            solution.iter_mut().zip(&entries[..row]).for_each(|(rest, entry)| *rest -= value * entry);
            self.coefficients[row] = value;
        }
    }
}
