//! Files stored with a release open whole in every later one. The expected values are those that the files spell out.

use nordbid::core::Timestamp;
use nordbid::prelude::*;
use std::path::PathBuf;

fn stored(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "../../fixtures/formats", name].iter().collect()
}

fn at(text: &str) -> Timestamp {
    text.parse().unwrap()
}

#[test]
fn a_stored_river_opens_with_its_series() {
    let system = nordbid::io::system::read(stored("case/system.toml")).unwrap();
    assert_eq!((system.reservoirs().len(), system.stations().len(), system.capacity()), (2, 2, Mw(46.8 + 40.5)));
    let inflow = system.reservoirs()[0].inflow();
    assert_eq!([at("2025-02-28T10:00:00Z"), at("2025-02-28T11:00:00Z")].map(|t| inflow.at(t)), [M3s(11.0), M3s(14.5)]);
}

#[test]
fn a_stored_case_gives_its_stored_bids_their_stored_profit() {
    let case = Case::read(stored("case/case.toml")).unwrap();
    let bids = nordbid::io::bids::read(stored("case"), None).unwrap();
    let summary: serde_json::Value = nordbid::io::output::read_json(stored("case/summary.json")).unwrap();
    let tree = case.problem().tree();
    assert!(tree.leaf_count() == 4 && tree.has_reserve() && tree.has_balancing());

    // No plan for these bids beats the stored bound, and the stored plan is there to be found again.
    let profit = case.problem().value_of(&bids, case.options()).unwrap().profit().unwrap().0;
    let [then, bound] = ["expected_profit_eur", "bound_eur"].map(|key| summary[key].as_f64().unwrap());
    assert!(0.999 * then <= profit && profit <= bound + 0.01, "{profit} against {then} to {bound}");
}

#[test]
fn stored_bids_open_with_their_linked_blocks() {
    let bids = nordbid::io::bids::read(stored("bids"), None).unwrap();
    let blocks: Vec<_> = bids.blocks().iter().map(|block| (block.name(), block.price(), block.parent())).collect();
    assert_eq!(blocks, [("morning", EurPerMwh(52.5), None), ("afternoon", EurPerMwh(54.0), Some("morning"))]);
    let text = std::fs::read_to_string(stored("bids/bids.csv")).unwrap();
    assert!(nordbid::io::bids::matrix_to_csv(bids.matrix()).lines().eq(text.lines()));
}

#[test]
fn a_stored_history_opens_with_every_value() {
    let history = nordbid::io::history::read(stored("history.csv")).unwrap();
    assert_eq!((history.horizon().len(), history.columns().len()), (48, 13));
    let text = std::fs::read_to_string(stored("history.csv")).unwrap();
    assert!(nordbid::io::history::to_csv(&history).lines().eq(text.lines()));
}

#[test]
fn a_stored_study_names_the_same_runs() {
    let study = nordbid::study::Study::read(stored("study.toml")).unwrap();
    let names: Vec<&str> = study.cells().iter().map(|cell| cell.name()).collect();
    let expected = ["03-04_2d_4", "03-04_2d_8", "04-08_2d_4", "04-08_2d_8"];
    assert_eq!(names, expected.map(|middle| format!("case_made-up_2024-{middle}sc_seed1")));
}

#[test]
fn stored_retail_and_intraday_cases_open() {
    let retail = nordbid::retail::RetailCase::read(stored("retail/case.toml")).unwrap();
    assert_eq!((retail.problem().price_points().len(), retail.problem().scenarios(0).unwrap().len()), (16, 3));
    let intraday = nordbid::intraday::IntradayCase::read(stored("intraday/case.toml")).unwrap();
    assert_eq!(intraday.days().map(|day| day.to_string()).collect::<Vec<_>>(), ["2025-01-15"]);
}
