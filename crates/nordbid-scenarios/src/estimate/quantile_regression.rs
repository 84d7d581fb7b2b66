//! Exact linear quantile regression by a simplex method with long steps (Barrodale and Roberts).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use nalgebra::{DMatrix, DVector};
use ndarray::ArrayView2;

use crate::error::{Error, require, require_finite};
use crate::stats::dot;

/// A column or row is dependent on earlier ones when less than this share of its length is new.
const INDEPENDENCE: f64 = 1e-7;

/// A linear quantile regression problem, to be solved at any number of levels.
///
/// The fits are exact. Each starts from the one before, so neighbouring levels cost little. A regressor that is a
/// combination of earlier ones gets the coefficient zero.
///
/// ```
/// use nordbid_scenarios::{estimate::QuantileRegression, ndarray::array};
///
/// // Four points lie on y = 1 + 2x, and the median ignores the fifth.
/// let design = array![[1.0, 0.0], [1.0, 1.0], [1.0, 2.0], [1.0, 3.0], [1.0, 4.0]];
/// let fit = QuantileRegression::new(design.view(), &[1.0, 3.0, 90.0, 7.0, 9.0])?.fit(0.5)?;
/// assert!((fit.predict(&[1.0, 10.0]) - 21.0).abs() < 1e-9);
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct QuantileRegression {
    /// The independent regressors made orthonormal, row after row.
    rows: Vec<f64>,
    /// Takes coefficients of the orthonormal regressors to those of the caller's.
    back: DMatrix<f64>,
    targets: Vec<f64>,
    /// The targets, each moved by a different trifle. Ties would let the simplex method stall or cycle.
    untied: Vec<f64>,
    /// An optimal plane passes through as many observations as it has coefficients: its basis.
    basis: Vec<usize>,
}

/// The solution of a [`QuantileRegression`] at one level.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct QuantileFit {
    /// One coefficient per regressor.
    pub coefficients: Vec<f64>,
    /// The sum of the pinball loss over the observations.
    pub loss: f64,
    /// The observations that the plane passes through.
    pub(crate) basis: Vec<usize>,
}

impl QuantileFit {
    /// The fitted quantile for one row of regressors.
    pub fn predict(&self, regressors: &[f64]) -> f64 {
        dot(&self.coefficients, regressors)
    }
}

impl QuantileRegression {
    /// Sets up the regression of `targets` on `design`, which has a row per observation. Include a column of ones
    /// for an intercept.
    ///
    /// # Errors
    /// If the lengths differ, there is no observation, or a value is not finite.
    pub fn new(design: ArrayView2<'_, f64>, targets: &[f64]) -> Result<Self, Error> {
        let (count, width) = design.dim();
        require(count == targets.len() && count > 0, "design", || {
            format!("it has {count} rows for {} targets; give one row per target, and at least one", targets.len())
        })?;
        require_finite("design", design.iter())?;
        require_finite("targets", targets)?;

        let mut columns: Vec<Vec<f64>> = Vec::new();
        let mut recipes: Vec<DVector<f64>> = Vec::new();
        for (index, column) in design.columns().into_iter().enumerate() {
            let mut column = column.to_vec();
            let Some((overlaps, length)) = orthonormalise(&mut column, &columns) else { continue };
            let mut recipe = DVector::zeros(width);
            recipe[index] = 1.0;
            for (overlap, earlier) in overlaps.iter().zip(&recipes) {
                recipe.axpy(-overlap, earlier, 1.0);
            }
            recipes.push(recipe / length);
            columns.push(column);
        }
        let size = targets.iter().map(|target| target.abs()).sum::<f64>() / count as f64;
        let trifle = |row: usize| (((row + 1) as f64).sqrt() * 12_345.678_9).fract() - 0.5;
        let mut problem = Self {
            rows: (0..count).flat_map(|row| columns.iter().map(move |column| column[row])).collect(),
            back: DMatrix::from_fn(width, recipes.len(), |row, column| recipes[column][row]),
            targets: targets.to_vec(),
            untied: (0..count).map(|row| targets[row] + 1e-9 * size.max(1e-9) * trifle(row)).collect(),
            basis: Vec::new(),
        };
        problem.start_from(&[]);
        Ok(problem)
    }

    /// Starts the next fit from these observations, such as yesterday's [`QuantileFit::basis`] renumbered for today's
    /// window. Observations that do not exist or add nothing are passed over.
    pub(crate) fn start_from(&mut self, observations: &[usize]) {
        let count = self.targets.len();
        let mut spanned: Vec<Vec<f64>> = Vec::new();
        self.basis.clear();
        for row in observations.iter().copied().filter(|&row| row < count).chain(0..count) {
            if self.basis.len() == self.back.ncols() {
                break;
            }
            let mut direction = self.row(row).to_vec();
            // The rows' squared lengths sum to the rank, so enough of them pass this bar.
            if orthonormalise(&mut direction, &spanned).is_some_and(|(_, new)| new * new * count as f64 > 1e-4) {
                spanned.push(direction);
                self.basis.push(row);
            }
        }
    }

    /// Minimises the pinball loss at `level`.
    ///
    /// # Errors
    /// If `level` is not strictly between 0 and 1, or rounding keeps the method from ending.
    pub fn fit(&mut self, level: f64) -> Result<QuantileFit, Error> {
        require(level > 0.0 && level < 1.0, "level", || format!("{level} is not strictly between 0 and 1"))?;
        self.optimise(level).ok_or(Error::NoConvergence {
            method: "quantile regression",
            mend: "remove regressors that nearly repeat others",
        })?;
        let plane = self.inverse().map_or_else(|| DVector::zeros(0), |inverse| self.plane(&inverse, &self.targets));
        let loss = (0..self.targets.len())
            .map(|row| crate::diagnostics::pinball_loss(level, dot(self.row(row), plane.as_slice()), self.targets[row]))
            .sum();
        Ok(QuantileFit { coefficients: (&self.back * plane).as_slice().to_vec(), loss, basis: self.basis.clone() })
    }

    fn row(&self, row: usize) -> &[f64] {
        let rank = self.back.ncols();
        &self.rows[row * rank..(row + 1) * rank]
    }

    fn inverse(&self) -> Option<DMatrix<f64>> {
        let rank = self.basis.len();
        DMatrix::from_fn(rank, rank, |row, column| self.row(self.basis[row])[column]).try_inverse()
    }

    fn plane(&self, inverse: &DMatrix<f64>, targets: &[f64]) -> DVector<f64> {
        inverse * DVector::from_iterator(self.basis.len(), self.basis.iter().map(|&row| targets[row]))
    }

    /// Pivots to an optimal basis and returns the number of pivots.
    fn optimise(&mut self, level: f64) -> Option<usize> {
        let (count, rank) = (self.targets.len(), self.back.ncols());
        if rank == 0 {
            return Some(0);
        }
        (self.basis.len() == rank).then_some(())?;
        let mut speeds = vec![0.0; count];
        let mut inverse = self.inverse()?;
        let plane = self.plane(&inverse, &self.untied);
        let mut residuals: Vec<f64> =
            (0..count).map(|row| self.untied[row] - dot(self.row(row), plane.as_slice())).collect();
        let mut in_basis = vec![false; count];
        self.basis.iter().for_each(|&row| in_basis[row] = true);

        for pivots in 0..1000 + 50 * count {
            let mut pull = vec![0.0; rank];
            for row in (0..count).filter(|&row| !in_basis[row]) {
                let weight = if residuals[row] < 0.0 { level - 1.0 } else { level };
                pull.iter_mut().zip(self.row(row)).for_each(|(sum, value)| *sum += weight * value);
            }
            // An edge frees one basic observation, to lie under or over the plane.
            let (mut slope, leaving, sign) = (0..rank)
                .flat_map(|edge| {
                    let gain = dot(&pull, inverse.column(edge).as_slice());
                    [(1.0 - level - gain, edge, 1.0), (level + gain, edge, -1.0)]
                })
                .min_by(|a, b| a.0.total_cmp(&b.0))?;
            if slope > -1e-9 {
                return Some(pivots);
            }

            let direction = inverse.column(leaving) * sign;
            let mut crossings = Vec::with_capacity(count);
            for row in 0..count {
                speeds[row] = dot(self.row(row), direction.as_slice());
                if !in_basis[row] && speeds[row].abs() > 1e-10 && (residuals[row] < 0.0) == (speeds[row] < 0.0) {
                    // The bits of floats that are not negative sort as the floats do.
                    crossings.push(Reverse(((residuals[row] / speeds[row]).abs().to_bits(), row)));
                }
            }
            let mut crossings = BinaryHeap::from(crossings);
            let (step, entering) = loop {
                let Reverse((step, row)) = crossings.pop()?;
                slope += speeds[row].abs();
                if slope >= -1e-12 {
                    break (f64::from_bits(step), row);
                }
            };
            residuals.iter_mut().zip(&speeds).for_each(|(residual, speed)| *residual -= step * speed);
            residuals[entering] = 0.0;
            in_basis[self.basis[leaving]] = false;
            in_basis[entering] = true;
            self.basis[leaving] = entering;
            inverse = self.inverse()?;
        }
        None
    }
}

/// Makes `vector` a unit vector at right angles to the orthonormal `earlier`. Returns its overlaps with them and the
/// length that was left, or `None` if nothing was left.
fn orthonormalise(vector: &mut [f64], earlier: &[Vec<f64>]) -> Option<(Vec<f64>, f64)> {
    let before = dot(vector, vector).sqrt();
    let mut overlaps = Vec::with_capacity(earlier.len());
    for other in earlier {
        let overlap = dot(vector, other);
        vector.iter_mut().zip(other).for_each(|(value, part)| *value -= overlap * part);
        overlaps.push(overlap);
    }
    let length = dot(vector, vector).sqrt();
    (length > INDEPENDENCE * before).then(|| {
        vector.iter_mut().for_each(|value| *value /= length);
        (overlaps, length)
    })
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, Axis};
    use rand::RngExt;

    use super::*;
    use crate::random::{Stream, generator};

    #[test]
    fn a_warm_start_reaches_the_same_plane_in_fewer_pivots() -> Result<(), Error> {
        let mut generator = generator(2, Stream::Copula);
        let mut noise = || generator.random::<f64>() - 0.5;
        let design = Array2::from_shape_fn((366, 6), |(_, column)| if column == 0 { 1.0 } else { noise() });
        let targets: Vec<f64> = design.rows().into_iter().map(|row| row.sum() + noise()).collect();
        let window = |first: usize| {
            let rows = design.slice_axis(Axis(0), (first..first + 365).into());
            QuantileRegression::new(rows, &targets[first..first + 365])
        };
        let yesterday = window(0)?.fit(0.3)?;
        let (mut cold, mut warm) = (window(1)?, window(1)?);
        warm.start_from(&yesterday.basis.iter().filter_map(|row| row.checked_sub(1)).collect::<Vec<_>>());
        let pivots = warm.optimise(0.3).zip(cold.optimise(0.3));
        assert!(pivots.is_some_and(|(warm, cold)| 2 * warm < cold), "{pivots:?}");
        assert!((warm.fit(0.3)?.loss - cold.fit(0.3)?.loss).abs() < 1e-9);
        Ok(())
    }
}
