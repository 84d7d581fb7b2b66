//! SINTEF's examples, planned on PQ curves and replayed at the true head.

use std::path::PathBuf;

use nordbid::core::{Eur, EurPerMm3, EurPerMwh, Horizon, Resolution, Scenario, ScenarioTree};
use nordbid::hydro::{HydroSystem, Simulation, WaterValue};
use nordbid::io::shop::Importer;
use nordbid::market::Rules;
use nordbid::optim::{Problem, SolveOptions};

/// Sales 961,127.71, end value 253,417.50 and starts −5,800, in SHOP's results for the case.
const SHOP_TOTAL: Eur = Eur(1_208_745.21);

fn data(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("NORDBID_DATA").unwrap()).join("shop").join(name)
}

/// The case, with its water values pinned so that they do not follow the head.
fn basic_model() -> (HydroSystem, ScenarioTree) {
    let path = data("basic_model.yaml");
    let text = std::fs::read_to_string(&path).unwrap();
    let lines = text.lines().skip_while(|line| line.trim() != "sale_price:").skip(1);
    let prices = lines.map_while(|line| line.rsplit_once(": ")?.1.parse().ok()).collect();
    let horizon = Horizon::new("2018-01-23T00:00:00Z".parse().unwrap(), Resolution::Hour, 72).unwrap();
    let system = Importer::new().read([&path]).unwrap().system;
    let mut values = system.water_values(horizon.start()).into_iter();
    let pin = |value: EurPerMm3| WaterValue::PerVolume(value.into());
    let pinned = system.to_builder().map_reservoirs(|reservoir| reservoir.with_water_value(values.next().map(pin)));
    (pinned.build().unwrap(), ScenarioTree::new(horizon, vec![Scenario::new(1.0, prices)]).unwrap())
}

/// The plan for known prices, replayed at the true head, and the energy that it expected over that which it gives.
fn planned(system: &HydroSystem, tree: &ScenarioTree) -> (Simulation, f64) {
    let problem = Problem::builder(system.clone(), tree.clone(), Rules::nordpool_2017()).build().unwrap();
    let outcome = problem.solve(&SolveOptions::new().with_gap(0.005).with_iteration_limit(30)).unwrap();
    let leaf = &outcome.solution().unwrap().plan().leaves()[0];
    let run = system.simulate(leaf.schedule()).unwrap();
    let ratio = leaf.power_mw().sum() / run.energy().0;
    println!("{:.0} simulated, planned {:+.3} %; {:?}", run.energy(), 100.0 * (ratio - 1.0), outcome.notes());
    (run, ratio)
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn the_plan_for_shops_basic_case_gives_the_energy_that_it_expects() {
    let (system, tree) = basic_model();
    let (run, ratio) = planned(&system, &tree);
    assert!((ratio - 1.0).abs() < 0.002, "{ratio}");

    let (horizon, prices) = (tree.horizon(), tree.scenarios()[0].day_ahead_eur_mwh().iter().enumerate());
    let sales: Eur = prices.map(|(t, &price)| run.net_power(t) * horizon.period_hours() * EurPerMwh(price)).sum();
    let total = sales + system.value_function(horizon.start()).value(run.end_volumes()) - run.start_cost();
    println!("{total:.0}, {:.2} % of SHOP's", 100.0 * (total / SHOP_TOTAL));
    assert!((total / SHOP_TOTAL - 1.0).abs() < 0.015, "{total}");
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn the_plan_for_fornebu_gives_the_energy_that_it_expects() {
    let system = Importer::new().with_cuts_per_eur(10.0).read([data("fornebu.yaml")]).unwrap().system;
    let tree = basic_model().1;
    let start = system.reservoirs().iter().find_map(|lake| lake.inflow().instants().first().copied()).unwrap();
    let day = Horizon::new(start, Resolution::Hour, 24).unwrap();
    // The other case's first day, scaled so that its mean is the river's middle marginal cost.
    let (steps, shape) =
        (system.supply_steps(&system.water_values(start), start), &tree.scenarios()[0].day_ahead_eur_mwh()[..24]);
    let scale = steps[steps.len() / 2].price.0 * 24.0 / shape.iter().sum::<f64>();
    let prices = shape.iter().map(|price| scale * price).collect();
    let (run, ratio) = planned(&system, &ScenarioTree::new(day, vec![Scenario::new(1.0, prices)]).unwrap());
    assert!((ratio - 1.0).abs() < 0.002 && run.energy().0 > 2_000.0, "{ratio}, {}", run.energy());
}
