use nordbid_scenarios::dependence::{CopulaHeuristic, Dependence, RandomSample, RankRequest, TargetCopula};
use nordbid_scenarios::ndarray::{Array2, array};

use crate::made_up::{Noise, assert_near, correlation};

/// Gaussian days in which hours k apart have the correlation 0.8ᵏ.
fn gaussian(days: usize, hours: usize) -> TargetCopula {
    let mut noise = Noise::new(1);
    let mut value = 0.0;
    let observed = Array2::from_shape_fn((days, hours), |(_, hour)| {
        value = if hour == 0 { noise.normal() } else { 0.8 * value + 0.6 * noise.normal() };
        value
    });
    TargetCopula::new(observed.view()).unwrap()
}

/// How many of 100 random samples of 40 lie further from the target than the heuristic's 40 scenarios.
pub(crate) fn samples_beaten(target: &TargetCopula) -> usize {
    let distance = |method: &dyn Dependence, seed| {
        target.distance(method.ranks(target, &RankRequest::new(40, seed)).unwrap().view()).unwrap()
    };
    let own = distance(&CopulaHeuristic::new(), 0);
    (0..100).filter(|&seed| distance(&RandomSample::new(), seed) > own).count()
}

#[test]
fn forty_scenarios_beat_99_of_100_random_samples() {
    assert!(samples_beaten(&gaussian(365, 24)) >= 99);
}

#[test]
fn the_scenarios_have_the_rank_correlations_of_the_law_behind_the_target() {
    let ranks =
        CopulaHeuristic::new().ranks(&gaussian(5000, 6), &RankRequest::new(100, 1)).unwrap().mapv(|rank| rank as f64);
    for hour in 1..6 {
        let spearman = 6.0 / std::f64::consts::PI * (0.8_f64.powi(hour as i32) / 2.0).asin();
        assert_near(correlation(&ranks.column(0).to_vec(), &ranks.column(hour).to_vec()), spearman, 0.04);
    }
}

#[test]
fn dependence_that_no_correlation_shows_is_kept() {
    // The second margin is high when the first is at either end.
    let observed = Array2::from_shape_fn((400, 2), |(day, margin)| [day as f64, (day as f64 - 199.7).abs()][margin]);
    let ranks =
        CopulaHeuristic::new().ranks(&TargetCopula::new(observed.view()).unwrap(), &RankRequest::new(20, 1)).unwrap();
    for scenario in ranks.rows() {
        assert_near(scenario[1] as f64, 2.0 * (scenario[0] as f64 - 9.5).abs() - 0.5, 1.5);
    }
}

#[test]
fn every_rank_is_used_once_with_more_or_fewer_scenarios_than_observations() {
    for (days, count) in [(1, 1), (1, 7), (7, 1), (7, 50), (50, 7)] {
        for method in [&CopulaHeuristic::new() as &dyn Dependence, &RandomSample::new()] {
            for column in method.ranks(&gaussian(days, 4), &RankRequest::new(count, 3)).unwrap().columns() {
                let mut ranks = column.to_vec();
                ranks.sort_unstable();
                assert_eq!(ranks, (0..count).collect::<Vec<_>>());
            }
        }
    }
}

#[test]
fn ranks_that_repeat_have_no_distance() {
    assert!(gaussian(10, 2).distance(array![[0, 0], [1, 0]].view()).is_err());
}
