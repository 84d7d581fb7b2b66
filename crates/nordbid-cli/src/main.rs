//! The `nordbid` command line: arguments, progress and exit codes around the `nordbid` library.

#![allow(clippy::print_stderr, clippy::print_stdout, reason = "this is the one crate that prints")]

mod commands;
mod failure;
mod progress;
mod slurm;

use clap::Parser;
use std::process::ExitCode;

/// Bid hydropower into the Nordic electricity markets.
#[derive(Debug, Parser)]
#[command(name = "nordbid", version, after_help = "Exit codes: 0 success, 2 bad input, 1 anything else.")]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    match Cli::parse().command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(),
    }
}
