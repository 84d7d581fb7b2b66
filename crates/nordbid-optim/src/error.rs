//! What can go wrong in stating or solving a problem.

use std::fmt;

use nordbid_core::Timestamp;

use crate::Status;

/// A problem that cannot be stated or solved.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range, or does not fit the river, the tree or the rules.
    #[error("{what}: {message}")]
    #[non_exhaustive]
    Invalid {
        /// The setting, spelled as in `case.toml` where it has a key there.
        what: &'static str,
        /// What is wrong, and the mend.
        message: String,
    },
    /// The decomposed method was asked for, and the problem has a feature that it lacks.
    #[error("the decomposed method does not cover {feature}; use the method auto or extensive")]
    #[non_exhaustive]
    NotCovered {
        /// The feature.
        feature: String,
    },
    /// The extensive form would not fit in memory.
    #[error(
        "the extensive form would have about {variables} variables, and at most {limit} fit in memory; \
         use fewer scenarios or periods, or the decomposed method"
    )]
    #[non_exhaustive]
    TooLarge {
        /// The estimated number of variables.
        variables: usize,
        /// The most that are built.
        limit: usize,
    },
    /// A solution was asked of a problem that has none.
    #[error("the problem is infeasible: {0}")]
    Infeasible(Infeasibility),
    /// A solution was asked of a solve that ended without one.
    #[error("{}", no_solution(*.0))]
    NoSolution(Status),
    /// The simulator or the market's clearing contradicts a plan, which is therefore withheld.
    #[error("the plan fails its replay: {0}")]
    Contradicted(String),
    /// CBC or HiGHS failed.
    #[error("the solver failed: {0}")]
    Solver(String),
}

fn no_solution(status: Status) -> &'static str {
    match status {
        Status::TimeLimit => "the time limit came before any feasible bids; allow more time",
        Status::Cancelled => "the solve was cancelled before it had any feasible bids",
        Status::Unbounded => "the profit can grow without limit; bound the variables that were added to the model",
        Status::Infeasible => {
            "the problem is infeasible, and not through a limit of the river; check the added constraints"
        }
        _ => "the search ended without feasible bids; use fewer scenarios, or allow imbalance at a penalty",
    }
}

impl Error {
    pub(crate) fn setting(what: &'static str, message: impl Into<String>) -> Self {
        Self::Invalid { what, message: message.into() }
    }

    /// Whether changing the input mends it.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Invalid { .. } | Self::NotCovered { .. } | Self::TooLarge { .. } | Self::Infeasible(_))
    }
}

/// The first limit that no plan can keep, and by how much it is missed when all limits are missed least.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Infeasibility {
    /// The reservoir, station or market, such as `reservoir "Storvatn"`.
    pub subject: String,
    /// The limit, spelled as in the files, such as `end_volume_mm3`.
    pub limit: &'static str,
    /// The period, counted from 0.
    pub period: usize,
    /// The period's first instant.
    pub start: Timestamp,
    /// The scenario, counted from 0.
    pub scenario: usize,
    /// The branch of that scenario, counted from 0.
    pub branch: usize,
    /// By how much the limit is missed, in [`unit`](Self::unit).
    pub shortfall: f64,
    /// The unit of the shortfall.
    pub unit: &'static str,
}

impl fmt::Display for Infeasibility {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { subject, limit, start, shortfall, unit, .. } = self;
        write!(f, "{subject} misses {limit} by {shortfall:.4} {unit} in period {} ({start})", self.period + 1)?;
        write!(
            f,
            " of scenario {}, branch {}; ease that limit or the ones that it competes with",
            self.scenario + 1,
            self.branch + 1
        )
    }
}
