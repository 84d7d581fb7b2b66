//! Rules, bids, clearing, fees and settlement of the Nordic electricity markets.
