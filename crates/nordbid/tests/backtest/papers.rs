//! The methods that only the papers' set-ups use.

use crate::made_up::*;
use nordbid::backtest::{Backtest, BalancingBidding, BuiltIn, Gate, Paper, PricePoints, Settings};
use nordbid::core::{Column, EurPerMwh, History, Mw, Period, Resolution, TimeSeries};

fn plain() -> Settings {
    small().with_stress(false)
}

#[test]
fn monthly_points_are_the_ninths_of_last_months_prices_all_month() {
    // In January the hours of each day cost 1 to 24, and in February 100 more.
    let price = |hour: Period| hour.clock_slot() as f64 + if hour.day() < first_day(2024) { 1.0 } else { 101.0 };
    let history = constant(2024, &[]).with(Column::DayAhead, series(2024, |hour| Some(price(hour))));
    let settings = plain().with_price_points(PricePoints::MonthlyQuantiles);
    let problem =
        |days: i64| Gate::new(&plain_river(), &history, first_day(2024).plus_days(days), &settings)?.problem();
    for days in [0, 8] {
        let expected = [-500.0, 3.0, 6.0, 8.0, 11.0, 14.0, 16.0, 19.0, 22.0, 4000.0];
        assert_eq!(problem(days).unwrap().day_ahead().price_points(), expected.map(EurPerMwh));
    }
    assert!(problem(-1).unwrap_err().to_string().contains("the month before"));
}

#[test]
fn model_1_plans_with_curves_and_holds_back_capacity_for_certain_up_regulation() {
    let settings = plain().with_balancing_bids(BalancingBidding::Curves).with_premium_weight(1.0);
    for points in [PricePoints::Steps, PricePoints::MonthlyQuantiles] {
        let gate = Gate::new(
            &plain_river(),
            &regulated(2024, 500.0),
            first_day(2024),
            &settings.clone().with_price_points(points),
        );
        let problem = BuiltIn::CoordinatedCurves.problem(&gate.unwrap()).unwrap().unwrap();
        assert_near(problem.balancing().unwrap().up_price_points()[0].0, 55.0);
    }
    let day = one_day(plain_river(), regulated(2024, 500.0), settings, BuiltIn::CoordinatedCurves);
    assert_near(day.ledger.profit().0, 24.0 * 80.0 * (55.0 - 30.0) - 300.0);
}

#[test]
fn in_sub_periods_a_unit_is_bid_from_7_to_19_for_four_dear_hours() {
    let prices = series(2024, |hour| Some(if (8..12).contains(&hour.clock_slot()) { 90.0 } else { 10.0 }));
    let history = constant(2024, &[]).with(Column::DayAhead, prices);
    let day = one_day(plain_river(), history, plain().with_sub_periods(true), BuiltIn::Sequential);
    let expected = [&[0.0; 7][..], &[20.0], &[80.0; 4], &[20.0; 7], &[0.0; 5]].concat();
    assert_eq!(day.commitment_mw, expected.into_iter().map(Mw).collect::<Vec<_>>());
}

#[test]
fn a_known_fcr_n_price_starts_a_second_unit_that_the_forecast_would_not() {
    // The station sells 50 MW, and each unit can hold 5 MW. A start costs 300 EUR, and the band earns 12 or 1,200.
    let units =
        format!("{DROOP}\n[[station.unit]]\nname = 'G2'\nstart_cost_eur = 300\npq = [[10, 20], [40, 80]]\n{DROOP}");
    let reserve = series(2024, |hour| Some(if hour.day() < first_day(2024) { 0.1 } else { 10.0 }));
    let history = constant(2024, &[(Column::DayAhead, 40.0)]).with(Column::Reserve, reserve);
    for (known, band) in [(false, 5.0), (true, 10.0)] {
        let settings = plain().with_known_reserve_price(known);
        let day = one_day(river("", "max_flow_m3s = 25", &units), history.clone(), settings, BuiltIn::Sequential);
        assert_near(day.ledger.income.reserve_eur.0, 24.0 * band * 10.0);
    }
}

#[test]
fn under_each_preset_the_papers_strategies_sell_everything_at_a_certain_high_price() {
    for &paper in Paper::ALL {
        for strategy in paper.strategies() {
            let settings = Settings::for_paper(paper).with_scenarios(8).with_branches(2);
            let horizon = first_day(2024).plus_days(-200).horizon_of_days(202, Resolution::Hour);
            let flat = |value: f64| TimeSeries::new(horizon, vec![value; horizon.len()]).unwrap();
            let columns = [
                (Column::DayAhead, 40.0),
                (Column::UpPrice, 40.0),
                (Column::DownPrice, 40.0),
                (Column::UpVolume, 0.0),
                (Column::DownVolume, 0.0),
            ];
            let history = columns
                .into_iter()
                .fold(History::new(horizon), |history, (column, value)| history.with(column, flat(value)));
            let backtest = Backtest::new(plain_river(), history, first_day(2024), 1, settings).unwrap();
            let results = backtest.with_strategy(strategy).run().unwrap_or_else(|error| panic!("{paper}: {error}"));
            assert_near(record(&results, 0).ledger.profit().0, 24.0 * 80.0 * (40.0 - 30.0) - 300.0);
        }
    }
}
