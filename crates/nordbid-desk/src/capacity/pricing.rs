//! Divides one period's room among the products, and prices each step of it.

use super::cost::Costs;
use super::room::SLACK;
use nordbid_core::Mw;
use nordbid_market::capacity::ReserveProduct;

/// The volumes at which a product's cost is worked out. More of them give finer steps, and take longer.
const POINTS: usize = 6;

/// A part of a product's offer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Step {
    pub volume: f64,
    /// In EUR per MW and hour.
    pub cost: f64,
    /// Whether its first MW cost more than the rest, as when it forces a unit to run.
    pub has_fixed_cost: bool,
}

/// The offers of one period.
pub(super) struct Pricing<'a> {
    costs: Costs<'a>,
    /// The probability of each scenario, and its price of each product.
    scenarios: Vec<(f64, Vec<f64>)>,
    /// By product.
    pub steps: Vec<Vec<Step>>,
}

impl<'a> Pricing<'a> {
    pub(super) fn new(costs: Costs<'a>, scenarios: Vec<(f64, Vec<f64>)>) -> Self {
        Self { steps: vec![Vec::new(); costs.room.products.len()], costs, scenarios }
    }

    fn products(&self) -> &'a [ReserveProduct] {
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
        let cost = low.zip(high).map_or(0.0, |(low, high)| (high - low) / (to - from));
        self.scenarios.iter().map(|(probability, prices)| probability * (prices[index] - cost).max(0.0)).sum()
    }

    /// What the present steps sell of each product in each scenario.
    fn awards(&self) -> impl Iterator<Item = (f64, Vec<f64>)> {
        self.scenarios.iter().map(|(probability, prices)| {
            let sold = |(steps, &price): (&Vec<Step>, &f64)| {
                steps.iter().filter(|step| step.cost <= price).fold(0.0, |sum, step| sum + step.volume)
            };
            (*probability, self.steps.iter().zip(prices).map(sold).collect())
        })
    }

    /// For each scenario, its probability and whether the present steps sell anything that needs a running unit.
    pub(super) fn spins(&self) -> Vec<(f64, bool)> {
        let spins = |sold: &[f64]| self.products().iter().zip(sold).any(|(p, &mw)| p.needs_running_unit() && mw > 0.0);
        self.awards().map(|(probability, sold)| (probability, spins(&sold))).collect()
    }

    /// Prices each product up to its volume, the largest first, at what it adds to the cost of what the larger ones
    /// sell. So a cost that they share is in the price of one of them. A start is spread over `spell_hours`.
    pub(super) fn price(&mut self, volumes: &[f64], spell_hours: f64) {
        let mut order: Vec<usize> = (0..volumes.len()).filter(|&index| volumes[index] > 0.0).collect();
        order.sort_by(|&a, &b| volumes[b].total_cmp(&volumes[a]));
        self.steps.iter_mut().for_each(Vec::clear);
        for index in order {
            let mut others: Vec<(f64, Vec<f64>)> = Vec::new();
            for (probability, sold) in self.awards() {
                match others.iter_mut().find(|known| known.1 == sold) {
                    Some(known) => known.0 += probability,
                    None => others.push((probability, sold)),
                }
            }
            let product = &self.products()[index];
            let sizes =
                (0..=POINTS).map(|point| product.truncate_volume(Mw(volumes[index] * point as f64 / POINTS as f64)).0);
            let mut sizes: Vec<f64> = sizes.chain([product.terms().min_mw.0]).collect();
            sizes.sort_by(f64::total_cmp);
            sizes.dedup();
            let expected = |size: f64| {
                let mut sum = 0.0;
                for (probability, mix) in &mut others {
                    mix[index] = size;
                    let cost = self.costs.of(mix)?;
                    sum += *probability * (cost.per_hour + cost.starts / spell_hours);
                }
                Some([size, sum])
            };
            let points: Vec<[f64; 2]> = sizes.into_iter().map_while(expected).collect();
            self.steps[index] = steps(&points);
        }
    }
}

fn alone(products: usize, index: usize, volume: f64) -> Vec<f64> {
    (0..products).map(|other| if other == index { volume } else { 0.0 }).collect()
}

/// The steps of the greatest convex function under points of volume and cost, so that prices rise.
fn steps(points: &[[f64; 2]]) -> Vec<Step> {
    let mut steps = Vec::new();
    let mut rest = points;
    while let [from, later @ ..] = rest {
        let slope = |to: &[f64; 2]| (to[1] - from[1]) / (to[0] - from[0]);
        let Some(least) = later.iter().map(slope).reduce(f64::min) else { break };
        // Steps within half a cent of each other would get the same price.
        let last = later.iter().rposition(|to| slope(to) <= least + 0.005).unwrap_or_default();
        let cost = slope(&later[last]);
        let has_fixed_cost = slope(&later[0]) > 1.25 * cost + 0.01;
        steps.push(Step { volume: later[last][0] - from[0], cost: cost.max(0.0), has_fixed_cost });
        rest = &later[last..];
    }
    steps
}
