//! Tests of nordbid-scenarios. All data is made up, except in `real_data`.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod balancing;
mod dependence;
mod diagnostics;
mod estimators;
mod forecasts;
mod made_up;
mod market_study;
mod moments;
mod real_data;
mod rough_history;
mod trees;
