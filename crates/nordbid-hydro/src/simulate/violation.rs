//! The kinds of limit, and what it is to break one.

use crate::{HydroSystem, Part};

// Wider than the feasibility tolerances of LP solvers, and far below what a gauge can tell.
pub(super) const FLOW_TOLERANCE: f64 = 1e-4;
pub(super) const VOLUME_TOLERANCE: f64 = 1e-5;
const POWER_TOLERANCE: f64 = 1e-4;

/// A kind of limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// A reservoir's least volume.
    MinVolume,
    /// A reservoir's fixed closing volume.
    EndVolume,
    /// The least flow of a running unit, a station or a bypass. No flow may be negative.
    MinFlow,
    /// The greatest flow of a unit, a station, a bypass or a pump. That of a stopped unit is zero.
    MaxFlow,
    /// A unit or pump runs while it is unavailable.
    Unavailable,
    /// A station's change of discharge from one period to the next.
    Ramp,
    /// A station's fixed water use.
    WaterUse,
    /// The least output of a generator or a station.
    MinPower,
    /// A generator's greatest output.
    MaxPower,
    /// A unit runs inside a forbidden zone. The excess is the distance to its nearer end.
    ForbiddenZone,
    /// A reservoir with an overflow spillway spills while it is not full.
    Spillway,
}

impl Limit {
    /// The unit of a [`Violation::excess`] of this limit.
    pub fn unit(self) -> &'static str {
        match self {
            Self::MinVolume | Self::EndVolume | Self::WaterUse => "Mm³",
            Self::MinFlow | Self::MaxFlow | Self::Unavailable | Self::Ramp | Self::Spillway => "m³/s",
            Self::MinPower | Self::MaxPower | Self::ForbiddenZone => "MW",
        }
    }

    pub(super) fn tolerance(self) -> f64 {
        match self {
            Self::MinVolume | Self::EndVolume | Self::WaterUse => VOLUME_TOLERANCE,
            Self::MinFlow | Self::MaxFlow | Self::Unavailable | Self::Ramp | Self::Spillway => FLOW_TOLERANCE,
            Self::MinPower | Self::MaxPower | Self::ForbiddenZone => POWER_TOLERANCE,
        }
    }
}

/// A limit that a schedule breaks by more than 1e-4 m³/s, 1e-5 Mm³ or 1e-4 MW.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Violation {
    /// The part whose limit it is.
    pub part: Part,
    /// The limit.
    pub limit: Limit,
    /// The period, counted from 0. For a limit on the whole horizon, the last.
    pub period: usize,
    /// By how much, in the limit's [`unit`](Limit::unit). Never negative.
    pub excess: f64,
}

impl Violation {
    /// Whether the limit is one that a drought or an outage can put out of reach: a reservoir's least volume, a
    /// station's least flow or output, or a bypass's least flow.
    pub fn is_shortfall(&self) -> bool {
        matches!(
            (self.part, self.limit),
            (Part::Reservoir(_), Limit::MinVolume)
                | (Part::Station(_), Limit::MinFlow | Limit::MinPower)
                | (Part::Bypass(_), Limit::MinFlow)
        )
    }

    /// The violation in words, with periods counted from 1.
    pub fn describe(&self, system: &HydroSystem) -> String {
        let what = match self.limit {
            Limit::MinVolume => "under its least volume by",
            Limit::EndVolume => "off its fixed end volume by",
            Limit::MinFlow => "under its least flow by",
            Limit::MaxFlow => "over its greatest flow by",
            Limit::Unavailable => "unavailable, but running at",
            Limit::Ramp => "over its ramping limit by",
            Limit::WaterUse => "off its fixed water use by",
            Limit::MinPower => "under its least output by",
            Limit::MaxPower => "over its greatest output by",
            Limit::ForbiddenZone => "inside a forbidden zone by",
            Limit::Spillway => "not full, but spilling",
        };
        format!(
            "{} in period {}: {what} {:.5} {}",
            system.describe(self.part),
            self.period + 1,
            self.excess,
            self.limit.unit()
        )
    }
}
