//! Reserve capacity through a day: offers, day-ahead bids, the schedule and the later offers.

use std::path::Path;

use crate::runner::{Ended, fixture, read, run};

fn nordbid(folder: &Path, line: &str) -> Ended {
    let [system, history, prices] = ["river/system.toml", "history.csv", "capacity/made-up-prices.csv"].map(fixture);
    let files = [Path::new("--system"), &system, Path::new("--history"), &history, &prices];
    run(folder, line.split(' ').map(Path::new).chain(files))
}

fn folder_with(name: &str, text: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    folder
}

/// The rows of a table whose line holds `word`, as cells.
fn rows<'a>(table: &'a str, word: &str) -> Vec<Vec<&'a str>> {
    table.lines().filter(|line| line.contains(word)).map(|line| line.split(',').collect()).collect()
}

#[test]
fn all_that_is_offered_can_be_sold_and_is_then_held_and_bid_for_activation() {
    let folder = tempfile::tempdir().unwrap();
    let step = |line: &str| {
        let ended = nordbid(folder.path(), line);
        assert!(!ended.stderr.contains("warning"), "{line}: {}", ended.stderr);
        ended.succeeded()
    };
    let markets = "--markets afrr,mfrr-capacity,fcr-d --country se";
    step(&format!("offer capacity --day 2025-02-27 --scenarios 8 --out offers {markets}"));
    let offers = read(folder.path(), "offers/capacity.csv");
    assert!(["afrr-up", "afrr-down", "mfrr-up", "mfrr-down"].iter().all(|product| offers.contains(product)));

    // Of each exclusive group, the aFRR bid is taken.
    let taken = offers.lines().filter(|line| !line.starts_with("mfrr") || line.ends_with(','));
    std::fs::write(folder.path().join("taken.csv"), taken.collect::<Vec<_>>().join("\n")).unwrap();
    let awards = format!("--awards taken.csv {markets}");
    let bid = format!("bid --day 2025-02-27 --scenarios 8 --strategy marginal-cost --out bids {awards}");
    nordbid(folder.path(), &bid).succeeded();
    step(&format!("schedule --bids bids --out plan {awards}"));
    let held = read(folder.path(), "plan/reserves.csv");
    assert!(held.lines().count() > 24 && rows(&held, "frr").iter().all(|row| row[3] == "0"), "{held}");

    // The later offers find the awards in the schedule's folder.
    step(&format!("offer balancing --schedule plan --min-balancing 1 --out later {markets}"));
    let fcr = "offer fcr --schedule plan --out later --party 10XMADE-UP-----A --resource 10WMADE-UP-----B";
    nordbid(folder.path(), &format!("{fcr} --zone FI {markets}")).refused(&["--zone FI does not lie in --country"]);
    // Norway, the default without a zone, buys no downward FCR-D.
    nordbid(folder.path(), &format!("{fcr} --zone SE2 --markets fcr-d")).succeeded();
    assert!(read(folder.path(), "later/fcr-d.xml").contains("<businessType>C27</businessType>"));
}

#[test]
fn bids_sell_at_the_floor_what_downward_awards_need() {
    let folder = folder_with("awards.csv", &read(fixture("capacity"), "awards.csv"));
    let line = "bid --day 2025-02-27 --scenarios 8 --markets day-ahead --awards awards.csv --out bids";
    nordbid(folder.path(), line).succeeded();
    let bids = read(folder.path(), "bids/bids.csv");
    let sale = |hour: &str, point: fn(&[&str]) -> usize| {
        let row = &rows(&bids, hour)[0];
        -row[point(row)].parse::<f64>().unwrap()
    };
    // 24 MW above the least output of one unit or the other, and 15 MW under the river's 87.3.
    assert!([35.4, 37.6].contains(&sale("2025-02-27T02:00", |_| 1)), "{bids}");
    assert_eq!(sale("2025-02-27T08:00", |row| row.len() - 1), 72.3);
}

#[test]
fn faulty_awards_and_products_are_refused_with_their_line() {
    let refused = |row: &str, words: &[&str]| {
        let folder = folder_with("awards.csv", &format!("product,start,volume_mw\n{row}\n"));
        nordbid(folder.path(), "bid --day 2025-02-27 --scenarios 4 --awards awards.csv --out bids").refused(words);
        assert!(!folder.path().join("bids").exists());
    };
    refused("mfrr_up,2025-02-27T03:00Z,5", &["awards.csv:2", "did you mean mfrr-up?"]);
    refused("mfrr-up,2025-02-28T03:00Z,5", &["awards.csv:2", "is not on 2025-02-27"]);
    refused("mfrr-up,2025-02-27T03:15Z,5", &["awards.csv:2", "whole periods of 60 minutes"]);
    refused("mfrr-up,2025-02-27T03:00Z,-5", &["awards.csv:2", "0 or more"]);

    let folder =
        folder_with("own.toml", &read(fixture("capacity"), "products.toml").replace("min_mw = 5", "min_mw = 7"));
    let line = "offer capacity --day 2025-02-27 --products own.toml --out offers";
    nordbid(folder.path(), line).refused(&["own.toml:4", "whole lots"]);
}

#[test]
fn a_backtest_reports_the_income_by_product() {
    let folder = tempfile::tempdir().unwrap();
    let line =
        "backtest --from 2025-02-27 --days 1 --scenarios 8 --strategy marginal-cost --markets mfrr-capacity --out run";
    nordbid(folder.path(), line).succeeded();
    let summary: serde_json::Value = serde_json::from_str(&read(folder.path(), "run/summary.json")).unwrap();
    let own = &summary["strategies"]["marginal-cost"];
    let income: f64 =
        ["mfrr-up", "mfrr-down"].iter().map(|name| own["capacity"][name]["income_eur"].as_f64().unwrap()).sum();
    let parts: f64 = own["profit_parts"].as_object().unwrap().values().map(|part| part.as_f64().unwrap()).sum();
    assert!(income > 0.0 && (own["profit_parts"]["capacity_eur"].as_f64().unwrap() - income).abs() < 0.01);
    assert!((parts - own["profit_eur"].as_f64().unwrap()).abs() < 0.01);
    assert_eq!(own["capacity_shortfall_mwh"], 0.0);
}
