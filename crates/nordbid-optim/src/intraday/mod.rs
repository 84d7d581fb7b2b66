//! Wind and hydropower balanced together in the intraday market (Riddervold et al. 2021).
//!
//! Both are sold day-ahead on forecasts. When better forecasts of wind and inflow arrive, [`IntradayProblem`] compares
//! four [`Approach`]es to the imbalances, and finds each station's marginal cost and the ladder of orders to post.

mod approaches;
mod comparison;
mod error;
mod ladder;
mod marginal;
mod model;
mod prices;
mod problem;
mod smooth;
mod terms;

pub use comparison::{Approach, Balanced, Comparison, Operation, PeriodTrades};
pub use error::IntradayError;
pub use ladder::{OfferLadder, OfferStep};
pub use marginal::MarginalCosts;
pub use prices::SyntheticPrices;
pub use problem::{IntradayProblem, WindFarm};
pub use smooth::SmoothCurve;
