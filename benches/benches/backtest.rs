//! Times 250 days of `sequential` and `coordinated` with one watercourse and 40 × 4 scenarios.
//!
//! The prices are made up, unless `NORDBID_DATA` names the folder of real history. A number among the arguments sets
//! the days.

#![allow(clippy::print_stdout, reason = "a benchmark prints its figures")]

use nordbid::backtest::{Backtest, BuiltIn, Settings, WaterValueSource};
use std::path::Path;
use std::time::Instant;

const TARGET_SECONDS_A_DAY: f64 = 900.0 / 250.0;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // `cargo test` runs a benchmark without `--bench`, only to see that it works.
    let default_days = if std::env::args().any(|argument| argument == "--bench") { 250 } else { 1 };
    let days = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(default_days);
    let history = match std::env::var_os("NORDBID_DATA") {
        Some(folder) => nordbid::io::history::read(Path::new(&folder).join("history/no2-2024-2025.csv"))?,
        None => nordbid::sample::history(),
    };
    let system = nordbid::io::system::parse(include_str!("../../fixtures/studies/one-watercourse.toml"), None)?;
    let settings = Settings::new().with_scenarios(40).with_branches(4).with_water_value(WaterValueSource::Trailing);
    let backtest = Backtest::new(system, history, "2024-04-01".parse()?, days, settings)?;

    let start = Instant::now();
    let results = backtest.with_strategy(BuiltIn::Sequential).with_strategy(BuiltIn::Coordinated).run()?;
    let seconds = start.elapsed().as_secs_f64();
    println!("{days} days in {seconds:.1} s; the target is {:.0} s", TARGET_SECONDS_A_DAY * days as f64);
    for (name, totals) in results.strategies().iter().filter_map(|name| Some((name, results.totals(name)?))) {
        println!("{name}: {:.0}, gap {:.3} %", totals.ledger.profit(), 100.0 * totals.gap.unwrap_or(f64::NAN));
    }
    Ok(())
}
