//! `nordbid init`, `bid` and `backtest`, run as a user runs them.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod backtest;
mod bid;
mod real;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures").join(name)
}

/// A folder with `system.toml`, a river of one unit, and the first 80 days of the made-up `history.csv`.
fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(fixture("cases/one-unit/system.toml"), folder.path().join("system.toml")).unwrap();
    let history = std::fs::read_to_string(fixture("history.csv")).unwrap();
    let lines: Vec<&str> = history.lines().take(1 + 80 * 24).collect();
    std::fs::write(folder.path().join("history.csv"), lines.join("\n")).unwrap();
    folder
}

fn command(folder: &Path, line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_nordbid"));
    command.current_dir(folder).args(line.split_whitespace());
    command
}

#[track_caller]
fn succeed(folder: &Path, line: &str) -> String {
    let Output { status, stdout, stderr } = command(folder, line).output().unwrap();
    assert!(status.success(), "{line}: {}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

/// Checks for exit code 2 and one message that holds all of `words`.
#[track_caller]
fn refuse(folder: &Path, line: &str, words: &[&str]) {
    let Output { status, stdout, stderr } = command(folder, line).output().unwrap();
    let stderr = String::from_utf8(stderr).unwrap();
    assert_eq!((status.code(), stdout.len(), stderr.matches("error:").count()), (Some(2), 0, 1), "{line}: {stderr}");
    let message = &stderr[stderr.find("error:").unwrap()..];
    assert!(words.iter().all(|word| message.contains(word)), "{line}: {message}");
}

fn read(folder: &Path, name: &str) -> String {
    std::fs::read_to_string(folder.join(name)).unwrap()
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
