use nordbid_core::{Branch, Column, DeliveryDay, EurPerMwh, History, Resolution, Scenario, ScenarioTree};
use nordbid_scenarios::balancing::ZeroForecast;
use nordbid_scenarios::forecast::{Forecast, ForecastRequest, Marginal};
use nordbid_scenarios::ndarray::Array2;
use nordbid_scenarios::tree::{NormalFan, reduce};
use nordbid_scenarios::{Error, Forecaster, TreeBuilder};

use crate::made_up::{Noise, assert_near, builders, correlation, covariance, day, edited, market, mean, prices};

#[test]
fn nothing_published_after_the_gate_changes_the_tree() {
    let target = day("2025-05-20");
    let history = market(target.plus_days(3), 50, 1);
    let overwrite =
        |changed: History, (column, _): (&Column, _)| {
            edited(&changed, column, |period, value| {
                if column.published_at(period) > target.gate_closure() { Some(999.0) } else { value }
            })
        };
    let changed = history.columns().fold(history.clone(), overwrite);
    assert_ne!(changed, history);
    for builder in builders() {
        assert!(
            builder.build(&history, target, Resolution::Hour).unwrap()
                == builder.build(&changed, target, Resolution::Hour).unwrap()
        );
    }
}

#[test]
fn a_tree_depends_on_its_seed_but_not_on_earlier_calls_or_the_thread_count() {
    let target = day("2025-05-20");
    let history = market(target, 45, 2);
    for builder in builders() {
        let on_threads = |count| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap();
            pool.install(|| builder.build(&history, target, Resolution::Hour).unwrap())
        };
        let first = on_threads(1);
        builder.build(&history, target.previous(), Resolution::Hour).unwrap();
        assert!(first == on_threads(3));
        assert!(first != builder.clone().seed(1).build(&history, target, Resolution::Hour).unwrap());
    }
}

#[test]
fn scenarios_keep_the_forecasts_mean_and_the_ties_between_hours_and_markets() {
    let target = day("2025-05-20");
    let history = market(target, 300, 3);
    let builder = TreeBuilder::new().reserve(true);
    let tree = builder.build(&history, target, Resolution::Hour).unwrap();
    let means = builder.forecast(&history, target, Resolution::Hour).unwrap().means();
    tree.mean_day_ahead_eur_mwh().into_iter().zip(means).for_each(|(found, mean)| assert_near(found, mean, 1e-9));

    let prices = tree.day_ahead_eur_mwh();
    let reserve: Vec<f64> = tree.scenarios().iter().map(|scenario| scenario.reserve_eur_mw_h().unwrap()[9]).collect();
    assert!(correlation(&prices.column(9).to_vec(), &prices.column(20).to_vec()) > 0.9);
    assert!(correlation(&prices.column(9).to_vec(), &reserve) < -0.85);
}

/// Weekdays cost 40 and weekend days 30, each ±2 in alternate weeks.
fn two_levels(until: DeliveryDay) -> History {
    prices(until, 112, |period| {
        let swing = if period.day().days_since(day("2024-01-01")) / 7 % 2 == 0 { 2.0 } else { -2.0 };
        swing + if period.day().is_weekend() { 30.0 } else { 40.0 }
    })
}

#[test]
fn the_fan_walks_around_the_users_forecast_scales_weekends_and_is_pulled_back() {
    let friday = day("2025-02-21");
    let history = edited(&two_levels(friday.next()), &"day_ahead_forecast_eur_mwh".into(), |_, _| Some(100.0));
    let builder = TreeBuilder::new().price_model(NormalFan::new().with_pull(0.5)).scenarios(4000).look_ahead_days(3);
    let paths = builder.build(&history, friday, Resolution::Hour).unwrap().day_ahead_eur_mwh();
    // By (4.26)–(4.28), hour h has the deviation σ √h.
    let (weekday, weekend) = (2.0 * (40.0_f64 / 39.0).sqrt(), 2.0 * (16.0_f64 / 15.0).sqrt());
    for (hour, centre, deviation) in [
        (1, 100.0, weekday),
        (16, 100.0, 4.0 * weekday),
        (36, 75.0, 6.0 * weekend / 2.0),
        (81, 100.0, 9.0 * weekday / 8.0),
    ] {
        let prices = paths.column(hour - 1).to_vec();
        assert_near(mean(prices.iter().copied()), centre, 0.4);
        assert_near(covariance(&prices, &prices).sqrt() / deviation, 1.0, 0.035);
    }
}

#[derive(Debug)]
struct Fixed(Resolution);

impl Forecaster for Fixed {
    fn forecast(&self, history: &History, request: &ForecastRequest) -> Result<Forecast, Error> {
        let day = request.day;
        assert_eq!(history.at(&request.column, day.start()), None, "the forecaster was shown the answer");
        Forecast::new(
            day,
            self.0,
            vec![Marginal::from_quantiles([(0.0, 0.0), (1.0, 80.0)])?; day.horizon(self.0).len()],
        )
    }
}

#[test]
fn a_users_forecaster_is_discretised_limited_and_continued() {
    let friday = day("2025-02-21");
    let builder = TreeBuilder::new()
        .forecaster(Fixed(Resolution::Hour))
        .scenarios(4)
        .look_ahead_days(1)
        .price_limits(EurPerMwh(0.0), EurPerMwh(60.0));
    let paths = builder.build(&two_levels(friday.next()), friday, Resolution::Hour).unwrap().day_ahead_eur_mwh();
    // Quarters of a uniform on 0 to 80. On Saturday the mean of 40 is scaled by 3/4, and 0.7 of the deviation is left.
    for (path, [today, tomorrow]) in
        paths.rows().into_iter().zip([[10.0, 9.0], [30.0, 23.0], [50.0, 37.0], [60.0, 51.0]])
    {
        assert_near(path[5], today, 1e-9);
        assert_near(path[29], tomorrow, 0.1);
    }
    assert!(
        builder
            .build(&two_levels(friday), friday, Resolution::QuarterHour)
            .unwrap_err()
            .to_string()
            .contains("must cover")
    );
}

#[test]
fn after_the_auction_the_tree_has_the_real_prices() {
    let target = day("2025-05-20");
    let history = market(target.next(), 60, 4);
    let builder = TreeBuilder::new().reserve(true).branches(7).look_ahead_days(1).balancing(ZeroForecast::new());
    let tree = builder.build_after_auction(&history, target, Resolution::Hour).unwrap();
    assert_eq!((tree.scenarios().len(), tree.leaf_count(), tree.horizon().len()), (1, 7, 48));
    assert_eq!(
        tree.scenarios()[0].day_ahead_eur_mwh()[..24],
        history.values(&Column::DayAhead, target.horizon(Resolution::Hour)).unwrap()
    );
    assert!(tree.leaves().all(|leaf| leaf.branch.balancing_mw().unwrap()[24..] == [0.0; 24]));
    assert!(builder.build_after_auction(&history, target.next(), Resolution::Hour).is_err());
}

#[test]
fn settings_out_of_range_are_refused_by_name() {
    let target = day("2025-05-20");
    let history = market(target, 30, 5);
    let new = TreeBuilder::new;
    for (builder, name) in [
        (new().scenarios(0), "scenarios"),
        (new().scenarios(usize::MAX), "scenarios"),
        (new().branches(0), "branches"),
        (new().look_ahead_days(usize::MAX), "look-ahead"),
        (new().scenarios(9000).branches(9000).balancing(ZeroForecast::new()), "tree"),
        (new().price_limits(EurPerMwh(f64::NAN), EurPerMwh(1.0)), "price limits"),
        (new().price_model(NormalFan::new().with_pull(2.0)), "pull"),
        (new().balancing(ZeroForecast::new().with_window_days(0)), "window"),
    ] {
        let error = builder.build(&history, target, Resolution::Hour).unwrap_err().to_string();
        assert!(error.starts_with(name), "{error}");
    }
}

#[test]
fn reduction_finds_the_clusters_among_two_thousand_paths() {
    let mut noise = Noise::new(6);
    let centre = |path: usize| [20.0, 20.0, 20.0, 50.0, 90.0][path % 5];
    let paths = Array2::from_shape_fn((2000, 24), |(path, _)| centre(path) + noise.normal());
    let tree = ScenarioTree::from_paths(day("2025-01-01").horizon(Resolution::Hour), paths.view()).unwrap();
    let reduced = reduce(&tree, 3).unwrap();
    let mut found: Vec<(f64, f64)> =
        reduced.scenarios().iter().map(|s| (mean(s.day_ahead_eur_mwh().iter().copied()), s.probability())).collect();
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (found, expected) in found.into_iter().zip([(20.0, 0.6), (50.0, 0.2), (90.0, 0.2)]) {
        assert_near(found.0, expected.0, 1.0);
        assert_near(found.1, expected.1, 1e-9);
    }
}

#[test]
fn reduction_keeps_branches_and_merges_equal_scenarios() {
    let branch = |probability: f64| Branch::new(probability, vec![31.0], vec![5.0]);
    let scenario = || Scenario::branching(vec![30.0], vec![branch(0.25), branch(1.0 / 12.0)]).with_reserve(vec![9.0]);
    let tree = ScenarioTree::new(day("2025-01-01").horizon(Resolution::Hour).slice(0..1), vec![scenario(); 3]).unwrap();
    let reduced = reduce(&tree, 2).unwrap();
    assert_eq!((reduced.leaf_count(), reduced.has_reserve()), (2, true));
    assert_near(reduced.scenarios()[0].branches()[0].probability(), 0.75, 1e-12);
}
