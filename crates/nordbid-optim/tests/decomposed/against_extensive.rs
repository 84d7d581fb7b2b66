//! Every solve also replays its plan through the simulator and the market, and fails if they disagree with it.

use nordbid_optim::{Method, Outcome, Problem, Risk, SolveOptions, Status};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::features::troubled;
use crate::random::{River, Shape, problem};

/// EUR: the solvers' own tolerances.
const SLACK: f64 = 0.02;

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, max_shrink_iters: 0, ..Config::default() }
}

fn exact() -> SolveOptions {
    SolveOptions::new().with_method(Method::Extensive).with_gap(0.0).with_node_limit(1_000_000)
}

fn decomposed() -> SolveOptions {
    SolveOptions::new().with_method(Method::Decomposed).with_gap(1e-4).with_iteration_limit(40)
}

fn figures(outcome: &Outcome) -> (f64, f64) {
    (outcome.solution().unwrap().objective().0, outcome.bound().unwrap().0)
}

/// The bound is above the extensive form's proven optimum, the bids are legal, and the extensive form finds that they
/// are worth at least the profit reported. Returns the share of the best profit that they lose.
fn check(problem: &Problem) -> Result<f64, TestCaseError> {
    let (reference, outcome) = (problem.solve(&exact()).unwrap(), problem.solve(&decomposed()).unwrap());
    prop_assert_eq!(reference.solution().is_some(), outcome.solution().is_some());
    if reference.solution().is_none() {
        return Ok(0.0);
    }
    prop_assert_eq!(reference.status(), Status::Optimal);
    let (best, optimum) = figures(&reference);
    let (profit, bound) = figures(&outcome);
    prop_assert!(bound >= best - SLACK, "the bound {bound} is under a feasible {best}");
    prop_assert!(profit <= optimum + SLACK, "the profit {profit} is over the optimum {optimum}");

    let bids = outcome.solution().unwrap().bids();
    prop_assert!(bids.to_draft().violations(problem.rules()).is_empty());
    let (worth, most) = figures(&problem.value_of(bids, &exact()).unwrap());
    prop_assert!(profit <= most + SLACK, "bids worth at most {most} are said to earn {profit}");
    let (low, high) = figures(&problem.value_of(bids, &decomposed()).unwrap());
    prop_assert!(low <= most + SLACK && high >= worth - SLACK, "{low} to {high} leaves out {worth} to {most}");
    Ok((best - profit) / best.abs().max(500.0))
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn with_large_lakes_the_bound_is_true_and_the_bids_are_near_the_optimum(seed: u64, units in 1..=2_usize) {
        let lost = check(&problem(seed, Shape { river: River::Lakes(units), periods: 3, scenarios: 3 }))?;
        prop_assert!(lost < 0.01, "{lost}");
    }

    #[test]
    fn with_too_many_units_to_list_every_set_the_bound_is_true(seed: u64) {
        let lost = check(&problem(seed, Shape { river: River::Lakes(6), periods: 3, scenarios: 1 }))?;
        prop_assert!(lost < 0.02, "{lost}");
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn with_the_limits_of_real_plants_the_bound_and_the_profit_are_true(seed: u64) {
        check(&troubled(seed, 3, 2))?;
    }

    /// Each method's bound holds for the curves that it ends with, so the profits and the simulator are compared instead.
    #[test]
    fn with_a_falling_head_both_methods_earn_alike_and_plan_the_true_energy(seed: u64) {
        let problem = problem(seed, Shape { river: River::FallingHead, periods: 3, scenarios: 2 });
        let outcomes = [exact(), decomposed()].map(|options| problem.solve(&options).unwrap());
        let [(best, _), (profit, _)] = outcomes.each_ref().map(figures);
        prop_assert!((best - profit).abs() < 0.02 * best.abs().max(500.0), "{profit} against {best}");
        for outcome in &outcomes {
            let (mut planned, mut simulated) = (0.0, 0.0);
            for leaf in outcome.solution().unwrap().plan().leaves() {
                let run = problem.system().simulate(leaf.schedule()).unwrap();
                planned += leaf.probability() * leaf.power_mw().column(0).iter().take(3).sum::<f64>();
                simulated += leaf.probability() * run.power(0)[..3].iter().map(|power| power.0).sum::<f64>();
            }
            let is_warned = outcome.warnings().iter().any(|warning| warning.contains("heads did not settle"));
            prop_assert!(is_warned || (planned - simulated).abs() <= 0.002 * simulated, "{planned}, not {simulated}");
        }
    }

    #[test]
    fn with_cvar_the_bound_is_true_and_the_bids_are_near_the_optimum(seed: u64, weight in 0.2..0.8) {
        let neutral = problem(seed, Shape { river: River::Lakes(1), periods: 3, scenarios: 4 });
        let lost = check(&neutral.to_builder().risk(Risk::cvar(weight, 0.7)).build().unwrap())?;
        prop_assert!(lost < 0.02, "{lost}");
    }
}

/// Bids on small ponds are a local optimum. Most are within 1 % of the best, and the default method catches the rest.
fn assert_loses_little(shape: Shape) {
    let problems = (0..20).map(|seed| problem(seed, shape));
    let poor: Vec<Problem> = problems.filter(|problem| check(problem).unwrap() >= 0.01).collect();
    assert!(poor.len() <= 6, "{} of 20 lose 1 % or more", poor.len());
    for problem in poor {
        let [(best, _), (profit, _)] =
            [exact(), SolveOptions::new()].map(|options| figures(&problem.solve(&options).unwrap()));
        assert!(best - profit < 0.01 * best.abs().max(500.0), "{profit} against {best}");
    }
}

#[test]
fn with_a_pond_that_binds_the_bound_is_true_and_the_bids_lose_little() {
    assert_loses_little(Shape { river: River::Cascade, periods: 3, scenarios: 2 });
}

#[test]
fn with_ponds_that_fill_the_bound_is_true_and_the_bids_lose_little() {
    assert_loses_little(Shape { river: River::Ponds, periods: 4, scenarios: 1 });
}

#[test]
fn there_are_bids_when_a_unit_must_start_only_to_feed_a_least_flow_below_it() {
    assert!(troubled(45, 3, 2).solve(&decomposed()).unwrap().solution().is_some());
}
