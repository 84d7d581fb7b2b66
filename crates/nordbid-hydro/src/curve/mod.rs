//! Production, efficiency and level curves.

mod combined;
mod envelope;
mod level;
mod pq;
mod table;
mod turbine;
mod unit;

pub use combined::{CombinedCurve, CombinedPoint, SwitchPoint};
pub use envelope::{Envelope, PqCut};
pub use level::LevelCurve;
pub use pq::{PqCurve, PqPoint, PqSegment};
pub use turbine::{EfficiencyCurve, Turbine};
pub use unit::UnitCurve;

pub(crate) use envelope::upper_hull;
pub(crate) use table::interpolate;
