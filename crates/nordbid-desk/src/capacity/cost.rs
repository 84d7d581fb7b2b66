//! What holding a mix of products is expected to cost in the day-ahead market.

use super::room::{Fit, RiverRoom, StationRoom};
use nordbid_core::{EurPerMm3, Horizon, Mw, ScenarioTree};
use nordbid_hydro::{HydroSystem, SampledSystem, UnitCurve};
use std::collections::HashMap;

/// The distribution of the price that a station's output is worth.
#[derive(Clone, Debug, Default)]
pub(super) struct Prices {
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

    /// By period of `river`, then station: the day-ahead price, less what the station's water is worth beyond its
    /// stated value in that scenario.
    pub(super) fn by_period(system: &HydroSystem, river: &SampledSystem, tree: &ScenarioTree) -> Vec<Vec<Self>> {
        let day = river.horizon.with_resolution(tree.horizon().resolution());
        let mut outcomes = vec![vec![Vec::new(); river.stations.len()]; river.periods()];
        let entries = entry_prices(system, river);
        for scenario in tree.scenarios() {
            let prices = &scenario.day_ahead_eur_mwh()[..day.len()];
            let premiums = water_premiums(system, river, &entries, (day, prices));
            for (period, outcomes) in outcomes.iter_mut().enumerate() {
                let span = river.horizon.slice(period..period + 1).with_resolution(day.resolution());
                for price in &prices[day.range_of(span).unwrap_or_default()] {
                    for (outcomes, premium) in outcomes.iter_mut().zip(&premiums) {
                        outcomes.push((price - premium, scenario.probability()));
                    }
                }
            }
        }
        outcomes.into_iter().map(|stations| stations.into_iter().map(Self::new).collect()).collect()
    }
}

/// The price from which each station's best unit pays for its water.
fn entry_prices(system: &HydroSystem, river: &SampledSystem) -> Vec<f64> {
    let values = river.value.marginal(&river.untouched_volumes());
    let entry = |station: usize| {
        let cost = system.water_cost(station, &values).0 / system.station_energy(station, nordbid_core::Mm3(1.0)).0;
        river.stations[station].entry_price_eur_mwh(0, cost)
    };
    (0..river.stations.len()).map(entry).collect()
}

/// For each station, how far the price from which it runs lies above its entry price on a day with these prices. It is
/// positive where the water does not last for all periods that pay, and negative where some must go or be spilled.
fn water_premiums(system: &HydroSystem, river: &SampledSystem, entries: &[f64], day: (Horizon, &[f64])) -> Vec<f64> {
    let mut dearest_first = day.1.to_vec();
    dearest_first.sort_by(|a, b| b.total_cmp(a));
    let mut water: Vec<f64> = river.untouched_volumes().iter().map(|volume| volume.0).collect();
    let mut premiums = vec![0.0; entries.len()];
    for &lake in system.upstream_first() {
        let limits = &river.reservoirs[lake];
        let (least, most) = (limits.min_volume_mm3[river.periods() - 1], limits.max_volume_mm3[river.periods() - 1]);
        for (index, station) in river.stations.iter().enumerate().filter(|(_, station)| station.from == lake) {
            let flow: nordbid_core::M3s =
                system.units_of(index).map(|unit| system.pq(unit).best_point().discharge).sum();
            let per_period = (flow * day.0.period_hours()).0;
            let [can, must] = [least, most].map(|limit| ((water[lake] - limit) / per_period).max(0.0));
            let mut threshold =
                dearest_first.get(can as usize).map_or(entries[index], |&price| price.max(entries[index]));
            if must > 0.0 {
                threshold = threshold.min(dearest_first.get(must as usize).map_or(0.0, |price| price.max(0.0)));
            }
            premiums[index] = threshold - entries[index];
            let paying = dearest_first.partition_point(|&price| price > entries[index]) as f64;
            let used = paying.max(must).min(can).min(dearest_first.len() as f64) * per_period;
            water[lake] -= used;
            station.to.into_iter().for_each(|to| water[to] += used);
        }
    }
    premiums
}

/// The expected cost of a mix.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cost {
    /// The day-ahead profit that is lost, in EUR per hour.
    pub per_hour: f64,
    /// The start costs of the units that must run, each times the probability that it would have stood still.
    pub starts: f64,
}

/// The costs of one period, which are kept once they are known.
pub(super) struct Costs<'a> {
    pub room: RiverRoom<'a>,
    river: &'a SampledSystem,
    period: usize,
    /// By station of the river.
    prices: Vec<Prices>,
    water: Vec<EurPerMm3>,
    /// By station of the room: the expected margin when it holds nothing.
    free: Vec<f64>,
    known: HashMap<Vec<u64>, Option<Cost>>,
}

impl<'a> Costs<'a> {
    pub(super) fn new(
        system: &HydroSystem,
        (river, period): (&'a SampledSystem, usize),
        room: RiverRoom<'a>,
        prices: Vec<Prices>,
    ) -> Self {
        let values = river.value.marginal(&river.untouched_volumes());
        let water = (0..river.stations.len()).map(|station| system.water_cost(station, &values)).collect();
        let mut costs = Self { room, river, period, prices, water, free: Vec::new(), known: HashMap::new() };
        let (products, nothing) = (costs.room.products, vec![0.0; costs.room.products.len()]);
        let free =
            |station: &StationRoom| station.fit(products, &nothing).map_or(0.0, |fit| costs.margin(station, &fit));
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
                cost.per_hour += free - self.margin(station, &fit);
                cost.starts += fit.running.iter().map(|&position| self.start_cost(station, position)).sum::<f64>();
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
    fn margin(&self, station: &StationRoom, fit: &Fit) -> f64 {
        let (index, prices) = (station.index, &self.prices[station.index]);
        let (mut margin, mut forced, mut steps) = (0.0, fit.min_power, Vec::new());
        for (position, curve) in fit.curves.iter().enumerate().filter_map(|(at, curve)| Some((at, curve.as_ref()?))) {
            let least = if fit.running.contains(&position) { curve.pq().min().power } else { Mw::ZERO };
            if let Some(cost) = curve.pq().average_cost(self.water[index], least) {
                margin += least.0 * prices.forced_margin(self.entry_price(index, cost.0));
                forced -= least.0;
            }
            steps.extend(self.steps(index, curve, least));
        }
        steps.sort_by(|a, b| a.1.total_cmp(&b.1));
        for (volume, price) in steps {
            let part = forced.clamp(0.0, volume);
            margin += part * prices.forced_margin(price) + (volume - part) * prices.option_margin(price);
            forced -= part;
        }
        // A fee that is a share of the price takes that share of the margin too.
        let fee = |price: f64| self.river.stations[index].fee_eur_mwh(self.period, price);
        let mean = prices.forced_margin(0.0);
        margin * (1.0 - (fee(mean + 1.0) - fee(mean)))
    }

    fn start_cost(&self, station: &StationRoom, position: usize) -> f64 {
        let unit = &station.units[position];
        let entry = unit.curve.as_ref().and_then(|curve| self.steps(station.index, curve, Mw::ZERO).next());
        let stands = entry
            .filter(|_| station.forced <= 0.0)
            .map_or(0.0, |(_, price)| 1.0 - self.prices[station.index].above(price)[1]);
        stands * self.river.units[unit.index].start_cost_eur
    }
}
