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
    /// A row for each scenario, and a column for each margin of `target` that holds each rank from 0 once.
    ///
    /// # Errors
    /// If the method cannot make that many scenarios from this target.
    fn ranks(&self, target: &TargetCopula, request: &RankRequest) -> Result<Array2<usize>, Error>;

    /// Text that tells it from any other, as [`Forecaster::signature`](crate::Forecaster::signature) does.
    fn signature(&self) -> String {
        format!("{self:?}")
    }
}

/// What is asked of a [`Dependence`] method.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RankRequest {
    /// The number of scenarios.
    pub scenarios: usize,
    /// The seed for this day.
    pub seed: u64,
}

impl RankRequest {
    /// A request for the ranks of this many scenarios.
    pub fn new(scenarios: usize, seed: u64) -> Self {
        Self { scenarios, seed }
    }
}

/// Takes the ranks of observations drawn at random: the yardstick for [`CopulaHeuristic`], and quicker for thousands
/// of scenarios. No observation is drawn again until all have been.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RandomSample;

impl RandomSample {
    /// The method. It has no settings.
    pub fn new() -> Self {
        Self
    }
}

impl Dependence for RandomSample {
    fn ranks(&self, target: &TargetCopula, request: &RankRequest) -> Result<Array2<usize>, Error> {
        let &RankRequest { scenarios: count, seed } = request;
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

    fn signature(&self) -> String {
        "random-sample".into()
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
