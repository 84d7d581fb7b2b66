//! One module for each page of the manual, so that `cargo test` runs the page's Rust blocks.

#[cfg(doctest)]
mod paper_items;

#[cfg(doctest)]
include!(concat!(env!("OUT_DIR"), "/pages.rs"));
