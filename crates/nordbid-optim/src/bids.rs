//! From a method's decisions to legal bids.

use nordbid_core::Mw;
use nordbid_market::{BidMatrix, BlockBid, DayAheadBids};

use crate::draft::{Additions, Decisions};
use crate::{Error, Problem, offer};

/// The bids of `decisions`. The volumes that nothing depends on are replaced by ones that make sense.
pub(crate) fn write(
    problem: &Problem,
    decisions: &Decisions,
    additions: Option<&Additions>,
) -> Result<DayAheadBids, Error> {
    let (rules, horizon, spans) = (problem.rules(), problem.bid_horizon(), problem.day_ahead().blocks());
    let illegal = |error: nordbid_market::Error| Error::Contradicted(format!("its bids are illegal: {error}"));
    let sale = |ticks: i64| rules.round_volume(Mw(-ticks as f64 * problem.volume_tick()));
    let row = |period: usize| {
        let mut curve = decisions.curve.row(period).to_vec();
        fill_untouched(problem, decisions, additions, period, &mut curve);
        problem.matrix_points().map(|(_, point)| sale(curve[point])).collect::<Vec<_>>()
    };
    let prices = problem.matrix_points().map(|(price, _)| price);
    let matrix = BidMatrix::new(rules, horizon, prices, (0..horizon.len()).map(row)).map_err(illegal)?;
    let mut blocks = Vec::new();
    for ((span, point), &ticks) in decisions.blocks.indexed_iter().filter(|&(_, &ticks)| ticks != 0) {
        let (name, span) = (format!("B{}", blocks.len() + 1), horizon.slice(spans[span].clone()));
        blocks.push(BlockBid::new(rules, name, span, problem.price_points()[point], sale(ticks)).map_err(illegal)?);
    }
    DayAheadBids::new(matrix, blocks).map_err(illegal)
}

/// A point that no scenario's interpolation touches follows marginal cost if the problem asks for that, and otherwise
/// repeats its neighbour. Either way it stays between the touched points round it, so no commitment changes.
fn fill_untouched(
    problem: &Problem,
    decisions: &Decisions,
    additions: Option<&Additions>,
    period: usize,
    curve: &mut [i64],
) {
    let mut touched = additions.map_or(vec![false; curve.len()], |additions| additions.mentioned[period].clone());
    for scenario in 0..problem.tree().scenarios().len() {
        let (lower, share) = problem.interpolation(scenario, period);
        touched[lower] |= share < 1.0;
        touched[lower + 1] |= share > 0.0;
    }
    let spans = problem.day_ahead().blocks().iter().enumerate();
    let blocks: i64 =
        spans.filter(|(_, span)| span.contains(&period)).map(|(span, _)| decisions.blocks.row(span).sum()).sum();
    let (least, most) = (problem.tick_range(period).0, problem.most_ticks(period));
    // Marginal cost knows nothing of a user's additions and limits, and could promise what they forbid.
    let steps = (problem.day_ahead().marginal_cost_tails() && additions.is_none() && problem.limits().is_empty())
        .then(|| offer::steps(problem.river(), period));
    let load = problem.river().pump_capacity_mw(period) + problem.obligation(period);
    let mut below = None;
    for (point, price) in problem.price_points().iter().enumerate() {
        if !touched[point] {
            let above = (point..curve.len()).find(|&other| touched[other]).map(|other| curve[other]);
            let volume = match &steps {
                Some(steps) => {
                    let at_cap = point + 1 == curve.len();
                    let supply: f64 = steps.iter().filter(|step| at_cap || step.0 < price.0).map(|step| step.1).sum();
                    let wanted = ((supply - load) / problem.volume_tick() + 1e-6).floor() as i64 - blocks;
                    wanted.min(above.unwrap_or(most - blocks)).max(below.unwrap_or(least))
                }
                None => below.or(above).unwrap_or(least),
            };
            let (low, high) = problem.tick_range_at(period, point);
            curve[point] = volume.clamp(low, high);
        }
        below = Some(curve[point]);
    }
}
