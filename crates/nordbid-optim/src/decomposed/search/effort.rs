//! How much work a search does by default. It depends on the problem's size alone, never on the clock.

use super::super::instance::Instance;
use super::super::tuning::{BUDGET, POND_BUDGETS};
use super::super::water::River;

#[derive(Clone, Copy, Debug)]
pub(super) struct Effort {
    limit: Option<usize>,
    /// The operations in solving every period once, in one sweep, and in solving every leaf's river and ponds once.
    periods: usize,
    sweep: usize,
    river: usize,
    ponds: usize,
    /// Water is repriced in one iteration of so many.
    pub river_interval: usize,
}

fn affordable(operations: usize) -> usize {
    (BUDGET / operations.max(1) as u64).min(1 << 20) as usize
}

impl Effort {
    pub(super) fn new(instance: &Instance<'_>, river: &River<'_>, limit: Option<usize>) -> Self {
        let leaves = instance.leaves.len();
        let total = |of_many: usize| -> usize {
            let each = instance.periods.iter().map(|period| {
                let units = period.runnable.count_ones() as usize;
                if period.has_many_units() { of_many * units } else { 3000 + (500 << units) }
            });
            leaves * each.sum::<usize>()
        };
        let ponds = 2000 * leaves * river.ponds().len() * instance.periods.len();
        let river_interval = if ponds > 0 || instance.river.periods() > 2 * instance.periods.len() { 3 } else { 1 };
        Self { limit, periods: total(3000), sweep: total(25_000), river: leaves * river.work(), ponds, river_interval }
    }

    pub(super) fn iterations(self, binding: bool) -> usize {
        let each = self.periods + self.ponds + if binding { self.river / self.river_interval } else { 0 };
        self.limit.unwrap_or_else(|| match self.ponds {
            0 => affordable(each).clamp(40, if binding { 120 } else { 200 }),
            _ => affordable(each / POND_BUDGETS).clamp(40, 260),
        })
    }

    /// The next iteration at which the multipliers go to their mean. The last iteration is one, and never follows closely.
    pub(super) fn next_stop(self, iteration: usize, binding: bool) -> usize {
        let (last, interval) = (self.iterations(binding).saturating_sub(1), 5 + iteration / 6);
        if iteration + interval + interval / 2 > last { last } else { iteration + interval }
    }

    /// How many other sets of blocks are tried at the end.
    pub(super) fn block_trials(self) -> usize {
        affordable(30 * (self.sweep + self.river)).min(200)
    }

    /// Whether a round of bids takes only milliseconds.
    pub(super) fn is_small(self) -> bool {
        affordable(self.sweep + self.river) > 2000
    }

    /// How many runs of ADMM end the search, and the rounds of each.
    pub(super) fn admm_runs(self) -> (usize, usize) {
        let affordable = affordable(self.sweep + self.river);
        let rounds = self.within_limit(affordable.min(80));
        let is_hurried = self.limit.is_some() && !self.is_small();
        (if is_hurried { 1 } else { (affordable / (2 * rounds)).max(1) }, rounds)
    }

    /// So many rounds of ADMM, or fewer if the iterations are limited.
    pub(super) fn within_limit(self, rounds: usize) -> usize {
        rounds.min(self.limit.unwrap_or(usize::MAX).saturating_mul(2)).max(12)
    }
}
