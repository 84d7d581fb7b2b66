//! Joins the steps that start a unit into blocks, where that is expected to earn more than they do one by one.
//!
//! A step of one period bears only a share of its start, and loses money if it is taken alone. A block bears the whole
//! start and is taken whole, but then also holds periods that do not pay.

use super::levels::mean;
use super::pricing::{Pricing, Step, alone};
use std::ops::Range;

/// A block has the least volume of its steps, and no less than this share of the greatest. The rest is not offered.
const LEAST_SHARE: f64 = 0.75;

/// The share of its start cost that a block must be expected to gain. Less makes blocks that only fit the scenarios.
const LEAST_GAIN: f64 = 0.25;

/// The same step of a product in consecutive periods.
#[derive(Clone, Debug)]
pub(super) struct Block {
    pub product: usize,
    pub periods: Range<usize>,
    pub step: Step,
}

/// What is sold in one period, by outcome and product.
type Sales = Vec<Vec<f64>>;

/// Takes the first steps that do better as blocks out of `periods`, which last `hours` each. No two blocks overlap.
pub(super) fn join(periods: &mut [Pricing<'_>], hours: f64) -> Vec<Block> {
    let sales: Vec<Sales> = periods.iter().map(|period| period.awards().map(|award| award.1).collect()).collect();
    let products = periods.first().map_or(&[][..], Pricing::products);
    let mut gains = Vec::new();
    for (product, _) in products.iter().enumerate().filter(|(_, p)| p.terms().blocks && p.needs_running_unit()) {
        for first in 0..periods.len() {
            for end in first + 2..=periods.len() {
                let Some((block, start)) = block(periods, product, first..end, hours) else { break };
                let gain = gain(periods, &sales, &block, hours).filter(|&gain| gain > LEAST_GAIN * start);
                gains.extend(gain.map(|gain| (gain, block)));
            }
        }
    }
    gains.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut blocks: Vec<Block> = Vec::new();
    for (_, block) in gains {
        if blocks
            .iter()
            .all(|other| other.periods.end <= block.periods.start || block.periods.end <= other.periods.start)
        {
            periods[block.periods.clone()].iter_mut().for_each(|period| _ = period.steps[block.product].remove(0));
            blocks.push(block);
        }
    }
    blocks.sort_by_key(|block| block.periods.start);
    blocks
}

/// The product's first steps in `span` as a block at its mean cost, and the expected cost of the start that is in that.
/// `None` if the steps differ too much, or need no start.
fn block(periods: &mut [Pricing<'_>], product: usize, span: Range<usize>, hours: f64) -> Option<(Block, f64)> {
    let periods = &mut periods[span.clone()];
    let steps: Vec<Step> =
        periods.iter().map(|period| period.steps[product].first().copied()).collect::<Option<_>>()?;
    let volume = steps.iter().map(|step| step.volume).reduce(f64::min)?;
    if steps.iter().any(|step| volume < LEAST_SHARE * step.volume) {
        return None;
    }
    let mix = alone(periods[0].products().len(), product, volume);
    let starts = periods[0].costs.of(&mix)?.starts;
    let (mut price, length) = (0.0, span.len() as f64);
    for period in periods {
        let per_hour = period.costs.of(&mix)?.per_hour;
        let costs = std::array::from_fn(|level| (per_hour[level] + starts[level] / (length * hours)) / volume);
        price += period.bid(product, &costs) / length;
    }
    let step = Step { volume, price, has_fixed_cost: true, ..steps[0] };
    Some((Block { product, periods: span, step }, mean(&starts))).filter(|&(_, start)| start > 0.0)
}

/// What `block` is expected to earn over the steps that it replaces, with the starts that each outcome needs.
fn gain(periods: &mut [Pricing<'_>], sales: &[Sales], block: &Block, hours: f64) -> Option<f64> {
    let (product, span) = (block.product, &block.periods);
    let mut gain = 0.0;
    for index in 0..periods[0].outcomes.len() {
        let margins = span.clone().map(|at| periods[at].outcomes[index].prices[product] - block.step.price);
        let taken = if margins.sum::<f64>() >= 0.0 { block.step.volume } else { 0.0 };
        // The cost of starting the units that ran in the period before: with the steps, and with the block.
        let mut running = [0.0; 2];
        for at in span.start.saturating_sub(1)..(span.end + 1).min(periods.len()) {
            let Pricing { costs, outcomes, steps, .. } = &mut periods[at];
            let (outcome, mut mix) = (&outcomes[index], sales[at][index].clone());
            let price = outcome.prices[product];
            let step = steps[product].first().filter(|step| step.price <= price).map_or(0.0, |step| step.volume);
            let change = if span.contains(&at) { taken - step } else { 0.0 };
            let mut total = |side: usize, mix: &[f64]| {
                let cost = costs.of(mix)?;
                let before = std::mem::replace(&mut running[side], cost.starts[outcome.level]);
                Some(cost.per_hour[outcome.level] * hours + (running[side] - before).max(0.0))
            };
            let with_steps = total(0, &mix)?;
            mix[product] = (mix[product] + change).max(0.0);
            gain += outcome.probability * (price * change * hours + with_steps - total(1, &mix)?);
        }
    }
    Some(gain)
}
