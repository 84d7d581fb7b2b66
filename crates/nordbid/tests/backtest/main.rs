//! Backtests on made-up rivers and prices. Expected amounts are worked out by hand in each test.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod capacity;
mod capacity_offers;
mod days;
mod made_up;
mod papers;
mod rebidding;
mod saving;
mod secrecy;
mod settlement;
mod stored;
mod strategies;
