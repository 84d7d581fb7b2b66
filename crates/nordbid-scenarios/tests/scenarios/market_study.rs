//! The studies by which the papers chose their models: principal components, relationships and inputs.

use nordbid_core::{Column, History, Resolution, TimeSeries};
use nordbid_scenarios::TreeBuilder;
use nordbid_scenarios::balancing::{BalancingModel, NetworkForecast};
use nordbid_scenarios::diagnostics::{MarketRelationships, PrincipalComponents};
use nordbid_scenarios::estimate::InputScore;
use nordbid_scenarios::ndarray::{Array2, array};

use crate::made_up::{Noise, assert_near, day, edited, market, prices};

#[test]
fn components_are_the_eigenvectors_of_the_covariance() {
    // The scatter matrix is [[10, 4], [4, 4]], whose eigenvalues are 12 and 2, with the first vector (2, 1) / √5.
    let days = array![[2.0, 1.0], [-2.0, -1.0], [1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]] + 30.0;
    let found = PrincipalComponents::of_days(days.view()).unwrap();
    assert_near(found.shares[0], 12.0 / 14.0, 1e-12);
    assert_near(found.loadings[0][0], 2.0 / 5.0_f64.sqrt(), 1e-12);
    assert_near(found.loadings[1][0], -1.0 / 5.0_f64.sqrt(), 1e-12);
    // The hours' covariances with their sum are 14 and 8, and the sum's variance is 22.
    assert_near(found.daily_mean_share, (14.0 * 14.0 + 8.0 * 8.0) / 22.0 / 14.0, 1e-12);
    assert!(PrincipalComponents::of_days(array![[0.1, 2.0], [0.1, 2.0], [0.1, 2.0]].view()).is_err());
}

#[test]
fn a_level_that_moves_all_hours_alike_is_the_only_component_and_days_with_gaps_are_left_out() {
    let history =
        prices(day("2025-04-05"), 10, |period| f64::from(period.day().date().day()) + (period.clock_slot() / 6) as f64);
    let gap = day("2025-04-02").at_hour(5);
    let history = edited(&history, &Column::DayAhead, |period, price| price.filter(|_| period.start() != gap));
    let found = PrincipalComponents::of_column(&history, &Column::DayAhead).unwrap();
    assert_eq!((found.days, found.shares.len()), (9, 24));
    assert_near(found.daily_mean_share, 1.0, 1e-9);
}

#[test]
fn correlations_are_those_worked_by_hand() {
    let hours = day("2025-01-01").horizon(Resolution::Hour).slice(0..5);
    let columns = [
        (Column::DayAhead, [10.0, 20.0, 30.0, 40.0, 50.0]),
        (Column::Reserve, [9.0, 3.0, 5.0, 2.0, 1.0]),
        (Column::UpVolume, [20.0, 10.0, 30.0, 50.0, 40.0]),
        (Column::DownVolume, [0.0; 5]),
        (Column::UpPrice, [11.0, 21.0, 32.0, 42.0, 54.0]),
        (Column::DownPrice, [0.0; 5]),
    ];
    let add =
        |history: History, (column, values)| history.with(column, TimeSeries::new(hours, values as [f64; 5]).unwrap());
    let found = MarketRelationships::measure(&columns.into_iter().fold(History::new(hours), add)).unwrap();
    let reserve = found.reserve_price.unwrap();
    assert_near(reserve.correlation.unwrap(), -170.0 / (1000.0_f64 * 40.0).sqrt(), 1e-12);
    assert_near(reserve.rank_correlation.unwrap(), -0.9, 1e-12);
    assert_eq!(reserve.by_price[1], (20.0, 3.0));
    // Volume has the rank correlations 0.8 with the price and -0.6 with FCR-N.
    let partial = found.balancing_volume.unwrap().partial_correlation_with_reserve.unwrap();
    assert_near(partial, (-0.6 + 0.8 * 0.9) / (0.36_f64 * 0.19).sqrt(), 1e-12);
    // The premiums 1, 1, 2, 2, 4 have the ranks 1.5, 1.5, 3.5, 3.5, 5.
    assert_near(found.up_premium.unwrap().rank_correlation.unwrap(), 9.0 / 90.0_f64.sqrt(), 1e-12);
    assert_eq!((found.regulation_state.unwrap().correlation, found.down_premium), (None, None));
}

#[test]
fn the_study_finds_the_laws_of_a_made_up_market() {
    let found = MarketRelationships::measure(&market(day("2025-06-01"), 200, 1)).unwrap();
    assert_near(found.up_premium.unwrap().correlation.unwrap(), 1.0, 1e-9);
    assert!(found.reserve_price.unwrap().correlation.unwrap() < -0.7);
    for independent in [found.regulation_state, found.balancing_volume, found.down_premium].map(Option::unwrap) {
        assert_near(independent.correlation.unwrap(), 0.0, 0.1);
        assert_near(independent.partial_correlation_with_reserve.unwrap(), 0.0, 0.1);
    }
}

#[test]
fn inputs_are_scored_by_what_they_explain() {
    // The target is 3 a + 4 b + noise of deviation 1. The third candidate is a noisy copy of a, the fourth pure noise.
    let mut noise = Noise::new(3);
    let rows: Vec<[f64; 5]> = (0..4000).map(|_| std::array::from_fn(|_| noise.normal())).collect();
    let candidates = Array2::from_shape_fn((rows.len(), 4), |(row, input)| {
        rows[row][input] + if input == 2 { rows[row][0] } else { 0.0 }
    });
    let targets: Vec<f64> = rows.iter().map(|row| 3.0 * row[0] + 4.0 * row[1] + row[4]).collect();
    let scores = InputScore::of(candidates.view(), &targets, 8, 1).unwrap();
    let spread = 26.0_f64.sqrt();
    for (score, correlation, coefficient) in
        [(scores[0], 3.0, 3.0), (scores[1], 4.0, 4.0), (scores[2], 3.0 / 2.0_f64.sqrt(), 0.0)]
    {
        assert_near(score.correlation, correlation / spread, 0.04);
        assert_near(score.coefficient, coefficient / spread, 0.02);
    }
    // Without b the error grows from 1 to √17.
    assert_near(scores[1].sensitivity.unwrap(), 17.0_f64.sqrt() - 1.0, 0.3);
    assert_near(scores[2].sensitivity.unwrap(), 0.0, 0.05);
    assert_eq!([0, 1, 3].map(|input| scores[input].is_chosen()), [true, true, false]);
}

#[test]
fn an_input_whose_effect_has_ended_passes_the_first_test_but_not_the_second() {
    let mut noise = Noise::new(4);
    let candidates = Array2::from_shape_simple_fn((2000, 2), || noise.normal());
    let target = |row: usize| 3.0 * candidates[(row, 0)] + if row < 1600 { candidates[(row, 1)] } else { 0.0 };
    let scores = InputScore::of(candidates.view(), &(0..2000).map(target).collect::<Vec<_>>(), 8, 1).unwrap();
    assert!(scores[1].correlation > 0.2 && scores[1].sensitivity.unwrap() < 0.0, "{scores:?}");
    assert_eq!([scores[0].is_chosen(), scores[1].is_chosen()], [true, false]);
}

#[test]
fn a_network_that_chooses_its_inputs_still_finds_the_one_that_matters() {
    // Demand is a fifth of the wind forecast, which is 400 MW on the delivery day.
    let (delivery, model) = (day("2025-06-01"), NetworkForecast::new().with_input_selection(true));
    let history = market(delivery.next(), 60, 2);
    let history = edited(
        &history,
        &Column::WindForecast,
        |period, wind| if period.day() == delivery { Some(400.0) } else { wind },
    );
    let demand =
        |period: nordbid_core::Period, _| history.at(&Column::WindForecast, period.start()).map(|wind| wind / 5.0);
    let history = edited(&edited(&history, &Column::UpVolume, demand), &Column::DownVolume, |_, _| Some(0.0));
    assert_ne!(model.signature(), NetworkForecast::new().signature());
    let tree = TreeBuilder::new()
        .scenarios(2)
        .branches(3)
        .balancing(model)
        .build(&history, delivery, Resolution::Hour)
        .unwrap();
    for &demand in tree.scenarios()[0].branches().iter().flat_map(|branch| branch.balancing_mw().unwrap()) {
        assert_near(demand, 80.0, 6.0);
    }
}
