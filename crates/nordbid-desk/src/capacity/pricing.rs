//! Divides one period's room among the products, and prices each step of it.

use super::cost::{Cost, Costs};
use super::forecast::Outcome;
use super::levels::{ByLevel, LEVELS, mean};
use super::links::Link;
use super::room::SLACK;
use nordbid_core::Mw;
use nordbid_market::capacity::ReserveProduct;
use std::array::from_fn;

/// The volumes at which a product's cost is worked out. More of them give finer steps, and take longer.
const POINTS: usize = 6;

/// Capacity prices count as near a bid within about this distance of their logarithms. Less reads more from the
/// price about the day-ahead market, out of fewer scenarios.
const BANDWIDTH: f64 = 0.5;

/// The rounds in which a bid's price is moved halfway to the cost that is expected at that price.
const ROUNDS: usize = 6;

/// A part of a product's offer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Step {
    pub volume: f64,
    /// In EUR per MW and hour.
    pub price: f64,
    /// What it costs at each level of the day-ahead price, in the same unit.
    pub costs: ByLevel,
    /// Whether its first MW cost more than the rest, as when it forces a unit to run.
    pub has_fixed_cost: bool,
}

/// The offers of one period.
pub(super) struct Pricing<'a> {
    pub costs: Costs<'a>,
    pub outcomes: Vec<Outcome>,
    /// By product, the steps that are in no link.
    pub steps: Vec<Vec<Step>>,
    pub links: Vec<Link>,
}

impl<'a> Pricing<'a> {
    pub(super) fn new(costs: Costs<'a>, outcomes: Vec<Outcome>) -> Self {
        Self { steps: vec![Vec::new(); costs.room.products.len()], costs, outcomes, links: Vec::new() }
    }

    pub(super) fn products(&self) -> &'a [ReserveProduct] {
        self.costs.room.products
    }

    /// Volumes up to `caps` that can all be held at once. Where they do not fit, the MW that is expected to earn least
    /// over its cost goes first.
    pub(super) fn divide(&mut self, caps: &[f64]) -> Vec<f64> {
        let products = self.products();
        let whole_lots = |index: usize, volume: f64| products[index].truncate_volume(Mw(volume)).0;
        let placed = |index: usize| {
            let loads = self.costs.room.place(&alone(caps.len(), index, caps[index])).0;
            whole_lots(index, loads.iter().map(|load| load[index]).sum())
        };
        let mut volumes: Vec<f64> = (0..caps.len()).map(placed).collect();
        while self.costs.of(&volumes).is_none() {
            let mut cuts = Vec::new();
            for (index, &volume) in volumes.iter().enumerate().filter(|&(_, &volume)| volume > 0.0) {
                let less = whole_lots(index, volume - (volume / 16.0).max(products[index].terms().lot_mw.0));
                cuts.push((self.surplus(index, less, volume), index, less));
            }
            let Some(&(_, index, less)) = cuts.iter().min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            volumes[index] = less;
        }
        // A cut may have gone too far, or have been of a product that did not need the room.
        for index in 0..volumes.len() {
            let terms = products[index].terms();
            let mut more = volumes.clone();
            loop {
                more[index] = whole_lots(index, (volumes[index] + terms.lot_mw.0).max(terms.min_mw.0));
                if more[index] > caps[index] + SLACK || self.costs.of(&more).is_none() {
                    break;
                }
                volumes[index] = more[index];
            }
        }
        volumes
    }

    /// What each MW of a product from `less` to `volume` is expected to earn over its cost. The cost of running at all
    /// is left out, since the products share it.
    fn surplus(&mut self, index: usize, less: f64, volume: f64) -> f64 {
        let count = self.products().len();
        let (from, to) = if less > 0.0 { (less, volume) } else { (volume, 2.0 * volume) };
        let [low, high] = [from, to].map(|mw| self.costs.of(&alone(count, index, mw)).map(|cost| cost.per_hour));
        let costs = low.zip(high).map_or([0.0; LEVELS], |(low, high)| slopes(&(from, low), &(to, high)));
        mean(&self.earnings(index, self.bid(index, &costs), &costs))
    }

    /// At each level of the day-ahead price, what a MW that is bid at `price` is expected to earn over its `costs`.
    pub(super) fn earnings(&self, index: usize, price: f64, costs: &ByLevel) -> ByLevel {
        let mut sums = [0.0; LEVELS];
        for outcome in self.outcomes.iter().filter(|outcome| outcome.prices[index] >= price) {
            sums[outcome.level] += outcome.probability * LEVELS as f64 * (outcome.prices[index] - costs[outcome.level]);
        }
        sums
    }

    /// The price for a MW with these `costs`: the cost that is expected if the auction clears at that very price. It is
    /// their mean where the capacity price says nothing of the day-ahead price.
    pub(super) fn bid(&self, index: usize, costs: &ByLevel) -> f64 {
        let towards_cost = |price: f64, _| {
            let (mut cost, mut total) = (0.0, 0.0);
            for outcome in &self.outcomes {
                let distance = ((outcome.prices[index].max(0.0) + 1.0) / (price + 1.0)).ln() / BANDWIDTH;
                let weight = outcome.probability / (1.0 + distance * distance).powi(2);
                cost += weight * costs[outcome.level];
                total += weight;
            }
            price.midpoint((cost / total).max(0.0))
        };
        (0..ROUNDS).fold(mean(costs).max(0.0), towards_cost)
    }

    /// What the present offers sell of each product in each outcome.
    pub(super) fn awards(&self) -> impl Iterator<Item = (&Outcome, Vec<f64>)> {
        self.outcomes.iter().map(|outcome| {
            let sold = |(steps, &price): (&Vec<Step>, &f64)| {
                steps.iter().filter(|step| step.price <= price).fold(0.0, |sum, step| sum + step.volume)
            };
            let mut mix: Vec<f64> = self.steps.iter().zip(&outcome.prices).map(sold).collect();
            for link in &self.links {
                let taken = link.sides.iter().find(|(product, step)| step.price <= outcome.prices[*product]);
                taken.into_iter().for_each(|(product, step)| mix[*product] += step.volume);
            }
            (outcome, mix)
        })
    }

    /// The distinct [`awards`](Self::awards), each with its probability at each level of the day-ahead price.
    pub(super) fn mixes(&self) -> Vec<(Vec<f64>, ByLevel)> {
        let mut mixes: Vec<(Vec<f64>, ByLevel)> = Vec::new();
        for (outcome, mix) in self.awards() {
            let at = mixes.iter().position(|known| known.0 == mix).unwrap_or(mixes.len());
            mixes.extend((at == mixes.len()).then_some((mix, [0.0; LEVELS])));
            mixes[at].1[outcome.level] += outcome.probability * LEVELS as f64;
        }
        mixes
    }

    /// The cost per hour of `mixes` with `volume` of one product in each. A start is spread over `spell_hours`.
    pub(super) fn expected_cost(
        &mut self,
        mixes: &mut [(Vec<f64>, ByLevel)],
        (index, volume): (usize, f64),
        spell_hours: f64,
    ) -> Option<Point> {
        let mut sums = [0.0; LEVELS];
        for (mix, probabilities) in mixes {
            mix[index] = volume;
            let Cost { per_hour, starts } = self.costs.of(mix)?;
            sums = from_fn(|at| sums[at] + probabilities[at] * (per_hour[at] + starts[at] / spell_hours));
        }
        Some((volume, sums))
    }

    /// For each outcome, its probability and whether the present offers sell anything that needs a running unit.
    pub(super) fn spins(&self) -> Vec<(f64, bool)> {
        let spins = |sold: &[f64]| self.products().iter().zip(sold).any(|(p, &mw)| p.needs_running_unit() && mw > 0.0);
        self.awards().map(|(outcome, sold)| (outcome.probability, spins(&sold))).collect()
    }

    /// Prices each product up to its volume, the largest first, at what it adds to the cost of what the larger ones
    /// sell. So a cost that they share is in the price of one of them. A start is spread over `spell_hours`.
    pub(super) fn price(&mut self, volumes: &[f64], spell_hours: f64) {
        let mut order: Vec<usize> = (0..volumes.len()).filter(|&index| volumes[index] > 0.0).collect();
        order.sort_by(|&a, &b| volumes[b].total_cmp(&volumes[a]));
        self.steps.iter_mut().for_each(Vec::clear);
        self.links.clear();
        for index in order {
            let (product, mut others) = (&self.products()[index], self.mixes());
            let sizes =
                (0..=POINTS).map(|point| product.truncate_volume(Mw(volumes[index] * point as f64 / POINTS as f64)).0);
            let mut sizes: Vec<f64> = sizes.chain([product.terms().min_mw.0]).collect();
            sizes.sort_by(f64::total_cmp);
            sizes.dedup();
            let cost = |size| self.expected_cost(&mut others, (index, size), spell_hours);
            let points: Vec<Point> = sizes.into_iter().map_while(cost).collect();
            self.steps[index] = self.steps_under(index, &points);
        }
    }

    /// The steps of the greatest convex function under the mean costs of `points`, at rising prices.
    fn steps_under(&self, index: usize, points: &[Point]) -> Vec<Step> {
        let (mut steps, mut rest) = (Vec::<Step>::new(), points);
        while let [from, later @ ..] = rest {
            let slope = |to: &Point| mean(&slopes(from, to));
            let Some(least) = later.iter().map(slope).reduce(f64::min) else { break };
            // Steps within half a cent of each other would get the same price.
            let last = later.iter().rposition(|to| slope(to) <= least + 0.005).unwrap_or_default();
            let costs = slopes(from, &later[last]);
            let price = self.bid(index, &costs).max(steps.last().map_or(0.0, |step| step.price));
            let has_fixed_cost = slope(&later[0]) > 1.25 * mean(&costs) + 0.01;
            steps.push(Step { volume: later[last].0 - from.0, price, costs, has_fixed_cost });
            rest = &later[last..];
        }
        steps
    }
}

/// A volume, and its cost per hour.
pub(super) type Point = (f64, ByLevel);

/// The cost of each MW between two volumes.
pub(super) fn slopes(from: &Point, to: &Point) -> ByLevel {
    from_fn(|level| (to.1[level] - from.1[level]) / (to.0 - from.0))
}

pub(super) fn alone(products: usize, index: usize, volume: f64) -> Vec<f64> {
    (0..products).map(|other| if other == index { volume } else { 0.0 }).collect()
}
