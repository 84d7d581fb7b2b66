use nordbid_core::{Column, History, Resolution, ScenarioTree};
use nordbid_scenarios::balancing::{MarkovArma, NetworkForecast, PerfectForecast, ZeroForecast};
use nordbid_scenarios::{BalancingModel, Error, TreeBuilder};

use crate::made_up::{assert_near, correlation, day, edited, market, mean};

const DAY: &str = "2025-06-04";

fn tree(model: impl BalancingModel + 'static, history: &History) -> ScenarioTree {
    TreeBuilder::new().branches(10).balancing(model).build(history, day(DAY), Resolution::Hour).unwrap()
}

/// The day-ahead price, demand and premium of every leaf in these hours.
fn outcomes(tree: &ScenarioTree, hours: std::ops::Range<usize>) -> Vec<[f64; 3]> {
    let of_leaf = |leaf: nordbid_core::Leaf<'_>| {
        let (prices, demand, balancing) = (
            leaf.scenario.day_ahead_eur_mwh(),
            leaf.branch.balancing_mw().unwrap(),
            leaf.branch.balancing_eur_mwh().unwrap(),
        );
        hours.clone().map(|hour| [prices[hour], demand[hour], balancing[hour] - prices[hour]]).collect::<Vec<_>>()
    };
    tree.leaves().flat_map(of_leaf).collect()
}

fn column(outcomes: &[[f64; 3]], sign: f64, index: usize) -> Vec<f64> {
    outcomes.iter().filter(|outcome| outcome[1] * sign > 0.0).map(|outcome| outcome[index]).collect()
}

#[test]
fn branches_have_the_markets_shares_volumes_and_premiums() {
    let history = market(day(DAY), 200, 1);
    for tree in [
        tree(MarkovArma::new().with_window_days(190), &history),
        tree(ZeroForecast::new().with_window_days(190), &history),
    ] {
        let all = outcomes(&tree, 0..24);
        assert_near(column(&all, 1.0, 1).len() as f64 / all.len() as f64, 0.5, 0.05);
        assert_near(column(&all, -1.0, 1).len() as f64 / all.len() as f64, 0.25, 0.05);
        assert_near(mean(column(&all, 1.0, 1)), 100.0, 6.0);
        assert_near(mean(column(&all, 1.0, 2)), 10.0, 1.2);
        assert_near(mean(column(&all, -1.0, 2)), -5.0, 0.6);
        assert!(all.iter().all(|[_, demand, premium]| *premium == 0.0 || premium * demand > 0.0));
    }
}

#[test]
fn markov_arma_ties_the_premium_to_price_and_volume_and_keeps_states_sticky() {
    let tree = tree(MarkovArma::new(), &market(day(DAY), 100, 2));
    let all = outcomes(&tree, 0..24);
    assert!(correlation(&column(&all, 1.0, 0), &column(&all, 1.0, 2)) > 0.9);
    assert!(correlation(&column(&all, -1.0, 1), &column(&all, -1.0, 2)) > 0.8);
    assert_near(correlation(&column(&all, 1.0, 0), &column(&all, 1.0, 1)), 0.0, 0.1);
    // A state is kept, or drawn anew and the same: 0.7 + 0.3 × (1/4 + 1/16 + 1/16).
    let same = |pair: &[[f64; 3]]| f64::from(pair[0][1].partial_cmp(&0.0) == pair[1][1].partial_cmp(&0.0));
    assert_near(mean(all.chunks(24).flat_map(|leaf| leaf.windows(2).map(same))), 0.8125, 0.04);
}

#[test]
fn markov_states_start_from_the_last_period_known_at_the_gate() {
    // The direction changes at 10:00 every tenth day, last of all in the final hour that is known.
    let flip = day(DAY).previous().at_hour(10);
    let is_up =
        |period: nordbid_core::Period| (period.start().as_second() - flip.as_second()).div_euclid(864_000) % 2 == 0;
    let history =
        edited(&market(day(DAY), 100, 3), &Column::UpVolume, |period, _| Some(50.0 * f64::from(is_up(period))));
    let history = edited(&history, &Column::DownVolume, |period, _| Some(50.0 * f64::from(!is_up(period))));
    assert!(outcomes(&tree(MarkovArma::new(), &history), 0..9).iter().all(|outcome| outcome[1] == 50.0));
}

#[test]
fn the_network_forecasts_demand_from_the_wind_forecast() {
    let history = market(day(DAY).next(), 120, 4);
    let demand = |period: nordbid_core::Period| 250.0 - history.at(&Column::WindForecast, period.start()).unwrap();
    let windy = edited(&history, &Column::UpVolume, |period, _| Some(demand(period).max(0.0)));
    let windy = edited(&windy, &Column::DownVolume, |period, _| Some((-demand(period)).max(0.0)));
    let tree = tree(NetworkForecast::new(), &windy);
    for (hour, period) in tree.horizon().periods().enumerate() {
        assert_near(mean(outcomes(&tree, hour..hour + 1).iter().map(|outcome| outcome[1])), demand(period), 20.0);
    }
}

#[test]
fn the_perfect_forecast_adds_the_real_premium_to_every_scenario() {
    let history = market(day(DAY).next(), 40, 5);
    let tree = tree(PerfectForecast::new(history.clone()), &history);
    assert_eq!(tree.leaf_count(), 40);
    for (hour, period) in tree.horizon().periods().enumerate() {
        let real = |column| history.at(&column, period.start()).unwrap();
        for [_, demand, premium] in outcomes(&tree, hour..hour + 1) {
            assert_eq!(demand, real(Column::UpVolume) - real(Column::DownVolume));
            assert_near(premium, real(Column::UpPrice) + real(Column::DownPrice) - 2.0 * real(Column::DayAhead), 1e-9);
        }
    }
}

#[test]
fn a_short_balancing_column_is_named() {
    let history = edited(&market(day(DAY), 60, 6), &Column::DownVolume, |period, volume| {
        volume.filter(|_| period.day() >= day(DAY).plus_days(-6))
    });
    let error =
        TreeBuilder::new().balancing(MarkovArma::new()).build(&history, day(DAY), Resolution::Hour).unwrap_err();
    assert!(matches!(error, Error::ShortHistory { column: Column::DownVolume, found: 5, needed: 14, .. }), "{error}");
}
