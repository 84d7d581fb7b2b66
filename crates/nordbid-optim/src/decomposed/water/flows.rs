//! Follows a leaf's flows through the river, to check its limits and value what is left.

use super::super::instance::read;
use super::River;
use super::network::balance;
use super::program::height;
use crate::draft::LeafDecisions;

/// How far a limit on storage may be missed, in Mm³, and one on flow, in m³/s.
const VOLUME_TOLERANCE: f64 = 2e-6;
const FLOW_TOLERANCE: f64 = 2e-5;

impl River<'_> {
    pub(super) fn flow(&self, plan: &LeafDecisions, period: usize, unit: usize) -> f64 {
        match unit.checked_sub(self.instance.plant.units.len()) {
            Some(pump) => -plan.pump[[period, pump]],
            None => plan.discharge[[period, unit]],
        }
    }

    pub(super) fn power(&self, plan: &LeafDecisions, period: usize, unit: usize) -> f64 {
        match self.instance.units[unit].station {
            Some(_) => plan.power[[period, unit]],
            None => read(&self.instance.units[unit].pq, 0, self.flow(plan, period, unit)),
        }
    }

    /// Writes a unit's share of the period, discharge and output.
    pub(super) fn put(&self, plan: &mut LeafDecisions, period: usize, unit: usize, [on, flow, power]: [f64; 3]) {
        match unit.checked_sub(self.instance.plant.units.len()) {
            Some(pump) => plan.pump[[period, pump]] = (-flow).max(0.0),
            None => {
                (plan.on[[period, unit]], plan.discharge[[period, unit]], plan.power[[period, unit]]) =
                    (on, flow, power)
            }
        }
    }

    /// Writes a discharge of the look-ahead, where a unit reaches a low flow by running for part of the period.
    pub(super) fn put_relaxed(&self, plan: &mut LeafDecisions, leaf: usize, cell: usize, flow: f64) {
        let (curve, units) = (self.relaxed_unit(leaf, cell).1, self.instance.units.len());
        if curve.len() > 1 && flow.abs() > 1e-8 {
            let on = if curve[0] == [0.0; 2] { (flow / curve[1][0]).min(1.0) } else { 1.0 };
            self.put(plan, cell / units, cell % units, [on, flow, read(curve, 0, flow)]);
        }
    }

    /// What each row has left when the plan's flows are taken from it.
    fn remainders(&self, plan: &LeafDecisions) -> Vec<f64> {
        let (network, units) = (&self.network, self.instance.units.len());
        let mut rows = network.right.clone();
        let discharges = (0..network.discharge.len()).map(|cell| self.flow(plan, cell / units, cell % units));
        let flows = discharges.chain(plan.spill.iter().chain(&plan.bypass).copied());
        for (entries, flow) in network.discharge.iter().chain(&network.spill).chain(&network.bypass).zip(flows) {
            entries.iter().for_each(|&(row, by)| rows[row] -= by * flow);
        }
        rows
    }

    /// The units to stop, as period × units + unit, so that the plan does not draw a reservoir below its limits.
    pub(in super::super) fn overdrawing(&self, plan: &LeafDecisions) -> Vec<usize> {
        let (plant, units, rows) = (self.instance.plant, &self.instance.units, self.remainders(plan));
        let mut stops = Vec::new();
        for (index, reservoir) in plant.reservoirs.iter().enumerate() {
            let (mut volume, mut running) = (reservoir.start, Vec::new());
            for period in 0..=plant.periods {
                volume += rows[balance(plant, period, index)] * plant.mm3_per_flow;
                let least = match reservoir.min.get(period) {
                    Some(&least) => least,
                    None => reservoir.end.map_or(0.0, |end| end - reservoir.untouched + reservoir.start),
                };
                let drawing = (0..plant.units.len())
                    .filter(|&unit| units[unit].route.from == index && period < self.instance.periods.len());
                running.extend(drawing.map(|unit| (period, unit)).filter(|&cell| plan.on[cell] > 0.0));
                while volume < least - VOLUME_TOLERANCE
                    && (period < plant.periods || reservoir.end.is_some())
                    && let Some(cell) = running.pop()
                {
                    volume += plan.discharge[cell] * plant.mm3_per_flow;
                    stops.push(cell.0 * units.len() + cell.1);
                }
            }
        }
        stops
    }

    /// The look-ahead's income and the change in the value of water, less spill penalties, and the flow by which the
    /// limits are missed in all.
    pub(super) fn follow(&self, leaf: usize, plan: &LeafDecisions) -> (f64, f64) {
        let (plant, network, units) = (self.instance.plant, &self.network, self.instance.units.len());
        let rows = self.remainders(plan);
        let outside =
            |value: f64, [low, high]: [f64; 2], slack: f64| (low - slack - value).max(value - high - slack).max(0.0);
        let mut missed: f64 =
            network.limits.iter().map(|limit| outside(-rows[limit.row], limit.range, FLOW_TOLERANCE)).sum();
        let (mut value, mut moved) = (0.0, Vec::new());
        for (index, reservoir) in plant.reservoirs.iter().enumerate() {
            let (mut change, mut worst) = (0.0, 0.0_f64);
            for period in 0..plant.periods {
                change += rows[balance(plant, period, index)] * plant.mm3_per_flow;
                worst = worst.max(outside(
                    reservoir.start + change,
                    [reservoir.min[period], reservoir.max[period]],
                    VOLUME_TOLERANCE,
                ));
            }
            change += rows[balance(plant, plant.periods, index)] * plant.mm3_per_flow;
            worst += reservoir.end.map_or(0.0, |end| outside(reservoir.untouched + change, [end; 2], VOLUME_TOLERANCE));
            missed += worst / plant.mm3_per_flow;
            value +=
                reservoir.value * change - reservoir.spill_cost * plant.mm3_per_flow * plan.spill.column(index).sum();
            moved.push(change);
        }
        for cuts in &plant.cut_sets {
            value += cuts.iter().map(|cut| height(cut, &moved)).fold(f64::INFINITY, f64::min);
        }
        for cell in self.day_cells()..network.discharge.len() {
            value += self.instance.look_ahead_weight
                * self.relaxed_unit(leaf, cell).0
                * self.power(plan, cell / units, cell % units);
        }
        (value, missed)
    }
}
