use serde::{Deserialize, Serialize};
use std::ops::Range;

/// One outcome of the day-ahead auction, with its balancing outcomes as branches.
///
/// Paths are plain floats with one value for each period, ready for numerical loops; their names give their units.
/// [`ScenarioTree::new`](crate::ScenarioTree::new) checks them.
///
/// ```
/// use nordbid_core::{Branch, Scenario};
///
/// // One hour at 30 EUR/MWh, in which the system wants 80 MW more at 36, or nothing.
/// let branches = vec![Branch::new(0.125, vec![36.0], vec![80.0]), Branch::new(0.375, vec![30.0], vec![0.0])];
/// assert_eq!(Scenario::branching(vec![30.0], branches).probability(), 0.5);
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scenario {
    day_ahead_eur_mwh: Vec<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    reserve_eur_mw_h: Option<Vec<f64>>,
    pub(crate) branches: Vec<Branch>,
}

impl Scenario {
    /// A scenario of a two-stage tree. It has one branch, without balancing data.
    pub fn new(probability: f64, day_ahead_eur_mwh: Vec<f64>) -> Self {
        Self::branching(day_ahead_eur_mwh, vec![Branch { probability, balancing_eur_mwh: None, balancing_mw: None }])
    }

    /// A scenario of a three-stage tree. Its probability is the sum of its branches'.
    pub fn branching(day_ahead_eur_mwh: Vec<f64>, branches: Vec<Branch>) -> Self {
        Self { day_ahead_eur_mwh, reserve_eur_mw_h: None, branches }
    }

    /// Adds FCR-N prices, which all its branches share.
    #[must_use]
    pub fn with_reserve(mut self, reserve_eur_mw_h: Vec<f64>) -> Self {
        self.reserve_eur_mw_h = Some(reserve_eur_mw_h);
        self
    }

    /// The sum of its branches' probabilities.
    pub fn probability(&self) -> f64 {
        self.branches.iter().map(Branch::probability).sum()
    }

    /// The day-ahead price of each period.
    pub fn day_ahead_eur_mwh(&self) -> &[f64] {
        &self.day_ahead_eur_mwh
    }

    /// The FCR-N price of each period, if the tree has that market.
    pub fn reserve_eur_mw_h(&self) -> Option<&[f64]> {
        self.reserve_eur_mw_h.as_deref()
    }

    /// Its branches. In a tree there is at least one.
    pub fn branches(&self) -> &[Branch] {
        &self.branches
    }

    pub(crate) fn without_balancing(&self) -> Self {
        Self {
            reserve_eur_mw_h: self.reserve_eur_mw_h.clone(),
            ..Self::new(self.probability(), self.day_ahead_eur_mwh.clone())
        }
    }

    pub(crate) fn slice(&self, range: &Range<usize>) -> Self {
        let part = |path: &Vec<f64>| path[range.clone()].to_vec();
        let branch = |branch: &Branch| Branch {
            probability: branch.probability,
            balancing_eur_mwh: branch.balancing_eur_mwh.as_ref().map(part),
            balancing_mw: branch.balancing_mw.as_ref().map(part),
        };
        Self {
            day_ahead_eur_mwh: part(&self.day_ahead_eur_mwh),
            reserve_eur_mw_h: self.reserve_eur_mw_h.as_ref().map(part),
            branches: self.branches.iter().map(branch).collect(),
        }
    }
}

/// One outcome of the balancing market, given its [`Scenario`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Branch {
    pub(crate) probability: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    balancing_eur_mwh: Option<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    balancing_mw: Option<Vec<f64>>,
}

impl Branch {
    /// A branch whose `probability` is that of the whole path from the root, not one given its scenario.
    pub fn new(probability: f64, balancing_eur_mwh: Vec<f64>, balancing_mw: Vec<f64>) -> Self {
        Self { probability, balancing_eur_mwh: Some(balancing_eur_mwh), balancing_mw: Some(balancing_mw) }
    }

    /// The probability of the whole path from the root.
    pub fn probability(&self) -> f64 {
        self.probability
    }

    /// The balancing price of each period; `None` in a two-stage tree.
    pub fn balancing_eur_mwh(&self) -> Option<&[f64]> {
        self.balancing_eur_mwh.as_deref()
    }

    /// The system's demand for regulation in each period, positive up and negative down; `None` in a two-stage tree.
    pub fn balancing_mw(&self) -> Option<&[f64]> {
        self.balancing_mw.as_deref()
    }
}
