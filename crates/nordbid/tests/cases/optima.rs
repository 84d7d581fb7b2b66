//! The expected values are the proven optima for continuous volumes, listed in fixtures/cases/README.md.

use nordbid::case::Case;
use nordbid::core::EurPerMwh;
use nordbid::optim::{Backend, Method, SolveOptions, Status};

use crate::fixture;

fn assert_optimum(case: &str, penalty: f64, optimum: f64) {
    let case = Case::read(fixture(case).join("case.toml")).unwrap();
    let problem = case.problem().to_builder().imbalance_penalty(EurPerMwh(penalty)).build().unwrap();
    for &backend in Backend::AVAILABLE {
        let outcome = problem.solve(&SolveOptions::new().with_method(Method::Extensive).with_backend(backend)).unwrap();
        let (profit, bound) = (outcome.profit().unwrap().0, outcome.bound().unwrap().0);
        assert_eq!(outcome.status(), Status::Optimal, "{backend}");
        assert!((0.999 * optimum..=optimum + 0.002).contains(&profit), "{backend}: a profit of {profit}");
        assert!((optimum - 0.002..=1.001 * optimum).contains(&bound), "{backend}: a bound of {bound}");
        assert!(penalty.is_finite() || outcome.solution().unwrap().plan().imbalance().0 == 0.0);
    }
}

macro_rules! optima {
    ($($name:ident: $case:literal, $optimum:literal, $in_balance:literal;)*) => {$(
        mod $name {
            #[test]
            fn reaches_its_optimum() {
                super::assert_optimum($case, 100.0, $optimum);
            }

            #[test]
            fn reaches_its_optimum_with_imbalance_forbidden() {
                super::assert_optimum($case, f64::INFINITY, $in_balance);
            }
        }
    )*};
}

optima! {
    one_unit: "one-unit", 2672.764, 2556.604;
    cascade_blocks: "cascade-blocks", 8511.493, 8511.493;
    reserve_balancing: "reserve-balancing", 3537.789, 3537.789;
    balancing_curves: "balancing-curves", 3520.042, 3520.042;
    long_day: "long-day", 16266.561, 16211.944;
}
