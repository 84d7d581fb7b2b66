//! Scores and tests for forecasts and scenarios. The distance to a target copula is
//! [`TargetCopula::distance`](crate::dependence::TargetCopula::distance).

mod evaluation;
mod hypothesis;
mod scores;

pub use evaluation::{DayScore, Evaluation, SkippedDay};
pub use hypothesis::{Christoffersen, TestResult, diebold_mariano};
pub use scores::{crps, energy_score, pinball_loss};
