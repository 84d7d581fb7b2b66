//! Scenario reduction by forward selection (Heitsch and Römisch).

use nordbid_core::{Branch, Scenario, ScenarioTree};
use rayon::prelude::*;

use crate::error::{Error, require, require_count};

/// The table of distances for this many scenarios takes 1.6 GB.
const MAX_SCENARIOS: usize = 20_000;

/// Keeps the `count` scenarios that stand best for the tree, in their order and with their branches.
///
/// Scenarios are picked one at a time, each to shorten most the expected distance from a scenario to the nearest one
/// picked. A dropped scenario's probability goes to its nearest. The distance is Euclidean, over day-ahead and FCR-N
/// prices. Fewer than `count` are kept if fewer differ.
///
/// ```
/// use nordbid_core::{Horizon, Resolution, ScenarioTree};
/// use nordbid_scenarios::{ndarray::array, tree::reduce};
///
/// let hour = Horizon::new("2025-01-01T00:00:00Z".parse()?, Resolution::Hour, 1)?;
/// let tree = ScenarioTree::from_paths(hour, array![[10.0], [11.0], [11.0], [90.0]].view())?;
/// let reduced = reduce(&tree, 2)?;
/// assert_eq!(reduced.day_ahead_eur_mwh(), array![[11.0], [90.0]]);
/// assert_eq!(reduced.scenarios()[0].probability(), 0.75);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If `count` is zero, or the tree has more than 20,000 scenarios.
pub fn reduce(tree: &ScenarioTree, count: usize) -> Result<ScenarioTree, Error> {
    require_count("scenarios", count)?;
    let scenarios = tree.scenarios();
    if count >= scenarios.len() {
        return Ok(tree.clone());
    }
    require(scenarios.len() <= MAX_SCENARIOS, "tree", || {
        format!("it has {} scenarios; reduce at most {MAX_SCENARIOS} at a time", scenarios.len())
    })?;
    let paths: Vec<Vec<f64>> =
        scenarios.iter().map(|s| [s.day_ahead_eur_mwh(), s.reserve_eur_mw_h().unwrap_or(&[])].concat()).collect();
    let probabilities: Vec<f64> = scenarios.iter().map(Scenario::probability).collect();
    let distances: Vec<Vec<f32>> = paths
        .par_iter()
        .map(|from| paths.iter().map(|to| (crate::stats::distance(from, to) as f32).min(f32::MAX)).collect())
        .collect();

    // For each scenario, the nearest one picked and how far it is.
    let mut nearest = vec![(0, f32::INFINITY); paths.len()];
    for _ in 0..count {
        let expected = |row: &Vec<f32>| -> f64 {
            row.iter()
                .zip(&nearest)
                .zip(&probabilities)
                .map(|((new, old), weight)| weight * f64::from(new.min(old.1)))
                .sum()
        };
        let costs: Vec<f64> = distances.par_iter().map(expected).collect();
        let candidates = (0..paths.len()).filter(|&index| nearest[index].1 > 0.0);
        let Some(pick) = candidates.min_by(|&a, &b| costs[a].total_cmp(&costs[b])) else { break };
        for (old, &new) in nearest.iter_mut().zip(&distances[pick]) {
            if new < old.1 {
                *old = (pick, new);
            }
        }
    }

    let mut gathered = vec![0.0; paths.len()];
    nearest.iter().zip(&probabilities).for_each(|(nearest, probability)| gathered[nearest.0] += probability);
    let kept = scenarios.iter().zip(gathered).filter(|(_, probability)| *probability > 0.0);
    Ok(ScenarioTree::new(
        tree.horizon(),
        kept.map(|(scenario, probability)| reweighted(scenario, probability)).collect(),
    )?)
}

fn reweighted(scenario: &Scenario, probability: f64) -> Scenario {
    let factor = probability / scenario.probability();
    let branch = |old: &Branch| {
        Some(Branch::new(factor * old.probability(), old.balancing_eur_mwh()?.to_vec(), old.balancing_mw()?.to_vec()))
    };
    let prices = scenario.day_ahead_eur_mwh().to_vec();
    let new = match scenario.branches().iter().map(branch).collect() {
        Some(branches) => Scenario::branching(prices, branches),
        None => Scenario::new(probability, prices),
    };
    match scenario.reserve_eur_mw_h() {
        Some(prices) => new.with_reserve(prices.to_vec()),
        None => new,
    }
}
