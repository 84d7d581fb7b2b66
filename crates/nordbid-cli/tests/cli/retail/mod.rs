//! `nordbid retail` and `nordbid intraday`, run as a user runs them.

mod intraday;
mod retailer;

use crate::runner::{Ended, fixture, read, real_data, run};
use serde_json::Value;
use std::collections::HashMap;
use tempfile::TempDir;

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
        read(&self.folder, name)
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

    fn run(&self, case: &str) -> Ended {
        run(&self.folder, [self.command, case, "--out", "out"])
    }

    #[track_caller]
    fn summary(&self, case: &str) -> Value {
        self.run(case).succeeded();
        serde_json::from_str(&self.read("out/summary.json")).unwrap()
    }

    #[track_caller]
    fn assert_refused(&self, case: &str, expected: &[&str]) {
        self.run(case).refused(expected);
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
