//! The arguments that the commands after the auction share.

use std::path::PathBuf;

use nordbid::backtest::{Error, Market, Settings};
use nordbid::core::jiff::civil::DateTime;
use nordbid::core::{DeliveryDay, History, Horizon, Timestamp};
use nordbid::day;
use nordbid::hydro::HydroSystem;
use nordbid::io::output::exists;
use nordbid::io::state::KnownState;
use nordbid::market::capacity::Awards;

use super::history_args::HistoryArgs;
use super::reserve_args::{CAPACITY, ReserveArgs, awards};
use super::river_args::RiverArgs;
use crate::failure::Failure;

const MODELS: &str = "Markets and models";

/// The river, the history, and how the rest of a day is planned.
#[derive(Debug, clap::Args)]
pub(crate) struct DayArgs {
    #[command(flatten)]
    river: RiverArgs,
    #[command(flatten)]
    history: HistoryArgs,
    /// As for `bid`; without reserve, running units hold no compulsory FCR-N band
    #[arg(long, value_name = "A,B", value_delimiter = ',', help_heading = MODELS)]
    markets: Vec<Market>,
    /// Plan this many days beyond the delivery day
    #[arg(long, value_name = "DAYS", default_value_t, help_heading = MODELS)]
    look_ahead: usize,
    /// The reserve capacity that is sold: CSV with product, start, end and volume_mw [default: that of --schedule]
    #[arg(long, value_name = "FILE", help_heading = CAPACITY)]
    awards: Option<PathBuf>,
    #[command(flatten)]
    pub(super) reserves: ReserveArgs,
}

impl DayArgs {
    pub(super) fn load(&self) -> Result<(KnownState, History), Failure> {
        Ok((self.river.read()?, self.history.load()?))
    }

    pub(super) fn settings(&self) -> Settings {
        let settings = self.reserves.apply(self.river.apply(Settings::new())).with_look_ahead_days(self.look_ahead);
        if self.markets.is_empty() { settings } else { settings.with_markets(self.markets.iter().copied()) }
    }

    /// The awards for the day of `horizon`: those given, or else those that a schedule of that same day holds.
    pub(super) fn awards(&self, known: &KnownState, horizon: Horizon) -> Result<Awards, Failure> {
        let same_day = known.schedule().is_some_and(|schedule| schedule.flows.horizon().end() == horizon.end());
        let earlier = self.river.schedule().filter(|_| same_day).map(|folder| folder.join(day::AWARDS_FILE));
        let path = self.awards.clone().or(earlier.filter(|path| exists(path)));
        awards(path.as_deref(), DeliveryDay::containing(horizon.start()).map_err(Failure::input)?, &self.settings())
    }

    /// Whether a product other than FCR-N is traded that closes after the day-ahead auction.
    pub(super) fn trades_late(&self, day: DeliveryDay) -> bool {
        self.settings().traded_products(day).iter().any(|product| !product.closes_before_day_ahead())
    }

    /// Whether the markets leave out FCR-N, for FCR-D or for products of the user's own.
    pub(super) fn leaves_out_fcr_n(&self) -> bool {
        let others = self.markets.contains(&Market::FcrD) || !self.markets.is_empty() && self.reserves.has_products();
        others && !self.markets.contains(&Market::Reserve)
    }

    /// The error, under the name of the file that it concerns.
    pub(super) fn failure(&self, error: impl Into<day::Error>) -> Failure {
        let (error, system) = (error.into(), self.river.path().display());
        let message = match &error {
            day::Error::Backtest(Error::History(_)) => format!("{}: {error}", self.history.names()),
            day::Error::Backtest(Error::NoWaterValues) => format!("{system}: {error} (--water-value trailing)"),
            day::Error::Backtest(Error::System(_) | Error::Optim(_)) => format!("{system}: {error}"),
            _ => error.to_string(),
        };
        Failure::new(error.is_bad_input(), message)
    }
}

/// What is doubtful in the river's file, for these periods.
pub(super) fn river_warnings(system: &HydroSystem, horizon: Horizon) -> Vec<String> {
    system.warnings().into_iter().chain(system.stale_series(horizon)).map(|defect| defect.message).collect()
}

/// An instant with its offset, or without one on the market's clock.
pub(super) fn parse_time(text: &str) -> Result<Timestamp, String> {
    let local = || {
        let clock = text.parse::<DateTime>().ok()?;
        DeliveryDay::time_zone().to_ambiguous_timestamp(clock).unambiguous().ok()
    };
    let instant = text.parse().ok().or_else(local).filter(|&instant| DeliveryDay::containing(instant).is_ok());
    instant.ok_or_else(|| {
        "give a time such as 2026-01-14T10:00 in CET/CEST; in the hour of a clock change, add its offset".to_owned()
    })
}
