//! Scores and tests for forecasts and scenarios, and studies of a history. The distance to a target copula is
//! [`TargetCopula::distance`](crate::dependence::TargetCopula::distance).

mod components;
mod evaluation;
mod hypothesis;
mod relationships;
mod scores;

pub use components::PrincipalComponents;
pub use evaluation::{DayScore, Evaluation, SkippedDay};
pub use hypothesis::{Christoffersen, TestResult, diebold_mariano};
pub use relationships::{MarketRelationships, Relationship};
pub use scores::{crps, energy_score, pinball_loss};
