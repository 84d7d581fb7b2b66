//! The upper bound: periods and paths solved apart, and prices that move against their disagreement.
//!
//! The periods enter a step by what they last did, and the paths by what they would do at its end (a proximal step).
//! The prices keep swinging, so the bound is taken at their mean.

mod bundle;
mod leaf;
mod level;
mod paths;
mod period;
mod prices;

use rayon::prelude::*;

use self::leaf::{LeafPrices, LeafProblem};
use self::level::Levels;
use self::period::{PeriodProblem, Terms};
pub(super) use self::prices::Prices;
use self::prices::Steps;
use super::instance::{Instance, Reserve};
use super::water::{River, Tariff};
use crate::Error;

/// The weight of the latest turn in what the prices move against, without and with ponds.
const LATEST_WEIGHTS: [f64; 2] = [0.55, 0.3];
/// The same while the periods lean, and its weights in their habits and in their usual discharge.
const LEANING_WEIGHTS: [f64; 3] = [0.62, 0.2, 0.1];
/// The share of a start's cost by which a habit of running lowers a period's charge, against one of standing still.
const HABIT_REBATE: f64 = 0.25;

/// Where the prices are, and how many steps they have taken: in all, for water, and since they went to their mean.
#[derive(Clone, Debug)]
pub(super) struct Walk {
    pub prices: Prices,
    mean: Prices,
    taken: usize,
    repriced: usize,
    averaged: usize,
}

#[derive(Debug)]
pub(super) struct Dual<'a> {
    instance: &'a Instance<'a>,
    river: &'a River<'a>,
    periods: Vec<PeriodProblem>,
    leaves: Vec<LeafProblem>,
    pub walk: Walk,
    /// The recent disagreements, laid out as their prices are.
    block_drift: Vec<Vec<f64>>,
    band_drift: Vec<Vec<f64>>,
    turn: usize,
    /// The value of everything but the periods.
    paths: f64,
}

impl<'a> Dual<'a> {
    pub(super) fn new(instance: &'a Instance<'a>, river: &'a River<'a>, water: Vec<Tariff>) -> Self {
        let prices = Prices::new(instance, river.ponds().len(), water);
        let periods = (0..instance.periods.len()).into_par_iter().map(|period| PeriodProblem::new(instance, period));
        Self {
            instance,
            river,
            periods: periods.collect(),
            leaves: (0..instance.leaves.len()).map(|leaf| LeafProblem::new(instance, river, leaf)).collect(),
            block_drift: prices.blocks.clone(),
            band_drift: prices.bands.clone(),
            walk: Walk { mean: prices.clone(), prices, taken: 0, repriced: 0, averaged: 0 },
            turn: 0,
            paths: 0.0,
        }
    }

    pub(super) fn prices(&self) -> &Prices {
        &self.walk.prices
    }

    /// A period's recent curves.
    pub(super) fn curves(&self, period: usize) -> &[Vec<u32>] {
        &self.periods[period].known
    }

    /// See [`PeriodProblem::value_beside`].
    pub(super) fn value_beside(&self, period: usize, base: &[f64], top: u32) -> f64 {
        self.periods[period].value_beside(self.instance, base, top)
    }

    /// By [period × units + unit], how much more the rest of a leaf's day is worth if the unit ran in the period.
    ///
    /// Good prices leave many starts at a tie, and a start in the wrong hour is hard to move later. So the periods'
    /// habits break the ties.
    pub(super) fn worth_of_running(&self, leaf: usize) -> Vec<f64> {
        let cells = self.prices().running[leaf].iter().zip(&self.leaves[leaf].habit);
        let charges = cells
            .zip(self.instance.units.iter().cycle())
            .map(|((charge, habit), unit)| charge + HABIT_REBATE * unit.start_cost * (0.5 - habit));
        paths::worth_of_running(self.instance, &charges.collect::<Vec<_>>())
    }

    /// By leaf, the discharge that the periods have wanted on average.
    pub(super) fn usual_flows(&self) -> Vec<Vec<f64>> {
        self.leaves.iter().map(|leaf| leaf.usual.clone()).collect()
    }

    /// Solves every part at the current prices. The sum is close under a bound, which [`Self::certify`] gives.
    pub(super) fn evaluate(&mut self) -> f64 {
        let long = 5.0 / (5 + self.turn) as f64;
        self.solve(
            0.0,
            [
                if self.turn == 0 { 1.0 } else { LATEST_WEIGHTS[usize::from(!self.river.ponds().is_empty())] },
                long,
                long,
            ],
        )
    }

    /// Solves every part with a reward for sticking to habits: a unit that has mostly run gets up to a `share` of its
    /// income for running again, and one that has mostly stood still pays as much. That gives no bound.
    pub(super) fn lean(&mut self, share: f64) {
        self.solve(share, LEANING_WEIGHTS);
        self.paths = f64::INFINITY;
    }

    /// See [`LeafProblem::watch`] for the `weights`.
    fn solve(&mut self, leaning: f64, weights: [f64; 3]) -> f64 {
        let (instance, river, prices, turn) = (self.instance, self.river, &self.walk.prices, self.turn);
        let units = instance.units.len();
        let rewards: Vec<f64> = (0..units).map(|unit| 2.0 * leaning * instance.income(unit)).collect();
        let terms = self.leaves.par_iter().enumerate().map(|(index, leaf)| {
            let leanings = leaf.habit.iter().zip(rewards.iter().cycle()).map(|(habit, reward)| reward * (habit - 0.5));
            let running = prices.running[index].iter().zip(leanings).map(|(price, leaning)| price + leaning).collect();
            Terms { running, water: prices.net_of_ponds(instance, river, index) }
        });
        let terms: Vec<Terms> = terms.collect();
        self.periods.par_iter_mut().with_max_len(1).for_each(|period| period.solve(instance, prices, &terms, turn));

        let periods = &self.periods;
        let values = self.leaves.par_iter_mut().enumerate().map_init(Levels::default, |levels, (index, leaf)| {
            let operation = |cell: usize| periods[cell / units].runs[index].units.get(cell % units).copied();
            leaf.watch(|cell| operation(cell).unwrap_or_default(), weights);
            instance.leaves[index].probability * leaf.value(instance, river, prices, levels)
        });
        self.paths = instance.constant + values.collect::<Vec<_>>().iter().sum::<f64>();
        self.watch_bands(weights[0]);
        self.solve_blocks(weights[0]);
        self.turn += 1;
        self.paths + self.periods.iter().map(|period| period.value).sum::<f64>()
    }

    fn watch_bands(&mut self, weight: f64) {
        let instance = self.instance;
        let each = self.band_drift.iter_mut().zip(&self.periods).zip(&instance.periods);
        for ((drifts, period), _) in each.filter(|(_, at)| instance.reserve == Reserve::Chosen && at.has_many_units()) {
            for scenario in &instance.scenarios {
                let band = |leaf: usize| period.runs[leaf].band();
                let held = scenario.leaves.clone().map(|leaf| instance.leaves[leaf].probability * band(leaf));
                let mean = held.sum::<f64>() / scenario.probability.max(f64::MIN_POSITIVE);
                scenario.leaves.clone().for_each(|leaf| drifts[leaf] += weight * (band(leaf) - mean - drifts[leaf]));
            }
        }
    }

    fn solve_blocks(&mut self, weight: f64) {
        if self.instance.spans.is_empty() {
            return;
        }
        let (sold, value) = paths::best_blocks(self.instance, &self.walk.prices.blocks);
        self.paths += value;
        for (scenario, (drift, sold)) in self.block_drift.iter_mut().zip(sold).enumerate() {
            for ((drift, sold), period) in drift.iter_mut().zip(sold).zip(&self.periods) {
                *drift += weight * (sold - period.blocks[scenario] - *drift);
            }
        }
    }

    /// A proven bound at the prices last evaluated, within about `tolerance` of the least that they give.
    pub(super) fn certify(&mut self, tolerance: f64) -> Result<f64, Error> {
        let fault = |what: &str| Err(Error::Contradicted(format!("the decomposed method has no true bound: {what}")));
        if !self.bands_average_zero() {
            return fault("the multipliers of a scenario's bands do not average zero");
        }
        if self.periods.iter().any(PeriodProblem::has_estimates) {
            return fault("an estimate of a band's cost has entered it");
        }
        let (instance, each) = (self.instance, tolerance / self.periods.len() as f64);
        let bounds: Vec<f64> =
            self.periods.par_iter_mut().with_max_len(1).map(|period| period.certify(instance, each)).collect();
        let bound = self.paths + bounds.iter().sum::<f64>();
        if bound.is_nan() { fault("it is not a number") } else { Ok(bound) }
    }

    /// A band that all leaves of a scenario share must gain nothing from their multipliers.
    fn bands_average_zero(&self) -> bool {
        let (instance, by_period) = (self.instance, &self.walk.prices.bands);
        by_period.iter().all(|multipliers| {
            instance.scenarios.iter().all(|scenario| {
                let terms = scenario.leaves.clone().map(|leaf| instance.leaves[leaf].probability * multipliers[leaf]);
                terms.clone().sum::<f64>().abs() <= 1e-9 * (1.0 + terms.map(f64::abs).sum::<f64>())
            })
        })
    }

    /// Moves the prices. Those of water move once in every `water_interval` steps, if it is given.
    /// The steps are as long as after at most `age` earlier ones.
    pub(super) fn step(&mut self, water_interval: Option<usize>, age: usize) {
        let (instance, river, walk) = (self.instance, self.river, &mut self.walk);
        let steps = Steps::new(instance, river, walk.taken.min(age), walk.repriced.min(age));
        let prices = &mut walk.prices;
        let by_leaf = (&mut self.leaves, &mut prices.running, &mut prices.water, &mut prices.ties);
        by_leaf.into_par_iter().for_each(|(leaf, running, tariff, ties)| {
            let mut prices = LeafPrices { running, tariff, ties };
            leaf.step(instance, river, &mut prices, &steps);
            if let Some(interval) = water_interval {
                leaf.step_water(river, prices.tariff, &steps, interval);
            }
        });
        for (price, drift) in prices.blocks.iter_mut().flatten().zip(self.block_drift.iter().flatten()) {
            *price -= steps.blocks * drift;
        }
        for (premium, drift) in prices.bands.iter_mut().flatten().zip(self.band_drift.iter().flatten()) {
            *premium -= steps.bands * drift / instance.hours;
        }
        walk.mean.approach(prices, 3.0 / (3 + walk.averaged) as f64);
        walk.taken += 1;
        walk.averaged += 1;
        walk.repriced += usize::from(water_interval.is_some());
    }

    /// Goes to the mean of the prices since the last time, in which the later ones weigh more.
    pub(super) fn settle(&mut self) {
        self.walk.prices.clone_from(&self.walk.mean);
        self.walk.averaged = 0;
    }
}
