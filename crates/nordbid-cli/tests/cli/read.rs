//! `nordbid read`, on made-up downloads.

use crate::runner::{fixture, run};

/// The exit code, standard output and standard error.
fn read(arguments: &[&str]) -> (i32, String, String) {
    let ended = run(fixture("downloads"), ["read"].iter().chain(arguments));
    (ended.code, ended.stdout, ended.stderr)
}

#[test]
fn the_history_goes_to_standard_output_and_the_summary_to_standard_error() {
    let (code, csv, summary) =
        read(&["energinet-prices.csv", "statnett-reserves.csv", "--area", "NO2", "--minutes", "30"]);
    assert_eq!((code, csv.lines().count()), (0, 51), "{summary}");
    assert!(
        csv.starts_with(
            "start,day_ahead_eur_mwh,reserve_eur_mw_h,reserve_procured_mw\n2023-10-28T22:00:00Z,-2.5,10,200\n"
        ),
        "{csv}"
    );
    assert!(["Energinet", "Statnett", "area NO2", "no gaps"].iter().all(|word| summary.contains(word)), "{summary}");
}

#[test]
fn columns_and_zone_can_be_named() {
    let column = "consumption_mw=Forbruk (kWh)";
    let (code, csv, summary) =
        read(&["other-table.csv", "--time-column", "Tid", "--time-zone", "CET", "--column", column]);
    assert_eq!((code, csv.lines().last()), (0, Some("2023-10-29T22:00:00Z,4240")), "{summary}");
}

#[test]
fn bad_input_exits_with_2_and_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("history.csv");
    let (code, csv, message) = read(&["nordpool-prices.csv", "--out", out.to_str().unwrap()]);
    assert_eq!((code, csv.as_str(), out.exists()), (2, "", false));
    assert_eq!(message, "error: nordpool-prices.csv: there are several areas: NO2, SE3; choose one with --area\n");
}
