//! The constraints that can make a problem infeasible, kept so that they can be eased or named.

use good_lp::{Expression, Variable};
use nordbid_hydro::{HydroSystem, Part, SampledSystem};

use crate::{Program, Row};

#[derive(Debug, Clone, Copy)]
pub(crate) enum Limit {
    MinVolume {
        reservoir: usize,
        period: usize,
        storage: Variable,
    },
    EndVolume {
        reservoir: usize,
        row: Row,
    },
    MinFlow {
        station: usize,
        period: usize,
        row: Row,
    },
    /// A unit of the row is `mw` of output.
    MinPower {
        station: usize,
        period: usize,
        row: Row,
        mw: f64,
    },
    Ramp {
        station: usize,
        period: usize,
        row: Row,
    },
    WaterUse {
        station: usize,
        row: Row,
    },
    MinBypass {
        bypass: usize,
        period: usize,
        flow: Variable,
    },
    Own {
        index: usize,
        row: Row,
    },
    Balance {
        period: usize,
        row: Row,
    },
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
            | Self::MinPower { row, .. }
            | Self::Ramp { row, .. }
            | Self::WaterUse { row, .. }
            | Self::Own { row, .. }
            | Self::Balance { row, .. } => program.soften(row),
        }
    }

    /// The period of a limit that has one.
    pub(crate) fn period(self) -> Option<usize> {
        match self {
            Self::MinVolume { period, .. }
            | Self::MinFlow { period, .. }
            | Self::MinPower { period, .. }
            | Self::Ramp { period, .. }
            | Self::MinBypass { period, .. }
            | Self::Balance { period, .. } => Some(period),
            Self::EndVolume { .. } | Self::WaterUse { .. } | Self::Own { .. } => None,
        }
    }

    /// What a unit of miss counts for, when limits compete.
    pub(crate) fn weight(self, periods: usize) -> f64 {
        // Later misses weigh a little less, so that a flow is kept until the water runs out.
        let lateness = self.period().map_or(1.0, |period| period as f64 / periods as f64);
        // An empty reservoir is a fact, so the demands on it give way first.
        let rank = match self {
            Self::MinVolume { .. } => 2.0,
            Self::Ramp { .. } => 1.5,
            _ => 1.0,
        };
        rank - 0.01 * lateness
    }

    pub(crate) fn describe(self, system: &HydroSystem, river: &SampledSystem) -> Description {
        let [reservoir, station, bypass] = [Part::Reservoir, Part::Station, Part::Bypass]
            .map(|part: fn(usize) -> Part| move |index: usize| system.describe(part(index)));
        let (volume, flow) = ((river.mm3_per_m3s, "Mm³"), (1.0, "m³/s"));
        let (subject, key, (scale, unit)) = match self {
            Self::MinVolume { reservoir: index, .. } => (reservoir(index), "min_volume_mm3", volume),
            Self::EndVolume { reservoir: index, .. } => (reservoir(index), "end_volume_mm3", volume),
            Self::MinFlow { station: index, .. } => (station(index), "min_flow_m3s", flow),
            Self::MinPower { station: index, mw, .. } => (station(index), "min_mw", (mw, "MW")),
            Self::Ramp { station: index, .. } => (station(index), "its ramping limit", flow),
            Self::WaterUse { station: index, .. } => (station(index), "water_use_mm3", volume),
            Self::MinBypass { bypass: index, .. } => (bypass(index), "min_flow_m3s", flow),
            Self::Own { index, .. } => (format!("limit {}", index + 1), "its range", (1.0, "of its own unit")),
            Self::Balance { .. } => ("the output of all stations".into(), "the commitment", (1.0, "MW")),
        };
        Description { subject, key, period: self.period().unwrap_or(river.periods() - 1), scale, unit }
    }
}
