//! How far a solve has come, and why it stopped.

use std::fmt;

use nordbid_core::Eur;

/// Why a solve stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The search reached the gap that was asked for.
    Optimal,
    /// The search used up its nodes or iterations first.
    WorkLimit,
    /// The time limit ended the search.
    TimeLimit,
    /// The cancel flag ended the search.
    Cancelled,
    /// No solution meets every constraint.
    Infeasible,
    /// The objective can grow without limit.
    Unbounded,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Optimal => "optimal",
            Self::WorkLimit => "work_limit",
            Self::TimeLimit => "time_limit",
            Self::Cancelled => "cancelled",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
        })
    }
}

/// The state of a running solve.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The objective of the best bids so far: their expected profit, unless risk or the look-ahead is weighted.
    pub profit: Option<Eur>,
    /// The least upper bound so far.
    pub bound: Option<Eur>,
    /// (bound − profit) / max(|profit|, 1 EUR), once both exist.
    pub gap: Option<f64>,
}

impl Progress {
    pub(crate) fn new(profit: Option<f64>, bound: Option<f64>) -> Self {
        Self {
            profit: profit.map(Eur),
            bound: bound.map(Eur),
            gap: profit.zip(bound).map(|(profit, bound)| relative_gap(profit, bound)),
        }
    }
}

pub(crate) fn relative_gap(profit: f64, bound: f64) -> f64 {
    (bound - profit).max(0.0) / profit.abs().max(1.0)
}
