//! Where each unit can run in one period.
//!
//! A limit that binds within a period is cut out of the units' curves, so that the period's subproblem keeps it exactly
//! and it needs no multiplier. A unit with forbidden zones has a curve for each range between them, called a mode.

use nordbid_core::M3s;
use nordbid_hydro::program::Quantity;
use nordbid_hydro::{SampledSystem, UnitCurve};

use super::instance::{Curve, StationLimits, Unit, UnitSet, members};
use crate::Problem;

/// A rounding error in m³/s or MW.
const SLACK: f64 = 1e-7;

/// The units of one period.
#[derive(Debug)]
pub(super) struct Operating {
    pub curves: Vec<Curve>,
    /// The curves that can be run on.
    pub usable: UnitSet,
    pub stations: Vec<StationLimits>,
}

/// By station and bid period, the range of discharge that its limits on flow and its ramps from the start leave.
fn station_flows(river: &SampledSystem, periods: usize) -> Vec<Vec<[f64; 2]>> {
    let of_station = |station: &nordbid_hydro::SampledStation| {
        let mut reach = station.flow_m3s.map_or([0.0, f64::INFINITY], |flow| [flow; 2]);
        let range = |period: usize| {
            let ramp = station.max_change_m3s[period];
            let allowance: f64 = station.units.clone().map(|unit| river.ramp_allowance_m3s(unit, period)).sum();
            let step = ramp + allowance;
            reach = match (station.units.len(), reach) {
                // A single unit gets its allowance only from a standstill, or to one.
                (1, [low, high]) => [if low > step + SLACK { low - ramp } else { 0.0 }, step.max(high + ramp)],
                (_, [low, high]) => [low - step, high + step],
            };
            let least = if station.shortfall_eur_mm3.is_some() { 0.0 } else { station.min_flow_m3s[period] };
            reach = [reach[0].max(least), reach[1].min(station.max_flow_m3s[period])];
            reach
        };
        (0..periods).map(range).collect()
    };
    river.stations.iter().map(of_station).collect()
}

impl Curve {
    /// The part of a range, whose `ends` are in MW, that lies within `limits`. `None` if it has no room for the least band.
    fn new(unit: usize, curve: &UnitCurve, ends: [f64; 2], limits: [f64; 2], band: [f64; 2]) -> Option<Self> {
        let range = curve.within(ends[0], ends[1])?;
        let usable = range.with_headroom(band[0], band[0])?.within(limits[0], limits[1])?;
        let middle = f64::midpoint(ends[0], ends[1]).min(usable.pq().max().power.0).max(usable.pq().min().power.0);
        let room = (middle - ends[0]).min(ends[1] - middle).max(0.0);
        let pq = range.within(limits[0], limits[1])?.pq().as_m3s_mw().to_vec();
        Some(Self { unit, pq, ends, band: band.map(|band| band.min(room)) })
    }

    fn whole(unit: usize, data: &Unit) -> Self {
        Self { unit, pq: data.pq.clone(), ends: [data.pq[0][1], data.pq[data.pq.len() - 1][1]], band: [0.0; 2] }
    }
}

/// The output at a discharge, or the nearest end of the curve.
fn output_at(curve: &UnitCurve, flow: f64) -> f64 {
    let (least, most) = (curve.pq().min(), curve.pq().max());
    curve.pq().power_at(M3s(flow).max(least.discharge)).unwrap_or(most.power).0
}

/// The bid periods. `upper` has the implied upper bound of each column of the river's program.
pub(super) fn periods(problem: &Problem, units: &[Unit], upper: &[f64]) -> Vec<Operating> {
    let river = problem.river();
    let flows = station_flows(river, problem.bid_periods());
    let owners = units.iter().enumerate().flat_map(|(unit, data)| members(data.modes).map(move |_| unit));
    let blank: Vec<Curve> = (0..units.len()).chain(owners).map(|unit| Curve::whole(unit, &units[unit])).collect();
    let period = |period: usize| {
        let mut found = Operating { curves: blank.clone(), usable: 0, stations: Vec::new() };
        for (station, data) in river.stations.iter().enumerate() {
            let (flow, least_power) = (flows[station][period], data.min_power_mw[period]);
            // The greatest discharge and output of each unit that has water to run on.
            let greatest = |unit: usize| {
                let column = problem.water().column(Quantity::Discharge { unit, step: period })?;
                let (curve, most) = (river.units[unit].curve(period), upper[column].min(flow[1]));
                let can_run = river.units[unit].available[period] && most >= curve.pq().min().discharge.0 - SLACK;
                can_run.then(|| (unit, [most, output_at(curve, most)]))
            };
            let greatest: Vec<(usize, [f64; 2])> = data.units.clone().filter_map(greatest).collect();
            for &(unit, [_, most]) in &greatest {
                let others = |axis: usize| -> f64 {
                    greatest.iter().filter(|other| other.0 != unit).map(|other| other.1[axis]).sum()
                };
                let least =
                    output_at(river.units[unit].curve(period), flow[0] - others(0)).max(least_power - others(1));
                found.add_unit(river, period, (unit, units[unit].modes), [least.min(most), most]);
            }
            if flow[0] > 0.0 || flow[1].is_finite() || least_power > 0.0 {
                let curves = data.units.clone().fold(0, |set, unit| set | 1 << unit | units[unit].modes);
                found.stations.push(StationLimits { curves, flow, least_power });
            }
        }
        found
    };
    (0..problem.bid_periods()).map(period).collect()
}

impl Operating {
    /// Adds the curves of a unit whose output must lie within `limits`.
    fn add_unit(&mut self, river: &SampledSystem, period: usize, (unit, modes): (usize, UnitSet), limits: [f64; 2]) {
        let data = &river.units[unit];
        let (curve, band) = (data.curve(period), data.reserve_band_mw.map_or([0.0; 2], Into::into));
        let range = |ends: (f64, f64)| Curve::new(unit, curve, ends.into(), limits, band);
        let ranges: Vec<Curve> = curve.ranges_mw().into_iter().filter_map(range).collect();
        let (Some(first), Some(last)) = (ranges.first(), ranges.last()) else { return };
        let Some(whole) = range((first.ends[0], last.ends[1])) else { return };
        let widest = ranges.iter().map(|range| range.band[1]).fold(0.0, f64::max);
        self.curves[unit] = Curve { band: [whole.band[0], widest], ..whole };
        self.usable |= 1 << unit;
        if ranges.len() > 1 {
            for (mode, range) in members(modes).zip(ranges) {
                self.curves[mode] = range;
                self.usable |= 1 << mode;
            }
        }
    }
}
