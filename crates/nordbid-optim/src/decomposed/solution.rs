//! A schedule with a plan for every leaf.

use rayon::prelude::*;

use super::instance::{Instance, Reserve};
use super::primal::{Primal, Schedule};
use super::water::{Dispatched, River, WaterMultipliers};
use crate::Problem;
use crate::draft::Decisions;

#[derive(Clone, Debug)]
pub(super) struct Solution {
    pub schedule: Schedule,
    pub leaves: Vec<Dispatched>,
    /// The expected profit, less a large penalty if the plans miss any limit.
    pub profit: f64,
}

impl Solution {
    /// Dispatches every leaf. If the multipliers are `plain`, a leaf that meets no limit needs no program.
    pub(super) fn new(
        instance: &Instance<'_>,
        river: &River<'_>,
        primal: &mut Primal<'_>,
        schedule: Schedule,
        water: &[WaterMultipliers],
        plain: bool,
    ) -> Self {
        let dispatch = |(leaf, runs): (usize, Vec<_>)| {
            let commitments = schedule.commitments(instance.leaves[leaf].scenario);
            river.dispatch(leaf, &commitments, &runs, &water[leaf], plain)
        };
        let leaves: Vec<Dispatched> = primal.runs(&schedule).into_par_iter().enumerate().map(dispatch).collect();
        let profit =
            leaves.iter().zip(&instance.leaves).map(|(plan, leaf)| leaf.probability * plan.profit).sum::<f64>();
        Self { schedule, leaves, profit: profit + instance.constant() }
    }

    pub(super) fn is_feasible(&self) -> bool {
        self.leaves.iter().all(|leaf| leaf.feasible)
    }

    pub(super) fn into_decisions(self, problem: &Problem, instance: &Instance<'_>, primal: &Primal<'_>) -> Decisions {
        let mut out = Decisions::zeros(problem);
        for block in &self.schedule.blocks {
            out.blocks[[block.span, block.point]] += i64::from(block.ticks);
        }
        for (period, bids) in self.schedule.periods.iter().enumerate() {
            for (point, level) in primal.curve(&self.schedule, period).into_iter().enumerate() {
                out.curve[[period, point]] = problem.tick_range(period).0 + i64::from(level);
            }
            for (index, (scenario, decision)) in instance.scenarios.iter().zip(&bids.decisions).enumerate() {
                if instance.reserve == Reserve::Chosen {
                    out.reserve[[index, period]] = decision.choice.band;
                }
                for (leaf, volume) in instance.leaves[scenario.leaves.clone()].iter().zip(&decision.choice.trades) {
                    let Some((up, step)) = leaf.quotes[period].trade.and_then(|trade| Some((trade.up, trade.step?)))
                    else {
                        continue;
                    };
                    let steps = if up { &mut out.up_steps } else { &mut out.down_steps };
                    for later in step..steps.dim().2 {
                        steps[[index, period, later]] = steps[[index, period, later]].max(volume.abs());
                    }
                }
            }
        }
        out.leaves = self.leaves.into_iter().map(|leaf| leaf.plan).collect();
        out
    }
}
