//! `nordbid retail` and `nordbid intraday`, run as a user runs them.
#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod intraday;
mod retailer;

use serde_json::Value;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use tempfile::TempDir;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures").join(name)
}

fn real_data(name: &str) -> PathBuf {
    Path::new(&std::env::var_os("NORDBID_DATA").expect("NORDBID_DATA names the folder of real data")).join(name)
}

/// A scratch copy of a folder of fixtures, to be edited and run.
struct Scratch {
    command: &'static str,
    folder: TempDir,
}

impl Scratch {
    fn of(command: &'static str, fixtures: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for entry in std::fs::read_dir(fixture(fixtures)).unwrap().map(Result::unwrap) {
            let text = std::fs::read_to_string(entry.path()).unwrap();
            let text = text.replace("\"../history.csv\"", &format!("'{}'", fixture("history.csv").display()));
            std::fs::write(folder.path().join(entry.file_name()), text).unwrap();
        }
        Self { command, folder }
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.folder.path().join(name)).unwrap()
    }

    fn write(&self, name: &str, text: &str) -> &Self {
        std::fs::write(self.folder.path().join(name), text).unwrap();
        self
    }

    #[track_caller]
    fn edit(&self, name: &str, old: &str, new: &str) -> &Self {
        let text = self.read(name);
        assert!(text.contains(old), "{name} lacks {old}");
        self.write(name, &text.replacen(old, new, 1))
    }

    fn run(&self, case: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_nordbid"));
        command.current_dir(self.folder.path()).args([self.command, case, "--out", "out"]).output().unwrap()
    }

    #[track_caller]
    fn summary(&self, case: &str) -> Value {
        let output = self.run(case);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_str(&self.read("out/summary.json")).unwrap()
    }

    #[track_caller]
    fn assert_refused(&self, case: &str, expected: &[&str]) {
        let output = self.run(case);
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(2), "{message}");
        assert!(expected.iter().all(|part| message.contains(part)), "{message} lacks one of {expected:?}");
        assert!(!self.folder.path().join("out").exists());
    }

    /// The rows of a table without quoted cells.
    fn table(&self, name: &str) -> Vec<HashMap<String, String>> {
        let text = self.read(name);
        let cells = |line: &str| line.split(',').map(str::to_owned).collect::<Vec<_>>();
        let header = cells(text.lines().next().unwrap());
        text.lines().skip(1).map(|line| header.iter().cloned().zip(cells(line)).collect()).collect()
    }
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}
