//! The sets of running units that a leaf considers in one period: all of them for a few units, and a choice for many.

use super::instance::{Instance, UnitSet, members, subsets};
use super::node::{Menu, Node, Offer};

/// With many units, the bound keeps this many whole: those that break even nearest the price.
const MARGINAL_UNITS: usize = 3;
/// The most combinations of modes that one set of units is offered in. Further units span their zones.
const MOST_MODES: usize = 16;

/// One leaf in one period.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place<'a> {
    pub instance: &'a Instance<'a>,
    pub scenario: usize,
    pub leg: usize,
    pub period: usize,
}

impl Place<'_> {
    fn offer(&self, sets: impl Iterator<Item = UnitSet>, bonus: impl Fn(UnitSet) -> f64, menu: &mut Menu) {
        let period = &self.instance.periods[self.period];
        menu.offers.clear();
        for on in sets {
            let first = menu.offers.len();
            menu.offers.push(Offer { on: on | period.pumps, bonus: bonus(on) });
            for unit in members(if period.modes == 0 { 0 } else { on }) {
                let modes = self.instance.units[unit].modes & period.modes;
                if modes != 0 && (menu.offers.len() - first) * modes.count_ones() as usize <= MOST_MODES {
                    for offer in menu.offers.split_off(first) {
                        let in_mode = |mode: usize| Offer { on: offer.on & !(1 << unit) | 1 << mode, ..offer };
                        menu.offers.extend(members(modes).map(in_mode));
                    }
                }
            }
        }
        let can_flow = |offer: &Offer| period.can_flow(offer.on, menu.loose);
        // If no set keeps the limits, the dispatch reports it.
        if !period.stations.is_empty() && menu.offers.iter().any(can_flow) {
            menu.offers.retain(can_flow);
        }
    }

    /// The units that can run, each with the price at which it breaks even, the cheapest first.
    fn merit(&self, node: &Node, bonus: impl Fn(usize) -> f64) -> Vec<(f64, usize)> {
        let runnable = members(self.instance.periods[self.period].runnable);
        let mut merit: Vec<_> = runnable.map(|unit| (node.break_even(self.leg, unit, bonus(unit)), unit)).collect();
        merit.sort_by(|a, b| a.0.total_cmp(&b.0));
        merit
    }

    fn marginal(&self, mut merit: Vec<(f64, usize)>) -> UnitSet {
        let price = self.instance.scenarios[self.scenario].day_ahead[self.period];
        merit.sort_by(|a, b| (a.0 - price).abs().total_cmp(&(b.0 - price).abs()));
        merit.iter().take(MARGINAL_UNITS).fold(0, |set, &(_, unit)| set | 1 << unit)
    }

    /// A menu that is worth at least as much as one with every set, when each running unit gets its `bonus`.
    pub(super) fn covering(&self, node: &Node, bonus: &[f64], menu: &mut Menu) {
        let runnable = self.instance.periods[self.period].runnable;
        let whole = if self.instance.periods[self.period].has_many_units() {
            self.marginal(self.merit(node, |unit| bonus[unit]))
        } else {
            runnable
        };
        menu.loose = runnable & !whole;
        menu.loose_bonus.clear();
        if menu.loose != 0 {
            menu.loose_bonus.extend(bonus);
        }
        self.offer(subsets(whole), |on| members(on).map(|unit| bonus[unit]).sum(), menu);
    }

    /// A menu of sets that can really run. For many units it holds the `likely` sets, the neighbours of the first of
    /// them, and the sets along the merit order.
    pub(super) fn promising(&self, node: &Node, likely: &[UnitSet], bonus: impl Fn(UnitSet) -> f64, menu: &mut Menu) {
        let (instance, runnable) = (self.instance, self.instance.periods[self.period].runnable);
        menu.loose = 0;
        if !instance.periods[self.period].has_many_units() {
            return self.offer(subsets(runnable), bonus, menu);
        }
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
        self.offer(sets.into_iter(), bonus, menu);
    }
}
