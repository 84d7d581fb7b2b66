//! The cases with known optima, and `case.toml` in both directions.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]
#![allow(clippy::print_stdout, reason = "the comparison with SHOP prints the figures that the manual quotes")]

mod files;
mod formats;
mod limits;
mod optima;
mod shop;
mod threads;

use std::path::PathBuf;

fn fixture(case: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/cases").join(case)
}
