//! Bids that the river can deliver, by alternating directions.
//!
//! At fixed prices of water the best bids may empty or flood a pond. So the bids are pulled towards the discharge that
//! the river last passed, the river is pulled towards the bids', and the prices move with what is left between them.

use rayon::prelude::*;

use super::dual::Dual;
use super::primal::{Block, Primal, Schedule};
use super::pull::{PROHIBITIVE, Water};
use super::solution::Solution;
use super::water::{River, Tariff};

#[derive(Debug)]
pub(super) struct Reconciliation {
    pub schedule: Schedule,
    /// By leaf.
    pub water: Vec<Tariff>,
    passed: Vec<Vec<f64>>,
    /// By leaf, where units must not run, as period × units + unit.
    stopped: Vec<Vec<usize>>,
}

impl Reconciliation {
    /// Starts from the dual's prices and its usual discharge.
    pub(super) fn new(dual: &Dual<'_>, blocks: Vec<Block>) -> Self {
        let water = dual.prices().water.clone();
        let schedule = Schedule { blocks, ..Schedule::default() };
        Self { schedule, stopped: vec![Vec::new(); water.len()], water, passed: dual.usual_flows() }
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
        let water = dual.prices().water.clone();
        let preferred = |(leaf, runs): (usize, Vec<_>)| {
            let commitments = schedule.commitments(river.scenario_of(leaf));
            river.preferred_flows(leaf, &commitments, &runs, &water[leaf], leeway)
        };
        let passed = primal.runs(&schedule).into_par_iter().enumerate().map(preferred).collect();
        Self { schedule, stopped: vec![Vec::new(); water.len()], water, passed }
    }

    pub(super) fn move_bids(&mut self, dual: &Dual<'_>, primal: &mut Primal<'_>, stiffness: f64) {
        let mut prices: Vec<Vec<f64>> = self.water.iter().map(|tariff| tariff.prices.clone()).collect();
        for (prices, stopped) in prices.iter_mut().zip(&self.stopped) {
            stopped.iter().for_each(|&cell| prices[cell] = PROHIBITIVE);
        }
        primal.set_water(|leaf| Water { prices: &prices[leaf], targets: &self.passed[leaf], stiffness });
        if self.schedule.slots.is_empty() {
            self.schedule = primal.build(dual, std::mem::take(&mut self.schedule.blocks), 1.0);
        } else {
            primal.reprice(&mut self.schedule);
        }
        primal.improve(&mut self.schedule, dual);
    }

    pub(super) fn move_river(&mut self, river: &River<'_>, primal: &mut Primal<'_>, stiffness: f64) {
        let leaves = self.water.par_iter_mut().zip(&mut self.passed).zip(primal.runs(&self.schedule));
        leaves.enumerate().for_each(|(leaf, ((tariff, passed), runs))| {
            *passed = river.follow_bids(leaf, tariff, &runs, stiffness);
        });
    }

    /// Forbids the units to run where they draw a reservoir too low in a solution.
    pub(super) fn stop_overdrawing(&mut self, river: &River<'_>, solution: &Solution) {
        for (stopped, leaf) in self.stopped.iter_mut().zip(&solution.leaves).filter(|(_, leaf)| !leaf.feasible) {
            stopped.extend(river.overdrawing(&leaf.plan));
        }
    }
}
