//! Alternates between lowering the bound and raising the profit, until they meet or the work is done.

mod bids;
mod effort;

use std::time::Instant;

use rayon::prelude::*;

use self::effort::Effort;
use super::dual::{Dual, Prices};
use super::instance::Instance;
use super::primal::Primal;
use super::solution::Solution;
use super::water::River;
use crate::status::relative_gap;
use crate::{Progress, SolveOptions, Status};

/// The first steps aim to lower the bound by this share of the cost of starting every unit.
const FIRST_REACH: f64 = 0.5;
/// After this many steps with no lower bound, the steps shrink by the factor.
const PATIENCE: usize = 3;
const SHRINK: f64 = 0.6;
/// After a step that lowers the bound they grow: fast until the first one that does not, and then slowly.
const GROWTH: [f64; 2] = [1.15, 1.03];
/// The search ends when the bound falls by less than this share of the gap from one round of bids to the next.
const STANDSTILL: f64 = 0.06;

pub(super) struct Search<'a> {
    instance: &'a Instance<'a>,
    options: &'a SolveOptions,
    started: Instant,
    effort: Effort,
    river: River<'a>,
    dual: Dual<'a>,
    pub primal: Primal<'a>,
    /// Whether water is still priced at its closing value.
    plain: bool,
    /// Whether the river's limits have ever cost a schedule anything, and the EUR that they cost the latest one.
    binding: bool,
    loss: f64,
    pub best: Option<Solution>,
    pub bound: f64,
}

impl<'a> Search<'a> {
    pub(super) fn new(instance: &'a Instance<'a>, options: &'a SolveOptions, started: Instant) -> Self {
        let river = River::new(instance);
        let plain = river.has_plain_values();
        let tariff = |leaf| if plain { river.plain_tariff(leaf) } else { river.market_tariff(leaf) };
        Self {
            instance,
            options,
            started,
            effort: Effort::new(instance, &river, options.iteration_limit()),
            dual: Dual::new(instance, (0..instance.leaves.len()).into_par_iter().map(tariff).collect()),
            primal: Primal::new(instance),
            river,
            plain,
            binding: false,
            loss: 0.0,
            best: None,
            bound: f64::INFINITY,
        }
    }

    fn profit(&self) -> Option<f64> {
        self.best.as_ref().filter(|best| best.is_feasible()).map(|best| best.profit)
    }

    /// The EUR between the profit and a bound.
    fn open(&self, bound: f64) -> f64 {
        bound - self.profit().unwrap_or(f64::NEG_INFINITY)
    }

    fn meets(&self, bound: f64) -> bool {
        self.profit().is_some_and(|profit| relative_gap(profit, bound) <= self.options.gap().max(1e-8))
    }

    /// Why the search should end now, if it should.
    fn ending(&self) -> Option<Status> {
        if self.meets(self.bound) {
            Some(Status::Optimal)
        } else if self.options.is_cancelled() {
            Some(Status::Cancelled)
        } else {
            self.options.time_limit().filter(|&limit| self.started.elapsed() >= limit).map(|_| Status::TimeLimit)
        }
    }

    fn report(&self) {
        self.options.report(Progress::new(self.profit(), self.bound.is_finite().then_some(self.bound)));
    }

    /// The EUR that the gap allows.
    fn allowance(&self, value: f64) -> f64 {
        self.options.gap() * value.abs().max(1.0)
    }

    /// Proves a bound at the prices that gave the `estimate`.
    fn certify(&mut self, estimate: f64, share_of_gap: f64) {
        let open = self.profit().map_or(0.0, |profit| estimate - profit);
        let bound = self.dual.certify((0.1 * self.allowance(estimate)).max(share_of_gap * open));
        self.bound = self.bound.min(bound);
        self.report();
    }

    /// Moves the prices, with a round of bids now and then. Returns the prices with the lowest estimate.
    fn descend(&mut self) -> Option<Prices> {
        let mut lowest: Option<(f64, Prices)> = None;
        let (mut stalled, mut next_bids, mut next_proof, mut at_last_bids) = (0, 0, 0, f64::INFINITY);
        let mut reach = FIRST_REACH * self.instance.units.iter().map(|unit| unit.start_cost).sum::<f64>();
        let mut has_stalled = false;
        for iteration in 0.. {
            let estimate = self.dual.evaluate(self.river.ponds(), iteration);
            let low = lowest.as_ref().map_or(estimate, |lowest| estimate.min(lowest.0));
            stalled = if lowest.as_ref().is_none_or(|lowest| estimate < lowest.0) { 0 } else { stalled + 1 };
            has_stalled |= stalled > 0;
            if stalled == 0 {
                lowest = Some((estimate, self.dual.prices.clone()));
                reach *= GROWTH[usize::from(has_stalled)];
            }
            let mut is_still = false;
            if iteration >= next_bids {
                self.bid_on_the_way(iteration, low);
                is_still = iteration > 40 && at_last_bids - low < STANDSTILL * self.open(low).min(0.03 * low.abs());
                (next_bids, at_last_bids) = (12 + iteration * 4 / 3, low);
            }
            if stalled == 0 && (self.meets(estimate + 0.1 * self.allowance(estimate)) || iteration >= next_proof) {
                self.certify(estimate, 0.03);
                next_proof = 15 + iteration * 3 / 2;
            }
            if is_still || iteration + 1 >= self.effort.iterations(self.binding) || self.ending().is_some() {
                break;
            }
            if iteration == 0 {
                // Starts may be free, and then the gap is the only measure.
                reach = reach.max(0.05 * self.open(estimate).min(0.1 * estimate.abs() + 100.0));
            }
            let fall = reach.min(self.open(estimate).max(1e-6));
            if stalled > 0 && stalled % PATIENCE == 0 {
                reach = SHRINK * fall;
            }
            let reprices = self.binding && iteration % self.effort.river_interval == 0;
            self.plain &= !reprices;
            self.dual.step(fall, reprices.then_some(&self.river));
        }
        lowest.map(|lowest| lowest.1)
    }

    pub(super) fn run(&mut self) -> Status {
        if let Some(prices) = self.descend().filter(|_| !self.meets(self.bound)) {
            self.dual.prices = prices;
            let estimate = self.dual.evaluate(self.river.ponds(), self.effort.iterations(self.binding));
            self.certify(estimate, 0.005);
            self.bid_at_the_end();
        }
        self.ending().unwrap_or(Status::WorkLimit)
    }
}
