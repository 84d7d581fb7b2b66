//! Stochastic bidding models for hydropower, and their solvers.
