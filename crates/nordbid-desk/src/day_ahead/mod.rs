//! From a bidding problem to day-ahead bids that the river can deliver, and what a planner should know of them.

mod audit;
mod bidding;
mod budget;
mod check;
mod comparison;
mod group;
mod limits;
mod marginal_cost;
mod planner;
mod ramps;
mod repair;
mod review;
mod stress;

pub use audit::{plant_audit, station_fees};
pub use bidding::Bidding;
pub use check::{StressCheck, StressResult};
pub use comparison::{BidForm, Comparison};
pub use limits::deliverable;
pub use review::{Review, SafetyCost};
