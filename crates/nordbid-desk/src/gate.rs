//! What a strategy knows when its bids are due.

use crate::forecasting::{Models, is_open, trailing_price, trailing_price_across_gaps, with_weighted_premiums};
use crate::realised::Realised;
use crate::{Error, Market, PricePoints, Settings, WaterValueSource, given, papers, points};
use nordbid_core::{Column, DeliveryDay, History, Horizon, Scenario, ScenarioTree};
use nordbid_hydro::HydroSystem;
use nordbid_market::{BalancingRules, Rules};
use nordbid_optim::{Balancing, DayAhead, Problem, Reserve, price_points};
use nordbid_scenarios::TreeBuilder;
use std::fmt;
use std::sync::{Arc, OnceLock};

/// FCR-N bids are due at this hour of the day before delivery. So are the first bids for regulation.
const LATER_GATE_HOUR: u8 = 18;

/// What all strategies are told at one gate.
#[derive(Clone, Debug)]
pub(crate) struct Briefing {
    pub day: DeliveryDay,
    pub horizon: Horizon,
    pub known: History,
    pub tree: ScenarioTree,
    pub rules: Rules,
    pub reserve: Option<Reserve>,
    pub balancing: Option<BalancingRules>,
    pub settings: Settings,
    /// The river with the day's water values, in the state that it was given in.
    pub system: HydroSystem,
    trees: TreeBuilder,
    /// Made when a strategy first needs it.
    fresh: OnceLock<ScenarioTree>,
}

/// The river with the settings' trading fee and the water values of `day`, from what was `known` at its day-ahead gate.
pub(crate) fn with_water_values(
    system: &HydroSystem,
    known: &History,
    day: DeliveryDay,
    settings: &Settings,
    bridge_gaps: bool,
) -> Result<HydroSystem, Error> {
    let system = match settings.water_value {
        WaterValueSource::Trailing => {
            let price = if bridge_gaps { trailing_price_across_gaps } else { trailing_price };
            system.with_energy_value(price(known, day)?)?
        }
        WaterValueSource::Seasonal => {
            let mend = "seasonal needs cuts; name a folder of water values, or give a backtest --inflow";
            let source = settings.seasonal().ok_or_else(|| Error::invalid("water value", mend))?;
            source.apply(system, known, day, settings.look_ahead_days)?
        }
        WaterValueSource::System if system.has_water_values() => system.clone(),
        WaterValueSource::System => return Err(Error::NoWaterValues),
    };
    match settings.fee_in_bids() {
        fee if fee.0 > 0.0 => Ok(system.to_builder().trading_fee(system.trading_fee() + fee).build()?),
        _ => Ok(system),
    }
}

/// Makes the day's scenarios of the day-ahead market alone.
pub(crate) fn price_trees(models: &Models, settings: &Settings, day: DeliveryDay) -> TreeBuilder {
    let rules = settings.rules_for(day);
    (models.prices.clone())
        .scenarios(settings.scenarios)
        .branches(settings.branches)
        .look_ahead_days(settings.look_ahead_days)
        .price_limits(rules.min_price(), rules.max_price())
        .smoothing_hours(settings.smoothing_hours())
        .seed(settings.seed)
}

impl Briefing {
    pub(crate) fn at_noon(
        system: &HydroSystem,
        history: &History,
        day: DeliveryDay,
        settings: Settings,
        models: &Models,
        bridge_gaps: bool,
    ) -> Result<Self, Error> {
        settings.check(day)?;
        let known = history.known_at(day.gate_closure());
        let rules = settings.rules_for(day);
        let resolution = settings.resolution.unwrap_or(history.resolution().max(rules.shortest_period()));
        if resolution < rules.shortest_period() {
            let shortest = rules.shortest_period();
            let problem = format!("the rules for {day} allow no period under {shortest}; use those, or other rules");
            return Err(Error::invalid("minutes", problem));
        }
        let system = with_water_values(system, &known, day, &settings, bridge_gaps)?;
        let open = |market| is_open(market, &settings, &system, &known, day);
        let reserve = open(Market::Reserve)?.then(Reserve::fcr_n);
        let balancing = open(Market::Balancing)?.then_some(settings.balancing_rules(day)?);
        let mut trees = price_trees(models, &settings, day).reserve(reserve.is_some());
        if balancing.is_some() {
            trees = trees.balancing(Arc::clone(&models.balancing));
        }
        let tree = models.given.clone().map_or_else(|| trees.build(&known, day, resolution), Ok)?;
        let horizon = day.horizon(resolution);
        Ok(Self {
            day,
            horizon,
            known,
            tree,
            rules,
            reserve,
            balancing,
            settings,
            system,
            trees,
            fresh: OnceLock::new(),
        })
    }

    pub(crate) fn after_auction(&self, history: &History) -> Result<Self, Error> {
        let known = history.known_at(self.day.previous().at_hour(LATER_GATE_HOUR));
        let tree = self.trees.build_after_auction(&known, self.day, self.horizon.resolution())?;
        Ok(Self { known, tree, ..self.clone() })
    }
}

/// What a [`Strategy`](crate::Strategy) knows when its bids are due: the river's state, the history published so far,
/// and scenarios made from that.
///
/// The day-ahead gate is at noon on the day before delivery. That of the later markets is at 18:00, when the
/// auction's prices are known.
///
/// ```
/// use nordbid_desk::{Gate, Settings};
///
/// # use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit, WaterValue};
/// # let value = WaterValue::PerVolume(nordbid_core::EurPerMm3(10_000.0).into());
/// # let lake = Reservoir::new("Lake", nordbid_core::Mm3(100.0), nordbid_core::Mm3(50.0)).with_water_value(value);
/// # let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 72.0]])?);
/// # let system = HydroSystem::builder().reservoir(lake).station(Station::new("Falls", "Lake").with_unit(unit)).build()?;
/// # use nordbid_core::{Column, DeliveryDay, History, Resolution, TimeSeries};
/// # let day = DeliveryDay::new(2025, 1, 31)?;
/// # let horizon = day.plus_days(-30).horizon_of_days(32, Resolution::Hour);
/// # let history = History::new(horizon).with(Column::DayAhead, TimeSeries::new(horizon, [30.0; 32 * 24])?);
/// // 72 MW whose water costs 20 EUR/MWh, and a month in which the price is always 30.
/// let gate = Gate::new(&system, &history, day, &Settings::new().with_scenarios(4))?;
/// assert_eq!(gate.tree().day_ahead_eur_mwh().dim(), (4, 24));
///
/// // The day's own prices are not published yet.
/// assert_eq!(history.at(&Column::DayAhead, day.start()), Some(30.0));
/// assert_eq!(gate.history().at(&Column::DayAhead, day.start()), None);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Gate {
    pub(crate) briefing: Arc<Briefing>,
    pub(crate) system: HydroSystem,
    /// Only the `perfect` strategy reads this.
    pub(crate) hindsight: Option<Arc<Realised>>,
}

impl fmt::Debug for Gate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Gate").field("day", &self.day()).field("system", &self.system).finish_non_exhaustive()
    }
}

impl Gate {
    /// The day-ahead gate of `day`, with its scenarios. Whatever `history` holds that was published later is cut off.
    ///
    /// # Errors
    /// If a setting is out of range, the river has no water values, or the history is too short or has a gap in
    /// prices that are needed.
    pub fn new(system: &HydroSystem, history: &History, day: DeliveryDay, settings: &Settings) -> Result<Self, Error> {
        Self::with_models(system, history, day, settings, &Models::new(settings, None)?)
    }

    /// The day-ahead gate of `day`, with your own scenarios as they are. They give the length of the periods and any
    /// look-ahead, and a later market is traded in if they have its prices. Only a trailing water value needs `history`.
    ///
    /// # Errors
    /// If the scenarios do not begin with the whole of `day`, and as [`new`](Self::new).
    pub fn with_scenarios(
        system: &HydroSystem,
        history: &History,
        day: DeliveryDay,
        settings: &Settings,
        tree: ScenarioTree,
    ) -> Result<Self, Error> {
        let settings = given::settings_for(&tree, system, day, settings.clone())?;
        let models = Models { given: Some(tree), ..Models::new(&settings, None)? };
        Self::with_models(system, history, day, &settings, &models)
    }

    pub(crate) fn with_models(
        system: &HydroSystem,
        history: &History,
        day: DeliveryDay,
        settings: &Settings,
        models: &Models,
    ) -> Result<Self, Error> {
        if history.series(&Column::DayAhead).is_none() && models.given.is_none() {
            return Err(nordbid_core::Error::MissingColumn(Column::DayAhead).into());
        }
        let briefing = Briefing::at_noon(system, history, day, settings.clone(), models, false)?;
        Ok(Self { system: briefing.system.clone(), briefing: Arc::new(briefing), hindsight: None })
    }

    /// The delivery day.
    pub fn day(&self) -> DeliveryDay {
        self.briefing.day
    }

    /// The periods to bid for.
    pub fn horizon(&self) -> Horizon {
        self.briefing.horizon
    }

    /// The river as the delivery day begins, with the day's water values.
    pub fn system(&self) -> &HydroSystem {
        &self.system
    }

    /// The history published so far.
    pub fn history(&self) -> &History {
        &self.briefing.known
    }

    /// The scenarios, which are the same for all strategies and include any look-ahead. After the auction there is
    /// one, with the real day-ahead prices.
    pub fn tree(&self) -> &ScenarioTree {
        &self.briefing.tree
    }

    /// The auction's rules.
    pub fn rules(&self) -> Rules {
        self.briefing.rules
    }

    /// The FCR-N market, if it is traded in. Bids must then leave room for the compulsory band.
    pub fn reserve(&self) -> Option<Reserve> {
        self.briefing.reserve
    }

    /// The rules of the balancing market, if it is traded in.
    pub fn balancing(&self) -> Option<BalancingRules> {
        self.briefing.balancing
    }

    /// The settings.
    pub fn settings(&self) -> &Settings {
        &self.briefing.settings
    }

    /// The problem of the `coordinated` strategy, before it is made [deliverable](crate::deliverable). Change it with
    /// [`Problem::to_builder`] for a model of your own.
    ///
    /// # Errors
    /// If the river has a feature that the models lack.
    pub fn problem(&self) -> Result<Problem, Error> {
        let day_ahead = match self.settings().price_points {
            PricePoints::Steps => DayAhead::new(points::steps(self)?).with_steps(true),
            PricePoints::EqualProbability => {
                DayAhead::new(price_points::equal_probability(&self.tree().over(self.horizon())?, self.rules(), None))
            }
            PricePoints::MonthlyQuantiles => DayAhead::new(points::monthly_quantiles(self)?),
        };
        let blocks = if self.settings().blocks { points::block_spans(self) } else { Vec::new() };
        let tree = with_weighted_premiums(self.tree(), self.settings().premium_weight())?;
        let problem = self.problem_with(tree, day_ahead.with_blocks(blocks).with_marginal_cost_tails(true))?;
        if !self.settings().sub_periods {
            return Ok(problem);
        }
        Ok(problem.to_builder().sub_periods(papers::sub_periods(self.horizon())).build()?)
    }

    /// Scenarios like those of [`problem`](Self::problem), drawn at random; `None` if the settings ask for none.
    pub(crate) fn fresh_tree(&self) -> Result<Option<ScenarioTree>, Error> {
        let Briefing { trees, fresh, known, day, horizon, settings, .. } = &*self.briefing;
        let count = settings.fresh_scenarios();
        if count > 0 && fresh.get().is_none() {
            let trees = trees.clone().scenarios(count).seed(!settings.seed).random_sample(true);
            let tree =
                with_weighted_premiums(&trees.build(known, *day, horizon.resolution())?, settings.premium_weight())?;
            fresh.get_or_init(|| tree);
        }
        Ok(fresh.get().cloned())
    }

    /// A problem of the later steps of the day, in which the day-ahead curve plays no part.
    pub(crate) fn problem_on(&self, tree: ScenarioTree) -> Result<Problem, Error> {
        self.problem_with(tree, DayAhead::new(price_points::given([], self.rules())))
    }

    pub(crate) fn problem_with(&self, tree: ScenarioTree, day_ahead: DayAhead) -> Result<Problem, Error> {
        let balancing = self.market(Balancing::volumes()).filter(|_| tree.has_balancing());
        let builder = Problem::builder(self.system.clone(), tree, self.rules());
        let builder = builder.day_ahead(day_ahead.with_periods(self.horizon().len()));
        Ok(builder.reserve(self.reserve()).balancing(balancing).build()?)
    }

    /// `model` with the limits of the balancing market, if that is traded in.
    pub(crate) fn market(&self, model: Balancing) -> Option<Balancing> {
        let rules = self.balancing()?;
        Some(model.with_market_share(rules.market_share()).with_min_volume(rules.min_volume()))
    }

    /// The one path that is left when the delivery day's values are given and the look-ahead's are as expected.
    pub(crate) fn expected_path(&self, path: impl Fn(&Scenario) -> Option<&[f64]>, day: &[f64]) -> Vec<f64> {
        let mean = |period: usize| -> f64 {
            self.tree().scenarios().iter().filter_map(|s| Some(s.probability() * path(s)?[period])).sum()
        };
        day.iter().copied().chain((day.len()..self.tree().horizon().len()).map(mean)).collect()
    }
}
