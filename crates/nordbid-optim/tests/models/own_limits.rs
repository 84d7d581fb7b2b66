use nordbid_core::Mm3;
use nordbid_hydro::program::{LinearLimit, Quantity};
use nordbid_optim::Status;

use crate::made_up::*;

fn discharge(step: usize) -> (Quantity, f64) {
    (Quantity::Discharge { unit: 0, step }, 1.0)
}

#[test]
fn a_limit_on_a_sum_of_flows_sends_the_water_to_the_best_hours() {
    let quota = LinearLimit::at_most("quota", (0..3).map(discharge), 70.0);
    for solution in optima(problem(plain(0.0), paths(&[&[30.0, 25.0, 35.0]])).limit(quota), 300.0 + 600.0) {
        assert_near(&output(&solution), &[30.0, 0.0, 40.0]);
    }
}

#[test]
fn a_limit_on_a_volume_holds_in_every_scenario() {
    let level = [(Quantity::Volume { reservoir: 0, step: 0 }, 1.0)];
    let floor = LinearLimit::at_least("floor", level, (Mm3(50.0) - flow_hours(25.0)).0);
    let problem = problem(plain(0.0), paths(&[&[35.0, 30.0], &[30.0, 10.0]])).limit(floor);
    optima(problem, 0.5 * (375.0 + 400.0) + 0.5 * 250.0);
}

#[test]
fn a_limit_that_no_plan_keeps_is_named_with_its_miss() {
    let flood = LinearLimit::at_least("flushing", [(discharge(0).0, 2.0)], 130.0);
    let problem = problem(plain(0.0), paths(&[&[30.0]])).limit(flood).build().unwrap();
    for options in both_methods() {
        let outcome = problem.solve(&options).unwrap();
        assert_eq!(outcome.status(), Status::Infeasible);
        assert!(
            outcome.infeasibility().unwrap().to_string().starts_with("limit \"flushing\" misses its range by 10.0000")
        );
    }
}

#[test]
fn a_limit_that_does_not_fit_the_river_is_refused() {
    let limits = [
        (LinearLimit::at_most("a", [discharge(1)], 1.0), "is not a flow or a volume"),
        (LinearLimit::at_most("a", [(discharge(0).0, f64::NAN)], 1.0), "give a finite number"),
        (LinearLimit::at_most("a", [], 1.0), "it has no terms"),
        (LinearLimit::within("a", [discharge(0)], 2.0..=1.0), "give the lower end first"),
    ];
    for (limit, phrase) in limits {
        let error = problem(plain(0.0), paths(&[&[30.0]])).limit(limit).build().unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(phrase), "{error}");
    }
}
