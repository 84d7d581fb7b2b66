//! Files that are easily taken for something else, most of them in fixtures/faults/downloads.

use nordbid_io::downloads::{Reader, Reading};

use crate::*;

const PRICE: &str = "day_ahead_eur_mwh";

fn try_read(name: &str, area: Option<&str>) -> nordbid_io::Result<Reading> {
    area.into_iter().fold(Reader::new(), Reader::with_area).read([fixture("../faults/downloads").join(name)])
}

fn read(name: &str) -> Reading {
    try_read(name, None).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn each_file_gives_its_own_quantity_at_its_own_time() {
    type Case<'a> = (&'a str, Option<&'a str>, &'a str, &'a str, &'a [f64]);
    let cases: [Case<'_>; 15] = [
        ("DayAheadPrices-two-areas.csv", Some("NO2"), "2025-10-02T10", PRICE, &[60.25, 61.5]),
        ("SystemPrice_2025_DayAhead__EUR_None.csv", Some("SYS"), "2025-02-02T23", PRICE, &[33.0, 34.0]),
        ("IntradayHourlyStatistics_2025_NO1_None.csv", None, "2025-02-02T23", "intraday_eur_mwh", &[45.0, 42.0]),
        ("ImbalancePrice.csv", None, "2025-06-02T10", "up_eur_mwh", &[40.0, 95.0]),
        ("ImbalancePrice.csv", None, "2025-06-02T10", "down_eur_mwh", &[12.0, 40.0]),
        ("pandas-index.csv", None, "2025-02-02T23", PRICE, &[31.5, 32.5]),
        ("fingrid-up.csv", Some("FI"), "2020-02-03T00", "up_eur_mwh", &[37.5]),
        ("Production_2025_NO1_None_MW.csv", None, "2025-02-02T23", "wind_mw", &[150.0]),
        ("mimer-mfrr.csv", Some("SE2"), "2024-02-04T23", "up_eur_mwh", &[55.0]),
        ("mimer-mfrr.csv", Some("SE2"), "2024-02-04T23", "down_eur_mwh", &[35.0]),
        ("mimer-mfrr.csv", Some("SE2"), "2024-02-04T23", "up_mw", &[20.0]),
        ("energinet-fcr-since-2021.csv", None, "2026-02-03T10", "reserve_eur_mw_h", &[24.5]),
        ("energinet-fcr-since-2021.csv", None, "2026-02-03T10", "fcr_d_up_procured_mw", &[550.0]),
        ("fingrid-csv-reply.json", None, "2026-02-03T10", "consumption_mw", &[9050.5, 9100.5]),
        ("entsoe-a84-two-products.xml", None, "2026-02-03T10", "up_eur_mwh", &[96.0, 70.0]),
    ];
    for (name, area, hour, column, expected) in cases {
        let history = try_read(name, area).unwrap_or_else(|error| panic!("{error}")).history;
        assert_eq!(history.horizon().start().to_string(), format!("{hour}:00:00Z"), "{name}");
        assert_eq!(values(&history, column), Vec::from_iter(expected.iter().copied().map(Some)), "{name}");
    }
}

#[test]
fn no_file_gives_an_area_that_it_does_not_hold() {
    assert_refused(try_read("DayAheadPrices-DK1.csv", Some("NO2")), &["only for DK1"]);
    assert_refused(try_read("SystemPrice_2025_DayAhead__EUR_None.csv", Some("NO4")), &["only for SYS"]);
    for entry in std::fs::read_dir(fixture("../faults/downloads")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if name != "pandas-index.csv" {
            assert_refused(try_read(&name, Some("LV")), &["no values for LV"]);
        }
    }
}

#[test]
fn a_column_of_zones_names_the_area_under_any_header() {
    let table = "start,elomrade,country,day_ahead_eur_mwh\n2025-01-01T00:00Z,SE3,SE,40\n";
    let named = Reader::new().with_column(Column::UpPrice, PRICE);
    for reader in [Reader::new(), named] {
        assert_eq!(reader.parse([("f", table)]).unwrap().area.as_deref(), Some("SE3"));
        assert_refused(reader.with_area("SE2").parse([("f", table)]), &["only for SE3"]);
    }
}

#[test]
fn a_header_that_fits_two_layouts_is_refused() {
    let joined = "Delivery Start (CET);NO1 Price (EUR);NO1 Wind Onshore (MW)\n03.02.2025 00:00:00;30;150\n";
    assert_text_refused(joined, &["f.csv:1", "Nord Pool data portal", "Nord Pool production", "--column"]);
}

#[test]
fn traded_volume_is_never_consumption() {
    assert_eq!(names(&read("IntradayHourlyStatistics_2025_NO1_None.csv").history), ["intraday_eur_mwh"]);
    let volumes =
        "Delivery Start (CET);Delivery End (CET);NO1 Volume (MW)\n03.02.2025 00:00:00;03.02.2025 01:00:00;7\n";
    let history = Reader::new().parse([("IntradayTurnover_2025.csv", volumes)]).unwrap().history;
    assert_eq!(names(&history), ["volume_mw"]);
}

#[test]
fn what_is_left_out_or_in_doubt_gets_a_note() {
    for (name, note) in [
        ("IntradayHourlyStatistics_2025_NO1_None.csv", "\"NO1 Low Price (EUR/MWh)\", \"NO1 Volume (MW)\""),
        ("ImbalancePrice.csv", "left out: \"SatisfiedDemand\", \"DominatingDirection\", \"aFRRUpMW\""),
        ("energinet-first-page.json", "one page of a longer reply, with 2 of its 960 records"),
        ("fingrid-page-1-of-48.json", "one page of a longer reply, with 2 of its 96 records"),
        ("one-point-day.xml", "a day has one point"),
        ("entsoe-a84-two-products.xml", "\"A05\" is used and \"A07\" left out"),
        ("entsoe-a24-volumes.xml", "without the activated volume"),
    ] {
        let summary = read(name).to_string();
        assert!(summary.contains(note), "{summary}");
    }
    assert_eq!(values(&read("one-point-day.xml").history, PRICE), some([61.0; 24]));
    for whole in ["fingrid-csv-reply.json", "DayAheadPrices-DK1.csv"] {
        assert_eq!(read(whole).sources[0].notes, [""; 0]);
    }
}

#[test]
fn aggregated_bids_have_the_activated_volume_in_their_secondary_quantity() {
    let xml = nordbid_io::text::read(fixture("../faults/downloads/entsoe-a24-volumes.xml")).unwrap();
    assert_eq!(names(&parse(&xml)), ["up_offered_mw"]);
    let history = parse(&xml.replace("</quantity>", "</quantity><secondaryQuantity>35</secondaryQuantity>"));
    assert_eq!((values(&history, "up_mw"), values(&history, "up_offered_mw")), (some([35.0; 2]), some([500.0, 480.0])));
}

#[test]
fn a_row_missing_from_the_repeated_hour_moves_no_other() {
    let text = nordbid_io::text::read(fixture("../faults/downloads/DayAhead-autumn-row-missing.csv")).unwrap();
    let lines: Vec<_> = text.lines().collect();
    for missing in 2..lines.len() - 1 {
        let mut rows: Vec<_> = lines[1..].iter().copied().filter(|&row| row != lines[missing]).collect();
        // The prices count up from 8, and 10 is missing from the file.
        let has = |price: &f64| rows.iter().any(|row| row.ends_with(&format!(";{price}")));
        let expected: Vec<_> = (8..=17).map(|price| Some(f64::from(price)).filter(has)).collect();
        for _ in ["forwards", "backwards"] {
            assert_eq!(values(&parse(&format!("{}\n{}", lines[0], rows.join("\n"))), PRICE), expected, "{rows:?}");
            rows.reverse();
        }
    }
    let history = read("DayAhead-autumn-row-missing.csv").history;
    let at = |time: &str| history.at(&Column::DayAhead, time.parse().unwrap());
    assert_eq!((at("2025-10-26T00:15:00Z"), at("2025-10-26T01:15:00Z")), (None, Some(14.0)));
}

#[test]
fn a_publishers_row_may_lack_its_last_cells() {
    let text = "HourUTC;PriceArea;BalancingPowerPriceUpEUR;BalancingPowerPriceDownEUR\n\
                2024-01-01 00:00;DK1;50;30\n2024-01-01 01:00;DK1;55\n";
    let reading = Reader::new().parse([("f", text)]).unwrap();
    assert_eq!(values(&reading.history, "down_eur_mwh"), [Some(30.0), None]);
    assert!(reading.to_string().contains("end early, the first on line 3"), "{reading}");
    assert_text_refused(format!("{text}2024-01-01 02:00\n"), &["f.csv:4", "1 cells"]);
}

#[test]
fn a_series_that_pandas_saved_needs_only_its_name() {
    let text = ",0\n2025-02-03 00:00:00+01:00,0\n2025-02-03 01:00:00+01:00,32.5\n";
    assert_text_refused(text, &["--column day_ahead_eur_mwh=0"]);
    let history = Reader::new().with_column(Column::DayAhead, "0").parse([("f", text)]).unwrap().history;
    assert_eq!(values(&history, PRICE), some([0.0, 32.5]));
}
