//! intraday.
