//! One leaf's paths through the day: their value, and the step that brings them nearer to what its periods do.

use super::super::instance::Instance;
use super::super::supply::Operation;
use super::super::water::{River, Tariff};
use super::bundle::Bundle;
use super::level::{Flows, Levels};
use super::paths::{best_starts, move_charges};
use super::prices::{Prices, Steps, Ties, pond_prices};

/// Vectors are by [period × units + unit].
#[derive(Clone, Debug)]
pub(super) struct LeafProblem {
    leaf: usize,
    /// How much the periods have run each unit, and what they have discharged, in the last turn or two.
    ran: Vec<f64>,
    flowed: Vec<f64>,
    /// The same over a longer time.
    pub habit: Vec<f64>,
    pub usual: Vec<f64>,
    /// The sums, over the steps since water was repriced, of that discharge and of the ponds' spill by period and
    /// reservoir, and the number of those steps.
    wanted: Vec<f64>,
    spilt: Vec<f64>,
    waiting: usize,
    /// By pond.
    bundles: Vec<Bundle>,
}

/// A leaf's part of the [`Prices`].
pub(super) struct LeafPrices<'a> {
    pub running: &'a mut [f64],
    pub tariff: &'a mut Tariff,
    pub ties: &'a mut Ties,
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
            habit: zeros.clone(),
            usual: zeros.clone(),
            wanted: zeros,
            spilt: vec![0.0; instance.periods.len() * reservoirs],
            waiting: 0,
            bundles: river.ponds().iter().map(|pond| bundle(pond.unit)).collect(),
        }
    }

    /// Takes note of what the periods do. It gets the `weights` in the short memory, the habits and the usual discharge.
    pub(super) fn watch(&mut self, operation: impl Fn(usize) -> Operation, weights: [f64; 3]) {
        for cell in 0..self.ran.len() {
            let Operation { on, flow, .. } = operation(cell);
            let left = (1.0 - weights[0]) * (self.ran[cell] - on);
            // Prices that stand still let the periods keep their values from the last turn.
            self.ran[cell] = if left.abs() < 0.05 { on } else { on + left };
            self.flowed[cell] += weights[0] * (flow - self.flowed[cell]);
            self.habit[cell] += weights[1] * (on - self.habit[cell]);
            self.usual[cell] += weights[2] * (flow - self.usual[cell]);
        }
    }

    /// The EUR that the starts, the ponds and the river earn at the prices.
    pub(super) fn value(
        &mut self,
        instance: &Instance<'_>,
        river: &River<'_>,
        prices: &Prices,
        levels: &mut Levels,
    ) -> f64 {
        let (running, tariff) = (&prices.running[self.leaf], &prices.water[self.leaf]);
        let mut values = best_starts(instance, running);
        let paid = pond_prices(river, running, tariff, &prices.ties[self.leaf]);
        for ((pond, paid), bundle) in river.ponds().iter().zip(paid).zip(&mut self.bundles) {
            let (value, schedule) = levels.best(pond, &paid);
            bundle.add(schedule, value, &paid);
            values[pond.unit] = value;
        }
        values.iter().sum::<f64>() + tariff.rent
    }

    /// Moves the prices of running and those of the ponds.
    pub(super) fn step(
        &mut self,
        instance: &Instance<'_>,
        river: &River<'_>,
        prices: &mut LeafPrices<'_>,
        steps: &Steps,
    ) {
        let (periods, units, data) = (instance.periods.len(), instance.units.len(), instance.river);
        let paid = pond_prices(river, prices.running, prices.tariff, prices.ties);
        for unit in (0..data.units.len()).filter(|&unit| river.ponds().iter().all(|pond| pond.unit != unit)) {
            move_charges(instance, unit, prices.running, &self.ran, steps.running[unit]);
        }
        let mut floods = vec![vec![0.0; periods]; paid.len()];
        for (index, (pond, mut paid)) in river.ponds().iter().zip(paid).enumerate() {
            let own = (pond.unit..self.ran.len()).step_by(units).zip(&floods[index]);
            let flows =
                |(cell, &flood)| Flows { on: self.ran[cell], discharge: self.flowed[cell], flood, ..Flows::default() };
            let mut wanted: Vec<Flows> = own.map(flows).collect();
            pond.feeders.iter().for_each(|&(cell, at, share)| wanted[at].fed += share * self.flowed[cell]);
            let mix = self.bundles[index].step(&mut paid, &wanted, steps.running[pond.unit]);
            for (period, (paid, flows)) in paid.iter().zip(&mix).enumerate() {
                prices.running[period * units + pond.unit] = paid.on;
                prices.ties[index][period] = [paid.discharge, paid.fed, paid.fed.max(0.0) + steps.flood[index]];
                self.spilt[period * data.reservoirs.len() + pond.reservoir] += flows.spill;
            }
            let Some(below) = pond.below else { continue };
            for &(period, at, share) in &pond.spills {
                floods[below][at] += share * mix[period].spill;
            }
        }
    }

    /// Adds up the discharge that the periods want, and reprices water once it has done so `interval` times.
    pub(super) fn step_water(&mut self, river: &River<'_>, tariff: &mut Tariff, steps: &Steps, interval: usize) {
        self.wanted.iter_mut().zip(&self.flowed).for_each(|(sum, flow)| *sum += flow);
        self.waiting += 1;
        if self.waiting < interval {
            return;
        }
        let count = std::mem::take(&mut self.waiting) as f64;
        let mean = |sums: &mut [f64]| sums.iter_mut().map(|sum| std::mem::take(sum) / count).collect::<Vec<_>>();
        let stiffness: Vec<f64> = steps.water.iter().map(|step| step * count).collect();
        river.step(self.leaf, tariff, &mean(&mut self.wanted), &mean(&mut self.spilt), &stiffness);
    }
}
