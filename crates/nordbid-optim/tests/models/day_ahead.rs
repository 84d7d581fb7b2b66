use nordbid_core::{EurPerMwh, Mw, Scenario};
use nordbid_market::BidMatrix;
use nordbid_optim::{Problem, Reserve, Risk, SaleLimit, Solution, marginal_cost_offer, price_points};

use crate::made_up::*;

fn sales(solution: &Solution, period: usize, prices: &[f64]) -> Vec<f64> {
    prices.iter().map(|&price| -solution.bids().matrix().volume_at(period, EurPerMwh(price)).unwrap().0).collect()
}

#[test]
fn a_unit_runs_through_a_dip_that_costs_less_than_a_start() {
    // 2 × 40 × 10, less 20 × 2 in the dip and one start.
    for solution in optima(problem(plain(100.0), paths(&[&[30.0, 18.0, 30.0]])), 660.0) {
        assert_near(&output(&solution), &[40.0, 20.0, 40.0]);
        assert_eq!(solution.plan().profit().starts.0, -100.0);
    }
}

#[test]
fn wrapping_counts_the_first_start_from_the_last_period() {
    optima(problem(plain(100.0), paths(&[&[30.0, 0.0, 30.0]])), 600.0);
    optima(problem(plain(100.0), paths(&[&[30.0, 0.0, 30.0]])).wrap_starts(true), 700.0);
}

#[test]
fn no_unit_stops_within_a_sub_period() {
    let bound = problem(plain(0.0), paths(&[&[30.0, 15.0, 15.0]])).sub_periods([0..2, 2..3]);
    optima(bound, 300.0).iter().for_each(|solution| assert_near(&output(solution), &[40.0, 20.0, 0.0]));
}

#[test]
fn fees_are_a_fixed_part_and_a_share_of_the_price() {
    let station = falls(unit()).with_fixed_fee(EurPerMwh(1.0)).with_loss_rate(0.1);
    for solution in optima(problem(river(lake("Lake", 20.0), station), paths(&[&[30.0]])), 40.0 * 6.0) {
        assert_near(&[solution.plan().profit().fees.0], &[-160.0]);
    }
}

#[test]
fn a_block_sells_on_the_mean_price_where_a_curve_cannot() {
    // The first scenario pays for the start and the second does not, yet the second has the higher first price.
    let tree = || paths(&[&[21.0, 40.0, 21.0], &[22.0, 10.0, 22.0]]);
    let slow = || plain(300.0);
    let strict = |blocks: Vec<_>| problem(slow(), tree()).day_ahead(points(&[21.0, 22.0, 27.0]).with_blocks(blocks));
    // Curves alone sell 40 MW in the second hour only; the block adds 1 EUR/MWh in the other two.
    optima(strict(vec![]), 0.5 * (800.0 - 300.0));
    for solution in optima(strict(std::iter::once(0..3).collect()), 0.5 * (880.0 - 300.0)) {
        let [block] = solution.bids().blocks() else { panic!("one block is enough") };
        assert_eq!((block.price(), block.regular_volume()), (EurPerMwh(27.0), Some(Mw(-40.0))));
    }
}

#[test]
fn bids_keep_to_the_limit_on_the_number_of_blocks() {
    let tree = paths(&[&[21.0, 40.0, 21.0, 0.0, 21.0, 40.0, 21.0], &[22.0, 10.0, 22.0, 0.0, 22.0, 10.0, 22.0]]);
    let rules = RULES.to_builder().max_blocks(1).build().unwrap();
    let limited = Problem::builder(plain(300.0).build().unwrap(), tree, rules);
    let problem = limited.day_ahead(points(&[0.0, 21.0, 22.0, 27.0]).with_blocks([0..3, 4..7])).build().unwrap();
    for options in exact() {
        let outcome = problem.solve(&options).unwrap();
        assert_eq!(outcome.solution().unwrap().bids().blocks().len(), 1);
        // One half as with the block in the test above, and one as without it. The bound ignores the limit.
        assert_near(&[outcome.profit().unwrap().0, outcome.bound().unwrap().0], &[290.0 + 250.0, 2.0 * 290.0]);
    }
}

#[test]
fn tails_follow_marginal_cost_up_to_full_capacity() {
    let tails = |prices| problem(plain(0.0), paths(&[prices])).day_ahead(points(&[]).with_marginal_cost_tails(true));
    for solution in optima(tails(&[10.0]), 0.0) {
        assert_near(
            &sales(&solution, 0, &[-500.0, 19.8, 20.2, 39.8, 40.2, 3000.0]),
            &[0.0, 0.0, 40.0, 40.0, 50.0, 50.0],
        );
    }
    for solution in optima(tails(&[100.0]), 40.0 * 80.0 + 10.0 * 60.0) {
        assert_near(&sales(&solution, 0, &[-500.0, 19.8, 20.2, 39.8, 40.2]), &[0.0, 0.0, 40.0, 40.0, 50.0]);
    }
}

#[test]
fn without_tails_the_curve_is_flat_beyond_the_scenarios() {
    for solution in optima(problem(plain(0.0), paths(&[&[30.0]])), 400.0) {
        assert_near(&sales(&solution, 0, &[-500.0, 3000.0]), &[40.0, 40.0]);
    }
}

#[test]
fn a_staircase_commits_no_price_on_the_tick_to_less_than_minimum_output() {
    let tree = paths(&[&[12.0], &[19.0], &[26.0], &[55.0]]);
    let stairs = problem(plain(0.0), tree).day_ahead(points(&[20.0, 45.0]).with_steps(true));
    for solution in optima(stairs, 0.25 * (40.0 * 6.0 + 40.0 * 35.0 + 10.0 * 15.0)) {
        let ticks: Vec<f64> = (0..700).map(|tick| f64::from(tick) / 10.0).collect();
        let expected: Vec<f64> =
            (0..700).map(|tick| [0.0, 40.0, 50.0][usize::from(tick >= 200) + usize::from(tick >= 450)]).collect();
        assert_near(&sales(&solution, 0, &ticks), &expected);
    }
}

#[test]
fn an_obligation_is_bought_when_that_is_cheaper_than_water() {
    let owed =
        problem(plain(0.0), paths(&[&[10.0], &[30.0]])).day_ahead(points(&[10.0, 30.0]).with_obligation([Mw(25.0)]));
    for solution in optima(owed, 0.5 * -250.0 + 0.5 * (15.0 * 30.0 - 800.0)) {
        assert_near(&sales(&solution, 0, &[10.0, 30.0]), &[-25.0, 15.0]);
    }
}

#[test]
fn the_look_ahead_has_no_start_costs_and_its_weight_stays_out_of_the_profit() {
    let ahead = problem(plain(1000.0), paths(&[&[30.0, 30.0]])).day_ahead(points(&[30.0]).with_periods(1));
    for solution in optima(ahead.look_ahead_weight(0.9), 400.0) {
        assert_near(&output(&solution), &[0.0, 40.0]);
        assert_near(&[solution.objective().0], &[0.9 * 1200.0 - 800.0]);
    }
}

#[test]
fn cvar_gives_up_a_bet_that_pays_on_average() {
    // With no inner point, 40 MW sell in both scenarios: +800 with probability 0.75, and −200 at the higher price.
    let tree = || tree(vec![Scenario::new(0.75, vec![40.0]), Scenario::new(0.25, vec![15.0])]);
    let flat = || problem(plain(0.0), tree()).day_ahead(points(&[]).with_steps(true));
    for solution in optima(flat().risk(Risk::cvar(0.5, 0.75)), 550.0) {
        assert_near(&[solution.plan().cvar(0.75).0, solution.objective().0], &[-200.0, 175.0]);
    }
    optima(flat().risk(Risk::cvar(0.8, 0.75)), 0.0);
}

#[test]
fn given_bids_that_no_unit_can_meet_pay_for_imbalance() {
    let problem = problem(plain(0.0), paths(&[&[30.0], &[50.0]])).build().unwrap();
    let bids = BidMatrix::price_independent(RULES, hours(1), &[Mw(-5.0)]).unwrap().into();
    for options in exact() {
        let solution = problem.value_of(&bids, &options).unwrap().into_solution().unwrap();
        assert_near(&[solution.profit().0, solution.plan().imbalance().0], &[-500.0, 5.0]);
    }
}

#[test]
fn points_of_equal_probability_split_the_scenarios_evenly() {
    let prices: Vec<[f64; 1]> = (1..=12).map(|price| [f64::from(price)]).collect();
    let tree = paths(&prices.iter().map(|path| &path[..]).collect::<Vec<_>>());
    assert_eq!(price_points::equal_probability(&tree, RULES, None), [-500.0, 3.5, 6.5, 9.5, 3000.0].map(EurPerMwh));
    assert_eq!(price_points::equal_probability(&tree, RULES, Some(3)), [-500.0, 6.5, 3000.0].map(EurPerMwh));
}

#[test]
fn the_marginal_cost_offer_covers_fees_and_leaves_the_least_band() {
    let station = falls(reserve_unit()).with_fixed_fee(EurPerMwh(1.0)).with_loss_rate(0.2);
    let system = river(lake("Lake", 20.0), station).build().unwrap();
    let offer = marginal_cost_offer(&system, hours(1), RULES, Some(Reserve::unpaid())).unwrap();
    let numbers: Vec<f64> = offer[0].iter().flat_map(|(price, power)| [price.0, power.0]).collect();
    assert_near(&numbers, &[21.0 / 0.8, 40.0, 41.0 / 0.8, 9.0]);
    let points = price_points::marginal_cost(&system, hours(1), RULES, None).unwrap();
    assert_eq!(points, [-500.0, 26.3, 51.3, 3000.0].map(EurPerMwh));
}

#[test]
fn sale_limits_hold_by_price_for_curve_blocks_and_tails() {
    // Water costs 20. The price of 10 must take 25 MW, that of 60 gets no more than 30, and no price more than 35.
    let day_ahead = points(&[0.0, 10.0, 60.0, 100.0]).with_marginal_cost_tails(true);
    let limits = [(-500.0, 5.0, 5.0), (0.0, 24.96, 30.04), (100.0, 25.0, 35.0)];
    let limits = limits.map(|(price, least, most)| SaleLimit::new(EurPerMwh(price), vec![Mw(least)..=Mw(most); 3]));
    let problem = |day_ahead| problem(plain(0.0), paths(&[&[10.0; 3], &[60.0; 3]])).day_ahead(day_ahead);
    let limited = day_ahead.with_sale_limits(limits);
    for outcome in by_both_methods(problem(limited.clone()), 1.5 * (-250.0 + 1200.0)) {
        assert_near(&sales(outcome.solution().unwrap(), 0, &[-500.0, 0.0, 3000.0]), &[5.0, 25.0, 35.0]);
    }
    // A block takes the 5 MW that the last limit leaves.
    by_both_methods(problem(limited.with_blocks(std::iter::once(0..3))), 1.5 * (-250.0 + 1400.0));
}

#[test]
fn sale_limits_leave_the_balancing_market_its_room() {
    let tree = balancing_hour(10.0, &[(30.0, 100.0)]);
    let closed = points(&[10.0]).with_sale_limits([SaleLimit::new(RULES.min_price(), [Mw::ZERO..=Mw::ZERO])]);
    by_both_methods(problem(plain(0.0), tree).day_ahead(closed).balancing(nordbid_optim::Balancing::volumes()), 400.0);
}
