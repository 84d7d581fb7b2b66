//! The files of the trading day after the auction.

mod offers;
mod schedule;
mod spans;
mod trades;

pub use offers::{BalancingRow, balancing_to_csv, fcr_to_csv, read_balancing};
pub use schedule::{OPENING_STATE, ScheduleFolder};
pub use spans::{read_activations, read_fcr};
pub use trades::Trades;
