//! A bidding problem: a river, a scenario tree, the rules, and the markets to bid in.

mod builder;
mod check;
mod physics;
mod points;
mod sale_limit;
mod settings;
mod terms;

use std::ops::Range;
use std::sync::Arc;

use ndarray::Array2;
use nordbid_core::{EurPerMwh, Horizon, Scenario, ScenarioTree};
use nordbid_hydro::HydroSystem;
use nordbid_hydro::program::LinearLimit;
use nordbid_market::Rules;

pub use self::builder::ProblemBuilder;
pub(crate) use self::check::LARGEST_MW;
pub(crate) use self::physics::Concessions;
use self::physics::Physics;
use self::points::Points;
pub use self::sale_limit::SaleLimit;
pub use self::settings::{Balancing, DayAhead, Position, Reserve, Risk};
use crate::Error;

/// What is already settled, in MW. Valuing given bids and the later steps of a day are problems with such parts.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Fixed {
    /// [scenario, bid period]: the net sale.
    pub day_ahead: Option<Array2<f64>>,
    /// The band sold in each bid period.
    pub reserve: Option<Vec<f64>>,
}

/// A checked bidding problem.
///
/// The settings choose the formulation. With day-ahead bids alone it is the two-stage model of Grøndahl and Alnæs
/// (2012). [`Reserve`] and [`Balancing::volumes`] give that of Kongelf et al. (2019), and [`Balancing::curves`] that of
/// Bringedal et al. (2021).
///
/// ```
/// use nordbid_core::{EurPerMwh, Mw};
/// use nordbid_market::{BidMatrix, Rules};
/// use nordbid_optim::{DayAhead, Problem, SolveOptions};
///
/// # use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit, WaterValue};
/// # let value = WaterValue::PerVolume(nordbid_core::EurPerMm3(10_000.0).into());
/// # let lake = Reservoir::new("Lake", nordbid_core::Mm3(100.0), nordbid_core::Mm3(50.0)).with_water_value(value);
/// # let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 72.0]])?);
/// # let system = HydroSystem::builder().reservoir(lake).station(Station::new("Falls", "Lake").with_unit(unit)).build()?;
/// # use nordbid_core::{Horizon, Resolution, Scenario, ScenarioTree};
/// # let hour = Horizon::new("2017-11-14T07:00:00Z".parse()?, Resolution::Hour, 1)?;
/// # let tree = ScenarioTree::new(hour, vec![Scenario::new(0.5, vec![15.0]), Scenario::new(0.5, vec![30.0])])?;
/// // 72 MW whose water costs 20 EUR/MWh, and one hour whose price is 15 or 30 with equal probability.
/// let day_ahead = DayAhead::new([-500.0, 15.0, 30.0, 3000.0].map(EurPerMwh));
/// let problem = Problem::builder(system, tree, Rules::nordpool_2017()).day_ahead(day_ahead).build()?;
/// let best = problem.solve(&SolveOptions::new())?.into_solution()?;
/// assert_eq!(best.profit().0.round(), 0.5 * 72.0 * 10.0);
///
/// // Selling at any price loses 5 EUR/MWh half of the time.
/// let flat = BidMatrix::price_independent(problem.rules(), problem.bid_horizon(), &[Mw(-72.0)])?;
/// let flat = problem.value_of(&flat.into(), &SolveOptions::new())?.into_solution()?;
/// assert_eq!(flat.profit().0.round(), 0.5 * 72.0 * (10.0 - 5.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Problem {
    given: ProblemBuilder,
    day_ahead: DayAhead,
    physics: Arc<Physics>,
    points: Points,
    fixed: Fixed,
    /// The MW that additions to the model can take in and deliver.
    room: (f64, f64),
}

impl Problem {
    /// Starts a problem. With no further settings it bids day-ahead curves for the tree's whole horizon.
    pub fn builder(system: HydroSystem, tree: ScenarioTree, rules: Rules) -> ProblemBuilder {
        ProblemBuilder::new(system, tree, rules)
    }

    /// A builder with this problem's settings.
    pub fn to_builder(&self) -> ProblemBuilder {
        self.given.clone()
    }

    /// The problem of a producer who bids day-ahead without regard to the later markets.
    ///
    /// Equations: Kongelf (17), Kongelf (18), Kongelf (19), Kongelf (20), Kongelf (21), Kongelf (22), Kongelf (23),
    /// Kongelf (24), Kongelf (25), Kongelf (26), Kongelf (27), Kongelf (28).
    ///
    /// If this problem has a reserve market, the bids still leave room for the compulsory band, which earns nothing.
    #[must_use]
    pub fn sequential(&self) -> Self {
        let mut problem = self.clone();
        problem.given.tree = self.tree().without_balancing();
        problem.given.balancing = None;
        problem.given.reserve = self.reserve().map(|_| Reserve::unpaid());
        problem
    }

    /// The [`sequential`](Self::sequential) problem with one scenario, at the expected day-ahead prices.
    ///
    /// # Errors
    ///
    /// As [`ProblemBuilder::build`].
    pub fn deterministic(&self) -> Result<Self, Error> {
        let tree = self.tree_of(Scenario::new(1.0, self.expected_prices()))?;
        self.sequential().to_builder().tree(tree).build()
    }

    /// The river.
    pub fn system(&self) -> &HydroSystem {
        &self.given.system
    }

    /// The scenarios.
    pub fn tree(&self) -> &ScenarioTree {
        &self.given.tree
    }

    /// The auction's rules.
    pub fn rules(&self) -> Rules {
        self.given.rules
    }

    /// The day-ahead settings.
    pub fn day_ahead(&self) -> &DayAhead {
        &self.day_ahead
    }

    /// The FCR-N market, if it is bid in.
    pub fn reserve(&self) -> Option<Reserve> {
        self.given.reserve
    }

    /// The balancing market, if it is bid in.
    pub fn balancing(&self) -> Option<&Balancing> {
        self.given.balancing.as_ref()
    }

    /// What imbalance costs beyond the worse of the day-ahead and balancing price. Infinity forbids it.
    pub fn imbalance_penalty(&self) -> EurPerMwh {
        self.given.imbalance_penalty
    }

    /// The aversion to risk, if there is any.
    pub fn risk(&self) -> Option<Risk> {
        self.given.risk
    }

    /// The weight β on the look-ahead's income.
    pub fn look_ahead_weight(&self) -> f64 {
        self.given.look_ahead_weight
    }

    /// The spans of periods within which no unit starts or stops.
    pub fn sub_periods(&self) -> &[Range<usize>] {
        &self.given.sub_periods
    }

    /// Whether the first period's starts are counted from the last bid period.
    pub fn wraps_starts(&self) -> bool {
        self.given.wrap_starts
    }

    /// The user's own constraints on flows and volumes.
    pub fn limits(&self) -> &[LinearLimit] {
        &self.given.limits
    }

    /// The periods that are bid for. The rest of the tree's horizon is look-ahead.
    pub fn bid_horizon(&self) -> Horizon {
        self.tree().horizon().slice(0..self.bid_periods())
    }

    /// The prices at which volumes are chosen: those given, and those that marginal-cost tails add.
    pub fn price_points(&self) -> &[EurPerMwh] {
        &self.points.chosen
    }

    pub(crate) fn bid_periods(&self) -> usize {
        self.day_ahead.periods().unwrap_or(self.river().periods())
    }

    pub(crate) fn fixed(&self) -> &Fixed {
        &self.fixed
    }

    /// The matrix's price points, each with the index of the chosen point whose volume it has.
    pub(crate) fn matrix_points(&self) -> impl Iterator<Item = (EurPerMwh, usize)> + Clone {
        self.points.written.iter().copied().zip(self.points.source.iter().copied())
    }

    pub(crate) fn with_fixed(self, fixed: Fixed) -> Self {
        Self { fixed, ..self }
    }

    pub(crate) fn with_room(self, purchase: f64, sale: f64) -> Self {
        Self { room: (purchase, sale), ..self }
    }

    /// The part of this problem that remains in one scenario.
    pub(crate) fn given_scenario(&self, scenario: usize) -> Option<Self> {
        let day_ahead = self.fixed.day_ahead.as_ref().map(|sales| sales.select(ndarray::Axis(0), &[scenario]));
        Some(Self {
            given: self.to_builder().tree(self.tree().given_scenario(scenario)?),
            day_ahead: self.day_ahead.clone(),
            physics: Arc::clone(&self.physics),
            points: self.points.clone(),
            fixed: Fixed { day_ahead, reserve: self.fixed.reserve.clone() },
            room: self.room,
        })
    }

    /// The mean day-ahead prices, kept from passing the limits by a rounding error.
    pub(crate) fn expected_prices(&self) -> Vec<f64> {
        let mut prices = self.tree().mean_day_ahead_eur_mwh();
        for price in &mut prices[..self.bid_periods()] {
            *price = price.clamp(self.rules().min_price().0, self.rules().max_price().0);
        }
        prices
    }

    pub(crate) fn tree_of(&self, scenario: Scenario) -> Result<ScenarioTree, Error> {
        ScenarioTree::new(self.tree().horizon(), vec![scenario])
            .map_err(|error| Error::setting("scenarios", error.to_string()))
    }
}
