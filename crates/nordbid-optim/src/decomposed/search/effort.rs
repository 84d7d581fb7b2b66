//! How much work a search does by default. It depends on the problem's size alone, never on the clock.

use super::super::instance::Instance;
use super::super::water::River;

/// Operations, of about a nanosecond each, for lowering the bound, and as many for reconciling bids and river.
const BUDGET: u64 = 22_000_000_000;

#[derive(Clone, Copy, Debug)]
pub(super) struct Effort {
    limit: Option<usize>,
    /// The operations in solving every period once, in one sweep, and in solving every leaf's river once.
    periods: usize,
    sweep: usize,
    river: usize,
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
        let (periods, river) = (total(3000), leaves * river.work());
        let river_interval = if instance.plant.periods > 2 * instance.periods.len() { 3 } else { 1 };
        Self { limit, periods, sweep: total(25_000), river, river_interval }
    }

    pub(super) fn iterations(self, binding: bool) -> usize {
        let each = self.periods + if binding { self.river / self.river_interval } else { 0 };
        self.limit.unwrap_or_else(|| affordable(each).clamp(40, if binding { 120 } else { 200 }))
    }

    /// How many reconciliations end the search, and the rounds of each.
    pub(super) fn reconciliations(self) -> (usize, usize) {
        let affordable = affordable(self.sweep + self.river);
        let rounds = affordable.min(self.limit.unwrap_or(usize::MAX).saturating_mul(2)).clamp(12, 80);
        ((affordable / (2 * rounds)).max(1), rounds)
    }
}
