//! Finds the limits that a schedule breaks.

use super::Schedule;
use super::power::Power;
use super::water::Water;
use crate::{HydroSystem, Part, SampledSystem};

// Wider than the feasibility tolerances of LP solvers, and far below what a gauge can tell.
pub(super) const FLOW_TOLERANCE: f64 = 1e-4;
pub(super) const VOLUME_TOLERANCE: f64 = 1e-5;
const POWER_TOLERANCE: f64 = 1e-4;

/// A kind of limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// A reservoir's least volume.
    MinVolume,
    /// A reservoir's fixed closing volume.
    EndVolume,
    /// The least flow of a running unit, a station or a bypass. No flow may be negative.
    MinFlow,
    /// The greatest flow of a unit, a station, a bypass or a pump. That of a stopped unit is zero.
    MaxFlow,
    /// A unit or pump runs while it is unavailable.
    Unavailable,
    /// A station's change of discharge from one period to the next.
    Ramp,
    /// A station's fixed water use.
    WaterUse,
    /// A generator's least output.
    MinPower,
    /// A generator's greatest output.
    MaxPower,
}

impl Limit {
    /// The unit of a [`Violation::excess`] of this limit.
    pub fn unit(self) -> &'static str {
        match self {
            Self::MinVolume | Self::EndVolume | Self::WaterUse => "Mm³",
            Self::MinFlow | Self::MaxFlow | Self::Unavailable | Self::Ramp => "m³/s",
            Self::MinPower | Self::MaxPower => "MW",
        }
    }

    fn tolerance(self) -> f64 {
        match self {
            Self::MinVolume | Self::EndVolume | Self::WaterUse => VOLUME_TOLERANCE,
            Self::MinFlow | Self::MaxFlow | Self::Unavailable | Self::Ramp => FLOW_TOLERANCE,
            Self::MinPower | Self::MaxPower => POWER_TOLERANCE,
        }
    }
}

/// A limit that a schedule breaks by more than 1e-4 m³/s, 1e-5 Mm³ or 1e-4 MW.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Violation {
    /// The part whose limit it is.
    pub part: Part,
    /// The limit.
    pub limit: Limit,
    /// The period, counted from 0. For a limit on the whole horizon, the last.
    pub period: usize,
    /// By how much, in the limit's [`unit`](Limit::unit). Never negative.
    pub excess: f64,
}

impl Violation {
    /// The violation in words, with periods counted from 1.
    pub fn describe(&self, system: &HydroSystem) -> String {
        let what = match self.limit {
            Limit::MinVolume => "under its least volume by",
            Limit::EndVolume => "off its fixed end volume by",
            Limit::MinFlow => "under its least flow by",
            Limit::MaxFlow => "over its greatest flow by",
            Limit::Unavailable => "unavailable, but running at",
            Limit::Ramp => "over its ramping limit by",
            Limit::WaterUse => "off its fixed water use by",
            Limit::MinPower => "under its least output by",
            Limit::MaxPower => "over its greatest output by",
        };
        format!(
            "{} in period {}: {what} {:.5} {}",
            system.describe(self.part),
            self.period + 1,
            self.excess,
            self.limit.unit()
        )
    }
}

#[derive(Default)]
struct Findings {
    period: usize,
    violations: Vec<Violation>,
}

impl Findings {
    fn check(&mut self, part: Part, limit: Limit, excess: f64) {
        if excess > limit.tolerance() {
            self.violations.push(Violation { part, limit, period: self.period, excess });
        }
    }

    fn flow(&mut self, part: Part, flow: f64, least: f64, most: f64) {
        self.check(part, Limit::MinFlow, least - flow);
        self.check(part, Limit::MaxFlow, flow - most);
    }
}

pub(super) fn planning(system: &SampledSystem, schedule: &Schedule, water: &Water) -> Vec<Violation> {
    let mut found = Findings::default();
    let periods = schedule.horizon().len();
    for period in 0..periods {
        found.period = period;
        for (index, reservoir) in system.reservoirs.iter().enumerate() {
            let part = Part::Reservoir(index);
            found.check(part, Limit::MinVolume, reservoir.min_volume_mm3[period] - water.volumes[index][period].0);
            found.flow(part, schedule.spill[index][period].0, 0.0, f64::INFINITY);
        }
        for (index, station) in system.stations.iter().enumerate() {
            let flow = |period: usize| schedule.station_flow(station.units.clone(), period).0;
            found.flow(Part::Station(index), flow(period), station.min_flow_m3s[period], station.max_flow_m3s[period]);
            if let Some(before) = period.checked_sub(1).map(flow).or(station.flow_m3s) {
                found.check(
                    Part::Station(index),
                    Limit::Ramp,
                    (flow(period) - before).abs() - station.max_change_m3s[period],
                );
            }
        }
        for (index, unit) in system.units.iter().enumerate() {
            let (part, flow, running) =
                (Part::Unit(index), schedule.discharge[index][period].0, schedule.running[index][period]);
            let (least, most) =
                if running { (unit.pq.min().discharge.0, unit.pq.max().discharge.0) } else { (0.0, 0.0) };
            found.flow(part, flow, least, most);
            if running && !unit.available[period] {
                found.violations.push(Violation { part, limit: Limit::Unavailable, period, excess: flow.max(0.0) });
            }
        }
        for (index, bypass) in system.bypasses.iter().enumerate() {
            let flow = schedule.bypass[index][period].0;
            found.flow(Part::Bypass(index), flow, bypass.min_flow_m3s[period], bypass.max_flow_m3s[period]);
        }
        for (index, pump) in system.pumps.iter().enumerate() {
            let (flow, most) = (schedule.pumping[index][period].0, pump.max_flow_m3s[period]);
            found.check(Part::Pump(index), Limit::MinFlow, -flow);
            found.check(Part::Pump(index), if most > 0.0 { Limit::MaxFlow } else { Limit::Unavailable }, flow - most);
        }
    }
    for (index, reservoir) in system.reservoirs.iter().enumerate() {
        if let Some(target) = reservoir.end_volume_mm3 {
            found.check(Part::Reservoir(index), Limit::EndVolume, (water.closing[index].0 - target).abs());
        }
    }
    for (index, station) in system.stations.iter().enumerate() {
        if let Some(target) = station.water_use_mm3 {
            let flows: f64 = (0..periods).map(|period| schedule.station_flow(station.units.clone(), period).0).sum();
            found.check(Part::Station(index), Limit::WaterUse, (flows * system.mm3_per_m3s - target).abs());
        }
    }
    found.violations
}

pub(super) fn at_true_head(system: &HydroSystem, schedule: &Schedule, power: &Power) -> Vec<Violation> {
    let mut found = Findings::default();
    for period in 0..schedule.horizon().len() {
        found.period = period;
        for (index, unit) in system.units().enumerate().filter(|&(index, _)| schedule.running[index][period]) {
            let (Some(turbine), Some(head)) = (unit.turbine(), power.net_head[index][period]) else { continue };
            let (part, output, (least, most)) =
                (Part::Unit(index), power.actual[index][period], turbine.discharge_range(head));
            found.flow(part, schedule.discharge[index][period].0, least.0, most.0);
            found.check(part, Limit::MinPower, turbine.min_power().map_or(0.0, |limit| (limit - output).0));
            found.check(part, Limit::MaxPower, turbine.max_power().map_or(0.0, |limit| (output - limit).0));
        }
    }
    found.violations
}
