//! The settings of a problem, before they are checked.

use std::ops::Range;
use std::sync::Arc;

use nordbid_core::{EurPerMwh, ScenarioTree};
use nordbid_hydro::HydroSystem;
use nordbid_hydro::program::LinearLimit;
use nordbid_market::Rules;

use super::physics::Physics;
use super::points::Points;
use super::{Balancing, DayAhead, Fixed, Problem, Reserve, Risk, check};
use crate::sample::sample;
use crate::{Error, price_points};

/// The settings of a [`Problem`]. [`Problem::builder`] makes one.
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct ProblemBuilder {
    pub(super) system: HydroSystem,
    pub(super) tree: ScenarioTree,
    pub(super) rules: Rules,
    pub(super) day_ahead: Option<DayAhead>,
    pub(super) reserve: Option<Reserve>,
    pub(super) balancing: Option<Balancing>,
    pub(super) imbalance_penalty: EurPerMwh,
    pub(super) risk: Option<Risk>,
    pub(super) look_ahead_weight: f64,
    pub(super) sub_periods: Vec<Range<usize>>,
    pub(super) wrap_starts: bool,
    pub(super) limits: Vec<LinearLimit>,
}

impl ProblemBuilder {
    pub(super) fn new(system: HydroSystem, tree: ScenarioTree, rules: Rules) -> Self {
        Self {
            system,
            tree,
            rules,
            day_ahead: None,
            reserve: None,
            balancing: None,
            imbalance_penalty: EurPerMwh(100.0),
            risk: None,
            look_ahead_weight: 1.0,
            sub_periods: Vec::new(),
            wrap_starts: false,
            limits: Vec::new(),
        }
    }

    /// Replaces the river.
    pub fn system(self, system: HydroSystem) -> Self {
        Self { system, ..self }
    }

    /// Replaces the scenarios.
    pub fn tree(self, tree: ScenarioTree) -> Self {
        Self { tree, ..self }
    }

    /// Sets the day-ahead bids. The default is curves over [`price_points::equal_probability`].
    pub fn day_ahead(self, day_ahead: DayAhead) -> Self {
        Self { day_ahead: Some(day_ahead), ..self }
    }

    /// Adds or removes the FCR-N market.
    pub fn reserve(self, reserve: impl Into<Option<Reserve>>) -> Self {
        Self { reserve: reserve.into(), ..self }
    }

    /// Adds or removes the balancing market.
    pub fn balancing(self, balancing: impl Into<Option<Balancing>>) -> Self {
        Self { balancing: balancing.into(), ..self }
    }

    /// Sets what imbalance costs beyond the worse of the day-ahead and balancing price. The default is 100 EUR/MWh.
    /// Infinity forbids imbalance, as the papers do.
    pub fn imbalance_penalty(self, imbalance_penalty: EurPerMwh) -> Self {
        Self { imbalance_penalty, ..self }
    }

    /// Adds or removes aversion to risk.
    pub fn risk(self, risk: impl Into<Option<Risk>>) -> Self {
        Self { risk: risk.into(), ..self }
    }

    /// Weights the look-ahead's income, less its fees, by the β of Grøndahl (4.3). The default is 1.
    ///
    /// [`Problem::calibrated_look_ahead_weight`] finds one that keeps output from drifting out of the bid periods.
    pub fn look_ahead_weight(self, look_ahead_weight: f64) -> Self {
        Self { look_ahead_weight, ..self }
    }

    /// Keeps each unit on or off throughout each of these spans of periods, counted from 0, as Kongelf et al. do to
    /// save binaries. In other periods it is free.
    pub fn sub_periods(self, spans: impl IntoIterator<Item = Range<usize>>) -> Self {
        Self { sub_periods: spans.into_iter().collect(), ..self }
    }

    /// Counts the first period's starts from the last bid period, as in Grøndahl (4.12), not from the units' known
    /// state.
    pub fn wrap_starts(self, wrap_starts: bool) -> Self {
        Self { wrap_starts, ..self }
    }

    /// Adds a linear constraint on flows and volumes, which holds in every leaf. Its steps are the tree's periods.
    ///
    /// Both methods take it. The curves then have no marginal-cost tails, which could promise what it forbids.
    pub fn limit(mut self, limit: LinearLimit) -> Self {
        self.limits.push(limit);
        self
    }

    /// Checks the settings against the river, the tree and the rules.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] names the first setting that is out of range or does not fit the others.
    pub fn build(self) -> Result<Problem, Error> {
        let default = || DayAhead::new(price_points::equal_probability(&self.tree, self.rules, None));
        let day_ahead = self.day_ahead.clone().unwrap_or_else(default);
        let river = sample(&self.system, self.tree.horizon(), self.reserve.is_some())?;
        check::check(&self, &day_ahead, &river)?;
        let points = Points::new(&day_ahead, &self.tree, &river, self.rules);
        let physics = Arc::new(Physics::new(river, &self.limits, None)?);
        Ok(Problem { given: self, day_ahead, physics, points, fixed: Fixed::default(), room: (0.0, 0.0) })
    }
}
