//! The files of the trading day after the auction.

mod schedule;

pub use schedule::{OPENING_STATE, ScheduleFolder};
