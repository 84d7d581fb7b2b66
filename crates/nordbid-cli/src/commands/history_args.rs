//! The arguments that name a market history.

use std::path::PathBuf;

use nordbid::core::{Column, History, Resolution};
use nordbid::io::downloads::Reader;

use crate::failure::Failure;

/// `--history` and the options for reading it.
#[derive(Debug, clap::Args)]
pub(crate) struct HistoryArgs {
    /// History CSV or publishers' downloads; several are merged
    #[arg(long = "history", value_name = "FILE", required = true, num_args = 1..)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    options: ReadOptions,
}

impl HistoryArgs {
    /// Reads the history, and says on standard error what was recognised.
    pub(crate) fn load(&self) -> Result<History, Failure> {
        self.options.load(&self.files, None)
    }

    /// Whether no file is named, which only a command that can do without a history allows.
    pub(crate) fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    /// Reads another file of series in the same way.
    pub(crate) fn load_other(&self, file: &std::path::Path) -> Result<History, Failure> {
        self.options.load(&[file.to_owned()], None)
    }

    /// The files' names, for a message about what they lack.
    pub(crate) fn names(&self) -> String {
        self.files.iter().map(|file| file.display().to_string()).collect::<Vec<_>>().join(", ")
    }
}

/// How files are read, wherever they are named.
#[derive(Debug, clap::Args)]
pub(crate) struct ReadOptions {
    /// The bidding zone, such as NO2, where the files hold several
    #[arg(long)]
    area: Option<String>,
    /// Read the column HEADER as the history column NAME, as in day_ahead_eur_mwh=Price; repeat for more
    #[arg(long, value_name = "NAME=HEADER", value_parser = name_and_header, help_heading = OTHER_TABLES)]
    column: Vec<(Column, String)>,
    /// The column with each period's start [default: start]
    #[arg(long, value_name = "HEADER", requires = "column", help_heading = OTHER_TABLES)]
    time_column: Option<String>,
    /// The column with the time of day, where the time column holds only dates
    #[arg(long, value_name = "HEADER", requires = "column", help_heading = OTHER_TABLES)]
    clock_column: Option<String>,
    /// The column with each period's end
    #[arg(long, value_name = "HEADER", requires = "column", help_heading = OTHER_TABLES)]
    end_column: Option<String>,
    /// The column with each row's area
    #[arg(long, value_name = "HEADER", requires = "column", help_heading = OTHER_TABLES)]
    area_column: Option<String>,
    /// The zone of times without an offset: UTC, CET, EET, Europe/Oslo, UTC+1, ...
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true, help_heading = OTHER_TABLES)]
    time_zone: Option<String>,
}

const OTHER_TABLES: &str = "Tables from other sources";

impl ReadOptions {
    pub(crate) fn load(&self, files: &[PathBuf], resolution: Option<Resolution>) -> Result<History, Failure> {
        let mut reader = resolution.into_iter().fold(Reader::new(), Reader::with_resolution);
        reader = self.area.iter().fold(reader, Reader::with_area);
        reader = self.column.iter().fold(reader, |reader, (column, header)| reader.with_column(column.clone(), header));
        reader = self.time_column.iter().fold(reader, Reader::with_time_column);
        reader = self.clock_column.iter().fold(reader, Reader::with_clock_column);
        reader = self.end_column.iter().fold(reader, Reader::with_end_column);
        reader = self.area_column.iter().fold(reader, Reader::with_area_column);
        reader = self.time_zone.iter().try_fold(reader, |reader, zone| reader.with_time_zone(zone))?;
        let reading = reader.read(files)?;
        eprintln!("{reading}");
        Ok(reading.history)
    }
}

fn name_and_header(argument: &str) -> Result<(Column, String), String> {
    let is_name = |name: &str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    match argument.split_once('=').map(|(name, header)| (name.trim(), header.trim())) {
        Some((name, header)) if is_name(name) && !header.is_empty() => {
            Ok((name.to_lowercase().into(), header.to_owned()))
        }
        _ => Err("write the history column, then the table's header, as in day_ahead_eur_mwh=Price".to_owned()),
    }
}
