//! Times a day's offers of aFRR and mFRR capacity, scenarios included.
//!
//! With `NORDBID_DATA` it takes the four rivers there and a day of SE2's quarters. Without, the river and the prices are
//! made up.

#![allow(clippy::print_stdout, reason = "a benchmark prints its figures")]

use nordbid::desk::{Desk, Market, Settings, WaterValueSource};
use nordbid::io::downloads::Reader;
use std::path::{Path, PathBuf};
use std::time::Instant;

const TARGET_SECONDS: f64 = 30.0;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures");
    let (rivers, histories, day) = match std::env::var_os("NORDBID_DATA").map(PathBuf::from) {
        Some(data) => {
            let rivers = ["lake", "intake", "ponds", "valley"].map(|name| data.join(format!("rivers/{name}.toml")));
            (rivers.to_vec(), vec![data.join("history/se2-2025-2026-quarters.csv")], "2026-01-14")
        }
        None => {
            let histories = ["history.csv", "capacity/made-up-prices.csv"].map(|name| fixtures.join(name));
            (vec![fixtures.join("river/system.toml")], histories.to_vec(), "2025-02-27")
        }
    };
    let history = Reader::new().read(&histories)?.history;
    let settings = Settings::new().with_markets([Market::Afrr, Market::MfrrCapacity]);
    let desk = Desk::new(settings.with_water_value(WaterValueSource::Trailing))?;
    for path in rivers {
        let (system, start) = (nordbid::io::system::read(&path)?, Instant::now());
        let bids = desk.capacity_gate(&system, &history, day.parse()?)?.capacity_bids()?;
        let (count, seconds) = (bids.bids().len(), start.elapsed().as_secs_f64());
        println!("{}: {count} bids in {seconds:.1} s; the target is {TARGET_SECONDS} s", path.display());
    }
    Ok(())
}
