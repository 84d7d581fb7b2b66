//! `nordbid init`, `bid` and `backtest`, run as a user runs them.

mod backtest;
mod day;
mod deliverable;
mod own_forecast;
mod real;

use crate::runner::{command, fixture, read, real_data, run};
use std::path::Path;

/// A folder with `system.toml`, a river of one unit, and the first 80 days of the made-up `history.csv`.
fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(fixture("cases/one-unit/system.toml"), folder.path().join("system.toml")).unwrap();
    let history = std::fs::read_to_string(fixture("history.csv")).unwrap();
    let lines: Vec<&str> = history.lines().take(1 + 80 * 24).collect();
    std::fs::write(folder.path().join("history.csv"), lines.join("\n")).unwrap();
    folder
}

#[track_caller]
fn succeed(folder: &Path, line: &str) -> String {
    run(folder, line.split_whitespace()).succeeded()
}

#[track_caller]
fn refuse(folder: &Path, line: &str, words: &[&str]) {
    run(folder, line.split_whitespace()).refused(words);
}

/// Checks `bids.csv` against the rules without the library, and gives each period's volume at the cap.
#[track_caller]
fn legal_curves(csv: &str, floor: f64, cap: f64, most_points: usize) -> Vec<f64> {
    let numbers = |line: &str| -> Vec<f64> { line.split(',').skip(1).map(|cell| cell.parse().unwrap()).collect() };
    let prices = numbers(csv.lines().next().unwrap());
    assert!(prices.len() <= most_points && prices.is_sorted_by(|a, b| a < b));
    assert_eq!((prices[0], prices[prices.len() - 1]), (floor, cap));
    let at_cap = |line| {
        let volumes = numbers(line);
        assert!(volumes.len() == prices.len() && volumes.is_sorted_by(|a, b| a >= b), "{line}");
        assert!(volumes.iter().all(|mw| (mw * 10.0 - (mw * 10.0).round()).abs() < 1e-9), "{line}");
        volumes[volumes.len() - 1]
    };
    csv.lines().skip(1).map(at_cap).collect()
}
