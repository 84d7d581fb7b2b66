use std::path::Path;

use crate::runner::{fixture, read, real_data, run};

/// Legality does not depend on the gap, and an unoptimised build takes minutes for a full search on the large rivers.
const EARLY_STOP: &str = "--gap=0.25";
/// Sale limits and fresh scenarios take many more minutes there, so those rivers get the model's own bids.
const MODEL_ALONE: &str = "--no-stress";

fn data(name: &str) -> String {
    real_data(name).display().to_string()
}

/// Bids for the river in `system.toml`, and checks that the bids are legal and offer all of it at the price cap.
fn assert_legal_bids(folder: &Path, options: &[&str]) {
    let history = data("history/no2-2024-2025.csv");
    let args = [
        "bid",
        "--system",
        "system.toml",
        "--history",
        &history,
        "--day",
        "2025-02-12",
        "--scenarios",
        "10",
        "--out",
        "bids",
    ];
    let bid = run(folder, [&args, options].concat());
    assert_eq!(bid.code, 0, "{bid:?}");
    let audit = run(folder, ["audit", "--bids", "bids", "--system", "system.toml", "--no-stress"]);
    assert_eq!(audit.code, 0, "{audit:?}");

    let capacity = nordbid::io::system::read(folder.join("system.toml")).unwrap().capacity().0;
    let bids = std::fs::read_to_string(folder.join("bids/bids.csv")).unwrap();
    let at_cap: Vec<f64> =
        bids.lines().skip(1).map(|row| -row.rsplit(',').next().unwrap().parse::<f64>().unwrap()).collect();
    assert!(
        at_cap.len() == 24 && at_cap.iter().all(|&sale| sale > 0.8 * capacity && sale <= capacity),
        "{at_cap:?} of {capacity}"
    );
}

fn assert_shop_case_gives_legal_bids(case: &str, options: &[&str]) {
    let folder = tempfile::tempdir().unwrap();
    // Only Fornebu has cuts, and they are in kroner.
    let case = data(&format!("shop/{case}.yaml"));
    let import = run(folder.path(), ["import-shop", &case, "--cuts-per-eur", "10", "--out", "system.toml"]);
    assert_eq!(import.code, 0, "{import:?}");
    assert_legal_bids(folder.path(), options);
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn stavanger_gives_legal_bids() {
    assert_shop_case_gives_legal_bids("stavanger", &[]);
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn basic_model_gives_legal_bids() {
    assert_shop_case_gives_legal_bids("basic_model", &[]);
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn fornebu_gives_legal_bids() {
    assert_shop_case_gives_legal_bids("fornebu", &[EARLY_STOP, MODEL_ALONE]);
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn skelleftealven_gives_legal_bids() {
    let (folder, river) = (
        tempfile::tempdir().unwrap(),
        super::skelleftealven::river(&std::fs::read_to_string(data("history/skelleftealven_plantdata.csv")).unwrap()),
    );
    assert_eq!((river.stations().len(), river.watercourses().len(), river.capacity().0.round()), (15, 1, 1011.0));
    nordbid::io::system::write(folder.path().join("system.toml"), &river).unwrap();
    assert_legal_bids(folder.path(), &["--water-value", "trailing", EARLY_STOP, MODEL_ALONE]);
}

/// With its preprocessing, CBC's optimum for a stress day of these bids breaks a constraint.
#[test]
#[ignore = "needs NORDBID_DATA"]
fn a_nearly_full_intake_holds_the_capacity_that_it_sells() {
    let folder = tempfile::tempdir().unwrap();
    let river = read(fixture("rivers"), "intake.toml");
    let river = river.replace("volume_mm3 = 0.45", "volume_mm3 = 0.806\nspillway = 'overflow'");
    std::fs::write(folder.path().join("system.toml"), river).unwrap();
    let backtest = "backtest --system system.toml --water-value trailing --country se --scenarios 30 --from 2025-09-02 \
        --days 1 --strategy marginal-cost --gap 0.005 --markets afrr,mfrr-capacity --out out --history";
    run(folder.path(), backtest.split(' ').chain([data("history/se2-2023-2026.csv").as_str()])).succeeded();

    let summary: serde_json::Value = serde_json::from_str(&read(folder.path(), "out/summary.json")).unwrap();
    let [sold, missed] = ["capacity_sold_mwh", "capacity_shortfall_mwh"]
        .map(|key| summary["strategies"]["marginal-cost"][key].as_f64().unwrap());
    assert!(sold > 0.0 && missed < 0.002 * sold, "{missed} of {sold}");
}
