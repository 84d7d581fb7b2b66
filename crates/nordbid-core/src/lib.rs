//! Units, delivery periods, market history and scenario trees for Nordic power bidding.
