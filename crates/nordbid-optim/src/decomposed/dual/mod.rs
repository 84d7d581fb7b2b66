//! The upper bound: periods and paths solved apart, and prices that move against their disagreement.

mod paths;
mod period;

use rayon::prelude::*;

pub(super) use self::paths::worth_of_running;
use self::period::PeriodProblem;
use super::instance::Instance;
use super::water::{River, Tariff};

/// The multipliers. Any values give a true bound.
#[derive(Clone, Debug)]
pub(super) struct Prices {
    /// By leaf, [period × units + unit]: the EUR that the period gets for a running unit, and the path pays.
    pub running: Vec<Vec<f64>>,
    /// By leaf.
    pub water: Vec<Tariff>,
    /// By scenario and period: the EUR that the period pays for a MW sold through blocks.
    pub blocks: Vec<Vec<f64>>,
}

/// One leaf's recent disagreements, by [period × units + unit].
#[derive(Clone, Debug)]
struct Drift {
    running: Vec<f64>,
    /// The discharge that the periods have wanted lately, and what the river last passed.
    wanted: Vec<f64>,
    passed: Vec<f64>,
}

#[derive(Debug)]
pub(super) struct Dual<'a> {
    instance: &'a Instance<'a>,
    periods: Vec<PeriodProblem>,
    pub prices: Prices,
    drifts: Vec<Drift>,
    block_drift: Vec<Vec<f64>>,
    /// The value of everything but the periods.
    paths: f64,
}

impl<'a> Dual<'a> {
    pub(super) fn new(instance: &'a Instance<'a>, water: Vec<Tariff>) -> Self {
        let (periods, leaves) = (instance.periods.len(), instance.leaves.len());
        let zeros = vec![0.0; periods * instance.units.len()];
        let blocks = vec![vec![0.0; periods]; instance.scenarios.len()];
        Self {
            instance,
            periods: (0..periods).into_par_iter().map(|period| PeriodProblem::new(instance, period)).collect(),
            drifts: vec![Drift { running: zeros.clone(), wanted: Vec::new(), passed: Vec::new() }; leaves],
            block_drift: blocks.clone(),
            prices: Prices { running: vec![zeros; leaves], water, blocks },
            paths: 0.0,
        }
    }

    /// A period's recent curves.
    pub(super) fn curves(&self, period: usize) -> &[Vec<u32>] {
        &self.periods[period].known
    }

    /// Solves every part at the current prices. The sum is close under a bound, which [`Self::certify`] gives.
    pub(super) fn evaluate(&mut self, turn: usize) -> f64 {
        let (instance, prices) = (self.instance, &self.prices);
        let momentum = 0.7;
        self.periods.par_iter_mut().with_max_len(1).for_each(|period| period.solve(instance, prices, turn));
        let (periods, units) = (&self.periods, instance.units.len());
        let values = self.drifts.par_iter_mut().enumerate().map(|(leaf, drift)| {
            let operation =
                |period: usize, unit: usize| periods[period].runs[leaf].units.get(unit).copied().unwrap_or_default();
            let (on, value) =
                paths::best_starts(instance, &prices.running[leaf], |period, unit| operation(period, unit).on > 0.5);
            let memory = if drift.wanted.is_empty() { 0.0 } else { momentum };
            drift.wanted.resize(on.len(), 0.0);
            for (cell, on) in on.into_iter().enumerate() {
                let run = operation(cell / units, cell % units);
                let miss =
                    if instance.units[cell % units].start_cost > 0.0 { run.on - f64::from(u8::from(on)) } else { 0.0 };
                let next = miss + momentum * drift.running[cell];
                drift.running[cell] = if next.abs() < 0.05 { 0.0 } else { next };
                drift.wanted[cell] = memory * drift.wanted[cell] + (1.0 - memory) * run.flow;
            }
            instance.leaves[leaf].probability * (value + prices.water[leaf].rent)
        });
        self.paths = instance.constant + values.collect::<Vec<_>>().iter().sum::<f64>();
        if !instance.spans.is_empty() {
            let (sold, value) = paths::best_blocks(instance, &prices.blocks);
            self.paths += value;
            for (scenario, (drift, sold)) in self.block_drift.iter_mut().zip(sold).enumerate() {
                for ((drift, sold), period) in drift.iter_mut().zip(sold).zip(periods) {
                    *drift = momentum * *drift + sold - period.blocks[scenario];
                }
            }
        }
        self.paths + periods.iter().map(|period| period.value).sum::<f64>()
    }

    /// A proven bound at the prices last evaluated, within about `tolerance` of the least that they give.
    pub(super) fn certify(&mut self, tolerance: f64) -> f64 {
        let (instance, each) = (self.instance, tolerance / self.periods.len() as f64);
        let bounds: Vec<f64> =
            self.periods.par_iter_mut().with_max_len(1).map(|period| period.certify(instance, each)).collect();
        self.paths + bounds.iter().sum::<f64>()
    }

    /// Moves the prices by a step that would lower the bound by `fall` if it were linear (Polyak 1969).
    /// Water is repriced only if the `river` is given.
    pub(super) fn step(&mut self, fall: f64, river: Option<&River<'_>>) {
        let instance = self.instance;
        let (hours, units) = (instance.plant.hours, instance.units.len());
        let momentum = 0.7;
        let capacity = instance.periods.iter().map(|period| period.range[1] - period.range[0]).fold(1.0, f64::max);
        let block_scale = 1.0 / capacity.powi(2);
        let water_scale: Vec<f64> =
            instance.units.iter().map(|unit| 0.3 / (unit.most_flow() - unit.pq[0][0].min(0.0)).powi(2)).collect();
        let squares = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>();
        let mut length = 0.0;
        for (leaf, drift) in instance.leaves.iter().zip(&self.drifts) {
            let misses = drift.wanted.iter().zip(&drift.passed).enumerate();
            let water: f64 = misses
                .map(|(cell, (wanted, passed))| {
                    water_scale[cell % units] * ((wanted - passed) / (1.0 - momentum)).powi(2)
                })
                .sum();
            length += leaf.probability * (squares(&drift.running) + if river.is_some() { water } else { 0.0 });
        }
        for (scenario, drift) in instance.scenarios.iter().zip(&self.block_drift) {
            length += scenario.probability * block_scale * squares(drift);
        }
        let step = fall / length.max(if river.is_some() { 1.0 } else { 1e-3 });
        for (prices, drift) in self.prices.running.iter_mut().zip(&self.drifts) {
            prices.iter_mut().zip(&drift.running).for_each(|(price, drift)| *price -= step * drift);
        }
        for (prices, drift) in self.prices.blocks.iter_mut().zip(&self.block_drift) {
            prices.iter_mut().zip(drift).for_each(|(price, drift)| *price -= step * block_scale * drift);
        }
        let Some(river) = river else { return };
        let stiffness: Vec<f64> = water_scale.iter().map(|scale| step * scale / (1.0 - momentum) / hours).collect();
        self.prices.water.par_iter_mut().zip(&mut self.drifts).enumerate().for_each(|(leaf, (tariff, drift))| {
            (*tariff, drift.passed) = river.step(leaf, tariff, &drift.wanted, &stiffness);
        });
    }
}
