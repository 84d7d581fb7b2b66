//! The price points and block spans that the models may use.

use crate::{Error, Gate};
use nordbid_core::EurPerMwh;
use nordbid_optim::price_points;
use std::ops::Range;

/// Start costs and the later markets move the best entry price by a few per cent of the water's cost. On a flat day
/// such a move decides every period, so the steps lie closest there. The most useful come first.
const ENTRY_SHIFTS: [f64; 12] = [-0.02, -0.05, 0.02, -0.1, -0.01, -0.035, 0.05, 0.01, -0.07, -0.15, 0.1, -0.2];

/// Steps over the scenarios' prices, which serve where storage limits move the value of water.
const SPREAD: usize = 8;

/// Each step takes two of the rules' points, and marginal-cost tails need a few.
const MOST_STEPS: usize = 28;

const BLOCK_HOURS: i8 = 3;

pub(crate) fn steps(gate: &Gate) -> Result<Vec<EurPerMwh>, Error> {
    let (system, rules, start) = (gate.system(), gate.rules(), gate.horizon().start());
    let most = MOST_STEPS.min(rules.max_price_points().saturating_sub(8) / 2);
    let costs = price_points::marginal_cost(system, gate.horizon(), rules, gate.reserve())?;
    let costs = &costs[1..costs.len() - 1];
    let kept = costs.len().min(most / 2);
    let costs = (0..kept).map(|index| costs[index * costs.len() / kept]);

    let spread = price_points::equal_probability(&gate.tree().over(gate.horizon())?, rules, Some(SPREAD));
    let supply = system.supply_steps(&system.water_values(start), start);
    let entries = || supply.iter().filter(|step| step.from.0 <= 0.0).map(|step| step.price);
    let shifted = ENTRY_SHIFTS.iter().flat_map(|shift| entries().map(move |entry| entry + entry.abs() * *shift));

    let mut chosen: Vec<EurPerMwh> = costs.collect();
    for price in spread[1..spread.len() - 1].iter().copied().chain(shifted) {
        let apart = (price.abs() * 0.005).max(rules.price_tick());
        if chosen.len() < most && chosen.iter().all(|&other| (other - price).abs() >= apart) {
            chosen.push(price);
        }
    }
    Ok(price_points::given(chosen, rules))
}

/// Every span from one third hour on the clock to a later one that is long enough for a block.
pub(crate) fn block_spans(gate: &Gate) -> Vec<Range<usize>> {
    let horizon = gate.horizon();
    let clock = horizon.periods().map(|period| period.local_start()).enumerate();
    let edges = clock.filter(|(_, time)| time.minute() == 0 && time.hour() % BLOCK_HOURS == 0).map(|(index, _)| index);
    let edges: Vec<usize> = edges.chain([horizon.len()]).collect();
    let spans = edges.iter().flat_map(|&first| edges.iter().map(move |&end| first..end));
    let shortest = gate.rules().min_block_duration().as_mins().max(1);
    spans.filter(|span| span.len() as i64 * horizon.resolution().minutes() >= shortest).collect()
}
