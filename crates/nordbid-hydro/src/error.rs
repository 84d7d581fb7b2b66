//! What can be wrong with a curve, a system or a schedule.

use std::fmt;

/// Points that do not make a valid curve or series. The message says which point, and the mend.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct CurveError {
    message: String,
}

impl CurveError {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into() }
    }
}

/// A part of a system, by its position among the parts of its kind in the order they were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Part {
    /// The system as a whole.
    System,
    /// A reservoir.
    Reservoir(usize),
    /// A station.
    Station(usize),
    /// A unit, counted across all stations.
    Unit(usize),
    /// A bypass.
    Bypass(usize),
    /// A pump.
    Pump(usize),
    /// A water value cut.
    Cut(usize),
}

/// One thing that is wrong with a system.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Defect {
    /// The part at fault.
    pub part: Part,
    /// The setting at fault, as `system.toml` spells it. Empty when no single one is.
    pub key: &'static str,
    /// Names the part, the fault and the mend.
    pub message: String,
}

/// Everything that is wrong with a system, one defect per line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SystemError {
    defects: Vec<Defect>,
}

impl SystemError {
    pub(crate) fn new(defects: Vec<Defect>) -> Self {
        Self { defects }
    }

    pub(crate) fn single(message: String) -> Self {
        Self::new(vec![Defect { part: Part::System, key: "", message }])
    }

    /// The defects. Never empty.
    pub fn defects(&self) -> &[Defect] {
        &self.defects
    }
}

impl fmt::Display for SystemError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<&str> = self.defects.iter().map(|defect| defect.message.as_str()).collect();
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for SystemError {}

/// A schedule that cannot be replayed at all. One that merely breaks limits gives [`Violation`](crate::Violation)s.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ScheduleError {
    /// The schedule was made for a system with other parts.
    #[error("the schedule was made for a system with other parts; make it with Schedule::new on this system")]
    OtherSystem,
    /// A flow is NaN or infinite.
    #[error("{name}: the flow in period {} is not a finite number", period + 1)]
    #[non_exhaustive]
    NotFinite {
        /// The kind and name of the part.
        name: String,
        /// The period, counted from 0.
        period: usize,
    },
}
