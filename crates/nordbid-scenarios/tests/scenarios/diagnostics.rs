use nordbid_core::{Column, Resolution, ScenarioTree};
use nordbid_scenarios::diagnostics::{Christoffersen, Evaluation, crps, diebold_mariano, energy_score};
use nordbid_scenarios::forecast::{Ensemble, ForecastRequest, Marginal};
use nordbid_scenarios::ndarray::array;
use nordbid_scenarios::tree::NormalFan;

use crate::made_up::{Noise, assert_near, day, edited, market};

#[test]
fn crps_agrees_with_the_closed_forms() {
    // A normal at its mean scores σ (√2 − 1) / √π, and a uniform at its end a third of its width.
    assert_near(crps(&Marginal::normal(5.0, 2.0).unwrap(), 5.0), 2.0 * 0.233_695, 1e-3);
    assert_near(crps(&Marginal::from_quantiles([(0.0, 0.0), (1.0, 3.0)]).unwrap(), 0.0), 1.0, 1e-4);
}

#[test]
fn the_energy_score_of_two_paths_is_worked_by_hand() {
    let horizon = day("2025-01-01").horizon(Resolution::Hour).slice(0..2);
    let tree = ScenarioTree::from_paths(horizon, array![[0.0, 0.0], [3.0, 4.0]].view()).unwrap();
    // (3 + 4) / 2 from the outcome, less half of 5 / 2 between the paths.
    assert_eq!(energy_score(&tree, &[3.0, 0.0]).unwrap(), 2.25);
    assert!(energy_score(&tree, &[3.0]).is_err());
}

#[test]
fn christoffersens_statistics_are_worked_by_hand() {
    let tests = Christoffersen::of(&[true, true, true, false, false, true, true, true], 0.9).unwrap();
    // 2 (6 ln(0.75 / 0.9) + 2 ln(0.25 / 0.1)), and 2 (4 ln 0.8 + ln 0.2 + 2 ln 0.5 − 5 ln(5/7) − 2 ln(2/7)).
    assert_near(tests.unconditional.statistic, 1.477_304, 1e-5);
    assert_near(tests.independence.statistic, 0.599_161, 1e-5);
    assert_near(tests.unconditional.p_value, 0.2242, 1e-3);
    assert_near(tests.conditional.p_value, 0.3541, 1e-3);
    assert_eq!(Christoffersen::of(&[true], 0.9).unwrap().independence.p_value, 1.0);
}

#[test]
fn diebold_mariano_is_worked_by_hand() {
    // Differences 1, 2, 3, 6 have mean 3, variance 3.5 and first autocovariance 0.5.
    let test = diebold_mariano(&[1.0, 2.0, 3.0, 6.0], &[0.0; 4], 1).unwrap();
    assert_near(test.statistic, 3.0, 1e-12);
    assert_near(test.p_value, 0.0027, 1e-5);
    assert_eq!(diebold_mariano(&[1.0, 2.0], &[1.0, 2.0], 0).unwrap().p_value, 1.0);
}

#[test]
fn true_hypotheses_are_rejected_about_one_time_in_twenty() {
    let mut noise = Noise::new(1);
    let mut rejected = [0.0; 2];
    for _ in 0..1000 {
        let losses: Vec<f64> = (0..500).map(|_| noise.normal()).collect();
        let inside: Vec<bool> = (0..500).map(|_| noise.uniform() < 0.9).collect();
        rejected[0] += f64::from(diebold_mariano(&losses, &[0.0; 500], 3).unwrap().p_value < 0.05);
        rejected[1] += f64::from(Christoffersen::of(&inside, 0.9).unwrap().conditional.p_value < 0.05);
    }
    rejected.iter().for_each(|count| assert_near(*count, 50.0, 22.0));
}

#[test]
fn an_evaluation_lists_the_days_that_it_skips_and_tells_forecasters_apart() {
    let hole = day("2025-05-10");
    let history = edited(&market(day("2025-06-01"), 150, 1), &Column::DayAhead, |period, price| {
        price.filter(|_| period.day() != hole)
    });
    let run = |forecaster: &dyn nordbid_scenarios::Forecaster| {
        Evaluation::run(
            forecaster,
            &history,
            &ForecastRequest::new(Column::DayAhead, day("2025-04-01"), Resolution::Hour),
            61,
        )
        .unwrap()
    };
    let (ensemble, fan) = (run(&Ensemble::new()), run(&NormalFan::new()));
    assert_eq!(ensemble.skipped.iter().map(|skipped| skipped.day).collect::<Vec<_>>(), [hole, hole.next()]);
    assert_eq!((ensemble.days.len(), ensemble.band_tests.len()), (59, 24));
    assert!(ensemble.compare(&fan).unwrap().statistic < -2.0);
}
