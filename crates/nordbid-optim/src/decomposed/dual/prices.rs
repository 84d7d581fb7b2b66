//! The multipliers, and how far they move in a step.

use super::super::instance::Instance;
use super::super::water::{River, Tariff};
use super::level::Flows;

/// The first steps: for running, in eighths of a start's cost; for a unit's full discharge, as a share of the price level;
/// and for its full band, against that for running.
const RUNNING_STEP: f64 = 4.0;
const WATER_STEP: f64 = 0.4;
const BAND_STEP: f64 = 2.0;
/// A share of what the water earns in the pond's unit.
const FLOOD_PREMIUM: f64 = 0.07;

/// Any values give a true bound.
#[derive(Clone, Debug)]
pub(in super::super) struct Prices {
    /// By leaf, [period × units + unit]: the EUR that the period gets for a running unit, and the path pays.
    pub running: Vec<Vec<f64>>,
    /// By leaf.
    pub water: Vec<Tariff>,
    /// By leaf.
    pub(super) ties: Vec<Ties>,
    /// By scenario and period: the EUR that the period pays for a MW sold through blocks.
    pub(super) blocks: Vec<Vec<f64>>,
    /// By period and leaf: a premium on the band, in EUR per MW and hour, where there are too many units for cells.
    pub(super) bands: Vec<Vec<f64>>,
}

/// By pond and period, what its schedule pays the period for discharge, for feed, and at most for a flood.
pub(super) type Ties = Vec<Vec<[f64; 3]>>;

impl Prices {
    pub(super) fn new(instance: &Instance<'_>, ponds: usize, water: Vec<Tariff>) -> Self {
        let (periods, leaves, units) = (instance.periods.len(), instance.leaves.len(), &instance.units);
        // Spread over the day, a start costs the path nothing and already deters the periods.
        let spread = |cell: usize| -units[cell % units.len()].start_cost / periods as f64;
        Self {
            running: vec![(0..periods * units.len()).map(spread).collect(); leaves],
            water,
            ties: vec![vec![vec![[0.0; 3]; periods]; ponds]; leaves],
            blocks: vec![vec![0.0; periods]; instance.scenarios.len()],
            bands: vec![vec![0.0; leaves]; periods],
        }
    }

    /// Moves a share of the way to other prices.
    pub(super) fn approach(&mut self, other: &Self, share: f64) {
        let own = self.running.iter_mut().chain(&mut self.blocks).chain(&mut self.bands).map(Vec::as_mut_slice);
        let own = own.chain(self.ties.iter_mut().flatten().map(|ties| ties.as_flattened_mut()));
        let theirs = other.running.iter().chain(&other.blocks).chain(&other.bands).map(Vec::as_slice);
        for (own, theirs) in own.zip(theirs.chain(other.ties.iter().flatten().map(|ties| ties.as_flattened()))) {
            own.iter_mut().zip(theirs).for_each(|(own, theirs)| *own += share * (theirs - *own));
        }
        self.water.iter_mut().zip(&other.water).for_each(|(own, theirs)| own.approach(theirs, share));
    }

    /// What a leaf's periods pay for discharge, in EUR per hour and m³/s, after what the ponds pay them.
    pub(super) fn net_of_ponds(&self, instance: &Instance<'_>, river: &River<'_>, leaf: usize) -> Vec<f64> {
        let (hours, units) = (instance.hours, instance.units.len());
        let mut net = self.water[leaf].prices.clone();
        for (pond, ties) in river.ponds().iter().zip(&self.ties[leaf]) {
            ties.iter().enumerate().for_each(|(period, tie)| net[period * units + pond.unit] -= tie[0] / hours);
            pond.feeders.iter().for_each(|&(cell, at, share)| net[cell] -= share * ties[at][1] / hours);
        }
        net
    }
}

/// By pond and period, all that its schedule pays in one leaf.
pub(super) fn pond_prices(river: &River<'_>, running: &[f64], tariff: &Tariff, ties: &Ties) -> Vec<Vec<Flows>> {
    let tolls = river.tolls(tariff, |pond, period| ties[pond][period][2]);
    let each = river.ponds().iter().zip(tolls).zip(ties).map(|((pond, tolls), ties)| {
        let periods = running.chunks(running.len() / ties.len()).zip(ties).zip(tolls);
        let prices = periods.map(|((running, &[discharge, fed, _]), [flood, spill])| Flows {
            on: running[pond.unit],
            discharge,
            fed,
            flood,
            spill,
        });
        prices.collect()
    });
    each.collect()
}

/// How far prices move for each unit of disagreement. Steps shrink with their number, and only the problem's own prices
/// and costs set their scale.
#[derive(Clone, Debug)]
pub(super) struct Steps {
    /// By unit, in EUR.
    pub running: Vec<f64>,
    /// By unit, in EUR per hour and (m³/s)².
    pub water: Vec<f64>,
    /// By pond, what a flood costs above feed, in EUR per m³/s and period. It keeps the feed from coming in bursts.
    pub flood: Vec<f64>,
    /// In EUR per MW², for a period.
    pub blocks: f64,
    pub bands: f64,
}

impl Steps {
    /// After `taken` steps, of which `repriced` moved the prices of water.
    pub(super) fn new(instance: &Instance<'_>, river: &River<'_>, taken: usize, repriced: usize) -> Self {
        let (units, taken) = (&instance.units, taken as f64);
        let share = RUNNING_STEP / (8.0 + taken);
        let stake = |unit: usize| units[unit].start_cost.max(0.1 * instance.income(unit));
        let mut running: Vec<f64> = units.iter().map(|unit| share * unit.start_cost).collect();
        for pond in river.ponds() {
            running[pond.unit] = RUNNING_STEP * stake(pond.unit) / (25.0 + taken) / (1.0 + taken / 100.0);
        }
        let typical = share * (0..units.len()).map(stake).sum::<f64>() / units.len() as f64;
        let capacity = instance.periods.iter().map(|period| period.range[1] - period.range[0]).fold(1.0, f64::max);
        let stiffness = WATER_STEP * instance.price_level * (1.0 + repriced as f64 / 20.0).powf(-1.3);
        let flood = |unit: usize| FLOOD_PREMIUM * share.powf(0.3) * instance.income(unit) / units[unit].flow_span();
        let bands = instance.periods.iter().flat_map(|period| &period.curves).map(|curve| curve.band[1]);
        Self {
            running,
            water: units.iter().map(|unit| unit.stiffness(stiffness)).collect(),
            flood: river.ponds().iter().map(|pond| flood(pond.unit)).collect(),
            blocks: typical / capacity.powi(2),
            bands: BAND_STEP * typical / bands.fold(0.1, f64::max).powi(2),
        }
    }
}
