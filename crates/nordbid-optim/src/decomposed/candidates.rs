//! The sets of running units that a leaf considers in one period: all of them for a few units, and a choice for many.

use super::instance::{Instance, UnitSet, members, subsets};
use super::node::{Candidate, Candidates, Node};
use super::tuning::{MARGINAL_UNITS, MOST_MODES};

/// One leaf in one period.
#[derive(Clone, Copy, Debug)]
pub(super) struct LeafPeriod<'a> {
    pub instance: &'a Instance<'a>,
    pub scenario: usize,
    pub branch: usize,
    pub period: usize,
}

impl LeafPeriod<'_> {
    fn set(&self, sets: impl Iterator<Item = UnitSet>, bonus: impl Fn(UnitSet) -> f64, candidates: &mut Candidates) {
        let period = &self.instance.periods[self.period];
        candidates.sets.clear();
        for on in sets {
            let first = candidates.sets.len();
            candidates.sets.push(Candidate { on: on | period.pumps, bonus: bonus(on) });
            for unit in members(if period.modes == 0 { 0 } else { on }) {
                let modes = self.instance.units[unit].modes & period.modes;
                if modes != 0 && (candidates.sets.len() - first) * modes.count_ones() as usize <= MOST_MODES {
                    for set in candidates.sets.split_off(first) {
                        let in_mode = |mode: usize| Candidate { on: set.on & !(1 << unit) | 1 << mode, ..set };
                        candidates.sets.extend(members(modes).map(in_mode));
                    }
                }
            }
        }
        let can_flow = |set: &Candidate| period.can_flow(set.on, candidates.relaxed);
        // If no set keeps the limits, the dispatch reports it.
        if !period.stations.is_empty() && candidates.sets.iter().any(can_flow) {
            candidates.sets.retain(can_flow);
        }
    }

    /// The units that can run, each with the price at which it breaks even, the cheapest first.
    fn merit(&self, node: &Node, bonus: impl Fn(usize) -> f64) -> Vec<(f64, usize)> {
        let runnable = members(self.instance.periods[self.period].runnable);
        let mut merit: Vec<_> = runnable.map(|unit| (node.break_even(self.branch, unit, bonus(unit)), unit)).collect();
        merit.sort_by(|a, b| a.0.total_cmp(&b.0));
        merit
    }

    fn marginal(&self, mut merit: Vec<(f64, usize)>) -> UnitSet {
        let price = self.instance.scenarios[self.scenario].day_ahead[self.period];
        merit.sort_by(|a, b| (a.0 - price).abs().total_cmp(&(b.0 - price).abs()));
        merit.iter().take(MARGINAL_UNITS).fold(0, |set, &(_, unit)| set | 1 << unit)
    }

    /// Candidates that are worth at least as much as every set, when each running unit gets its `bonus`.
    pub(super) fn for_bound(&self, node: &Node, bonus: &[f64], candidates: &mut Candidates) {
        let runnable = self.instance.periods[self.period].runnable;
        let whole = if self.instance.periods[self.period].has_many_units() {
            self.marginal(self.merit(node, |unit| bonus[unit]))
        } else {
            runnable
        };
        candidates.relaxed = runnable & !whole;
        candidates.relaxed_bonus.clear();
        if candidates.relaxed != 0 {
            candidates.relaxed_bonus.extend(bonus);
        }
        self.set(subsets(whole), |on| members(on).map(|unit| bonus[unit]).sum(), candidates);
    }

    /// Candidates that can really run. For many units they are the `likely` sets, the neighbours of the first of them,
    /// and the sets along the merit order.
    pub(super) fn for_bids(
        &self,
        node: &Node,
        likely: impl FnOnce() -> Vec<UnitSet>,
        bonus: impl Fn(UnitSet) -> f64,
        candidates: &mut Candidates,
    ) {
        let (instance, runnable) = (self.instance, self.instance.periods[self.period].runnable);
        candidates.relaxed = 0;
        if !instance.periods[self.period].has_many_units() {
            return self.set(subsets(runnable), bonus, candidates);
        }
        let likely = likely();
        let first = instance.units_of(likely[0]) & runnable;
        let merit = self.merit(node, |unit| bonus(first | 1 << unit) - bonus(first & !(1 << unit)));
        let needed = merit.iter().rev().fold(runnable, |set, &(_, unit)| {
            let without = set & !(1 << unit);
            if instance.periods[self.period].can_flow(0, without) { without } else { set }
        });
        let mut sets: Vec<UnitSet> = likely.iter().map(|&set| instance.units_of(set) & runnable).collect();
        sets.extend(members(runnable).map(|unit| first ^ 1 << unit));
        let (mut set, mut cheap) = (needed, needed);
        sets.push(set);
        for &(price, unit) in &merit {
            set |= 1 << unit;
            sets.push(set);
            if price <= instance.scenarios[self.scenario].day_ahead[self.period] {
                cheap = set;
            }
        }
        sets.extend(subsets(self.marginal(merit)).map(|flipped| cheap ^ flipped));
        sets.sort_unstable();
        sets.dedup();
        self.set(sets.into_iter(), bonus, candidates);
    }
}
