//! Bid files and order exports. All bids are made up.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod files;
mod mfrr;
mod mfrr_relations;
mod nord_pool;

use std::path::PathBuf;

fn real_data(file: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("NORDBID_DATA").expect("NORDBID_DATA names the folder of real data")).join(file)
}
