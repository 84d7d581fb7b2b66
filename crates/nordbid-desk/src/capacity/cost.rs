//! What holding a mix of products is expected to cost in the day-ahead market.

use super::levels::{ByLevel, LEVELS, scenarios_by_level};
use super::room::{Fit, RiverRoom, StationRoom};
use super::water::{periods_in, stated_costs};
use nordbid_core::{EurPerMm3, Mw, ScenarioTree};
use nordbid_hydro::{HydroSystem, SampledSystem, UnitCurve};
use std::array::from_fn;
use std::collections::HashMap;

/// The distribution of the price that a station's output is worth.
#[derive(Clone, Debug, Default)]
struct Prices {
    /// By rising price: the price, the probability of it or more, and the mean of the price over those.
    rows: Vec<[f64; 3]>,
}

impl Prices {
    fn new(mut outcomes: Vec<(f64, f64)>) -> Self {
        outcomes.sort_by(|a, b| b.0.total_cmp(&a.0));
        let total: f64 = outcomes.iter().map(|outcome| outcome.1).sum();
        let sums = outcomes.iter().scan([0.0; 3], |row, &(price, weight)| {
            *row = [price, row[1] + weight / total, row[2] + price * weight / total];
            Some(*row)
        });
        let mut rows: Vec<_> = sums.collect();
        rows.reverse();
        Self { rows }
    }

    fn above(&self, cost: f64) -> [f64; 3] {
        self.rows.get(self.rows.partition_point(|row| row[0] <= cost)).copied().unwrap_or_default()
    }

    /// What a MW earns over `cost` if it is sold only when that pays.
    fn option_margin(&self, cost: f64) -> f64 {
        let [_, probability, income] = self.above(cost);
        income - probability * cost
    }

    /// What a MW earns over `cost` if it is sold at any price.
    fn forced_margin(&self, cost: f64) -> f64 {
        self.above(f64::NEG_INFINITY)[2] - cost
    }
}

/// The expected cost of a mix, at each level of the day-ahead price.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cost {
    /// The day-ahead profit that is lost, in EUR per hour.
    pub per_hour: ByLevel,
    /// The start costs of the units that must run, each times the probability that it would have stood still.
    pub starts: ByLevel,
}

/// The costs of one period, which are kept once they are known.
pub(super) struct Costs<'a> {
    pub room: RiverRoom<'a>,
    river: &'a SampledSystem,
    period: usize,
    /// By station of the river and level: the day-ahead price, less the premium on the station's water.
    prices: Vec<[Prices; LEVELS]>,
    water: Vec<EurPerMm3>,
    /// By station of the room: the expected margin when it holds nothing.
    free: Vec<ByLevel>,
    known: HashMap<Vec<u64>, Option<Cost>>,
}

impl<'a> Costs<'a> {
    /// `premiums` are by scenario of `tree`, period and station.
    pub(super) fn new(
        system: &HydroSystem,
        (river, period): (&'a SampledSystem, usize),
        room: RiverRoom<'a>,
        (tree, premiums): (&ScenarioTree, &[Vec<Vec<f64>>]),
    ) -> Self {
        let span = river.horizon.slice(period..period + 1);
        let (levels, parts) = (scenarios_by_level(tree, span), periods_in(tree, span));
        let prices = |station: usize, scenarios: &Vec<(usize, f64)>| {
            let outcomes = scenarios.iter().flat_map(|&(index, probability)| {
                let prices = tree.scenarios()[index].day_ahead_eur_mwh()[parts.clone()].iter();
                prices.map(move |price| (price - premiums[index][period][station], probability))
            });
            Prices::new(outcomes.collect())
        };
        let prices = (0..river.stations.len()).map(|station| from_fn(|at| prices(station, &levels[at]))).collect();
        let water = stated_costs(system, river);
        let mut costs = Self { room, river, period, prices, water, free: Vec::new(), known: HashMap::new() };
        let (products, nothing) = (costs.room.products, vec![0.0; costs.room.products.len()]);
        let free = |station: &StationRoom| {
            station.fit(products, &nothing).map_or([0.0; LEVELS], |fit| costs.margin(station, &fit))
        };
        costs.free = costs.room.stations.iter().map(free).collect();
        costs
    }

    /// The cost of a volume of each product, or `None` if the river has no room for them together.
    pub(super) fn of(&mut self, mix: &[f64]) -> Option<Cost> {
        let key: Vec<u64> = mix.iter().map(|mw| (mw * 1e3).round() as u64).collect();
        if let Some(&cost) = self.known.get(&key) {
            return cost;
        }
        let cost = self.work_out(mix);
        self.known.insert(key, cost);
        cost
    }

    fn work_out(&self, mix: &[f64]) -> Option<Cost> {
        let (loads, whole) = self.room.place(mix);
        let mut cost = whole.then(Cost::default)?;
        for ((station, load), free) in self.room.stations.iter().zip(&loads).zip(&self.free) {
            if load.iter().any(|&mw| mw > 0.0) {
                let fit = station.fit(self.room.products, load)?;
                let margin = self.margin(station, &fit);
                cost.per_hour = from_fn(|level| cost.per_hour[level] + free[level] - margin[level]);
                for starts in fit.running.iter().map(|&position| self.start_cost(station, position)) {
                    cost.starts = from_fn(|level| cost.starts[level] + starts[level]);
                }
            }
        }
        Some(cost)
    }

    /// The steps of a unit from an output upwards, as MW and the price that pays for them.
    fn steps(&self, station: usize, curve: &UnitCurve, from: Mw) -> impl Iterator<Item = (f64, f64)> {
        let steps = curve.pq().ladder(self.water[station], from).up.into_iter();
        steps.map(move |step| (step.volume().0, self.entry_price(station, step.cost.0)))
    }

    fn entry_price(&self, station: usize, cost: f64) -> f64 {
        self.river.stations[station].entry_price_eur_mwh(self.period, cost)
    }

    /// The expected margin of a station that bids at marginal cost within `fit`, in EUR per hour.
    fn margin(&self, station: &StationRoom, fit: &Fit) -> ByLevel {
        let (index, mut missing) = (station.index, fit.min_power);
        // Volumes with the price that pays for each: those that are sold at any price, and the others.
        let (mut forced, mut steps) = (Vec::new(), Vec::new());
        for (position, curve) in fit.curves.iter().enumerate().filter_map(|(at, curve)| Some((at, curve.as_ref()?))) {
            let least = if fit.running.contains(&position) { curve.pq().min().power } else { Mw::ZERO };
            if let Some(cost) = curve.pq().average_cost(self.water[index], least) {
                forced.push((least.0, self.entry_price(index, cost.0)));
                missing -= least.0;
            }
            steps.extend(self.steps(index, curve, least));
        }
        steps.sort_by(|a, b| a.1.total_cmp(&b.1));
        for (volume, price) in &mut steps {
            let part = missing.clamp(0.0, *volume);
            forced.push((part, *price));
            *volume -= part;
            missing -= part;
        }
        self.prices[index].each_ref().map(|prices| {
            let sold = forced.iter().map(|&(volume, price)| volume * prices.forced_margin(price));
            let margin: f64 =
                sold.chain(steps.iter().map(|&(volume, price)| volume * prices.option_margin(price))).sum();
            // A fee that is a share of the price takes that share of the margin too.
            let fee = |price: f64| self.river.stations[index].fee_eur_mwh(self.period, price);
            let mean = prices.forced_margin(0.0);
            margin * (1.0 - (fee(mean + 1.0) - fee(mean)))
        })
    }

    fn start_cost(&self, station: &StationRoom, position: usize) -> ByLevel {
        let unit = &station.units[position];
        let entry = unit.curve.as_ref().and_then(|curve| self.steps(station.index, curve, Mw::ZERO).next());
        let entry = entry.filter(|_| station.forced <= 0.0);
        self.prices[station.index].each_ref().map(|prices| {
            let stands = entry.map_or(0.0, |(_, price)| 1.0 - prices.above(price)[1]);
            if stands > 1e-9 { stands * self.river.units[unit.index].start_cost_eur } else { 0.0 }
        })
    }
}
