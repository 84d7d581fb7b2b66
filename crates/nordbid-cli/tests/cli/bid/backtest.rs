use super::*;
use std::process::Stdio;
use std::time::Duration;

const BACKTEST: &str = "backtest --system system.toml --history history.csv --water-value trailing --scenarios 4 \
                        --iterations 3 --from 2024-02-10 --days 6 --strategy marginal-cost,sequential,perfect";

#[test]
fn a_killed_run_resumes_with_the_same_numbers_and_refuses_other_inputs() {
    let folder = folder();
    let folder = folder.path();
    let printed = succeed(folder, &format!("{BACKTEST} --out whole"));
    assert!(printed.contains("sequential over marginal-cost") && printed.contains("inside the noise"), "{printed}");

    let line = format!("{BACKTEST} --out killed");
    let mut child =
        command(folder, line.split_whitespace()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while !folder.join("killed/saved/2024-02-11.json").exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(2));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    refuse(folder, &format!("{line} --seed 9"), &["inputs.json", "the settings", "--restart"]);
    succeed(folder, &line);
    for name in ["days.csv", "summary.json", "report.html"] {
        assert!(read(folder, &format!("whole/{name}")) == read(folder, &format!("killed/{name}")), "{name}");
    }

    let summary: serde_json::Value = serde_json::from_str(&read(folder, "whole/summary.json")).unwrap();
    let days = read(folder, "whole/days.csv");
    for (name, totals) in summary["strategies"].as_object().unwrap() {
        let rows = days.lines().map(|line| line.split(',').collect::<Vec<_>>()).filter(|cells| cells[1] == name);
        let daily: f64 = rows.map(|cells| cells[2].parse::<f64>().unwrap()).sum();
        let parts = ["day_ahead", "reserve", "up", "down", "imbalance", "fees", "starts", "water"];
        let parts: f64 = parts.iter().map(|part| totals["profit_parts"][format!("{part}_eur")].as_f64().unwrap()).sum();
        let profit = totals["profit_eur"].as_f64().unwrap();
        assert!((daily - profit).abs() < 0.01 && (parts - profit).abs() < 0.01 && totals["imbalance_mwh"].is_number());
    }
}

#[test]
fn days_outside_the_history_leave_no_output() {
    let folder = folder();
    for (old, new, words) in [("--days 6", "--days 60", "to 2024-03-20"), ("02-10", "01-05", "28 days")] {
        refuse(folder.path(), &format!("{} --out out", BACKTEST.replace(old, new)), &["history.csv", words]);
        assert!(!folder.path().join("out").exists());
    }
}

#[test]
fn a_paper_gives_the_strategies_and_the_defaults_and_an_option_wins_over_it() {
    let folder = folder();
    let folder = folder.path();
    let line = "backtest --system system.toml --history history.csv --water-value trailing --scenarios 4 \
                --iterations 3 --from 2024-03-01 --days 2 --out out";
    let printed = succeed(folder, &format!("{line} --paper grondahl-alnaes"));
    assert!(printed.contains("sequential over deterministic"), "{printed}");
    // A saved run resumes only under the same settings.
    let spelt_out = "--strategy deterministic,sequential --minutes 60 --no-stress --no-rebid --markets day-ahead \
                     --price-forecast normal-fan --blocks --shrinking-horizon";
    succeed(folder, &format!("{line} {spelt_out}"));
    refuse(folder, &format!("{line} --paper grondahl-alnaes --look-ahead 0"), &["the settings"]);
    refuse(folder, &format!("{line} --paper fleten"), &["kongelf", "bringedal", "grondahl-alnaes"]);
}
