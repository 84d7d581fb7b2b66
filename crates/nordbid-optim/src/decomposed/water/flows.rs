//! Follows a leaf's flows through the river, to check its limits and value what is left.

use nordbid_hydro::program::{Column, Quantity, Rule};

use super::super::instance::read;
use super::River;
use crate::draft::LeafDecisions;

/// How far a limit on storage may be missed, in Mm³, and one on flow, in m³/s.
const VOLUME_TOLERANCE: f64 = 2e-6;
const FLOW_TOLERANCE: f64 = 2e-5;

impl River<'_> {
    pub(super) fn flow(&self, plan: &LeafDecisions, period: usize, unit: usize) -> f64 {
        match unit.checked_sub(self.instance.river.units.len()) {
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
        match unit.checked_sub(self.instance.river.units.len()) {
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

    /// The units to stop, as period × units + unit, so that the plan does not draw a reservoir below its limits.
    pub(in super::super) fn overdrawing(&self, plan: &LeafDecisions) -> Vec<usize> {
        let (instance, river) = (self.instance, self.instance.river);
        let (water, values) = (instance.problem.water(), plan.follow(instance.problem));
        let mut stops = Vec::new();
        for reservoir in 0..river.reservoirs.len() {
            let (mut saved, mut running) = (0.0, Vec::new());
            let volumes = (0..river.periods()).map(|step| Quantity::Volume { reservoir, step });
            let columns = volumes.chain([Quantity::Closing { reservoir }]).filter_map(|volume| water.column(volume));
            for (period, column) in columns.enumerate() {
                let stations = river.stations.iter().filter(|station| station.from == reservoir);
                let drawing =
                    stations.flat_map(|station| station.units.clone()).filter(|_| period < instance.periods.len());
                running.extend(drawing.map(|unit| (period, unit)).filter(|&cell| plan.on[cell] > 0.0));
                while values[column] + saved < water.columns()[column].bounds[0] - VOLUME_TOLERANCE / river.mm3_per_m3s
                    && let Some(cell) = running.pop()
                {
                    saved += plan.discharge[cell];
                    stops.push(cell.0 * instance.units.len() + cell.1);
                }
            }
        }
        stops
    }

    /// Adds any overflow to the plan's spill. Returns the look-ahead's income and the change in the value of water, less
    /// penalties, and the flow by which the limits are missed in all.
    pub(super) fn follow(&self, leaf: usize, plan: &mut LeafDecisions) -> (f64, f64) {
        let (instance, units) = (self.instance, self.instance.units.len());
        let (water, values) = (instance.problem.water(), plan.follow(instance.problem));
        let outside = |column: &Column, value: f64| {
            let slack = VOLUME_TOLERANCE / column.scale;
            (column.bounds[0] - slack - value).max(value - column.bounds[1] - slack).max(0.0)
        };
        let (mut missed, mut deepest) = (0.0, vec![0.0_f64; instance.river.reservoirs.len()]);
        for (column, &value) in water.columns().iter().zip(&values) {
            match column.quantity {
                Quantity::Volume { reservoir, .. } => {
                    deepest[reservoir] = deepest[reservoir].max(outside(column, value))
                }
                Quantity::Closing { .. } => missed += outside(column, value),
                Quantity::Spill { reservoir, step } => plan.spill[[step, reservoir]] = value,
                _ => {}
            }
        }
        let rows = water.rows().iter().zip(water.row_excesses(&values));
        let limits = rows.filter(|(row, _)| !matches!(row.rule, Rule::Balance { .. } | Rule::Closing { .. }));
        missed += limits.map(|(_, excess)| (excess - FLOW_TOLERANCE).max(0.0)).chain(deepest).sum::<f64>();
        let income = |cell: usize| self.relaxed_unit(leaf, cell).0 * self.power(plan, cell / units, cell % units);
        let look_ahead: f64 = (self.day_cells()..self.network.discharge.len()).map(income).sum();
        (water.objective(&values).0 + instance.look_ahead_weight * look_ahead, missed)
    }
}
