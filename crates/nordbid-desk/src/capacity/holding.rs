//! Puts sold capacity on the units of a schedule.

use super::limits::Limits;
use super::room::{is_quick, spinning_first, unit_limits};
use crate::Error;
use nordbid_core::{Horizon, Mm3, Mw};
use nordbid_hydro::{HydroSystem, SampledSystem, Schedule, Simulation};
use nordbid_market::capacity::{Awards, ReserveProduct};

/// Less than this, in MW, is a solver's rounding error or the step between two day-ahead lots, and not a shortfall.
const TOLERANCE: f64 = 0.06;

/// The capacity that each unit holds in each period of a schedule. No MW backs two products.
#[derive(Clone, Debug, PartialEq)]
pub struct Holding {
    horizon: Horizon,
    products: Vec<ReserveProduct>,
    /// By period, then product.
    sold: Vec<Vec<f64>>,
    /// By period, product and unit.
    held: Vec<Vec<Vec<f64>>>,
}

/// A river that follows a schedule.
pub(super) struct Operation<'a> {
    system: &'a HydroSystem,
    river: SampledSystem,
    flows: &'a Schedule,
    simulation: Simulation,
    /// The FCR-N band by unit, then period; empty if none is held.
    bands: &'a [Vec<Mw>],
}

/// What is still free in one period.
struct Free {
    /// By unit: the room down and up within the range that it runs in, and up to its greatest output.
    down: Vec<f64>,
    up: Vec<f64>,
    standing: Vec<f64>,
    /// By station: the room that its limits on flow and output leave.
    station_down: Vec<f64>,
    station_up: Vec<f64>,
    /// By reservoir, in Mm³.
    water: Vec<f64>,
}

impl<'a> Operation<'a> {
    pub(super) fn new(system: &'a HydroSystem, flows: &'a Schedule, bands: &'a [Vec<Mw>]) -> Result<Self, Error> {
        Ok(Self { system, river: system.sample(flows.horizon()), simulation: system.simulate(flows)?, flows, bands })
    }

    pub(super) fn horizon(&self) -> Horizon {
        self.river.horizon
    }

    fn output(&self, unit: usize, period: usize) -> f64 {
        self.simulation.planned_power(unit)[period].0
    }

    fn band(&self, unit: usize, period: usize) -> f64 {
        self.bands.get(unit).map_or(0.0, |bands| bands[period].0)
    }

    fn free(&self, period: usize) -> Free {
        let river = &self.river;
        let (mut down, mut up, mut standing) = (Vec::new(), Vec::new(), Vec::new());
        for (index, unit) in river.units.iter().enumerate() {
            let (output, band, curve) = (self.output(index, period), self.band(index, period), unit.curve(period));
            let room = if self.flows.running(index)[period] { curve.headroom_mw(output) } else { (0.0, 0.0) };
            down.push(room.0 - band);
            up.push(room.1 - band);
            standing.push(if unit.available[period] { curve.pq().max().power.0 - output - band } else { 0.0 });
        }
        let steps = river.supply_steps(period, &river.value.marginal(&river.untouched_volumes()), false);
        let (mut station_down, mut station_up) = (Vec::new(), Vec::new());
        for (index, station) in river.stations.iter().enumerate() {
            let own = || steps.iter().filter(|step| station.units.contains(&step.unit));
            let forced: f64 = own().filter(|step| step.price.0.is_infinite()).map(|step| step.volume().0).sum();
            let most: f64 = own().map(|step| step.volume().0).sum();
            let output: f64 = station.units.clone().map(|unit| self.output(unit, period)).sum();
            let band: f64 = station.units.clone().map(|unit| self.band(unit, period)).sum();
            let quick = f64::from(is_quick(self.system, river, index, period));
            station_down.push(quick * (output - band - forced));
            station_up.push(quick * (most - output - band));
        }
        let lakes = river.reservoirs.iter().enumerate();
        let water = lakes.map(|(index, lake)| self.simulation.volumes(index)[period].0 - lake.min_volume_mm3[period]);
        Free { down, up, standing, station_down, station_up, water: water.collect() }
    }

    /// By product and unit: as much of `wanted` as there is room for. Products go in the given order.
    pub(super) fn hold(
        &self,
        period: usize,
        products: &[ReserveProduct],
        wanted: impl IntoIterator<Item = (usize, f64)>,
    ) -> Vec<Vec<f64>> {
        let (mut free, units) = (self.free(period), self.river.units.len());
        let limits: Vec<_> = (0..units).map(|unit| unit_limits(self.system, unit, products)).collect();
        let mut held = vec![vec![0.0; units]; products.len()];
        for (index, mut left) in wanted {
            let product = &products[index];
            for unit in 0..units {
                let (station, held) = (self.river.units[unit].station, &mut held[index][unit]);
                let lake = self.river.stations[station].from;
                let mm3_per_mw = product.terms().endurance_hours.0 / self.system.station_energy(station, Mm3(1.0)).0;
                let mut room = left.min(limits[unit][index] - *held);
                if product.is_down() {
                    room = room.min(free.down[unit]).min(free.station_down[station]);
                }
                if product.is_up() {
                    room = room.min(free.standing[unit]).min(free.station_up[station]);
                    room = if mm3_per_mw > 0.0 { room.min(free.water[lake] / mm3_per_mw) } else { room };
                    room = if product.needs_running_unit() { room.min(free.up[unit]) } else { room };
                }
                let taken = room.max(0.0);
                if product.is_down() {
                    free.down[unit] -= taken;
                    free.station_down[station] -= taken;
                }
                if product.is_up() {
                    free.up[unit] -= if product.needs_running_unit() { taken } else { 0.0 };
                    free.standing[unit] -= taken;
                    free.station_up[station] -= taken;
                    free.water[lake] -= taken * mm3_per_mw;
                }
                *held += taken;
                left -= taken;
            }
        }
        held
    }

    /// The limits under which the units that hold `holding` go on holding it.
    pub(super) fn limits(&self, holding: &Holding) -> Limits {
        let mut limits = Limits::none(self.system, self.horizon());
        for (period, held) in holding.held.iter().enumerate() {
            for (unit, data) in self.river.units.iter().enumerate() {
                let (mut down, mut up, mut standing) = (0.0, 0.0, 0.0);
                for (product, held) in holding.products.iter().zip(held) {
                    down += if product.is_down() { held[unit] } else { 0.0 };
                    if product.is_up() {
                        *(if product.needs_running_unit() { &mut up } else { &mut standing }) += held[unit];
                        limits.energy_mwh[data.station][period] += held[unit] * product.terms().endurance_hours.0;
                    }
                }
                limits.headroom[unit][period] = (down, up);
                let pq = data.curve(period).pq();
                if standing > 0.0 {
                    limits.caps[unit][period] = pq.max().power.0 - standing;
                }
                if down + up > 0.0 {
                    limits.min_power[data.station][period] += pq.min().power.0 + down;
                }
            }
        }
        limits
    }
}

impl Holding {
    /// How much of `awards` the river holds when it follows `flows`, and on which units. `bands` has the FCR-N band
    /// that each unit holds in each period, or is empty. `system` is the river without the awards' limits.
    ///
    /// A product needs room in its direction, a running unit if its terms say so, and water above the reservoir's least
    /// volume for its endurance.
    ///
    /// # Errors
    /// If the flows or the bands do not fit the river.
    pub fn new(system: &HydroSystem, flows: &Schedule, bands: &[Vec<Mw>], awards: &Awards) -> Result<Self, Error> {
        let fits = bands.len() == system.units().len() && bands.iter().all(|band| band.len() == flows.horizon().len());
        if !(bands.is_empty() || fits) {
            return Err(Error::invalid("FCR-N bands", "give each unit a band for each period, or give none"));
        }
        Ok(Self::of(&Operation::new(system, flows, bands)?, awards))
    }

    pub(super) fn of(operation: &Operation<'_>, awards: &Awards) -> Self {
        let (horizon, products) = (operation.horizon(), awards.products().to_vec());
        let sold = super::mixes(awards, horizon);
        let hold = |(period, sold): (usize, &Vec<f64>)| {
            operation.hold(period, &products, spinning_first(&products).map(|index| (index, sold[index])))
        };
        Self { horizon, held: sold.iter().enumerate().map(hold).collect(), sold, products }
    }

    /// The periods.
    pub fn horizon(&self) -> Horizon {
        self.horizon
    }

    /// The products, which the other methods take by their index here.
    pub fn products(&self) -> &[ReserveProduct] {
        &self.products
    }

    /// What is sold of a product in a period.
    pub fn sold(&self, product: usize, period: usize) -> Mw {
        Mw(self.sold[period][product])
    }

    /// What a unit holds of a product in a period.
    pub fn on_unit(&self, product: usize, period: usize, unit: usize) -> Mw {
        Mw(self.held[period][product][unit])
    }

    /// What is sold of a product in a period and not held.
    pub fn shortfall(&self, product: usize, period: usize) -> Mw {
        let missing = self.sold[period][product] - self.held[period][product].iter().sum::<f64>();
        Mw(if missing > TOLERANCE { missing } else { 0.0 })
    }

    /// For each product that is not held in full: by how much, and when.
    pub fn warnings(&self) -> Vec<String> {
        let warning = |(index, product): (usize, &ReserveProduct)| {
            let short: Vec<usize> = (0..self.horizon.len()).filter(|&t| self.shortfall(index, t) > Mw::ZERO).collect();
            let span = self.horizon.slice(*short.first()?..short.last()? + 1);
            let most = short.iter().map(|&period| self.shortfall(index, period)).fold(Mw::ZERO, Mw::max);
            Some(format!(
                "up to {most:.1} of the {} that is sold is not held, in {} periods from {} to {}",
                product.name(),
                short.len(),
                span.start(),
                span.end()
            ))
        };
        self.products.iter().enumerate().filter_map(warning).collect()
    }
}
