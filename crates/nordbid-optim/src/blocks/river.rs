//! The three physical blocks together.

use good_lp::Expression;
use nordbid_core::Leaf;

use super::{Path, StoredValue, Units, WaterBalance};
use crate::{Problem, Program};

/// The river in one leaf, with no market: [`Units`], [`WaterBalance`] and [`StoredValue`], and the feed-in fees.
#[derive(Debug, Clone)]
pub struct River {
    units: Units,
    water: WaterBalance,
    output: Vec<Expression>,
    fees: Vec<Expression>,
    value: Expression,
}

impl River {
    /// Adds the whole river in one leaf.
    pub fn add(program: &mut Program, problem: &Problem, leaf: Leaf<'_>) -> Self {
        Self::on_path(program, &Path::of(problem, leaf))
    }

    pub(crate) fn on_path(program: &mut Program, path: &Path<'_>) -> Self {
        let river = path.river;
        let units = Units::on_path(program, path);
        let water = WaterBalance::on_path(program, path, &units);
        let stored = StoredValue::of_river(program, river, path.water, &water);
        let mut output = vec![Expression::default(); river.periods()];
        let mut fees = output.clone();
        for period in 0..river.periods() {
            for (index, unit) in river.units.iter().enumerate() {
                let power = units.power(index, period);
                fees[period].add_mul(
                    river.stations[unit.station].fee_eur_mwh(period, path.prices[period]) * river.hours(),
                    &power,
                );
                output[period] += power;
            }
            for (index, pump) in river.pumps.iter().enumerate() {
                output[period].add_mul(-pump.mw_per_m3s, water.pump(index, period));
                fees[period].add_mul(pump.fee_eur_mwh * pump.mw_per_m3s * river.hours(), water.pump(index, period));
            }
        }
        let value = stored.change().clone() - units.start_costs() - water.spill_penalty() - water.shortfall_cost();
        Self { units, water, output, fees, value }
    }

    /// The units.
    pub fn units(&self) -> &Units {
        &self.units
    }

    /// The water.
    pub fn water(&self) -> &WaterBalance {
        &self.water
    }

    /// The output of all units less the load of the pumps, in MW.
    pub fn output(&self, period: usize) -> &Expression {
        &self.output[period]
    }

    /// The feed-in fees of a period, in EUR.
    pub fn fees(&self, period: usize) -> &Expression {
        &self.fees[period]
    }

    /// The change in the value of water, less start costs, spill penalties and priced shortfalls, in EUR. The fees
    /// are not in it.
    pub fn value(&self) -> &Expression {
        &self.value
    }
}
