use super::*;
use std::fs;

const BID: &str = "bid --system system.toml --history history.csv --water-value trailing --scenarios 6 --out out";

#[test]
fn the_command_that_init_prints_works_and_init_overwrites_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let printed = succeed(folder, "init demo");
    assert!(read(folder, "demo/history.csv") == fs::read_to_string(fixture("history.csv")).unwrap());
    let summary = succeed(folder, &format!("{} --scenarios 6", printed.strip_prefix("nordbid ").unwrap()));
    assert!(summary.contains("Expected profit") && summary.contains("Gap"), "{summary}");
    assert_eq!(legal_curves(&read(folder, "demo/bids/bids.csv"), -500.0, 4000.0, 200).len(), 24);

    succeed(folder, "init demo");
    fs::write(folder.join("demo/system.toml"), "my own river").unwrap();
    refuse(folder, "init demo", &["system.toml", "would be lost"]);
    assert_eq!(read(folder, "demo/system.toml"), "my own river");
}

#[test]
fn solve_repeats_the_bids_from_the_case_that_bid_wrote() {
    let folder = folder();
    for options in ["", "--strategy sequential --blocks --gap 0.01", "--strategy deterministic --look-ahead 1"] {
        succeed(folder.path(), &format!("{BID} --day 2024-03-05 {options}"));
        succeed(folder.path(), "solve out/case.toml --out again");
        let files =
            |out: &str| ["bids.csv", "blocks.csv"].map(|name| fs::read(folder.path().join(out).join(name)).ok());
        assert!(files("out")[0].is_some() && files("out") == files("again"), "{options}");
    }
}

#[test]
fn every_strategy_offers_full_capacity_at_the_cap() {
    let folder = folder();
    for strategy in ["marginal-cost", "deterministic", "sequential", "coordinated"] {
        succeed(folder.path(), &format!("{BID} --day 2024-03-05 --rules nordpool-2017 --strategy {strategy}"));
        assert_eq!(legal_curves(&read(folder.path(), "out/bids.csv"), -500.0, 3000.0, 64), [-80.0; 24], "{strategy}");
    }
}

#[test]
fn marginal_cost_bids_are_valued_with_the_solver_flags() {
    let folder = folder();
    for method in ["extensive", "decomposed"] {
        succeed(
            folder.path(),
            &format!("{BID} --day 2024-03-05 --strategy marginal-cost --method {method} --gap 0.02"),
        );
        assert!(read(folder.path(), "out/summary.json").contains(&format!("\"method\": \"{method}\"")), "{method}");
        assert!(read(folder.path(), "out/case.toml").contains("gap = 0.02"));
    }
}

#[test]
fn the_day_after_the_history_can_be_bid_for_in_quarters() {
    let folder = folder();
    succeed(folder.path(), &format!("{BID} --day 2024-03-21 --rules nordpool-2026 --minutes 15 --strategy sequential"));
    assert_eq!(legal_curves(&read(folder.path(), "out/bids.csv"), -600.0, 4000.0, 200), [-80.0; 96]);
}

#[test]
fn a_faulty_file_gives_one_message_and_no_output() {
    let hour = "2024-03-04T10:00:00Z";
    for (file, old, new, words) in [
        ("system.toml", "inflow_m3s", "inflw_m3s", &["system.toml:", "inflw_m3s", "inflow_m3s"][..]),
        ("system.toml", "[30.38, 63.4]", "[30.38, 48]", &["system.toml:", "G1", "rise"]),
        ("system.toml", "from = \"Storvatn\"", "from = \"Storvann\"", &["system.toml:", "Storvann", "Storvatn"]),
        ("system.toml", "volume_mm3 = 180", "volume_mm3 = nan", &["system.toml:", "volume_mm3"]),
        ("history.csv", hour, "yesterday", &["history.csv:", "yesterday"]),
    ] {
        let folder = folder();
        fs::write(folder.path().join(file), read(folder.path(), file).replace(old, new)).unwrap();
        refuse(folder.path(), &format!("{BID} --day 2024-03-05"), words);
        assert!(!folder.path().join("out").exists());
    }
}

#[test]
fn a_gap_in_the_prices_is_named() {
    let folder = folder();
    let history = read(folder.path(), "history.csv");
    let kept: Vec<&str> = history.lines().filter(|line| !line.starts_with("2024-03-04T10")).collect();
    fs::write(folder.path().join("history.csv"), kept.join("\n")).unwrap();
    for line in [BID.to_owned(), BID.replace("trailing", "system")] {
        refuse(
            folder.path(),
            &format!("{line} --day 2024-03-05"),
            &["history.csv", "2024-03-04T10:00:00Z", "add data"],
        );
    }
    assert!(!folder.path().join("out").exists());
}

#[test]
fn a_faulty_argument_gives_one_message_and_no_output() {
    let folder = folder();
    let bid = format!("{BID} --day 2024-03-05");
    for (line, words) in [
        (bid.replace("system.toml", "river.toml"), &["river.toml"][..]),
        (bid.replace("03-05", "01-10"), &["history.csv", "28 days"]),
        (bid.replace("03-05", "01-10").replace("trailing", "system"), &["history.csv", "earlier history"]),
        (bid.replace("03-05", "06-01"), &["history.csv", "add data"]),
        (bid.replace("03-05", "02-30"), &["YYYY-MM-DD"]),
        (bid.replace("--out out", "--out ."), &["system.toml", "would replace"]),
        (format!("{bid} --strategy sequental"), &["did you mean sequential"]),
        (format!("{bid} --strategy perfect"), &["only a backtest"]),
        (format!("{bid} --balancing-forecast perfect"), &["only a backtest"]),
        (format!("{bid} --minutes 15"), &["60 minutes"]),
        (format!("{bid} --markets reserve"), &["droop_percent"]),
    ] {
        refuse(folder.path(), &line, words);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2, "{line}");
    }
}
