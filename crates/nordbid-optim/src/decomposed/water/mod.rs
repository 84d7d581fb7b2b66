//! The water of one leaf: what it is worth, and how to pass it within every limit.
//!
//! The periods pay a price for each unit's discharge. The river is paid that price for whatever discharge it likes,
//! and keeps the look-ahead and the closing volumes. The sum of both bounds the profit at any prices.

mod cholesky;
mod dispatch;
mod flows;
mod interior;
mod network;
mod ponds;
mod program;

pub(super) use self::dispatch::Dispatched;
use self::interior::Variable;
use self::network::{Network, balance};
pub(super) use self::ponds::{Pond, arrivals};
use self::program::Manner;
use super::instance::Instance;

/// What one leaf's units pay for water in the bid periods.
#[derive(Clone, Debug)]
pub(super) struct Tariff {
    /// [period × units + unit] in EUR per hour and m³/s.
    pub prices: Vec<f64>,
    /// The most that the river earns at these prices, in EUR.
    pub rent: f64,
    /// By set, the cuts that the leaf's programs hold.
    cuts: Vec<Vec<usize>>,
    duals: Vec<f64>,
}

impl Tariff {
    /// Moves a share of the way to another tariff. The rent is convex in the prices, so the mixed one is not too low.
    pub(super) fn approach(&mut self, other: &Self, share: f64) {
        let own = self.prices.iter_mut().chain(&mut self.duals).chain([&mut self.rent]);
        own.zip(other.prices.iter().chain(&other.duals).chain([&other.rent])).for_each(|(a, b)| *a += share * (b - *a));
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
    deterrent: f64,
    /// All the water in the river, in the same unit.
    all_water: f64,
    /// [period × reservoirs + reservoir]: whether discharge and bypass alone can break the lower limit.
    can_run_dry: Vec<bool>,
}

impl<'a> River<'a> {
    pub(super) fn new(instance: &'a Instance<'a>) -> Self {
        let plant = instance.plant;
        let yields = instance.units.iter().map(|unit| unit.pq.iter().map(|[q, p]| p / q).fold(0.0, f64::max).min(20.0));
        let energy = plant.hours * yields.sum::<f64>();
        let prices = instance.scenarios.iter().flat_map(|scenario| &scenario.day_ahead);
        let quotes =
            instance.leaves.iter().flat_map(|leaf| &leaf.quotes).flat_map(|quote| [quote.shortfall, quote.surplus]);
        let dearest = prices.copied().chain(quotes).fold(1.0, |most: f64, price| most.max(price.abs()));
        let slopes = plant.cut_sets.iter().flatten().flat_map(|cut| &cut.slopes).map(|slope| slope.1);
        let values = slopes.chain(plant.reservoirs.iter().map(|r| r.value.abs() + r.spill_cost));
        let stored = plant.mm3_per_flow * values.fold(0.0, |most: f64, value| most.max(value.abs()));
        let supplied =
            plant.reservoirs.iter().map(|r| r.start + r.inflow.iter().map(|inflow| inflow.abs()).sum::<f64>());
        let pumped: f64 = plant.pumps.iter().flat_map(|pump| &pump.max).sum();

        let mut lowest: Vec<f64> = plant.reservoirs.iter().map(|reservoir| reservoir.start).collect();
        let mut can_run_dry = Vec::new();
        for period in 0..plant.periods {
            for unit in &instance.units {
                lowest[unit.route.from] -= plant.mm3_per_flow * unit.most_flow();
                unit.route.to.into_iter().for_each(|to| lowest[to] += plant.mm3_per_flow * unit.pq[0][0].min(0.0));
            }
            plant
                .bypasses
                .iter()
                .for_each(|bypass| lowest[bypass.route.from] -= plant.mm3_per_flow * bypass.min[period]);
            for (lowest, reservoir) in lowest.iter_mut().zip(&plant.reservoirs) {
                *lowest = (*lowest + reservoir.inflow[period]).min(reservoir.max[period]);
                can_run_dry.push(*lowest < reservoir.min[period]);
            }
        }
        Self {
            instance,
            network: Network::new(instance),
            ponds: ponds::ponds(instance),
            typical: (instance.price_level * energy / instance.units.len().max(1) as f64).max(stored).max(0.1),
            deterrent: 4.0 * (dearest * energy + stored).max(1.0),
            all_water: supplied.sum::<f64>() / plant.mm3_per_flow + pumped + 1.0,
            can_run_dry,
        }
    }

    pub(super) fn ponds(&self) -> &[Pond] {
        &self.ponds
    }

    fn day_cells(&self) -> usize {
        self.instance.periods.len() * self.instance.units.len()
    }

    fn price(&self, cell: usize, duals: &[f64]) -> f64 {
        self.network.discharge[cell].iter().map(|&(row, by)| by * duals[row]).sum::<f64>() / self.instance.plant.hours
    }

    fn rent(&self, leaf: usize, duals: &[f64], cuts: &[Vec<usize>]) -> f64 {
        let mut program = self.empty_program().for_bound();
        self.add_river(&mut program, leaf, cuts, Manner::PRICING);
        program.bound(duals)
    }

    /// Without a `leaf` the rent is left infinite.
    fn tariff(&self, leaf: Option<usize>, duals: Vec<f64>, cuts: Vec<Vec<usize>>) -> Tariff {
        let prices = (0..self.day_cells()).map(|cell| self.price(cell, &duals)).collect();
        Tariff { prices, rent: leaf.map_or(f64::INFINITY, |leaf| self.rent(leaf, &duals, &cuts)), cuts, duals }
    }

    /// The duals when every reservoir's water has its closing value throughout.
    fn plain_duals(&self) -> Vec<f64> {
        let plant = self.instance.plant;
        let mut duals = vec![0.0; self.network.right.len()];
        for (index, reservoir) in plant.reservoirs.iter().enumerate() {
            (0..=plant.periods)
                .for_each(|period| duals[balance(plant, period, index)] = reservoir.value * plant.mm3_per_flow);
        }
        duals
    }

    /// Whether the closing values are the right prices as long as no reservoir meets a limit.
    pub(super) fn has_plain_values(&self) -> bool {
        let plant = self.instance.plant;
        let loss = |route: crate::plant::Route| {
            plant.reservoirs[route.from].value - route.to.map_or(0.0, |to| plant.reservoirs[to].value)
        };
        plant.cut_sets.is_empty()
            && self.network.limits.is_empty()
            && plant.reservoirs.iter().all(|r| r.end.is_none() && loss(r.spill) + r.spill_cost >= 0.0)
            && plant.bypasses.iter().all(|bypass| loss(bypass.route) >= 0.0)
    }

    /// Prices water at its closing value.
    pub(super) fn plain_tariff(&self, leaf: usize) -> Tariff {
        self.tariff(Some(leaf), self.plain_duals(), self.first_cuts())
    }

    /// Prices water as a producer would who knew the leaf's prices and could run any unit in part.
    pub(super) fn market_tariff(&self, leaf: usize) -> Tariff {
        let mut cuts = self.first_cuts();
        let (solution, ..) = self.solve(leaf, &mut cuts, Manner::PRICING, |program| {
            (0..self.day_cells()).for_each(|cell| self.add_relaxed_unit(program, leaf, cell, 1.0, &[]));
        });
        self.tariff(Some(leaf), solution.duals, cuts)
    }

    /// A proximal step: each price rises by its unit's `stiffness` times the discharge `wanted` less what the river
    /// passes. The river spills at least what is `spilt`, by period and reservoir.
    pub(super) fn step(&self, leaf: usize, tariff: &mut Tariff, wanted: &[f64], spilt: &[f64], stiffness: &[f64]) {
        let (_, duals, cuts) = self.pass(leaf, tariff, wanted, spilt, stiffness);
        *tariff = self.tariff(Some(leaf), duals, cuts);
    }

    /// The same with one stiffness, in EUR/MWh, and any spill. Returns what the river passes, and leaves the
    /// tariff's rent infinite.
    pub(super) fn follow_bids(&self, leaf: usize, tariff: &mut Tariff, wanted: &[f64], stiffness: f64) -> Vec<f64> {
        let stiffness: Vec<f64> = self.instance.units.iter().map(|unit| unit.stiffness(stiffness)).collect();
        let (passed, duals, cuts) = self.pass(leaf, tariff, wanted, &[], &stiffness);
        *tariff = self.tariff(None, duals, cuts);
        passed
    }

    /// A rough count of the operations in one leaf's program.
    pub(super) fn work(&self) -> usize {
        let columns = 3 * self.day_cells() + 2 * self.network.spill.len();
        let mut sets = self.instance.plant.cut_sets.iter().zip(&self.network.cut_rows);
        let solves = if sets.any(|(cuts, rows)| cuts.len() > rows.len()) { 3 } else { 1 };
        solves * 15 * (self.network.pattern.work() + 40 * columns)
    }

    fn flow_range(&self, cell: usize) -> [f64; 2] {
        let units = &self.instance.units;
        let unit = &units[cell % units.len()];
        if unit.available[cell / units.len()] { [unit.pq[0][0].min(0.0), unit.most_flow()] } else { [0.0; 2] }
    }

    /// The flows that earn most at a tariff, less a square penalty on missing the `wanted`; with the duals and cuts.
    fn pass(
        &self,
        leaf: usize,
        tariff: &Tariff,
        wanted: &[f64],
        spilt: &[f64],
        stiffness: &[f64],
    ) -> (Vec<f64>, Vec<f64>, Vec<Vec<usize>>) {
        let hours = self.instance.plant.hours;
        let mut cuts = tariff.cuts.clone();
        let manner = Manner { guide: &tariff.duals, spilt, ..Manner::PRICING };
        let (solution, columns, ()) = self.solve(leaf, &mut cuts, manner, |program| {
            for (cell, (&price, &wanted)) in tariff.prices.iter().zip(wanted).enumerate() {
                let ([low, high], stiffness) = (self.flow_range(cell), stiffness[cell % stiffness.len()]);
                let flow = Variable {
                    low,
                    high,
                    gain: hours * (price + stiffness * wanted),
                    curvature: hours * stiffness,
                    guess: wanted,
                };
                program.add(flow, self.network.discharge[cell].iter().copied());
            }
        });
        (solution.values[columns.end..].to_vec(), solution.duals, cuts)
    }
}
