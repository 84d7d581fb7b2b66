//! What one day hands to the next.

use nordbid_core::{M3s, Mm3};
use serde::{Deserialize, Serialize};

use crate::{Arrival, HydroSystem, Reservoir, Station, SystemError, Unit};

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
}
