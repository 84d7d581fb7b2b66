//! `nordbid solve`, and the part of it that `nordbid bid` shares.

pub(super) mod summary;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use nordbid::case::Case;
use nordbid::desk::Error;
use nordbid::io::output::{check_folder, write_file};
use nordbid::optim::{Backend, Method, Model, SolveOptions};

use self::summary::write_and_print;
use crate::failure::Failure;
use crate::progress;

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
fn solve_failure(source: &Path, error: impl Into<Error>) -> Failure {
    let error = error.into();
    Failure::new(error.is_bad_input(), format!("{}: {error}", source.display()))
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let case = Case::read(&args.case)?;
    args.out.iter().try_for_each(check_folder)?;
    let (options, mut bidding) = (args.solve.apply(case.options().clone()), case.bidding().clone());
    let failure = |error| solve_failure(&args.case, error);
    if args.calibrate_look_ahead {
        let weight = bidding.problem().calibrated_look_ahead_weight(&options).map_err(failure)?;
        eprintln!("calibrated look-ahead weight: {weight}");
        let problem = bidding.given_problem().to_builder().look_ahead_weight(weight).build().map_err(failure)?;
        bidding = bidding.with_problem(problem, &options).map_err(|error| solve_failure(&args.case, error))?;
    }
    if let Some(path) = &args.mps {
        write_file(path, Model::new(bidding.problem()).and_then(|model| model.to_mps()).map_err(failure)?)?;
        eprintln!("wrote {}", path.display());
    }
    let Some(out) = &args.out else { return Ok(()) };
    let (case, start) = (Case::of_bidding(bidding, options.clone()), Instant::now());
    let review = progress::watch(options, |options| case.bidding().review(options));
    let (review, elapsed) = (review.map_err(|error| solve_failure(&args.case, error))?, start.elapsed());
    write_and_print(&case, &review, elapsed, &case.review_to_files(&review, elapsed)?, out)
}
