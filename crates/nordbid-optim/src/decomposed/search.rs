//! Alternates between lowering the bound and raising the profit, until they meet or the work is done.

use std::time::Instant;

use rayon::prelude::*;

use super::dual::{Dual, Prices};
use super::instance::Instance;
use super::primal::Primal;
use super::solution::Solution;
use super::water::River;
use crate::status::relative_gap;
use crate::{Progress, SolveOptions, Status};

const ITERATIONS: usize = 150;

pub(super) struct Search<'a> {
    instance: &'a Instance<'a>,
    options: &'a SolveOptions,
    started: Instant,
    river: River<'a>,
    dual: Dual<'a>,
    pub primal: Primal<'a>,
    /// Whether water is still priced at its closing value.
    plain: bool,
    /// Whether the river's limits have cost a schedule anything.
    binding: bool,
    pub best: Option<Solution>,
    pub bound: f64,
}

impl<'a> Search<'a> {
    pub(super) fn new(instance: &'a Instance<'a>, options: &'a SolveOptions, started: Instant) -> Self {
        let river = River::new(instance);
        let plain = river.has_plain_values();
        let tariff = |leaf| if plain { river.plain_tariff(leaf) } else { river.market_tariff(leaf) };
        let dual = Dual::new(instance, (0..instance.leaves.len()).into_par_iter().map(tariff).collect());
        let primal = Primal::new(instance);
        Self {
            instance,
            options,
            started,
            river,
            dual,
            primal,
            plain,
            binding: false,
            best: None,
            bound: f64::INFINITY,
        }
    }

    fn profit(&self) -> Option<f64> {
        self.best.as_ref().filter(|best| best.is_feasible()).map(|best| best.profit)
    }

    fn meets(&self, bound: f64) -> bool {
        self.profit().is_some_and(|profit| relative_gap(profit, bound) <= self.options.gap().max(1e-9))
    }

    fn interruption(&self) -> Option<Status> {
        if self.options.is_cancelled() {
            return Some(Status::Cancelled);
        }
        self.options.time_limit().filter(|&limit| self.started.elapsed() >= limit).map(|_| Status::TimeLimit)
    }

    fn report(&self) {
        self.options.report(Progress::new(self.profit(), self.bound.is_finite().then_some(self.bound)));
    }

    /// The EUR that the gap allows.
    fn allowance(&self, value: f64) -> f64 {
        self.options.gap() * value.abs().max(1.0)
    }

    fn certify(&mut self, estimate: f64) {
        let open = self.profit().map_or(0.0, |profit| estimate - profit);
        let bound = self.dual.certify((0.1 * self.allowance(estimate)).max(0.02 * open));
        self.bound = self.bound.min(bound);
        self.report();
    }

    fn find_bids(&mut self, sweeps: usize) {
        let water = &self.dual.prices.water;
        self.primal.set_water(water);
        let rent: f64 =
            self.instance.leaves.iter().zip(water).map(|(leaf, tariff)| leaf.probability * tariff.rent).sum();
        let rent = rent + self.instance.constant;
        let mut schedule = self.primal.build(&self.dual, Vec::new());
        for _ in 0..sweeps {
            let before = schedule.value;
            self.primal.improve(&mut schedule, &self.dual);
            if schedule.value - before < 0.05 * self.allowance(schedule.value + rent) || self.interruption().is_some() {
                break;
            }
        }
        let priced = schedule.value + rent;
        if self.profit().is_some_and(|profit| priced <= profit) {
            return;
        }
        let solution = Solution::new(self.instance, &self.river, &mut self.primal, schedule, water, self.plain);
        self.binding |= priced - solution.profit > (0.2 * self.allowance(priced)).max(0.01);
        if self
            .best
            .as_ref()
            .is_none_or(|best| (solution.is_feasible(), solution.profit) > (best.is_feasible(), best.profit))
        {
            self.best = Some(solution);
            self.report();
        }
    }

    pub(super) fn run(&mut self) -> Status {
        let limit = self.options.iteration_limit().unwrap_or(ITERATIONS);
        let mut lowest: Option<(f64, Prices)> = None;
        let (mut boldness, mut stalled, mut next_bids, mut next_proof) = (1.0, 0, 0, 0);
        let mut status = Status::WorkLimit;
        for iteration in 0..limit.max(1) {
            let estimate = self.dual.evaluate(iteration);
            if lowest.as_ref().is_none_or(|lowest| estimate < lowest.0) {
                (lowest, stalled) = (Some((estimate, self.dual.prices.clone())), 0);
            } else {
                stalled += 1;
                if stalled % 4 == 0 {
                    boldness *= 0.6;
                }
            }
            if iteration >= next_bids {
                self.find_bids(if iteration == 0 { 1 } else { 4 });
                next_bids = 10 + iteration * 3 / 2;
            }
            if stalled == 0 && (self.meets(estimate + 0.1 * self.allowance(estimate)) || iteration >= next_proof) {
                self.certify(estimate);
                next_proof = 15 + iteration * 2;
            }
            if self.meets(self.bound) {
                return Status::Optimal;
            }
            if let Some(interruption) = self.interruption() {
                status = interruption;
                break;
            }
            let floor = self.profit().unwrap_or(f64::NEG_INFINITY).max(estimate - 0.2 * estimate.abs() - 1e3);
            self.plain &= !self.binding;
            self.dual.step(boldness * (estimate - floor).max(1e-6), self.binding.then_some(&self.river));
        }
        if let Some((_, prices)) = lowest {
            self.dual.prices = prices;
            let estimate = self.dual.evaluate(limit);
            if status == Status::WorkLimit {
                self.find_bids(6);
            }
            self.certify(estimate);
        }
        if self.meets(self.bound) { Status::Optimal } else { status }
    }
}
