//! `nordbid solve`, and the part of it that `nordbid bid` shares.

use std::fmt::Write;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use nordbid::case::Case;
use nordbid::core::EurPerMwh;
use nordbid::hydro::HydroSystem;
use nordbid::io::output::{FileSet, check_folder, write_file};
use nordbid::optim::{Backend, Method, Model, Outcome, Problem, Solution, SolveOptions};

use crate::failure::{Failure, print};
use crate::progress;

/// How many periods and prices of the bid the summary shows.
const SHOWN: usize = 5;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The case file
    #[arg(value_name = "CASE.toml")]
    case: PathBuf,
    /// The folder for bids.csv, summary.json and report.html
    #[arg(long, value_name = "DIR", required_unless_present = "mps")]
    out: Option<PathBuf>,
    /// Write the extensive form for another solver; without --out, nothing is solved
    #[arg(long, value_name = "FILE")]
    mps: Option<PathBuf>,
    /// First find the look-ahead weight that keeps output from drifting out of the bid periods
    #[arg(long)]
    calibrate_look_ahead: bool,
    #[command(flatten)]
    solve: SolveArgs,
}

#[derive(Debug, clap::Args)]
pub(crate) struct SolveArgs {
    /// auto, extensive or decomposed [default: auto]
    #[arg(long)]
    method: Option<Method>,
    /// The solver of the extensive form: cbc, or highs if built with that feature [default: cbc]
    #[arg(long)]
    backend: Option<Backend>,
    /// Stop at this relative gap; 0.001 is 0.1 % [default: 0.0005]
    #[arg(long, value_parser = parse_gap, allow_negative_numbers = true)]
    gap: Option<f64>,
    /// Stop after this long, with the best bids so far
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
    /// Use at most this many threads [default: all cores]
    #[arg(long, value_name = "COUNT")]
    threads: Option<NonZeroUsize>,
}

fn parse_gap(text: &str) -> Result<f64, String> {
    let gap = text.parse().ok().filter(|gap: &f64| gap.is_finite() && *gap >= 0.0);
    gap.ok_or_else(|| "give a fraction of 0 or more, such as 0.001 for 0.1 %".into())
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0 && seconds <= 1e9);
    seconds.map(Duration::from_secs_f64).ok_or_else(|| "give a number of seconds above 0 and at most 1e9".into())
}

impl SolveArgs {
    /// `options`, with whatever was given on the command line.
    pub(crate) fn apply(&self, mut options: SolveOptions) -> SolveOptions {
        options = self.method.into_iter().fold(options, SolveOptions::with_method);
        options = self.backend.into_iter().fold(options, SolveOptions::with_backend);
        options = self.gap.into_iter().fold(options, SolveOptions::with_gap);
        options = self.time_limit.into_iter().fold(options, SolveOptions::with_time_limit);
        self.threads.into_iter().fold(options, SolveOptions::with_threads)
    }
}

/// An error of the solve, under the name of the file that it concerns.
fn solve_failure(source: &Path) -> impl Fn(nordbid::optim::Error) -> Failure + Copy {
    move |error| Failure::new(error.is_bad_input(), format!("{}: {error}", source.display()))
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let case = Case::read(&args.case)?;
    args.out.iter().try_for_each(check_folder)?;
    let (options, failure) = (args.solve.apply(case.options().clone()), solve_failure(&args.case));
    let mut problem = case.problem().clone();
    if args.calibrate_look_ahead {
        let weight = problem.calibrated_look_ahead_weight(&options).map_err(failure)?;
        eprintln!("calibrated look-ahead weight: {weight}");
        problem = problem.to_builder().look_ahead_weight(weight).build().map_err(failure)?;
    }
    if let Some(path) = &args.mps {
        write_file(path, Model::new(&problem).and_then(|model| model.to_mps()).map_err(failure)?)?;
        eprintln!("wrote {}", path.display());
    }
    let Some(out) = &args.out else { return Ok(()) };
    warn_of_defects(problem.system());
    let (case, start) = (Case::new(problem, options.clone()), Instant::now());
    let outcome = progress::watch(options, |options| case.problem().solve(options)).map_err(failure)?;
    let elapsed = start.elapsed();
    outcome.require_solution().map_err(failure)?;
    write_and_print(&case, &outcome, elapsed, &case.outcome_to_files(&outcome, elapsed)?, out)
}

pub(super) fn warn_of_defects(system: &HydroSystem) {
    for warning in system.warnings() {
        eprintln!("warning: {}", warning.message);
    }
}

/// Writes the files of an outcome that has a solution, and prints a summary.
pub(super) fn write_and_print(
    case: &Case,
    outcome: &Outcome,
    elapsed: Duration,
    files: &FileSet,
    out: &Path,
) -> Result<(), Failure> {
    let solution = outcome.require_solution().map_err(Failure::other)?;
    files.write(out)?;
    for note in outcome.notes() {
        eprintln!("note: {note}");
    }
    let names: Vec<&str> = files.names().collect();
    let (figures, table) = (figures(outcome, solution, elapsed), bid_table(case.problem(), solution));
    print(&format!("{figures}\n{table}\nWrote {} to {}\n", names.join(", "), out.display()))
}

fn figures(outcome: &Outcome, solution: &Solution, elapsed: Duration) -> String {
    let mut text = format!("Expected profit     {:.2}\n", solution.profit());
    if (solution.objective() - solution.profit()).abs().0 >= 0.005 {
        text += &format!("Objective           {:.2}\n", solution.objective());
    }
    text += &match outcome.gap().zip(outcome.bound()) {
        Some((gap, bound)) => format!("Gap                 {:.3} % (bound {bound:.2})\n", 100.0 * gap),
        None => "Gap                 unknown: no bound was proven\n".into(),
    };
    text += &format!("Expected imbalance  {:.3}\n", solution.plan().imbalance());
    let (status, method) = (outcome.status().to_string().replace('_', " "), outcome.method());
    text + &format!("Status              {status}, by the {method} method in {:.1} s\n", elapsed.as_secs_f64())
}

/// The curves of a few periods, at prices that span the scenarios.
fn bid_table(problem: &Problem, solution: &Solution) -> String {
    let (matrix, horizon) = (solution.bids().matrix(), problem.bid_horizon());
    let scenarios = problem.tree().scenarios().iter();
    let mut all: Vec<f64> =
        scenarios.flat_map(|scenario| &scenario.day_ahead_eur_mwh()[..horizon.len()]).copied().collect();
    all.sort_by(f64::total_cmp);
    let mut prices: Vec<f64> =
        (0..SHOWN).map(|index| all[index * (all.len() - 1) / (SHOWN - 1)].round() + 0.0).collect();
    prices.push(problem.rules().max_price().0);
    prices.dedup();

    let mut text = format!("Bid in MW, sales negative\n{:<18}", "CET/CEST, EUR/MWh");
    // Writing to a string cannot fail.
    prices.iter().for_each(|price| _ = write!(text, "{price:>9}"));
    for (index, period) in horizon.periods().enumerate().step_by(horizon.len().div_ceil(SHOWN + 1)) {
        _ = write!(text, "\n{:<18}", period.local_start().strftime("%Y-%m-%d %H:%M").to_string());
        for &price in &prices {
            _ = write!(text, "{:>9.1}", matrix.volume_at(index, EurPerMwh(price)).unwrap_or_default().0 + 0.0);
        }
    }
    match solution.bids().blocks().len() {
        0 => text + "\n",
        count => text + &format!("\nBlocks: {count}\n"),
    }
}
