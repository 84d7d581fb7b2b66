//! `nordbid offer`, and the arguments that its markets share.

mod balancing;
mod capacity;
mod fcr;

use std::path::{Path, PathBuf};

use nordbid::backtest::Settings;
use nordbid::core::{History, Timestamp};
use nordbid::day::{Sender, schedule_in_force};
use nordbid::desk::{DaySchedule, Desk};
use nordbid::io::orders::{CodedId, Zone};
use nordbid::io::output::{FileSet, check_folder};
use nordbid::market::capacity::Awards;

use super::day_args::{DayArgs, parse_time, river_warnings};
use crate::failure::{Failure, print};

const DOCUMENTS: &str = "Documents for the system operator";

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Market {
    /// Offer aFRR and mFRR capacity before the day-ahead auction, as CSV and XML
    Capacity(capacity::Args),
    /// Offer FCR-N, and with --markets fcr-d also FCR-D, from a schedule, as CSV and XML
    Fcr(OfferArgs),
    /// Offer up and down regulation (mFRR) from a schedule, as balancing.csv and XML
    Balancing(balancing::Args),
}

pub(crate) fn run(market: Market) -> Result<(), Failure> {
    match market {
        Market::Capacity(args) => capacity::run(args),
        Market::Fcr(mut args) => args.follow_zone().and_then(|()| fcr::run(&args)),
        Market::Balancing(mut args) => args.offer.follow_zone().and_then(|()| balancing::run(&args)),
    }
}

#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("plan").arg("schedule").required(true))]
pub(crate) struct OfferArgs {
    /// The present time, such as 2026-01-14T10:00: bid from then on, and update or cancel the earlier bids
    #[arg(long, value_name = "TIME", value_parser = parse_time, display_order = 2)]
    at: Option<Timestamp>,
    /// The folder with the earlier bids [default: that of --out]
    #[arg(long, value_name = "DIR", requires = "at", display_order = 2)]
    earlier: Option<PathBuf>,
    /// The folder for the bids
    #[arg(long, value_name = "DIR", display_order = 3)]
    out: PathBuf,
    #[command(flatten)]
    inputs: DayArgs,
    #[command(flatten)]
    party: PartyArgs,
}

/// The ids that a document needs.
#[derive(Debug, clap::Args)]
struct PartyArgs {
    /// Your id as a balancing service provider: an EIC code, or SCHEME:ID as in A10:7080000000001
    #[arg(long, value_name = "ID", value_parser = coded_id, requires_all = ["resource", "zone"], help_heading = DOCUMENTS)]
    party: Option<CodedId>,
    /// The id under which the river is bid: an EIC code, or SCHEME:ID as in NNO:NOKG00001
    #[arg(long, value_name = "ID", value_parser = coded_id, requires = "party", help_heading = DOCUMENTS)]
    resource: Option<CodedId>,
    /// The river's bidding zone, such as NO2
    #[arg(long, help_heading = DOCUMENTS)]
    zone: Option<Zone>,
}

fn coded_id(text: &str) -> Result<CodedId, nordbid::io::Error> {
    let (scheme, id) = text.split_once(':').unwrap_or(("A01", text));
    CodedId::new(scheme, id)
}

impl PartyArgs {
    fn sender(&self, now: Option<Timestamp>) -> Option<Sender> {
        Some(Sender::new(self.party.clone()?, self.resource.clone()?, self.zone?, now.unwrap_or_else(Timestamp::now)))
    }

    /// Whether a zone is given that lies outside the country with this code.
    fn is_outside(&self, country: &str) -> bool {
        self.zone.is_some_and(|zone| !zone.to_string().starts_with(country))
    }
}

impl OfferArgs {
    fn follow_zone(&mut self) -> Result<(), Failure> {
        self.inputs.reserves.follow(self.party.zone)
    }

    /// What is left of the schedule, with a warning if the river can no longer follow it, and the awards that it holds.
    fn schedule(&self, settings: Settings, with_reserve: bool) -> Result<(DaySchedule, Awards, History), Failure> {
        check_folder(&self.out)?;
        let (inputs, (known, history)) = (&self.inputs, self.inputs.load()?);
        let desk = Desk::new(settings).map_err(|error| inputs.failure(error))?;
        let schedule = schedule_in_force(&desk, &known, &history, self.at, with_reserve);
        let schedule = schedule.map_err(|error| inputs.failure(error))?;
        for warning in river_warnings(schedule.day().system(), schedule.day().horizon()) {
            eprintln!("warning: {warning}");
        }
        if schedule.breaks_limits() {
            eprintln!(
                "warning: the schedule breaks the river's limits; if they have changed, run `nordbid schedule` again"
            );
        }
        let awards = inputs.awards(&known, schedule.day().horizon())?;
        Ok((schedule, awards, history))
    }

    /// The folder of the bids that this round replaces. A round without --at is the first.
    fn earlier(&self) -> Option<&Path> {
        self.at.map(|_| self.earlier.as_deref().unwrap_or(&self.out))
    }

    fn write_and_print(&self, files: &FileSet, text: &str) -> Result<(), Failure> {
        files.write(&self.out)?;
        print(&format!("{text}\nWrote {} to {}\n", files.names().collect::<Vec<_>>().join(", "), self.out.display()))
    }
}
