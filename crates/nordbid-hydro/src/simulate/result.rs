use nordbid_core::{Eur, Horizon, M3s, Metres, Mm3, Mw, Mwh};

use super::breaches::Breaches;
use super::power::{Head, Power};
use super::violation::{FLOW_TOLERANCE, VOLUME_TOLERANCE};
use super::water::Water;
use super::{Schedule, Violation};
use crate::{Defect, HydroState, HydroSystem, SampledSystem};

/// What a [`Schedule`] does to a system. Slices have one value per period, unless they say otherwise.
///
/// ```
/// use nordbid_core::{DeliveryDay, M3s, Mm3, Resolution};
/// use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Schedule, Station, Unit};
///
/// let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 80.0]])?);
/// let full = HydroSystem::builder()
///     .reservoir(Reservoir::new("Pond", Mm3(1.0), Mm3(1.0)).with_inflow(M3s(50.0)))
///     .station(Station::new("Falls", "Pond").with_unit(unit))
///     .build()?;
/// let mut schedule = Schedule::new(&full, "2025-05-20".parse::<DeliveryDay>()?.horizon(Resolution::Hour));
/// schedule.set_discharge(0, 0, M3s(40.0));
/// assert!((full.simulate(&schedule)?.overflow(0)[0] - M3s(10.0)).abs() < M3s(1e-9));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Simulation {
    horizon: Horizon,
    water: Water,
    power: Power,
    levels: Vec<Option<Vec<Metres>>>,
    starts: Vec<usize>,
    start_cost: Eur,
    spill_penalty: Eur,
    water_value_change: Eur,
    binding_cut: Option<usize>,
    end_state: HydroState,
    breaches: Breaches,
}

impl Simulation {
    pub(super) fn new(
        system: &HydroSystem,
        sampled: &SampledSystem,
        schedule: &Schedule,
        water: Water,
        power: Power,
    ) -> Self {
        let horizon = schedule.horizon();
        let starts = system.units().zip(&schedule.running).map(|(unit, running)| {
            [unit.running()].iter().chain(running).zip(running).filter(|&(&before, &now)| now && !before).count()
        });
        let starts: Vec<usize> = starts.collect();
        let levels = system.reservoirs().iter().zip(&water.volumes).map(|(reservoir, volumes)| {
            reservoir.levels().map(|curve| volumes.iter().map(|&volume| curve.level_at(volume)).collect())
        });
        let penalties = system.reservoirs().iter().zip(&water.spill).map(|(reservoir, spill)| {
            spill.iter().copied().sum::<M3s>() * horizon.period_hours() * reservoir.spill_penalty()
        });
        Self {
            horizon,
            levels: levels.collect(),
            start_cost: sampled
                .units
                .iter()
                .zip(&starts)
                .map(|(unit, &count)| Eur(unit.start_cost_eur * count as f64))
                .sum(),
            starts,
            spill_penalty: penalties.sum(),
            water_value_change: sampled.value.value(&water.closing) - sampled.untouched_value(),
            binding_cut: sampled.value.binding_cut(&water.closing),
            end_state: end_state(system, sampled, schedule, &water),
            breaches: Breaches::find(system, sampled, schedule, &water, &power),
            water,
            power,
        }
    }

    getter!(horizon: Horizon, "The periods.");
    getter!(start_cost: Eur, "The cost of all starts.");
    getter!(spill_penalty: Eur, "The penalty on all spill.");
    getter!(
        water_value_change: Eur,
        "V(closing volumes) − V(opening volumes + natural inflow). It is negative when water is used."
    );
    getter!(binding_cut: Option<usize>, "The index of the cut that binds at the closing volumes, if there are cuts.");
    getter!(&end_state: HydroState, "The state from which the next horizon starts.");

    /// Every broken limit that a plan can see, by period. Units are held to their PQ curves. A shortfall that has a
    /// price breaks no limit.
    pub fn violations(&self) -> &[Violation] {
        &self.breaches.violations
    }

    /// Where a unit with efficiency curves leaves its range of discharge or output at the true head. A plan that keeps
    /// to the PQ curves can have these, since each of those holds at one head only.
    pub fn true_head_violations(&self) -> &[Violation] {
        &self.breaches.at_true_head
    }

    /// Every [shortfall](Violation::is_shortfall), with or without a price, by period.
    pub fn shortfalls(&self) -> &[Violation] {
        &self.breaches.shortfalls
    }

    /// The cost of the shortfalls that have a price.
    pub fn shortfall_cost(&self) -> Eur {
        self.breaches.shortfall_cost
    }

    /// What a user should be told: how much each limit is missed by and when, and what is spilled from a reservoir that
    /// is not full. `system` is the one that was simulated.
    pub fn warnings(&self, system: &HydroSystem) -> Vec<Defect> {
        self.breaches.warnings(system, self.horizon)
    }

    /// A reservoir's volume at the end of each period.
    pub fn volumes(&self, reservoir: usize) -> &[Mm3] {
        &self.water.volumes[reservoir]
    }

    /// A reservoir's level at the end of each period, if it has a level curve.
    pub fn levels(&self, reservoir: usize) -> Option<&[Metres]> {
        self.levels[reservoir].as_deref()
    }

    /// All that a reservoir spills, on purpose and as overflow.
    pub fn spill(&self, reservoir: usize) -> &[M3s] {
        &self.water.spill[reservoir]
    }

    /// What a reservoir spills beyond the schedule, because it is full.
    pub fn overflow(&self, reservoir: usize) -> &[M3s] {
        &self.water.overflow[reservoir]
    }

    /// For each reservoir, its last volume with the water on its way there.
    pub fn end_volumes(&self) -> &[Mm3] {
        &self.water.closing
    }

    /// All the water that left the system.
    pub fn volume_to_sea(&self) -> Mm3 {
        self.water.to_sea
    }

    /// A unit's output at the true head. For a unit given by a PQ curve it equals the planned one.
    pub fn power(&self, unit: usize) -> &[Mw] {
        &self.power.actual[unit]
    }

    /// A unit's output on its [`curve`](crate::SampledUnit::curve), which is what a plan expects.
    pub fn planned_power(&self, unit: usize) -> &[Mw] {
        &self.power.planned[unit]
    }

    /// A unit's head after losses in a period, if it has efficiency curves.
    pub fn net_head(&self, unit: usize, period: usize) -> Option<Metres> {
        self.head(unit, period).map(Head::net)
    }

    pub(crate) fn head(&self, unit: usize, period: usize) -> Option<Head> {
        self.power.heads[unit][period]
    }

    /// The power that a pump draws, as a positive number.
    pub fn pump_power(&self, pump: usize) -> &[Mw] {
        &self.power.pumps[pump]
    }

    /// The output of all units at the true head in a period, less pumping.
    pub fn net_power(&self, period: usize) -> Mw {
        total(&self.power.actual, period) - total(&self.power.pumps, period)
    }

    /// The output of all units on their PQ curves in a period, less pumping.
    pub fn planned_net_power(&self, period: usize) -> Mw {
        total(&self.power.planned, period) - total(&self.power.pumps, period)
    }

    /// The energy that all units give at the true head. Pumping is not taken off.
    pub fn energy(&self) -> Mwh {
        self.power.actual.iter().flatten().copied().sum::<Mw>() * self.horizon.period_hours()
    }

    /// The energy that all units give on their PQ curves. Pumping is not taken off.
    pub fn planned_energy(&self) -> Mwh {
        self.power.planned.iter().flatten().copied().sum::<Mw>() * self.horizon.period_hours()
    }

    /// How often a unit starts.
    pub fn starts(&self, unit: usize) -> usize {
        self.starts[unit]
    }
}

fn total(rows: &[Vec<Mw>], period: usize) -> Mw {
    rows.iter().map(|row| row[period]).sum()
}

/// The state after the last period, with a solver's rounding errors taken out so that it passes validation.
fn end_state(system: &HydroSystem, sampled: &SampledSystem, schedule: &Schedule, water: &Water) -> HydroState {
    let Some(last) = schedule.horizon().len().checked_sub(1) else { return system.state() };
    let volumes = sampled.reservoirs.iter().zip(&water.volumes).map(|(reservoir, volumes)| {
        let least = Mm3(reservoir.min_volume_mm3[last]);
        // Nothing evaporates from a lake that is dry.
        let evaporated: f64 = reservoir.inflow_m3s.iter().map(|flow| (-flow).max(0.0) * sampled.mm3_per_m3s).sum();
        match volumes[last] + Mm3(VOLUME_TOLERANCE) {
            volume if volume >= least => volumes[last].max(least),
            volume if volume >= Mm3(-evaporated) => volumes[last].max(Mm3::ZERO),
            _ => volumes[last],
        }
    });
    let noise = -FLOW_TOLERANCE..=0.0;
    let mut arrivals = water.in_transit.clone();
    arrivals.iter_mut().for_each(|parcels| parcels.retain(|parcel| !noise.contains(&parcel.flow().0)));
    let flow = |station| Some(schedule.station_flow(system.units_of(station), last).max(M3s::ZERO));
    HydroState {
        volumes: volumes.collect(),
        arrivals,
        running: schedule.running.iter().map(|running| running[last]).collect(),
        flows: (0..system.stations().len()).map(flow).collect(),
    }
}
