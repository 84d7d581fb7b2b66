//! The primal heuristics, and when the search uses each.

use super::super::admm::Admm;
use super::super::primal::{Block, Schedule, nearby_blocks, promising_blocks};
use super::super::solution::Solution;
use super::super::tuning::{
    CLOSING_RHOS, DISPATCH_INTERVAL, DIVING_ADMM_ROUNDS, DIVING_BIASES, DIVING_RHOS, DIVING_STEP_AGE,
    EARLY_ADMM_ROUNDS, EARLY_RHO, LAST_RHO, OTHER_WEIGHTS, POLISHING_LEEWAYS, POLISHING_RHO, REPAIRS, SMALL_PROBLEM,
};
use super::super::water::WaterMultipliers;
use super::super::water_cost::{PROHIBITIVE, WaterCost};
use super::Search;
use crate::Error;
use crate::easing::feasible_discharge;

impl Search<'_> {
    fn keep(&mut self, solution: Solution, source: &str) {
        tracing::debug!(source, profit = solution.profit, feasible = solution.is_feasible(), "dispatched bids");
        if self
            .best
            .as_ref()
            .is_none_or(|best| (solution.is_feasible(), solution.profit) > (best.is_feasible(), best.profit))
        {
            self.best = Some(solution);
            self.report();
        }
    }

    fn best_blocks(&self) -> Vec<Block> {
        self.best.as_ref().map_or_else(Vec::new, |best| best.schedule.blocks.clone())
    }

    fn dispatch(&mut self, schedule: Schedule, water: Option<&[WaterMultipliers]>) -> Solution {
        let plain = self.plain && water.is_none();
        Solution::new(
            self.instance,
            self.river,
            &mut self.primal,
            schedule,
            water.unwrap_or(&self.dual.multipliers().water),
            plain,
        )
    }

    /// Whether the river's limits cost the latest bids too much for better multipliers alone to mend.
    fn is_tight(&self, bound: f64) -> bool {
        self.binding && self.loss >= (0.25 * self.open(bound)).max(4.0 * self.allowance(bound))
    }

    pub(super) fn find_bids(&mut self, iteration: usize, estimate: f64) {
        if iteration == 0 {
            self.sweep(Vec::new(), 0);
            if self.profit().is_none() {
                self.stand_still();
            }
            return;
        }
        let is_early = iteration < 20;
        if is_early || !self.is_tight(estimate) {
            self.sweep(Vec::new(), 3);
        }
        if is_early && self.is_tight(estimate) {
            self.run_admm(EARLY_ADMM_ROUNDS, EARLY_RHO);
        }
    }

    pub(super) fn finish_bids(&mut self) -> Result<(), Error> {
        if self.ending().is_none() {
            self.sweep(Vec::new(), 6);
        }
        if self.ending().is_none() && !self.instance.spans.is_empty() {
            let blocks =
                promising_blocks(self.instance, &self.dual, 0.01 * self.open(self.bound).min(self.bound.abs()));
            if !blocks.is_empty() {
                self.sweep(blocks, 6);
            }
            self.vary_blocks();
        }
        let ((attempts, rounds), is_small) = (self.effort.admm_runs(), self.effort.is_small());
        // ADMM from the multipliers seldom beats ADMM from a dive, so only small problems try both.
        let is_settled = self.has_dived && self.profit().is_some() && self.instance.decisions() > SMALL_PROBLEM;
        let attempts = if is_settled { 0 } else { attempts - usize::from(self.has_dived) };
        for first_rho in CLOSING_RHOS.into_iter().take(attempts) {
            if self.ending().is_none() && self.binding && self.loss > 0.05 * self.open(self.bound).min(self.bound.abs())
            {
                self.run_admm(rounds, first_rho);
            }
        }
        for weight in OTHER_WEIGHTS.into_iter().filter(|_| is_small) {
            if self.ending().is_none() {
                self.sweep_weighted(self.best_blocks(), 3, weight);
            }
        }
        if self.profit().is_none() && self.ending().is_none() {
            self.bid_any_feasible_plan()?;
        }
        POLISHING_LEEWAYS.into_iter().for_each(|share| self.polish(share));
        Ok(())
    }

    /// The last resort, when a limit needs units to run that no multiplier has got running: every leaf runs the units of
    /// one plan that keeps all limits.
    fn bid_any_feasible_plan(&mut self) -> Result<(), Error> {
        let (instance, units) = (self.instance, self.instance.units.len());
        let Some(plan) = feasible_discharge(instance.problem)? else { return Ok(()) };
        let cells = 0..instance.periods.len() * units;
        let targets: Vec<f64> =
            cells.map(|cell| plan.get([cell / units, cell % units]).copied().unwrap_or(0.0)).collect();
        let (prices, rho) =
            (vec![0.0; targets.len()], POLISHING_RHO * instance.price_level.max(instance.imbalance_penalty()));
        self.primal.set_water(|_| WaterCost { prices: &prices, targets: &targets, rho });
        let schedule = self.primal.build(&self.dual, Vec::new(), 1.0);
        let solution = self.dispatch(schedule, None);
        self.keep(solution, "any feasible plan");
        Ok(())
    }

    /// Moves the best bids to the outputs that the leaves prefer within a `share` of the capacity, with the same units
    /// running. That reaches what ADMM only comes near, wherever scenarios have price points to themselves.
    fn polish(&mut self, share: f64) {
        let leeway = share
            * self.instance.tick
            * f64::from(self.instance.periods.iter().map(|period| period.top).max().unwrap_or(0));
        let Some(best) = self.best.as_ref().filter(|_| self.binding && leeway > 0.0 && self.ending().is_none()) else {
            return;
        };
        let mut state = Admm::near(best.schedule.clone(), &self.dual, &mut self.primal, self.river, leeway);
        state.move_bids(&self.dual, &mut self.primal, POLISHING_RHO * self.instance.price_level);
        let solution = self.dispatch(state.schedule, Some(&state.water));
        self.keep(solution, "polishing");
    }

    /// Builds bids at the multipliers, and improves them by so many sweeps.
    fn sweep(&mut self, blocks: Vec<Block>, sweeps: usize) {
        self.sweep_weighted(blocks, sweeps, 1.0);
    }

    /// See [`Primal::build`](super::super::primal::Primal::build) for the `weight`.
    fn sweep_weighted(&mut self, blocks: Vec<Block>, sweeps: usize, weight: f64) {
        let water = &self.dual.multipliers().water;
        self.primal.set_water(|leaf| WaterCost::priced(&water[leaf].discharge));
        let values =
            self.instance.leaves.iter().zip(water).map(|(leaf, multipliers)| leaf.probability * multipliers.value);
        let rest = self.instance.constant() + values.sum::<f64>();
        let mut schedule = self.primal.build(&self.dual, blocks, weight);
        for _ in 0..if self.instance.has_exact_sweeps() { 0 } else { sweeps } {
            let before = schedule.value;
            self.primal.improve(&mut schedule, &self.dual);
            let worthwhile =
                (0.1 * self.allowance(schedule.value + rest)).max(0.01 * (self.bound - schedule.value - rest));
            if schedule.value - before < worthwhile || self.ending().is_some() {
                break;
            }
        }
        // No dispatch earns more than the schedule does at the multipliers.
        let priced = schedule.value + rest;
        if self.instance.has_exact_sweeps() && priced.is_finite() {
            // This is the Lagrangian in which only the water has multipliers.
            self.bound = self.bound.min(priced);
        }
        if self.open(priced) > 0.0 {
            let solution = self.dispatch(schedule, None);
            self.loss = if solution.is_feasible() { priced - solution.profit } else { f64::INFINITY };
            self.binding |= self.loss > (0.2 * self.allowance(priced)).max(0.01);
            self.keep(solution, "sweep");
        }
    }

    /// Tries blocks near those of the best bids, with changes that shrink to a lot while none of them helps.
    fn vary_blocks(&mut self) {
        let (mut trials, loss) = (self.effort.block_trials(), self.loss);
        let mut ticks = self.instance.periods.iter().map(|period| period.top).max().unwrap_or(0) / 3;
        while let Some(best) = self.best.as_ref().filter(|_| ticks > 0 && trials > 0) {
            let before = self.profit();
            for blocks in nearby_blocks(self.instance, &best.schedule.blocks, ticks, trials) {
                if self.ending().is_some() {
                    return;
                }
                trials -= 1;
                self.sweep(blocks, 2);
                self.loss = self.loss.max(loss);
                if self.profit() > before {
                    break;
                }
            }
            if self.profit() <= before {
                ticks /= 2;
            }
        }
    }

    /// Bids with which only the units run that must, so that there are legal bids early.
    fn stand_still(&mut self) {
        let instance = self.instance;
        let price = |cell: usize| instance.units[cell % instance.units.len()].station.map_or(0.0, |_| PROHIBITIVE);
        let prices: Vec<f64> = (0..instance.periods.len() * instance.units.len()).map(price).collect();
        self.primal.set_water(|_| WaterCost::priced(&prices));
        let schedule = self.primal.build(&self.dual, Vec::new(), 1.0);
        let solution = self.dispatch(schedule, None);
        self.keep(solution, "standstill");
    }

    pub(super) fn needs_diving(&self, bound: f64) -> bool {
        !self.has_dived && !self.river.ponds().is_empty() && self.is_tight(bound) && self.ending().is_none()
    }

    /// Diving: the period subproblems run many units in some iterations and not in others. Here they get a growing bias
    /// towards what they have mostly done, while the multipliers adapt, until each unit is either on or off. ADMM then
    /// has little left to do. The multipliers go back to where they were.
    pub(super) fn dive(&mut self, iterations: usize) {
        self.has_dived = true;
        self.run_admm(DIVING_ADMM_ROUNDS[0], DIVING_RHOS[0]);
        let (before, [first, last]) = (self.dual.iterate.clone(), DIVING_BIASES);
        for iteration in 0..iterations {
            if self.ending().is_some() {
                break;
            }
            self.dual.evaluate_diving(first * (last / first).powf(iteration as f64 / iterations as f64));
            self.step(DIVING_STEP_AGE);
        }
        self.run_admm(self.effort.within_limit(DIVING_ADMM_ROUNDS[1]), DIVING_RHOS[1]);
        self.dual.iterate = before;
        self.dual.evaluate();
    }

    /// The penalty starts small, so that units can start and stop, and ends large enough to make bids and river agree.
    fn run_admm(&mut self, rounds: usize, first_rho: f64) {
        let (price, penalty) = (self.instance.price_level, self.instance.imbalance_penalty());
        let (first, last) = (first_rho * price, LAST_RHO * price.max(0.5 * penalty));
        let mut state = Admm::new(&self.dual, self.best_blocks());
        self.best.iter().for_each(|best| state.keep_dry(self.river, best));
        for round in 1..=rounds + REPAIRS {
            if self.ending().is_some() {
                return;
            }
            let rho = first * (last / first).powf((round as f64 / rounds as f64).min(1.0));
            state.move_bids(&self.dual, &mut self.primal, rho);
            if round >= rounds || (2 * round >= rounds && (rounds - round).is_multiple_of(DISPATCH_INTERVAL)) {
                let solution = self.dispatch(state.schedule.clone(), Some(&state.water));
                let is_done = round >= rounds && solution.is_feasible();
                if round >= rounds {
                    state.stop_overdrawing(self.river, &solution);
                }
                self.keep(solution, "ADMM");
                if is_done {
                    return;
                }
            }
            state.move_river(self.river, &mut self.primal, rho);
        }
    }
}
