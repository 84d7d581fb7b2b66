//! Finds the limits that a schedule breaks.

use super::power::Power;
use super::violation::VOLUME_TOLERANCE;
use super::water::Water;
use super::{Limit, Schedule, Violation};
use crate::{HydroSystem, Part, SampledSystem, Spillway};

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

pub(super) fn planning(system: &SampledSystem, schedule: &Schedule, water: &Water, power: &Power) -> Vec<Violation> {
    let mut found = Findings::default();
    let periods = schedule.horizon().len();
    for period in 0..periods {
        found.period = period;
        for (index, reservoir) in system.reservoirs.iter().enumerate() {
            let part = Part::Reservoir(index);
            found.check(part, Limit::MinVolume, reservoir.min_volume_mm3[period] - water.volumes[index][period].0);
            found.flow(part, schedule.spill[index][period].0, 0.0, f64::INFINITY);
            if reservoir.spillway == Spillway::Overflow {
                found.check(part, Limit::Spillway, early_spill(system, water, index, period));
            }
        }
        for (index, station) in system.stations.iter().enumerate() {
            let flow = |period: usize| schedule.station_flow(station.units.clone(), period).0;
            found.flow(Part::Station(index), flow(period), station.min_flow_m3s[period], station.max_flow_m3s[period]);
            let output: f64 = station.units.clone().map(|unit| power.planned[unit][period].0).sum();
            found.check(Part::Station(index), Limit::MinPower, station.min_power_mw[period] - output);
            if let Some(before) = period.checked_sub(1).map(flow).or(station.flow_m3s) {
                let rise = flow(period) - before;
                let limit =
                    station.max_change_m3s[period] + ramp_allowance(system, schedule, index, period, rise > 0.0);
                found.check(Part::Station(index), Limit::Ramp, rise.abs() - limit);
            }
        }
        for (index, unit) in system.units.iter().enumerate() {
            let (part, flow, running) =
                (Part::Unit(index), schedule.discharge[index][period].0, schedule.running[index][period]);
            let (curve, pq) = (unit.curve(period), unit.curve(period).pq());
            let (least, most) = if running { (pq.min().discharge.0, pq.max().discharge.0) } else { (0.0, 0.0) };
            found.flow(part, flow, least, most);
            found.check(part, Limit::ForbiddenZone, curve.depth_in_zone(power.planned[index][period]));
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

/// What a reservoir spills in a period at whose end it is not full, in m³/s.
pub(super) fn early_spill(system: &SampledSystem, water: &Water, reservoir: usize, period: usize) -> f64 {
    let room = system.reservoirs[reservoir].max_volume_mm3[period] - water.volumes[reservoir][period].0;
    if room > VOLUME_TOLERANCE { water.spill[reservoir][period].0 } else { 0.0 }
}

/// What the units of a station that start in a period, or else those that stop, add to its ramping limit.
fn ramp_allowance(system: &SampledSystem, schedule: &Schedule, station: usize, period: usize, starting: bool) -> f64 {
    let switches = |&unit: &usize| {
        let before = period.checked_sub(1).map_or(system.units[unit].running, |before| schedule.running[unit][before]);
        before != starting && schedule.running[unit][period] == starting
    };
    system.stations[station].units.clone().filter(switches).map(|unit| system.ramp_allowance_m3s(unit, period)).sum()
}

pub(super) fn at_true_head(system: &HydroSystem, schedule: &Schedule, power: &Power) -> Vec<Violation> {
    let mut found = Findings::default();
    for period in 0..schedule.horizon().len() {
        found.period = period;
        for (index, unit) in system.units().enumerate().filter(|&(index, _)| schedule.running[index][period]) {
            let (Some(turbine), Some(head)) = (unit.turbine(), power.heads[index][period]) else { continue };
            let output = power.actual[index][period] / system.stations()[system.station_of(index)].owner_share();
            let (part, (least, most)) = (Part::Unit(index), turbine.discharge_range(head.net()));
            found.flow(part, schedule.discharge[index][period].0, least.0, most.0);
            found.check(part, Limit::MinPower, turbine.min_power().map_or(0.0, |limit| (limit - output).0));
            found.check(part, Limit::MaxPower, turbine.max_power().map_or(0.0, |limit| (output - limit).0));
        }
    }
    found.violations
}
