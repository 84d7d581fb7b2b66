//! Paying for the difference between what was traded and what was delivered.

mod cost;
mod settlement;

pub use cost::{ImbalanceRecord, average_forecast_cost, average_imbalance_cost};
pub use settlement::{ImbalancePrices, ImbalancePricing, ImbalanceSettlement, SettledImbalance};
