//! Production, efficiency and level curves.

mod combined;
mod envelope;
mod level;
mod pq;
mod table;
mod turbine;

pub use combined::{CombinedCurve, CombinedPoint, SwitchPoint};
pub use envelope::{Envelope, PqCut};
pub use level::LevelCurve;
pub use pq::{PqCurve, PqPoint, PqSegment};
pub use turbine::{EfficiencyCurve, Turbine};

pub(crate) use envelope::upper_hull;
pub(crate) use table::interpolate;
