//! `nordbid bid`, and the arguments that `nordbid backtest` shares.

use super::audit::rule_args::RuleOverrides;
use super::history_args::HistoryArgs;
use super::reserve_args::{CAPACITY, ReserveArgs, awards};
use super::river_args::RiverArgs;
use super::solve::SolveArgs;
use super::solve::summary::write_and_print;
use crate::failure::Failure;
use crate::progress;
use nordbid::backtest::{BalancingForecast, BuiltIn, Error, Gate, Market, Paper, PriceForecast, PricePoints, Settings};
use nordbid::bid::DayBids;
use nordbid::case::{Case, check_replaceable};
use nordbid::core::{DeliveryDay, History, Mw, Resolution};
use nordbid::desk::Desk;
use nordbid::hydro::HydroSystem;
use nordbid::io::orders::Auction;
use nordbid::io::output::check_folder;
use nordbid::market::Rules;
use nordbid::scenarios::forecast::GivenForecast;
use std::path::PathBuf;

const MODELS: &str = "Markets and models";
/// The arguments that say how scenarios are made.
const MAKE_SCENARIOS: [&str; 7] =
    ["forecast", "price_forecast", "balancing_forecast", "scenarios", "branches", "fresh_scenarios", "look_ahead"];

#[derive(Debug, clap::Args)]
#[command(mut_arg("files", |history| history.required(false).required_unless_present("price_scenarios")))]
pub(crate) struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// The delivery day, as YYYY-MM-DD
    #[arg(long, value_name = "DAY", display_order = 2)]
    day: DeliveryDay,
    /// The folder for bids.csv, summary.json, report.html and the case
    #[arg(long, value_name = "DIR", display_order = 3)]
    out: PathBuf,
    /// sequential, coordinated, coordinated-curves, deterministic or marginal-cost [default: sequential]
    #[arg(long, display_order = 4)]
    strategy: Option<BuiltIn>,
    /// Your own forecast of the day's prices: one price, quantiles or an ensemble for each period
    #[arg(long, value_name = "FILE", conflicts_with = "price_forecast", help_heading = MODELS)]
    forecast: Option<PathBuf>,
    /// Your own scenarios, in the format of scenarios.csv, to be taken as they are
    #[arg(long, value_name = "FILE", conflicts_with_all = MAKE_SCENARIOS, help_heading = MODELS)]
    price_scenarios: Option<PathBuf>,
    /// The saved reply of Nord Pool's GET /auctions/{auctionId}, whose limits the bids keep to
    #[arg(long, value_name = "FILE", help_heading = "Rules")]
    auction: Option<PathBuf>,
    /// The reserve capacity that is sold, which the bids then hold at every price: CSV with product, start, end and
    /// volume_mw
    #[arg(long, value_name = "FILE", help_heading = CAPACITY)]
    awards: Option<PathBuf>,
    #[command(flatten)]
    overrides: RuleOverrides,
    #[command(flatten, next_help_heading = "Solving")]
    solve: SolveArgs,
}

/// The river, the history, and how a day is bid for.
#[derive(Debug, clap::Args)]
pub(super) struct Inputs {
    #[command(flatten)]
    pub(super) river: RiverArgs,
    #[command(flatten)]
    history: HistoryArgs,
    #[command(flatten)]
    pub(super) reserves: ReserveArgs,
    /// Take the defaults and strategies from a paper's experiment: kongelf, bringedal or grondahl-alnaes
    #[arg(long, value_name = "NAME", help_heading = MODELS)]
    pub(super) paper: Option<Paper>,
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
    /// Any of day-ahead, reserve, balancing, afrr, mfrr-capacity and fcr-d [default: those of the first three that the
    /// history and the units allow]
    #[arg(long, value_name = "A,B", value_delimiter = ',', help_heading = MODELS)]
    markets: Vec<Market>,
    /// ensemble, kongelf or normal-fan [default: ensemble]
    #[arg(long, value_name = "MODEL", help_heading = MODELS)]
    price_forecast: Option<PriceForecast>,
    /// markov, zero, network or network-selected; in a backtest also perfect [default: markov]
    #[arg(long, value_name = "MODEL", help_heading = MODELS)]
    balancing_forecast: Option<BalancingForecast>,
    /// The share of forecast balancing premiums that day-ahead bids count on [default: 0.5; 1 if perfect]
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true, help_heading = MODELS)]
    premium_weight: Option<f64>,
    /// The most that the producer gets of the demand for regulation, from 0 to 1 [default: 1]
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true, help_heading = MODELS)]
    market_share: Option<f64>,
    /// The least regulation that is bid or activated [default: the country's on the delivery day]
    #[arg(long, value_name = "MW", allow_negative_numbers = true, help_heading = MODELS)]
    min_balancing: Option<f64>,
    /// steps, equal-probability or monthly-quantiles [default: steps]
    #[arg(long, value_name = "KIND", help_heading = MODELS)]
    price_points: Option<PricePoints>,
    /// Also offer block bids
    #[arg(long, help_heading = MODELS)]
    blocks: bool,
    /// Offer whole-day schedules, of which the auction takes the best, in place of curves
    #[arg(long, conflicts_with = "blocks", help_heading = MODELS)]
    exclusive_group: bool,
    /// Choose the bids for the scenarios alone, as the papers do; other prices may then sell what the river lacks
    #[arg(long, help_heading = MODELS)]
    no_stress: bool,
    /// The fresh scenarios on which bids must beat marginal cost; 0 for none [default: as --scenarios, at least 30]
    #[arg(long, value_name = "COUNT", help_heading = MODELS)]
    fresh_scenarios: Option<usize>,
    /// Plan with each unit on or off throughout 00-07, 07-19 and 19-24
    #[arg(long, help_heading = MODELS)]
    sub_periods: bool,
    /// Plan this many days beyond the delivery day [default: 0]
    #[arg(long, value_name = "DAYS", help_heading = MODELS)]
    look_ahead: Option<usize>,
}

fn parse_minutes(text: &str) -> Result<Resolution, String> {
    text.parse().ok().and_then(|minutes| Resolution::from_minutes(minutes).ok()).ok_or("give 60, 30 or 15".into())
}

impl Inputs {
    pub(super) fn load(&self, day: DeliveryDay) -> Result<(HydroSystem, History), Failure> {
        Ok((self.river.system_at(day.start())?, self.history.load()?))
    }

    pub(super) fn settings(&self) -> Settings {
        let defaults = self.paper.map_or_else(Settings::new, Settings::for_paper);
        let mut settings = self
            .reserves
            .apply(self.river.apply(defaults))
            .with_seed(self.seed)
            .with_exclusive_group(self.exclusive_group);
        settings = self.price_forecast.into_iter().fold(settings, Settings::with_price_forecast);
        settings = self.balancing_forecast.into_iter().fold(settings, Settings::with_balancing_forecast);
        settings = self.price_points.into_iter().fold(settings, Settings::with_price_points);
        settings = self.blocks.then_some(true).into_iter().fold(settings, Settings::with_blocks);
        settings = self.no_stress.then_some(false).into_iter().fold(settings, Settings::with_stress);
        settings = settings.with_sub_periods(self.sub_periods);
        if let Some(days) = self.look_ahead {
            settings = settings.with_look_ahead_days(days).with_shrinking_horizon(false);
        }
        if !self.markets.is_empty() {
            settings = settings.with_markets(self.markets.iter().copied());
        }
        settings = self.scenarios.into_iter().fold(settings, Settings::with_scenarios);
        settings = self.fresh_scenarios.into_iter().fold(settings, Settings::with_fresh_scenarios);
        settings = self.branches.into_iter().fold(settings, Settings::with_branches);
        settings = self.rules.into_iter().fold(settings, Settings::with_rules);
        settings = self.minutes.into_iter().fold(settings, Settings::with_resolution);
        settings = self.premium_weight.into_iter().fold(settings, Settings::with_premium_weight);
        settings = self.market_share.into_iter().fold(settings, Settings::with_market_share);
        self.min_balancing.map(Mw).into_iter().fold(settings, Settings::with_min_balancing)
    }

    /// The markets that are named.
    pub(super) fn markets(&self) -> &[Market] {
        &self.markets
    }

    /// The error, under the name of the file that it concerns.
    pub(super) fn failure(&self, error: Error) -> Failure {
        let system = self.river.path().display();
        let message = match &error {
            Error::History(_) if self.history.is_empty() => format!("{error}; give --history"),
            Error::History(_) => format!("{}: {error}", self.history.names()),
            Error::NoWaterValues => format!("{system}: {error} (--water-value trailing)"),
            Error::System(_) | Error::Optim(_) | Error::Strategy { .. } => format!("{system}: {error}"),
            _ => error.to_string(),
        };
        Failure::new(error.is_bad_input(), message)
    }
}

impl Args {
    fn settings(&self) -> Result<Settings, Failure> {
        let mut rules = self.inputs.rules.unwrap_or_else(|| Rules::for_day(self.day));
        if let Some(path) = &self.auction {
            rules = Auction::read(path)?.rules(rules)?;
        }
        Ok(self.inputs.settings().with_rules(self.overrides.apply(rules)?))
    }

    fn gate(&self, settings: &Settings) -> Result<Gate, Failure> {
        let (inputs, day) = (&self.inputs, self.day);
        let (system, history) = match inputs.history.is_empty() {
            true => (inputs.river.system_at(day.start())?, History::new(day.horizon(Resolution::Hour))),
            false => inputs.load(day)?,
        };
        inputs.river.check_cuts(&history, day, 1)?;
        let gate = match (&self.forecast, &self.price_scenarios) {
            (_, Some(path)) => {
                Gate::with_scenarios(&system, &history, day, settings, nordbid::io::scenarios::read(path)?)
            }
            (Some(path), None) => {
                let in_file = |error| Failure::input(format!("{}: {error}", path.display()));
                let forecast = GivenForecast::new(&inputs.history.load_other(path)?).map_err(in_file)?;
                forecast.covers(day.horizon(Resolution::QuarterHour)).map_err(in_file)?;
                eprintln!("{}: {forecast}", path.display());
                Desk::new(settings.clone()).and_then(|desk| desk.with_forecaster(forecast).gate(&system, &history, day))
            }
            (None, None) => Gate::new(&system, &history, day, settings),
        };
        let gate = gate.map_err(|error| inputs.failure(error))?;
        let awards = awards(self.awards.as_deref(), day, settings)?;
        if self.awards.is_none()
            && settings.traded_products(day).iter().any(|product| product.closes_before_day_ahead())
        {
            eprintln!("warning: the bids leave no room for reserve capacity; give what was sold with --awards");
        }
        let unplaced = if awards.is_empty() { Vec::new() } else { gate.unplaced(&awards) };
        if let Some(first) = unplaced.first().and_then(|&period| gate.horizon().period(period)) {
            let count = unplaced.len();
            eprintln!("warning: the units have no room for all of the awards in {count} periods, first at {first}");
        }
        gate.with_awards(&awards).map_err(|error| inputs.failure(error))
    }
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let (inputs, settings) = (&args.inputs, args.settings()?);
    check_folder(&args.out)?;
    let written = args.out.join("system.toml");
    if written.exists() && std::fs::canonicalize(&written).ok() == std::fs::canonicalize(inputs.river.path()).ok() {
        let problem = "the case that bid writes would replace this file; choose another folder for --out";
        return Err(Failure::input(format!("{}: {problem}", inputs.river.path().display())));
    }
    let failure = |error| inputs.failure(error);
    let gate = args.gate(&settings)?;
    // Checked before the solve, so that no time is lost, and after it, when all the names are known.
    let case = Case::new(gate.problem().map_err(failure)?, settings.solve_options());
    check_replaceable(&args.out, &case.to_files()?)?;
    let options = args.solve.apply(settings.solve_options());
    let strategy = args.strategy.or(inputs.paper.map(|paper| paper.strategies()[1])).unwrap_or(BuiltIn::Sequential);
    let made = progress::watch(options, |options| DayBids::at_gate(&gate, strategy, options)).map_err(failure)?;
    check_replaceable(&args.out, &made.case().to_files()?)?;
    write_and_print(made.case(), made.review(), made.elapsed(), &made.to_files()?, &args.out)
}
