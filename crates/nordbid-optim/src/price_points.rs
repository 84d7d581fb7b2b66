//! Ways to choose the price points of a [`DayAhead`](crate::DayAhead) curve.
//!
//! Each returns legal points: on the tick, rising from the rules' floor to their cap.
//!
//! ```
//! use nordbid_core::EurPerMwh;
//! use nordbid_market::Rules;
//! use nordbid_optim::price_points;
//!
//! let points = price_points::given([31.27, 28.0].map(EurPerMwh), Rules::nordpool_2017());
//! assert_eq!(points, [-500.0, 28.0, 31.3, 3000.0].map(EurPerMwh));
//! ```

use nordbid_core::{EurPerMwh, Horizon, ScenarioTree};
use nordbid_hydro::HydroSystem;
use nordbid_market::Rules;

use crate::sample::sample;
use crate::{Error, Reserve, offer};

/// Points with equal probability between each pair, over all the tree's periods.
///
/// `count` includes the floor and the cap, and is held to the rules' limit. The default is (scenarios − 2) / 2, as in
/// Kongelf et al. (2019): with more, the curve is fitted to the sample.
pub fn equal_probability(tree: &ScenarioTree, rules: Rules, count: Option<usize>) -> Vec<EurPerMwh> {
    let prices = tree.scenarios().iter().flat_map(|scenario| {
        let probability = scenario.probability();
        scenario.day_ahead_eur_mwh().iter().map(move |&price| (price, probability))
    });
    equal_probability_of(prices, count.unwrap_or(tree.scenarios().len().saturating_sub(2) / 2), rules)
}

/// As [`equal_probability`], for (price, weight) pairs.
pub(crate) fn equal_probability_of(
    prices: impl Iterator<Item = (f64, f64)>,
    count: usize,
    rules: Rules,
) -> Vec<EurPerMwh> {
    let mut prices: Vec<(f64, f64)> = prices.collect();
    prices.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut total = 0.0;
    for (_, weight) in &mut prices {
        total += *weight;
        *weight = total;
    }
    let intervals = count.clamp(2, rules.max_price_points().max(2)) - 1;
    let quantile = |index: usize| {
        let target = total * index as f64 / intervals as f64;
        // Where the target falls between two prices, the point lies midway.
        let below = prices.get(prices.partition_point(|&(_, sum)| sum < target - 1e-9 * total))?;
        let above = prices.get(prices.partition_point(|&(_, sum)| sum <= target + 1e-9 * total))?;
        Some(EurPerMwh((below.0 + above.0) / 2.0))
    };
    given((1..intervals).filter_map(quantile), rules)
}

/// The first tick above each marginal cost in [`marginal_cost_offer`](crate::marginal_cost_offer).
///
/// They suit [`DayAhead::with_steps`](crate::DayAhead::with_steps), and are thinned evenly if they would not fit the
/// rules as steps.
///
/// # Errors
///
/// If the horizon is empty.
pub fn marginal_cost(
    system: &HydroSystem,
    horizon: Horizon,
    rules: Rules,
    reserve: Option<Reserve>,
) -> Result<Vec<EurPerMwh>, Error> {
    let costs = offer::step_prices(&sample(system, horizon, reserve.is_some())?, horizon.len());
    let points = given(costs.into_iter().map(|cost| tick_at_or_below(cost, rules) + rules.price_tick()), rules);
    let inner = &points[1..points.len() - 1];
    let kept = inner.len().min(rules.max_price_points().saturating_sub(3) / 2);
    Ok(given((0..kept).map(|index| inner[index * inner.len() / kept]), rules))
}

/// These prices rounded to the tick and sorted, with the floor and the cap. Repeats and NaN are left out.
pub fn given(prices: impl IntoIterator<Item = EurPerMwh>, rules: Rules) -> Vec<EurPerMwh> {
    let prices = prices.into_iter().filter(|price| !price.0.is_nan()).chain([rules.min_price(), rules.max_price()]);
    let mut points: Vec<EurPerMwh> = prices.map(|price| rules.round_price(price)).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    points.dedup();
    points
}

pub(crate) fn tick_at_or_below(price: f64, rules: Rules) -> EurPerMwh {
    let nearest = rules.round_price(EurPerMwh(price));
    if nearest.0 > price { rules.round_price(nearest - rules.price_tick()) } else { nearest }
}
