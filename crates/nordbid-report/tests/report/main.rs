//! Tests of charts and pages through their output.
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod charts;
