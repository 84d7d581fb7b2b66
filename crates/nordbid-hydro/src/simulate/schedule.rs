use nordbid_core::{Horizon, M3s};

use crate::{HydroSystem, Part, ScheduleError};

/// The flow through every unit, bypass, pump and spillway in every period.
///
/// ```
/// use nordbid_core::{DeliveryDay, M3s, Mm3, Resolution};
/// use nordbid_hydro::{HydroSystem, Limit, PqCurve, Reservoir, Schedule, Station, Unit};
///
/// let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 80.0]])?);
/// let system = HydroSystem::builder()
///     .reservoir(Reservoir::new("Lake", Mm3(100.0), Mm3(60.0)))
///     .station(Station::new("Falls", "Lake").with_unit(unit))
///     .build()?;
/// let mut schedule = Schedule::new(&system, "2025-03-03".parse::<DeliveryDay>()?.horizon(Resolution::Hour));
/// schedule.set_discharge(0, 5, M3s(4.0));
///
/// let run = system.simulate(&schedule)?;
/// assert_eq!((run.violations()[0].limit, run.violations()[0].excess), (Limit::MinFlow, 6.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Schedule {
    horizon: Horizon,
    // Each by part, then period.
    pub(super) discharge: Vec<Vec<M3s>>,
    pub(super) running: Vec<Vec<bool>>,
    pub(super) bypass: Vec<Vec<M3s>>,
    pub(super) pumping: Vec<Vec<M3s>>,
    pub(super) spill: Vec<Vec<M3s>>,
}

impl Schedule {
    /// A schedule in which nothing runs or flows.
    pub fn new(system: &HydroSystem, horizon: Horizon) -> Self {
        let still = |parts: usize| vec![vec![M3s::ZERO; horizon.len()]; parts];
        Self {
            horizon,
            discharge: still(system.units().len()),
            running: vec![vec![false; horizon.len()]; system.units().len()],
            bypass: still(system.bypasses().len()),
            pumping: still(system.pumps().len()),
            spill: still(system.reservoirs().len()),
        }
    }

    getter!(horizon: Horizon, "The periods.");

    /// Sets a unit's discharge. The unit runs if that is more than a solver's rounding error.
    pub fn set_discharge(&mut self, unit: usize, period: usize, flow: M3s) {
        self.discharge[unit][period] = flow;
        self.running[unit][period] = flow.0 > super::violation::FLOW_TOLERANCE;
    }

    /// Overrides whether a unit runs, after its discharge is set. A unit whose curve starts at zero can run dry,
    /// and so save a start.
    pub fn set_running(&mut self, unit: usize, period: usize, running: bool) {
        self.running[unit][period] = running;
    }

    /// Sets the flow through a bypass.
    pub fn set_bypass(&mut self, bypass: usize, period: usize, flow: M3s) {
        self.bypass[bypass][period] = flow;
    }

    /// Sets the flow through a pump.
    pub fn set_pumping(&mut self, pump: usize, period: usize, flow: M3s) {
        self.pumping[pump][period] = flow;
    }

    /// Sets what a reservoir spills on purpose.
    pub fn set_spill(&mut self, reservoir: usize, period: usize, flow: M3s) {
        self.spill[reservoir][period] = flow;
    }

    /// A unit's discharge in each period.
    pub fn discharge(&self, unit: usize) -> &[M3s] {
        &self.discharge[unit]
    }

    /// Whether a unit runs in each period.
    pub fn running(&self, unit: usize) -> &[bool] {
        &self.running[unit]
    }

    /// The flow through a bypass in each period.
    pub fn bypass(&self, bypass: usize) -> &[M3s] {
        &self.bypass[bypass]
    }

    /// The flow through a pump in each period.
    pub fn pumping(&self, pump: usize) -> &[M3s] {
        &self.pumping[pump]
    }

    /// What a reservoir spills on purpose in each period.
    pub fn spill(&self, reservoir: usize) -> &[M3s] {
        &self.spill[reservoir]
    }

    /// The schedule of the first `periods` periods only, such as the bidding day without its look-ahead.
    #[must_use]
    pub fn truncated(&self, periods: usize) -> Self {
        let mut schedule = Self { horizon: self.horizon.slice(0..periods), ..self.clone() };
        let Self { discharge, running, bypass, pumping, spill, .. } = &mut schedule;
        [discharge, bypass, pumping, spill].into_iter().flatten().for_each(|flows| flows.truncate(periods));
        running.iter_mut().for_each(|states| states.truncate(periods));
        schedule
    }

    pub(super) fn station_flow(&self, units: std::ops::Range<usize>, period: usize) -> M3s {
        units.map(|unit| self.discharge[unit][period]).sum()
    }

    pub(super) fn check(&self, system: &HydroSystem) -> Result<(), ScheduleError> {
        let kinds = [
            (&self.discharge, system.units().len(), Part::Unit as fn(usize) -> Part),
            (&self.bypass, system.bypasses().len(), Part::Bypass),
            (&self.pumping, system.pumps().len(), Part::Pump),
            (&self.spill, system.reservoirs().len(), Part::Reservoir),
        ];
        for (rows, parts, part) in kinds {
            if rows.len() != parts {
                return Err(ScheduleError::OtherSystem);
            }
            for (index, flows) in rows.iter().enumerate() {
                if let Some(period) = flows.iter().position(|flow| !flow.is_finite()) {
                    return Err(ScheduleError::NotFinite { name: system.describe(part(index)), period });
                }
            }
        }
        Ok(())
    }
}
