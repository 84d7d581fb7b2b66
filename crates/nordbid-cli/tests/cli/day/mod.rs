//! The commands after the auction.

mod offer;
mod schedule;
mod week;

use crate::runner::{Ended, read, run};
use nordbid::core::{DeliveryDay, Resolution};
use std::collections::BTreeMap;
use std::path::Path;
use tempfile::TempDir;

type Row = BTreeMap<String, String>;

fn rows(folder: impl AsRef<Path>, name: &str) -> Vec<Row> {
    let text = read(folder, name);
    let mut lines = text.lines().map(|line| line.split(',').map(str::to_owned));
    let header: Vec<String> = lines.next().unwrap().collect();
    lines.map(|cells| header.iter().cloned().zip(cells).collect()).collect()
}

#[track_caller]
fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() < 0.01, "found {found}, expected {expected}");
}

/// A folder with a river, prices of 40 EUR/MWh on 2026-01-14, and bids that sell 50 MW in every hour.
///
/// The one unit gives 2 MW for each m³/s from 20 to 80 MW, its water costs 30 EUR/MWh, and a start 300 EUR.
struct Planner(TempDir);

impl Planner {
    fn new() -> Self {
        let planner = Self(tempfile::tempdir().unwrap());
        planner.river("");
        let hours = DeliveryDay::new(2026, 1, 14).unwrap().horizon(Resolution::Hour);
        let table = |header: &str, cells: &str| -> String {
            let lines = hours.periods().map(|hour| format!("{},{cells}\n", hour.start()));
            [format!("{header}\n")].into_iter().chain(lines).collect()
        };
        planner.write("history.csv", &table("start,day_ahead_eur_mwh", "40"));
        planner.write("bids/bids.csv", &table("start,-500,4000", "-50,-50"));
        planner
    }

    fn river(&self, unit: &str) {
        let text = format!(
            "format = 1\n[[reservoir]]\nname = 'Lake'\nmax_volume_mm3 = 300\nvolume_mm3 = 200\n\
             water_value_eur_mwh = 30\n[[station]]\nname = 'Falls'\nfrom = 'Lake'\n\
             [[station.unit]]\nname = 'G1'\nstart_cost_eur = 300\npq = [[10, 20], [40, 80]]\n{unit}"
        );
        self.write("system.toml", &text);
    }

    fn state(&self, at: &str, volume: f64) {
        self.write(
            "now.toml",
            &format!("format = 1\nat = {at}\nrunning = ['Falls/G1']\n[volume_mm3]\nLake = {volume}"),
        );
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }

    #[track_caller]
    fn run(&self, command: &str) -> Ended {
        run(&self.0, command.split(' ').chain(["--system", "system.toml", "--history", "history.csv"]))
    }

    /// The lake's volume in a state file.
    fn volume(&self, name: &str) -> f64 {
        read(&self.0, name).lines().find_map(|line| line.strip_prefix("Lake = ")).unwrap().parse().unwrap()
    }
}
