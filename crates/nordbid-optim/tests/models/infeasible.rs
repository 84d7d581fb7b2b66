use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use nordbid_core::{EurPerMwh, M3s, Mm3, Mw};
use nordbid_market::BidMatrix;
use nordbid_optim::{Error, SolveOptions, Status};

use crate::made_up::*;

#[test]
fn an_end_volume_out_of_reach_is_named_with_its_shortfall() {
    let system = river(lake("Lake", 20.0).with_inflow(M3s(100.0)).with_end_volume(Mm3(51.0)), falls(unit()));
    let problem = problem(system, paths(&[&[30.0, 30.0], &[40.0, 40.0]])).build().unwrap();
    for options in exact().chain([SolveOptions::new()]) {
        let outcome = problem.solve(&options).unwrap();
        assert_eq!((outcome.status(), outcome.profit()), (Status::Infeasible, None));
        let message = outcome.into_solution().unwrap_err().to_string();
        let expected =
            "reservoir \"Lake\" misses end_volume_mm3 by 0.2800 Mm³ in period 2 (2017-11-14T00:00:00Z) of scenario 1";
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_commitment_under_minimum_output_is_named_with_its_scenario_when_imbalance_is_forbidden() {
    let strict =
        problem(plain(0.0), paths(&[&[10.0], &[30.0]])).imbalance_penalty(EurPerMwh(f64::INFINITY)).build().unwrap();
    let prices = [-500.0, 10.0, 30.0, 3000.0].map(EurPerMwh);
    let bids = BidMatrix::new(RULES, hours(1), prices, [[0.0, 0.0, -6.0, -6.0].map(Mw)]).unwrap().into();
    for options in exact() {
        let outcome = strict.value_of(&bids, &options).unwrap();
        let found = outcome.infeasibility().unwrap();
        assert_eq!((found.limit, found.scenario, found.period), ("the commitment", 1, 0));
        assert_near(&[found.shortfall], &[6.0]);
    }
}

#[test]
fn a_search_that_is_stopped_before_it_starts_has_no_bids() {
    let problem = problem(plain(0.0), paths(&[&[30.0]])).build().unwrap();
    for options in exact() {
        let cancelled = problem.solve(&options.clone().with_cancel_flag(Arc::new(AtomicBool::new(true)))).unwrap();
        assert_eq!(cancelled.into_solution().unwrap_err(), Error::NoSolution(Status::Cancelled));
        let late = problem.solve(&options.with_time_limit(Duration::ZERO)).unwrap();
        assert_eq!((late.status(), late.gap()), (Status::TimeLimit, None));
    }
}

#[test]
fn the_last_progress_is_the_outcome() {
    let last = Arc::new(Mutex::new(None));
    let seen = Arc::clone(&last);
    let options = SolveOptions::new().with_progress(move |progress| *seen.lock().unwrap() = Some(progress));
    let outcome = problem(plain(0.0), paths(&[&[30.0]])).build().unwrap().solve(&options).unwrap();
    let last = last.lock().unwrap().unwrap();
    assert_eq!((last.profit, last.bound, last.gap), (outcome.profit(), outcome.bound(), outcome.gap()));
}
