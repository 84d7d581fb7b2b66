//! Bidding hydropower into the Nordic electricity markets.
