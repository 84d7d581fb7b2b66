use std::path::Path;

use nordbid::core::{Eur, M3s, Mm3, SignedDuration};
use nordbid::hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit};

use crate::runner::{real_data, run};

/// Legality does not depend on the gap, and an unoptimised build takes minutes for a full search on the large rivers.
const EARLY_STOP: &str = "--gap=0.25";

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
    let audit = run(folder, ["audit", "--bids", "bids", "--system", "system.toml"]);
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

/// The file gives each station's capacity, greatest discharge, storage, mean flow, destinations and travel times.
/// It has no curves, levels or start costs, so these are assumed:
///
/// - One unit per station. Its best point is at 75 % of the greatest discharge; at 30 %, its minimum, it is 90 % as
///   efficient, and at full discharge 97 %.
/// - Every reservoir starts half full, and its own inflow is its mean flow less that of the stations just above.
/// - A start costs 4 EUR per MW of capacity.
fn skelleftealven() -> HydroSystem {
    let text = std::fs::read_to_string(data("history/skelleftealven_plantdata.csv")).unwrap();
    let (header, body) = text.split_once('\n').unwrap();
    let rows: Vec<Vec<&str>> = body.lines().map(|line| line.split(',').collect()).collect();
    let number = |row: &[&str], name: &str| {
        row[header.split(',').position(|column| column == name).unwrap()].parse::<f64>().unwrap()
    };
    // Destinations are row numbers from 1, with 0 for the sea.
    let below = |row: &[&str], name: &str| (number(row, name) as usize).checked_sub(1).map(|index| rows[index][0]);
    let minutes = |row: &[&str], name: &str| SignedDuration::from_mins(number(row, name) as i64);

    let mut parts = HydroSystem::builder();
    for row in &rows {
        let (name, power, flow, storage) =
            (row[0], number(row, "Hmax"), number(row, "Qtotmax"), number(row, "Mmax") * 0.0036);
        let from_above: f64 =
            rows.iter().filter(|above| below(above, "Qned") == Some(name)).map(|above| number(above, "w")).sum();
        let reservoir = Reservoir::new(name, Mm3(storage), Mm3(storage / 2.0))
            .with_inflow(M3s(number(row, "w") - from_above))
            .with_spill_delay(minutes(row, "Rs"));
        let points = [(0.3, 0.9), (0.75, 1.0), (1.0, 0.97)]
            .map(|(load, efficiency)| [load * flow, load * power * efficiency / 0.97]);
        let unit = Unit::new("G1", PqCurve::from_m3s_mw(points).unwrap()).with_start_cost(Eur(4.0 * power));
        let station = Station::new(name, name).with_delay(minutes(row, "Rq")).with_unit(unit);
        parts = parts
            .reservoir(below(row, "Sned").into_iter().fold(reservoir, Reservoir::with_spill_to))
            .station(below(row, "Qned").into_iter().fold(station, Station::with_to));
    }
    parts.build().unwrap()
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
    assert_shop_case_gives_legal_bids("fornebu", &[EARLY_STOP]);
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn skelleftealven_gives_legal_bids() {
    let (folder, river) = (tempfile::tempdir().unwrap(), skelleftealven());
    assert_eq!((river.stations().len(), river.watercourses().len(), river.capacity().0.round()), (15, 1, 1011.0));
    nordbid::io::system::write(folder.path().join("system.toml"), &river).unwrap();
    assert_legal_bids(folder.path(), &["--water-value", "trailing", EARLY_STOP]);
}
