//! `nordbid study` on local cores. `.ci/slurm` runs the same study on a real Slurm.

use crate::runner::{self, FIXTURES, read};
use std::fs;
use std::path::Path;
use tempfile::TempDir;

const FIRST: &str = "river_made-up_2024-03-04_2d_4sc_seed1";
const SECOND: &str = "river_made-up_2024-04-08_2d_4sc_seed1";

/// The fixture study with one scenario count, so with two runs, in a folder of its own.
fn study(edit: impl Fn(String) -> String) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    write_study(folder.path(), edit);
    folder
}

fn write_study(folder: &Path, edit: impl Fn(String) -> String) {
    let text = fs::read_to_string(format!("{FIXTURES}/study/study.toml")).unwrap();
    let text = text.replace("\"../", &format!("\"{}/", FIXTURES.replace('\\', "/"))).replace("[4, 8]", "[4]");
    fs::write(folder.join("study.toml"), edit(text)).unwrap();
}

/// The exit code and standard error.
fn nordbid(folder: &TempDir, arguments: &[&str]) -> (i32, String) {
    let ended = runner::run(folder, arguments);
    (ended.code, ended.stderr)
}

fn run(folder: &TempDir, options: &[&str]) -> (i32, String) {
    nordbid(folder, &[&["study", "study.toml", "--out", "out"], options].concat())
}

#[test]
fn a_run_has_the_numbers_of_the_same_backtest_run_alone() {
    let folder = study(|text| text);
    assert_eq!(run(&folder, &[]).0, 0);
    let (system, history) = (format!("{FIXTURES}/river/system.toml"), format!("{FIXTURES}/history.csv"));
    let options = "--from 2024-04-08 --days 2 --strategy marginal-cost,sequential --scenarios 4 --seed 1 \
                   --water-value trailing --gap 0.005 --out alone";
    let arguments = ["backtest", "--system", &system, "--history", &history].into_iter().chain(options.split(' '));
    assert_eq!(nordbid(&folder, &arguments.collect::<Vec<_>>()).0, 0);
    assert_eq!(read(&folder, &format!("out/runs/{SECOND}/days.csv")), read(&folder, "alone/days.csv"));

    let summary: serde_json::Value = serde_json::from_str(&read(&folder, "alone/summary.json")).unwrap();
    let profit = |name: &str| summary["strategies"][name]["profit_eur"].as_f64().unwrap();
    let table = read(&folder, "out/study.csv");
    let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split(',').collect()).collect();
    let last = |column: &str| rows[4][rows[0].iter().position(|name| *name == column).unwrap()];
    assert_eq!((rows.len(), last("run"), last("strategy")), (5, SECOND, "sequential"));
    let gain = profit("sequential") - profit("marginal-cost");
    assert!((last("profit_eur").parse::<f64>().unwrap() - profit("sequential")).abs() < 1e-3);
    assert!((last("gain_eur").parse::<f64>().unwrap() - gain).abs() < 1e-3);
    assert!(read(&folder, "out/report.html").contains(FIRST));
}

#[test]
fn a_failed_run_is_named_and_only_it_is_repeated() {
    let folder = study(|text| text);
    let blocker = folder.path().join("out/runs").join(FIRST);
    fs::create_dir_all(blocker.parent().unwrap()).unwrap();
    fs::write(&blocker, "").unwrap();
    let (code, message) = run(&folder, &[]);
    assert_eq!(code, 1);
    assert!(message.contains("1 of 2 runs are not done") && message.contains(&format!("\n  {FIRST}: ")), "{message}");
    assert!(!folder.path().join("out/study.csv").exists());

    fs::remove_file(blocker).unwrap();
    let (code, message) = run(&folder, &[]);
    assert!(code == 0 && message.contains("1 of 2 runs to do") && !message.contains(SECOND), "{message}");
}

#[test]
fn changed_settings_need_a_restart_and_leave_no_stale_table() {
    let one_run = |text: String| text.replace("[[dates]]\nfrom = 2024-04-08\ndays = 2\n", "");
    let folder = study(one_run);
    assert_eq!(run(&folder, &[]).0, 0);
    write_study(folder.path(), |text| one_run(text).replace("0.005", "0.01"));
    let (code, message) = run(&folder, &[]);
    assert!(code == 1 && message.contains("the settings") && message.contains("--restart"), "{message}");
    assert!(!folder.path().join("out/study.csv").exists());
    assert_eq!(run(&folder, &["--restart"]).0, 0);
}

#[test]
fn a_faulty_study_is_refused_before_any_run() {
    let many = format!("seeds = {:?}", (0..5001).collect::<Vec<_>>());
    let faults = [
        ("seeds = [1]", "seds = [1]", "study.toml:6: unknown key `seds`; did you mean `seeds`?"),
        ("seeds = [1]", "seeds = []", "study.toml:6: `seeds` is empty"),
        ("seeds = [1]", "seeds = [1, 1]", "two entries of `seeds`"),
        ("seeds = [1]", &many, "10002 runs"),
        ("history.csv", "missing.csv", "missing.csv"),
        ("2024-04-08", "2031-04-08", "2031-04"),
    ];
    for (old, new, expected) in faults {
        let folder = study(|text| text.replace(old, new));
        let (code, message) = run(&folder, &[]);
        assert!(code == 2 && message.contains(expected), "{message}");
        assert!(!folder.path().join("out").exists());
    }
}

#[test]
fn without_slurm_the_message_says_what_to_do() {
    let (code, message) = run(&study(|text| text), &["--slurm"]);
    assert!(code == 1 && message.contains("leave out --slurm"), "{message}");
}
