//! One scenario in one period: its value as a function of the day-ahead commitment, over all its later choices.
//!
//! The leaves share one FCR-N band. That is enforced by branch and bound: each leaf picks its own band within the range
//! of a [`BandNode`], which is split when they differ. So the value is always an upper bound, and becomes exact where
//! it is used.

mod balancing;
mod branch;
mod choice;

use std::sync::Arc;

use self::balancing::{BalancingCurve, Step};
use self::branch::{BandRule, Branch, CurveCache};
pub(super) use self::branch::{Candidate, Candidates};
pub(super) use self::choice::{Decision, Run};
use super::instance::{Instance, Reserve};
use super::polyline::{Polyline, Table};
use super::supply::Band;
use super::water_cost::WaterCost;

/// Working space for building values.
#[derive(Debug, Default)]
pub(super) struct Scratch([Polyline; 4]);

#[derive(Clone, Debug, Default)]
struct CurveValue {
    steps: Vec<Polyline>,
    total: Polyline,
    fresh: bool,
}

#[derive(Clone, Debug)]
struct BandNode {
    rule: BandRule,
    curves: Vec<CurveValue>,
    total: Polyline,
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    period: usize,
    branches: Vec<Branch>,
    curves: Vec<BalancingCurve>,
    band_nodes: Vec<BandNode>,
    cache: CurveCache,
    fees: Vec<f64>,
    /// The price at which units sell their band when nothing limits it.
    band_price: Option<f64>,
    /// The day-ahead price.
    price: f64,
    owed: f64,
    /// The range of commitment plus trade, and the same widened to hold any fixed commitment.
    range: [f64; 2],
    domain: [f64; 2],
    min_trade: f64,
    value: Polyline,
    table: Table,
}

fn curves(branches: &[Branch], least: f64) -> Vec<BalancingCurve> {
    let step_of = |members: Vec<usize>| {
        let weight = |&branch: &usize| branches[branch].probability * branches[branch].hours;
        let trade =
            |&branch: &usize| branches[branch].quote.trade.map_or((0.0, 0.0), |trade| (trade.price, trade.limit));
        Step {
            income: members.iter().map(|branch| weight(branch) * trade(branch).0).sum(),
            weight: members.iter().map(weight).sum(),
            limit: members.iter().map(|branch| trade(branch).1).fold(f64::INFINITY, f64::min),
            branches: members,
        }
    };
    let sign = |up| if up { 1.0 } else { -1.0 };
    let mut curves = Vec::new();
    let mut stepped = Vec::new();
    for (index, branch) in branches.iter().enumerate() {
        match branch.quote.trade.map(|trade| (trade.up, trade.step)) {
            Some((up, Some(step))) => stepped.push((up, step, index)),
            other => curves.push(BalancingCurve::new(
                sign(other.is_some_and(|(up, _)| up)),
                vec![step_of(vec![index])],
                least,
            )),
        }
    }
    stepped.sort_unstable();
    for direction in stepped.chunk_by(|a, b| a.0 == b.0) {
        let steps = direction.chunk_by(|a, b| a.1 == b.1);
        let steps = steps.map(|step| step_of(step.iter().map(|member| member.2).collect())).collect();
        curves.push(BalancingCurve::new(sign(direction[0].0), steps, least));
    }
    curves
}

impl Node {
    pub(super) fn new(instance: &Instance<'_>, scenario_index: usize, period: usize) -> Self {
        let (scenario, hours) = (&instance.scenarios[scenario_index], instance.hours);
        let branches: Vec<Branch> = instance.leaves[scenario.leaves.clone()]
            .iter()
            .map(|leaf| Branch {
                probability: leaf.probability,
                hours,
                many: instance.periods[period].has_many_units(),
                quote: leaf.quotes[period],
                water: Vec::new(),
                has_targets: false,
                twin: 0,
                band_multiplier: 0.0,
                supply: Arc::default(),
                candidates: Candidates::default(),
            })
            .collect();
        let price = scenario.reserve[period];
        let (rule, band_price) = match &instance.reserve {
            Reserve::None => (BandRule::None, None),
            Reserve::Chosen => (BandRule::Sell(Band { range: [0.0, f64::INFINITY], price }), Some(price)),
            Reserve::Fixed(band) => (BandRule::Keep(Band { range: [0.0, band[period]], price }), Some(0.0)),
        };
        let (range, base) = (instance.periods[period].range, scenario.base[period]);
        let curves = curves(&branches, instance.min_trade);
        Self {
            period,
            band_nodes: vec![BandNode::new(rule, curves.len())],
            curves,
            cache: CurveCache::default(),
            fees: (0..instance.units.len()).map(|unit| instance.fee(scenario_index, period, unit)).collect(),
            band_price,
            price: scenario.day_ahead[period],
            owed: instance.periods[period].owed,
            range,
            domain: [range[0].min(base), range[1].max(base).max(range[0] + instance.tick)],
            min_trade: instance.min_trade,
            branches,
            value: Polyline::default(),
            table: Table::default(),
        }
    }

    fn touch(&mut self, branch: usize) {
        let holds = |curve: &BalancingCurve| curve.steps.iter().any(|step| step.branches.contains(&branch));
        if let Some(curve) = self.curves.iter().position(holds) {
            self.band_nodes.iter_mut().for_each(|band_node| band_node.curves[curve].fresh = false);
        }
    }

    /// Sets what the units pay for their discharge in each leaf, and any multiplier on their bands.
    pub(super) fn set_water<'a>(
        &mut self,
        instance: &Instance<'_>,
        water: impl Fn(usize) -> WaterCost<'a>,
        band_multipliers: &[f64],
    ) {
        for index in 0..self.branches.len() {
            let ((earlier, later), own) = (self.branches.split_at_mut(index), water(index));
            let branch = &mut later[0];
            branch.twin = (0..index).find(|&other| water(other) == own).unwrap_or(index);
            let multiplier = band_multipliers.get(index).copied().unwrap_or(0.0);
            if std::mem::replace(&mut branch.band_multiplier, multiplier) != multiplier
                || branch.has_targets
                || !own.targets.is_empty()
                || branch.water != own.prices
            {
                own.prices.clone_into(&mut branch.water);
                branch.has_targets = !own.targets.is_empty();
                if let Some(twin) =
                    earlier.get(branch.twin).filter(|twin| !twin.many && twin.band_multiplier == multiplier)
                {
                    branch.supply = Arc::clone(&twin.supply);
                } else {
                    let supply = Arc::make_mut(&mut branch.supply);
                    supply.price(
                        (&instance.units, &instance.periods[self.period]),
                        &self.fees,
                        own,
                        self.band_price.map(|price| price + multiplier),
                    );
                    supply.rank(branch.candidates.relaxed, |unit| branch.candidates.relaxed_bonus[unit] / branch.hours);
                }
                self.cache.clear();
                self.touch(index);
            }
        }
    }

    pub(super) fn set_candidates(&mut self, index: usize, candidates: &Candidates) {
        let branch = &mut self.branches[index];
        if branch.candidates != *candidates {
            if branch.candidates.relaxed | candidates.relaxed != 0 {
                Arc::make_mut(&mut branch.supply)
                    .rank(candidates.relaxed, |unit| candidates.relaxed_bonus[unit] / branch.hours);
            }
            branch.candidates.sets.clone_from(&candidates.sets);
            branch.candidates.relaxed_bonus.clone_from(&candidates.relaxed_bonus);
            branch.candidates.relaxed = candidates.relaxed;
            self.touch(index);
        }
    }

    /// The price of power at which a unit breaks even in a leaf, given a bonus in EUR for running.
    pub(super) fn break_even(&self, branch: usize, unit: usize, bonus: f64) -> f64 {
        self.branches[branch].supply.break_even(unit, bonus / self.branches[branch].hours).0
    }

    /// Brings the value up to date with the candidates and the prices of water.
    pub(super) fn refresh(&mut self, scratch: &mut Scratch) {
        if self.band_nodes.iter().all(BandNode::is_fresh) {
            return;
        }
        let mut band_nodes = std::mem::take(&mut self.band_nodes);
        self.value.clear();
        for band_node in &mut band_nodes {
            if !band_node.is_fresh() {
                self.refresh_band_node(band_node, scratch);
            }
            self.value.raise(&band_node.total, &mut scratch.0[0]);
        }
        self.band_nodes = band_nodes;
        self.value.tilt(self.price * self.branches.iter().map(|branch| branch.probability * branch.hours).sum::<f64>());
        self.table.fill(&self.value);
    }

    fn refresh_band_node(&mut self, band_node: &mut BandNode, scratch: &mut Scratch) {
        for (index, value) in band_node.curves.iter_mut().enumerate() {
            if !value.fresh {
                self.value_steps(index, band_node.rule, &mut value.steps, scratch);
                self.curves[index].value(&value.steps, &mut value.total, &mut scratch.0);
                value.fresh = true;
            }
            if index == 0 {
                band_node.total.copy_from(&value.total)
            } else {
                band_node.total.add(&value.total, &mut scratch.0[0])
            }
        }
    }

    fn value_steps(&mut self, curve: usize, rule: BandRule, out: &mut Vec<Polyline>, scratch: &mut Scratch) {
        let [own, line, spare, _] = &mut scratch.0;
        let steps = &self.curves[curve].steps;
        out.resize_with(steps.len(), Polyline::default);
        for (step, sum) in steps.iter().zip(out) {
            for (count, &branch) in step.branches.iter().enumerate() {
                self.branches[branch].value(rule, self.owed, self.domain, &mut self.cache, [own, line, spare]);
                if count == 0 { sum.copy_from(own) } else { sum.add(own, spare) }
            }
            sum.tilt(step.income);
        }
    }

    /// Whether the value rests on [`Branch::estimates_band`].
    pub(super) fn has_estimates(&self) -> bool {
        self.sells_band() && self.branches.iter().any(Branch::estimates_band)
    }

    /// The value as of the last refresh.
    pub(super) fn table(&self) -> &Table {
        &self.table
    }

    /// The value as of the last refresh.
    pub(super) fn value(&self) -> &Polyline {
        &self.value
    }
}

impl BandNode {
    fn new(rule: BandRule, curves: usize) -> Self {
        Self { rule, curves: vec![CurveValue::default(); curves], total: Polyline::default() }
    }

    fn is_fresh(&self) -> bool {
        self.curves.iter().all(|curve| curve.fresh)
    }
}
