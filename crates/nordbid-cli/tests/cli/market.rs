//! `nordbid clear`, `audit` and `export` on the made-up bids in fixtures/bids.

use std::fs;

use serde_json::Value;

use crate::runner::{fixture, run};

/// A copy of the fixtures, with a history of quarters: 50 EUR/MWh until noon on the 14th, then 66.25.
struct Workplace(tempfile::TempDir);

impl Workplace {
    fn new() -> Self {
        let (folder, fixtures) = (tempfile::tempdir().unwrap(), fixture("bids"));
        for file in
            ["2025-01-14/bids.csv", "2025-01-14/blocks.csv", "2025-01-15/bids.csv", "system.toml", "auction.json"]
        {
            fs::create_dir_all(folder.path().join(file).parent().unwrap()).unwrap();
            fs::copy(fixtures.join(file), folder.path().join(file)).unwrap();
        }
        let day = nordbid::core::DeliveryDay::new(2025, 1, 14).unwrap();
        let quarters = day.horizon_of_days(2, nordbid::core::Resolution::QuarterHour).periods().enumerate();
        let rows = quarters.map(|(index, quarter)| {
            format!("{quarter},{}\n", if index < 48 { 50.0 } else { 66.25 } + [1.0, -1.0][index % 2])
        });
        fs::write(folder.path().join("history.csv"), format!("start,day_ahead_eur_mwh\n{}", String::from_iter(rows)))
            .unwrap();
        Self(folder)
    }

    fn edit(&self, file: &str, from: &str, to: &str) {
        let path = self.0.path().join(file);
        fs::write(&path, fs::read_to_string(&path).unwrap().replace(from, to)).unwrap();
    }

    /// Standard output and standard error.
    #[track_caller]
    fn run(&self, arguments: &str, code: i32) -> (String, String) {
        let ended = run(&self.0, arguments.split(' '));
        assert_eq!(ended.code, code, "{ended:?}");
        (ended.stdout, ended.stderr)
    }

    #[track_caller]
    fn json(&self, arguments: &str, code: i32) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json"), code).0).unwrap()
    }
}

const CLEAR: &str = "clear --bids 2025-01-14 --history history.csv";

/// After noon the curve sells 4.75 MW for ten hours, and 38.75 MW for two.
const CURVE_REVENUE: f64 = (10.0 * 4.75 + 2.0 * 38.75) * 66.25;

#[test]
fn clear_prints_commitments_and_revenue_at_the_mean_of_the_quarters() {
    let revenue = CURVE_REVENUE + 34.0 * (5.0 * 50.0 + 10.0 * 66.25);
    let (out, _) = Workplace::new().run(CLEAR, 0);
    let noon = out.lines().find(|line| line.starts_with("2025-01-14T11:00:00Z")).unwrap();
    assert_eq!(
        noon.split_whitespace().skip(1).collect::<Vec<_>>(),
        ["66.25", "-4.750", "-34.000", "-38.750", "2567.19"]
    );
    assert!(out.contains(&format!("{revenue:.2} EUR")), "{out}");
}

#[test]
fn clear_notes_when_bids_for_quarters_meet_hourly_prices() {
    let workplace = Workplace::new();
    let write = |name: &str, header: &str, rows: &[(&str, &str)]| {
        let rows = rows.iter().map(|(minute, cells)| format!("2025-12-01T11:{minute}:00Z,{cells}\n"));
        fs::write(workplace.0.path().join(name), format!("start,{header}\n{}", String::from_iter(rows))).unwrap();
    };
    let minutes = ["00", "15", "30", "45"];
    write("bids.csv", "-500,4000", &minutes.map(|minute| (minute, "0,-10")));
    write("hour.csv", "day_ahead_eur_mwh", &[("00", "50")]);
    write("quarters.csv", "day_ahead_eur_mwh", &minutes.map(|minute| (minute, minute)));
    let noted =
        |file: &str| workplace.run(&format!("clear --bids . --history {file}"), 0).1.contains("prices are hourly");
    assert_eq!((noted("hour.csv"), noted("quarters.csv")), (true, false));
}

#[test]
fn a_rejected_parent_takes_its_child_with_it() {
    let workplace = Workplace::new();
    let cleared = workplace.json(&format!("{CLEAR} --reject morning"), 0);
    assert_eq!(cleared["revenue_eur"], CURVE_REVENUE);
    assert_eq!(cleared["blocks"][1]["status"], "parent_rejected");
    assert!(workplace.run(&format!("{CLEAR} --reject evening"), 2).1.contains("no block \"evening\""));
}

#[test]
fn clear_refuses_a_gap_in_the_prices_and_missing_or_illegal_bids() {
    let workplace = Workplace::new();
    workplace.edit("history.csv", "2025-01-14T11:15:00Z,65.25", "2025-01-14T11:15:00Z,");
    let (out, err) = workplace.run(CLEAR, 2);
    assert!(out.is_empty() && err.contains("no value at 2025-01-14T11:00:00Z"), "{err}");
    assert!(workplace.run("clear --bids nowhere --history history.csv", 2).1.contains("bids.csv: cannot read"));
    workplace.edit("2025-01-14/bids.csv", "4000", "3000");
    assert!(workplace.run(CLEAR, 2).1.contains("try --rules nordpool-2017"));
}

#[test]
fn audit_passes_sound_bids_and_only_warns_of_irrational_ones() {
    let audit = Workplace::new().json("audit --bids . --system system.toml", 0);
    assert_eq!(audit["days"][0]["warnings"], serde_json::json!([]));
    let kinds: Vec<_> =
        audit["days"][1]["warnings"].as_array().unwrap().iter().map(|warning| &warning["kind"]).collect();
    assert_eq!(kinds, ["entry_below_fee", "unrunnable_output", "capacity_withheld"]);
}

#[test]
fn audit_lists_every_violation_of_both_files_and_exits_with_1() {
    let workplace = Workplace::new();
    workplace.edit("2025-01-14/bids.csv", "-37.5", "-37.55");
    workplace.edit("2025-01-14/bids.csv", "-3.5", "3.5");
    workplace.edit("2025-01-14/blocks.csv", ",morning", ",dawn");
    let (out, _) = workplace.run("audit --bids 2025-01-14", 1);
    assert_eq!(out.lines().filter(|line| line.starts_with("violation: 2025-01-14/bids.csv:")).count(), 24, "{out}");
    assert!(out.contains("violation: 2025-01-14/blocks.csv:3: block \"afternoon\": its parent \"dawn\""), "{out}");
}

#[test]
fn a_limit_can_be_overridden() {
    let workplace = Workplace::new();
    workplace.edit("2025-01-15/bids.csv", "-500", "-700");
    workplace.run("audit --bids 2025-01-15", 1);
    workplace.run("audit --bids 2025-01-15 --min-price -700", 0);
}

#[test]
fn audit_measures_many_days_against_the_history() {
    let statistics = &Workplace::new().json("audit --bids . --history history.csv", 0)["statistics"];
    assert_eq!(statistics["days"], 2);
    assert_eq!(statistics["interpolated_share"], 12.0 / 48.0);
    assert_eq!(statistics["realised"]["blocks_mwh"], 15.0 * 34.0);
    // The second day's curve sells 36 MW, and the first day's 40 MW, or 6 MW beside a block of 34.
    let (text, _) = Workplace::new().run("audit --bids . --history history.csv", 0);
    assert!(text.lines().any(|line| line.starts_with("Capacity bid") && line.ends_with("36.0 to 40.0 MW")), "{text}");
}

#[test]
fn export_writes_the_bodies_or_nothing() {
    let workplace = Workplace::new();
    let export = "export --auction auction.json --portfolio Storfoss --area NO2 --out orders --bids";
    assert!(workplace.run(&format!("{export} 2025-01-15"), 2).1.contains("auction.json: NO2 has 0 contracts"));
    assert!(!workplace.0.path().join("orders").exists());
    workplace.run(&format!("{export} 2025-01-14"), 0);
    let blocks: Value =
        serde_json::from_slice(&fs::read(workplace.0.path().join("orders/blockorders.json")).unwrap()).unwrap();
    assert_eq!(blocks["blocks"][0]["periods"][0]["contractId"], "MADE_UP-20250114-08");
}
