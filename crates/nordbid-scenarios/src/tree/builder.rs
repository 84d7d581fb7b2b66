//! The entry point: history in, scenario tree out.

use std::sync::Arc;

use nordbid_core::{Branch, Column, DeliveryDay, EurPerMwh, History, Resolution, Scenario, ScenarioTree};

use super::look_ahead::extend;
use super::{CopulaScenarios, PathRequest, PriceModel};
use crate::balancing::{BalancingModel, BalancingPath, BranchRequest};
use crate::error::{Error, require, require_count};
use crate::forecast::{Forecast, ForecastRequest, Forecaster};
use crate::random::derive;

/// Trees with more leaves × periods than this would take gigabytes.
const MAX_VALUES: usize = 50_000_000;

/// Builds a delivery day's scenario tree from market history: Kongelf et al. (2019), section 5.5.
///
/// It reads only what was published by the day's gate closure, and keeps nothing between calls, so the same history,
/// day and settings always give the same tree.
///
/// ```
/// use nordbid_core::{Column, DeliveryDay, History, Resolution, TimeSeries};
/// use nordbid_scenarios::TreeBuilder;
///
/// let first = DeliveryDay::new(2025, 9, 1)?;
/// let horizon = first.horizon_of_days(55, Resolution::Hour);
/// let prices = TimeSeries::new(horizon, (0..1320).map(|hour| 40.0 + f64::from(hour * hour % 13)))?;
/// let history = History::new(horizon).with(Column::DayAhead, prices);
///
/// let tree = TreeBuilder::new().scenarios(20).seed(7).build(&history, "2025-10-26".parse()?, Resolution::QuarterHour)?;
/// assert_eq!(tree.day_ahead_eur_mwh().dim(), (20, 100));
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct TreeBuilder {
    prices: Arc<dyn PriceModel>,
    balancing: Option<Arc<dyn BalancingModel>>,
    scenarios: usize,
    branches: usize,
    look_ahead_days: usize,
    reserve: bool,
    limits: (EurPerMwh, EurPerMwh),
    seed: u64,
    smoothing_hours: u8,
    random_sample: bool,
}

impl Default for TreeBuilder {
    fn default() -> Self {
        Self {
            prices: Arc::new(CopulaScenarios::default()),
            balancing: None,
            scenarios: 40,
            branches: 4,
            look_ahead_days: 0,
            reserve: false,
            limits: (EurPerMwh(-600.0), EurPerMwh(4000.0)),
            seed: 0,
            smoothing_hours: 0,
            random_sample: false,
        }
    }
}

impl TreeBuilder {
    /// 40 day-ahead scenarios from the default forecaster and the copula heuristic, for the delivery day alone.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of day-ahead scenarios.
    #[must_use]
    pub fn scenarios(mut self, count: usize) -> Self {
        self.scenarios = count;
        self
    }

    /// The number of balancing branches in each scenario, 4 by default. It counts only with [`Self::balancing`].
    #[must_use]
    pub fn branches(mut self, count: usize) -> Self {
        self.branches = count;
        self
    }

    /// Adds this many days after the delivery day. They have no balancing demand.
    #[must_use]
    pub fn look_ahead_days(mut self, days: usize) -> Self {
        self.look_ahead_days = days;
        self
    }

    /// Whether the scenarios have FCR-N prices.
    #[must_use]
    pub fn reserve(mut self, wanted: bool) -> Self {
        self.reserve = wanted;
        self
    }

    /// Adds the third stage, from this model.
    #[must_use]
    pub fn balancing(mut self, model: impl BalancingModel + 'static) -> Self {
        self.balancing = Some(Arc::new(model));
        self
    }

    /// Takes the prices from this forecaster: short for [`Self::price_model`] with [`CopulaScenarios::new`].
    #[must_use]
    pub fn forecaster(self, forecaster: impl Forecaster + 'static) -> Self {
        self.price_model(CopulaScenarios::new(forecaster))
    }

    /// Takes the price paths from this model.
    #[must_use]
    pub fn price_model(mut self, model: impl PriceModel + 'static) -> Self {
        self.prices = Arc::new(model);
        self
    }

    /// Keeps day-ahead and balancing prices within these limits, by default −600 and 4000. FCR-N prices stay between
    /// zero and the upper one.
    #[must_use]
    pub fn price_limits(mut self, lowest: EurPerMwh, highest: EurPerMwh) -> Self {
        self.limits = (lowest, highest);
        self
    }

    /// The seed, 0 by default. Each day derives its own from it.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Makes [`CopulaScenarios`] average each scenario's day-ahead ranks with those less than this many hours away, so
    /// that its paths swing less. Each period keeps its prices. The default of 0 leaves the ranks as they are.
    #[must_use]
    pub fn smoothing_hours(mut self, hours: u8) -> Self {
        self.smoothing_hours = hours;
        self
    }

    /// Makes [`CopulaScenarios`] take the ranks of past days that are drawn at random, with no smoothing. That suits
    /// scenarios on which bids are judged, because the default method makes much the same paths from every seed.
    #[must_use]
    pub fn random_sample(mut self, wanted: bool) -> Self {
        self.random_sample = wanted;
        self
    }

    /// The tree for the day-ahead bids, as seen at gate closure.
    ///
    /// # Errors
    /// If a setting is out of range, or the history lacks a column, is too short or has a gap in the day-ahead prices
    /// of the day before.
    pub fn build(&self, history: &History, day: DeliveryDay, resolution: Resolution) -> Result<ScenarioTree, Error> {
        let request = self.request(day, resolution, self.scenarios)?;
        let known = history.known_at(day.gate_closure());
        self.finish(&known, &request, &self.prices.paths(&known, &request)?)
    }

    /// The tree for the later markets, once the auction has cleared: one scenario with the day's real day-ahead prices
    /// and the expected FCR-N prices, and its balancing branches. All else is as known at gate closure.
    ///
    /// # Errors
    /// As [`Self::build`], and if the history lacks the day's day-ahead prices.
    pub fn build_after_auction(
        &self,
        history: &History,
        day: DeliveryDay,
        resolution: Resolution,
    ) -> Result<ScenarioTree, Error> {
        let request = self.request(day, resolution, 1)?;
        let known = history.known_at(day.gate_closure());
        let mut markets = Vec::new();
        for column in request.columns() {
            let prices = match column {
                Column::DayAhead => history.values(column, day.horizon(resolution))?,
                _ => self.forecast_of(&known, column.clone(), day, resolution)?.means(),
            };
            let mut paths = vec![prices.clone()];
            extend(&known, column, &request, &prices, 0.0, &mut paths)?;
            markets.push(paths);
        }
        self.finish(&known, &request, &request.tree(markets)?)
    }

    /// The day-ahead price forecast that [`Self::build`] discretises, before the price limits.
    ///
    /// # Errors
    /// As [`Self::build`].
    pub fn forecast(&self, history: &History, day: DeliveryDay, resolution: Resolution) -> Result<Forecast, Error> {
        self.forecast_of(&history.known_at(day.gate_closure()), Column::DayAhead, day, resolution)
    }

    fn forecast_of(
        &self,
        known: &History,
        column: Column,
        day: DeliveryDay,
        resolution: Resolution,
    ) -> Result<Forecast, Error> {
        self.prices.forecast(known, &ForecastRequest::new(column, day, resolution))?.checked(day, resolution)
    }

    fn request(&self, day: DeliveryDay, resolution: Resolution, scenarios: usize) -> Result<PathRequest, Error> {
        let seed = derive(self.seed, day.start().as_second());
        let request = PathRequest {
            day,
            resolution,
            look_ahead_days: self.look_ahead_days,
            scenarios,
            reserve: self.reserve,
            seed,
            smoothing_hours: self.smoothing_hours,
            random_sample: self.random_sample,
        };
        request.check()?;
        require_count("branches", self.branches)?;
        let leaves = scenarios.saturating_mul(if self.balancing.is_some() { self.branches } else { 1 });
        require(leaves.saturating_mul(request.horizon().len()) <= MAX_VALUES, "tree", || {
            format!(
                "{leaves} leaves over {} periods is too large; ask for fewer scenarios, branches or days",
                request.horizon().len()
            )
        })?;
        let (lowest, highest) = (self.limits.0.0, self.limits.1.0);
        require(lowest < highest, "price limits", || {
            format!("{lowest} is not under {highest}; give the lowest first")
        })?;
        Ok(request)
    }

    /// Applies the price limits and adds the balancing branches.
    fn finish(&self, known: &History, request: &PathRequest, paths: &ScenarioTree) -> Result<ScenarioTree, Error> {
        let horizon = request.horizon();
        require(paths.horizon() == horizon && paths.has_reserve() == request.reserve, "price model", || {
            format!("its paths must cover {horizon}, with FCR-N prices if and only if they are asked for")
        })?;
        let (lowest, highest) = (self.limits.0.0, self.limits.1.0);
        let limited = |scenario: &Scenario| {
            scenario.day_ahead_eur_mwh().iter().map(|price| price.clamp(lowest, highest)).collect()
        };
        let with_reserve = |new: Scenario, old: &Scenario| match old.reserve_eur_mw_h() {
            Some(prices) => new.with_reserve(prices.iter().map(|price| price.min(highest).max(0.0)).collect()),
            None => new,
        };
        let scenarios =
            paths.scenarios().iter().map(|old| with_reserve(Scenario::new(old.probability(), limited(old)), old));
        let tree = ScenarioTree::new(horizon, scenarios.collect())?;
        let Some(model) = &self.balancing else { return Ok(tree) };

        let delivery = tree.over(request.day.horizon(request.resolution))?;
        let outcomes = model.branches(known, &BranchRequest::new(&delivery, self.branches, request.seed))?;
        let fits =
            |paths: &Vec<BalancingPath>| paths.iter().all(|path| path.demand_mw().len() == delivery.horizon().len());
        require(outcomes.len() == tree.scenarios().len() && outcomes.iter().all(fits), "balancing model", || {
            "it must give branches for every scenario, with a value for each period of the delivery day".into()
        })?;
        let scenario = |(old, outcomes): (&Scenario, &Vec<BalancingPath>)| {
            let branch = |outcome: &BalancingPath| {
                let mut prices = old.day_ahead_eur_mwh().to_vec();
                for (price, premium) in prices.iter_mut().zip(outcome.premium_eur_mwh()) {
                    *price = (*price + premium).clamp(lowest, highest);
                }
                let mut demand = outcome.demand_mw().to_vec();
                demand.resize(horizon.len(), 0.0);
                Branch::new(old.probability() / outcomes.len() as f64, prices, demand)
            };
            with_reserve(
                Scenario::branching(old.day_ahead_eur_mwh().to_vec(), outcomes.iter().map(branch).collect()),
                old,
            )
        };
        Ok(ScenarioTree::new(horizon, tree.scenarios().iter().zip(&outcomes).map(scenario).collect())?)
    }
}
