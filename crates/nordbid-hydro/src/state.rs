//! What one day hands to the next.

use std::ops::Range;

use nordbid_core::{M3s, Mm3};
use serde::{Deserialize, Serialize};

use crate::{Arrival, HydroSystem, Reservoir, Schedule, Station, SystemError, Unit};

/// A system's state at an instant: volumes, water in transit, running units and station flows.
///
/// It comes from [`HydroSystem::state`] or [`Simulation::end_state`](crate::Simulation::end_state), and is checked
/// when [`HydroSystem::with_state`] applies it.
///
/// ```
/// use nordbid_core::{DeliveryDay, M3s, Mm3, Resolution};
/// use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Schedule, Station, Unit};
///
/// let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 80.0]])?);
/// let today = HydroSystem::builder()
///     .reservoir(Reservoir::new("Lake", Mm3(100.0), Mm3(60.0)))
///     .station(Station::new("Falls", "Lake").with_unit(unit))
///     .build()?;
/// let mut schedule = Schedule::new(&today, "2025-03-03".parse::<DeliveryDay>()?.horizon(Resolution::Hour));
/// schedule.set_discharge(0, 23, M3s(25.0));
///
/// let tomorrow = today.with_state(today.simulate(&schedule)?.end_state())?;
/// assert!(tomorrow.unit(0).running());
/// assert!((tomorrow.reservoirs()[0].volume() - Mm3(59.91)).abs() < Mm3(1e-9));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct HydroState {
    #[serde(rename = "volumes_mm3")]
    pub(crate) volumes: Vec<Mm3>,
    pub(crate) arrivals: Vec<Vec<Arrival>>,
    pub(crate) running: Vec<bool>,
    #[serde(rename = "flows_m3s")]
    pub(crate) flows: Vec<Option<M3s>>,
}

impl HydroState {
    /// A state from its parts, each in the system's order. [`HydroSystem::with_state`] checks it.
    pub fn new(volumes: Vec<Mm3>, arrivals: Vec<Vec<Arrival>>, running: Vec<bool>, flows: Vec<Option<M3s>>) -> Self {
        Self { volumes, arrivals, running, flows }
    }

    getter!(&volumes: [Mm3], "Each reservoir's volume.");
    getter!(&arrivals: [Vec<Arrival>], "The water on its way to each reservoir.");
    getter!(&running: [bool], "Whether each unit runs.");
    getter!(&flows: [Option<M3s>], "Each station's discharge, where known.");

    /// Each reservoir's volume with the water on its way there, which is what a
    /// [`ValueFunction`](crate::ValueFunction) values.
    pub fn stored_volumes(&self) -> Vec<Mm3> {
        let stored = |(&volume, arrivals): (&Mm3, &Vec<Arrival>)| volume + arrivals.iter().map(Arrival::volume).sum();
        self.volumes.iter().zip(&self.arrivals).map(stored).collect()
    }
}

impl HydroSystem {
    /// The state at the start.
    pub fn state(&self) -> HydroState {
        HydroState {
            volumes: self.reservoirs().iter().map(Reservoir::volume).collect(),
            arrivals: self.reservoirs().iter().map(|reservoir| reservoir.arrivals().to_vec()).collect(),
            running: self.units().map(Unit::running).collect(),
            flows: self.stations().iter().map(Station::flow).collect(),
        }
    }

    /// The system starting from another state. PQ curves that come from efficiency curves follow the new head.
    ///
    /// # Errors
    /// If the state is that of a system with other parts, or a volume is out of bounds.
    pub fn with_state(&self, state: &HydroState) -> Result<Self, SystemError> {
        let (reservoirs, units, stations) = (self.reservoirs().len(), self.units.len(), self.stations().len());
        let found = [state.volumes.len(), state.arrivals.len(), state.running.len(), state.flows.len()];
        if found != [reservoirs, reservoirs, units, stations] {
            return Err(SystemError::single(format!(
                "the state is for {} reservoirs, {} stations and {} units, but the system has {reservoirs}, \
                 {stations} and {units}; use a state of this system",
                found[0], found[3], found[2]
            )));
        }
        let mut parts = self.to_builder();
        for (index, reservoir) in parts.reservoirs.iter_mut().enumerate() {
            reservoir.volume = state.volumes[index];
            reservoir.arrivals.clone_from(&state.arrivals[index]);
        }
        for (station, &flow) in parts.stations.iter_mut().zip(&state.flows) {
            station.flow = flow;
        }
        for (unit, &running) in parts.stations.iter_mut().flat_map(|station| &mut station.units).zip(&state.running) {
            unit.running = running;
        }
        parts.build()
    }

    /// The system as it stands after following `schedule` from its present state. What the schedule discharges is
    /// taken off any fixed water use.
    ///
    /// # Errors
    /// If the schedule is another system's, or leaves a volume out of bounds.
    pub fn after(&self, schedule: &Schedule) -> Result<Self, SystemError> {
        let simulation = self.simulate(schedule).map_err(|error| SystemError::single(error.to_string()))?;
        let mut parts = self.with_state(simulation.end_state())?.to_builder();
        for (index, station) in parts.stations.iter_mut().enumerate() {
            if let Some(volume) = station.water_use() {
                let flow: M3s = self.units_of(index).flat_map(|unit| schedule.discharge(unit)).copied().sum();
                let left = (volume - flow * schedule.horizon().period_hours()).max(Mm3::ZERO);
                *station = station.clone().with_water_use(left);
            }
        }
        parts.build()
    }
}

impl Schedule {
    /// The schedule of some of its periods.
    #[must_use]
    pub fn slice(&self, system: &HydroSystem, periods: Range<usize>) -> Self {
        let mut part = Self::new(system, self.horizon().slice(periods));
        part.copy_from(system, self);
        part
    }

    /// Takes over what `other` does in the periods that the two share.
    pub fn copy_from(&mut self, system: &HydroSystem, other: &Self) {
        for (to, period) in self.horizon().periods().enumerate() {
            let Some(from) = other.horizon().index_of(period.start()) else { continue };
            for unit in 0..system.units().len() {
                self.set_discharge(unit, to, other.discharge(unit)[from]);
                self.set_running(unit, to, other.running(unit)[from]);
            }
            (0..system.bypasses().len()).for_each(|bypass| self.set_bypass(bypass, to, other.bypass(bypass)[from]));
            (0..system.pumps().len()).for_each(|pump| self.set_pumping(pump, to, other.pumping(pump)[from]));
            (0..system.reservoirs().len()).for_each(|lake| self.set_spill(lake, to, other.spill(lake)[from]));
        }
    }
}
