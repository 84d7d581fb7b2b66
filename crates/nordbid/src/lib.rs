//! Bidding hydropower into the Nordic electricity markets.
//!
//! This crate re-exports the nordbid libraries, and joins them into the jobs that the command line runs. Start with
//! [`bid`], which turns a river and market history into a day's bids.
//!
//! | Feature | Module | Needs a C++ compiler |
//! |---|---|---|
//! | always | [`core`], [`prelude`] | no |
//! | `market`, `hydro`, `scenarios`, `io` | [`market`], [`hydro`], [`scenarios`], [`io`] | no |
//! | `optim`, `backtest`, `report` | [`optim`], [`desk`] and [`backtest`], [`report`] | yes |
//! | `seasonal` | [`seasonal`] | yes |
//! | `full` (default) | all of those, and the jobs: [`bid`], [`day`], [`case`], [`replay`], [`study`], [`water_values`], [`retail`], [`intraday`], [`sample`] | yes |
//! | `proptest` | `market::testing`, `hydro::testing` | no |
//! | `highs` | HiGHS as a second back end of [`optim`] | yes, with cmake and libclang |

pub mod prelude;

#[cfg(feature = "full")]
pub mod bid;
#[cfg(feature = "full")]
pub mod case;
#[cfg(feature = "full")]
pub mod day;
#[cfg(feature = "full")]
pub mod intraday;
#[cfg(feature = "full")]
pub mod replay;
#[cfg(feature = "full")]
pub mod retail;
#[cfg(feature = "full")]
pub mod sample;
#[cfg(feature = "full")]
pub mod study;
#[cfg(feature = "full")]
pub mod water_values;

#[cfg(feature = "backtest")]
pub use nordbid_backtest as backtest;
#[cfg(feature = "backtest")]
pub use nordbid_backtest::desk;
pub use nordbid_core as core;
#[cfg(feature = "hydro")]
pub use nordbid_hydro as hydro;
#[cfg(feature = "io")]
pub use nordbid_io as io;
#[cfg(feature = "market")]
pub use nordbid_market as market;
#[cfg(feature = "optim")]
pub use nordbid_optim as optim;
#[cfg(feature = "report")]
pub use nordbid_report as report;
#[cfg(feature = "scenarios")]
pub use nordbid_scenarios as scenarios;
#[cfg(feature = "seasonal")]
pub use nordbid_seasonal as seasonal;
