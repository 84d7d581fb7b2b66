//! What is known once the auction has cleared.

use super::{DaySchedule, GATE_CLOSURE};
use crate::{Error, Gate, Settings};
use nordbid_core::{DeliveryDay, EurPerMwHour, Horizon, Mw, ScenarioTree, SignedDuration, Timestamp};
use nordbid_hydro::{HydroSystem, Schedule};
use nordbid_market::capacity::Awards;
use nordbid_market::{BalancingRules, BidMatrix, Direction, Rules};
use nordbid_optim::{DayAhead, LeafPlan, Position, Problem, Reserve, price_points};
use std::ops::Range;
use std::sync::Arc;

/// A delivery day from the start of one of its periods until midnight, with the river as it stands then and the
/// auction's prices. [`Desk::rest_of_day`](crate::Desk::rest_of_day) makes one.
///
/// ```
/// use nordbid_core::{Column, DeliveryDay, History, Mw, Resolution, TimeSeries};
/// use nordbid_desk::{Desk, LaterOffer, Settings};
/// use nordbid_market::Direction;
/// use nordbid_optim::Position;
///
/// # use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit, WaterValue};
/// # let value = WaterValue::PerVolume(nordbid_core::EurPerMm3(10_000.0).into());
/// # let lake = Reservoir::new("Lake", nordbid_core::Mm3(100.0), nordbid_core::Mm3(50.0)).with_water_value(value);
/// # let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 72.0]])?);
/// # let system = HydroSystem::builder().reservoir(lake).station(Station::new("Falls", "Lake").with_unit(unit)).build()?;
/// // 72 MW whose water costs 20 EUR/MWh, of which 45 MW are sold all day at 30.
/// let hours = DeliveryDay::new(2026, 1, 14)?.horizon(Resolution::Hour);
/// let history = History::new(hours).with(Column::DayAhead, TimeSeries::new(hours, [30.0; 24])?);
/// let day = Desk::new(Settings::new())?.rest_of_day(&system, &history, hours)?;
///
/// let schedule = day.schedule(&Position::new([Mw(45.0); 24]))?;
/// assert_eq!(schedule.flows().discharge(0)[8].0, 25.0);
///
/// let up = &schedule.balancing_bids(0..24, &LaterOffer::new())?.steps(8, Direction::Up)[0];
/// assert_eq!((up.volume.0, up.price.0), (27.0, 20.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct RestOfDay {
    pub(crate) day: DeliveryDay,
    pub(crate) horizon: Horizon,
    pub(crate) system: HydroSystem,
    /// One scenario, which goes on through any look-ahead. It holds no balancing or imbalance price, so dispatch
    /// cannot trade on them.
    pub(crate) tree: ScenarioTree,
    pub(crate) holds_band: bool,
    pub(crate) settings: Settings,
    /// The capacity that is sold, where balancing bids must cover it.
    pub(crate) awards: Option<Arc<Awards>>,
}

impl RestOfDay {
    /// The whole day, as the gate of the later markets knows it.
    pub(crate) fn at_gate(gate: &Gate) -> Self {
        Self {
            day: gate.day(),
            horizon: gate.horizon(),
            system: gate.system().clone(),
            tree: gate.tree().without_balancing(),
            holds_band: gate.reserve().is_some(),
            settings: gate.settings().clone(),
            awards: None,
        }
    }

    /// The periods that are left.
    pub fn horizon(&self) -> Horizon {
        self.horizon
    }

    /// The river as they begin, with the day's water values.
    pub fn system(&self) -> &HydroSystem {
        &self.system
    }

    /// The day-ahead price of each period, in EUR/MWh.
    pub fn day_ahead_eur_mwh(&self) -> &[f64] {
        &self.tree.scenarios()[0].day_ahead_eur_mwh()[..self.horizon.len()]
    }

    /// The expected FCR-N price of each period, if it was forecast.
    pub fn reserve_prices(&self) -> Option<Vec<EurPerMwHour>> {
        let prices = self.tree.scenarios()[0].reserve_eur_mw_h()?;
        Some(prices[..self.horizon.len()].iter().copied().map(EurPerMwHour).collect())
    }

    /// The limits on balancing bids.
    ///
    /// # Errors
    /// If the settings' market share or least volume is out of range.
    pub fn balancing_rules(&self) -> Result<BalancingRules, Error> {
        self.settings.balancing_rules(self.day)
    }

    /// The least that the balancing bids of a period must add up to, for the capacity that is sold.
    pub(super) fn owed(&self, period: usize, direction: Direction) -> Mw {
        let Some(awards) = &self.awards else { return Mw::ZERO };
        let (start, is_up) = (self.horizon.slice(period..period + 1).start(), direction == Direction::Up);
        let due = awards.products().iter().filter(|product| product.terms().energy_bids && product.is_up() == is_up);
        due.map(|product| awards.at(product.name(), start)).sum()
    }

    /// The periods for which a balancing bid can still be made at `now`, by their index. With a `span`, only those
    /// whose gate closes within it.
    pub fn open_periods(&self, now: Timestamp, span: Option<SignedDuration>) -> Range<usize> {
        let closing_within = |span: SignedDuration| {
            self.horizon.periods().take_while(|period| period.start().duration_since(now) - GATE_CLOSURE < span).count()
        };
        closing_within(SignedDuration::ZERO)..span.map_or(self.horizon.len(), closing_within)
    }

    /// The cheapest way to meet `position`, which has a value for each period that is left. It misses a commitment
    /// only when it must.
    ///
    /// # Errors
    /// If the position does not fit the periods, or holds FCR-N that no unit can hold.
    pub fn schedule(&self, position: &Position) -> Result<DaySchedule, Error> {
        let sells_band = position.reserve().is_some_and(|band| band.iter().any(|&band| band > Mw::ZERO));
        let day = Self { holds_band: self.holds_band || sells_band, ..self.clone() };
        let problem = day.problem(day.holds_band.then(Reserve::unpaid))?;
        let plan = problem.dispatch(position, &self.settings.solve_options())?;
        DaySchedule::of_plan(day, position, &plan)
    }

    /// A schedule that is already made, from its flows and the FCR-N band that each unit holds in each period.
    ///
    /// # Errors
    /// If they or the position do not fit the river and the periods that are left.
    pub fn following(&self, position: &Position, flows: Schedule, bands: Vec<Vec<Mw>>) -> Result<DaySchedule, Error> {
        let holds_band = self.holds_band || bands.iter().flatten().any(|&band| band > Mw::ZERO);
        DaySchedule::new(Self { holds_band, ..self.clone() }, position, flows, bands)
    }

    /// The FCR-N band that is best to sell in each period at the expected prices, given the day-ahead `sales`. The
    /// product is hourly, so the band is the same throughout each hour.
    ///
    /// # Errors
    /// If FCR-N prices were not forecast, or the sales do not fit the periods.
    pub fn reserve_bids(&self, sales: &[Mw]) -> Result<Vec<Mw>, Error> {
        if !self.tree.has_reserve() {
            return Err(Error::invalid(
                "FCR-N bids",
                "no FCR-N price was forecast; make the day with Desk::rest_of_day_with_reserve",
            ));
        }
        let plan = self.plan_for(&self.problem(Some(Reserve::fcr_n()))?, sales)?;
        let mut band = self.band_of(&plan);
        if self.settings.hourly_reserve {
            // Counted from midnight, since the first hour may have begun already.
            for hour in band.rchunks_mut(self.horizon.resolution().per_hour()) {
                hour.fill(hour.iter().copied().fold(hour[0], Mw::min));
            }
        }
        Ok(band)
    }

    /// The best way to deliver `sales` in the one leaf of `problem`.
    pub(crate) fn plan_for(&self, problem: &Problem, sales: &[Mw]) -> Result<LeafPlan, Error> {
        let volumes: Vec<Mw> = sales.iter().map(|&sale| -sale).collect();
        let bids = BidMatrix::price_independent(self.rules(), self.horizon, &volumes)?;
        let solution = problem.value_of(&bids.into(), &self.settings.solve_options())?.into_solution()?;
        Ok(solution.plan().leaves()[0].clone())
    }

    /// The band that `plan` sells, in whole lots.
    pub(crate) fn band_of(&self, plan: &LeafPlan) -> Vec<Mw> {
        let sold = plan.reserve_mw().iter().take(self.horizon.len());
        sold.map(|&band| self.rules().truncate_volume(Mw(band + 1e-5))).collect()
    }

    /// The auction is over, so periods that its rules would not allow were traded under later ones.
    fn rules(&self) -> Rules {
        let rules = self.settings.rules_for(self.day);
        if self.horizon.resolution() < rules.shortest_period() { Rules::nordpool_2026() } else { rules }
    }

    fn problem(&self, reserve: Option<Reserve>) -> Result<Problem, Error> {
        let day_ahead = DayAhead::new(price_points::given([], self.rules())).with_periods(self.horizon.len());
        let builder = Problem::builder(self.system.clone(), self.tree.clone(), self.rules());
        Ok(builder.day_ahead(day_ahead).reserve(reserve).build()?)
    }
}
