//! Bids and second-stage choices, and each leaf's best starts and stops under them.

use super::super::curve::first_greatest;
use super::super::instance::{Instance, UnitSet};
use super::super::node::{Candidate, Decision};

/// Sets of running units, each with the EUR that go with it.
pub(super) type Worths = Vec<Candidate>;

#[derive(Clone, Debug)]
pub(in super::super) struct PeriodBids {
    pub levels: Vec<u32>,
    /// By scenario.
    pub decisions: Vec<Decision>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in super::super) struct Block {
    pub span: usize,
    pub point: usize,
    pub ticks: u32,
}

#[derive(Clone, Debug, Default)]
pub(in super::super) struct Schedule {
    pub blocks: Vec<Block>,
    /// By period.
    pub periods: Vec<PeriodBids>,
    /// The expected profit of the bid periods with water at its multipliers.
    pub value: f64,
}

/// The best of the sets `before`, less the starts on the way to `on`.
pub(super) fn arriving(instance: &Instance<'_>, before: &[Candidate], on: UnitSet) -> (f64, usize) {
    first_greatest(before.iter().map(|from| from.bonus - instance.start_cost(from.on, on)))
}

/// The best of the sets `after`, less the starts on the way from `on`.
pub(super) fn leaving(instance: &Instance<'_>, after: &[Candidate], on: UnitSet) -> (f64, usize) {
    first_greatest(after.iter().map(|to| to.bonus - instance.start_cost(on, to.on)))
}

pub(super) fn best_set(worths: &[Candidate]) -> Option<UnitSet> {
    worths.get(first_greatest(worths.iter().map(|worth| worth.bonus)).1).map(|worth| worth.on)
}

impl Schedule {
    /// For each period and one more, the most that a leaf earns from then on with each set running in it.
    pub(super) fn ahead(&self, instance: &Instance<'_>, leaf: usize) -> Vec<Worths> {
        let scenario = instance.leaves[leaf].scenario;
        let mut ahead = vec![vec![Candidate { on: 0, bonus: 0.0 }]];
        for bids in self.periods.iter().rev() {
            let rewards = &bids.decisions[scenario].rewards[leaf - instance.scenarios[scenario].leaves.start];
            let after = &ahead[ahead.len() - 1];
            let worth = |reward: &Candidate| Candidate {
                on: reward.on,
                bonus: reward.bonus + leaving(instance, after, reward.on).0,
            };
            ahead.push(rewards.iter().map(worth).collect());
        }
        ahead.reverse();
        ahead
    }

    /// A scenario's commitment in each period.
    pub(in super::super) fn commitments(&self, scenario: usize) -> Vec<f64> {
        self.periods.iter().map(|bids| bids.decisions[scenario].choice.commitment).collect()
    }

    /// A leaf's best running units in each period.
    pub(super) fn path(&self, instance: &Instance<'_>, leaf: usize) -> Vec<UnitSet> {
        let mut on = instance.running();
        let next = |ahead: &Worths| {
            on = ahead.get(leaving(instance, ahead, on).1).map_or(0, |worth| worth.on);
            on
        };
        self.ahead(instance, leaf)[..self.periods.len()].iter().map(next).collect()
    }
}

/// Each scenario's commitment with the curve at its least, and the ticks that the blocks leave to the curve.
/// `None` if they exceed the capacity.
pub(super) fn room(instance: &Instance<'_>, blocks: &[Block], period: usize) -> Option<(Vec<f64>, u32)> {
    let mut base: Vec<f64> = instance.scenarios.iter().map(|scenario| scenario.base[period]).collect();
    let mut top = instance.periods[period].top;
    let least = instance.periods[period].limits.last().map_or(0, |limits| limits[0]);
    for block in blocks.iter().filter(|block| instance.spans[block.span].periods.contains(&period)) {
        top = top.checked_sub(block.ticks).filter(|&left| left >= least)?;
        let accepted =
            base.iter_mut().zip(&instance.spans[block.span].accepted).filter(|(_, count)| **count > block.point);
        accepted.for_each(|(base, _)| *base += instance.tick * f64::from(block.ticks));
    }
    Some((base, top))
}
