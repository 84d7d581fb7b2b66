use nordbid_core::{EurPerMwh, Mw, Scenario};
use nordbid_optim::{Balancing, Reserve};

use crate::made_up::*;

#[test]
fn a_band_keeps_output_that_far_under_capacity() {
    let system = || river(lake("Lake", 20.0), falls(reserve_unit()));
    let priced = |reserve: f64| tree(vec![Scenario::new(1.0, vec![50.0]).with_reserve(vec![reserve])]);
    // The last MW earn 10 each, so the band is the least at a price of 4 and the most at 12.
    for (price, band) in [(4.0, 1.0), (12.0, 5.0)] {
        let profit = 1200.0 + 10.0 * (10.0 - band) + price * band;
        for solution in optima(problem(system(), priced(price)).reserve(Reserve::fcr_n()), profit) {
            assert_near(solution.plan().leaves()[0].reserve_mw(), &[band]);
        }
    }
    let sequential = problem(system(), priced(12.0)).reserve(Reserve::fcr_n()).build().unwrap().sequential();
    optima(sequential.to_builder(), 1290.0);
}

#[test]
fn a_trade_is_at_most_the_market_share_and_at_least_the_minimum_volume() {
    let market = |min| Balancing::volumes().with_market_share(0.1).with_min_volume(Mw(min));
    let hour = || problem(plain(0.0), balancing_hour(30.0, &[(60.0, 80.0)]));
    // 8 MW more earn 60 and cost 40.
    optima(hour().balancing(market(0.0)), 32.0 * 10.0 + 8.0 * 40.0);
    optima(hour().balancing(market(10.0)), 400.0);
}

#[test]
fn a_step_is_capped_by_the_least_demand_that_stops_at_it() {
    let curves = Balancing::curves([EurPerMwh(50.0)], []);
    let hour = problem(plain(0.0), balancing_hour(10.0, &[(60.0, 25.0), (70.0, 100.0), (45.0, 100.0), (5.0, -50.0)]));
    for solution in optima(hour.balancing(curves), 0.25 * 25.0 * (40.0 + 50.0)) {
        let trades: Vec<f64> = solution.plan().leaves().iter().map(|leaf| leaf.balancing_mw()[0]).collect();
        assert_near(&trades, &[25.0, 25.0, 0.0, 0.0]);
    }
}

#[test]
fn down_regulation_buys_back_no_more_than_was_sold() {
    let hour = problem(plain(0.0), balancing_hour(30.0, &[(-40.0, -500.0)]));
    optima(hour.balancing(Balancing::volumes()), 50.0 * 70.0);
}
