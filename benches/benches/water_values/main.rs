//! Time, peak memory and gap of seasonal water values, and what they earn on real prices and inflow.
//!
//! `cargo bench -p nordbid-benches --bench water_values -- [lake | three-lakes | skelleftealven | income INFLOW FIRST LAST]`
//!
//! The rivers are solved over three years with seven price levels. Peak memory is that of the process so far, so they
//! run from small to large. `skelleftealven` and `income` read the real data in the folder `NORDBID_DATA`, where
//! `INFLOW` is a file. `FIRST` and `LAST` are years. Each line of output has its cells separated by tabs.

#![allow(clippy::print_stdout, clippy::unwrap_used, reason = "a benchmark prints its figures, and fails by panicking")]

mod income;
#[path = "../../../crates/nordbid-cli/tests/cli/hydro/skelleftealven.rs"]
mod skelleftealven;

use std::path::PathBuf;
use std::time::Instant;

use nordbid::core::{DeliveryDay, M3s, Mm3};
use nordbid::hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit};
use nordbid::sample;
use nordbid::seasonal::{Fit, Options, solve};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn real_data(name: &str) -> Result<PathBuf> {
    Ok(PathBuf::from(std::env::var_os("NORDBID_DATA").ok_or("this needs NORDBID_DATA")?).join(name))
}

/// Lakes in a row, each given by its greatest volume, its mean inflow and the size of its unit. Size 1 is 80 MW.
fn cascade(lakes: &[(f64, f64, f64)]) -> Result<HydroSystem> {
    let mut parts = HydroSystem::builder();
    for (index, &(volume, inflow, size)) in lakes.iter().enumerate() {
        let (name, below) = (format!("Lake {index}"), (index + 1 < lakes.len()).then(|| format!("Lake {}", index + 1)));
        let points = [[10.12, 18.0], [24.3, 50.0], [30.38, 63.4], [35.64, 73.3], [40.5, 80.0]];
        let unit = Unit::new("G1", PqCurve::from_m3s_mw(points.map(|point| point.map(|axis| axis * size)))?);
        let lake = Reservoir::new(&name, Mm3(volume), Mm3(0.6 * volume)).with_inflow(M3s(inflow));
        parts = parts
            .reservoir(below.iter().fold(lake, Reservoir::with_spill_to))
            .station(below.iter().fold(Station::new(&name, &name).with_unit(unit), Station::with_to));
    }
    Ok(parts.build()?)
}

/// The processor time of the process so far, on all threads. Only Linux tells, in hundredths of a second.
fn processor_seconds() -> Option<f64> {
    let stat = std::fs::read_to_string("/proc/self/stat").ok()?;
    let ticks = stat.rsplit_once(')')?.1.split_whitespace().skip(11).take(2);
    ticks.map(|ticks| Some(ticks.parse::<f64>().ok()? / 100.0)).sum()
}

/// Prints the name, seconds, processor seconds, peak MB, iterations, gap, and the gap at the interval's far end.
fn time(name: &str) -> Result<()> {
    let (system, gap) = match name {
        "lake" => (cascade(&[(300.0, 16.0, 1.0)])?, 0.01),
        "three-lakes" => (cascade(&[(300.0, 12.0, 0.7), (80.0, 6.0, 0.9), (25.0, 5.0, 1.1)])?, 0.01),
        "skelleftealven" => {
            (skelleftealven::river(&std::fs::read_to_string(real_data("history/skelleftealven_plantdata.csv")?)?), 0.02)
        }
        _ => return Err(format!("there is no benchmark {name}").into()),
    };
    let history = sample::generate_history(DeliveryDay::new(2021, 1, 1)?, 1520, 1);
    let (inflow, start, used) = (sample::inflow(), Instant::now(), processor_seconds());
    let season = Fit::new().season(&system, &inflow, &history, sample::last_day())?;
    let solution = solve(&system, &season, &Options::new().with_gap(gap))?;
    let seconds = start.elapsed().as_secs_f64();
    let processor = processor_seconds().zip(used).map_or(f64::NAN, |(now, before)| now - before);
    let peak = nordbid_benches::peak_mb(std::process::id()).unwrap_or(f64::NAN);
    let iterations = solution.progress.last().map_or(0, |last| last.iteration);
    let widest = 1.0 - solution.simulated.low.0 / solution.bound.0;
    println!("{name}\t{seconds:.2}\t{processor:.2}\t{peak:.0}\t{iterations}\t{:.6}\t{widest:.6}", solution.gap());
    Ok(())
}

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => ["lake", "three-lakes"].into_iter().try_for_each(time),
        ["income", inflow, first, last] => income::compare(inflow, first.parse()?, last.parse()?),
        names => names.iter().copied().try_for_each(time),
    }
}
