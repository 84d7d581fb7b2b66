//! The parts that a system is built from. They refer to one another by name.

mod reservoir;
mod station;
mod unit;
mod water_value;
mod waterway;

pub use reservoir::{Arrival, Reservoir};
pub use station::{SharedLosses, Station};
pub use unit::{Droop, Production, Unit};
pub use water_value::{CutTerm, WaterValue, WaterValueCut};
pub use waterway::{Bypass, Pump};
