//! Bids that the river can deliver, by the alternating direction method of multipliers (ADMM; Boyd et al. 2011).
//!
//! At fixed multipliers the best bids may empty or flood a pond. So the bids pay a square penalty, with parameter ρ, on
//! leaving the discharge that the river last passed. The river pays the same on leaving that of the bids, and the
//! multipliers move with the residual. With on/off decisions this is a heuristic, and gives no bound.

use rayon::prelude::*;

use super::dual::Dual;
use super::primal::{Block, Primal, Schedule};
use super::solution::Solution;
use super::water::{River, WaterMultipliers};
use super::water_cost::{PROHIBITIVE, WaterCost};

#[derive(Debug)]
pub(super) struct Admm {
    pub schedule: Schedule,
    /// By leaf.
    pub water: Vec<WaterMultipliers>,
    passed: Vec<Vec<f64>>,
    /// By leaf, where units must not run, as period × units + unit.
    stopped: Vec<Vec<usize>>,
    /// By leaf, or empty; see [`Self::keep_dry`].
    dry: Vec<Vec<bool>>,
}

impl Admm {
    /// Starts from the Lagrangian's multipliers and its mean discharge.
    pub(super) fn new(dual: &Dual<'_>, blocks: Vec<Block>) -> Self {
        let water = dual.multipliers().water.clone();
        let schedule = Schedule { blocks, ..Schedule::default() };
        Self { schedule, stopped: vec![Vec::new(); water.len()], dry: Vec::new(), water, passed: dual.mean_flows() }
    }

    /// Starts from a schedule, and the discharge that each leaf prefers with the same units running if its commitments
    /// can move by `leeway` MW.
    pub(super) fn near(
        schedule: Schedule,
        dual: &Dual<'_>,
        primal: &mut Primal<'_>,
        river: &River<'_>,
        leeway: f64,
    ) -> Self {
        let water = dual.multipliers().water.clone();
        let preferred = |(leaf, runs): (usize, Vec<_>)| {
            let commitments = schedule.commitments(river.scenario_of(leaf));
            river.preferred_flows(leaf, &commitments, &runs, &water[leaf], leeway)
        };
        let passed = primal.runs(&schedule).into_par_iter().enumerate().map(preferred).collect();
        Self { schedule, stopped: vec![Vec::new(); water.len()], dry: Vec::new(), water, passed }
    }

    pub(super) fn move_bids(&mut self, dual: &Dual<'_>, primal: &mut Primal<'_>, rho: f64) {
        let mut prices: Vec<Vec<f64>> = self.water.iter().map(|multipliers| multipliers.discharge.clone()).collect();
        for (prices, stopped) in prices.iter_mut().zip(&self.stopped) {
            stopped.iter().for_each(|&cell| prices[cell] = PROHIBITIVE);
        }
        primal.set_water(|leaf| WaterCost { prices: &prices[leaf], targets: &self.passed[leaf], rho });
        if self.schedule.periods.is_empty() {
            self.schedule = primal.build(dual, std::mem::take(&mut self.schedule.blocks), 1.0);
        } else {
            primal.reprice(&mut self.schedule);
        }
        primal.improve(&mut self.schedule, dual);
    }

    pub(super) fn move_river(&mut self, river: &River<'_>, primal: &mut Primal<'_>, rho: f64) {
        let leaves = self.water.par_iter_mut().zip(&mut self.passed).zip(primal.runs(&self.schedule));
        leaves.enumerate().for_each(|(leaf, ((multipliers, passed), runs))| {
            *passed = river.follow_bids(leaf, multipliers, &runs, self.dry.get(leaf).map_or(&[], Vec::as_slice), rho);
        });
    }

    /// Shuts the overflow spillways that a solution does not reach. The river's linear program would use them as gates.
    pub(super) fn keep_dry(&mut self, river: &River<'_>, solution: &Solution) {
        self.dry = solution.leaves.iter().map(|leaf| river.dry_spillways(leaf)).collect();
    }

    /// Forbids the units to run where they draw a reservoir too low in a solution.
    pub(super) fn stop_overdrawing(&mut self, river: &River<'_>, solution: &Solution) {
        for (stopped, leaf) in self.stopped.iter_mut().zip(&solution.leaves).filter(|(_, leaf)| !leaf.feasible) {
            stopped.extend(river.overdrawing(&leaf.plan));
        }
    }
}
