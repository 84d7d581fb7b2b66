//! bids.
