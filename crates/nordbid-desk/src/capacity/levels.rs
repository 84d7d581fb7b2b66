//! The levels of a period's day-ahead price, which join its scenarios to those of the capacity prices.

use super::water::{mean_price, periods_in};
use nordbid_core::{Horizon, ScenarioTree};

/// The equally likely levels. More of them follow the dependence more closely, and take longer.
pub(super) const LEVELS: usize = 5;

/// A number for each level, from the lowest price.
pub(super) type ByLevel = [f64; LEVELS];

pub(super) fn mean(values: &ByLevel) -> f64 {
    values.iter().sum::<f64>() / LEVELS as f64
}

/// For each level of the price over `span`, its scenarios and their probabilities within it. A scenario on the border
/// of two is in both.
pub(super) fn scenarios_by_level(tree: &ScenarioTree, span: Horizon) -> [Vec<(usize, f64)>; LEVELS] {
    let (scenarios, periods) = (tree.scenarios(), periods_in(tree, span));
    let mut order: Vec<(usize, f64)> = scenarios.iter().map(|one| mean_price(one, &periods)).enumerate().collect();
    order.sort_by(|a, b| a.1.total_cmp(&b.1));
    std::array::from_fn(|level| {
        let shares = order.iter().scan(-(level as f64), |below, &(index, _)| {
            let from = *below;
            *below += scenarios[index].probability() * LEVELS as f64;
            Some((index, below.clamp(0.0, 1.0) - from.clamp(0.0, 1.0)))
        });
        shares.filter(|share| share.1 > 0.0).collect()
    })
}
