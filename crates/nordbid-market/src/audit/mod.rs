//! The bid analysis of Grøndahl and Alnæs (2012), section 3: what is irrational in one day's bids, and statistics
//! over many days.
//!
//! [`BidsDraft::violations`](crate::BidsDraft::violations) finds what is illegal. [`Audit`] finds what is legal but
//! loses money, and [`Statistics`] describes bids beside the prices that they met.

mod capacity;
mod checks;
mod hindsight;
mod output;
mod plant;
mod record;
mod statistics;
mod warning;
mod water;

pub use capacity::CapacityBid;
pub use hindsight::{PerfectKnowledge, RoundingEffect, forgone_profit};
pub use plant::Audit;
pub use record::BidRecord;
pub use statistics::{BlockCounts, Statistics, StatisticsOptions, VolumeSplit};
pub use warning::{Warning, WarningKind};
pub use water::{ImpliedValue, implied_water_values};
