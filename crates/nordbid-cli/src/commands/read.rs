//! `nordbid read`.

use std::path::PathBuf;

use nordbid::core::Resolution;
use nordbid::io::{history, output};

use super::history_args::ReadOptions;
use crate::failure::{self, Failure};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Downloads or history files; several are merged
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Resample to periods of 60, 30 or 15 minutes [default: the shortest in the files]
    #[arg(long, value_parser = resolution)]
    minutes: Option<Resolution>,
    /// Write the history to this file instead of standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    options: ReadOptions,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let csv = history::to_csv(&args.options.load(&args.files, args.minutes)?);
    match args.out {
        Some(file) => Ok(output::write_file(file, csv)?),
        None => failure::print(&csv),
    }
}

fn resolution(minutes: &str) -> Result<Resolution, &'static str> {
    minutes.parse().ok().and_then(|minutes| Resolution::from_minutes(minutes).ok()).ok_or("use 60, 30 or 15")
}
