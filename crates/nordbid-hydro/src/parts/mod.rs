//! The parts that a system is built from. They refer to one another by name.
//!
//! Each part's `fingerprint` takes the part apart without `..`, so that a new field does not compile until it is hashed.

mod reservoir;
mod station;
mod unit;
mod water_value;
mod waterway;

pub use reservoir::{Arrival, Reservoir, Spillway};
pub use station::{SharedLosses, Station};
pub use unit::{Droop, Production, Unit};
pub use water_value::{CutTerm, WaterValue, WaterValueCut};
pub use waterway::{Bypass, Pump};
