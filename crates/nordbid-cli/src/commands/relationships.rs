//! `nordbid relationships`.

use std::path::PathBuf;

use nordbid::core::{Column, DeliveryDay};
use nordbid::io::output;
use nordbid::scenarios::diagnostics::{MarketRelationships, PrincipalComponents};
use serde::Serialize;

use super::history_args::HistoryArgs;
use crate::failure::{self, Failure};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The first delivery day to study, as YYYY-MM-DD [default: all of the history]
    #[arg(long, value_name = "DAY", requires = "days")]
    from: Option<DeliveryDay>,
    /// The number of days
    #[arg(long, requires = "from", value_parser = clap::value_parser!(u16).range(2..=36_500))]
    days: Option<u16>,
    /// Write the JSON to this file instead of standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    history: HistoryArgs,
}

#[derive(Serialize)]
struct Findings {
    relationships: MarketRelationships,
    day_ahead_components: PrincipalComponents,
    reserve_components: Option<PrincipalComponents>,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let mut history = args.history.load()?;
    if let Some((from, days)) = args.from.zip(args.days) {
        history = history.over(from.horizon_of_days(days.into(), history.resolution()));
    }
    let failed = |error: nordbid::scenarios::Error| Failure::input(format!("{}: {error}", args.history.names()));
    let json = output::to_json(&Findings {
        relationships: MarketRelationships::measure(&history).map_err(failed)?,
        day_ahead_components: PrincipalComponents::of_column(&history, &Column::DayAhead).map_err(failed)?,
        reserve_components: PrincipalComponents::of_column(&history, &Column::Reserve).ok(),
    })?;
    match args.out {
        Some(file) => Ok(output::write_file(file, json)?),
        None => failure::print(&json),
    }
}
