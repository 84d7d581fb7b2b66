//! The water balance.

use nordbid_core::{Hours, M3s, Mm3, SignedDuration};

use super::Schedule;
use crate::{Arrival, HydroSystem, Route, SampledSystem};

/// Each vector is by reservoir, then period.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Water {
    pub(super) volumes: Vec<Vec<Mm3>>,
    pub(super) spill: Vec<Vec<M3s>>,
    pub(super) overflow: Vec<Vec<M3s>>,
    /// What is still on its way, counted from the end of the horizon.
    pub(super) in_transit: Vec<Vec<Arrival>>,
    pub(super) closing: Vec<Mm3>,
    pub(super) to_sea: Mm3,
}

pub(super) fn route(system: &HydroSystem, sampled: &SampledSystem, schedule: &Schedule) -> Water {
    let (horizon, reservoirs) = (schedule.horizon(), system.reservoirs());
    let (length, hours) = (horizon.resolution().duration(), horizon.period_hours());
    let mut volumes: Vec<Mm3> = reservoirs.iter().map(|reservoir| reservoir.volume()).collect();
    let mut water = Water {
        volumes: vec![Vec::new(); reservoirs.len()],
        spill: vec![Vec::new(); reservoirs.len()],
        overflow: vec![Vec::new(); reservoirs.len()],
        in_transit: reservoirs.iter().map(|reservoir| reservoir.arrivals().to_vec()).collect(),
        closing: Vec::new(),
        to_sea: Mm3::ZERO,
    };
    for period in 0..horizon.len() {
        let stations = (0..system.stations().len())
            .map(|station| (system.station_route(station), schedule.station_flow(system.units_of(station), period)));
        let bypasses = system.network.bypasses.iter().zip(&schedule.bypass);
        let pumps = system.network.pumps.iter().zip(&schedule.pumping);
        for (route, flow) in stations.chain(bypasses.chain(pumps).map(|(&route, flows)| (route, flows[period]))) {
            volumes[route.from] -= flow * hours;
            water.send(route, flow, length);
        }
        // Overflow can reach the next reservoir within the period, so the upper ones go first.
        for &index in system.upstream_first() {
            let (limits, planned) = (&sampled.reservoirs[index], schedule.spill[index][period]);
            let arrived = advance(&mut water.in_transit[index], length);
            let volume = volumes[index] + arrived + (M3s(limits.inflow_m3s[period]) - planned) * hours;
            volumes[index] = volume.min(Mm3(limits.max_volume_mm3[period]));
            let overflow = (volume - volumes[index]) / hours;
            water.send(system.spill_route(index), planned + overflow, length);
            water.volumes[index].push(volumes[index]);
            water.spill[index].push(planned + overflow);
            water.overflow[index].push(overflow);
        }
    }
    let closing = |(&volume, parcels): (&Mm3, &Vec<Arrival>)| volume + parcels.iter().map(Arrival::volume).sum();
    water.closing = volumes.iter().zip(&water.in_transit).map(closing).collect();
    water
}

impl Water {
    fn send(&mut self, route: Route, flow: M3s, length: SignedDuration) {
        match route.to {
            Some(to) if flow.0 != 0.0 => self.in_transit[to].push(Arrival::new(route.delay, length, flow)),
            Some(_) => {}
            None => self.to_sea += flow * Hours::from(length),
        }
    }
}

/// Lets `time` pass for the parcels on their way to one reservoir, and returns what arrives.
fn advance(parcels: &mut Vec<Arrival>, time: SignedDuration) -> Mm3 {
    let mut arrived = Mm3::ZERO;
    parcels.retain_mut(|parcel| {
        let flowing = (time - parcel.after()).clamp(SignedDuration::ZERO, parcel.duration());
        arrived += parcel.flow() * Hours::from(flowing);
        *parcel =
            Arrival::new((parcel.after() - time).max(SignedDuration::ZERO), parcel.duration() - flowing, parcel.flow());
        parcel.duration().is_positive()
    });
    arrived
}
