//! The formulations, held against sums done by hand, brute force and each other. Every solve runs on each back end.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod brute_force;
mod day_ahead;
mod extending;
mod head;
mod infeasible;
mod later_steps;
mod made_up;
mod markets;
mod measures;
mod own_limits;
mod physics;
mod program;
mod properties;
mod river;
mod settings;
