//! From the given price points to those of the matrix.

use nordbid_core::{EurPerMwh, ScenarioTree};
use nordbid_hydro::SampledSystem;
use nordbid_market::Rules;

use super::DayAhead;
use crate::offer;
use crate::price_points::tick_at_or_below;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Points {
    /// Each has a volume of its own.
    pub chosen: Vec<EurPerMwh>,
    /// The matrix's points. A staircase has one more just under each chosen point.
    pub written: Vec<EurPerMwh>,
    /// For each written point, the chosen one whose volume it has.
    pub source: Vec<usize>,
}

impl Points {
    pub(super) fn new(day_ahead: &DayAhead, tree: &ScenarioTree, river: &SampledSystem, rules: Rules) -> Self {
        let mut chosen: Vec<EurPerMwh> =
            day_ahead.price_points().iter().map(|&price| rules.round_price(price)).collect();
        if day_ahead.marginal_cost_tails() {
            for group in tail_points(day_ahead, tree, river, rules) {
                let mut wider: Vec<EurPerMwh> = chosen.iter().copied().chain(group).collect();
                wider.sort_by(|a, b| a.0.total_cmp(&b.0));
                wider.dedup();
                if written_points(&wider, day_ahead.steps(), rules).0.len() <= rules.max_price_points() {
                    chosen = wider;
                }
            }
        }
        let (written, source) = written_points(&chosen, day_ahead.steps(), rules);
        Self { chosen, written, source }
    }
}

pub(super) fn written_points(chosen: &[EurPerMwh], steps: bool, rules: Rules) -> (Vec<EurPerMwh>, Vec<usize>) {
    let mut points: Vec<(EurPerMwh, usize)> = Vec::new();
    for (index, &price) in chosen.iter().enumerate() {
        let under = rules.round_price(price - rules.price_tick());
        if steps && points.last().is_some_and(|&(last, _)| last < under) {
            points.push((under, index - 1));
        }
        points.push((price, index));
    }
    points.into_iter().unzip()
}

/// The groups of points that marginal-cost tails add, most needed first.
///
/// The first two fence the scenarios in, so that the points beyond are free to follow marginal cost.
fn tail_points(day_ahead: &DayAhead, tree: &ScenarioTree, river: &SampledSystem, rules: Rules) -> Vec<Vec<EurPerMwh>> {
    let periods = day_ahead.periods().unwrap_or(river.periods());
    let prices = || tree.scenarios().iter().flat_map(|scenario| &scenario.day_ahead_eur_mwh()[..periods]).copied();
    let (lowest, highest) = (prices().fold(f64::INFINITY, f64::min), prices().fold(f64::NEG_INFINITY, f64::max));
    // A staircase adds the lower point of each pair by itself.
    let pair = |price: f64, ticks: f64| -> Vec<EurPerMwh> {
        let upper = tick_at_or_below(price, rules) + rules.price_tick() * ticks;
        let both = [upper - rules.price_tick(), upper].map(|price| rules.round_price(price));
        both[usize::from(day_ahead.steps())..].to_vec()
    };
    let given = day_ahead.price_points();
    let inner = given[1].0.max(lowest)..=given[given.len() - 2].0.min(highest);
    let mut costs = offer::step_prices(river, periods);
    costs.retain(|cost| !inner.contains(cost));
    let middle = (lowest + highest) / 2.0;
    costs.sort_by(|a, b| (a - middle).abs().total_cmp(&(b - middle).abs()));
    [pair(highest, 2.0), pair(lowest, 0.0)].into_iter().chain(costs.into_iter().map(|cost| pair(cost, 1.0))).collect()
}
