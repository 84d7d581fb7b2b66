//! Day-by-day replay of hydropower bidding strategies on market history.
