//! Probabilistic forecasts and scenario trees for Nordic power prices.
