//! The `nordbid` command line: arguments, progress and exit codes around the `nordbid` library.

#![allow(clippy::print_stderr, clippy::print_stdout, reason = "this is the one crate that prints")]

mod commands;
mod failure;
mod progress;
mod slurm;

use clap::Parser;
use std::process::ExitCode;
use tracing_subscriber::filter::LevelFilter;
use tracing_subscriber::fmt::time::Uptime;

/// The solver makes many small allocations on several threads, which this allocator serves sooner than the system's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Bid hydropower into the Nordic electricity markets.
#[derive(Debug, Parser)]
#[command(name = "nordbid", version, after_help = "Exit codes: 0 success, 2 bad input, 1 anything else.")]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
    /// Log the solver's rounds to standard error; twice for every iteration
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    verbose: u8,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    if cli.verbose > 0 {
        let level = if cli.verbose == 1 { LevelFilter::INFO } else { LevelFilter::DEBUG };
        let log = tracing_subscriber::fmt().with_max_level(level).with_target(false).with_timer(Uptime::default());
        log.with_writer(std::io::stderr).init();
    }
    match cli.command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(),
    }
}
