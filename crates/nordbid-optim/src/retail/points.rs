//! Price points by equal probability: Fleten (7).
//!
//! Unlike a seller's, the outer points lie among the scenario prices. A buyer has no capacity to cap the volume, so a
//! segment that ran on to the price floor would extrapolate to many times the load.

use super::RetailScenario;
use nordbid_core::EurPerMwh;
use nordbid_market::Rules;

/// The probability that is left beyond each outer point, so that one freak price cannot stretch an outer segment.
const TAIL: f64 = 0.0025;

/// At most `count` points on whole ticks, with the same probability between any two neighbours. All periods count
/// alike. The points for 2n − 1 include those for n.
pub(super) fn equal_probability(periods: &[Vec<RetailScenario>], count: usize, rules: &Rules) -> Vec<EurPerMwh> {
    let possible = periods.iter().flatten().filter(|scenario| scenario.probability > 0.0);
    let mut prices: Vec<_> = possible.map(|scenario| (scenario.day_ahead, scenario.probability)).collect();
    prices.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
    let mut sum = 0.0;
    for (_, probability) in &mut prices {
        sum += *probability;
        *probability = sum;
    }
    let quantile = |point: usize| {
        let share = (point as f64 / (count - 1) as f64).clamp(TAIL, 1.0 - TAIL);
        let index = prices.partition_point(|&(_, cumulative)| cumulative < (share - 1e-12) * sum);
        rules.round_price(prices[index.min(prices.len() - 1)].0)
    };
    let mut points: Vec<_> = (0..count).map(quantile).collect();
    points.dedup();
    points
}
