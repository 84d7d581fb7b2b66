//! The water of one leaf: what it is worth, and how to pass it within every limit.
//!
//! The periods pay a multiplier for each unit's discharge. The river subproblem is paid it for whatever discharge it
//! likes, and keeps the look-ahead and the closing volumes. The sum of both bounds the profit at any multipliers.

mod cholesky;
mod dispatch;
mod flows;
mod interior;
mod network;
mod ponds;
mod program;

use nordbid_hydro::program::{Column, Quantity};

pub(super) use self::dispatch::Dispatched;
use self::interior::Variable;
use self::network::{Network, source};
pub(super) use self::ponds::Pond;
use self::program::Setup;
use super::instance::{Instance, UnitSet};
use super::node::Run;

/// The multipliers on one leaf's discharge in the bid periods, and the duals of the river's rows that they follow from.
#[derive(Clone, Debug)]
pub(super) struct WaterMultipliers {
    /// [period × units + unit] in EUR per hour and m³/s.
    pub discharge: Vec<f64>,
    /// The river subproblem's value at these multipliers, in EUR.
    pub value: f64,
    /// By set, the cuts that the leaf's programs hold.
    cuts: Vec<Vec<usize>>,
    rows: Vec<f64>,
}

impl WaterMultipliers {
    /// Moves a share of the way to others. The value is convex in the multipliers, so the mixed one is not too low.
    pub(super) fn approach(&mut self, other: &Self, share: f64) {
        let own = self.discharge.iter_mut().chain(&mut self.rows).chain([&mut self.value]);
        own.zip(other.discharge.iter().chain(&other.rows).chain([&other.value]))
            .for_each(|(a, b)| *a += share * (b - *a));
        self.cuts.clone_from(&other.cuts);
    }
}

#[derive(Debug)]
pub(super) struct River<'a> {
    instance: &'a Instance<'a>,
    network: Network,
    ponds: Vec<Pond>,
    /// A typical value of 1 m³/s for a period, in EUR.
    typical: f64,
    /// The price of missing a limit by that much. No use of water earns as much.
    big_m: f64,
    /// [period × units + unit]: the range of discharge in the bid periods.
    flow_ranges: Vec<[f64; 2]>,
    /// [period × reservoirs + reservoir]: whether discharge and bypass alone can break the lower limit.
    can_run_dry: Vec<bool>,
}

/// See [`River::can_run_dry`].
fn can_run_dry(instance: &Instance<'_>, network: &Network) -> Vec<bool> {
    let mut left = network.right.clone();
    for column in instance.problem.water().columns() {
        let draws =
            matches!(column.quantity, Quantity::Discharge { .. } | Quantity::Pumping { .. } | Quantity::Bypass { .. });
        let is_chosen = !matches!(column.quantity, Quantity::Bypass { .. });
        if draws {
            left[source(column)] -= column.bounds[usize::from(is_chosen)];
        }
    }
    let mut lowest = vec![0.0; network.closing.len()];
    let runs_dry = |(cell, volume): (usize, &Column)| {
        let lowest = &mut lowest[cell % network.closing.len()];
        *lowest = volume.bounds[1].min(*lowest + left[source(volume)]);
        *lowest < volume.bounds[0]
    };
    network.volumes.iter().enumerate().map(runs_dry).collect()
}

impl<'a> River<'a> {
    pub(super) fn new(instance: &'a Instance<'a>) -> Self {
        let (river, network) = (instance.river, Network::new(instance));
        let yields = instance.units.iter().map(|unit| unit.pq.iter().map(|[q, p]| p / q).fold(0.0, f64::max).min(20.0));
        let energy = instance.hours * yields.sum::<f64>();
        let prices = instance.scenarios.iter().flat_map(|scenario| &scenario.day_ahead);
        let quotes =
            instance.leaves.iter().flat_map(|leaf| &leaf.quotes).flat_map(|quote| [quote.shortfall, quote.surplus]);
        let dearest = prices.copied().chain(quotes).fold(1.0, |most: f64, price| most.max(price.abs()));
        let cuts = instance.problem.water().cut_sets().iter().flatten();
        let slopes = cuts.flat_map(|cut| &cut.slopes_eur_mm3).map(|slope| slope.1);
        let linear = river.value.linear_eur_mm3().iter().zip(&river.reservoirs);
        let values = slopes.chain(linear.map(|(value, reservoir)| value.abs() + reservoir.spill_penalty_eur_mm3));
        let stored = river.mm3_per_m3s * values.fold(0.0, |most: f64, value| most.max(value.abs()));
        let shortfalls: f64 = network.slacks.iter().map(|slack| -slack.gain_eur).sum();
        let ranges =
            instance.periods.iter().flat_map(|period| (0..instance.units.len()).map(|unit| period.flow_range(unit)));
        let can_run_dry = can_run_dry(instance, &network);
        Self {
            instance,
            ponds: ponds::ponds(instance, &network, &can_run_dry),
            typical: (instance.price_level * energy / instance.units.len().max(1) as f64).max(stored).max(0.1),
            big_m: 4.0 * (dearest * energy + stored).max(1.0) + shortfalls,
            flow_ranges: ranges.collect(),
            can_run_dry,
            network,
        }
    }

    pub(super) fn ponds(&self) -> &[Pond] {
        &self.ponds
    }

    pub(super) fn scenario_of(&self, leaf: usize) -> usize {
        self.instance.leaves[leaf].scenario
    }

    fn day_cells(&self) -> usize {
        self.instance.periods.len() * self.instance.units.len()
    }

    fn price(&self, cell: usize, duals: &[f64]) -> f64 {
        self.network.discharge[cell].iter().map(|&(row, by)| by * duals[row]).sum::<f64>() / self.instance.hours
    }

    fn value(&self, leaf: usize, duals: &[f64], cuts: &[Vec<usize>]) -> f64 {
        let mut program = self.empty_program(Setup::PRICING).for_bound();
        self.add_river(&mut program, leaf, cuts, Setup::PRICING);
        program.bound(duals)
    }

    /// Without a `leaf` the value is left infinite.
    fn multipliers(&self, leaf: Option<usize>, duals: Vec<f64>, cuts: Vec<Vec<usize>>) -> WaterMultipliers {
        let discharge = (0..self.day_cells()).map(|cell| self.price(cell, &duals)).collect();
        WaterMultipliers {
            discharge,
            value: leaf.map_or(f64::INFINITY, |leaf| self.value(leaf, &duals, &cuts)),
            cuts,
            rows: duals,
        }
    }

    /// The duals when every reservoir's water has its closing value throughout.
    fn plain_duals(&self) -> Vec<f64> {
        let (network, mut duals) = (&self.network, vec![0.0; self.network.power_row]);
        for (cell, column) in network.volumes.iter().chain(&network.closing).enumerate() {
            duals[source(column)] = network.closing[cell % network.closing.len()].gain_eur;
        }
        duals
    }

    /// Whether the closing values are the best multipliers as long as no reservoir meets a limit.
    pub(super) fn has_plain_values(&self) -> bool {
        let (network, duals) = (&self.network, self.plain_duals());
        let cannot_gain = |column: &Column| {
            let cost: f64 = column.entries.iter().map(|&(row, by)| by * duals[row]).sum();
            column.bounds[0] == column.bounds[1] || column.gain_eur - cost <= 1e-9
        };
        network.cut_rows.is_empty()
            && network.limits.is_empty()
            && self.instance.river.reservoirs.iter().all(|reservoir| reservoir.end_volume_mm3.is_none())
            && network.spill.iter().chain(&network.bypass).all(cannot_gain)
    }

    /// Prices water at its closing value.
    pub(super) fn closing_multipliers(&self, leaf: usize) -> WaterMultipliers {
        self.multipliers(Some(leaf), self.plain_duals(), self.first_cuts())
    }

    /// The duals of the leaf's linear relaxation, in which its prices are known and any unit may run in part.
    pub(super) fn relaxed_multipliers(&self, leaf: usize) -> WaterMultipliers {
        let mut cuts = self.first_cuts();
        let (solution, ..) = self.solve(leaf, &mut cuts, Setup::PRICING, |program| {
            (0..self.day_cells()).for_each(|cell| self.add_relaxed_unit(program, leaf, cell, 1.0, &[]));
        });
        self.multipliers(Some(leaf), solution.duals, cuts)
    }

    /// A proximal step: each multiplier rises by its unit's `rho` times the discharge `wanted` less what the river
    /// passes. The river spills at least what is `spilt`, by period and reservoir.
    pub(super) fn step(
        &self,
        leaf: usize,
        multipliers: &mut WaterMultipliers,
        wanted: &[f64],
        spilt: &[f64],
        rho: &[f64],
    ) {
        let (_, duals, cuts) = self.pass(leaf, multipliers, wanted, Setup { spilt, ..Setup::PRICING }, rho);
        *multipliers = self.multipliers(Some(leaf), duals, cuts);
    }

    /// The same as a step of ADMM towards the discharge of `runs`, with one `rho` in EUR/MWh, and with any spill
    /// but over the `dry` spillways. Returns what the river passes, and leaves the subproblem's value infinite.
    pub(super) fn follow_bids(
        &self,
        leaf: usize,
        multipliers: &mut WaterMultipliers,
        runs: &[Run],
        dry: &[bool],
        rho: f64,
    ) -> Vec<f64> {
        let wanted: Vec<f64> = runs.iter().flat_map(|run| &run.units).map(|unit| unit.flow).collect();
        let setup = Setup { running: &self.running(runs), dry, ..Setup::PRICING };
        let rho: Vec<f64> = self.instance.units.iter().map(|unit| unit.rho(rho)).collect();
        let (passed, duals, cuts) = self.pass(leaf, multipliers, &wanted, setup, &rho);
        *multipliers = self.multipliers(None, duals, cuts);
        passed
    }

    /// By reservoir, whether it has an overflow spillway that a feasible plan does not reach.
    pub(super) fn dry_spillways(&self, dispatched: &Dispatched) -> Vec<bool> {
        let spills = dispatched.plan.spill.columns().into_iter().enumerate();
        let water = self.instance.problem.water();
        spills.map(|(lake, spill)| dispatched.feasible && water.overflows(lake) && spill.sum() < 1e-4).collect()
    }

    /// A rough count of the operations in one leaf's program.
    pub(super) fn work(&self) -> usize {
        let columns = 3 * self.day_cells() + 2 * self.network.spill.len();
        let mut sets = self.instance.problem.water().cut_sets().iter().zip(&self.network.cut_rows);
        let solves = if sets.any(|(cuts, rows)| cuts.len() > rows.len()) { 3 } else { 1 };
        solves * 15 * (self.network.dispatch_pattern.work() + 40 * columns)
    }

    fn running(&self, runs: &[Run]) -> Vec<UnitSet> {
        runs.iter().map(|run| self.instance.units_of(run.on)).collect()
    }

    /// The flows that earn most at the multipliers, less a square penalty on missing the `wanted`; with the duals and
    /// cuts.
    fn pass(
        &self,
        leaf: usize,
        multipliers: &WaterMultipliers,
        wanted: &[f64],
        setup: Setup<'_>,
        rho: &[f64],
    ) -> (Vec<f64>, Vec<f64>, Vec<Vec<usize>>) {
        let hours = self.instance.hours;
        let mut cuts = multipliers.cuts.clone();
        let setup = Setup { guide: &multipliers.rows, ..setup };
        let (solution, columns, ()) = self.solve(leaf, &mut cuts, setup, |program| {
            for (cell, (&price, &wanted)) in multipliers.discharge.iter().zip(wanted).enumerate() {
                let ([low, high], rho) = (self.flow_ranges[cell], rho[cell % rho.len()]);
                let flow =
                    Variable { low, high, gain: hours * (price + rho * wanted), curvature: hours * rho, guess: wanted };
                program.add(flow, self.network.discharge[cell].iter().copied());
            }
        });
        (solution.values[columns.end..].to_vec(), solution.duals, cuts)
    }
}
