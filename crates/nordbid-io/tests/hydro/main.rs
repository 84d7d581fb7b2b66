//! `system.toml` and the SHOP import.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod real;
mod shop;
mod shop_ascii;
mod shop_errors;
mod shop_misreads;
mod state;
mod system;

use std::path::{Path, PathBuf};

use nordbid_core::Timestamp;
use nordbid_io::shop::{Import, Importer};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures").join(name)
}

fn text(name: &str) -> String {
    std::fs::read_to_string(fixture(name)).unwrap()
}

fn at(instant: &str) -> Timestamp {
    instant.parse().unwrap()
}

/// The made-up SHOP case, with more files on top.
fn import(importer: Importer, more: &[&str]) -> nordbid_io::Result<Import> {
    let case = text("shop/case.yaml");
    let more = more.iter().map(|&text| ("more", text));
    importer.parse(&[("case.yaml", case.as_str())].into_iter().chain(more).collect::<Vec<_>>())
}

#[track_caller]
fn assert_relative(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found} is not {expected}");
}
