//! Time, peak memory and gap of the whole process of `nordbid bid`, beside their targets.
//!
//! `cargo build --release && cargo bench -p nordbid-benches --bench bid -- [RIVER[+overflow]]... [--OPTION=VALUE]...`
//!
//! `+overflow` gives every reservoir an overflow spillway, and the options go to `nordbid bid`. The prices and the two
//! real rivers are read from the folder `NORDBID_DATA`. `NORDBID` names another build of the command line.

#![allow(clippy::print_stdout, clippy::unwrap_used, reason = "a benchmark prints its figures, and fails by panicking")]

#[path = "../../crates/nordbid-cli/tests/cli/hydro/skelleftealven.rs"]
mod skelleftealven;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use nordbid::hydro::{HydroSystem, Spillway};
use nordbid::io::{shop::Importer, system};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Each river, with the gap in per cent and the seconds that are its target.
const TARGETS: [(&str, f64, f64); 8] = [
    ("lake", 0.05, 3.0),
    ("river", 0.1, 5.0),
    ("intake", 0.3, 15.0),
    ("valley", 0.5, 30.0),
    ("ponds", 1.0, 30.0),
    ("maxflow", 0.1, 5.0),
    ("fornebu", 0.5, 30.0),
    ("skelleftealven", 0.5, 30.0),
];

fn data(name: &str) -> Result<PathBuf> {
    Ok(PathBuf::from(std::env::var_os("NORDBID_DATA").ok_or("this needs NORDBID_DATA")?).join(name))
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures").join(name)
}

/// The river, its history, and the arguments that name the day.
fn inputs(name: &str) -> Result<(HydroSystem, PathBuf, &'static str)> {
    let (quarters, hours) = (data("history/no2-2025-quarters.csv")?, data("history/no2-2024-2025.csv")?);
    Ok(match name {
        "river" => (system::read(fixture("river/system.toml"))?, quarters, "--day 2025-11-12 --water-value trailing"),
        "maxflow" => {
            let system = system::read(fixture("faults/bids/maxflow/system.toml"))?;
            (system, fixture("faults/bids/history.csv"), "--day 2025-02-11")
        }
        "fornebu" => {
            let import = Importer::new().with_cuts_per_eur(Some(10.0)).read(&[data("shop/fornebu.yaml")?])?;
            (import.system, hours, "--day 2025-02-12 --scenarios 10")
        }
        "skelleftealven" => {
            let river = skelleftealven::river(&std::fs::read_to_string(data("history/skelleftealven_plantdata.csv")?)?);
            (river, hours, "--day 2025-02-12 --scenarios 10 --water-value trailing")
        }
        _ => {
            let system = system::read(fixture(&format!("rivers/{name}.toml")))?;
            (system, quarters, "--day 2025-11-12 --water-value trailing")
        }
    })
}

/// Runs a command to its end, and returns its seconds and its peak memory in MB.
fn watch(command: &mut Command) -> Result<(f64, f64)> {
    let (start, mut peak) = (Instant::now(), 0.0);
    let mut child = command.stdout(Stdio::null()).spawn().map_err(|error| format!("{command:?}: {error}"))?;
    loop {
        peak = nordbid_benches::peak_mb(child.id()).unwrap_or(peak);
        match child.try_wait()? {
            Some(status) if status.success() => return Ok((start.elapsed().as_secs_f64(), peak)),
            Some(status) => return Err(format!("{command:?} failed: {status}").into()),
            None => std::thread::sleep(Duration::from_millis(20)),
        }
    }
}

fn measure(problem: &str, options: &[String]) -> Result<()> {
    let name = problem.strip_suffix("+overflow").unwrap_or(problem);
    let &(_, most_gap, most_seconds) =
        TARGETS.iter().find(|target| target.0 == name).ok_or(format!("there is no river {name}"))?;
    let (mut river, history, day) = inputs(name)?;
    if name != problem {
        river = river.to_builder().map_reservoirs(|lake| lake.with_spillway(Spillway::Overflow)).build()?;
    }
    let folder = tempfile::tempdir()?;
    system::write(folder.path().join("system.toml"), &river)?;
    let beside = std::env::current_exe()?.with_file_name("../nordbid");
    let mut command = Command::new(std::env::var_os("NORDBID").map_or(beside, PathBuf::from));
    command.current_dir(&folder).args(["bid", "--system", "system.toml", "--out", "bids", "--history"]);
    let (seconds, peak) = watch(command.arg(std::path::absolute(history)?).args(day.split(' ')).args(options))?;
    let summary: serde_json::Value = serde_json::from_slice(&std::fs::read(folder.path().join("bids/summary.json"))?)?;
    let gap = 100.0 * summary["search_gap"].as_f64().ok_or("the summary has no gap")?;
    let missed = summary["stress"]["undeliverable_mwh"].as_f64().unwrap_or(f64::NAN);
    let verdict = if gap <= most_gap && seconds <= most_seconds { "met" } else { "missed" };
    println!("{problem:24} {gap:8.3} {seconds:8.1} {peak:8.0} {missed:14.1} {most_gap:8} {most_seconds:8}  {verdict}");
    Ok(())
}

fn main() -> Result<()> {
    let arguments = std::env::args().skip(1).filter(|argument| argument != "--bench");
    let (options, mut problems): (Vec<String>, Vec<String>) = arguments.partition(|word| word.starts_with("--"));
    // `cargo test` runs a benchmark without `--bench`.
    if problems.is_empty() && std::env::args().any(|argument| argument == "--bench") {
        problems = TARGETS.map(|target| target.0.to_owned()).into();
    }
    println!("{:24}    gap %  seconds  peak MB  undeliverable  target gap, seconds", "river");
    problems.iter().try_for_each(|problem| measure(problem, &options))
}
