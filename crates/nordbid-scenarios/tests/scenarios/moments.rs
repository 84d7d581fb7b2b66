use nordbid_core::EurPerMwh;
use nordbid_scenarios::Error;
use nordbid_scenarios::moments::{MomentTargets, Moments, Stratified, StratifiedScenario, Stratum};

use crate::made_up::{Noise, assert_near, correlation, covariance, mean};

type Subset = (f64, [f64; 4], [f64; 4], usize);

/// Tables II to IV of Fleten and Pettersen (2005): entries, the price's moments and the premium's, and the scenarios
/// that they made.
const SUBSETS: [Subset; 9] = [
    (1729.0, [10.5, 2.64, -0.700, 2.49], [-3.60, 1.63, -0.400, 2.99], 100),
    (1185.0, [10.4, 2.75, -0.634, 2.51], [2.90, 2.26, 1.77, 7.51], 100),
    (911.0, [10.3, 2.91, -0.770, 2.68], [0.0; 4], 100),
    (7234.0, [19.8, 4.46, 0.955, 3.24], [-3.88, 2.11, -2.05, 12.9], 100),
    (6885.0, [20.1, 4.70, 0.940, 3.12], [3.23, 5.15, 17.3, 429.0], 600),
    (3730.0, [20.1, 4.70, 0.798, 2.89], [0.0; 4], 100),
    (1347.0, [48.8, 25.0, 8.22, 111.0], [-9.56, 23.4, -13.3, 216.0], 300),
    (1666.0, [45.4, 16.1, 3.22, 18.8], [4.78, 8.50, 6.50, 56.1], 100),
    (813.0, [47.0, 19.4, 3.38, 17.8], [0.0; 4], 100),
];
/// Table V, whose kurtosis is the excess.
const LOAD_ERROR: [f64; 4] = [-1.34, 16.3, 1.87e-4, 3.00412];

fn moments([mean, deviation, skewness, kurtosis]: [f64; 4]) -> Moments {
    Moments::new(mean, deviation, skewness, kurtosis).unwrap()
}

#[track_caller]
fn assert_moments(values: &[f64], expected: [f64; 4]) {
    let (centre, spread) = (mean(values.iter().copied()), covariance(values, values).max(0.0).sqrt());
    let shape = |power| {
        if spread > 0.0 { mean(values.iter().map(|value| ((value - centre) / spread).powi(power))) } else { 0.0 }
    };
    for (found, expected) in [centre, spread, shape(3), shape(4)].into_iter().zip(expected) {
        assert_near(found, expected, 1e-6 * (1.0 + expected.abs()));
    }
}

#[test]
fn kauts_example_is_matched() {
    let expected = [[0.0, 1.0, 0.5, 3.0], [1.0, 2.0, -0.5, 4.0], [2.0, 1.0, 0.0, 3.0]];
    let pairs = [(0, 1, 0.5), (0, 2, 0.2), (1, 2, 0.5)];
    let targets = MomentTargets::new(expected.map(moments).into()).unwrap();
    let targets = pairs.iter().fold(targets, |targets, &(a, b, value)| targets.with_correlation(a, b, value).unwrap());
    for (count, seed) in [(12, 1), (50, 2), (1000, 3)] {
        let scenarios = targets.generate(count, seed).unwrap();
        let column = |variable: usize| scenarios.column(variable).to_vec();
        (0..3).for_each(|variable| assert_moments(&column(variable), expected[variable]));
        pairs.iter().for_each(|&(a, b, value)| assert_near(correlation(&column(a), &column(b)), value, 1e-7));
    }
}

fn paper_strata(with_counts: bool) -> Stratified {
    let stratum = |(index, &(entries, price, premium, count)): (usize, &Subset)| {
        let stratum = Stratum::new(
            entries / 25_500.0,
            moments(price),
            Some(moments(premium)),
            if index == 3 { -0.435 } else { 0.0 },
        );
        if with_counts { stratum.unwrap().with_scenarios(count) } else { stratum.unwrap() }
    };
    Stratified::new(SUBSETS.iter().enumerate().map(stratum).collect()).unwrap()
}

fn part(scenarios: &[StratifiedScenario], stratum: usize, value: impl Fn(&StratifiedScenario) -> f64) -> Vec<f64> {
    scenarios.iter().filter(|scenario| scenario.stratum == stratum).map(value).collect()
}

#[test]
fn the_tables_of_fleten_and_pettersen_are_matched_with_their_counts_and_with_counts_found_here() {
    for seed in 0..8 {
        let with_counts = seed % 2 == 0;
        let scenarios = paper_strata(with_counts).generate(moments(LOAD_ERROR), seed).unwrap();
        assert!(!with_counts || scenarios.len() == 1600);
        for (index, (entries, price, premium, _)) in SUBSETS.into_iter().enumerate() {
            assert_moments(&part(&scenarios, index, |s| s.day_ahead.0), price);
            assert_moments(&part(&scenarios, index, |s| s.premium.0), premium);
            assert_moments(&part(&scenarios, index, |s| s.load_error.0), LOAD_ERROR);
            assert_near(part(&scenarios, index, |s| s.probability).iter().sum(), entries / 25_500.0, 1e-12);
        }
        assert_near(
            correlation(&part(&scenarios, 3, |s| s.day_ahead.0), &part(&scenarios, 3, |s| s.premium.0)),
            -0.435,
            1e-7,
        );
    }
}

#[test]
fn a_sample_too_small_for_its_kurtosis_is_refused_with_a_size_that_works() {
    for premium in [SUBSETS[4].2, SUBSETS[6].2, [0.0, 1.0, 0.0, 80.3]] {
        let targets = MomentTargets::new(vec![moments(premium)]).unwrap();
        let Err(Error::SampleTooSmall { needed, .. }) = targets.generate(100, 1) else { panic!("not refused") };
        assert_moments(
            &targets.generate(needed, 1).unwrap_or_else(|error| panic!("{premium:?}: {error}")).column(0).to_vec(),
            premium,
        );
    }
}

#[test]
fn one_outlier_among_n_values_needs_exactly_n() {
    for size in [2, 3, 10, 500] {
        let mut values = vec![0.0; size];
        values[0] = 1.0;
        assert_eq!(Moments::of(&values).unwrap().least_sample_size(), size);
    }
}

#[test]
fn impossible_targets_are_refused() {
    assert!(Moments::new(-1.34, 16.3, 1.87e-4, 4.12e-3).unwrap_err().to_string().contains("excess"));
    let normal = moments([0.0, 1.0, 0.0, 3.0]);
    let targets = MomentTargets::new(vec![normal; 3]).unwrap();
    let contradiction = [(0, 1, 0.9), (1, 2, 0.9), (0, 2, -0.9)]
        .iter()
        .fold(targets, |t, &(a, b, r)| t.with_correlation(a, b, r).unwrap());
    assert!(contradiction.generate(50, 1).unwrap_err().to_string().contains("positive definite"));
    assert!(Stratified::new(vec![Stratum::new(0.5, normal, None, 0.0).unwrap()]).is_err());
}

#[test]
fn observations_are_split_by_price_band_and_direction() {
    // Prices 0 to 1199, with premiums that are down, up and zero in turn.
    let mut noise = Noise::new(1);
    let pair = |index: usize| (EurPerMwh(index as f64), EurPerMwh([-1.0, 1.0, 0.0][index % 3] * noise.normal().exp()));
    let pairs: Vec<_> = (0..1200).map(pair).collect();
    let scheme = Stratified::from_observations(&pairs).unwrap();
    for (index, stratum) in scheme.strata().iter().enumerate() {
        assert_near(stratum.probability(), [0.15, 0.7, 0.15][index / 3] / 3.0, 1e-12);
        assert_near(stratum.targets().moments()[0].mean(), [89.5, 599.5, 1109.5][index / 3], 1.001);
    }
    let scenarios = scheme.generate(moments(LOAD_ERROR), 1).unwrap();
    let expected = mean(pairs.iter().map(|(price, premium)| price.0 * premium.0));
    assert_near(scenarios.iter().map(|s| s.probability * s.day_ahead.0 * s.premium.0).sum(), expected, 1e-4);
}

#[test]
fn a_handful_of_observations_still_gives_scenarios_with_their_mean() {
    let pairs = [(10.0, 1.0), (12.0, 3.0), (12.0, 0.0), (15.0, -2.0), (15.0, -2.0), (40.0, -1.0), (90.0, 7.0)];
    let scheme =
        Stratified::from_observations(&pairs.map(|(price, premium)| (EurPerMwh(price), EurPerMwh(premium)))).unwrap();
    let scenarios = scheme.generate(moments(LOAD_ERROR), 1).unwrap();
    assert_near(scenarios.iter().map(|s| s.probability * s.day_ahead.0).sum(), 194.0 / 7.0, 1e-6);
}
