//! Random rivers deliver what their bids sell on random paths of prices, by the simulator's account.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use nordbid_core::{EurPerMwh, Horizon, Mw, Resolution, Scenario, ScenarioTree};
use nordbid_desk::{BidForm, Bidding};
use nordbid_hydro::{HydroSystem, testing};
use nordbid_market::{DayAheadBids, Rules};
use nordbid_optim::{DayAhead, Method, Position, Problem, SolveOptions, price_points};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

const PERIODS: usize = 6;
const RULES: Rules = Rules::nordpool_2026();

fn problem(system: HydroSystem, paths: Vec<Vec<f64>>) -> Problem {
    let horizon = Horizon::new(testing::SERIES_START, Resolution::Hour, PERIODS).unwrap();
    let probability = 1.0 / paths.len() as f64;
    let tree = ScenarioTree::new(horizon, paths.into_iter().map(|path| Scenario::new(probability, path)).collect());
    let points = price_points::marginal_cost(&system, horizon, RULES, None).unwrap();
    let day_ahead = DayAhead::new(points).with_steps(true).with_marginal_cost_tails(true);
    Problem::builder(system, tree.unwrap(), RULES).day_ahead(day_ahead).build().unwrap()
}

/// The MWh by which the simulated river misses what `bids` sell at `prices`.
fn missed(problem: &Problem, bids: &DayAheadBids, prices: &[f64], method: Method) -> f64 {
    let prices: Vec<EurPerMwh> = prices.iter().map(|&price| RULES.round_price(EurPerMwh(price))).collect();
    let sales = bids.clear(&prices).unwrap().rounded().sales();
    // Any dispatch that delivers will do, so it need not be the cheapest.
    let rough = SolveOptions::new().with_method(method).with_gap(0.1).with_node_limit(30).with_iteration_limit(10);
    let plan = problem.dispatch(&Position::new(sales.clone()), &rough).unwrap();
    let simulation = problem.system().simulate(plan.schedule()).unwrap();
    assert_eq!(simulation.violations(), []);
    sales.iter().enumerate().map(|(period, &sale)| (simulation.net_power(period) - sale).abs()).sum::<Mw>().0
}

fn any_price() -> impl Strategy<Value = f64> {
    prop_oneof![Just(-600.0), Just(4000.0), -20.0..150.0, 150.0..4000.0]
}

proptest! {
    #![proptest_config(Config { cases: 8, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..Config::default() })]

    #[test]
    fn what_is_sold_at_any_prices_is_delivered(
        system in testing::system(3).prop_filter("it must have a unit", |system| system.units().len() > 0),
        scenarios in vec(vec(20.0..80.0, PERIODS), 3),
        paths in vec(vec(any_price(), PERIODS), 4),
    ) {
        let (problem, options) = (problem(system, scenarios), SolveOptions::new().with_gap(0.01));
        let bidding = Bidding::new(problem.clone()).deliverable(&options).unwrap();
        let allowed = 0.01 * problem.system().capacity().0 * PERIODS as f64;
        for form in [BidForm::Optimised, BidForm::MarginalCost, BidForm::ExclusiveGroup] {
            let offer = bidding.clone().with_form(form).offer(&options).unwrap();
            for prices in &paths {
                // The extensive form takes seconds, so it is asked only where the other method finds no way to deliver.
                let by = |method| missed(&problem, offer.bids(), prices, method);
                let missed = Some(by(Method::Auto)).filter(|&missed| missed <= allowed).unwrap_or_else(|| by(Method::Extensive));
                prop_assert!(missed <= allowed, "{form} at {prices:?}: {missed} MWh is missed, and {allowed} allowed");
            }
        }
    }
}
