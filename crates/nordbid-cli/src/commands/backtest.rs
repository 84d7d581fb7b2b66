//! `nordbid backtest`.

use super::bid::Inputs;
use super::inflow_args::InflowArgs;
use super::reserve_args::CAPACITY;
use crate::failure::{Failure, print};
use indicatif::{ProgressBar, ProgressStyle};
use nordbid::backtest::{Backtest, BalancingBidding, BuiltIn, Gain, Paper, Results, Settings};
use nordbid::core::{DeliveryDay, EurPerMwh, Resolution};
use nordbid::desk::CapacityBidding;
use nordbid::replay::{Error, Replay};
use nordbid::water_values::RecomputedCuts;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::{Duration, Instant};

const REPLAY: &str = "The replay";

/// How often progress is logged when standard error is not a terminal.
const LOG_INTERVAL: Duration = Duration::from_secs(30);

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    inputs: Inputs,
    /// The first delivery day, as YYYY-MM-DD
    #[arg(long, value_name = "DAY", display_order = 2)]
    from: DeliveryDay,
    /// The number of days
    #[arg(long, value_name = "COUNT", display_order = 2)]
    days: usize,
    /// The folder for days.csv, summary.json and report.html; a run saved there is resumed
    #[arg(long, value_name = "DIR", display_order = 3)]
    out: PathBuf,
    /// Any of marginal-cost, deterministic, sequential, coordinated, coordinated-curves and perfect; the first is the
    /// baseline [default: marginal-cost,coordinated, or the paper's]
    #[arg(long, value_name = "A,B", value_delimiter = ',', display_order = 4)]
    strategy: Vec<BuiltIn>,
    #[command(flatten, next_help_heading = REPLAY)]
    inflow: InflowArgs,
    /// The days between two computations of seasonal water values
    #[arg(long, value_name = "DAYS", default_value_t = RecomputedCuts::INTERVAL_DAYS, help_heading = REPLAY)]
    recompute_days: NonZeroUsize,
    /// Begin at the first day, and replace the run saved in the folder
    #[arg(long, help_heading = REPLAY)]
    restart: bool,
    /// Bid regulation as a marginal-cost ladder, or as optimised curves [default: ladder]
    #[arg(long, value_name = "KIND", help_heading = REPLAY)]
    balancing_bids: Option<BalancingBidding>,
    /// Choose the FCR-N band at its real price, which no bidder knows in time
    #[arg(long, help_heading = REPLAY)]
    known_reserve_price: bool,
    /// Offer capacity at its expected cost, or only the free-room that the expected schedule leaves
    #[arg(long, value_name = "KIND", default_value_t, help_heading = CAPACITY)]
    capacity_bids: CapacityBidding,
    /// Bid the ladder once for the whole day, and not anew every hour; it is faster, and offers less
    #[arg(long, help_heading = REPLAY)]
    no_rebid: bool,
    /// Move a commitment that cannot be produced to the nearest that can, with no imbalance
    #[arg(long, help_heading = REPLAY)]
    nearest_feasible: bool,
    /// Plan each day up to the last, so that fixed end volumes hold there
    #[arg(long, conflicts_with = "look_ahead", help_heading = REPLAY)]
    shrinking_horizon: bool,
    /// The exchange's fee on day-ahead trades
    #[arg(long, value_name = "EUR_MWH", default_value_t, allow_negative_numbers = true, help_heading = REPLAY)]
    trading_fee: f64,
    /// Stop each solve at this relative gap; 0.001 is 0.1 % [default: 0.0005]
    #[arg(long, allow_negative_numbers = true, help_heading = REPLAY)]
    gap: Option<f64>,
    /// Stop each solve by the decomposed method after this many iterations
    #[arg(long, value_name = "COUNT", help_heading = REPLAY)]
    iterations: Option<usize>,
    /// Use at most this many threads [default: all cores]
    #[arg(long, value_name = "COUNT", help_heading = REPLAY)]
    threads: Option<NonZeroUsize>,
}

impl Args {
    fn settings(&self) -> Settings {
        // A flag that is not given leaves a paper's setting as it is.
        let mut settings =
            self.inputs.settings().with_capacity_bids(self.capacity_bids).with_trading_fee(EurPerMwh(self.trading_fee));
        settings = self.balancing_bids.into_iter().fold(settings, Settings::with_balancing_bids);
        settings = self.no_rebid.then_some(false).into_iter().fold(settings, Settings::with_rebid);
        settings =
            self.known_reserve_price.then_some(true).into_iter().fold(settings, Settings::with_known_reserve_price);
        settings = self.nearest_feasible.then_some(true).into_iter().fold(settings, Settings::with_nearest_feasible);
        settings = self.shrinking_horizon.then_some(true).into_iter().fold(settings, Settings::with_shrinking_horizon);
        let settings = self.gap.into_iter().fold(settings, Settings::with_gap);
        self.iterations.into_iter().fold(settings, Settings::with_iteration_limit)
    }

    fn backtest(&self) -> Result<Backtest, Failure> {
        let (mut system, history) = self.inputs.load(self.from)?;
        let mut settings = self.settings();
        self.inputs.river.check_cuts(&history, self.from, self.days)?;
        if let Some(inflow) = self.inflow.load()? {
            let river = system;
            system = inflow.apply(&river, self.from, self.days).map_err(|error| self.inflow.failure(error))?;
            if self.inputs.river.is_seasonal() {
                let cuts = RecomputedCuts::new(&river, &inflow, self.from, self.recompute_days);
                settings = settings.with_cuts(cuts.map_err(|error| self.inputs.failure(error))?);
            }
        }
        Backtest::new(system, history, self.from, self.days, settings).map_err(|error| self.inputs.failure(error))
    }

    fn failure(&self, error: Error) -> Failure {
        match error {
            Error::Backtest(error) => self.inputs.failure(error),
            other => Failure::new(other.is_bad_input(), other),
        }
    }
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    super::limit_threads(args.threads)?;
    let backtest = args.backtest()?;
    let (system, horizon) = (backtest.system(), args.from.horizon_of_days(args.days, Resolution::Hour));
    for defect in system.warnings().into_iter().chain(system.stale_series(horizon)) {
        eprintln!("warning: {}", defect.message);
    }
    let of_paper = args.inputs.paper.filter(|_| args.strategy.is_empty()).into_iter().flat_map(Paper::strategies);
    let backtest = args.strategy.iter().copied().chain(of_paper).fold(backtest, Backtest::with_strategy);
    let replay = if args.restart { Replay::restart(&backtest, &args.out) } else { Replay::open(&backtest, &args.out) };
    let results = replay.and_then(|replay| with_progress(replay, args.days)).map_err(|error| args.failure(error))?;
    let mut gains: String = results.gains().iter().map(gain_line).collect();
    gains += "Profit is at this run's water values. To set it against a run with others, use `nordbid compare`.\n";
    let out = args.out.display();
    print(&format!("{}\n{gains}\nWrote days.csv, report.html, summary.json to {out}\n", table(&results)))
}

fn with_progress(mut replay: Replay<'_>, days: usize) -> Result<Results, Error> {
    let saved = replay.results().days().len();
    if saved > 0 {
        eprintln!("resuming after {saved} saved days");
    }
    let style = ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len} days, {eta} left");
    let bar = ProgressBar::new(days as u64).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let bar = bar.with_position(saved as u64).with_finish(indicatif::ProgressFinish::AndClear);
    bar.reset_eta();
    let (start, mut logged, mut done) = (Instant::now(), Instant::now(), saved);
    while let Some(record) = replay.step()? {
        done += 1;
        bar.set_message(record.day.to_string());
        bar.inc(1);
        if let Some(reason) = &record.skipped {
            bar.suspend(|| eprintln!("warning: {} is skipped by all strategies: {reason}", record.day));
        }
        if bar.is_hidden() && logged.elapsed() >= LOG_INTERVAL {
            let left = start.elapsed().as_secs_f64() * (days - done) as f64 / (done - saved) as f64;
            eprintln!("{}: {done}/{days} days, {left:.0} s left", record.day);
            logged = Instant::now();
        }
    }
    bar.finish_and_clear();
    replay.finish()
}

fn table(results: &Results) -> String {
    let skipped = results.days().iter().filter(|day| day.skipped.is_some()).count();
    let partial = results.days().iter().filter(|day| !day.notes.is_empty()).count();
    let mut text = format!("Days traded: {}", results.days().len() - skipped);
    if skipped + partial > 0 {
        text += &format!(" ({skipped} skipped, {partial} with data missing for the later markets; see days.csv)");
    }
    let row = |[name, profit, share, starts, imbalance, gap]: [&str; 6]| {
        format!("{name:<20}{profit:>13}{share:>18}{starts:>8}{imbalance:>15}{gap:>12}\n")
    };
    text += "\n\n";
    text += &row(["Strategy", "Profit, EUR", "Loss, % of sales", "Starts", "Imbalance, MWh", "Solver gap"]);
    let percent = |share: Option<f64>| share.map_or("-".to_owned(), |share| format!("{:.2} %", 100.0 * share));
    for (name, totals) in results.strategies().iter().filter_map(|name| Some((name, results.totals(name)?))) {
        let ledger = totals.ledger;
        let (profit, imbalance) = (format!("{:.0}", ledger.profit().0), format!("{:.1}", ledger.imbalance_mwh.0));
        let (share, gap) = (percent(totals.loss_percent_of_sales.map(|loss| loss / 100.0)), percent(totals.gap));
        text += &row([name, &profit, &share, &ledger.starts.to_string(), &imbalance, &gap]);
    }
    for (name, accounts) in results.strategies().iter().filter_map(|name| Some((name, results.capacity(name)?))) {
        for (product, account) in accounts {
            let (earned, sold, short) =
                (account.income_eur - account.penalty_eur, account.sold_mwh.0, account.shortfall_mwh.0);
            text += &format!("{name} earned {earned:.0} from {product}: {sold:.0} MW·h sold, {short:.1} not held\n");
        }
    }
    text
}

pub(super) fn gain_line(gain: &Gain) -> String {
    let estimate = gain.estimate;
    let percent = gain
        .percent_of_sales(estimate.total_eur)
        .map_or(String::new(), |percent| format!(" ({percent:+.2} % of sales)"));
    format!(
        "{} over {}: {:+.0} EUR{percent}, 95 % interval {:+.0} to {:+.0}, solver gaps {:.0}{}\n",
        gain.strategy,
        gain.baseline,
        estimate.total_eur.0,
        estimate.low_eur.0,
        estimate.high_eur.0,
        gain.gap_eur.0,
        if estimate.within_noise { "; inside the noise" } else { "" },
    )
}
