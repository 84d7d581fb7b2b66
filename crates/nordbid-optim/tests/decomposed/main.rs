//! The decomposed method, held against the extensive form's proven optimum and against its own promises.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod against_extensive;
mod control;
mod features;
mod random;
