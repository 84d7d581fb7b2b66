//! One module for each command.

mod audit;
mod backtest;
mod bid;
mod clear;
mod compare;
mod day_args;
mod export;
mod forecast;
mod history_args;
mod import_shop;
mod inflow_args;
mod init;
mod intraday;
mod offer;
mod read;
mod relationships;
mod reserve_args;
mod retail;
mod river_args;
mod schedule;
mod solve;
mod study;
mod water_values;

use crate::failure::Failure;

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Command {
    /// Write an example river with made-up history and inflow to try
    Init(init::Args),
    /// Make a day's bids from a river and market history
    Bid(bid::Args),
    /// Solve a bidding case
    Solve(solve::Args),
    /// Show the commitments and revenue of bids at the realised prices
    Clear(clear::Args),
    /// Plan the units after the auction, or anew during the day
    Schedule(schedule::Args),
    /// Make bids for the reserve and balancing markets
    #[command(subcommand)]
    Offer(offer::Market),
    /// Check bids for rule violations and irrational choices
    Audit(audit::Args),
    /// Write bids as request bodies for Nord Pool's Auction API
    Export(export::Args),
    /// Convert downloaded market data to history CSV
    Read(read::Args),
    /// Score day-ahead forecasts out of sample
    Forecast(forecast::Args),
    /// Measure how the reserve markets move with the day-ahead price
    Relationships(relationships::Args),
    /// Compute water values from inflow and prices
    WaterValues(water_values::Args),
    /// Replay bidding strategies on market history
    Backtest(backtest::Args),
    /// Compare backtests that have different water values
    Compare(compare::Args),
    /// Run a grid of backtests, on this machine or with Slurm
    Study(study::Args),
    /// Make a retailer's purchase curves
    Retail(retail::Args),
    /// Compare ways to balance wind and hydro together
    Intraday(intraday::Args),
    /// Convert a SHOP case to system.toml
    ImportShop(import_shop::Args),
}

impl Command {
    pub(crate) fn run(self) -> Result<(), Failure> {
        match self {
            Self::Init(args) => init::run(args),
            Self::Bid(args) => bid::run(args),
            Self::Solve(args) => solve::run(args),
            Self::Clear(args) => clear::run(args),
            Self::Schedule(args) => schedule::run(args),
            Self::Offer(market) => offer::run(market),
            Self::Audit(args) => audit::run(args),
            Self::Export(args) => export::run(args),
            Self::Read(args) => read::run(args),
            Self::Forecast(args) => forecast::run(args),
            Self::Relationships(args) => relationships::run(args),
            Self::WaterValues(args) => water_values::run(args),
            Self::Backtest(args) => backtest::run(args),
            Self::Compare(args) => compare::run(args),
            Self::Study(args) => study::run(args),
            Self::Retail(args) => retail::run(args),
            Self::Intraday(args) => intraday::run(args),
            Self::ImportShop(args) => import_shop::run(args),
        }
    }
}

/// Keeps all parallel work of this process to `--threads`, and to the cores that there are.
fn limit_threads(threads: Option<std::num::NonZeroUsize>) -> Result<(), Failure> {
    let Some(threads) = threads else { return Ok(()) };
    let threads = threads.min(std::thread::available_parallelism().unwrap_or(threads));
    rayon::ThreadPoolBuilder::new().num_threads(threads.get()).build_global().map_err(Failure::other)
}
