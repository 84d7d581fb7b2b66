//! Moment matching after Høyland, Kaut and Wallace (2003).

use nalgebra::DMatrix;
use ndarray::{Array2, ArrayView2};
use rand::seq::SliceRandom;

use super::polish::{Equations, TOLERANCE};
use super::{Moments, cubic};
use crate::error::{Error, require, require_count};
use crate::random::{Stream, generator, normal};

const ATTEMPTS: usize = 12;
const ROUNDS: usize = 25;

/// The moments and correlations that a set of equally likely scenarios shall have.
///
/// ```
/// use nordbid_scenarios::moments::{MomentTargets, Moments};
///
/// let price = Moments::new(30.0, 8.0, 0.5, 4.0)?;
/// let load = Moments::new(500.0, 20.0, 0.0, 3.0)?;
/// let scenarios = MomentTargets::new(vec![price, load])?.with_correlation(0, 1, 0.4)?.generate(50, 1)?;
/// let found = Moments::of(&scenarios.column(0).to_vec())?;
/// assert!((found.kurtosis() - 4.0).abs() < 1e-6);
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct MomentTargets {
    moments: Vec<Moments>,
    correlations: DMatrix<f64>,
}

impl MomentTargets {
    /// Targets for uncorrelated variables.
    ///
    /// # Errors
    /// If there is no variable.
    pub fn new(moments: Vec<Moments>) -> Result<Self, Error> {
        require(!moments.is_empty(), "moments", || "there are none; give at least one variable".into())?;
        Ok(Self { correlations: DMatrix::identity(moments.len(), moments.len()), moments })
    }

    /// The moments and correlations of `observed`, which has a row per observation and a column per variable.
    ///
    /// # Errors
    /// If there is no row or no column, or a value is not finite.
    pub fn of(observed: ArrayView2<'_, f64>) -> Result<Self, Error> {
        let moments = observed.columns().into_iter().map(|column| Moments::of(&column.to_vec()));
        let mut targets = Self::new(moments.collect::<Result<_, _>>()?)?;
        let varying = targets.varying();
        for (position, &first) in varying.iter().enumerate() {
            for &second in &varying[..position] {
                let (a, b) = (targets.moments[first], targets.moments[second]);
                let products =
                    observed.rows().into_iter().map(|row| (row[first] - a.mean()) * (row[second] - b.mean()));
                let correlation = products.sum::<f64>() / (observed.nrows() as f64 * a.deviation() * b.deviation());
                targets = targets.with_correlation(first, second, correlation.clamp(-1.0, 1.0))?;
            }
        }
        Ok(targets)
    }

    /// Sets the correlation of two variables, counted from zero. That of a constant is ignored.
    ///
    /// # Errors
    /// If the variables are the same or do not exist, or the correlation is not between −1 and 1.
    pub fn with_correlation(mut self, first: usize, second: usize, correlation: f64) -> Result<Self, Error> {
        require(first != second && first.max(second) < self.moments.len(), "correlation", || {
            format!("variables {first} and {second} are not two different ones under {}", self.moments.len())
        })?;
        require(correlation.abs() <= 1.0, "correlation", || format!("{correlation} is not between -1 and 1"))?;
        self.correlations[(first, second)] = correlation;
        self.correlations[(second, first)] = correlation;
        Ok(self)
    }

    /// The moments of each variable.
    pub fn moments(&self) -> &[Moments] {
        &self.moments
    }

    /// The correlation of two variables, if both exist.
    pub fn correlation(&self, first: usize, second: usize) -> Option<f64> {
        self.correlations.get((first, second)).copied()
    }

    /// No fewer scenarios than this can meet the targets. A few more may be needed to meet them all at once.
    pub fn least_sample_size(&self) -> usize {
        self.moments.iter().map(Moments::least_sample_size).fold(self.varying().len() + 1, usize::max)
    }

    /// Makes `count` equally likely scenarios, a row each, whose standardised moments and correlations miss the
    /// targets by under 10⁻⁹ (relative, for skewness and kurtosis).
    ///
    /// # Errors
    /// [`Error::SampleTooSmall`] if no sample of this size can meet the targets;
    /// [`Error::NoConvergence`] if none was found; an error too if the correlations contradict each other.
    pub fn generate(&self, count: usize, seed: u64) -> Result<Array2<f64>, Error> {
        require_count("scenarios", count)?;
        let needed = self.least_sample_size();
        if count < needed {
            return Err(Error::SampleTooSmall { given: count, needed });
        }
        let varying = self.varying();
        let mut scenarios =
            Array2::from_shape_fn((count, self.moments.len()), |(_, variable)| self.moments[variable].mean());
        if !varying.is_empty() {
            let sample = self.standardised_sample(&varying, count, seed)?;
            for (column, &variable) in sample.column_iter().zip(&varying) {
                let spread = self.moments[variable].deviation();
                scenarios
                    .column_mut(variable)
                    .iter_mut()
                    .zip(&column)
                    .for_each(|(value, unit)| *value += spread * unit);
            }
        }
        Ok(scenarios)
    }

    fn varying(&self) -> Vec<usize> {
        (0..self.moments.len()).filter(|&variable| self.moments[variable].deviation() > 0.0).collect()
    }

    fn standardised_sample(&self, varying: &[usize], count: usize, seed: u64) -> Result<DMatrix<f64>, Error> {
        let correlations = self.correlations.select_rows(varying).select_columns(varying);
        let wanted = correlations.clone().cholesky().map(|factor| factor.l()).ok_or_else(|| Error::Invalid {
            what: "correlations",
            message:
                "their matrix is not positive definite; move them towards zero, or drop a variable that repeats others"
                    .into(),
        })?;
        let moments: Vec<[f64; 4]> = varying.iter().map(|&variable| self.moments[variable].standardised()).collect();
        let equations = Equations::new(&moments, &correlations);
        let shape = |sample: &mut DMatrix<f64>| {
            sample
                .as_mut_slice()
                .chunks_mut(count)
                .zip(&moments)
                .for_each(|(column, target)| cubic::transform(column, target));
        };

        let mut generator = generator(seed, Stream::Moments);
        for attempt in 0..ATTEMPTS {
            let mut sample = DMatrix::from_fn(count, varying.len(), |_, _| normal(&mut generator));
            if attempt % 2 == 1 {
                for (column, target) in sample.as_mut_slice().chunks_mut(count).zip(&moments) {
                    plant_outliers(column, target);
                    column.shuffle(&mut generator);
                }
            }
            shape(&mut sample);
            let mut miss = equations.misses(&sample).norm();
            for _ in 0..ROUNDS {
                // With R = LLᵀ wanted and MMᵀ at hand, LM⁻¹ gives the sample exactly the correlations R.
                let present = (sample.tr_mul(&sample) / count as f64).cholesky();
                let Some(white) = present.and_then(|factor| factor.l().solve_lower_triangular(&sample.transpose()))
                else {
                    break;
                };
                let mut next = (&wanted * white).transpose();
                shape(&mut next);
                let next_miss = equations.misses(&next).norm();
                if !(TOLERANCE..0.9 * miss).contains(&next_miss) {
                    break;
                }
                (sample, miss) = (next, next_miss);
            }
            if equations.polish(&mut sample) {
                return Ok(sample);
            }
        }
        Err(Error::NoConvergence { method: "moment matching", mend: "ask for more scenarios or weaker correlations" })
    }
}

/// Near the bound on kurtosis, only samples with one outlier on each side have the moments. No cubic of a normal
/// sample comes close, so some attempts start from such a sample.
fn plant_outliers(column: &mut [f64], target: &[f64; 4]) {
    if target[3] <= 3.0 || column.len() < 5 {
        return;
    }
    let (count, others) = (column.len() as f64, column.len() as f64 - 2.0);
    // The outliers carry the third and fourth moment that the others leave, and the others the first and second.
    let (mut far, mut near, mut centre, mut variance) = (0.0, 0.0, 0.0_f64, 0.0);
    for _ in 0..20 {
        let third = count * target[2].abs() - others * centre * (centre * centre + 3.0 * variance);
        let fourth =
            count * target[3] - others * (centre.powi(4) + 3.0 * variance * (2.0 * centre * centre + variance));
        let (mut low, mut high) = (0.0_f64, fourth.max(0.0).powf(0.25));
        for _ in 0..50 {
            near = low.midpoint(high);
            far = (third + near.powi(3)).cbrt();
            (low, high) = if far.powi(4) + near.powi(4) < fourth { (near, high) } else { (low, near) };
        }
        centre = (near - far) / others;
        variance = ((count - far * far - near * near) / others - centre * centre).max(0.0);
    }
    let sign = 1.0_f64.copysign(target[2]);
    cubic::standardise(&mut column[2..]);
    column.iter_mut().for_each(|value| *value = sign * (centre + variance.sqrt() * *value));
    (column[0], column[1]) = (sign * far, -sign * near);
}
