//! `nordbid intraday`.

use crate::failure::{self, Failure};
use indicatif::ProgressBar;
use nordbid::intraday::{IntradayCase, IntradayResults};
use nordbid::io::output::check_folder;
use nordbid::optim::intraday::Approach;
use nordbid::optim::{SolveOptions, Status};
use nordbid::report::grouped;
use std::path::PathBuf;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The case file
    #[arg(value_name = "CASE.toml")]
    case: PathBuf,
    /// The folder for summary.json, report.html and the tables of trades, schedules and marginal costs
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// History files to use in place of those that the case names
    #[arg(long, value_name = "FILE", num_args = 1..)]
    history: Vec<PathBuf>,
    /// Stop each search when it is within this share of the least imbalance cost
    #[arg(long, value_name = "SHARE", default_value_t = SolveOptions::new().gap())]
    gap: f64,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    if !(0.0..1.0).contains(&args.gap) {
        return Err(Failure::input(format!("--gap is {}; give a share from 0 to under 1, such as 0.001", args.gap)));
    }
    check_folder(&args.out)?;
    let case = IntradayCase::read_with_history(&args.case, &args.history)?;
    let bar = ProgressBar::new(case.days().len() as u64);
    let results = case.run(&SolveOptions::new().with_gap(args.gap), |_| bar.inc(1));
    bar.finish_and_clear();
    let results = results?;
    results.to_files()?.write(&args.out)?;
    if results.status() != Status::Optimal {
        eprintln!("warning: a search stopped before its gap; tolerance_eur in summary.json says how far from it");
    }
    failure::print(&format!("{}\nWritten to {}\n", summary(&results), args.out.display()))
}

fn summary(results: &IntradayResults) -> String {
    let mut text = format!("{:<22}{:>20}\n", "Approach", "Imbalance cost, EUR");
    for &approach in Approach::ALL {
        text += &format!("{approach:<22}{:>20}\n", grouped(results.cost(approach).0, 2));
    }
    let saving = results.saving(Approach::CommonOptimised);
    text += &format!("\nA common commitment saves {} EUR against individual_optimised", grouped(saving.total_eur.0, 2));
    if let days @ 2.. = results.days().len() {
        let (low, high) = (grouped(saving.low_eur.0, 0), grouped(saving.high_eur.0, 0));
        text += &format!(" in {days} days (95 % interval: {low} to {high})");
    }
    text + "\n"
}
