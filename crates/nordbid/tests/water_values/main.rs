//! Seasonal water values, against exact answers and on fitted models.

#![cfg(feature = "full")]
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod exact;
mod fitted;
mod rivers;

use std::path::{Path, PathBuf};

use nordbid::hydro::HydroSystem;

fn case(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/seasons").join(name)
}

fn river(toml: &str) -> HydroSystem {
    nordbid::io::system::parse(&format!("format = 1\n{toml}"), None).unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not within {share} of {expected}");
}
