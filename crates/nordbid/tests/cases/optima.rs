//! The expected values are the proven optima for continuous volumes, listed in fixtures/cases/README.md.

use nordbid::case::Case;
use nordbid::core::EurPerMwh;
use nordbid::optim::{Backend, Method, SolveOptions, Status};

use crate::fixture;

fn assert_optimum(case: &str, penalty: f64, optimum: f64) {
    let case = Case::read(fixture(case).join("case.toml")).unwrap();
    let problem = case.problem().to_builder().imbalance_penalty(EurPerMwh(penalty)).build().unwrap();
    let outcome = problem.solve(&SolveOptions::new().with_method(Method::Decomposed)).unwrap();
    let (profit, bound) = (outcome.profit().unwrap().0, outcome.bound().unwrap().0);
    assert!((0.999 * optimum..=optimum + 0.002).contains(&profit), "decomposed: a profit of {profit}");
    // This bound is for whole lots, which earn a little less than the optimum.
    assert!((0.9998 * optimum..=1.01 * optimum).contains(&bound), "decomposed: a bound of {bound}");
    for &backend in Backend::AVAILABLE {
        let outcome = problem.solve(&SolveOptions::new().with_method(Method::Extensive).with_backend(backend)).unwrap();
        let (profit, bound) = (outcome.profit().unwrap().0, outcome.bound().unwrap().0);
        assert_eq!(outcome.status(), Status::Optimal, "{backend}");
        assert!((0.999 * optimum..=optimum + 0.002).contains(&profit), "{backend}: a profit of {profit}");
        assert!((optimum - 0.002..=1.001 * optimum).contains(&bound), "{backend}: a bound of {bound}");
        assert!(penalty.is_finite() || outcome.solution().unwrap().plan().imbalance().0 == 0.0);
    }
}

#[test]
fn one_unit_reaches_its_optima() {
    assert_optimum("one-unit", 100.0, 2672.764);
    assert_optimum("one-unit", f64::INFINITY, 2556.604);
}

#[test]
fn long_day_reaches_its_optima() {
    assert_optimum("long-day", 100.0, 16266.561);
    assert_optimum("long-day", f64::INFINITY, 16211.944);
}

// In the other cases both optima are the same, so each is solved once.

#[test]
fn cascade_blocks_reaches_its_optimum() {
    assert_optimum("cascade-blocks", 100.0, 8511.493);
}

#[test]
fn reserve_balancing_reaches_its_optimum() {
    assert_optimum("reserve-balancing", 100.0, 3537.789);
}

#[test]
fn balancing_curves_reaches_its_optimum_with_imbalance_forbidden() {
    assert_optimum("balancing-curves", f64::INFINITY, 3520.042);
}

#[test]
fn a_plant_with_no_storage_is_solved_to_the_gap_asked_for() {
    let case = Case::read(fixture("../faults/solver/stress-ror").join("case.toml")).unwrap();
    let outcome = case.problem().solve(&SolveOptions::new()).unwrap();
    assert_eq!((outcome.method(), outcome.status()), (Method::Decomposed, Status::Optimal));
}
