//! Property testing against the market's rules. It needs the feature `proptest`.
//!
//! [`strategies`] make legal bids, and [`invariants`] check what a function of yours does with them.
//!
//! ```
//! use nordbid_market::core::{EurPerMwh, Mw};
//! use nordbid_market::testing::proptest::test_runner::TestRunner;
//! use nordbid_market::testing::{invariants, seeded, strategies};
//! use nordbid_market::BidMatrix;
//!
//! // This takes the volume of the point below the price, where the auction interpolates.
//! fn stepwise(matrix: &BidMatrix, prices: &[EurPerMwh]) -> Vec<Mw> {
//!     let below = |price| matrix.price_points().iter().rposition(|&point| point <= price).unwrap();
//!     matrix.rows().zip(prices).map(|(row, &price)| row[below(price)]).collect()
//! }
//!
//! let result = TestRunner::new(seeded(64)).run(&strategies::matrix_and_prices(), |(matrix, prices)| {
//!     invariants::interpolates_linearly(stepwise, &matrix, &prices, Mw(0.05))
//! });
//! assert!(result.is_err());
//! ```

pub mod invariants;
pub mod strategies;

pub use proptest;
use proptest::test_runner::{Config, RngSeed};

/// A configuration that tries the same `cases` inputs on every run, and writes no files.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2011), failure_persistence: None, ..Config::default() }
}
