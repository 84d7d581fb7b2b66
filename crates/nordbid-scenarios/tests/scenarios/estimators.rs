//! Each estimator recovers the parameters that its data was simulated with.

use nordbid_scenarios::diagnostics::pinball_loss;
use nordbid_scenarios::estimate::{Ar1, Arma21, MarkovChain, Network, OrderSelection, QuantileRegression, Regulation};
use nordbid_scenarios::ndarray::{Array2, array};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::made_up::{Noise, assert_near, correlation, covariance};

#[test]
fn quantile_regression_recovers_a_spread_that_grows_with_the_regressor() {
    // y = 2 + 3x + (1 + x) U has the quantiles (2 + τ) + (3 + τ) x.
    let mut noise = Noise::new(1);
    let design = Array2::from_shape_fn((4000, 2), |(_, column)| if column == 0 { 1.0 } else { 4.0 * noise.uniform() });
    let targets: Vec<f64> = design.column(1).iter().map(|x| 2.0 + 3.0 * x + (1.0 + x) * noise.uniform()).collect();
    let mut regression = QuantileRegression::new(design.view(), &targets).unwrap();
    for level in [0.1, 0.5, 0.9] {
        let fit = regression.fit(level).unwrap();
        assert_near(fit.coefficients[0], 2.0 + level, 0.08);
        assert_near(fit.coefficients[1], 3.0 + level, 0.06);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// Small whole numbers give ties, repeated rows and constant columns.
    #[test]
    fn quantile_regression_is_as_good_as_the_best_line_through_two_points(
        points in prop::collection::vec((-3..4, -3..4), 1..25),
        level in 0.02..0.98_f64,
    ) {
        let points: Vec<(f64, f64)> = points.into_iter().map(|(x, y): (i32, i32)| (x.into(), y.into())).collect();
        let loss = |intercept: f64, slope: f64| points.iter().map(|(x, y)| pinball_loss(level, intercept + slope * x, *y)).sum::<f64>();
        let through = |a: &(f64, f64), b: &(f64, f64)| {
            let slope = if a.0 == b.0 { 0.0 } else { (b.1 - a.1) / (b.0 - a.0) };
            loss(a.1 - slope * a.0, slope)
        };
        let best = points.iter().flat_map(|a| points.iter().map(move |b| through(a, b))).fold(f64::INFINITY, f64::min);

        // The third column repeats the second.
        let design = Array2::from_shape_fn((points.len(), 3), |(row, column)| [1.0, points[row].0, 2.0 * points[row].0][column]);
        let targets: Vec<f64> = points.iter().map(|point| point.1).collect();
        let fit = QuantileRegression::new(design.view(), &targets).unwrap().fit(level).unwrap();
        prop_assert!((fit.loss - best).abs() < 1e-7);
        prop_assert!((loss(fit.coefficients[0], fit.coefficients[1] + 2.0 * fit.coefficients[2]) - best).abs() < 1e-7);
    }
}

#[test]
fn quantile_regression_refuses_bad_input() {
    let design = array![[1.0], [1.0]];
    assert!(QuantileRegression::new(design.view(), &[1.0]).is_err());
    assert!(QuantileRegression::new(design.view(), &[1.0, f64::NAN]).is_err());
    assert!(QuantileRegression::new(design.view(), &[1.0, 2.0]).unwrap().fit(1.0).is_err());
}

#[test]
fn pacf_and_bic_find_the_order_of_an_autoregression() {
    let mut noise = Noise::new(3);
    let mut series = vec![0.0; 3];
    for day in 3..5000 {
        series.push(0.5 * series[day - 1] - 0.2 * series[day - 2] + 0.3 * series[day - 3] + noise.normal());
    }
    let selection = OrderSelection::of(&series, 8).unwrap();
    assert_eq!((selection.by_pacf, selection.by_bic), (3, 3));
    assert_near(selection.partial_autocorrelations[2], 0.3, 0.04);
    assert_eq!(OrderSelection::of(&[0.1; 50], 8).unwrap().by_bic, 0);
}

#[test]
fn an_ar1_is_recovered_and_resampled_with_two_thirds_of_it_missing() {
    let mut noise = Noise::new(4);
    let mut value = 100.0;
    let series: Vec<Option<f64>> = (0..30_000)
        .map(|_| {
            value = 100.0 + 0.8 * (value - 100.0) + 6.0 * noise.normal();
            (noise.uniform() < 0.33).then_some(value)
        })
        .collect();
    let process = Ar1::fit(&series).unwrap();
    assert_near(process.coefficient(), 0.8, 0.015);
    assert_near(process.mean(), 100.0, 0.6);
    assert_near(process.noise(), 6.0, 0.2);

    // The process has the deviation 6 / √(1 − 0.8²) = 10.
    let filled = process.resample(&series, 1);
    assert_near(covariance(&filled, &filled).sqrt(), 10.0, 0.3);
    assert_near(correlation(&filled[1..], &filled[..filled.len() - 1]), 0.8, 0.015);
    assert!(series.iter().zip(&filled).all(|(seen, filled)| seen.is_none_or(|seen| seen == *filled)));
}

#[test]
fn an_arma_with_regressors_is_recovered_and_continued() {
    let mut noise = Noise::new(5);
    let regressors = Array2::from_shape_fn((20_000, 2), |_| noise.normal());
    let (mut errors, mut innovation) = (vec![0.0, 0.0], 0.0);
    for step in 2..20_000 {
        let new = 2.0 * noise.normal();
        errors.push(0.9 * errors[step - 1] - 0.3 * errors[step - 2] + new + 0.4 * innovation);
        innovation = new;
    }
    let series: Vec<f64> =
        regressors.rows().into_iter().zip(&errors).map(|(x, error)| 5.0 + 1.5 * x[0] - 0.7 * x[1] + error).collect();
    let model = Arma21::fit(&series, regressors.view()).unwrap();
    assert_near(model.intercept(), 5.0, 0.15);
    assert_near(model.effects()[0], 1.5, 0.08);
    assert_near(model.effects()[1], -0.7, 0.08);
    assert_near(model.autoregressive()[0], 0.9, 0.04);
    assert_near(model.autoregressive()[1], -0.3, 0.04);
    assert_near(model.moving_average(), 0.4, 0.04);
    assert_near(model.noise(), 2.0, 0.05);
    assert_near(
        model.continue_errors([1.0])[0],
        0.9 * errors[19_999] - 0.3 * errors[19_998] + 0.4 * innovation + 2.0,
        0.25,
    );
}

#[test]
fn markov_matrices_are_recovered_slot_by_slot() {
    use Regulation::{Down, Up};
    let mut noise = Noise::new(6);
    let mut state = Up;
    let periods: Vec<_> = (0..40_000)
        .map(|step| {
            let seen = (step % 2, (noise.uniform() > 0.1).then_some(state));
            if noise.uniform() < [0.1, 0.6][step % 2] {
                state = if state == Up { Down } else { Up };
            }
            seen
        })
        .collect();
    let chain = MarkovChain::fit(2, &periods).unwrap();
    assert_near(chain.probability(0, Up, Down), 0.1, 0.02);
    assert_near(chain.probability(1, Down, Up), 0.6, 0.02);
    assert_eq!(chain.probability(1, Up, Regulation::None), 0.0);
    assert_eq!([0.05, 0.5].map(|draw| chain.step(0, Up, draw)), [Down, Up]);
}

#[test]
fn the_network_learns_a_curved_surface_whatever_the_units() {
    let mut noise = Noise::new(7);
    let truth = |load: f64, wind: f64| 200.0 * ((load - 4000.0) / 500.0).abs() + 5000.0 * wind;
    let inputs = Array2::from_shape_fn((3000, 3), |(_, column)| {
        [4000.0 + 500.0 * noise.normal(), 0.01 * noise.normal(), 7.0][column]
    });
    let targets: Vec<f64> =
        inputs.rows().into_iter().map(|row| truth(row[0], row[1]) + 20.0 * noise.normal()).collect();
    let network = Network::train(inputs.view(), &targets, 8, 1).unwrap();
    assert_near(network.validation_error(), 20.0, 6.0);
    assert_near(network.predict(&[3500.0, 0.01, 7.0]), 250.0, 20.0);
}

#[test]
fn the_network_drops_what_does_not_hold_on_the_latest_rows() {
    let inputs = Array2::from_shape_fn((1000, 1), |(row, _)| [-1.0, 1.0][row % 2]);
    let targets: Vec<f64> = (0..1000).map(|row| inputs[(row, 0)] * if row < 800 { 1.0 } else { -1.0 }).collect();
    assert_eq!(Network::train(inputs.view(), &targets, 4, 1).unwrap().predict(&[1.0]), 0.0);
}
