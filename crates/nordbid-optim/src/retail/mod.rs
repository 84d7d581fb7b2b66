//! A price-taking retailer's purchase curves (Fleten and Pettersen 2005).
//!
//! The retailer buys in the day-ahead auction and settles the difference from its customers' load at the imbalance
//! price. [`RetailProblem`] finds, for each period, the curve with the best expected profit from that difference, less
//! penalties for deviating from the load and for earning too little.

mod distribution;
mod error;
mod load;
mod model;
mod penalty;
mod points;
mod problem;
mod solution;
mod study;

pub use distribution::ProfitDistribution;
pub use error::RetailError;
pub use load::ElasticLoad;
pub use penalty::{DeviationPenalty, ShortfallPenalty};
pub use problem::{RetailProblem, RetailScenario};
pub use solution::{RetailPeriodValue, RetailSolution, RetailValue};
pub use study::{RetailStudy, TradeOff};
