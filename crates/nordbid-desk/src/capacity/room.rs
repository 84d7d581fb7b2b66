//! What the stations of a river have room for in one period, and where a mix of products goes.

use nordbid_core::{Mm3, Mw};
use nordbid_hydro::{HydroSystem, SampledSystem, UnitCurve};
use nordbid_market::capacity::ReserveProduct;

/// Outputs in MW that differ by less are the same.
pub(super) const SLACK: f64 = 1e-6;

/// The day-ahead lot in MW. A least output is whole lots, so that a sale can equal it.
const LOT: f64 = 0.1;

/// The share of a reservoir's stored water that may be set aside for upward reserve. The rest is left to plan with.
const WATER_SHARE: f64 = 0.5;

/// A unit in one period.
#[derive(Clone, Debug)]
pub(super) struct UnitRoom {
    pub index: usize,
    /// Where it may run, within its part of the station's greatest flow and beside any compulsory FCR-N band.
    pub curve: Option<UnitCurve>,
    /// That band.
    pub band: f64,
    /// The most that it may hold of each product.
    pub limits: Vec<f64>,
}

/// A station in one period.
#[derive(Clone, Debug)]
pub(super) struct StationRoom {
    pub index: usize,
    pub units: Vec<UnitRoom>,
    /// The output that its own least flow and least output force.
    pub forced: f64,
    /// The MWh of stored water that may stand behind upward reserve.
    pub stored_mwh: f64,
}

/// How a station holds its part of a mix.
#[derive(Clone, Debug)]
pub(super) struct Fit {
    /// Where each unit may then run.
    pub curves: Vec<Option<UnitCurve>>,
    /// The room that each keeps down and up while it runs.
    pub headroom: Vec<(f64, f64)>,
    /// The positions of units that can be the running ones.
    pub running: Vec<usize>,
    /// The least output of the station, which keeps enough of them running.
    pub min_power: f64,
    /// The MWh of water that stand behind it.
    pub energy_mwh: f64,
}

/// The stations that can hold reserve in one period, the best place for a spinning reserve first.
#[derive(Clone, Debug)]
pub(super) struct RiverRoom<'a> {
    pub products: &'a [ReserveProduct],
    pub stations: Vec<StationRoom>,
}

/// The most that a unit may hold of each product, as the owner's share.
pub(super) fn unit_limits(system: &HydroSystem, unit: usize, products: &[ReserveProduct]) -> Vec<f64> {
    let (data, share) = (system.unit(unit), system.stations()[system.station_of(unit)].owner_share());
    let droop = data.nominal_power().zip(data.droop().map(|droop| droop.min_percent()));
    let limit = |product: &ReserveProduct| product.unit_limit(droop, data.prequalified().get(product.name()).copied());
    products.iter().map(|product| limit(product).0 * share).collect()
}

/// Whether a station's ramp lets it cross its range within a quarter of an hour, as an activation may ask.
pub(super) fn is_quick(system: &HydroSystem, river: &SampledSystem, station: usize, period: usize) -> bool {
    river.stations[station].max_change_m3s[period] * 0.25 / river.hours() >= system.discharge_capacity(station).0
}

/// The periods for which a station's own reservoir can feed it at full flow, up to all of them.
pub(super) fn endurance(system: &HydroSystem, river: &SampledSystem, station: usize) -> f64 {
    let from = river.stations[station].from;
    let water = river.untouched_volumes()[from].0 - river.reservoirs[from].min_volume_mm3[0];
    (water / (system.discharge_capacity(station).0 * river.mm3_per_m3s)).clamp(0.0, river.periods() as f64)
}

impl<'a> RiverRoom<'a> {
    /// One for each period of `river`. With `fcr_n`, running units hold their least band.
    pub(super) fn by_period(
        system: &HydroSystem,
        river: &SampledSystem,
        products: &'a [ReserveProduct],
        fcr_n: bool,
    ) -> Vec<Self> {
        let values = river.value.marginal(&river.untouched_volumes());
        // The order knows no price, so that awards go where their offers were costed.
        let rank = |&station: &usize| {
            let cost = system.water_cost(station, &values).0 / system.station_energy(station, Mm3(1.0)).0;
            (-endurance(system, river, station), (cost * 100.0).round())
        };
        let mut order: Vec<usize> = (0..river.stations.len()).collect();
        order.sort_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal));
        let in_period = |period: usize| {
            let steps = river.supply_steps(period, &values, fcr_n);
            let station = |&index: &usize| {
                let (data, lake) = (&river.stations[index], &river.reservoirs[river.stations[index].from]);
                let own = steps.iter().filter(|step| data.units.contains(&step.unit) && step.price.0.is_infinite());
                let stored = lake.volume_mm3.min(lake.max_volume_mm3[period]) - lake.min_volume_mm3[period];
                let sharing = river.stations.iter().filter(|other| other.from == data.from).count() as f64;
                StationRoom {
                    index,
                    units: units(system, river, (index, period), products, fcr_n),
                    forced: own.map(|step| step.volume().0).sum(),
                    stored_mwh: system.station_energy(index, Mm3(stored.max(0.0) * WATER_SHARE / sharing)).0,
                }
            };
            let quick = order.iter().filter(|&&index| is_quick(system, river, index, period));
            Self { products, stations: quick.map(station).collect() }
        };
        (0..river.periods()).map(in_period).collect()
    }

    /// As [`place`](Self::place), with the room that it used. A pond may be lower now than when the offers were made and
    /// still fill in time, so a mix that does not fit is placed without regard to the stored water.
    pub(super) fn place_sold(mut self, mix: &[f64]) -> (Self, Vec<Vec<f64>>, bool) {
        if !self.place(mix).1 {
            self.stations.iter_mut().for_each(|station| station.stored_mwh = f64::INFINITY);
        }
        let (loads, whole) = self.place(mix);
        (self, loads, whole)
    }

    /// Each station's part of `mix`, which has a volume for each product, and whether all of it found room.
    ///
    /// Spinning reserve fills the stations from the first, so that few must run. The rest fills them from the last.
    pub(super) fn place(&self, mix: &[f64]) -> (Vec<Vec<f64>>, bool) {
        let mut loads = vec![vec![0.0; mix.len()]; self.stations.len()];
        let mut whole = true;
        for index in spinning_first(self.products) {
            let (product, mut left) = (&self.products[index], mix[index]);
            for turn in 0..self.stations.len() {
                let at = if product.needs_running_unit() { turn } else { self.stations.len() - 1 - turn };
                if left > SLACK {
                    left -= self.stations[at].take(self.products, &mut loads[at], index, left);
                }
            }
            whole &= left <= SLACK;
        }
        (loads, whole)
    }
}

/// The products' indices, with those that need a running unit before the others.
pub(super) fn spinning_first(products: &[ReserveProduct]) -> impl Iterator<Item = usize> {
    let those = |spinning| (0..products.len()).filter(move |&index| products[index].needs_running_unit() == spinning);
    those(true).chain(those(false))
}

fn units(
    system: &HydroSystem,
    river: &SampledSystem,
    (station, period): (usize, usize),
    products: &[ReserveProduct],
    fcr_n: bool,
) -> Vec<UnitRoom> {
    let mut flow_left = river.stations[station].max_flow_m3s[period];
    let room = |index: usize| {
        let unit = &river.units[index];
        let (whole, band) = (unit.curve(period), unit.reserve_band_mw.filter(|_| fcr_n).map_or(0.0, |band| band.0));
        let flow = whole.pq().max().discharge.min(nordbid_core::M3s(flow_left));
        let top = whole.pq().power_at(flow).filter(|&top| unit.available[period] && top > Mw::ZERO);
        let curve = top.and_then(|top| whole.within(0.0, top.0)?.with_headroom(band, band));
        flow_left -= if curve.is_some() { flow.0 } else { 0.0 };
        UnitRoom { index, curve, band, limits: unit_limits(system, index, products) }
    };
    river.stations[station].units.clone().map(room).collect()
}

pub(super) fn top(curve: &Option<UnitCurve>) -> f64 {
    curve.as_ref().map_or(0.0, |curve| curve.pq().max().power.0)
}

fn bottom(curve: &Option<UnitCurve>) -> f64 {
    curve.as_ref().map_or(0.0, |curve| curve.pq().min().power.0)
}

impl StationRoom {
    /// Adds as much of `wanted` to the load of one product as fits, and returns that.
    fn take(&self, products: &[ReserveProduct], load: &mut [f64], index: usize, wanted: f64) -> f64 {
        let mut fits = |volume: f64| {
            load[index] = volume;
            self.fit(products, load).is_some()
        };
        if fits(wanted) {
            return wanted;
        }
        let lot = products[index].terms().lot_mw.0;
        let (mut low, mut high) = (0, (wanted / lot).ceil() as u64);
        while high - low > 1 {
            let middle = low.midpoint(high);
            if fits(middle as f64 * lot) { low = middle } else { high = middle }
        }
        load[index] = low as f64 * lot;
        load[index]
    }

    /// How it holds `load` on as few running units as it can, or `None` if it cannot.
    pub(super) fn fit(&self, products: &[ReserveProduct], load: &[f64]) -> Option<Fit> {
        let spins = products.iter().zip(load).any(|(product, &mw)| product.needs_running_unit() && mw > 0.0);
        let (units, counts) = (self.units.len(), if spins { 1..=self.units.len() } else { 0..=0 });
        // The room that spare units keep is lost to the standing reserve, so they give it up if that needs it.
        let tries = counts.clone().map(|count| (count, units));
        let mut tries = tries.chain(counts.filter(|count| (1..units).contains(count)).map(|count| (count, count)));
        tries.find_map(|(count, most)| self.fit_on(products, load, count, most))
    }

    /// Every unit that can, up to `most` of them, keeps room for an equal part, so that it does not matter which `count`
    /// of those run.
    fn fit_on(&self, products: &[ReserveProduct], load: &[f64], count: usize, most: usize) -> Option<Fit> {
        let loaded = || (0..load.len()).filter(|&index| load[index] > 0.0);
        let spinning = || loaded().filter(|&index| products[index].needs_running_unit());
        let part = |index: usize| load[index] / count as f64;
        let down: f64 = spinning().filter(|&index| products[index].is_down()).map(part).sum();
        let up: f64 = spinning().filter(|&index| products[index].is_up()).map(part).sum();
        let upward = loaded().filter(|&index| products[index].is_up());
        let energy_mwh: f64 = upward.map(|index| load[index] * products[index].terms().endurance_hours.0).sum();
        if energy_mwh > self.stored_mwh + SLACK {
            return None;
        }

        let (mut curves, mut headroom, mut able) = (Vec::new(), Vec::new(), Vec::new());
        for (position, unit) in self.units.iter().enumerate() {
            let may =
                count > 0 && able.len() < most && spinning().all(|index| part(index) <= unit.limits[index] + SLACK);
            let narrowed = unit.curve.as_ref().filter(|_| may).and_then(|curve| curve.with_headroom(down, up));
            headroom.push(if narrowed.is_some() { (down, up) } else { (0.0, 0.0) });
            able.extend(narrowed.is_some().then_some(position));
            curves.push(narrowed.or_else(|| unit.curve.clone()));
        }
        let running = able.get(..count)?.to_vec();
        for index in loaded().filter(|&index| !products[index].needs_running_unit()) {
            self.derate(&mut curves, &running, index, load[index])?;
        }

        let mut min_power = self.forced;
        if count > 0 {
            let mut tops: Vec<f64> = able.iter().map(|&position| top(&curves[position])).collect();
            tops.sort_by(f64::total_cmp);
            let all: f64 = curves.iter().map(top).sum();
            let with_too_few = all - tops[..=tops.len() - count].iter().sum::<f64>();
            let least: f64 = running.iter().map(|&at| bottom(&curves[at])).sum();
            let bands: f64 = running.iter().map(|&at| self.units[at].band).sum();
            let above_forced = if self.forced > 0.0 { self.forced + bands + down * count as f64 } else { 0.0 };
            min_power = (least.max(above_forced).max(with_too_few + LOT) / LOT - SLACK).ceil() * LOT;
        }
        let can = min_power <= curves.iter().map(top).sum::<f64>() + SLACK;
        can.then_some(Fit { curves, headroom, running, min_power, energy_mwh })
    }

    /// Takes `volume` off the top of the units, first of those that need not run.
    fn derate(&self, curves: &mut [Option<UnitCurve>], running: &[usize], product: usize, volume: f64) -> Option<()> {
        let others = (0..curves.len()).rev().filter(|position| !running.contains(position));
        let mut left = volume;
        for position in others.chain(running.iter().rev().copied()) {
            let curve = &mut curves[position];
            let room = top(curve) - if running.contains(&position) { bottom(curve) } else { 0.0 };
            let (cut, top) = (left.min(room).min(self.units[position].limits[product]), top(curve));
            if cut > 0.0 {
                *curve = curve.as_ref().filter(|_| cut < top).and_then(|curve| curve.within(0.0, top - cut));
                left -= cut;
            }
        }
        (left <= SLACK).then_some(())
    }
}
