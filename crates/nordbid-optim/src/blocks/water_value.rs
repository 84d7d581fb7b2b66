//! The value of the water that is left.

use good_lp::{Expression, constraint, variable};
use nordbid_hydro::SampledSystem;
use nordbid_hydro::program::RiverProgram;

use super::WaterBalance;
use crate::{Problem, Program};

/// The value of stored water in one leaf: constant values, tables by level, and cuts as in Kongelf (15).
#[derive(Debug, Clone)]
pub struct StoredValue {
    change: Expression,
}

impl StoredValue {
    /// Values the closing volumes of `water`.
    pub fn add(program: &mut Program, problem: &Problem, water: &WaterBalance) -> Self {
        Self::of_river(program, problem.river(), problem.water(), water)
    }

    pub(crate) fn of_river(
        program: &mut Program,
        river: &SampledSystem,
        data: &RiverProgram,
        water: &WaterBalance,
    ) -> Self {
        let mut change = Expression::default();
        for (reservoir, &value) in river.value.linear_eur_mm3().iter().enumerate() {
            change.add_mul(value, water.end_change(reservoir));
        }
        for cuts in data.cut_sets() {
            let value = program.add(variable().name("water value"));
            for cut in cuts {
                let terms = cut.slopes_eur_mm3.iter().map(|&(reservoir, slope)| slope * water.end_change(reservoir));
                program.constrain(constraint!(value <= terms.sum::<Expression>() + cut.offset_eur));
            }
            change += value;
        }
        Self { change }
    }

    /// V(closing volumes) − V(opening volumes + inflow), in EUR. It is exact once it is maximised.
    pub fn change(&self) -> &Expression {
        &self.change
    }
}
