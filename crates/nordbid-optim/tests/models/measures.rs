use nordbid_core::{Eur, Mm3};
use nordbid_hydro::Reservoir;

use crate::made_up::*;

#[test]
fn the_stochastic_solution_saves_the_loss_at_the_low_price() {
    // At the mean of 25 the unit runs, which loses 40 × 10 half the time.
    let problem = problem(plain(0.0), paths(&[&[10.0], &[40.0]])).build().unwrap();
    exact().for_each(|options| assert_near(&[problem.value_of_stochastic_solution(&options).unwrap().0], &[200.0]));
}

#[test]
fn perfect_information_tells_whether_a_start_will_pay() {
    // The first hour earns 40 only if the second pays for the start; otherwise it loses 260.
    let problem = problem(plain(300.0), paths(&[&[21.0, 40.0], &[21.0, 0.0]])).build().unwrap();
    exact().for_each(|options| assert_near(&[problem.value_of_perfect_information(&options).unwrap().0], &[20.0]));
}

#[test]
fn stability_compares_the_trees_own_profits_and_those_on_a_common_tree() {
    let truth = problem(plain(0.0), paths(&[&[30.0]])).day_ahead(points(&[10.0, 30.0, 35.0])).build().unwrap();
    let trees = [paths(&[&[10.0]]), paths(&[&[35.0]])];
    for options in exact() {
        let inside = truth.in_sample_stability(&trees, &options).unwrap();
        assert_near(&[inside.mean.0, inside.deviation.0], &[300.0, 300.0 * 2f64.sqrt()]);
        let outside = truth.out_of_sample_stability(&trees, &options).unwrap();
        assert_near(&[outside.profits[0].0, outside.profits[1].0], &[0.0, 400.0]);
    }
}

#[test]
fn the_calibrated_weight_offsets_the_start_that_the_look_ahead_escapes() {
    // One hour's water: 40 × 31 − 240 today against β × 40 × 30 tomorrow.
    let lake = Reservoir::new("Lake", Mm3(100.0), Mm3(40.0 * HOUR_OF_FLOW));
    let system = river(lake, falls(unit().with_start_cost(Eur(240.0))));
    let problem = problem(system, paths(&[&[31.0, 30.0]])).day_ahead(points(&[31.0]).with_periods(1)).build().unwrap();
    for options in exact() {
        let weight = problem.calibrated_look_ahead_weight(&options).unwrap();
        assert!((1000.0 / 1200.0 - 0.002..=1000.0 / 1200.0).contains(&weight), "{weight}");
    }
}
