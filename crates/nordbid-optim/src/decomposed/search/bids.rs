//! The ways in which the search looks for bids, and when it uses each.

use super::super::primal::{Block, Schedule, nearby_blocks, promising_blocks};
use super::super::pull::{PROHIBITIVE, Water};
use super::super::reconcile::Reconciliation;
use super::super::solution::Solution;
use super::super::water::Tariff;
use super::Search;

/// The rounds of the reconciliation that gives the first bids which suit the ponds.
const EARLY_ROUNDS: usize = 8;
/// Stiffnesses, as multiples of the mean price: where the early and the last reconciliations start, and where all end.
const EARLY_PULL: f64 = 1.0;
const LAST_PULLS: [f64; 2] = [0.2, 0.8];
const STRONGEST_PULL: f64 = 8.0;
/// The rounds of the reconciliations before and after hardening, and where their stiffnesses start.
const HARDENING_ROUNDS: [usize; 2] = [19, 40];
const HARDENING_PULLS: [f64; 2] = [0.5, 1.5];
/// The first and the last [leaning](super::super::dual::Dual::lean) of the hardening.
const LEANINGS: [f64; 2] = [0.025, 0.2];
/// While the periods lean, steps stay as long as after this many, so that the prices keep up.
const HARDENING_AGE: usize = 22;
/// A sweep cannot undo a start that several periods rely on, so small problems also try stopping units sooner and later.
const OTHER_TRUSTS: [f64; 3] = [0.0, 0.5, 2.0];
/// A reconciliation's bids are dispatched after every so many rounds of its second half.
const DISPATCH_INTERVAL: usize = 10;
/// The shares of the capacity by which polishing lets commitments move, and its stiffness.
const LEEWAYS: [f64; 2] = [1.0, 0.02];
const POLISHING_PULL: f64 = 300.0;
/// How often units are stopped where they overdraw, before a reconciliation gives up.
const REPAIRS: usize = 6;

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

    fn dispatch(&mut self, schedule: Schedule, water: Option<&[Tariff]>) -> Solution {
        let plain = self.plain && water.is_none();
        Solution::new(
            self.instance,
            self.river,
            &mut self.primal,
            schedule,
            water.unwrap_or(&self.dual.prices().water),
            plain,
        )
    }

    /// Whether the river's limits cost the latest bids too much for better prices alone to mend.
    fn is_tight(&self, bound: f64) -> bool {
        self.binding && self.loss >= (0.25 * self.open(bound)).max(4.0 * self.allowance(bound))
    }

    pub(super) fn bid_on_the_way(&mut self, iteration: usize, estimate: f64) {
        if iteration == 0 {
            self.bid_at_prices(Vec::new(), 0);
            if self.profit().is_none() {
                self.stand_still();
            }
            return;
        }
        let is_early = iteration < 20;
        if is_early || !self.is_tight(estimate) {
            self.bid_at_prices(Vec::new(), 3);
        }
        if is_early && self.is_tight(estimate) {
            self.reconcile(EARLY_ROUNDS, EARLY_PULL);
        }
    }

    pub(super) fn bid_at_the_end(&mut self) {
        if self.ending().is_none() {
            self.bid_at_prices(Vec::new(), 6);
        }
        if self.ending().is_none() && !self.instance.spans.is_empty() {
            let blocks =
                promising_blocks(self.instance, &self.dual, 0.01 * self.open(self.bound).min(self.bound.abs()));
            if !blocks.is_empty() {
                self.bid_at_prices(blocks, 6);
            }
            self.vary_blocks();
        }
        let ((attempts, rounds), is_small) = (self.effort.reconciliations(), self.effort.is_small());
        for first_pull in LAST_PULLS.into_iter().take(attempts - usize::from(self.has_hardened)) {
            if self.ending().is_none() && self.binding && self.loss > 0.05 * self.open(self.bound).min(self.bound.abs())
            {
                self.reconcile(rounds, first_pull);
            }
        }
        for trust in OTHER_TRUSTS.into_iter().filter(|_| is_small) {
            if self.ending().is_none() {
                self.bid_with_trust(self.best_blocks(), 3, trust);
            }
        }
        LEEWAYS.into_iter().for_each(|share| self.polish(share));
    }

    /// Moves the best bids to the outputs that the leaves prefer within a `share` of the capacity, with the same units
    /// running. That ends what a reconciliation only comes near, wherever scenarios have price points to themselves.
    fn polish(&mut self, share: f64) {
        let leeway = share
            * self.instance.tick
            * f64::from(self.instance.periods.iter().map(|period| period.top).max().unwrap_or(0));
        let Some(best) = self.best.as_ref().filter(|_| self.binding && leeway > 0.0 && self.ending().is_none()) else {
            return;
        };
        let mut state = Reconciliation::near(best.schedule.clone(), &self.dual, &mut self.primal, self.river, leeway);
        state.move_bids(&self.dual, &mut self.primal, POLISHING_PULL * self.instance.price_level);
        let solution = self.dispatch(state.schedule, Some(&state.water));
        self.keep(solution, "polishing");
    }

    /// Builds bids at the dual's prices and improves them.
    fn bid_at_prices(&mut self, blocks: Vec<Block>, sweeps: usize) {
        self.bid_with_trust(blocks, sweeps, 1.0);
    }

    /// See [`Primal::build`](super::super::primal::Primal::build) for the `trust`.
    fn bid_with_trust(&mut self, blocks: Vec<Block>, sweeps: usize, trust: f64) {
        let water = &self.dual.prices().water;
        self.primal.set_water(|leaf| Water::priced(&water[leaf].prices));
        let rents = self.instance.leaves.iter().zip(water).map(|(leaf, tariff)| leaf.probability * tariff.rent);
        let rest = self.instance.constant + rents.sum::<f64>();
        let mut schedule = self.primal.build(&self.dual, blocks, trust);
        for _ in 0..sweeps {
            let before = schedule.value;
            self.primal.improve(&mut schedule, &self.dual);
            let worthwhile =
                (0.1 * self.allowance(schedule.value + rest)).max(0.01 * (self.bound - schedule.value - rest));
            if schedule.value - before < worthwhile || self.ending().is_some() {
                break;
            }
        }
        // No dispatch earns more than the schedule does at the tariffs.
        let priced = schedule.value + rest;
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
                self.bid_at_prices(blocks, 2);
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
        self.primal.set_water(|_| Water::priced(&prices));
        let schedule = self.primal.build(&self.dual, Vec::new(), 1.0);
        let solution = self.dispatch(schedule, None);
        self.keep(solution, "standstill");
    }

    pub(super) fn needs_hardening(&self, bound: f64) -> bool {
        !self.has_hardened && !self.river.ponds().is_empty() && self.is_tight(bound) && self.ending().is_none()
    }

    /// The bound's periods run many units in some turns and not in others. Here they lean more and more on their habits
    /// while the prices adapt, until each unit is either on or off. Bids and river then need little reconciling.
    /// The prices go back to where they were.
    pub(super) fn harden(&mut self, turns: usize) {
        self.has_hardened = true;
        self.reconcile(HARDENING_ROUNDS[0], HARDENING_PULLS[0]);
        let (before, [first, last]) = (self.dual.walk.clone(), LEANINGS);
        for turn in 0..turns {
            if self.ending().is_some() {
                break;
            }
            self.dual.lean(first * (last / first).powf(turn as f64 / turns as f64));
            self.step(HARDENING_AGE);
        }
        self.reconcile(HARDENING_ROUNDS[1], HARDENING_PULLS[1]);
        self.dual.walk = before;
        self.dual.evaluate();
    }

    /// The pull starts weak, so that units can start and stop, and ends strong enough to make bids and river agree.
    fn reconcile(&mut self, rounds: usize, first_pull: f64) {
        let (price, penalty) = (self.instance.price_level, self.instance.penalty());
        let (weakest, strongest) = (first_pull * price, STRONGEST_PULL * price.max(0.5 * penalty));
        let mut state = Reconciliation::new(&self.dual, self.best_blocks());
        for round in 1..=rounds + REPAIRS {
            if self.ending().is_some() {
                return;
            }
            let stiffness = weakest * (strongest / weakest).powf((round as f64 / rounds as f64).min(1.0));
            state.move_bids(&self.dual, &mut self.primal, stiffness);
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
            state.move_river(self.river, &mut self.primal, stiffness);
        }
    }
}
