use crate::{Branch, Error, Horizon, Scenario};
use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

/// How far from 1 the probabilities may sum. It admits thirds typed as 0.333.
const PROBABILITY_TOLERANCE: f64 = 2e-3;

/// What may happen over a horizon: day-ahead (and FCR-N) scenarios, each with one or more balancing branches.
///
/// A tree is valid by construction. Every path has a finite value for each period, all scenarios cover the same
/// markets, and the leaves' probabilities are positive and sum to 1.
///
/// ```
/// use nordbid_core::{Horizon, Resolution, Scenario, ScenarioTree};
///
/// let horizon = Horizon::new("2025-01-01T00:00:00Z".parse()?, Resolution::Hour, 2)?;
/// let low = Scenario::new(0.75, vec![20.0, 24.0]);
/// let high = Scenario::new(0.25, vec![40.0, 60.0]);
/// let tree = ScenarioTree::new(horizon, vec![low, high])?;
/// assert_eq!(tree.mean_day_ahead_eur_mwh(), [25.0, 33.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored")]
pub struct ScenarioTree {
    horizon: Horizon,
    scenarios: Vec<Scenario>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    horizon: Horizon,
    scenarios: Vec<Scenario>,
}

impl TryFrom<Stored> for ScenarioTree {
    type Error = Error;
    fn try_from(stored: Stored) -> Result<Self, Error> {
        Self::new(stored.horizon, stored.scenarios)
    }
}

/// One path from a tree's root to its end.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Leaf<'a> {
    /// The place of its scenario in the tree, from 0.
    pub scenario_index: usize,
    /// The place of its branch in the scenario, from 0.
    pub branch_index: usize,
    /// Its day-ahead and reserve prices.
    pub scenario: &'a Scenario,
    /// Its probability and balancing outcome.
    pub branch: &'a Branch,
}

impl ScenarioTree {
    /// Checks the scenarios, and scales probabilities that were rounded so that they sum to 1.
    ///
    /// # Errors
    /// If there is no period or no scenario, a path has the wrong length or a value that is not finite, scenarios
    /// differ in their markets, or the probabilities are not positive or miss 1 by more than 0.002.
    pub fn new(horizon: Horizon, mut scenarios: Vec<Scenario>) -> Result<Self, Error> {
        let Some(first) = scenarios.first().filter(|_| !horizon.is_empty()) else {
            return Err(Error::Tree("the tree is empty; give at least one scenario and one period".into()));
        };
        for (index, scenario) in scenarios.iter().enumerate() {
            check_scenario(horizon, index + 1, scenario, first)?;
        }
        let total: f64 = scenarios.iter().map(Scenario::probability).sum();
        if (total - 1.0).abs() > PROBABILITY_TOLERANCE {
            return Err(Error::Tree(format!("the leaves' probabilities sum to {total:.6}; make them sum to 1")));
        }
        // A sum that is 1 but for floating-point error is left alone, so that writing and reading changes no bit.
        if (total - 1.0).abs() > 1e-11 {
            scenarios.iter_mut().flat_map(|scenario| &mut scenario.branches).for_each(|b| b.probability /= total);
        }
        Ok(Self { horizon, scenarios })
    }

    /// A two-stage tree of equally likely day-ahead price paths, one in each row.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn from_paths(horizon: Horizon, day_ahead_eur_mwh: ArrayView2<'_, f64>) -> Result<Self, Error> {
        let probability = 1.0 / day_ahead_eur_mwh.nrows() as f64;
        Self::new(horizon, day_ahead_eur_mwh.outer_iter().map(|row| Scenario::new(probability, row.to_vec())).collect())
    }

    /// The periods of every path.
    pub fn horizon(&self) -> Horizon {
        self.horizon
    }

    /// Its day-ahead scenarios.
    pub fn scenarios(&self) -> &[Scenario] {
        &self.scenarios
    }

    /// Its leaves, scenario by scenario.
    pub fn leaves(&self) -> impl Iterator<Item = Leaf<'_>> + Clone {
        self.scenarios.iter().enumerate().flat_map(|(scenario_index, scenario)| {
            let branches = scenario.branches.iter().enumerate();
            branches.map(move |(branch_index, branch)| Leaf { scenario_index, branch_index, scenario, branch })
        })
    }

    /// The number of leaves.
    pub fn leaf_count(&self) -> usize {
        self.scenarios.iter().map(|scenario| scenario.branches.len()).sum()
    }

    /// Whether it has FCR-N prices.
    pub fn has_reserve(&self) -> bool {
        self.scenarios[0].reserve_eur_mw_h().is_some()
    }

    /// Whether it has a third stage, with balancing prices and demand.
    pub fn has_balancing(&self) -> bool {
        has_balancing(&self.scenarios[0])
    }

    /// The day-ahead prices, with a row for each scenario and a column for each period.
    pub fn day_ahead_eur_mwh(&self) -> Array2<f64> {
        let shape = (self.scenarios.len(), self.horizon.len());
        Array2::from_shape_fn(shape, |(scenario, period)| self.scenarios[scenario].day_ahead_eur_mwh()[period])
    }

    /// The expected day-ahead price of each period.
    pub fn mean_day_ahead_eur_mwh(&self) -> Vec<f64> {
        let mean = |period: usize| self.scenarios.iter().map(|s| s.probability() * s.day_ahead_eur_mwh()[period]).sum();
        (0..self.horizon.len()).map(mean).collect()
    }

    /// The two-stage tree with the same day-ahead and reserve scenarios.
    #[must_use]
    pub fn without_balancing(&self) -> Self {
        Self { horizon: self.horizon, scenarios: self.scenarios.iter().map(Scenario::without_balancing).collect() }
    }

    /// The tree that remains once the scenario at `index` has come true: that scenario alone, with its branches.
    pub fn given_scenario(&self, index: usize) -> Option<Self> {
        let mut scenario = self.scenarios.get(index)?.clone();
        let total = scenario.probability();
        scenario.branches.iter_mut().for_each(|branch| branch.probability /= total);
        Some(Self { horizon: self.horizon, scenarios: vec![scenario] })
    }

    /// The same tree on a part of its horizon.
    ///
    /// # Errors
    /// If `part` is empty, reaches outside the horizon or has another resolution.
    pub fn over(&self, part: Horizon) -> Result<Self, Error> {
        let range = self.horizon.range_of(part).filter(|range| !range.is_empty());
        let range = range.ok_or(Error::Outside(part, self.horizon))?;
        Ok(Self { horizon: part, scenarios: self.scenarios.iter().map(|scenario| scenario.slice(&range)).collect() })
    }
}

fn has_balancing(scenario: &Scenario) -> bool {
    scenario.branches.first().is_some_and(|branch| branch.balancing_mw().is_some())
}

fn check_scenario(horizon: Horizon, number: usize, scenario: &Scenario, first: &Scenario) -> Result<(), Error> {
    let refuse = |problem: String| Err(Error::Tree(format!("scenario {number} {problem}")));
    horizon.check(scenario.day_ahead_eur_mwh(), || format!("the day-ahead price of scenario {number}"))?;
    if scenario.reserve_eur_mw_h().is_some() != first.reserve_eur_mw_h().is_some() {
        return refuse("and scenario 1 differ in having reserve prices; give them for all scenarios or none".into());
    }
    if let Some(prices) = scenario.reserve_eur_mw_h() {
        horizon.check(prices, || format!("the reserve price of scenario {number}"))?;
    }
    if scenario.branches.is_empty() {
        return refuse("has no branch; give it at least one".into());
    }
    for (branch, place) in scenario.branches.iter().zip(1..) {
        if !(branch.probability > 0.0 && branch.probability.is_finite()) {
            return refuse(format!("has a probability of {}; give a number above 0", branch.probability));
        }
        for (name, path) in [("price", branch.balancing_eur_mwh()), ("demand", branch.balancing_mw())] {
            if path.is_some() != has_balancing(first) {
                return refuse(format!("differs in having a balancing {name}; give price and demand in all or none"));
            }
            if let Some(path) = path {
                horizon.check(path, || format!("the balancing {name} of scenario {number}, branch {place}"))?;
            }
        }
    }
    Ok(())
}
