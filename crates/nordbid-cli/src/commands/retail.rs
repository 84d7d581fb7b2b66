//! `nordbid retail`.

use crate::failure::{self, Failure};
use nordbid::io::output::check_folder;
use nordbid::optim::SolveOptions;
use nordbid::report::grouped;
use nordbid::retail::{RetailCase, RetailResults};
use std::num::NonZeroUsize;
use std::path::PathBuf;

/// The periods that the summary lists, at most.
const LISTED: usize = 6;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The retailer's case file
    #[arg(value_name = "CASE.toml")]
    case: PathBuf,
    /// The folder for bids.csv, scenarios_used.csv, summary.json and report.html
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The period to draw and vary in the report, counted from 1 [default: the one with the highest load]
    #[arg(long, value_name = "NUMBER")]
    period: Option<NonZeroUsize>,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    check_folder(&args.out)?;
    let case = RetailCase::read(&args.case)?;
    let results = case
        .solve(args.period.map(|number| number.get() - 1), &SolveOptions::new())
        .map_err(|error| Failure::new(error.is_bad_input(), format!("{}: {error}", args.case.display())))?;
    results.to_files()?.write(&args.out)?;
    for warning in results.problem.warnings(&results.solution.bids) {
        eprintln!("warning: {warning}");
    }
    failure::print(&format!("{}\nWritten to {}\n", summary(&results), args.out.display()))
}

fn summary(results: &RetailResults) -> String {
    let value = &results.solution.value;
    let mut text = format!(
        "Objective {} EUR, expected profit {} EUR, {} price points\n\n{:<22}{:>14}{:>11}{:>16}\n",
        grouped(value.objective.0, 2),
        grouped(value.profit.0, 2),
        results.solution.bids.price_points().len(),
        "Expected in the period",
        "Purchase, MW",
        "Load, MW",
        "95 % VaR, EUR",
    );
    let periods = results.problem.horizon().periods().zip(&value.periods);
    for (period, value) in periods.step_by(value.periods.len().div_ceil(LISTED)) {
        let at_risk = grouped(value.profit.value_at_risk(0.95).0, 2);
        text += &format!("{:<22}{:>14.1}{:>11.1}{at_risk:>16}\n", period.to_string(), value.purchase.0, value.load.0);
    }
    text
}
