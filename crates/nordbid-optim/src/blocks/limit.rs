//! The constraints that can make a problem infeasible, kept so that a diagnosis can name them.

use good_lp::{Expression, Variable};

use crate::plant::Plant;
use crate::{Program, Row};

#[derive(Debug, Clone, Copy)]
pub(crate) enum Limit {
    MinVolume { reservoir: usize, period: usize, storage: Variable },
    EndVolume { reservoir: usize, row: Row },
    MinFlow { station: usize, period: usize, row: Row },
    Ramp { station: usize, period: usize, row: Row },
    WaterUse { station: usize, row: Row },
    MinBypass { bypass: usize, period: usize, flow: Variable },
    Balance { period: usize, row: Row },
}

/// A limit in the user's terms.
pub(crate) struct Description {
    pub subject: String,
    pub key: &'static str,
    pub period: usize,
    /// Turns the amount by which the constraint is missed into `unit`.
    pub scale: f64,
    pub unit: &'static str,
}

impl Limit {
    /// Lets the limit be missed, and returns the amount by which it is.
    pub(crate) fn soften(self, program: &mut Program) -> Expression {
        match self {
            Self::MinVolume { storage: variable, .. } | Self::MinBypass { flow: variable, .. } => {
                program.soften_lower_bound(variable)
            }
            Self::EndVolume { row, .. }
            | Self::MinFlow { row, .. }
            | Self::Ramp { row, .. }
            | Self::WaterUse { row, .. }
            | Self::Balance { row, .. } => program.soften(row),
        }
    }

    pub(crate) fn describe(self, plant: &Plant) -> Description {
        let reservoir = |index: usize| format!("reservoir {:?}", plant.reservoirs[index].name);
        let station = |index: usize| format!("station {:?}", plant.stations[index].name);
        let (volume, flow, last) = ((plant.mm3_per_flow, "Mm³"), (1.0, "m³/s"), plant.periods - 1);
        let (subject, key, period, (scale, unit)) = match self {
            Self::MinVolume { reservoir: index, period, .. } => (reservoir(index), "min_volume_mm3", period, volume),
            Self::EndVolume { reservoir: index, .. } => (reservoir(index), "end_volume_mm3", last, volume),
            Self::MinFlow { station: index, period, .. } => (station(index), "min_flow_m3s", period, flow),
            Self::Ramp { station: index, period, .. } => (station(index), "its ramping limit", period, flow),
            Self::WaterUse { station: index, .. } => (station(index), "water_use_mm3", last, volume),
            Self::MinBypass { bypass, period, .. } => {
                (format!("bypass {:?}", plant.bypasses[bypass].name), "min_flow_m3s", period, flow)
            }
            Self::Balance { period, .. } => {
                ("the output of all stations".into(), "the commitment", period, (1.0, "MW"))
            }
        };
        Description { subject, key, period, scale, unit }
    }
}
