//! Progress on standard error, and Ctrl-C.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::runner::{FIXTURES, command};

#[test]
fn ctrl_c_writes_the_best_bids_so_far_with_their_gap() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("bids");
    let mut solve = command(FIXTURES, ["solve", "cases/tight-cascade/case.toml", "--gap", "0", "--out"]);
    solve.arg(&out).stdout(Stdio::null()).stderr(Stdio::piped());
    let mut child = solve.spawn().unwrap();

    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.contains(" s  profit ")));
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    let rest: Vec<String> = lines.collect();
    assert!(child.wait().unwrap().success(), "{rest:?}");
    assert!(rest.iter().any(|line| line.starts_with("stopping with the best bids so far")), "{rest:?}");

    let summary: serde_json::Value = serde_json::from_slice(&std::fs::read(out.join("summary.json")).unwrap()).unwrap();
    assert_eq!(summary["status"], "cancelled");
    assert!(summary["gap"].as_f64().unwrap() > 0.0);
    assert!(out.join("bids.csv").is_file());
}
