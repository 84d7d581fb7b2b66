//! `nordbid forecast`, on made-up history.

use serde_json::Value;

use crate::runner::{Ended, FIXTURES, run};

const HISTORY: &str = "history.csv";

fn forecast(history: &str, arguments: &str) -> Ended {
    run(FIXTURES, ["forecast", "--history", history].into_iter().chain(arguments.split(' ')))
}

fn report(history: &str, arguments: &str) -> Value {
    serde_json::from_str(&forecast(history, arguments).succeeded()).unwrap()
}

#[test]
fn a_jump_of_six_after_constant_prices_loses_three() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("history.csv");
    let row = |hour: usize| {
        format!("2025-01-{:02}T{:02}:00:00+01:00,{}\n", hour / 24 + 1, hour % 24, if hour < 720 { 30 } else { 36 })
    };
    std::fs::write(&file, "start,day_ahead_eur_mwh\n".to_owned() + &(0..744).map(row).collect::<String>()).unwrap();
    let report = report(file.to_str().unwrap(), "--from 2025-01-31 --days 2 --model kongelf");
    assert!((report["pinball_eur_mwh"].as_f64().unwrap() - 3.0).abs() < 1e-9);
    assert_eq!((&report["format"], &report["days"], &report["coverage_90"]), (&1.into(), &1.into(), &0.0.into()));
    assert_eq!(report["skipped"][0]["day"], "2025-02-01");
}

#[test]
fn the_default_beats_the_fan() {
    let report = report(HISTORY, "--from 2025-01-01 --days 50 --against normal-fan");
    assert!(report["pinball_eur_mwh"].as_f64().unwrap() < report["against"]["pinball_eur_mwh"].as_f64().unwrap());
    assert!(report["against"]["diebold_mariano"]["statistic"].as_f64().unwrap() < -2.0);
}

#[test]
fn reserve_scores_carry_their_own_unit() {
    let report = report(HISTORY, "--from 2025-01-01 --days 3 --market reserve --regressors");
    assert!(report["pinball_eur_mw_h"].is_f64() && report.get("pinball_eur_mwh").is_none());
}

#[test]
fn bad_input_exits_with_2_and_says_how_to_mend_it() {
    for (arguments, message) in [
        ("--from 2024-01-06 --days 2", "history.csv: the history has 5 days"),
        ("--from 2030-01-01 --days 2", "has no value at 2029-12-31T23:00:00Z"),
        ("--from 2025-01-01 --days 2 --model errors", "no column day_ahead_forecast_eur_mwh"),
        ("--from 2025-01-01 --days 2 --regressors snow_mm", "no column snow_mm"),
        ("--from 2025-01-01 --days 2 --minutes 7", "use 60, 30 or 15"),
        ("--from 2025-01-01 --days 0", "--days"),
    ] {
        forecast(HISTORY, arguments).refused(&[message]);
    }
}
