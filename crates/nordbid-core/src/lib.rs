//! The vocabulary that all nordbid crates share: units, delivery periods and days, time series, market history and
//! scenario trees. Everything here is plain data.
//!
//! ```
//! use nordbid_core::{DeliveryDay, Mw, Mwh, Resolution};
//!
//! // The clocks go back on this day, so it has 25 hours.
//! let day: DeliveryDay = "2025-10-26".parse()?;
//! let quarters = day.horizon(Resolution::QuarterHour);
//! assert_eq!(quarters.len(), 100);
//!
//! let energy: Mwh = quarters.periods().map(|period| Mw(10.0) * period.hours()).sum();
//! assert_eq!(energy, Mwh(250.0));
//! # Ok::<(), nordbid_core::Error>(())
//! ```

mod column;
mod day;
mod error;
mod fee;
#[doc(hidden)]
pub mod fingerprint;
mod history;
mod horizon;
mod period;
mod quantile;
mod resolution;
mod scenario;
mod series;
mod suggest;
mod tree;
mod units;

pub use column::Column;
pub use day::DeliveryDay;
pub use error::Error;
pub use history::History;
pub use horizon::Horizon;
pub use jiff::{self, SignedDuration, Timestamp};
pub use ndarray;
pub use period::Period;
pub use resolution::Resolution;
pub use scenario::{Branch, Scenario};
pub use serde;
pub use series::{Aggregation, TimeSeries};
pub use tree::{Leaf, ScenarioTree};
pub use units::{Eur, EurPerMm3, EurPerMwHour, EurPerMwh, Hours, M3s, Metres, Mm3, Mw, Mwh};

// These serve the other nordbid crates, which need this one at their own exact version. They are not public API.
#[doc(hidden)]
pub use {fee::FeeFormula, quantile::weighted_quantile, suggest::nearest_name};
