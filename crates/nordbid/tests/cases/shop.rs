//! SINTEF's solved example, planned on PQ curves and replayed at the true head.

use std::path::PathBuf;

use nordbid::core::{Eur, EurPerMm3, EurPerMwh, Horizon, Resolution, Scenario, ScenarioTree};
use nordbid::hydro::{HydroSystem, WaterValue};
use nordbid::io::shop::Importer;
use nordbid::market::Rules;
use nordbid::optim::{Method, Problem, SolveOptions};

/// Sales 961,127.71, end value 253,417.50 and starts −5,800, in SHOP's results for the case.
const SHOP_TOTAL: Eur = Eur(1_208_745.21);

/// The case, with its water values pinned so that they do not follow the head.
fn basic_model() -> (HydroSystem, ScenarioTree) {
    let path = PathBuf::from(std::env::var_os("NORDBID_DATA").unwrap()).join("shop/basic_model.yaml");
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

/// The total at the true head, when the remaining hours are planned anew, at the head then reached, every `hours`.
fn share_of_shop(hours: usize) -> f64 {
    let (mut system, tree) = basic_model();
    let horizon = tree.horizon();
    let (mut sales, mut planned, mut starts) = (Eur::ZERO, Eur::ZERO, Eur::ZERO);
    for first in (0..horizon.len()).step_by(hours) {
        let rest = tree.over(horizon.slice(first..horizon.len())).unwrap();
        let problem = Problem::builder(system.clone(), rest.clone(), Rules::nordpool_2017()).build().unwrap();
        let options = SolveOptions::new().with_method(Method::Extensive);
        let solution = problem.solve(&options).unwrap().into_solution().unwrap();
        let run = system.simulate(&solution.plan().leaves()[0].schedule().truncated(hours)).unwrap();
        for (period, &price) in rest.scenarios()[0].day_ahead_eur_mwh()[..hours].iter().enumerate() {
            sales += run.net_power(period) * horizon.period_hours() * EurPerMwh(price);
            planned += run.planned_net_power(period) * horizon.period_hours() * EurPerMwh(price);
        }
        starts += run.start_cost();
        system = system.with_state(run.end_state()).unwrap();
    }
    let end_value = system.value_function(horizon.start()).value(&system.state().stored_volumes());
    let total = sales + end_value - starts;
    println!(
        "every {hours} h: sales {sales:.0} (planned {planned:.0}), end {end_value:.0}, starts {starts:.0}, total {total:.0}"
    );
    total / SHOP_TOTAL
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn the_difference_from_shop_comes_from_planning_at_the_opening_head() {
    let (once, daily, often) = (share_of_shop(72), share_of_shop(24), share_of_shop(12));
    assert!((0.985..daily).contains(&once), "{once} {daily}");
    assert!((often - 1.0).abs() < 0.01, "{often}");
}
