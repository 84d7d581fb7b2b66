//! The Lagrange multipliers, and the sizes of their steps.

use super::super::instance::Instance;
use super::super::tuning::{BAND_STEP, DIVERSION_PREMIUM, RUNNING_STEP, SCARCE_STEP, WATER_STEP};
use super::super::water::{River, WaterMultipliers};
use super::pond::Flows;

/// Any values give a true bound.
#[derive(Clone, Debug)]
pub(in super::super) struct Multipliers {
    /// By leaf, [period × units + unit]: the EUR that the period gets for a running unit, and its starts subproblem
    /// pays.
    pub running: Vec<Vec<f64>>,
    /// By leaf.
    pub water: Vec<WaterMultipliers>,
    /// By leaf.
    pub(super) ponds: Vec<PondMultipliers>,
    /// By scenario and period: the EUR that the period pays for a MW sold through blocks.
    pub(super) blocks: Vec<Vec<f64>>,
    /// By period and leaf, in EUR per MW and hour: on the band, where there are too many units for branch and bound.
    pub(super) bands: Vec<Vec<f64>>,
}

/// By pond and period, what its schedule pays the period for discharge, for feed, and at most for diverted water.
pub(super) type PondMultipliers = Vec<Vec<[f64; 3]>>;

impl Multipliers {
    pub(super) fn new(instance: &Instance<'_>, ponds: usize, water: Vec<WaterMultipliers>) -> Self {
        let (periods, leaves, units) = (instance.periods.len(), instance.leaves.len(), &instance.units);
        // Spread over the day, a start costs the starts subproblem nothing and already deters the periods.
        let spread = |cell: usize| -units[cell % units.len()].start_cost / periods as f64;
        Self {
            running: vec![(0..periods * units.len()).map(spread).collect(); leaves],
            water,
            ponds: vec![vec![vec![[0.0; 3]; periods]; ponds]; leaves],
            blocks: vec![vec![0.0; periods]; instance.scenarios.len()],
            bands: vec![vec![0.0; leaves]; periods],
        }
    }

    /// Moves a share of the way to other multipliers.
    pub(super) fn approach(&mut self, other: &Self, share: f64) {
        let own = self.running.iter_mut().chain(&mut self.blocks).chain(&mut self.bands).map(Vec::as_mut_slice);
        let own = own.chain(self.ponds.iter_mut().flatten().map(|ponds| ponds.as_flattened_mut()));
        let theirs = other.running.iter().chain(&other.blocks).chain(&other.bands).map(Vec::as_slice);
        for (own, theirs) in own.zip(theirs.chain(other.ponds.iter().flatten().map(|ponds| ponds.as_flattened()))) {
            own.iter_mut().zip(theirs).for_each(|(own, theirs)| *own += share * (theirs - *own));
        }
        self.water.iter_mut().zip(&other.water).for_each(|(own, theirs)| own.approach(theirs, share));
    }

    /// What a leaf's periods pay for discharge, in EUR per hour and m³/s, after what the ponds pay them.
    pub(super) fn net_of_ponds(&self, instance: &Instance<'_>, river: &River<'_>, leaf: usize) -> Vec<f64> {
        let (hours, units) = (instance.hours, instance.units.len());
        let mut net = self.water[leaf].discharge.clone();
        for (pond, ponds) in river.ponds().iter().zip(&self.ponds[leaf]) {
            ponds.iter().enumerate().for_each(|(period, terms)| net[period * units + pond.unit] -= terms[0] / hours);
            pond.feeders.iter().for_each(|&(cell, at, share)| net[cell] -= share * ponds[at][1] / hours);
        }
        net
    }
}

/// By pond and period, all that its schedule pays in one leaf.
pub(super) fn pond_costs(
    river: &River<'_>,
    running: &[f64],
    multipliers: &WaterMultipliers,
    ponds: &PondMultipliers,
) -> Vec<Vec<Flows>> {
    let spill_multipliers = river.spill_multipliers(multipliers, |pond, period| ponds[pond][period][2]);
    let each = river.ponds().iter().zip(spill_multipliers).zip(ponds).map(|((pond, spill_multipliers), ponds)| {
        let periods = running.chunks(running.len() / ponds.len()).zip(ponds).zip(spill_multipliers);
        let prices = periods.map(|((running, &[discharge, fed, _]), [diverted, spill])| Flows {
            on: running[pond.unit],
            discharge,
            fed,
            diverted,
            spill,
        });
        prices.collect()
    });
    each.collect()
}

/// How far multipliers move for each unit of subgradient. Steps shrink with their number, and only the problem's own
/// prices and costs set their scale.
#[derive(Clone, Debug)]
pub(super) struct StepSizes {
    /// By unit, in EUR.
    pub running: Vec<f64>,
    /// By unit, in EUR per hour and (m³/s)².
    pub water: Vec<f64>,
    /// By pond, what diverted water costs above feed, in EUR per m³/s and period.
    pub diverted: Vec<f64>,
    /// In EUR per MW², for a period.
    pub blocks: f64,
    pub bands: f64,
}

impl StepSizes {
    /// After `taken` steps, of which `repriced` moved the multipliers of water.
    pub(super) fn new(instance: &Instance<'_>, river: &River<'_>, taken: usize, repriced: usize) -> Self {
        let (units, taken) = (&instance.units, taken as f64);
        let share = RUNNING_STEP / (8.0 + taken);
        let stake = |unit: usize| units[unit].start_cost.max(0.1 * instance.income(unit));
        let mut running: Vec<f64> = units.iter().map(|unit| share * unit.start_cost).collect();
        for pond in river.ponds() {
            let first = if pond.is_scarce { SCARCE_STEP } else { RUNNING_STEP };
            running[pond.unit] = first * stake(pond.unit) / (25.0 + taken) / (1.0 + taken / 100.0);
        }
        let typical = share * (0..units.len()).map(stake).sum::<f64>() / units.len() as f64;
        let capacity = instance.periods.iter().map(|period| period.range[1] - period.range[0]).fold(1.0, f64::max);
        let rho = WATER_STEP * instance.price_level * (1.0 + repriced as f64 / 20.0).powf(-1.3);
        let diverted =
            |unit: usize| DIVERSION_PREMIUM * share.powf(0.3) * instance.income(unit) / units[unit].flow_span();
        let bands = instance.periods.iter().flat_map(|period| &period.curves).map(|curve| curve.band[1]);
        Self {
            running,
            water: units.iter().map(|unit| unit.rho(rho)).collect(),
            diverted: river.ponds().iter().map(|pond| diverted(pond.unit)).collect(),
            blocks: typical / capacity.powi(2),
            bands: BAND_STEP * typical / bands.fold(0.1, f64::max).powi(2),
        }
    }
}
