//! River systems, production curves, water values and a hydropower simulator.
//!
//! Build a [`HydroSystem`] from [`Reservoir`]s, [`Station`]s, [`Bypass`]es and [`Pump`]s. Then
//! [`sample`](HydroSystem::sample) it on a horizon to get the plain numbers that an optimiser needs, ask for its
//! [`supply_steps`](HydroSystem::supply_steps), or [`simulate`](HydroSystem::simulate) a [`Schedule`].
//!
//! ```
//! use nordbid_core::{DeliveryDay, M3s, Mm3, Mw, Resolution};
//! use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Schedule, Station, Unit};
//!
//! let curve = PqCurve::from_m3s_mw([[10.0, 18.0], [30.0, 63.0], [40.0, 80.0]])?;
//! let system = HydroSystem::builder()
//!     .reservoir(Reservoir::new("Storvatn", Mm3(300.0), Mm3(180.0)))
//!     .station(Station::new("Storfoss", "Storvatn").with_unit(Unit::new("G1", curve)))
//!     .build()?;
//!
//! let day = "2025-03-03".parse::<DeliveryDay>()?.horizon(Resolution::Hour);
//! let mut schedule = Schedule::new(&system, day);
//! schedule.set_discharge(0, 8, M3s(30.0));
//! let run = system.simulate(&schedule)?;
//! assert_eq!(run.net_power(8), Mw(63.0));
//! assert!((run.end_volumes()[0] - Mm3(180.0 - 0.108)).abs() < Mm3(1e-9));
//! assert!(run.violations().is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Parts are numbered from 0 in the order they were added, and units across all stations. A method that takes such
//! an index, or that of a period, panics when it is out of range, as a slice does.
//!
//! Feature `proptest` adds the module `testing`, with random systems and schedules for property tests.

#[macro_use]
mod accessors;
mod builder;
mod curve;
mod error;
mod head;
mod marginal;
mod network;
mod parts;
mod planning;
mod profile;
pub mod program;
mod sampled;
mod sampler;
pub mod seasonal;
mod simulate;
mod state;
mod supply;
mod system;
#[cfg(feature = "proptest")]
pub mod testing;
mod validate;
mod value;
mod warnings;

pub use builder::HydroSystemBuilder;
pub use curve::{
    CombinedCurve, CombinedPoint, EfficiencyCurve, Envelope, LevelCurve, PqCurve, PqCut, PqPoint, PqSegment,
    SwitchPoint, Turbine, UnitCurve,
};
pub use error::{CurveError, Defect, Part, ScheduleError, SystemError};
pub use marginal::{CostStep, Ladder};
pub use network::Route;
pub use nordbid_core as core;
pub use parts::{
    Arrival, Bypass, CutTerm, Droop, Production, Pump, Reservoir, SharedLosses, Spillway, Station, Unit, WaterValue,
    WaterValueCut,
};
pub use profile::Profile;
pub use sampled::{Lag, SampledBypass, SampledPump, SampledReservoir, SampledStation, SampledSystem, SampledUnit};
pub use simulate::{Limit, Schedule, Simulation, Violation};
pub use state::HydroState;
pub use supply::SupplyStep;
pub use system::HydroSystem;
pub use value::{CutSet, Plane, ValueFunction};

/// The volume of one m³/s for one hour.
const MM3_PER_M3S_HOUR: f64 = 3600.0 / 1e6;
