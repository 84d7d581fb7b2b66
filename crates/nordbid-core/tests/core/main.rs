//! Tests of the shared vocabulary.
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod calendar;
mod history;
mod tree;

fn at(text: &str) -> nordbid_core::Timestamp {
    text.parse().unwrap()
}

fn day(text: &str) -> nordbid_core::DeliveryDay {
    text.parse().unwrap()
}
