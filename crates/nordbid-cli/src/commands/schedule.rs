//! `nordbid schedule`.

use std::path::PathBuf;

use nordbid::core::{DeliveryDay, History, Timestamp};
use nordbid::day::{Commitments, ScheduleSummary, holding_to_files, schedule_in_force, schedule_to_files};
use nordbid::desk::{DaySchedule, Desk};
use nordbid::io::bids::BidFolder;
use nordbid::io::output::{check_folder, exists};
use nordbid::io::state::{KnownState, market_time};

use super::audit::rule_args::RuleArgs;
use super::clear::cleared;
use super::day_args::{DayArgs, parse_time, river_warnings};
use crate::failure::{Failure, print};

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("sales").args(["bids", "trades", "schedule"]).required(true).multiple(true))]
pub(crate) struct Args {
    /// The folder with the day-ahead bids, which are cleared at the history's prices
    #[arg(long, value_name = "DIR", display_order = 2)]
    bids: Option<PathBuf>,
    /// A block that was paradoxically rejected, or with NAME=RATIO cut to that share; repeat for more
    #[arg(long, value_name = "NAME[=RATIO]", requires = "bids", display_order = 2)]
    reject: Vec<String>,
    /// In place of --bids, the saved reply of Nord Pool's GET /auctions/{auctionId}/trades
    #[arg(long, value_name = "FILE", conflicts_with = "bids", display_order = 2)]
    trades: Option<PathBuf>,
    /// The delivery day, where the reply holds no trade
    #[arg(long, value_name = "DAY", requires = "trades", display_order = 2)]
    day: Option<DeliveryDay>,
    /// The FCR-N that was sold, as in fcr.csv
    #[arg(long, value_name = "FILE", display_order = 2)]
    fcr: Option<PathBuf>,
    /// The regulation that was ordered: CSV with start, up_mw and down_mw
    #[arg(long, value_name = "FILE", display_order = 2)]
    activations: Option<PathBuf>,
    /// Meet the activations with the units as in --schedule, but for the starts and stops that they need
    #[arg(long, requires_all = ["schedule", "activations"], conflicts_with_all = ["bids", "trades", "fcr"], display_order = 2)]
    keep_units: bool,
    /// Plan from this time, such as 2026-01-14T10:00 [default: the state's, or the start of the day]
    #[arg(long, value_name = "TIME", value_parser = parse_time, display_order = 2)]
    at: Option<Timestamp>,
    /// The folder for schedule.csv, state.toml, summary.json and report.html
    #[arg(long, value_name = "DIR", display_order = 3)]
    out: PathBuf,
    #[command(flatten)]
    inputs: DayArgs,
    #[command(flatten)]
    rules: RuleArgs,
}

impl Args {
    /// All that is sold for the day. An earlier schedule of the same day hands on its FCR-N and regulation.
    fn commitments(&self, known: &KnownState, history: &History) -> Result<Commitments, Failure> {
        let earlier = Commitments::of_schedule(known);
        let sales = match (&self.bids, &self.trades) {
            (Some(folder), _) => {
                let bids = self.rules.legal_bids(&BidFolder::read(folder)?)?;
                Some(Commitments::of_trade(&cleared(&bids, history, &self.reject)?))
            }
            (_, Some(path)) => Some(Commitments::read_trades(path, self.day, history)?),
            _ => earlier.clone(),
        };
        let all = sales.ok_or_else(|| Failure::input("nothing is sold; give --bids, --trades or --schedule"))?;
        let all = earlier.iter().fold(all, Commitments::with_later_markets_of);
        let all = self.fcr.iter().try_fold(all, |all, path| all.with_reserve_from(path))?;
        Ok(self.activations.iter().try_fold(all, |all, path| all.with_activations_from(path))?)
    }

    /// A typed state or the bids' own summary and report must not be lost.
    fn check_out(&self) -> Result<(), Failure> {
        check_folder(&self.out)?;
        let foreign = ["state.toml", "summary.json", "report.html", "schedule.csv"].map(|name| self.out.join(name));
        match foreign.iter().find(|path| exists(path) && !exists(self.out.join("opening-state.toml"))) {
            Some(path) => Err(Failure::input(format!(
                "{}: `nordbid schedule` did not write this file, and would replace it; choose another folder for --out",
                path.display()
            ))),
            None => Ok(()),
        }
    }
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    args.check_out()?;
    let (inputs, (known, history)) = (&args.inputs, args.inputs.load()?);
    let all = args.commitments(&known, &history)?;
    let (first, end) = (all.horizon().start(), all.horizon().end());
    let start = args.at.or(known.instant().filter(|at| (first..end).contains(at))).unwrap_or(first);
    let place = if args.at.is_some() { "--at" } else { "--state" };
    let rest = all.remaining_at(start).map_err(|error| error.at(place))?;
    let system = known.system_at(start)?;
    let (history, guessed) = all.complete_prices(&history).map_err(Failure::input)?;

    let desk = Desk::new(inputs.settings()).map_err(|error| inputs.failure(error))?;
    let day = desk.rest_of_day(&system, &history, rest.horizon());
    let awards = inputs.awards(&known, rest.horizon())?;
    let (day, position) = (day.map_err(|error| inputs.failure(error))?, rest.position());
    let schedule = if args.keep_units {
        let earlier = schedule_in_force(&desk, &known, &history, Some(start), false).map_err(|e| inputs.failure(e))?;
        // Room that is sold as capacity for regulation is there to be used for it.
        let kept = earlier.for_balancing(&awards);
        let new = kept.and_then(|kept| kept.with_activations(position.balancing().unwrap_or_default()));
        new.and_then(|new| day.following(&position, new.flows().clone(), new.bands().to_vec()))
    } else {
        day.schedule_with_awards(&position, &awards)
    };
    let schedule = schedule.map_err(|error| inputs.failure(error))?;
    let holding = schedule.holding(&awards).map_err(|error| inputs.failure(error))?;
    let mut warnings = river_warnings(schedule.day().system(), rest.horizon());
    warnings.extend(holding.warnings());
    if guessed > 0 {
        warnings.push(format!("{guessed} periods have no trade and no published price, and take the nearest trade's"));
    }
    let begun = DeliveryDay::containing(start).is_ok_and(|day| day.start() != start);
    if begun && system.stations().iter().any(|station| station.water_use().is_some()) {
        warnings.push("water_use_mm3 counts from the state's time; take off what was used before it".into());
    }
    let mut files = schedule_to_files(&schedule, &warnings).map_err(|error| inputs.failure(error))?;
    files.append(holding_to_files(schedule.day().system(), &awards, &holding));
    files.write(&args.out)?;
    let summary = ScheduleSummary::new(&schedule, &warnings);
    summary.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    let names = files.names().collect::<Vec<_>>().join(", ");
    print(&format!("{}\nWrote {names} to {}\n", text(&schedule, &summary), args.out.display()))
}

fn text(schedule: &DaySchedule, summary: &ScheduleSummary) -> String {
    let (system, run) = (schedule.day().system(), schedule.simulation());
    let mut lines = vec![
        format!("Schedule from {} until midnight", market_time(summary.start)),
        format!("Sold:      {:.1} for {:.0}", summary.sold_mwh, summary.day_ahead_eur),
        format!("Output:    {:.1}, from water worth {:.0}", summary.output_mwh, summary.water_eur),
        format!("Imbalance: {:.1}", summary.imbalance_mwh),
        String::new(),
    ];
    let clock = |instant: Timestamp| DeliveryDay::time_zone().to_datetime(instant).strftime("%H:%M").to_string();
    for unit in 0..system.units().len() {
        let periods: Vec<_> = schedule.day().horizon().periods().zip(schedule.flows().running(unit)).collect();
        let runs = periods.chunk_by(|a, b| a.1 == b.1).filter(|run| *run[0].1);
        let runs: Vec<_> =
            runs.map(|run| format!("{}-{}", clock(run[0].0.start()), clock(run[run.len() - 1].0.end()))).collect();
        let what = if runs.is_empty() { "stands still".to_owned() } else { format!("runs {}", runs.join(", ")) };
        lines.push(format!("{} {what}", system.unit_name(unit)));
    }
    for (reservoir, closing) in system.reservoirs().iter().zip(run.end_state().volumes()) {
        lines.push(format!("{} goes from {:.3} to {closing:.3}", reservoir.name(), reservoir.volume().0));
    }
    lines.join("\n") + "\n"
}
