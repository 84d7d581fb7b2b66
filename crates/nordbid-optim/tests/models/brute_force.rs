//! Every price lies on a price point and every output that matters is a multiple of 10 MW, so trying all curves in
//! steps of 10 MW finds the true optimum.

use nordbid_core::{Branch, Eur, EurPerMwh, Mw, Scenario};
use nordbid_hydro::{PqCurve, Station, Unit};
use nordbid_optim::Balancing;
use proptest::prelude::*;

use crate::made_up::*;

const PRICES: [f64; 3] = [-5.0, 22.0, 31.0];
const PENALTY: f64 = 15.0;
const FEE: f64 = 1.5;

#[derive(Debug, Clone)]
struct Machine {
    /// The least output, in tens of MW.
    least: usize,
    /// The further m³/s at that output, and at each of the next two; in any order, so the curve need not be concave.
    flows: [u8; 3],
    start_cost: u16,
    running: bool,
}

#[derive(Debug, Clone)]
struct Tiny {
    machines: Vec<Machine>,
    /// The water loses 20 less this in value, so at 25 wasting it pays.
    value_below: f64,
    min_trade: i32,
    /// For each scenario, the price's place in each of two periods, and each branch's (premium, demand in tens of MW).
    scenarios: Vec<([usize; 2], [TinyBranch; 2])>,
}

type TinyBranch = [(i8, i32); 2];

fn tiny() -> impl Strategy<Value = Tiny> {
    let machine = (1..=2usize, [10..25u8, 6..16, 6..16], 0..200u16, any::<bool>())
        .prop_map(|(least, flows, start_cost, running)| Machine { least, flows, start_cost, running });
    let outcome = || (0..20i8, -3..=3i32);
    let scenario = ([0..3usize, 0..3], [[outcome(), outcome()], [outcome(), outcome()]]);
    let below = prop::sample::select(vec![0.0, 0.0, 20.0, 25.0]);
    (prop::collection::vec(machine, 1..=2), below, 0..=2i32, prop::collection::vec(scenario, 2..=3))
        .prop_map(|(machines, value_below, min_trade, scenarios)| Tiny { machines, value_below, min_trade, scenarios })
}

impl Machine {
    /// (m³/s, tens of MW).
    fn points(&self) -> impl Iterator<Item = (f64, usize)> {
        (0..3).map(|step| (self.flows[..=step].iter().copied().map(f64::from).sum(), self.least + step))
    }
}

fn balancing_price(price: f64, (premium, demand): (i8, i32)) -> f64 {
    price + f64::from(premium) * f64::from(demand.signum())
}

impl Tiny {
    fn capacity(&self) -> usize {
        self.machines.iter().map(|machine| machine.least + 2).sum()
    }

    fn best_hour(&self, running: usize, sold: usize, price: f64, outcome: (i8, i32)) -> f64 {
        let mut outputs = vec![(0.0, 0)];
        for (_, machine) in self.machines.iter().enumerate().filter(|(index, _)| running >> index & 1 == 1) {
            outputs = outputs
                .iter()
                .flat_map(|&(q, p)| machine.points().map(move |point| (q + point.0, p + point.1)))
                .collect();
        }
        let (sold, regulating, mut best) = (sold as i32, balancing_price(price, outcome), f64::MIN);
        for trade in outcome.1.min(0).max(-sold)..=outcome.1.max(0).min(self.capacity() as i32 - sold) {
            for &(flow, output) in outputs.iter().filter(|_| trade == 0 || trade.abs() >= self.min_trade) {
                let surplus = f64::from(output as i32 - sold - trade);
                let settled =
                    if surplus < 0.0 { price.max(regulating) + PENALTY } else { price.min(regulating) - PENALTY };
                let cash =
                    f64::from(sold) * price + f64::from(trade) * regulating + surplus * settled - output as f64 * FEE;
                best = best.max(10.0 * cash - flow * (20.0 - self.value_below));
            }
        }
        best
    }

    fn best_day(&self, scenario: usize, sold: [usize; 2]) -> f64 {
        let (places, branches) = self.scenarios[scenario];
        let starts = |before: usize, now: usize| -> f64 {
            let started = self.machines.iter().enumerate().filter(|(index, _)| (now & !before) >> index & 1 == 1);
            started.map(|(_, machine)| f64::from(machine.start_cost)).sum()
        };
        let at_first: usize = self.machines.iter().enumerate().map(|(index, m)| usize::from(m.running) << index).sum();
        let sets = 1 << self.machines.len();
        let best = |outcomes: &[(i8, i32); 2]| {
            let hour = |period: usize, set| self.best_hour(set, sold[period], PRICES[places[period]], outcomes[period]);
            let days = (0..sets * sets).map(|pair| (pair / sets, pair % sets));
            days.map(|(a, b)| hour(0, a) + hour(1, b) - starts(at_first, a) - starts(a, b)).fold(f64::MIN, f64::max)
        };
        branches.iter().map(best).sum::<f64>() / 2.0
    }

    fn optimum(&self) -> f64 {
        let levels = self.capacity() + 1;
        let table = |scenario| {
            (0..levels * levels).map(|pair| self.best_day(scenario, [pair / levels, pair % levels])).collect()
        };
        let tables: Vec<Vec<f64>> = (0..self.scenarios.len()).map(table).collect();
        let curves = (0..levels.pow(3)).map(|n| [n / levels / levels, n / levels % levels, n % levels]);
        let curves: Vec<[usize; 3]> = curves.filter(|curve| curve.is_sorted()).collect();
        let profit = |first: &[usize; 3], second: &[usize; 3]| -> f64 {
            let days = self.scenarios.iter().zip(&tables);
            days.map(|(([a, b], _), table)| table[first[*a] * levels + second[*b]]).sum::<f64>() / tables.len() as f64
        };
        curves.iter().flat_map(|first| curves.iter().map(|second| profit(first, second))).fold(f64::MIN, f64::max)
    }
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn brute_force_finds_the_same_optimum(tiny in tiny()) {
        let mut station = Station::new("Falls", "Lake").with_to("Pond").with_fixed_fee(EurPerMwh(FEE));
        for (index, machine) in tiny.machines.iter().enumerate() {
            let pq = PqCurve::from_m3s_mw(machine.points().map(|(flow, tens)| [flow, 10.0 * tens as f64])).unwrap();
            let unit = Unit::new(format!("G{index}"), pq).with_start_cost(Eur(machine.start_cost.into()));
            station = station.with_unit(unit.with_running(machine.running));
        }
        let scenarios = tiny.scenarios.iter().map(|(places, branches)| {
            let prices = places.map(|place| PRICES[place]);
            let branch = |outcomes: &[(i8, i32); 2]| {
                let balancing = [0, 1].map(|period| balancing_price(prices[period], outcomes[period]));
                let demand = outcomes.map(|(_, tens)| f64::from(10 * tens));
                Branch::new(0.5 / tiny.scenarios.len() as f64, balancing.to_vec(), demand.to_vec())
            };
            Scenario::branching(prices.to_vec(), branches.iter().map(branch).collect())
        });
        let system = river(lake("Lake", 20.0), station).reservoir(lake("Pond", tiny.value_below));
        let market = Balancing::volumes().with_min_volume(Mw(f64::from(10 * tiny.min_trade)));
        let problem = problem(system, tree(scenarios.collect())).balancing(market).imbalance_penalty(EurPerMwh(PENALTY));
        optima(problem, tiny.optimum());
    }
}
