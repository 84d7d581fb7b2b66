//! How the margins of a scenario go together: across the periods of a day and across markets.

mod heuristic;
mod target;

use std::fmt::Debug;

use ndarray::Array2;
use rand::seq::SliceRandom;

pub use heuristic::CopulaHeuristic;
pub use target::TargetCopula;

use crate::error::{Error, require, require_count};
use crate::random::{Stream, generator};
use crate::stats;

/// Decides which rank each scenario takes in each margin.
pub trait Dependence: Debug + Send + Sync {
    /// Returns `count` rows, with a column for each margin of `target` that holds each of `0..count` once.
    ///
    /// # Errors
    /// If the method cannot make `count` scenarios from this target.
    fn ranks(&self, target: &TargetCopula, count: usize, seed: u64) -> Result<Array2<usize>, Error>;
}

/// Takes the ranks of observations drawn at random: the yardstick for [`CopulaHeuristic`], and quicker for thousands
/// of scenarios. No observation is drawn again until all have been.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RandomSample;

impl RandomSample {
    /// The method. It has no settings.
    pub fn new() -> Self {
        Self
    }
}

impl Dependence for RandomSample {
    fn ranks(&self, target: &TargetCopula, count: usize, seed: u64) -> Result<Array2<usize>, Error> {
        require_count("scenarios", count)?;
        let mut drawn: Vec<usize> = (0..target.observations()).collect();
        drawn.shuffle(&mut generator(seed, Stream::Copula));
        let column = |margin| {
            let values: Vec<f64> =
                drawn.iter().cycle().take(count).map(|&row| target.ranks(margin)[row] as f64).collect();
            stats::ranks(&values)
        };
        let columns: Vec<Vec<usize>> = (0..target.margins()).map(column).collect();
        Ok(Array2::from_shape_fn((count, columns.len()), |(scenario, margin)| columns[margin][scenario]))
    }
}

/// Checks the promise of [`Dependence::ranks`].
pub(crate) fn check_ranks(ranks: ndarray::ArrayView2<'_, usize>, count: usize, margins: usize) -> Result<(), Error> {
    let is_permutation = |column: ndarray::ArrayView1<'_, usize>| {
        let mut column = column.to_vec();
        column.sort_unstable();
        column.into_iter().eq(0..count)
    };
    require(
        count > 0 && ranks.dim() == (count, margins) && ranks.columns().into_iter().all(is_permutation),
        "ranks",
        || format!("give {count} rows and {margins} columns, with every rank from 0 once in each column"),
    )
}
