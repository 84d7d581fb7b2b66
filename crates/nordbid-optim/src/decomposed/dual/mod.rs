//! The upper bound: periods and paths solved apart, and prices that move against their disagreement.

mod paths;
mod period;

use rayon::prelude::*;

pub(super) use self::paths::worth_of_running;
use self::period::PeriodProblem;
use super::instance::{Instance, Reserve};
use super::water::{Pond, River, Tariff};

/// The share of the last direction that the next one keeps.
const MOMENTUM: f64 = 0.7;
/// How fast the price of a unit's full discharge moves against that of its running, and that of forced spill against it.
const WATER_STEP: f64 = 5.0;
const SPILL_STEP: f64 = 0.3;

/// The multipliers. Any values give a true bound.
#[derive(Clone, Debug)]
pub(super) struct Prices {
    /// By leaf, [period × units + unit]: the EUR that the period gets for a running unit, and the path pays.
    pub running: Vec<Vec<f64>>,
    /// By leaf.
    pub water: Vec<Tariff>,
    /// By scenario and period: the EUR that the period pays for a MW sold through blocks.
    pub blocks: Vec<Vec<f64>>,
    /// By period and leaf: a premium on the band, in EUR per MW and hour, where there are too many units for cells.
    pub bands: Vec<Vec<f64>>,
}

/// One leaf's recent disagreements, by [period × units + unit].
#[derive(Clone, Debug)]
struct Drift {
    running: Vec<f64>,
    /// The discharge that the periods have wanted lately, and what the river last passed.
    wanted: Vec<f64>,
    passed: Vec<f64>,
    /// The same as `wanted`, over a longer time.
    usual: Vec<f64>,
}

#[derive(Debug)]
pub(super) struct Dual<'a> {
    instance: &'a Instance<'a>,
    periods: Vec<PeriodProblem>,
    pub prices: Prices,
    drifts: Vec<Drift>,
    block_drift: Vec<Vec<f64>>,
    band_drift: Vec<Vec<f64>>,
    /// The value of everything but the periods.
    paths: f64,
}

impl<'a> Dual<'a> {
    pub(super) fn new(instance: &'a Instance<'a>, water: Vec<Tariff>) -> Self {
        let (periods, leaves) = (instance.periods.len(), instance.leaves.len());
        let zeros = vec![0.0; periods * instance.units.len()];
        let blocks = vec![vec![0.0; periods]; instance.scenarios.len()];
        // Spread over the day, a start costs the path nothing and already deters the periods.
        let spread = |cell: usize| -instance.units[cell % instance.units.len()].start_cost / periods as f64;
        let running = vec![(0..zeros.len()).map(spread).collect(); leaves];
        Self {
            instance,
            periods: (0..periods).into_par_iter().map(|period| PeriodProblem::new(instance, period)).collect(),
            drifts: vec![Drift { running: zeros, wanted: Vec::new(), passed: Vec::new(), usual: Vec::new() }; leaves],
            block_drift: blocks.clone(),
            band_drift: vec![vec![0.0; leaves]; periods],
            prices: Prices { running, water, blocks, bands: vec![vec![0.0; leaves]; periods] },
            paths: 0.0,
        }
    }

    /// A period's recent curves.
    pub(super) fn curves(&self, period: usize) -> &[Vec<u32>] {
        &self.periods[period].known
    }

    /// See [`PeriodProblem::value_beside`].
    pub(super) fn value_beside(&self, period: usize, base: &[f64], top: u32) -> f64 {
        self.periods[period].value_beside(self.instance, base, top)
    }

    /// By leaf, the discharge that the periods have wanted on average.
    pub(super) fn usual_flows(&self) -> Vec<Vec<f64>> {
        self.drifts.iter().map(|drift| drift.usual.clone()).collect()
    }

    /// Solves every part at the current prices. The sum is close under a bound, which [`Self::certify`] gives.
    pub(super) fn evaluate(&mut self, ponds: &[Pond], turn: usize) -> f64 {
        let (instance, prices) = (self.instance, &self.prices);
        self.periods.par_iter_mut().with_max_len(1).for_each(|period| period.solve(instance, prices, turn));
        let (periods, units) = (&self.periods, instance.units.len());
        let values = self.drifts.par_iter_mut().enumerate().map(|(leaf, drift)| {
            let operation =
                |period: usize, unit: usize| periods[period].runs[leaf].units.get(unit).copied().unwrap_or_default();
            let (mut on, mut values) =
                paths::best_starts(instance, &prices.running[leaf], |period, unit| operation(period, unit).on > 0.5);
            let memory = if drift.wanted.is_empty() { 0.0 } else { MOMENTUM };
            drift.wanted.resize(on.len() + ponds.len(), 0.0);
            drift.usual.resize(on.len(), 0.0);
            for (cell, pond) in (on.len()..).zip(ponds) {
                let (price, spill) = (instance.plant.hours * prices.water[leaf].prices[cell], &mut drift.wanted[cell]);
                let (value, forced) = paths::best_stops(instance, pond, &prices.running[leaf], price, &mut on);
                (values[pond.unit], *spill) = (value, memory * *spill + (1.0 - memory) * forced);
            }
            for (cell, on) in on.into_iter().enumerate() {
                let run = operation(cell / units, cell % units);
                let miss =
                    if instance.units[cell % units].station.is_some() { run.on - f64::from(u8::from(on)) } else { 0.0 };
                let next = miss + MOMENTUM * drift.running[cell];
                // Prices that stand still let the periods keep their values from the last turn.
                drift.running[cell] = if next.abs() < 0.05 { 0.0 } else { next };
                drift.wanted[cell] = memory * drift.wanted[cell] + (1.0 - memory) * run.flow;
                drift.usual[cell] += (run.flow - drift.usual[cell]) * 5.0 / (5 + turn) as f64;
            }
            instance.leaves[leaf].probability * (values.iter().sum::<f64>() + prices.water[leaf].rent)
        });
        self.paths = instance.constant + values.collect::<Vec<_>>().iter().sum::<f64>();
        for ((drifts, period), terms) in self.band_drift.iter_mut().zip(periods).zip(&instance.periods) {
            for scenario in
                instance.scenarios.iter().filter(|_| instance.reserve == Reserve::Chosen && terms.has_many_units())
            {
                let held =
                    scenario.leaves.clone().map(|leaf| instance.leaves[leaf].probability * period.runs[leaf].band());
                let mean = held.sum::<f64>() / scenario.probability.max(f64::MIN_POSITIVE);
                scenario
                    .leaves
                    .clone()
                    .for_each(|leaf| drifts[leaf] = MOMENTUM * drifts[leaf] + period.runs[leaf].band() - mean);
            }
        }
        if !instance.spans.is_empty() {
            let (sold, value) = paths::best_blocks(instance, &prices.blocks);
            self.paths += value;
            for (scenario, (drift, sold)) in self.block_drift.iter_mut().zip(sold).enumerate() {
                for ((drift, sold), period) in drift.iter_mut().zip(sold).zip(periods) {
                    *drift = MOMENTUM * *drift + sold - period.blocks[scenario];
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
        let capacity = instance.periods.iter().map(|period| period.range[1] - period.range[0]).fold(1.0, f64::max);
        let block_scale = capacity.powi(-2);
        let mut water_scale: Vec<f64> =
            instance.units.iter().map(|unit| WATER_STEP / unit.flow_span().powi(2)).collect();
        for pond in river.map_or(&[][..], River::ponds) {
            water_scale.push(SPILL_STEP * water_scale[pond.unit]);
        }
        let cells = units * instance.periods.len();
        let squares = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>();
        let mut length = 0.0;
        for (leaf, drift) in instance.leaves.iter().zip(&self.drifts) {
            let misses = drift.wanted.iter().zip(&drift.passed).enumerate();
            let water: f64 = misses
                .map(|(cell, (wanted, passed))| {
                    water_scale[if cell < cells { cell % units } else { units + cell - cells }]
                        * ((wanted - passed) / (1.0 - MOMENTUM)).powi(2)
                })
                .sum();
            length += leaf.probability * (squares(&drift.running) + if river.is_some() { water } else { 0.0 });
        }
        for (scenario, drift) in instance.scenarios.iter().zip(&self.block_drift) {
            length += scenario.probability * block_scale * squares(drift);
        }
        let band_scale = instance.units.iter().map(|unit| unit.band[1]).fold(0.1, f64::max).powi(-2);
        for (drift, leaf) in self.band_drift.iter().flat_map(|drifts| drifts.iter().zip(&instance.leaves)) {
            length += leaf.probability * band_scale * drift * drift;
        }
        let step = fall / length.max(if river.is_some() { 1.0 } else { 1e-3 });
        for (prices, drift) in self.prices.running.iter_mut().zip(&self.drifts) {
            prices.iter_mut().zip(&drift.running).for_each(|(price, drift)| *price -= step * drift);
        }
        for (prices, drift) in self.prices.blocks.iter_mut().zip(&self.block_drift) {
            prices.iter_mut().zip(drift).for_each(|(price, drift)| *price -= step * block_scale * drift);
        }
        for (premium, drift) in self.prices.bands.iter_mut().flatten().zip(self.band_drift.iter().flatten()) {
            *premium -= step * band_scale * drift / hours;
        }
        let Some(river) = river else { return };
        let stiffness: Vec<f64> = water_scale.iter().map(|scale| step * scale / (1.0 - MOMENTUM) / hours).collect();
        self.prices.water.par_iter_mut().zip(&mut self.drifts).enumerate().for_each(|(leaf, (tariff, drift))| {
            drift.passed = river.step(leaf, tariff, &drift.wanted, &stiffness);
        });
    }
}
