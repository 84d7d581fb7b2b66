use crate::made_up::*;
use nordbid::backtest::{Backtest, BuiltIn, WaterValueSource};
use nordbid::core::{Column, EurPerMm3};
use nordbid::hydro::{Profile, WaterValue};

fn at_40() -> nordbid::core::History {
    constant(2024, &[(Column::DayAhead, 40.0)])
}

#[test]
fn levels_and_running_units_carry_into_the_next_day() {
    let system = river("inflow_m3s = 5", "", "");
    let results = backtest(system, at_40(), 3, small()).with_strategy(Fixed(50.0)).run().unwrap();
    let totals = results.totals("fixed").unwrap();
    let volume = 200.0 - 3.0 * (25.0 - 5.0) * 0.0864;
    assert_eq!(totals.ledger.starts, 1);
    assert_near(record(&results, 2).end_state.volumes()[0].0, volume);
    assert_near(totals.total_value_eur.0, 3600.0 * 40.0 - 300.0 + volume * 60.0 / 0.0036);
}

#[test]
fn water_in_transit_at_midnight_arrives_the_next_day() {
    let below = "[[reservoir]]\nname = 'Below'\nmax_volume_mm3 = 50\nvolume_mm3 = 0";
    let system = river("", "to = 'Below'\ndelay_minutes = 180", below);
    let results = backtest(system, at_40(), 2, small()).with_strategy(Fixed(50.0)).run().unwrap();
    assert_near(record(&results, 0).end_state.volumes()[1].0, 21.0 * 25.0 * 0.0036);
    assert_near(record(&results, 1).end_state.volumes()[1].0, 45.0 * 25.0 * 0.0036);
}

#[test]
fn each_day_has_the_water_value_of_its_date() {
    let value = |eur_mwh: f64| EurPerMm3(eur_mwh * 2.0 / 0.0036);
    let day = first_day(2024);
    let dated = Profile::steps([(day.start(), value(30.0)), (day.end(), value(35.0))]).unwrap();
    let system =
        plain_river().to_builder().map_reservoirs(|r| r.with_water_value(WaterValue::PerVolume(dated.clone())));
    let results = backtest(system.build().unwrap(), at_40(), 2, small()).with_strategy(Fixed(50.0)).run().unwrap();
    assert_near(record(&results, 0).ledger.water.total().0, 1200.0 * 30.0);
    assert_near(record(&results, 1).ledger.water.total().0, 1200.0 * 35.0);
}

#[test]
fn the_trailing_value_is_the_mean_price_of_the_28_days_before() {
    // The last 28 days have prices 1 to 28, and the days round them 500.
    let price = |back: i64| if (1..=28).contains(&back) { back as f64 } else { 500.0 };
    let prices = series(2024, |hour| Some(price(first_day(2024).days_since(hour.day()))));
    let settings = small().with_water_value(WaterValueSource::Trailing);
    let ledger = one_day(plain_river(), at_40().with(Column::DayAhead, prices), settings, Fixed(50.0)).ledger;
    assert_near(ledger.water.total().0, 1200.0 * 14.5);
}

#[test]
fn a_day_without_prices_is_skipped_by_all_and_so_is_its_forecast_of_the_next() {
    let gap = first_day(2024).next();
    let history = at_40().with(Column::DayAhead, series(2024, |hour| (hour.start() != gap.at_hour(9)).then_some(40.0)));
    let settings = small().with_water_value(WaterValueSource::Trailing);
    let backtest = backtest(plain_river(), history, 4, settings).with_strategy(Fixed(50.0));
    let results = backtest.with_strategy(BuiltIn::MarginalCost).run().unwrap();
    let traded: Vec<usize> = results.days().iter().map(|day| day.strategies.len()).collect();
    assert_eq!(traded, [2, 0, 0, 2]);
    assert!(results.days()[1].skipped.as_ref().unwrap().contains("2024-02-02T08:00:00Z"));
    assert_near(record(&results, 3).end_state.volumes()[0].0, 200.0 - 2.0 * 25.0 * 0.0864);
}

#[test]
fn nothing_is_activated_where_balancing_data_is_missing() {
    let morning = |hour: nordbid::core::Period| hour.day() == first_day(2024) && hour.clock_slot() < 6;
    let history = regulated(2024, 500.0).with(Column::UpVolume, series(2024, |hour| (!morning(hour)).then_some(500.0)));
    let results = backtest(plain_river(), history, 1, small()).with_strategy(Fixed(50.0)).run().unwrap();
    assert_near(record(&results, 0).ledger.up_mwh.0, 18.0 * 30.0);
    assert!(results.days()[0].notes[0].starts_with("6 of 24 periods have no balancing data"));
}

#[test]
fn a_shrinking_horizon_spends_the_fixed_water_in_the_dearest_hours() {
    // 12 hours at full output take 1.728 Mm³, and three days have just 12 dear hours.
    let prices = series(2024, |hour| Some(if (8..12).contains(&hour.clock_slot()) { 90.0 } else { 40.0 }));
    let (system, history) = (river("end_volume_mm3 = 198.272", "", ""), at_40().with(Column::DayAhead, prices));
    let backtest = backtest(system, history, 3, small().with_shrinking_horizon(true));
    let results = backtest.with_strategy(BuiltIn::Deterministic).run().unwrap();
    assert_near(record(&results, 2).end_state.volumes()[0].0, 198.272);
    let income = results.totals("deterministic").unwrap().ledger.income.day_ahead_eur.0;
    assert!((income / (12.0 * 80.0 * 90.0) - 1.0).abs() < 0.005, "{income}");
}

#[test]
fn a_run_that_cannot_work_is_refused_before_its_first_day() {
    let new = |first, days, settings| Backtest::new(plain_river(), at_40(), first, days, settings);
    let day = first_day(2024);
    for (backtest, words) in [
        (new(day, 0, small()), "at least 1"),
        (new(day, 11, small()), "to 2024-02-10"),
        (new(day, usize::MAX, small()), "do not cover"),
        (new(day.plus_days(-25), 1, small()), "add earlier history"),
        (new(day, 1, small().with_scenarios(0)), "scenarios"),
        (new(day, 1, small().with_market_share(1.5)), "share"),
        (new(day, 1, small().with_gap(f64::NAN)), "gap"),
        (new(day, 1, small()).map(|b| b.with_strategy(Fixed(1.0)).with_strategy(Fixed(2.0))), "given twice"),
    ] {
        let error = backtest.and_then(|backtest| backtest.run()).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(words), "{error}");
    }
}
