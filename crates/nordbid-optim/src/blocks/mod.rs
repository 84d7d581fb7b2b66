//! The parts that the formulations are made of.
//!
//! Each block adds its variables and constraints to a [`Program`](crate::Program) and offers expressions for the next
//! block to build on. None touches the objective. [`Model`](crate::Model) joins them as the papers do; join them
//! yourself for a model of another shape.
//!
//! Expressions are in MW, m³/s, Mm³ and EUR, and here a sale is positive. Periods, scenarios, units and reservoirs are
//! counted from 0, with units running station by station. As with a slice, an index out of range panics.

mod balancing_curves;
mod balancing_volumes;
mod block_bids;
mod cvar;
mod day_ahead_curve;
mod fcr_n;
mod imbalance;
mod limit;
mod path;
mod river;
mod units;
mod water_balance;
mod water_value;

pub use balancing_curves::BalancingCurves;
pub use balancing_volumes::BalancingVolumes;
pub use block_bids::BlockBids;
pub(crate) use block_bids::Offer;
pub use cvar::Cvar;
pub use day_ahead_curve::DayAheadCurve;
pub use fcr_n::{FcrN, HeldBand};
pub use imbalance::Imbalance;
pub(crate) use limit::Limit;
pub(crate) use path::Path;
pub use river::River;
pub use units::Units;
pub use water_balance::WaterBalance;
pub use water_value::StoredValue;
