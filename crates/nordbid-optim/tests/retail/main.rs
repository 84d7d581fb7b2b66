//! The retailer's curves and internal balancing.
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod balancing;
mod curves;
mod ladders;
mod portfolios;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2005), failure_persistence: None, ..Config::default() }
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "found {found}, expected {expected} ± {tolerance}");
}
