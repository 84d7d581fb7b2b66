use nordbid_core::{Column, History, Horizon, Resolution, TimeSeries};
use nordbid_io::downloads::Reader;
use nordbid_io::history::to_csv;
use proptest::prelude::*;

use crate::*;

const CLEAN: &str = "start,day_ahead_eur_mwh,snø_mm\n2024-01-31T23:00:00Z,-1234.5,2\n2024-02-01T00:00:00Z,,0.25\n";

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let semicolons = CLEAN.replace(',', ";").replace('.', ",");
    for text in [
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\n\n,,\n"),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " , "),
        CLEAN.replace("-1234.5", "\"-1,234.5\""),
        CLEAN.replace("start,day_ahead_eur_mwh,snø_mm", "START, Day-ahead (€/MWh) ,Snø mm"),
        format!("Prices; January\nStart,2024-01-31\n\n{CLEAN}Total,-1234.5,2.25\n"),
        format!("sep=;\n{semicolons}"),
        semicolons.replace("-1234", "−1\u{a0}234"),
    ] {
        assert_eq!(to_csv(&parse(&text)), CLEAN, "{text}");
    }
    let windows: Vec<u8> = semicolons.chars().map(|c| c as u8).collect();
    assert_eq!(to_csv(&Reader::new().parse([("f", windows)]).unwrap().history), CLEAN);
}

#[test]
fn dates_may_be_spelt_in_many_ways() {
    for spelling in [
        "2024-01-31 23:00",
        "2024-01-31T23:00:00.000+00:00",
        "2024-02-01T04:30+0530",
        "2024-01-31 24:00 CET",
        "2024/01/31 23:00:00",
        "31.01.2024 23:00",
        "31.1.24 kl. 23.00",
        "31/01/2024 23:00",
        "1/31/2024 11:00 PM",
        "31 Jan 2024 23:00",
        "January 31, 2024 23:00",
        "20240131T230000Z",
        "202401312300",
        "45322.958333",
        "1706742000",
    ] {
        let history = parse(&format!("Start (UTC);up_mw\n{spelling};1\n"));
        assert_eq!(history.horizon().start().to_string(), "2024-01-31T23:00:00Z", "{spelling}");
    }
}

#[test]
fn what_is_ambiguous_is_refused_with_its_cause() {
    assert_text_refused("start,up_mw\n2024-01-01 00:00,1\n", &["f.csv:2", "no time zone", "--time-zone"]);
    assert_text_refused("start,up_mw\n01/02/2024 00:00Z,1\n", &["f.csv:2", "day or the month first"]);
    assert_text_refused("start,up_mw\n2024-01-01T00:00Z,\"1,234\"\n", &["f.csv:2", "thousands separator"]);
    assert_text_refused(
        "start,up_mw,down_mw\n2024-01-01T00:00Z,1,2\n\n2024-01-01T01:00Z,1,5,\n",
        &["f.csv:4", "decimal comma"],
    );
    assert_text_refused("start,up_mw\n2024-07-01 00:00 CET,1\n", &["f.csv:2", "summer time"]);
    assert_text_refused("HourUTC;SpotPriceEUR\n1/2/2024 0:00;1\n", &["f.csv:2", "day or the month first"]);
    assert_text_refused("start,up_mw,Up MW\n2024-01-01T00:00Z,1,2\n", &["two columns"]);
}

#[test]
fn consecutive_days_tell_the_day_from_the_month() {
    for rows in ["01/02/2024 23:00Z,1\n02/02/2024 00:00Z,1\n", "02/01/2024 23:00Z,1\n02/02/2024 00:00Z,1\n"] {
        assert_eq!(parse(&format!("start,up_mw\n{rows}")).horizon().start().to_string(), "2024-02-01T23:00:00Z");
    }
}

#[test]
fn a_repeated_hour_shows_that_times_are_central_european() {
    let history =
        parse("start,up_mw\n2024-10-27 01:00,1\n2024-10-27 02:00,2\n2024-10-27 02:00,3\n2024-10-27 03:00,4\n");
    assert_eq!(history.horizon().start().to_string(), "2024-10-26T23:00:00Z");
    assert_eq!(values(&history, "up_mw"), some([1.0, 2.0, 3.0, 4.0]));
    // In spring, a missing row in UTC looks the same as the skipped hour.
    assert_text_refused("start,up_mw\n2024-03-31 01:00,1\n2024-03-31 03:00,2\n", &["no time zone"]);
}

#[test]
fn every_bad_cell_is_reported_with_line_and_column() {
    let text = "start,up_mw,down_mw\n2024-01-01T00:00Z,12 MW,1\n\n2024-01-01T01:00Z,1,inf\n";
    assert_text_refused(text, &["f.csv:2: column \"up_mw\": \"12 MW\"", "f.csv:4: column \"down_mw\": \"inf\""]);
    assert_text_refused("start,up_mw\n2024-02-30T00:00Z,1\n", &["f.csv:2", "not a date"]);
    assert_text_refused("start,up_mw,note\n2024-01-01T00:00Z,1,\"a\n2024-01-01T01:00Z,1,b\n", &["f.csv:2", "quote"]);
    assert_text_refused("", &["empty"]);
    assert_text_refused("start,up_mw\n", &["no rows"]);
}

#[test]
fn columns_of_text_are_left_out_and_the_summary_says_so() {
    let reading = Reader::new().parse([("f", "start,up_mw,comment\n2024-01-01T00:00Z,1,cold\n")]).unwrap();
    assert_eq!(names(&reading.history), ["up_mw"]);
    assert!(reading.to_string().contains("\"comment\" holds text"), "{reading}");
}

#[test]
fn limits_are_checked_before_memory_is_taken() {
    assert_text_refused("start,up_mw\n1971-01-01T00:00Z,1\n2199-01-01T00:15Z,1\n", &["limit of 4000000", "2199"]);
    assert_text_refused(format!("start{}\n", ",x".repeat(3000)), &["columns", "limit of 2000"]);
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(1 << 30).unwrap();
    assert_refused(nordbid_io::history::read(file.path()), &["256 MiB"]);
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn a_history_reads_back_to_the_same_bits(
        cells in prop::collection::vec(prop::option::of(prop_oneof![prop::num::f64::NORMAL, (-9999..9999).prop_map(|n| f64::from(n) / 1000.0)]), 2..30),
        resolution in prop::sample::select(vec![Resolution::Hour, Resolution::HalfHour, Resolution::QuarterHour]),
    ) {
        let horizon = Horizon::new("2025-10-25T22:00:00Z".parse().unwrap(), resolution, cells.len()).unwrap();
        let series = TimeSeries::new(horizon, cells).unwrap();
        let history = History::new(horizon).with(Column::DayAhead, series.clone()).with("inflow_gwh".into(), series);
        prop_assert_eq!(parse(&to_csv(&history)), history);
    }
}
