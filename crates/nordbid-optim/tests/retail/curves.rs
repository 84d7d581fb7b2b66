use crate::{assert_near, seeded};
use nordbid_core::{Eur, EurPerMwh, Horizon, Mw, Resolution};
use nordbid_market::{BidMatrix, Rules};
use nordbid_optim::SolveOptions;
use nordbid_optim::retail::{
    DeviationPenalty, ElasticLoad, RetailError, RetailProblem, RetailScenario, RetailSolution, RetailStudy,
    ShortfallPenalty,
};
use proptest::prelude::*;

fn horizon(resolution: Resolution, periods: usize) -> Horizon {
    Horizon::new("2026-01-15T08:00:00Z".parse().unwrap(), resolution, periods).unwrap()
}

/// Equally likely (day-ahead price, premium, load).
fn scenarios(rows: &[(f64, f64, f64)]) -> Vec<RetailScenario> {
    let scenario = |&(price, premium, load): &(f64, f64, f64)| {
        RetailScenario::new(1.0 / rows.len() as f64, EurPerMwh(price), EurPerMwh(price + premium), Mw(load))
    };
    rows.iter().map(scenario).collect()
}

fn hour(rows: &[(f64, f64, f64)]) -> RetailProblem {
    RetailProblem::new(horizon(Resolution::Hour, 1), Rules::nordpool_2026(), vec![scenarios(rows)]).unwrap()
}

fn linear(cost: f64) -> DeviationPenalty {
    DeviationPenalty::new([], EurPerMwh(cost)).unwrap()
}

fn solve(problem: &RetailProblem) -> RetailSolution {
    problem.solve(&SolveOptions::new()).unwrap()
}

#[test]
fn at_one_price_the_purchase_is_the_newsvendor_quantile() {
    // A MW too many costs 1 + 2 and a MW too few 6 − 2, so the quantile is 4 / 7: the sixth of ten loads.
    let rows: Vec<_> = (1..=10).map(|step| (30.0, -2.0, 10.0 * f64::from(step))).collect();
    let penalty = linear(6.0).with_surplus([], EurPerMwh(1.0)).unwrap();
    let solution = solve(&hour(&rows).with_deviation(penalty));
    assert_eq!(solution.bids.row(0).unwrap(), [Mw(60.0); 3]);
    assert_near(solution.value.objective.0, -2.0 * 5.0 - (150.0 + 6.0 * 100.0) / 10.0, 1e-9);
}

#[test]
fn without_a_penalty_a_cheap_imbalance_price_empties_the_bid() {
    let solution = solve(&hour(&[(20.0, -1.0, 100.0), (40.0, -3.0, 80.0)]));
    assert!(solution.bids.row(0).unwrap().iter().all(|&volume| volume == Mw::ZERO));
    assert_near(solution.value.profit.0, (100.0 + 240.0) / 2.0, 1e-9);
}

#[test]
fn an_unbounded_purchase_is_explained_and_each_mend_works() {
    let problem = hour(&[(20.0, 3.0, 100.0), (40.0, -9.0, 80.0)]);
    let error = problem.clone().with_deviation(linear(2.0)).solve(&SolveOptions::new()).unwrap_err();
    let RetailError::Unbounded { up_to, gain, penalty, .. } = error else { panic!("{error}") };
    assert_eq!([up_to, gain, penalty], [20.0, 3.0, 2.0].map(EurPerMwh));
    assert!(error.is_bad_input() && error.to_string().contains("max_volume_mw"));

    assert_eq!(solve(&problem.clone().with_deviation(linear(3.5))).bids.volume_at(0, up_to), Some(Mw(100.0)));
    assert_eq!(solve(&problem.with_max_volume(Mw(150.07)).unwrap()).bids.volume_at(0, up_to), Some(Mw(150.0)));
}

#[test]
fn a_shortfall_penalty_stops_the_gamble_where_the_target_is_missed() {
    // Each extra MW wins 4 or loses 2. The margin is 1,000 EUR, so 50 extra MW use up the room above 900.
    let penalty = ShortfallPenalty::new(Eur(900.0), EurPerMwh(40.0), [(Eur(20.0), 0.5)], 2.0).unwrap();
    let solution = solve(&hour(&[(30.0, 4.0, 100.0), (30.0, -2.0, 100.0)]).with_shortfall(penalty));
    // The first piece costs 0.5 a MW against a gain of 1, and lasts for 10 MW more.
    assert_eq!(solution.value.periods[0].purchase, Mw(160.0));
    assert_near(solution.value.shortfall_penalty.0, 5.0, 1e-9);
    assert_near(solution.bound.0, 55.0, 1e-6);
}

#[test]
fn a_quarter_earns_a_quarter_and_periods_add_up() {
    let rows = [(20.0, -1.0, 100.0), (40.0, 2.0, 70.0), (-5.0, 1.0, 130.0)];
    let shortfall = ShortfallPenalty::new(Eur(500.0), EurPerMwh(25.0), [], 0.3).unwrap();
    let settings = |problem: RetailProblem| problem.with_deviation(linear(4.0)).with_shortfall(shortfall.clone());
    let quarters = horizon(Resolution::QuarterHour, 3);
    let three = RetailProblem::new(quarters, Rules::nordpool_2026(), vec![scenarios(&rows); 3]).unwrap();
    let (three, one) = (solve(&settings(three)), solve(&settings(hour(&rows))));
    assert_near(three.value.objective.0, 0.75 * one.value.objective.0, 1e-6);
    assert_near(three.bound.0, 0.75 * one.bound.0, 1e-6);
}

#[test]
fn points_that_no_scenario_reaches_follow_their_neighbours() {
    let points = [-600.0, 10.0, 20.0, 30.0, 40.0, 4000.0].map(EurPerMwh);
    let problem = hour(&[(20.0, 0.0, 100.0), (40.0, 0.0, 80.0)]).with_price_points(points).unwrap();
    let solution = solve(&problem.with_deviation(linear(1.0)));
    assert_eq!(solution.bids.row(0).unwrap(), [100.0, 100.0, 100.0, 90.0, 80.0, 80.0].map(Mw));
}

#[test]
fn equal_probability_points_are_the_quantiles_and_leave_room_for_the_limits() {
    let rows: Vec<_> = (1..=1000).map(|price| (f64::from(price), 0.0, 1.0)).collect();
    let five = hour(&rows).with_price_point_count(5).unwrap();
    assert_eq!(five.price_points(), [3.0, 250.0, 500.0, 750.0, 998.0].map(EurPerMwh));
    let old = RetailProblem::new(horizon(Resolution::Hour, 1), Rules::nordpool_2011(), vec![scenarios(&rows)]);
    assert_eq!(solve(&old.unwrap().with_price_point_count(64).unwrap()).bids.price_points().len(), 64);
}

#[test]
fn value_at_risk_is_the_lower_quantile_of_profit() {
    // With 1 MW too many, the profit is the premium: −100 to −1.
    let rows: Vec<_> = (1..=100).map(|loss| (30.0, -f64::from(loss), 9.0)).collect();
    let problem = hour(&rows);
    let bids = BidMatrix::price_independent(Rules::nordpool_2026(), problem.horizon(), &[Mw(10.0)]).unwrap();
    let profit = &problem.value_of(&bids).unwrap().periods[0].profit;
    assert_eq!(profit.value_at_risk(0.95), Eur(96.0));
    assert_near(profit.conditional_value_at_risk(0.95).0, 98.0, 1e-9);
    assert_near(profit.mean().0, -50.5, 1e-9);
}

#[test]
fn the_study_follows_the_load_at_each_elasticity() {
    let load = ElasticLoad::new(Mw(100.0), EurPerMwh(10.0), -1.0).unwrap();
    let problem = hour(&[(10.0, 0.0, 103.0), (320.0, 0.0, 3.125 + 2.0)]).with_deviation(linear(1.0));
    let study = RetailStudy::new(&problem, 0, Some(load), &SolveOptions::new()).unwrap();
    let dear = study.by_elasticity.iter().map(|(_, solution)| solution.bids.volume_at(0, EurPerMwh(320.0)).unwrap());
    // 100 × 32^η, and the error of 2 MW.
    assert_eq!(dear.collect::<Vec<_>>(), [102.0, 52.0, 27.0, 14.5].map(Mw));
    assert!(RetailStudy::new(&problem, 1, None, &SolveOptions::new()).is_err());
}

#[test]
fn bad_input_is_refused_with_the_reason() {
    let new = |periods| RetailProblem::new(horizon(Resolution::Hour, 1), Rules::nordpool_2011(), periods);
    let one = || new(vec![scenarios(&[(1.0, 0.0, 1.0)])]).unwrap();
    let cases = [
        (new(vec![]).err(), "0 periods of 1"),
        (new(vec![vec![]]).err(), "sum to 0.0000"),
        (new(vec![scenarios(&[(f64::NAN, 0.0, 1.0)])]).err(), "scenario 1: the day-ahead price is NaN"),
        (new(vec![scenarios(&[(1.0, 0.0, -1.0)])]).err(), "the load is -1.0"),
        (one().with_price_points([EurPerMwh(30.0), EurPerMwh(20.0)]).err(), "rising order"),
        (one().with_price_points([EurPerMwh(2500.0)]).err(), "outside the limits"),
        (one().with_price_point_count(1).err(), "2 or more"),
        (DeviationPenalty::new([(Mw(1.0), EurPerMwh(5.0))], EurPerMwh(4.0)).err(), "must not fall"),
        (ElasticLoad::new(Mw(1.0), EurPerMwh(20.0), 0.3).err(), "such as -0.3"),
        (ElasticLoad::new(Mw(1.0), EurPerMwh(0.0), -0.3).err(), "reference price"),
    ];
    for (error, expected) in cases {
        let message = error.unwrap().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

fn random_rows() -> impl Strategy<Value = Vec<(f64, f64, f64)>> {
    prop::collection::vec((-20.0..90.0, -8.0..8.0, 0.0..8.0), 2..30)
}

fn kinked() -> DeviationPenalty {
    DeviationPenalty::new([(Mw(1.0), EurPerMwh(0.5))], EurPerMwh(9.0)).unwrap()
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn no_curve_on_a_grid_beats_the_bound(rows in random_rows()) {
        let points = [-20.0, 30.0, 90.0];
        let problem = hour(&rows).with_price_points(points.map(EurPerMwh)).unwrap().with_deviation(kinked());
        let worth = |x: [f64; 3]| {
            let each = rows.iter().map(|&(price, premium, load)| {
                let i = usize::from(price > 30.0);
                let surplus = x[i] + (x[i + 1] - x[i]) * (price - points[i]) / (points[i + 1] - points[i]) - load;
                surplus * premium - 0.5 * surplus.abs() - 8.5 * (surplus.abs() - 1.0).max(0.0)
            });
            each.sum::<f64>() / rows.len() as f64
        };
        let solution = solve(&problem);
        let found = points.map(|price| solution.bids.volume_at(0, EurPerMwh(price)).unwrap().0);
        assert_near(solution.value.objective.0, worth(found), 1e-9);
        // Rounding moves the purchase by at most 0.05 MW, and a MW is worth at most 8 + 9 EUR.
        assert_near(solution.bound.0, worth(found), 0.05 * 17.0);
        let grid = (0..24).flat_map(|a| (0..=a).flat_map(move |b| (0..=b).map(move |c| [a, b, c])));
        for curve in grid {
            prop_assert!(worth(curve.map(|half| f64::from(half) / 2.0)) <= solution.bound.0 + 1e-6);
        }
    }

    #[test]
    fn more_points_are_never_worse_when_they_include_the_fewer(rows in random_rows()) {
        let problem = hour(&rows).with_deviation(kinked());
        let bounds = [2, 3, 5, 9, 17].map(|count| solve(&problem.clone().with_price_point_count(count).unwrap()).bound.0);
        prop_assert!(bounds.is_sorted_by(|fewer, more| *fewer <= more + 1e-6), "{bounds:?}");
    }

    #[test]
    fn unbounded_means_that_a_higher_cap_keeps_paying(rows in random_rows(), cost in 0.0..3.0) {
        let problem = hour(&rows).with_price_point_count(4).unwrap().with_deviation(linear(cost));
        let capped = |most| solve(&problem.clone().with_max_volume(Mw(most)).unwrap()).bound.0;
        let unbounded = matches!(problem.solve(&SolveOptions::new()), Err(RetailError::Unbounded { .. }));
        prop_assert_eq!(unbounded, capped(2e5) > capped(1e5) + 1e-3);
    }
}
