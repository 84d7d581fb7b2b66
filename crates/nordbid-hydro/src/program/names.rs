//! The columns and rows of the program, and their names.

use crate::Part;

/// What a column stands for. Flows are in m³/s and volumes in Mm³. Parts and steps are counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the fields are the indices that they are named for")]
pub enum Quantity {
    /// A unit's discharge. Units are counted across all stations.
    Discharge { unit: usize, step: usize },
    /// The flow through a pump.
    Pumping { pump: usize, step: usize },
    /// What a reservoir spills.
    Spill { reservoir: usize, step: usize },
    /// The flow through a bypass.
    Bypass { bypass: usize, step: usize },
    /// A reservoir's volume at the end of a step.
    Volume { reservoir: usize, step: usize },
    /// A reservoir's last volume, with the water on its way there.
    Closing { reservoir: usize },
    /// How far a reservoir, a station or a bypass is under a least volume or flow that may be missed at a price.
    Shortfall { part: Part, step: usize },
    /// The share that is used of the extra rise which a unit's start allows. It must be 0 unless the unit starts.
    Start { unit: usize, step: usize },
    /// The share that is used of the extra fall which a unit's stop allows. It must be 0 unless the unit stops.
    Stop { unit: usize, step: usize },
}

/// What a row stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the fields are the indices that they are named for")]
pub enum Rule {
    /// Outflow − arrivals + volume − volume before = inflow. The dual is the value of water.
    Balance { reservoir: usize, step: usize },
    /// The closing volume is the last volume plus the water in transit.
    Closing { reservoir: usize },
    /// A station's least and greatest discharge.
    Flow { station: usize, step: usize },
    /// The least discharge that can give a station's least output. A plan that knows which units run needs more.
    Output { station: usize, step: usize },
    /// The change in a station's discharge from the step before.
    Ramp { station: usize, step: usize },
    /// A station's fixed discharge over all steps, in the unit of the balances.
    WaterUse { station: usize },
    /// A reservoir's least volume or a bypass's least flow, where it may be missed at a price.
    Least { part: Part, step: usize },
    /// A [`LinearLimit`](super::LinearLimit), by the order in which they were added.
    Own(usize),
}

/// A variable of the program.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Column {
    /// What it stands for.
    pub quantity: Quantity,
    /// Its least and its greatest value. Either may be infinite.
    pub bounds: [f64; 2],
    /// Its factor in the objective.
    pub gain_eur: f64,
    /// The quantity when the column is 0.
    pub origin: f64,
    /// The quantity in each unit of the column.
    pub scale: f64,
    /// The rows that it enters, each once, and its factors in them.
    pub entries: Vec<(usize, f64)>,
}

impl Column {
    pub(super) fn new(quantity: Quantity, bounds: [f64; 2], gain_eur: f64) -> Self {
        Self { quantity, bounds, gain_eur, origin: 0.0, scale: 1.0, entries: Vec::new() }
    }

    /// The quantity, in m³/s or Mm³, at a value of the column.
    pub fn amount(&self, value: f64) -> f64 {
        self.origin + self.scale * value
    }

    pub(super) fn add_entry(&mut self, row: usize, factor: f64) {
        match self.entries.iter_mut().find(|entry| entry.0 == row) {
            Some(entry) => entry.1 += factor,
            None => self.entries.push((row, factor)),
        }
    }
}

/// A constraint of the program.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// What it stands for.
    pub rule: Rule,
    /// The least and the greatest sum of its terms. Either may be infinite.
    pub bounds: [f64; 2],
}
