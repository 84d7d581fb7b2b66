use nordbid_core::{EurPerMwh, Horizon, Mw, Resolution, Scenario, ScenarioTree};
use nordbid_optim::{Balancing, DayAhead, Error, Model, Outcome, Problem, ProblemBuilder, Reserve, Risk, SolveOptions};

use crate::made_up::*;

fn base() -> ProblemBuilder {
    problem(plain(0.0), paths(&[&[30.0; 4]]))
}

#[test]
fn each_faulty_setting_is_refused_under_its_key() {
    let given = |prices: &[f64]| base().day_ahead(DayAhead::new(prices.iter().copied().map(EurPerMwh)));
    let balancing = |market| problem(plain(0.0), balancing_hour(30.0, &[(40.0, 9.0)])).balancing(market);
    let quarters = Horizon::new(hours(1).start(), Resolution::QuarterHour, 1).unwrap();
    let many: Vec<f64> = (0..40).map(f64::from).collect();
    let faults = [
        ("day_ahead.price_points_eur_mwh", given(&[])),
        ("day_ahead.price_points_eur_mwh", given(&[0.0, 3000.0])),
        ("day_ahead.price_points_eur_mwh", given(&[-500.0, 30.0, 20.0, 3000.0])),
        ("day_ahead.price_points_eur_mwh", given(&[-500.0, 20.05, 3000.0])),
        ("day_ahead.price_points_eur_mwh", given(&[-500.0, f64::NAN, 3000.0])),
        ("day_ahead.price_points_eur_mwh", base().day_ahead(points(&many).with_steps(true))),
        ("day_ahead.periods", base().day_ahead(points(&[]).with_periods(0))),
        ("day_ahead.periods", base().day_ahead(points(&[]).with_periods(5))),
        ("day_ahead.blocks", base().day_ahead(points(&[]).with_blocks([0..3, 0..2]))),
        ("day_ahead.blocks", base().day_ahead(points(&[]).with_blocks([0..3, 2..5]))),
        ("day_ahead.blocks", base().day_ahead(points(&[]).with_blocks([0..3, 0..3]))),
        ("day_ahead.obligation_mw", base().day_ahead(points(&[]).with_obligation([Mw(1.0)]))),
        ("day_ahead.obligation_mw", base().day_ahead(points(&[]).with_obligation([Mw(-1.0); 4]))),
        ("units.sub_periods", base().sub_periods([0..2, 1..3])),
        ("reserve", base().reserve(Reserve::fcr_n())),
        ("reserve", base().reserve(Reserve::unpaid())),
        ("balancing", base().balancing(Balancing::volumes())),
        ("balancing.market_share", balancing(Balancing::volumes().with_market_share(15.0))),
        ("balancing.min_volume_mw", balancing(Balancing::volumes().with_min_volume(Mw(f64::NAN)))),
        ("balancing.down_price_points_eur_mwh", balancing(Balancing::curves([], [1.0, 2.0].map(EurPerMwh)))),
        ("imbalance.penalty_eur_mwh", base().imbalance_penalty(EurPerMwh(-1.0))),
        ("look_ahead.weight", base().look_ahead_weight(0.0)),
        ("risk.weight", base().risk(Risk::cvar(1.0, 0.9))),
        ("risk.confidence", base().risk(Risk::cvar(0.5, 95.0))),
        ("scenarios", base().tree(paths(&[&[3000.1]]))),
        ("rules", base().tree(ScenarioTree::new(quarters, vec![Scenario::new(1.0, vec![30.0])]).unwrap())),
    ];
    for (index, (expected, builder)) in faults.into_iter().enumerate() {
        match builder.build() {
            Err(Error::Invalid { what, .. }) => assert_eq!(what, expected, "fault {index}"),
            other => panic!("fault {index} gave {other:?}"),
        }
    }
}

#[test]
fn a_gap_that_is_no_fraction_is_refused() {
    let error = base().build().unwrap().solve(&SolveOptions::new().with_gap(f64::NAN)).unwrap_err();
    assert!(error.is_bad_input() && error.to_string().starts_with("gap: NaN"), "{error}");
}

#[test]
fn a_model_too_large_for_memory_is_refused_before_it_is_built() {
    let large = tree(vec![Scenario::new(1.0 / 1000.0, vec![30.0; 500]); 1000]);
    let problem = Problem::builder(plain(0.0).build().unwrap(), large, RULES).day_ahead(points(&[])).build().unwrap();
    assert!(matches!(Model::new(&problem), Err(Error::TooLarge { .. })));
}

#[test]
fn the_main_types_can_cross_threads() {
    fn shared<T: Send + Sync>() {}
    shared::<(Problem, Model, Outcome, SolveOptions, Error)>();
}
