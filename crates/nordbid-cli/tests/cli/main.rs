//! The command line, run as a user runs it.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod bid;
mod day;
mod export;
mod forecast;
mod hydro;
mod market;
#[cfg(unix)]
mod progress;
mod read;
mod relationships;
mod retail;
mod runner;
mod solve;
mod study;
mod water_values;
