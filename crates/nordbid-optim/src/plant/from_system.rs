//! Reading a [`Plant`] off a system.

use nordbid_core::{Horizon, Mm3, Mw};
use nordbid_hydro::{CutSet, HydroSystem, Lag};

use super::{BypassData, Cut, Plant, PumpData, ReservoirData, Route, StationData, UnitData};
use crate::Error;

fn route(from: usize, to: Option<usize>, lag: Lag) -> Route {
    // Travel time to the sea changes nothing, and without it equal routes compare equal.
    let (lag, late_share) = if to.is_some() { (lag.whole, lag.fraction) } else { (0, 0.0) };
    Route { from, to, lag, late_share }
}

fn cuts(set: &CutSet, untouched: &[Mm3]) -> Vec<Cut> {
    let least = set.binding(untouched).value(untouched);
    let cuts = set.planes.iter().map(|plane| Cut {
        offset: (plane.value(untouched) - least).0.max(0.0),
        slopes: plane.slopes_eur_mm3.iter().copied().enumerate().filter(|&(_, slope)| slope != 0.0).collect(),
    });
    cuts.collect()
}

impl Plant {
    /// Units hold a band only with `reserve`.
    pub(crate) fn new(system: &HydroSystem, horizon: Horizon, reserve: bool) -> Result<Self, Error> {
        if horizon.is_empty() {
            return Err(Error::setting("horizon", "it has no periods; give at least one"));
        }
        let sampled = system.sample(horizon);
        let (untouched, mm3_per_flow) = (sampled.untouched_volumes(), sampled.mm3_per_m3s);
        let reservoirs = sampled.reservoirs.into_iter().enumerate().map(|(index, data)| ReservoirData {
            name: system.reservoirs()[index].name().into(),
            start: data.volume_mm3,
            inflow: data.inflow_m3s.iter().zip(&data.arriving_m3s).map(|(a, b)| (a + b) * mm3_per_flow).collect(),
            min: data.min_volume_mm3,
            max: data.max_volume_mm3,
            untouched: untouched[index].0,
            end: data.end_volume_mm3,
            value: sampled.value.linear_eur_mm3()[index],
            spill: route(index, data.spill_to, data.spill_lag),
            spill_cost: data.spill_penalty_eur_mm3,
        });
        let stations = sampled.stations.into_iter().zip(system.stations()).map(|(data, station)| StationData {
            name: station.name().into(),
            route: route(data.from, data.to, data.lag),
            units: data.units,
            loss_rate: data.loss_rate,
            fixed_fee: data.fixed_fee_eur_mwh,
            min_flow: data.min_flow_m3s,
            max_flow: data.max_flow_m3s,
            ramp: Some(data.max_change_m3s).filter(|ramp| ramp.iter().any(|change| change.is_finite())),
            flow_before: data.flow_m3s,
            water_use: data.water_use_mm3,
        });
        let units = sampled.units.into_iter().enumerate().map(|(index, data)| UnitData {
            name: system.unit_name(index),
            station: data.station,
            pq: data.pq.as_m3s_mw().to_vec(),
            hull: data.pq.envelope(Mw::ZERO).curve().as_m3s_mw().to_vec(),
            concave: data.pq.is_concave(),
            start_cost: data.start_cost_eur,
            running: data.running,
            available: data.available,
            band: data.reserve_band_mw.filter(|_| reserve),
        });
        let bypasses = sampled.bypasses.into_iter().zip(system.bypasses()).map(|(data, bypass)| BypassData {
            name: bypass.name().into(),
            route: route(data.from, data.to, data.lag),
            min: data.min_flow_m3s,
            max: data.max_flow_m3s,
        });
        let pumps = sampled.pumps.into_iter().zip(system.pumps()).map(|(data, pump)| PumpData {
            name: pump.name().into(),
            route: Route { from: data.from, to: Some(data.to), lag: 0, late_share: 0.0 },
            max: data.max_flow_m3s,
            mw_per_m3s: data.mw_per_m3s,
        });
        Ok(Self {
            periods: horizon.len(),
            hours: horizon.period_hours().0,
            mm3_per_flow,
            reservoirs: reservoirs.collect(),
            stations: stations.collect(),
            units: units.collect(),
            bypasses: bypasses.collect(),
            pumps: pumps.collect(),
            cut_sets: sampled.value.cut_sets().iter().map(|set| cuts(set, &untouched)).collect(),
        })
    }
}
