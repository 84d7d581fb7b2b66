//! The upper bound: the Lagrangian, and the steps that lower it.
//!
//! The period subproblems enter a step by their subgradient, smoothed over the last iterations. The leaves' subproblems
//! enter by what they would do at its end, which is a proximal step. The iterates keep swinging, so the bound is taken
//! at their average.

mod bundle;
mod leaf;
mod multipliers;
mod period;
mod pond;
mod starts;

use rayon::prelude::*;

use self::leaf::{LeafMultipliers, LeafProblem};
pub(super) use self::multipliers::Multipliers;
use self::multipliers::StepSizes;
use self::period::{PeriodProblem, Terms};
use self::pond::PondRecursion;
use super::instance::{Instance, Reserve};
use super::tuning::{DIVING_WEIGHTS, LATEST_WEIGHTS, RESUMED_STEP_AGE, TIE_BREAK};
use super::water::{River, WaterMultipliers};
use crate::Error;

/// The multipliers and their average, and the steps taken: in all, for water, and since they moved to the average.
#[derive(Clone, Debug)]
pub(super) struct Iterate {
    pub multipliers: Multipliers,
    mean: Multipliers,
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
    pub iterate: Iterate,
    /// The smoothed subgradients, laid out as their multipliers are.
    block_subgradient: Vec<Vec<f64>>,
    band_subgradient: Vec<Vec<f64>>,
    iteration: usize,
    /// The value of everything but the periods.
    rest: f64,
}

impl<'a> Dual<'a> {
    pub(super) fn new(instance: &'a Instance<'a>, river: &'a River<'a>, water: Vec<WaterMultipliers>) -> Self {
        let multipliers = Multipliers::new(instance, river.ponds().len(), water);
        let periods = (0..instance.periods.len()).into_par_iter().map(|period| PeriodProblem::new(instance, period));
        Self {
            instance,
            river,
            periods: periods.collect(),
            leaves: (0..instance.leaves.len()).map(|leaf| LeafProblem::new(instance, river, leaf)).collect(),
            block_subgradient: multipliers.blocks.clone(),
            band_subgradient: multipliers.bands.clone(),
            iterate: Iterate { mean: multipliers.clone(), multipliers, taken: 0, repriced: 0, averaged: 0 },
            iteration: 0,
            rest: 0.0,
        }
    }

    /// Goes on from the multipliers of a problem whose leaves had other weights.
    pub(super) fn resume(&mut self, mut iterate: Iterate) {
        // Those of the bands must average zero under the new weights.
        iterate.multipliers.bands.iter_mut().for_each(|bands| bands.fill(0.0));
        let [taken, repriced] = [iterate.taken, iterate.repriced].map(|steps| steps.min(RESUMED_STEP_AGE));
        let (mean, multipliers) = (iterate.multipliers.clone(), iterate.multipliers);
        self.iterate = Iterate { multipliers, mean, taken, repriced, averaged: 0 };
    }

    pub(super) fn multipliers(&self) -> &Multipliers {
        &self.iterate.multipliers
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
    /// Good multipliers leave many starts at a tie, and a start in the wrong hour is hard to move later. So what the
    /// periods have mostly done breaks the ties.
    pub(super) fn worth_of_running(&self, leaf: usize) -> Vec<f64> {
        let cells = self.multipliers().running[leaf].iter().zip(&self.leaves[leaf].mean_on);
        let multipliers = cells
            .zip(self.instance.units.iter().cycle())
            .map(|((multiplier, mean_on), unit)| multiplier + TIE_BREAK * unit.start_cost * (0.5 - mean_on));
        starts::worth_of_running(self.instance, &multipliers.collect::<Vec<_>>())
    }

    /// By leaf, the discharge that the periods have wanted on average.
    pub(super) fn mean_flows(&self) -> Vec<Vec<f64>> {
        self.leaves.iter().map(|leaf| leaf.mean_flow.clone()).collect()
    }

    /// Solves every part at the current multipliers. The sum is close under a bound, which [`Self::certify`] gives.
    pub(super) fn evaluate(&mut self) -> f64 {
        let long = 5.0 / (5 + self.iteration) as f64;
        self.solve(
            0.0,
            [
                if self.iteration == 0 { 1.0 } else { LATEST_WEIGHTS[usize::from(!self.river.ponds().is_empty())] },
                long,
                long,
            ],
        )
    }

    /// Solves every subproblem with a bias: a unit that has mostly run gets up to a `share` of its income for running
    /// again, and one that has mostly stood still pays as much. That gives no bound.
    pub(super) fn evaluate_diving(&mut self, share: f64) {
        self.solve(share, DIVING_WEIGHTS);
        self.rest = f64::INFINITY;
    }

    /// See [`LeafProblem::record`] for the `weights`.
    fn solve(&mut self, bias: f64, weights: [f64; 3]) -> f64 {
        let (instance, river, multipliers, iteration) =
            (self.instance, self.river, &self.iterate.multipliers, self.iteration);
        let units = instance.units.len();
        let rewards: Vec<f64> = (0..units).map(|unit| 2.0 * bias * instance.income(unit)).collect();
        let terms = self.leaves.par_iter().enumerate().map(|(index, leaf)| {
            let biases =
                leaf.mean_on.iter().zip(rewards.iter().cycle()).map(|(mean_on, reward)| reward * (mean_on - 0.5));
            let running = multipliers.running[index].iter().zip(biases).map(|(price, bias)| price + bias).collect();
            Terms { running, water: multipliers.net_of_ponds(instance, river, index) }
        });
        let terms: Vec<Terms> = terms.collect();
        self.periods
            .par_iter_mut()
            .with_max_len(1)
            .for_each(|period| period.solve(instance, multipliers, &terms, iteration));

        let periods = &self.periods;
        let values =
            self.leaves.par_iter_mut().enumerate().map_init(PondRecursion::default, |levels, (index, leaf)| {
                let operation = |cell: usize| periods[cell / units].runs[index].units.get(cell % units).copied();
                leaf.record(|cell| operation(cell).unwrap_or_default(), weights);
                instance.leaves[index].probability * leaf.value(instance, river, multipliers, levels)
            });
        self.rest = instance.constant() + values.collect::<Vec<_>>().iter().sum::<f64>();
        self.record_bands(weights[0]);
        self.solve_blocks(weights[0]);
        self.iteration += 1;
        self.rest + self.periods.iter().map(|period| period.value).sum::<f64>()
    }

    fn record_bands(&mut self, weight: f64) {
        let instance = self.instance;
        let each = self.band_subgradient.iter_mut().zip(&self.periods).zip(&instance.periods);
        for ((subgradient, period), _) in
            each.filter(|(_, at)| instance.reserve == Reserve::Chosen && at.has_many_units())
        {
            for scenario in &instance.scenarios {
                let band = |leaf: usize| period.runs[leaf].band();
                let held = scenario.leaves.clone().map(|leaf| instance.leaves[leaf].probability * band(leaf));
                let mean = held.sum::<f64>() / scenario.probability.max(f64::MIN_POSITIVE);
                scenario
                    .leaves
                    .clone()
                    .for_each(|leaf| subgradient[leaf] += weight * (band(leaf) - mean - subgradient[leaf]));
            }
        }
    }

    fn solve_blocks(&mut self, weight: f64) {
        if self.instance.spans.is_empty() {
            return;
        }
        let (sold, value) = starts::best_blocks(self.instance, &self.iterate.multipliers.blocks);
        self.rest += value;
        for (scenario, (slope, sold)) in self.block_subgradient.iter_mut().zip(sold).enumerate() {
            for ((slope, sold), period) in slope.iter_mut().zip(sold).zip(&self.periods) {
                *slope += weight * (sold - period.blocks[scenario] - *slope);
            }
        }
    }

    /// A proven bound at the multipliers last evaluated, within about `tolerance` of the least that they give.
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
        let bound = self.rest + bounds.iter().sum::<f64>();
        if bound.is_nan() { fault("it is not a number") } else { Ok(bound) }
    }

    /// A band that all leaves of a scenario share must gain nothing from their multipliers.
    fn bands_average_zero(&self) -> bool {
        let (instance, by_period) = (self.instance, &self.iterate.multipliers.bands);
        by_period.iter().all(|multipliers| {
            instance.scenarios.iter().all(|scenario| {
                let terms = scenario.leaves.clone().map(|leaf| instance.leaves[leaf].probability * multipliers[leaf]);
                terms.clone().sum::<f64>().abs() <= 1e-9 * (1.0 + terms.map(f64::abs).sum::<f64>())
            })
        })
    }

    /// Moves the multipliers. Those of water move once in every `water_interval` steps, if it is given.
    /// The steps are as long as after at most `age` earlier ones.
    pub(super) fn step(&mut self, water_interval: Option<usize>, age: usize) {
        let (instance, river, iterate) = (self.instance, self.river, &mut self.iterate);
        let steps = StepSizes::new(instance, river, iterate.taken.min(age), iterate.repriced.min(age));
        let multipliers = &mut iterate.multipliers;
        let by_leaf = (&mut self.leaves, &mut multipliers.running, &mut multipliers.water, &mut multipliers.ponds);
        by_leaf.into_par_iter().for_each(|(leaf, running, water, ponds)| {
            let mut multipliers = LeafMultipliers { running, water, ponds };
            leaf.step(instance, river, &mut multipliers, &steps);
            if let Some(interval) = water_interval {
                leaf.step_water(river, multipliers.water, &steps, interval);
            }
        });
        for (price, slope) in multipliers.blocks.iter_mut().flatten().zip(self.block_subgradient.iter().flatten()) {
            *price -= steps.blocks * slope;
        }
        for (multiplier, slope) in multipliers.bands.iter_mut().flatten().zip(self.band_subgradient.iter().flatten()) {
            *multiplier -= steps.bands * slope / instance.hours;
        }
        iterate.mean.approach(multipliers, 3.0 / (3 + iterate.averaged) as f64);
        iterate.taken += 1;
        iterate.averaged += 1;
        iterate.repriced += usize::from(water_interval.is_some());
    }

    /// Moves to the average of the multipliers since the last time, in which the later ones weigh more.
    pub(super) fn move_to_average(&mut self) {
        self.iterate.multipliers.clone_from(&self.iterate.mean);
        self.iterate.averaged = 0;
    }
}
