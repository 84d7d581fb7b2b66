//! `nordbid bid`, and the arguments that `nordbid backtest` shares.

use super::history_args::HistoryArgs;
use super::river_args::RiverArgs;
use super::solve::{SolveArgs, warn_of_defects, write_and_print};
use crate::failure::Failure;
use crate::progress;
use nordbid::backtest::{BalancingForecast, BuiltIn, Error, Gate, Market, PriceForecast, PricePoints, Settings};
use nordbid::bid::DayBids;
use nordbid::core::{DeliveryDay, History, Horizon, Mw, Resolution};
use nordbid::hydro::HydroSystem;
use nordbid::io::output::check_folder;
use nordbid::market::Rules;
use std::path::PathBuf;

const MODELS: &str = "Markets and models";

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// The delivery day, as YYYY-MM-DD
    #[arg(long, value_name = "DAY", display_order = 2)]
    day: DeliveryDay,
    /// The folder for bids.csv, summary.json, report.html and the case
    #[arg(long, value_name = "DIR", display_order = 3)]
    out: PathBuf,
    /// coordinated, sequential, deterministic or marginal-cost
    #[arg(long, default_value_t, display_order = 4)]
    strategy: BuiltIn,
    #[command(flatten, next_help_heading = "Solving")]
    solve: SolveArgs,
}

/// The river, the history, and how a day is bid for.
#[derive(Debug, clap::Args)]
pub(super) struct Inputs {
    #[command(flatten)]
    river: RiverArgs,
    #[command(flatten)]
    history: HistoryArgs,
    /// The number of day-ahead scenarios [default: 100]
    #[arg(long, value_name = "COUNT", help_heading = MODELS)]
    scenarios: Option<usize>,
    /// The number of balancing branches in each scenario [default: 4]
    #[arg(long, value_name = "COUNT", help_heading = MODELS)]
    branches: Option<usize>,
    /// The seed of the scenarios
    #[arg(long, default_value_t, help_heading = MODELS)]
    seed: u64,
    /// nordpool-2011, nordpool-2017 or nordpool-2026 [default: those of the delivery day]
    #[arg(long, value_name = "NAME", help_heading = MODELS)]
    rules: Option<Rules>,
    /// Bid in periods of 60, 30 or 15 minutes [default: the history's, if the rules allow them]
    #[arg(long, value_parser = parse_minutes, help_heading = MODELS)]
    minutes: Option<Resolution>,
    /// Any of day-ahead, reserve and balancing [default: those that the history and the units allow]
    #[arg(long, value_name = "A,B", value_delimiter = ',', help_heading = MODELS)]
    markets: Vec<Market>,
    /// ensemble, kongelf or normal-fan
    #[arg(long, value_name = "MODEL", default_value_t, help_heading = MODELS)]
    price_forecast: PriceForecast,
    /// markov, zero or network; in a backtest also perfect
    #[arg(long, value_name = "MODEL", default_value_t, help_heading = MODELS)]
    balancing_forecast: BalancingForecast,
    /// The share of forecast balancing premiums that day-ahead bids count on [default: 0.5; 1 if perfect]
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true, help_heading = MODELS)]
    premium_weight: Option<f64>,
    /// The most that the producer gets of the demand for regulation, from 0 to 1 [default: 1]
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true, help_heading = MODELS)]
    market_share: Option<f64>,
    /// The least regulation that is bid or activated [default: 10]
    #[arg(long, value_name = "MW", allow_negative_numbers = true, help_heading = MODELS)]
    min_balancing: Option<f64>,
    /// steps or equal-probability
    #[arg(long, value_name = "KIND", default_value_t, help_heading = MODELS)]
    price_points: PricePoints,
    /// Also offer block bids
    #[arg(long, help_heading = MODELS)]
    blocks: bool,
    /// Plan this many days beyond the delivery day
    #[arg(long, value_name = "DAYS", default_value_t, help_heading = MODELS)]
    look_ahead: usize,
}

fn parse_minutes(text: &str) -> Result<Resolution, String> {
    text.parse().ok().and_then(|minutes| Resolution::from_minutes(minutes).ok()).ok_or("give 60, 30 or 15".into())
}

impl Inputs {
    pub(super) fn load(&self, day: DeliveryDay) -> Result<(HydroSystem, History), Failure> {
        Ok((self.river.system_at(day.start())?, self.history.load()?))
    }

    pub(super) fn settings(&self) -> Settings {
        let mut settings = (self.river.apply(Settings::new()))
            .with_seed(self.seed)
            .with_price_forecast(self.price_forecast)
            .with_balancing_forecast(self.balancing_forecast)
            .with_price_points(self.price_points)
            .with_blocks(self.blocks)
            .with_look_ahead_days(self.look_ahead);
        if !self.markets.is_empty() {
            settings = settings.with_markets(self.markets.iter().copied());
        }
        settings = self.scenarios.into_iter().fold(settings, Settings::with_scenarios);
        settings = self.branches.into_iter().fold(settings, Settings::with_branches);
        settings = self.rules.into_iter().fold(settings, Settings::with_rules);
        settings = self.minutes.into_iter().fold(settings, Settings::with_resolution);
        settings = self.premium_weight.into_iter().fold(settings, Settings::with_premium_weight);
        settings = self.market_share.into_iter().fold(settings, Settings::with_market_share);
        self.min_balancing.map(Mw).into_iter().fold(settings, Settings::with_min_balancing)
    }

    /// The error, under the name of the file that it concerns.
    pub(super) fn failure(&self, error: Error) -> Failure {
        let system = self.river.path().display();
        let message = match &error {
            Error::History(_) => format!("{}: {error}", self.history.names()),
            Error::NoWaterValues => format!("{system}: {error} (--water-value trailing)"),
            Error::System(_) | Error::Optim(_) | Error::Strategy { .. } => format!("{system}: {error}"),
            _ => error.to_string(),
        };
        Failure::new(error.is_bad_input(), message)
    }
}

pub(super) fn warn_of_stale_series(system: &HydroSystem, horizon: Horizon) {
    for stale in system.stale_series(horizon) {
        eprintln!("warning: {}", stale.message);
    }
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let (inputs, settings) = (&args.inputs, args.inputs.settings());
    check_folder(&args.out)?;
    let written = args.out.join("system.toml");
    if written.exists() && std::fs::canonicalize(&written).ok() == std::fs::canonicalize(inputs.river.path()).ok() {
        let problem = "the case that bid writes would replace this file; choose another folder for --out";
        return Err(Failure::input(format!("{}: {problem}", inputs.river.path().display())));
    }
    let (system, history) = inputs.load(args.day)?;
    let failure = |error| inputs.failure(error);
    let gate = Gate::new(&system, &history, args.day, &settings).map_err(failure)?;
    warn_of_stale_series(&system, gate.tree().horizon());
    warn_of_defects(gate.system());
    let options = args.solve.apply(settings.solve_options());
    let made = progress::watch(options, |options| DayBids::at_gate(&gate, args.strategy, options)).map_err(failure)?;
    write_and_print(made.case(), made.outcome(), made.elapsed(), &made.to_files()?, &args.out)
}
