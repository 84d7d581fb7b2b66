//! `nordbid audit`.

pub(super) mod rule_args;
mod summary;

use std::path::PathBuf;

use nordbid::core::{DeliveryDay, Eur, EurPerMwh, History, Horizon, Mw};
use nordbid::desk::{StressCheck, plant_audit, station_fees};
use nordbid::hydro::HydroSystem;
use nordbid::io::bids::BidFolder;
use nordbid::io::output::to_json;
use nordbid::market::audit::{Audit, BidRecord, Statistics, StatisticsOptions, Warning};
use nordbid::market::{DayAheadBids, Error, Rejections, Violation};

use super::history_args::ReadOptions;
use crate::failure::{self, Failure};
use rule_args::RuleArgs;

#[derive(Debug, clap::Args)]
#[command(after_help = "Exit codes: 0 legal bids, even with warnings; 1 rule violations; 2 unreadable input.")]
pub(crate) struct Args {
    /// Folders with bids.csv, or a folder of such folders, one for each day
    #[arg(long, value_name = "DIR", required = true, num_args = 1..)]
    bids: Vec<PathBuf>,
    /// The river behind the bids, for the stress check and for warnings about fees, unit limits and capacity
    #[arg(long, value_name = "FILE")]
    system: Option<PathBuf>,
    /// Power delivered outside the auction in every period
    #[arg(long, value_name = "MW", requires = "system", default_value_t = 0.0, value_parser = power)]
    obligation_mw: f64,
    /// Capacity kept for reserve markets in every period
    #[arg(long, value_name = "MW", requires = "system", default_value_t = 0.0, value_parser = power)]
    reserved_mw: f64,
    /// Leave out the stress check, as for past days on which the river stood otherwise
    #[arg(long, requires = "system")]
    no_stress: bool,
    /// Realised prices, for statistics over the days
    #[arg(long, value_name = "FILE", num_args = 1..)]
    history: Vec<PathBuf>,
    /// The days within which perfect price knowledge may move output
    #[arg(long, value_name = "DAYS", requires = "history", default_value_t = 14)]
    window_days: u32,
    /// Count what is offered at this price as water that could not be kept [default: the fee's break-even price]
    #[arg(long, value_name = "EUR_MWH", requires = "history", allow_negative_numbers = true)]
    inflexible_up_to: Option<f64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    read: ReadOptions,
    #[command(flatten)]
    rules: RuleArgs,
}

fn power(argument: &str) -> Result<f64, &'static str> {
    argument.parse().ok().filter(|mw: &f64| mw.is_finite() && *mw >= 0.0).ok_or("give a number of MW, 0 or more")
}

#[derive(serde::Serialize)]
struct Findings {
    days: Vec<Day>,
    statistics: Option<Statistics>,
}

#[derive(serde::Serialize)]
struct Day {
    day: DeliveryDay,
    file: String,
    violations: Vec<Located>,
    warnings: Vec<Warning>,
    hint: Option<String>,
    stress: Option<StressCheck>,
    /// What the stress check found, or why it could not be run.
    stress_warnings: Vec<String>,
}

#[derive(serde::Serialize)]
struct Located {
    #[serde(flatten)]
    violation: Violation,
    /// The message after its file and line.
    text: String,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let mut folders = args.bids.iter().map(BidFolder::read_all).collect::<Result<Vec<_>, _>>()?.concat();
    folders.sort_by_key(BidFolder::day);
    let system = args.system.as_ref().map(nordbid::io::system::read).transpose()?;
    let history = (!args.history.is_empty()).then(|| args.read.load(&args.history, None)).transpose()?;

    let days = folders.iter().map(|folder| args.audit(folder, system.as_ref())).collect::<Result<Vec<_>, _>>()?;
    let violations: usize = days.iter().map(|day| day.violations.len()).sum();
    let statistics =
        history.filter(|_| violations == 0).map(|history| args.measure(&folders, &history, system.as_ref()));
    let findings = Findings { days, statistics: statistics.transpose()? };
    failure::print(&if args.json { to_json(&findings)? } else { summary::text(&findings, system.is_some()) })?;
    if violations > 0 {
        return Err(Failure::other("the bids break the market's rules; mend them before you submit"));
    }
    Ok(())
}

impl Args {
    fn audit(&self, folder: &BidFolder, system: Option<&HydroSystem>) -> Result<Day, Failure> {
        let rules = self.rules.rules_for(folder)?;
        let locate = |violation| Located { text: folder.locate(&violation).to_string(), violation };
        let violations: Vec<_> = folder.draft().violations(rules).into_iter().map(locate).collect();
        // Bids that only need rounding are still worth warning about.
        let bids = folder.draft().round(rules).ok();
        let warnings = bids.as_ref().map(|bids| self.plant(bids.horizon(), system)?.warnings(bids));
        let stress = system.zip(bids.as_ref()).filter(|_| !self.no_stress);
        let (stress, stress_warnings) =
            match stress.map(|(system, bids)| StressCheck::of_river(system, Mw(self.obligation_mw), bids)) {
                Some(Ok(check)) => (Some(check.clone()), check.warnings()),
                Some(Err(error)) => (None, vec![format!("the bids could not be checked on stress days: {error}")]),
                None => (None, Vec::new()),
            };
        Ok(Day {
            day: folder.day(),
            file: folder.matrix_path().display().to_string(),
            hint: self.rules.hint(folder).filter(|_| !violations.is_empty()),
            warnings: warnings.transpose().map_err(Failure::input)?.unwrap_or_default(),
            violations,
            stress,
            stress_warnings,
        })
    }

    fn plant(&self, horizon: Horizon, system: Option<&HydroSystem>) -> Result<Audit, Error> {
        let throughout = |mw| vec![Mw(mw); horizon.len()];
        let audit = system.map_or(Ok(Audit::new(horizon)), |system| plant_audit(system, horizon))?;
        Ok(audit.with_obligations(throughout(self.obligation_mw)).with_reserved(throughout(self.reserved_mw)))
    }

    fn measure(
        &self,
        folders: &[BidFolder],
        history: &History,
        system: Option<&HydroSystem>,
    ) -> Result<Statistics, Failure> {
        let record = |folder| {
            let bids = self.rules.legal_bids(folder)?;
            let prices =
                bids.realised_prices(history).map_err(|error| Failure::input(format!("--history: {error}")))?;
            record(bids, &prices, system).map_err(Failure::input)
        };
        let records = folders.iter().map(record).collect::<Result<Vec<_>, _>>()?;
        let start_cost = system.map_or(Eur::ZERO, |system| {
            system.units().map(|unit| unit.start_cost()).sum::<Eur>() / system.units().len().max(1) as f64
        });
        let options = StatisticsOptions::new().with_start_cost(start_cost).with_window_days(self.window_days);
        let options =
            self.inflexible_up_to.map(EurPerMwh).into_iter().fold(options, StatisticsOptions::with_inflexible_up_to);
        Statistics::measure(&records, &options).map_err(Failure::input)
    }
}

/// A portfolio's lowest offer is taken to come from its station with the lowest fee.
fn record(bids: DayAheadBids, prices: &[EurPerMwh], system: Option<&HydroSystem>) -> Result<BidRecord, Error> {
    let stations = system.map(|system| station_fees(system, bids.horizon())).transpose()?.unwrap_or_default();
    let lowest = prices.iter().enumerate().filter_map(|(period, &price)| {
        stations.iter().map(|fees| fees[period]).min_by(|a, b| a.at(price).0.total_cmp(&b.at(price).0))
    });
    let record = BidRecord::new(bids, prices, &Rejections::new())?;
    if stations.is_empty() { Ok(record) } else { record.with_fees(lowest) }
}
