//! A made-up river with made-up market history and inflow, for trying nordbid and for tests. `nordbid init` writes them.
//!
//! ```
//! use nordbid::core::Column;
//!
//! let history = nordbid::sample::history();
//! assert_eq!(history.horizon().len(), 425 * 24);
//! assert_eq!(history.columns().count(), Column::STANDARD.len());
//! ```

mod inflow;
mod market;

use nordbid_core::{DeliveryDay, History};
use nordbid_hydro::seasonal::InflowRecord;

/// A commented `system.toml`: two reservoirs in a cascade, each with a station of one unit.
pub const SYSTEM_TOML: &str = include_str!("system.toml");

const DAYS: u16 = 425;

/// The last day of [`history`], 2025-02-28.
pub fn last_day() -> DeliveryDay {
    first_day().plus_days(i64::from(DAYS) - 1)
}

fn first_day() -> DeliveryDay {
    DeliveryDay::new(2024, 1, 1).expect("this date exists")
}

/// 425 days of hours from 2024-01-01, with every standard column: [`generate_history`] with seed 1.
pub fn history() -> History {
    generate_history(first_day(), DAYS, 1)
}

/// Daily inflow from 2005 to [`last_day`], in one column `flow_m3s` that is scaled to each reservoir's mean. It has a
/// low winter, a snowmelt flood that peaks in early June, and autumn rain.
pub fn inflow() -> InflowRecord {
    let days = inflow::generate(DeliveryDay::new(2005, 1, 1).expect("this date exists"), last_day());
    InflowRecord::new(vec!["flow_m3s".into()], days).expect("the flows are daily and finite")
}

/// Hourly history with every standard column and no gap, the same for the same arguments.
///
/// It is shaped like southern Norway: prices near 55 EUR/MWh with a daily, weekly and yearly pattern, spikes on cold
/// still days, negative prices on sunny weekends, and regulation that keeps its direction for hours.
pub fn generate_history(first_day: DeliveryDay, days: u16, seed: u64) -> History {
    market::generate(first_day, days, seed)
}
