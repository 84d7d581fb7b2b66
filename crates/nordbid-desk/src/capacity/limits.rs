//! Turns awards into limits of the river, which every later step of the day then keeps.

use super::room::{RiverRoom, SLACK, top};
use crate::Error;
use nordbid_core::{Horizon, Mm3, Mw};
use nordbid_hydro::{HydroSystem, Profile};
use nordbid_market::capacity::ReserveProduct;

/// What holding reserve asks of the river in each period of a horizon. Outputs are the owner's share.
#[derive(Clone, Debug)]
pub(super) struct Limits {
    horizon: Horizon,
    /// By unit: the room that it keeps down and up while it runs, and the cap on its output with that room.
    pub headroom: Vec<Vec<(f64, f64)>>,
    pub caps: Vec<Vec<f64>>,
    /// By station: its least output, and the MWh of water that stay in the reservoir above it.
    pub min_power: Vec<Vec<f64>>,
    pub energy_mwh: Vec<Vec<f64>>,
}

impl Limits {
    pub(super) fn none(system: &HydroSystem, horizon: Horizon) -> Self {
        let (units, stations, periods) = (system.units().len(), system.stations().len(), horizon.len());
        Self {
            horizon,
            headroom: vec![vec![(0.0, 0.0); periods]; units],
            caps: vec![vec![f64::INFINITY; periods]; units],
            min_power: vec![vec![0.0; periods]; stations],
            energy_mwh: vec![vec![0.0; periods]; stations],
        }
    }

    /// The limits that hold each period's mix of `products`, as far as it finds room.
    pub(super) fn of_mixes(
        system: &HydroSystem,
        horizon: Horizon,
        products: &[ReserveProduct],
        mixes: &[Vec<f64>],
        fcr_n: bool,
    ) -> Self {
        let (river, mut limits) = (system.sample(horizon), Self::none(system, horizon));
        for (period, room) in RiverRoom::by_period(system, &river, products, fcr_n).into_iter().enumerate() {
            let (room, loads, _) = room.place_sold(&mixes[period]);
            for (station, load) in room.stations.iter().zip(&loads).filter(|(_, load)| load.iter().any(|&mw| mw > 0.0))
            {
                let Some(fit) = station.fit(products, load) else { continue };
                let holds_up = products.iter().zip(load).any(|(product, &mw)| product.is_up() && mw > 0.0);
                for ((unit, curve), room) in station.units.iter().zip(&fit.curves).zip(fit.headroom) {
                    limits.headroom[unit.index][period] = room;
                    let cap = if curve.is_some() { top(curve) + room.1 + unit.band } else { 0.0 };
                    if holds_up && cap < river.units[unit.index].curve(period).pq().max().power.0 - SLACK {
                        limits.caps[unit.index][period] = cap;
                    }
                }
                limits.min_power[station.index][period] = if fit.running.is_empty() { 0.0 } else { fit.min_power };
                limits.energy_mwh[station.index][period] = fit.energy_mwh;
            }
        }
        limits
    }

    /// The river with these limits on top of its own.
    pub(super) fn on(&self, system: &HydroSystem) -> Result<HydroSystem, Error> {
        let mut units = 0..;
        let builder = system.to_builder().map_units(|_, unit| {
            let index = units.next().unwrap_or_default();
            let share = system.stations()[system.station_of(index)].owner_share();
            let room = self.headroom[index].iter();
            let down =
                self.joined(unit.headroom_down(), room.clone().map(|room| room.0), 0.0, |own, mw| own + Mw(mw / share));
            let up = self.joined(unit.headroom_up(), room.map(|room| room.1), 0.0, |own, mw| own + Mw(mw / share));
            // A cap is on the curve that the unit's own headroom leaves.
            let caps = self.joined(unit.headroom_up(), self.caps[index].iter().copied(), f64::INFINITY, |own, cap| {
                if cap > 0.0 { own + Mw(cap / share) } else { Mw::ZERO }
            });
            let unit = unit.with_headroom_down(down).with_headroom_up(up);
            if self.caps[index].iter().all(|cap| cap.is_infinite()) {
                return unit;
            }
            let own = unit
                .derating()
                .cloned()
                .unwrap_or_else(|| Mw(UNCAPPED * system.pq(index).max().power.0 / share).into());
            unit.with_derating(own.zip_with(&caps, Mw::min))
        });
        let mut stations = self.min_power.iter();
        let builder = builder.map_stations(|station| {
            let (least, share) = (stations.next().into_iter().flatten().copied(), station.owner_share());
            let least = self.joined(station.min_power(), least, 0.0, |own, mw| own.max(Mw(mw / share - SLACK)));
            station.with_min_power(least)
        });
        let mut lakes = 0..;
        let builder = builder.map_reservoirs(|reservoir| {
            let kept = self.kept_water(system, lakes.next().unwrap_or_default());
            let least = self.joined(reservoir.min_volume(), kept.into_iter(), 0.0, |own, kept| own + Mm3(kept));
            let raised = least != *reservoir.min_volume();
            let least = if raised { least.zip_with(reservoir.max_volume(), Mm3::min) } else { least };
            reservoir.with_min_volume(least)
        });
        Ok(builder.build()?)
    }

    /// The Mm³ that stay in a reservoir at the end of each period.
    fn kept_water(&self, system: &HydroSystem, lake: usize) -> Vec<f64> {
        let below = || (0..system.stations().len()).filter(|&station| system.station_route(station).from == lake);
        let kept = |period: usize| {
            below().map(|station| self.energy_mwh[station][period] / system.station_energy(station, Mm3(1.0)).0).sum()
        };
        (0..self.horizon.len()).map(kept).collect()
    }

    /// `own` joined with a value for each period. Outside the horizon the value is `neutral`, which changes nothing.
    fn joined<T: Copy>(
        &self,
        own: &Profile<T>,
        values: impl Iterator<Item = f64>,
        neutral: f64,
        join: impl Fn(T, f64) -> T,
    ) -> Profile<T> {
        let horizon = self.horizon;
        let starts = horizon.periods().map(|period| period.start()).chain([horizon.end()]);
        let mut steps = vec![(horizon.start() - horizon.resolution().duration(), neutral)];
        steps.extend(starts.zip(values.chain([neutral])));
        steps.dedup_by(|next, kept| next.1 == kept.1);
        match Profile::steps(steps) {
            Ok(added) if added.values().len() > 1 => own.zip_with(&added, join),
            _ => own.clone(),
        }
    }
}

/// A cap of this many times a unit's output at the opening head never binds.
const UNCAPPED: f64 = 1.5;
