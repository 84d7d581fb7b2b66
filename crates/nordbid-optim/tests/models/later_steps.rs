use nordbid_core::{Eur, EurPerMwh, Mw, Scenario};
use nordbid_market::BalancingRules;
use nordbid_optim::{Balancing, Position, Reserve, SolveOptions};

use crate::made_up::*;

/// The extensive form on each back end, and whatever method is chosen by default.
fn all_methods() -> impl Iterator<Item = SolveOptions> {
    exact().chain([SolveOptions::new()])
}

fn sold(volumes: &[f64]) -> Position {
    Position::new(volumes.iter().copied().map(Mw))
}

#[test]
fn the_band_offered_is_what_the_commitment_leaves_room_for() {
    let tree = tree(vec![Scenario::new(1.0, vec![30.0; 4]).with_reserve(vec![8.0; 4])]);
    let problem =
        problem(river(lake("Lake", 20.0), falls(reserve_unit())), tree).reserve(Reserve::fcr_n()).build().unwrap();
    for options in all_methods() {
        let bands = problem.reserve_bids(&sold(&[0.0, 22.55, 35.0, 48.0]), &options).unwrap();
        assert_eq!(bands, [0.0, 2.5, 5.0, 2.0].map(Mw));
    }
}

#[test]
fn balancing_steps_are_offered_where_they_beat_the_water() {
    let tree = balancing_hour(30.0, &[(35.0, 99.0), (45.0, 99.0), (25.0, -99.0), (15.0, -99.0)]);
    let curves = Balancing::curves([35.0, 45.0].map(EurPerMwh), [25.0, 15.0].map(EurPerMwh)).with_min_volume(Mw(10.0));
    let problem = problem(plain(0.0), tree).balancing(curves).build().unwrap();
    for options in all_methods() {
        let bids = problem.balancing_bids(&sold(&[40.0]), BalancingRules::regulating_power(), &options).unwrap();
        assert_eq!(bids[0].up.steps().collect::<Vec<_>>(), [(EurPerMwh(45.0), Mw(10.0))]);
        assert_eq!(bids[0].down.steps().collect::<Vec<_>>(), [(EurPerMwh(15.0), Mw(40.0))]);
    }
}

#[test]
fn dispatch_misses_a_commitment_only_when_it_must() {
    // Buying the second hour's 20 MW at the usual penalty would be cheaper than this start.
    let problem = problem(plain(5000.0), paths(&[&[30.0; 5]])).build().unwrap();
    let position = sold(&[0.0, 30.0, 0.0, 5.0, 60.0]).with_balancing([0.0, -10.0, 0.0, 0.0, 0.0].map(Mw));
    for options in all_methods() {
        let plan = problem.dispatch(&position, &options).unwrap();
        assert_near(plan.imbalance_mw(), &[0.0, 0.0, 0.0, -5.0, -10.0]);
        assert_eq!(plan.profit().starts, Eur(-10_000.0));
    }
}

#[test]
fn dispatch_holds_the_band_that_was_sold() {
    let tree = tree(vec![Scenario::new(1.0, vec![30.0; 3]).with_reserve(vec![8.0; 3])]);
    let problem =
        problem(river(lake("Lake", 20.0), falls(reserve_unit())), tree).reserve(Reserve::fcr_n()).build().unwrap();
    for options in all_methods() {
        let plan =
            problem.dispatch(&sold(&[40.0, 40.0, 48.0]).with_reserve([0.0, 4.0, 4.0].map(Mw)), &options).unwrap();
        assert_near(&plan.band_mw().column(0).to_vec(), &[1.0, 4.0, 4.0]);
        assert_near(plan.imbalance_mw(), &[0.0, 0.0, -2.0]);
    }
}

#[test]
fn marginal_cost_is_that_of_the_segment_in_use() {
    let problem = problem(plain(0.0), paths(&[&[30.0; 4]])).build().unwrap();
    for options in exact() {
        let costs = problem.marginal_costs(&sold(&[30.0, 45.0, 0.0, 70.0]), &options).unwrap();
        let rounded: Vec<_> = costs.iter().map(|cost| cost.map(|cost| cost.0.round())).collect();
        assert_eq!(rounded, [Some(20.0), Some(40.0), None, None]);
    }
}

#[test]
fn commitments_must_fit_the_problem() {
    let problem = problem(plain(0.0), paths(&[&[30.0; 2]])).build().unwrap();
    let refusal = |position: Position| problem.dispatch(&position, &SolveOptions::new()).unwrap_err().to_string();
    assert!(refusal(sold(&[1.0])).contains("has 1 values"));
    assert!(refusal(sold(&[1.0, f64::NAN])).contains("NaN MW in period 2"));
    assert!(refusal(sold(&[1.0, 1.0]).with_reserve([Mw(1.0); 2])).contains("no reserve market"));
}
