//! A retailer's case from file to results: what `nordbid retail` does. The model is in
//! [`optim::retail`](crate::optim::retail).
//!
//! ```
//! use nordbid::optim::SolveOptions;
//! use nordbid::retail::RetailCase;
//!
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//! let case = RetailCase::read("fixtures/retail/day.toml")?;
//! let solution = case.problem().solve(&SolveOptions::new())?;
//! assert_eq!(solution.bids.rows().len(), 24);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod case;
mod results;
mod scenarios;

pub use case::RetailCase;
pub use results::RetailResults;
pub use scenarios::{RetailHistory, with_load};
