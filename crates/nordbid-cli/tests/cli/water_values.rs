//! `nordbid water-values`, its cuts in other commands, and `nordbid compare`.

use std::path::Path;

use serde_json::Value;

use crate::runner::{fixture, read, run};

const LAKE: &str = "format = 1\n[[reservoir]]\nname = 'Lake'\nmax_volume_mm3 = 300\nvolume_mm3 = 150\ninflow_m3s = 16\n\
    [[station]]\nname = 'Falls'\nfrom = 'Lake'\n[[station.unit]]\nname = 'G1'\npq = [[0, 0], [40, 72]]\n";
const DATA: &str = "--system lake.toml --history history.csv";
const QUICK: &str = "--strategy marginal-cost --markets day-ahead --price-forecast normal-fan --scenarios 4";

/// What `init` writes, and `lake.toml`, whose unit gives 500 MWh for each Mm³.
fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    run(&folder, ["init", "."]).succeeded();
    std::fs::write(folder.path().join("lake.toml"), LAKE).unwrap();
    folder
}

#[track_caller]
fn succeed(folder: impl AsRef<Path>, line: &str) -> String {
    run(folder, line.split_whitespace()).succeeded()
}

fn summary(folder: impl AsRef<Path>, name: &str) -> Value {
    serde_json::from_str(&read(folder, &format!("{name}/summary.json"))).unwrap()
}

#[test]
fn a_season_file_gives_its_optimum_and_its_faults_are_located() {
    let folder = tempfile::tempdir().unwrap();
    let season = read(fixture("seasons/min-flow"), "season.toml");
    std::fs::copy(fixture("seasons/min-flow/system.toml"), folder.path().join("system.toml")).unwrap();
    let solve = |season: &str| {
        std::fs::write(folder.path().join("season.toml"), season).unwrap();
        run(&folder, "water-values --system system.toml --season season.toml --out values".split(' '))
    };
    solve(&season.replacen("0.55", "0.65", 1)).refused(&["season.toml:14", "week 2, inflow", "sum to 1.1"]);
    solve(&season.replacen("Lake = 3.0", "Lak = 3.0", 1)).refused(&["season.toml:9", "did you mean \"Lake\""]);
    solve(&season.replace("[48, 72, 48]", "[48, 72, 24]")).refused(&["season.toml:3", "168"]);
    assert!(!folder.path().join("values").exists());

    solve(&season).succeeded();
    let summary = summary(&folder, "values");
    assert!((summary["bound_eur"].as_f64().unwrap() / 432_531.98 - 1.0).abs() < 5e-4);
    assert!((summary["water_values_eur_mm3"]["Lake"].as_f64().unwrap() / 65_723.0 - 1.0).abs() < 0.02);
    assert_eq!(read(&folder, "values/water-values.csv").lines().count(), 1 + 6);
    assert!(read(&folder, "values/report.html").contains("Risk of spill"));
}

#[test]
fn bids_and_schedules_sell_above_the_water_value_of_the_cuts() {
    let folder = folder();
    std::fs::create_dir(folder.path().join("values")).unwrap();
    let cuts = |low: u32, high: u32| {
        let rows =
            format!("0,2025-02-24,1,{low},0,25000\n1,2025-03-03,1,{low},0,25000\n0,2025-02-24,2,{high},0,25000\n");
        let text = format!("week,date,level,price_eur_mwh,intercept_eur,LAKE_EUR_MM3\n{rows}");
        std::fs::write(folder.path().join("values/cuts.csv"), text).unwrap();
    };
    let bid =
        |day: &str| run(&folder, format!("bid {DATA} {QUICK} --water-value values --day {day} --out bids").split(' '));
    cuts(1, 2);
    assert!(bid("2025-02-28").stderr.contains("the water values are for 1.00 to 2.00"));
    cuts(1, 900);
    bid("2025-02-23").refused(&["hold from 2025-02-24 to 2025-03-02"]);
    bid("2025-02-28").succeeded();
    succeed(&folder, &format!("schedule {DATA} --markets day-ahead --water-value values --bids bids --out plan"));

    let (history, schedule) = (read(&folder, "history.csv"), read(&folder, "plan/schedule.csv"));
    let second = |line: &str| line.split(',').nth(1).unwrap().parse::<f64>().unwrap();
    let prices: Vec<f64> = history.lines().rev().take(24).map(second).collect();
    let expected: Vec<f64> = prices.iter().rev().map(|&price| if price > 50.0 { 72.0 } else { 0.0 }).collect();
    assert_eq!(schedule.lines().skip(1).map(second).collect::<Vec<_>>(), expected);
}

#[test]
fn backtests_with_real_inflow_are_compared_on_cash_and_closing_water() {
    let folder = folder();
    let inflow = read(&folder, "inflow.csv").replace("flow_m3s", "Lake");
    std::fs::write(folder.path().join("inflow.csv"), &inflow).unwrap();
    let line =
        |source: &str, rest: &str| format!("backtest {DATA} {QUICK} --from 2025-02-26 --water-value {source} {rest}");
    run(&folder, line("seasonal", "--days 3 --out none").split(' ')).refused(&["--inflow"]);
    for source in ["trailing", "seasonal"] {
        succeed(&folder, &line(source, &format!("--days 3 --inflow inflow.csv --out {source}")));
    }
    let flows: f64 = inflow.lines().rev().take(3).map(|line| line[11..].parse::<f64>().unwrap()).sum();
    let history = read(&folder, "history.csv");
    let price =
        history.lines().rev().take(72).map(|line| line.split(',').nth(1).unwrap().parse::<f64>().unwrap()).sum::<f64>()
            / 72.0;
    let printed = succeed(&folder, "compare trailing seasonal");
    for source in ["trailing", "seasonal"] {
        let totals = &summary(&folder, source)["strategies"]["marginal-cost"];
        let [cash, output, value] =
            ["cash_eur", "output_mwh", "comparable_value_eur"].map(|key| totals[key].as_f64().unwrap());
        let water_mwh = (150.0 + flows * 0.0864) * 500.0 - output;
        assert!((value - cash - price * water_mwh).abs() < 1.0, "{totals}");
        assert!(printed.contains(&nordbid::report::grouped(value, 0)), "{printed}");
    }

    // A resumed run computes the same cuts again, and one with another interval is not resumed.
    let whole = read(&folder, "seasonal/days.csv");
    std::fs::remove_file(folder.path().join("seasonal/saved/2025-02-28.json")).unwrap();
    let again = line("seasonal", "--days 3 --inflow inflow.csv --out seasonal");
    succeed(&folder, &again);
    assert_eq!(read(&folder, "seasonal/days.csv"), whole);
    run(&folder, format!("{again} --recompute-days 7").split(' ')).refused(&["seasonal water values"]);

    let study = |inflow: &str| {
        let text = format!(
            "format = 1\nsystems = ['lake.toml']\nstrategies = ['marginal-cost']\n\
            [[area]]\nname = 'A'\nhistory = ['history.csv']\n{inflow}\n[[dates]]\nfrom = 2025-02-26\ndays = 3\n\
            [settings]\nwater_value = 'seasonal'\nmarkets = ['day-ahead']\nprice_forecast = 'normal-fan'\nscenarios = 4"
        );
        std::fs::write(folder.path().join("study.toml"), text).unwrap();
        run(&folder, ["study", "study.toml", "--out", "study"])
    };
    study("").refused(&["study.toml:4", "has no inflow"]);
    study("inflow = 'inflow.csv'").succeeded();
    assert_eq!(read(&folder, "study/runs/lake_A_2025-02-26_3d_4sc_seed0/days.csv"), whole);

    succeed(&folder, &line("trailing", "--days 2 --out short"));
    run(&folder, ["compare", "trailing", "short"]).refused(&["short", "not those of trailing"]);
}

#[cfg(unix)]
#[test]
fn ctrl_c_keeps_the_cuts_so_far() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    let folder = folder();
    let line = "water-values --system system.toml --inflow inflow.csv --history history.csv --day 2025-02-28 --weeks 52 \
        --levels 3 --gap 0 --iterations 100000 --out values";
    let mut child =
        crate::runner::command(&folder, line.split(' ')).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.contains(" s  iteration ")));
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    let rest: Vec<String> = lines.collect();
    assert!(child.wait().unwrap().success(), "{rest:?}");
    assert!(rest.iter().any(|line| line.contains("stopped early")), "{rest:?}");
    assert_eq!(summary(&folder, "values")["status"], "cancelled");
    assert_eq!(nordbid::io::seasonal::read_cuts(folder.path().join("values")).unwrap().weeks().len(), 53);
}
