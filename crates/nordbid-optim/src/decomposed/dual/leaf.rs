//! One leaf's subproblems for starts, ponds and river: their value, and the step that brings them nearer to its
//! periods.

use super::super::instance::Instance;
use super::super::supply::Operation;
use super::super::water::{River, WaterMultipliers};
use super::bundle::Bundle;
use super::multipliers::{Multipliers, PondMultipliers, StepSizes, pond_costs};
use super::pond::{Flows, PondRecursion};
use super::starts::{best_starts, step_running};

/// Vectors are by [period × units + unit].
#[derive(Clone, Debug)]
pub(super) struct LeafProblem {
    leaf: usize,
    /// How much the periods have run each unit, and what they have discharged, in the last iteration or two.
    ran: Vec<f64>,
    flowed: Vec<f64>,
    /// The same over a longer time.
    pub mean_on: Vec<f64>,
    pub mean_flow: Vec<f64>,
    /// The sums, over the steps since water was repriced, of that discharge and of the ponds' spill by period and
    /// reservoir, and the number of those steps.
    wanted: Vec<f64>,
    spilt: Vec<f64>,
    waiting: usize,
    /// By pond.
    bundles: Vec<Bundle>,
}

/// A leaf's part of the [`Multipliers`].
pub(super) struct LeafMultipliers<'a> {
    pub running: &'a mut [f64],
    pub water: &'a mut WaterMultipliers,
    pub ponds: &'a mut PondMultipliers,
}

impl LeafProblem {
    pub(super) fn new(instance: &Instance<'_>, river: &River<'_>, leaf: usize) -> Self {
        let zeros = vec![0.0; instance.periods.len() * instance.units.len()];
        let reservoirs = if river.ponds().is_empty() { 0 } else { instance.river.reservoirs.len() };
        let bundle = |unit: usize| Bundle::new(instance.units[unit].flow_span());
        Self {
            leaf,
            ran: zeros.clone(),
            flowed: zeros.clone(),
            mean_on: zeros.clone(),
            mean_flow: zeros.clone(),
            wanted: zeros,
            spilt: vec![0.0; instance.periods.len() * reservoirs],
            waiting: 0,
            bundles: river.ponds().iter().map(|pond| bundle(pond.unit)).collect(),
        }
    }

    /// Takes note of what the periods do, which gets the `weights` in the subgradient, the mean running and the mean
    /// discharge.
    pub(super) fn record(&mut self, operation: impl Fn(usize) -> Operation, weights: [f64; 3]) {
        for cell in 0..self.ran.len() {
            let Operation { on, flow, .. } = operation(cell);
            let left = (1.0 - weights[0]) * (self.ran[cell] - on);
            // Multipliers that stand still let the periods keep their values from the last iteration.
            self.ran[cell] = if left.abs() < 0.05 { on } else { on + left };
            self.flowed[cell] += weights[0] * (flow - self.flowed[cell]);
            self.mean_on[cell] += weights[1] * (on - self.mean_on[cell]);
            self.mean_flow[cell] += weights[2] * (flow - self.mean_flow[cell]);
        }
    }

    /// The EUR that the starts, the ponds and the river earn at the multipliers.
    pub(super) fn value(
        &mut self,
        instance: &Instance<'_>,
        river: &River<'_>,
        multipliers: &Multipliers,
        levels: &mut PondRecursion,
    ) -> f64 {
        let (running, water) = (&multipliers.running[self.leaf], &multipliers.water[self.leaf]);
        let mut values = best_starts(instance, running);
        let paid = pond_costs(river, running, water, &multipliers.ponds[self.leaf]);
        for ((pond, paid), bundle) in river.ponds().iter().zip(paid).zip(&mut self.bundles) {
            let (value, schedule) = levels.best(pond, &paid);
            bundle.add(schedule, value, &paid);
            values[pond.unit] = value;
        }
        values.iter().sum::<f64>() + water.value
    }

    /// Moves the multipliers of running and those of the ponds.
    pub(super) fn step(
        &mut self,
        instance: &Instance<'_>,
        river: &River<'_>,
        multipliers: &mut LeafMultipliers<'_>,
        steps: &StepSizes,
    ) {
        let (periods, units, data) = (instance.periods.len(), instance.units.len(), instance.river);
        let paid = pond_costs(river, multipliers.running, multipliers.water, multipliers.ponds);
        for unit in (0..data.units.len()).filter(|&unit| river.ponds().iter().all(|pond| pond.unit != unit)) {
            step_running(instance, unit, multipliers.running, &self.ran, steps.running[unit]);
        }
        let mut diversions = vec![vec![0.0; periods]; paid.len()];
        for (index, (pond, mut paid)) in river.ponds().iter().zip(paid).enumerate() {
            let own = (pond.unit..self.ran.len()).step_by(units).zip(&diversions[index]);
            let flows = |(cell, &diverted)| Flows {
                on: self.ran[cell],
                discharge: self.flowed[cell],
                diverted,
                ..Flows::default()
            };
            let mut wanted: Vec<Flows> = own.map(flows).collect();
            pond.feeders.iter().for_each(|&(cell, at, share)| wanted[at].fed += share * self.flowed[cell]);
            let mix = self.bundles[index].step(&mut paid, &wanted, steps.running[pond.unit]);
            for (period, (paid, flows)) in paid.iter().zip(&mix).enumerate() {
                multipliers.running[period * units + pond.unit] = paid.on;
                multipliers.ponds[index][period] =
                    [paid.discharge, paid.fed, paid.fed.max(0.0) + steps.diverted[index]];
                self.spilt[period * data.reservoirs.len() + pond.reservoir] += flows.spill;
            }
            let Some(below) = pond.below else { continue };
            for &(period, at, share) in &pond.spills {
                diversions[below][at] += share * mix[period].spill;
            }
        }
    }

    /// Adds up the discharge that the periods want, and reprices water once it has done so `interval` times.
    pub(super) fn step_water(
        &mut self,
        river: &River<'_>,
        multipliers: &mut WaterMultipliers,
        steps: &StepSizes,
        interval: usize,
    ) {
        self.wanted.iter_mut().zip(&self.flowed).for_each(|(sum, flow)| *sum += flow);
        self.waiting += 1;
        if self.waiting < interval {
            return;
        }
        let count = std::mem::take(&mut self.waiting) as f64;
        let mean = |sums: &mut [f64]| sums.iter_mut().map(|sum| std::mem::take(sum) / count).collect::<Vec<_>>();
        let rho: Vec<f64> = steps.water.iter().map(|step| step * count).collect();
        river.step(self.leaf, multipliers, &mean(&mut self.wanted), &mean(&mut self.spilt), &rho);
    }
}
