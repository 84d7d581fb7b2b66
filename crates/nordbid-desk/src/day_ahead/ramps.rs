//! Bands of discharge within which a station keeps its ramp, whatever each period commits it to.

use super::planner::{Planner, UNLIMITED};
use crate::Error;
use nordbid_core::{Horizon, M3s};
use nordbid_hydro::Profile;

/// Flows this small, in m³/s, are standstill.
const STILL: f64 = 1e-6;

/// The planner with each station that has a ramp held to a band round the best plan at the expected prices.
pub(crate) fn within_band(planner: &Planner) -> Result<Planner, Error> {
    let (system, horizon) = (planner.problem().system(), planner.problem().bid_horizon());
    let sampled = system.sample(horizon);
    let is_slow = |station: usize| {
        sampled.stations[station].max_change_m3s.iter().any(|&change| change < system.discharge_capacity(station).0)
    };
    if !(0..sampled.stations.len()).any(is_slow) {
        return Ok(planner.clone());
    }
    let plan = planner.plan(planner.expected(), &planner.standstill(), &planner.throughout(UNLIMITED))?.leaf;
    let builder = system.to_builder().map_stations(|station| {
        let Some(index) = system.station_index(station.name()).filter(|&index| is_slow(index)) else { return station };
        let flow = |period: usize| system.units_of(index).map(|unit| plan.discharge_m3s()[[period, unit]]).sum();
        let ramp = Ramp {
            changes: &sampled.stations[index].max_change_m3s,
            before: sampled.stations[index].flow_m3s,
            least: system.units_of(index).map(|unit| system.pq(unit).min().discharge.0).fold(f64::INFINITY, f64::min),
        };
        let (low, high) = ramp.band(&(0..horizon.len()).map(flow).collect::<Vec<_>>());
        let capacity = system.discharge_capacity(index);
        let least = station.min_flow().zip_with(&profile(horizon, &low, M3s::ZERO), M3s::max);
        let most = profile(horizon, &high, capacity).map(|flow| flow.min(capacity));
        let most = station.max_flow().map_or(most.clone(), |own| own.zip_with(&most, M3s::min));
        // A least flow that the plan could not keep must not contradict the band.
        let most = most.zip_with(&least, M3s::max);
        station.with_min_flow(least).with_max_flow(most)
    });
    planner.of(builder.build()?)
}

/// `flows` in the horizon's periods, and `outside` before and after.
fn profile(horizon: Horizon, flows: &[f64], outside: M3s) -> Profile<M3s> {
    let steps = horizon.periods().zip(flows).map(|(period, &flow)| (period.start(), M3s(flow)));
    let before = (horizon.start() - horizon.resolution().duration(), outside);
    Profile::steps([before].into_iter().chain(steps).chain([(horizon.end(), outside)]))
        .unwrap_or_else(|_| outside.into())
}

/// A station's ramp, in m³/s.
struct Ramp<'a> {
    /// The greatest change into each period.
    changes: &'a [f64],
    /// The discharge before the first period, if it counts.
    before: Option<f64>,
    /// The least discharge of a running unit. A start or stop may step to or from it.
    least: f64,
}

impl Ramp<'_> {
    /// The lowest and highest discharge of each period, such that any in one period can follow any in the one before.
    ///
    /// The band holds `plan`. It reaches down first, since selling at any price is the greater risk.
    fn band(&self, plan: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let low = self.beside(plan, 0.0, f64::max, |flow, change| match flow <= change.max(self.least) + STILL {
            true => 0.0,
            false => (flow - change).max(self.least),
        });
        let low: Vec<f64> = low.iter().zip(plan).map(|(low, &planned)| low.min(planned)).collect();
        let high = self.beside(&low, f64::INFINITY, f64::min, |flow, change| match flow <= STILL {
            true => change.max(self.least),
            false => flow + change,
        });
        (low, high.iter().zip(plan).map(|(high, &planned)| high.max(planned)).collect())
    }

    /// For each period, the `strictest` of what can be `reached` from the flows of its two neighbours.
    fn beside(
        &self,
        flows: &[f64],
        unbound: f64,
        strictest: fn(f64, f64) -> f64,
        reached: impl Fn(f64, f64) -> f64,
    ) -> Vec<f64> {
        let limit = |period: usize| {
            let earlier = period.checked_sub(1).map_or(self.before, |earlier| Some(flows[earlier]));
            let earlier = earlier.map(|flow| reached(flow, self.changes[period]));
            let later = flows.get(period + 1).map(|&flow| reached(flow, self.changes[period + 1]));
            earlier.into_iter().chain(later).fold(unbound, strictest)
        };
        (0..flows.len()).map(limit).collect()
    }
}
