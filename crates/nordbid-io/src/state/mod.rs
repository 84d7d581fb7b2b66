//! `state.toml`: a river's volumes, running units, flows and water in transit at a stated instant.
//!
//! ```
//! use nordbid_core::Mm3;
//!
//! let system = nordbid_io::system::parse(
//!     "format = 1
//!     [[reservoir]]
//!     name = 'Storvatn'
//!     max_volume_mm3 = 300
//!     volume_mm3 = 180
//!     levels_mm3_m = [[0, 400], [300, 430]]
//!     [[station]]
//!     name = 'Storfoss'
//!     from = 'Storvatn'
//!     [[station.unit]]
//!     name = 'G1'
//!     pq = [[10, 18], [40, 80]]",
//!     None,
//! )?;
//! let typed = "format = 1\nat = 2025-03-03T00:00:00+01:00\nrunning = ['Storfoss/G1']\nlevel_m = { Storvatn = 415 }";
//! let measured = nordbid_io::state::parse(typed, &system)?;
//! assert_eq!(measured.state.volumes(), [Mm3(150.0)]);
//!
//! let written = nordbid_io::state::to_toml(&system, measured.at, &measured.state);
//! assert_eq!(nordbid_io::state::parse(&written, &system)?, measured);
//! # Ok::<(), nordbid_io::Error>(())
//! ```

mod known;
mod reader;
mod writer;

use std::path::Path;

use nordbid_core::{DeliveryDay, Timestamp};
use nordbid_hydro::{HydroState, HydroSystem};

use crate::error::Result;
use crate::toml_file::TomlFile;
pub use known::KnownState;
pub use writer::to_toml;

/// A river's state, and the instant at which it holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DatedState {
    /// The instant.
    pub at: Timestamp,
    /// The state, which [`HydroSystem::with_state`] accepts.
    pub state: HydroState,
}

/// Reads the state of `system` from a file.
///
/// # Errors
/// When the file cannot be read, lacks a reservoir, names a part that `system` lacks, or has a value out of bounds.
pub fn read(path: impl AsRef<Path>, system: &HydroSystem) -> Result<DatedState> {
    reader::build(&TomlFile::read(path)?, system)
}

/// Reads the state of `system` from the text of a file.
///
/// # Errors
/// As [`read`].
pub fn parse(toml: &str, system: &HydroSystem) -> Result<DatedState> {
    reader::build(&TomlFile::parse(toml)?, system)
}

/// An instant on the market's clock, as in `2025-03-03T00:00:00+01:00`.
pub fn market_time(instant: Timestamp) -> String {
    instant.display_with_offset(DeliveryDay::time_zone().to_offset(instant)).to_string()
}
