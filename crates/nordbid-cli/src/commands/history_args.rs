//! The arguments that name a market history.
