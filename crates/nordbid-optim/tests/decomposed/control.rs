//! Threads, progress, stopping and the choice of method.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use nordbid_core::{Eur, EurPerMwh, Horizon, Mm3, Resolution, Scenario, ScenarioTree};
use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit, WaterValue};
use nordbid_optim::{DayAhead, Error, Method, Problem, SolveOptions, Status, price_points};

use crate::random::{RULES, River, Shape, problem};

fn options() -> SolveOptions {
    SolveOptions::new().with_gap(0.0).with_iteration_limit(30)
}

fn day(river: River) -> Problem {
    problem(11, Shape { river, periods: 6, scenarios: 4 })
}

#[test]
fn the_outcome_is_the_same_on_any_number_of_threads() {
    for problem in [River::Lakes(3), River::Lakes(7), River::Cascade].map(day) {
        let solve = |threads| {
            format!("{:?}", problem.solve(&options().with_threads(NonZeroUsize::new(threads).unwrap())).unwrap())
        };
        assert!(solve(1) == solve(3));
    }
}

#[test]
fn the_profit_only_rises_and_the_bound_only_falls() {
    let reports = Arc::new(Mutex::new(Vec::new()));
    let log = Arc::clone(&reports);
    let outcome =
        day(River::Cascade).solve(&options().with_progress(move |report| log.lock().unwrap().push(report))).unwrap();
    let reports = reports.lock().unwrap();
    let profits: Vec<f64> = reports.iter().filter_map(|report| Some(report.profit?.0)).collect();
    let bounds: Vec<f64> = reports.iter().filter_map(|report| Some(report.bound?.0)).collect();
    assert!(profits.is_sorted_by(|a, b| *a <= b + 1e-3) && bounds.is_sorted_by(|a, b| a >= b));
    assert!(profits[0] < outcome.profit().unwrap().0 && bounds[0] > outcome.bound().unwrap().0);
    // The last report is the replay's, and the one before it the search's own.
    assert!((profits[profits.len() - 2] - outcome.profit().unwrap().0).abs() < 1e-3);
}

#[test]
fn a_stopped_search_still_gives_bids_and_their_gap() {
    let flag = Arc::new(AtomicBool::new(false));
    let raised = Arc::clone(&flag);
    let cancelling = options().with_cancel_flag(flag).with_progress(move |_| raised.store(true, Ordering::Relaxed));
    let stops = [
        (cancelling, Status::Cancelled),
        (options().with_time_limit(Duration::from_nanos(1)), Status::TimeLimit),
        (options().with_iteration_limit(1), Status::WorkLimit),
    ];
    for (options, status) in stops {
        let outcome = day(River::Lakes(3)).solve(&options).unwrap();
        assert_eq!((outcome.status(), outcome.method()), (status, Method::Decomposed));
        assert!(outcome.gap().unwrap() > 0.0);
    }
}

#[test]
fn a_feature_that_is_not_covered_is_named() {
    let small = problem(1, Shape { river: River::Lakes(1), periods: 4, scenarios: 2 });
    let coarse = small.to_builder().sub_periods([0..2, 2..4]).build().unwrap();
    let refusal = coarse.solve(&options().with_method(Method::Decomposed)).unwrap_err();
    assert!(matches!(refusal, Error::NotCovered { feature, .. } if feature == "commitment by sub-periods"));
    let outcome = coarse.solve(&options()).unwrap();
    assert_eq!(outcome.method(), Method::Extensive);
    assert!(outcome.notes()[0].contains("sub-periods"));
}

#[test]
fn auto_closes_a_small_problem_to_within_one_per_cent() {
    let outcomes = (0..5).map(|seed| {
        problem(seed, Shape { river: River::Cascade, periods: 3, scenarios: 2 }).solve(&SolveOptions::new())
    });
    let solved: Vec<_> =
        outcomes.map(Result::unwrap).filter(|outcome| outcome.status() != Status::Infeasible).collect();
    for outcome in solved.iter().filter(|outcome| outcome.method() == Method::Decomposed) {
        let (profit, bound) = (outcome.profit().unwrap().0, outcome.bound().unwrap().0);
        assert!(bound - profit <= 0.01 * profit.abs().max(100.0) + 1e-6, "{profit} {bound}");
    }
    assert!(solved.iter().any(|outcome| outcome.method() == Method::Extensive));
}

#[test]
fn a_fallback_that_is_cut_short_keeps_the_bids_and_the_bound_already_found() {
    let mut fallbacks = 0;
    for problem in (0..5).map(|seed| problem(seed, Shape { river: River::Cascade, periods: 3, scenarios: 2 })) {
        let alone = problem.solve(&SolveOptions::new().with_method(Method::Decomposed)).unwrap();
        let outcome = problem.solve(&SolveOptions::new().with_node_limit(0)).unwrap();
        let Some((profit, bound)) = alone.profit().zip(alone.bound()) else { continue };
        assert!(outcome.profit().unwrap().0 >= profit.0 - 0.01 && outcome.bound().unwrap().0 <= bound.0 + 0.01);
        fallbacks += outcome.notes().iter().filter(|note| note.contains("extensive form")).count();
    }
    assert!(fallbacks > 0);
}

#[test]
fn a_block_is_offered_where_no_curve_can_tell_the_scenarios_apart() {
    // The unit gives 40 to 50 MW at 30 EUR/MWh and starts for 400 EUR. The first scenario earns 2 × 50 × 10 − 40 × 2 − 400.
    // A curve that runs through its middle hour at 28 also runs in the second, which has 28 there and 10 around it.
    let unit = Unit::new("G1", PqCurve::from_m3s_mw([[40.0, 40.0], [50.0, 50.0]]).unwrap()).with_start_cost(Eur(400.0));
    let value = WaterValue::PerVolume(nordbid_core::EurPerMm3(30.0 / 0.0036).into());
    let lake = Reservoir::new("Lake", Mm3(100.0), Mm3(50.0)).with_water_value(value);
    let system =
        HydroSystem::builder().reservoir(lake).station(Station::new("Falls", "Lake").with_unit(unit)).build().unwrap();
    let horizon = Horizon::new("2017-11-13T23:00:00Z".parse().unwrap(), Resolution::Hour, 3).unwrap();
    let scenarios = vec![Scenario::new(0.5, vec![40.0, 28.0, 40.0]), Scenario::new(0.5, vec![10.0, 28.0, 10.0])];
    let day_ahead =
        DayAhead::new(price_points::given([10.0, 28.0, 40.0].map(EurPerMwh), RULES)).with_blocks(std::iter::once(0..3));
    let problem = Problem::builder(system, ScenarioTree::new(horizon, scenarios).unwrap(), RULES).day_ahead(day_ahead);
    let solution =
        problem.build().unwrap().solve(&options().with_method(Method::Decomposed)).unwrap().into_solution().unwrap();
    assert_eq!(solution.bids().blocks().len(), 1);
    assert!((solution.profit().0 - 260.0).abs() < 1e-6, "{}", solution.profit());
}
