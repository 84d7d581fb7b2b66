//! The objective.

use nordbid_core::{Eur, Mm3};

use super::RiverProgram;
use crate::{CutSet, SampledSystem};

/// A bound on the change in the value of water: `offset_eur` + Σ slope × (closing volume − its origin).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cut {
    /// In each set the least offset is 0.
    pub offset_eur: f64,
    /// Reservoirs, and their slopes where those are not zero.
    pub slopes_eur_mm3: Vec<(usize, f64)>,
}

impl Cut {
    /// Its value when each closing volume is so many Mm³ over its origin.
    pub fn height_eur(&self, changes_mm3: &[f64]) -> f64 {
        let terms = self.slopes_eur_mm3.iter().map(|&(reservoir, slope)| slope * changes_mm3[reservoir]);
        self.offset_eur + terms.sum::<f64>()
    }
}

pub(super) fn cut_sets(river: &SampledSystem) -> Vec<Vec<Cut>> {
    let untouched = river.untouched_volumes();
    river.value.cut_sets().iter().map(|set| cuts(set, &untouched)).collect()
}

fn cuts(set: &CutSet, untouched: &[Mm3]) -> Vec<Cut> {
    let least = set.binding(untouched).value(untouched);
    let cuts = set.planes.iter().map(|plane| Cut {
        offset_eur: (plane.value(untouched) - least).0.max(0.0),
        slopes_eur_mm3: plane.slopes_eur_mm3.iter().copied().enumerate().filter(|&(_, slope)| slope != 0.0).collect(),
    });
    cuts.collect()
}

impl RiverProgram {
    /// The concave parts of the water's value. The least cut of each set is added to the objective.
    pub fn cut_sets(&self) -> &[Vec<Cut>] {
        &self.cut_sets
    }

    /// The change in the value of water, less spill penalties and priced shortfalls, at a value for each column.
    pub fn objective(&self, values: &[f64]) -> Eur {
        let change = |column: usize| self.columns[column].scale * values[column];
        let changes: Vec<f64> = self.reservoirs.iter().map(|storage| change(storage.closing.1)).collect();
        let least = |cuts: &Vec<Cut>| cuts.iter().map(|cut| cut.height_eur(&changes)).fold(f64::INFINITY, f64::min);
        let gains = self.columns.iter().zip(values).map(|(column, value)| column.gain_eur * value);
        Eur(gains.chain(self.cut_sets.iter().map(least)).sum())
    }
}
