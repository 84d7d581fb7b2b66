//! The river's schedule until midnight.

use super::redispatch::Redispatch;
use super::{RestOfDay, ladder};
use crate::{Error, LaterOffer};
use nordbid_core::{EurPerMwh, Horizon, M3s, Mw, Timestamp};
use nordbid_hydro::{HydroSystem, Limit, Part, Schedule, Simulation, Violation};
use nordbid_optim::{LeafPlan, Position};
use std::ops::Range;

/// Flows and bands are set in millionths, which takes out the solver's noise and lets a file hold them exactly.
const STEPS_PER_UNIT: f64 = 1e6;

/// A plan's heads settle only so far, so a unit whose curve follows the head may leave it by this share of its flow.
const HEAD_TOLERANCE: f64 = 0.01;

/// How the river meets its commitments for the [`RestOfDay`], which has an example.
#[derive(Clone, Debug, PartialEq)]
pub struct DaySchedule {
    day: RestOfDay,
    sales: Vec<Mw>,
    reserve: Vec<Mw>,
    activated: Vec<Mw>,
    flows: Schedule,
    /// By unit, then period.
    bands: Vec<Vec<Mw>>,
    simulation: Simulation,
}

/// Simulates `flows`, and holds each unit to its curve at the heads that they give, as a plan does.
pub(crate) fn simulate(system: &HydroSystem, flows: &Schedule) -> Result<Simulation, Error> {
    let simulation = system.simulate(flows)?;
    Ok(if system.depends_on_head() { system.with_heads_of([(&simulation, 1.0)]).simulate(flows)? } else { simulation })
}

impl DaySchedule {
    pub(super) fn new(
        day: RestOfDay,
        position: &Position,
        flows: Schedule,
        bands: Vec<Vec<Mw>>,
    ) -> Result<Self, Error> {
        let periods = day.horizon.len();
        let or_none = |volumes: Option<&[Mw]>| volumes.map_or(vec![Mw::ZERO; periods], <[Mw]>::to_vec);
        let (sales, reserve) = (position.day_ahead().to_vec(), or_none(position.reserve()));
        let activated = or_none(position.balancing());
        let fits = |volumes: &Vec<Mw>| volumes.len() == periods && volumes.iter().all(|volume| volume.is_finite());
        if flows.horizon() != day.horizon
            || bands.len() != day.system.units().len()
            || !bands.iter().chain([&sales, &reserve, &activated]).all(fits)
        {
            let problem = format!("give flows, commitments and each unit's band for every period of {}", day.horizon);
            return Err(Error::invalid("schedule", problem));
        }
        let simulation = simulate(&day.system, &flows)?;
        Ok(Self { day, sales, reserve, activated, flows, bands, simulation })
    }

    pub(super) fn of_plan(day: RestOfDay, position: &Position, plan: &LeafPlan) -> Result<Self, Error> {
        Self::rounded(day, position, plan.schedule(), |unit, period| plan.band_mw()[[period, unit]])
    }

    fn rounded(
        day: RestOfDay,
        position: &Position,
        planned: &Schedule,
        band: impl Fn(usize, usize) -> f64,
    ) -> Result<Self, Error> {
        let (system, periods) = (&day.system, 0..day.horizon.len());
        let round = |value: f64| (value.max(0.0) * STEPS_PER_UNIT).round() / STEPS_PER_UNIT;
        let mut flows = Schedule::new(system, day.horizon);
        for period in periods.clone() {
            let set = |flows: &[M3s]| M3s(round(flows[period].0));
            for unit in 0..system.units().len() {
                flows.set_discharge(unit, period, set(planned.discharge(unit)));
                flows.set_running(unit, period, planned.running(unit)[period]);
            }
            (0..system.bypasses().len()).for_each(|gate| flows.set_bypass(gate, period, set(planned.bypass(gate))));
            (0..system.pumps().len()).for_each(|pump| flows.set_pumping(pump, period, set(planned.pumping(pump))));
            (0..system.reservoirs().len()).for_each(|lake| flows.set_spill(lake, period, set(planned.spill(lake))));
        }
        let band = |unit: usize| periods.clone().map(|period| Mw(round(band(unit, period)))).collect();
        let bands = (0..system.units().len()).map(band).collect();
        Self::new(day, position, flows, bands)
    }

    /// The river with each unit's curve at the heads of this schedule.
    pub(super) fn system_at_heads(&self) -> HydroSystem {
        self.day.system.with_heads_of([(&self.simulation, 1.0)])
    }

    /// The periods, the prices and the river at the start. Schedule it again when a commitment changes.
    pub fn day(&self) -> &RestOfDay {
        &self.day
    }

    /// The day-ahead sale of each period.
    pub fn sales(&self) -> &[Mw] {
        &self.sales
    }

    /// The FCR-N band sold in each period.
    pub fn reserve(&self) -> &[Mw] {
        &self.reserve
    }

    /// The regulation ordered in each period, positive up.
    pub fn activated(&self) -> &[Mw] {
        &self.activated
    }

    /// The flow through every unit, gate, pump and spillway.
    pub fn flows(&self) -> &Schedule {
        &self.flows
    }

    /// The FCR-N band that each unit holds in each period.
    pub fn bands(&self) -> &[Vec<Mw>] {
        &self.bands
    }

    /// What the flows do to the river: output at the true head, levels, spill, and the state at midnight.
    pub fn simulation(&self) -> &Simulation {
        &self.simulation
    }

    /// Output less the commitments in a period.
    pub fn imbalance(&self, period: usize) -> Mw {
        self.simulation.net_power(period) - self.sales[period] - self.activated[period]
    }

    /// The part of a period's sold band that the units hold.
    pub fn held_reserve(&self, period: usize) -> Mw {
        self.reserve[period].min(self.bands.iter().map(|band| band[period]).sum())
    }

    /// The river's limits that it breaks, and spill from a reservoir that is not full, in words.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings_of(&self.day.system, &self.simulation)
    }

    /// Whether it breaks any of the river's limits.
    pub fn breaks_limits(&self) -> bool {
        self.broken_limits(&self.simulation).next().is_some()
    }

    pub(crate) fn warnings_of(&self, system: &HydroSystem, simulation: &Simulation) -> Vec<String> {
        let summed = simulation.warnings(system).into_iter().map(|warning| warning.message);
        let single = self.broken_limits(simulation).filter(|broken| !broken.is_shortfall());
        summed.chain(single.map(|broken| broken.describe(system))).collect()
    }

    fn broken_limits<'a>(&'a self, simulation: &'a Simulation) -> impl Iterator<Item = &'a Violation> {
        let system = &self.day.system;
        simulation.violations().iter().filter(move |broken| match (broken.limit, broken.part) {
            // Closing volumes and water use are fixed for the end of the look-ahead, and not for the end of the day.
            (Limit::EndVolume | Limit::WaterUse, _) => self.day.tree.horizon() == self.day.horizon,
            (Limit::MinFlow | Limit::MaxFlow | Limit::ForbiddenZone, Part::Unit(unit)) if system.depends_on_head() => {
                broken.excess > HEAD_TOLERANCE * system.pq(unit).max().discharge.0
            }
            _ => true,
        })
    }

    /// What is left of it at `instant`, when the river has followed it until then.
    ///
    /// # Errors
    /// If none of its periods starts then.
    pub fn remaining_at(&self, instant: Timestamp) -> Result<Self, Error> {
        let (horizon, system) = (self.day.horizon, &self.day.system);
        let Some(first) = horizon.periods().position(|period| period.start() == instant) else {
            return Err(Error::invalid("time", format!("no period of {horizon} starts at {instant}")));
        };
        if first == 0 {
            return Ok(self.clone());
        }
        let from_then = |horizon: Horizon| horizon.slice(first..horizon.len());
        let day = RestOfDay {
            horizon: from_then(horizon),
            system: system.after(&self.flows.slice(system, 0..first))?,
            tree: self.day.tree.over(from_then(self.day.tree.horizon()))?,
            ..self.day.clone()
        };
        let rest = |volumes: &Vec<Mw>| volumes[first..].to_vec();
        let position = Position::new(rest(&self.sales)).with_reserve(rest(&self.reserve));
        let (flows, bands) = (self.flows.slice(system, first..horizon.len()), self.bands.iter().map(rest).collect());
        Self::new(day, &position.with_balancing(rest(&self.activated)), flows, bands)
    }

    /// The schedule once this regulation is ordered in each period, positive up and in place of any before.
    ///
    /// Units start or stop only where the regulation needs it, which is what the [bids](Self::balancing_bids) were
    /// priced on, and is fast. If that would miss a commitment or break a limit, the day is scheduled anew.
    ///
    /// # Errors
    /// As [`RestOfDay::schedule`].
    pub fn with_activations(&self, activated: &[Mw]) -> Result<Self, Error> {
        let position = Position::new(self.sales.clone()).with_reserve(self.reserve.clone());
        let position = position.with_balancing(activated.iter().copied());
        if activated.len() != self.activated.len() || !activated.iter().all(|change| change.is_finite()) {
            return self.day.schedule(&position);
        }
        // Bids are whole lots, so a unit that is stopped leaves less than one undelivered.
        let lot = self.day.balancing_rules()?.volume_lot();
        let changes: Vec<f64> = activated.iter().zip(&self.activated).map(|(new, old)| new.0 - old.0).collect();
        let regulated = ladder::regulated(self, &changes, lot.0)?;
        if let Some((flows, river)) = regulated.and_then(|mut river| Some((river.flows(&self.day.system)?, river))) {
            let band = |unit: usize, period: usize| {
                let least =
                    river.river.units[unit].reserve_band_mw.filter(|_| self.day.holds_band).unwrap_or_default().0;
                if flows.running(unit)[period] { self.bands[unit][period].0.max(least) } else { 0.0 }
            };
            let new = Self::rounded(self.day.clone(), &position, &flows, band)?;
            let miss = |all: &Self, at: usize| {
                (all.simulation.planned_net_power(at) - all.sales[at] - all.activated[at]).abs()
            };
            let broken = |all: &Self| all.broken_limits(&all.simulation).map(|broken| broken.excess).sum::<f64>();
            if (0..changes.len()).all(|at| miss(&new, at) < miss(self, at) + lot) && broken(&new) <= broken(self) + 1e-6
            {
                return Ok(new);
            }
        }
        self.day.schedule(&position)
    }

    /// What a little more output would cost in each period, with fees and with what it does to the rest of the day.
    ///
    /// Where the running units can give no more, it is what a little less would save. Where they can do neither, or
    /// none runs, it is the cost at the cheapest unit's best point, without its start. A period has none if no unit is
    /// available.
    ///
    /// # Errors
    /// If the linear program of the river cannot be solved.
    pub fn marginal_costs(&self) -> Result<Vec<Option<EurPerMwh>>, Error> {
        let (system, mut river) = (&self.day.system, Redispatch::new(self)?);
        let water_values = system.water_values(self.day.horizon.start());
        let at_best_point = |start| system.supply_steps(&water_values, start).first().map(|step| step.price);
        let periods = self.day.horizon.periods().enumerate();
        Ok(periods
            .map(|(index, period)| river.marginal_cost(index).or_else(|| at_best_point(period.start())))
            .collect())
    }

    /// Up and down bids at marginal cost for some of its periods, by their index.
    ///
    /// Each bid can be delivered without missing a later commitment, even if all bids in its direction are taken that
    /// stand until the next re-bid can take effect. `standing` holds those of the periods before, whose gate has closed.
    ///
    /// # Errors
    /// If the linear program of the river cannot be solved.
    pub fn balancing_bids(&self, periods: Range<usize>, standing: &LaterOffer) -> Result<LaterOffer, Error> {
        ladder::bids(self, periods.start..periods.end.min(self.day.horizon.len()), standing)
    }
}
