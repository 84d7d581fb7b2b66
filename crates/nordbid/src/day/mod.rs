//! The trading day after the auction, from files to files: the schedule, and the FCR-N and balancing bids.
//!
//! ```
//! use nordbid::backtest::{BuiltIn, Settings};
//! use nordbid::day::{self, BalancingOffer, Commitments};
//! use nordbid::{bid::DayBids, desk::Desk, sample};
//!
//! let (system, history) = (nordbid::io::system::parse(sample::SYSTEM_TOML, None)?, sample::history());
//! let settings = Settings::new().with_scenarios(4);
//! let made = DayBids::new(&system, &history, "2025-02-27".parse()?, BuiltIn::MarginalCost, &settings)?;
//!
//! let sold = Commitments::of_trade(&made.bids().clear(&made.bids().realised_prices(&history)?)?);
//! let rest = Desk::new(settings)?.rest_of_day(&system, &history, sold.horizon())?;
//! let schedule = rest.schedule(&sold.position())?;
//! assert!(day::schedule_to_files(&schedule, &[])?.text("state.toml").unwrap().contains("2025-02-28T00:00:00+01:00"));
//!
//! let offer = BalancingOffer::new(&schedule, 0..24, None)?;
//! assert!(offer.to_files(None)?.text("balancing.csv").unwrap().contains(",up,"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod balancing;
mod capacity;
mod commitments;
mod fcr;
mod schedule;

pub use crate::replay::Error;
pub use balancing::BalancingOffer;
pub use capacity::{AWARDS_FILE, capacity_to_files, holding_to_files, late_capacity_to_files};
pub use commitments::Commitments;
pub use fcr::FcrOffer;
pub use schedule::{ScheduleSummary, schedule_in_force, schedule_to_files};

use nordbid_core::Timestamp;
use nordbid_io::orders::{CodedId, Zone};

/// Who sends a bid document, for which resource, and when.
#[derive(Clone, Debug, PartialEq)]
pub struct Sender {
    party: CodedId,
    resource: CodedId,
    zone: Zone,
    now: Timestamp,
}

impl Sender {
    /// A balancing service provider that bids the whole river as one resource. `now` must be close to the time of
    /// sending, since the operators drop documents that are some minutes old.
    pub fn new(party: CodedId, resource: CodedId, zone: Zone, now: Timestamp) -> Self {
        Self { party, resource, zone, now }
    }
}
