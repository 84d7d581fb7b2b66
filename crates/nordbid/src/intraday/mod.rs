//! Internal balancing from file to results, for one day or many: what `nordbid intraday` does. The model of a day is in
//! [`optim::intraday`](crate::optim::intraday).
//!
//! ```
//! use nordbid::intraday::IntradayCase;
//! use nordbid::optim::SolveOptions;
//! use nordbid::optim::intraday::Approach;
//!
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//! let results = IntradayCase::read("fixtures/intraday/case.toml")?.run(&SolveOptions::new(), |_| ())?;
//! assert!(results.cost(Approach::CommonOptimised) < results.cost(Approach::IndividualOptimised));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod case;
mod files;
mod results;

pub use case::IntradayCase;
pub use results::{BalancedDay, IntradayResults};
