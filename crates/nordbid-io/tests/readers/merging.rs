use nordbid_core::Resolution;
use nordbid_io::downloads::Reader;

use crate::*;

const QUARTERS: &str = "start,up_mw,sold_mwh\n2024-01-01T00:00Z,1,1\n2024-01-01T00:15Z,2,2\n2024-01-01T00:30Z,3,3\n2024-01-01T00:45Z,6,6\n";

#[test]
fn power_is_averaged_and_energy_summed() {
    let history = Reader::new().with_resolution(Resolution::Hour).parse([("q", QUARTERS)]).unwrap().history;
    assert_eq!((values(&history, "up_mw"), values(&history, "sold_mwh")), (some([3.0]), some([12.0])));
}

#[test]
fn hours_that_agree_with_their_quarters_merge_in_either_order() {
    let hours = "start,up_mw,sold_mwh\n2024-01-01T00:00Z,3,12\n2024-01-01T01:00Z,8,8\n";
    for files in [[("h", hours), ("q", QUARTERS)], [("q", QUARTERS), ("h", hours)]] {
        let history = Reader::new().parse(files).unwrap().history;
        assert_eq!(values(&history, "up_mw"), some([1.0, 2.0, 3.0, 6.0, 8.0, 8.0, 8.0, 8.0]));
        assert_eq!(values(&history, "sold_mwh"), some([1.0, 2.0, 3.0, 6.0, 2.0, 2.0, 2.0, 2.0]));
    }
}

#[test]
fn a_disagreement_of_one_cent_shows_both_places() {
    let first = "start,up_eur_mwh\n2024-01-01T00:00Z,5\n2024-01-01T01:00Z,95.62\n";
    let with = |price| {
        Reader::new()
            .parse([("a.csv", first.to_owned()), ("b.csv", format!("start,up_eur_mwh\n2024-01-01T01:00Z,{price}\n"))])
    };
    assert_refused(with("95.63"), &["b.csv:2: up_eur_mwh: 2024-01-01T01:00:00Z is 95.63 here but 95.62 in a.csv:3"]);
    assert_eq!(values(&with("95.620003").unwrap().history, "up_eur_mwh"), some([5.0, 95.62]));
    assert_text_refused(format!("{first}2024-01-01T00:00Z,6\n"), &["f.csv:4", "f.csv:2"]);
}

#[test]
fn one_file_fills_the_gaps_of_another() {
    let files =
        [("a", "start,up_mw\n2024-01-01T00:00Z,\n2024-01-01T01:00Z,2\n"), ("b", "start,up_mw\n2024-01-01T00:00Z,1\n")];
    assert_eq!(values(&Reader::new().parse(files).unwrap().history, "up_mw"), some([1.0, 2.0]));
}

#[test]
fn areas_are_never_mixed() {
    let read = |reader: Reader, files: &[&str]| reader.read(files.iter().map(|name| fixture(name)));
    assert_refused(read(Reader::new(), &["nordpool-yearly-prices.xls"]), &["NO2, NO4, SE3", "--area"]);
    assert_refused(read(Reader::new(), &["entsoe-prices.xml", "fingrid-consumption.csv"]), &["FI, NO2"]);
    assert_refused(read(Reader::new().with_area("NO3"), &["nordpool-prices.csv"]), &["NO3", "NO2, SE3"]);
    assert_refused(read(Reader::new(), &["entsoe-prices.xml", "svk-fcr.csv"]), &["svk-fcr.csv", "NO2"]);
}

#[test]
fn the_summary_names_publisher_area_span_resolution_columns_and_gaps() {
    let text =
        "HourUTC;PriceArea;SpotPriceEUR\n2024-01-01 00:00;DK1;1\n2024-01-01 01:00;DK1;2\n2024-01-01 04:00;DK1;3\n";
    assert_eq!(
        Reader::new().parse([("spot.csv", text)]).unwrap().to_string(),
        "spot.csv: Energinet\n\
         area DK1, 2024-01-01T00:00:00Z to 2024-01-01T05:00:00Z in periods of 60 minutes\n  \
         day_ahead_eur_mwh  3 values, 2 missing in 1 gap, from 2024-01-01T02:00:00Z"
    );
}

#[test]
fn every_bad_file_is_reported_at_once() {
    assert_refused(Reader::new().read(["no-such.csv", "nor-this.csv"]), &["no-such.csv", "nor-this.csv"]);
}
