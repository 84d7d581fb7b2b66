//! The value of the water that is left.

use good_lp::{Expression, constraint, variable};

use super::WaterBalance;
use crate::plant::Plant;
use crate::{Problem, Program};

/// The value of stored water in one leaf: constant values, tables by level, and cuts (Kongelf et al. 15).
#[derive(Debug, Clone)]
pub struct StoredValue {
    change: Expression,
}

impl StoredValue {
    /// Values the closing volumes of `water`.
    pub fn add(program: &mut Program, problem: &Problem, water: &WaterBalance) -> Self {
        Self::of_plant(program, problem.plant(), water)
    }

    pub(crate) fn of_plant(program: &mut Program, plant: &Plant, water: &WaterBalance) -> Self {
        let mut change = Expression::default();
        for (index, reservoir) in plant.reservoirs.iter().enumerate() {
            change.add_mul(reservoir.value, water.end_change(index));
        }
        // With a variable for each closing volume, a cut has one term per reservoir whatever the travel times.
        let mut closing = vec![None; plant.reservoirs.len()];
        for cuts in &plant.cut_sets {
            let value = program.add(variable().name("water value"));
            for cut in cuts {
                let mut limit = Expression::from(cut.offset);
                for &(reservoir, slope) in &cut.slopes {
                    let volume = *closing[reservoir].get_or_insert_with(|| {
                        let volume = program.add(variable().name("closing change"));
                        program.constrain(constraint!(volume == water.end_change(reservoir) / plant.mm3_per_flow));
                        volume
                    });
                    limit.add_mul(slope * plant.mm3_per_flow, volume);
                }
                program.constrain(constraint!(value <= limit));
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
