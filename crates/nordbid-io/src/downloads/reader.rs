//! The reader's options, and the way from files to a history.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use nordbid_core::jiff::tz::TimeZone;
use nordbid_core::{Column, Resolution};

use super::merge::{self, Held};
use super::options::Options;
use super::sheet::Sheet;
use super::summary::{Reading, Source};
use super::{areas, recognise, unit};
use crate::error::{Error, Problems, Result, listed, quoted};
use crate::table::times;
use crate::{limits, text};

/// Reads downloads and history files, and merges them into one area's history.
///
/// ```
/// use nordbid_core::Column;
/// use nordbid_io::downloads::Reader;
///
/// // Made-up prices in Energinet's layout: newest first, two areas, two currencies.
/// let download = "HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR\n\
///                 2024-01-01 01:00;2024-01-01 02:00;DK1;300,00;40,25\n\
///                 2024-01-01 01:00;2024-01-01 02:00;DK2;373,00;50,00\n\
///                 2024-01-01 00:00;2024-01-01 01:00;DK1;224,00;30,00\n";
/// let reading = Reader::new().with_area("DK1").parse([("prices.csv", download)])?;
/// let prices = reading.history.values(&Column::DayAhead, reading.history.horizon())?;
/// assert_eq!(prices, [30.0, 40.25]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Reader {
    resolution: Option<Resolution>,
    options: Options,
}

impl Reader {
    /// A reader for files that hold one area.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the area, by code (`NO2`), city (`Kr.sand`) or energy identification code.
    pub fn with_area(mut self, area: impl AsRef<str>) -> Self {
        self.options.area = Some(areas::canonical(area.as_ref()));
        self
    }

    /// Resamples the result. By default it has the shortest resolution in the files.
    pub fn with_resolution(self, resolution: Resolution) -> Self {
        Self { resolution: Some(resolution), ..self }
    }

    /// Sets the zone of times without an offset, in history CSV and tables with named columns. It is `UTC`, `CET` or
    /// `EET` (both with summer time), a name such as `Europe/Oslo`, or a fixed offset such as `UTC+1`.
    ///
    /// # Errors
    /// When the zone is not known.
    pub fn with_time_zone(mut self, name: &str) -> Result<Self> {
        let abbreviated = name.split('/').map(times::zone_by_abbreviation).collect::<Option<Vec<_>>>();
        let fixed = || {
            let offset = name.to_uppercase().replace("UTC", "").replace("GMT", "");
            offset.starts_with(['+', '-']).then(|| times::zone_in(&format!("UTC{offset}")))?
        };
        let zone = abbreviated.and_then(|mut zones| zones.pop()).or_else(fixed).or_else(|| TimeZone::get(name).ok());
        let unknown = || {
            Error::input(format!("the time zone {} is not known", quoted(name)))
                .mend("use UTC, CET, EET, a name such as Europe/Oslo, or an offset such as UTC+1")
        };
        self.options.time_zone = Some(zone.ok_or_else(unknown)?);
        Ok(self)
    }

    /// Reads the column under `header` as `column`, in every table that has it. Such a table gives only the named
    /// columns. A unit in the header, such as kWh, is converted; another currency is an error.
    pub fn with_column(mut self, column: Column, header: impl Into<String>) -> Self {
        self.options.columns.push((column, header.into()));
        self
    }

    /// Names the column of period starts in tables with named columns. The default is `start`, or failing that a
    /// first column of times without a header.
    pub fn with_time_column(mut self, header: impl Into<String>) -> Self {
        self.options.time_column = Some(header.into());
        self
    }

    /// Names the column with the time of day, where the time column holds only dates.
    pub fn with_clock_column(mut self, header: impl Into<String>) -> Self {
        self.options.clock_column = Some(header.into());
        self
    }

    /// Names the column of period ends. Without one, a row lasts until the next, but at most an hour.
    pub fn with_end_column(mut self, header: impl Into<String>) -> Self {
        self.options.end_column = Some(header.into());
        self
    }

    /// Names the column that holds each row's area.
    pub fn with_area_column(mut self, header: impl Into<String>) -> Self {
        self.options.area_column = Some(header.into());
        self
    }

    /// Reads and merges files.
    ///
    /// # Errors
    /// When a file cannot be read, and as [`parse`](Self::parse).
    pub fn read(&self, files: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Reading> {
        let read = |file: &Path| recognise::file(file, &text::read_bytes(file, limits::FILE_BYTES)?, &self.options);
        self.combine(files.into_iter().map(|file| read(file.as_ref())))
    }

    /// Merges files that are in memory, each with the name to use in messages.
    ///
    /// # Errors
    /// When a file is not recognised, is damaged or is over the [limits](crate::limits); when the files hold several
    /// areas and none is chosen, or lack the chosen one; and when two sources disagree on a value.
    pub fn parse(&self, files: impl IntoIterator<Item = (impl AsRef<Path>, impl AsRef<[u8]>)>) -> Result<Reading> {
        self.combine(
            files.into_iter().map(|(name, content)| recognise::file(name.as_ref(), content.as_ref(), &self.options)),
        )
    }

    fn combine(&self, files: impl Iterator<Item = Result<Vec<(PathBuf, Sheet)>>>) -> Result<Reading> {
        let mut problems = Problems::default();
        let (mut sheets, mut sources) = (Vec::new(), Vec::new());
        for file in files {
            for (file, mut sheet) in problems.keep(file).unwrap_or_default() {
                let source = self.keep_area(&mut sheet).and_then(|()| describe(&file, &sheet));
                sources.extend(problems.keep(source.map_err(|error| error.in_file(&file))));
                sheets.push((file, sheet));
            }
        }
        problems.finish()?;
        if sheets.is_empty() {
            return Err(Error::input("no file is given").mend("name at least one"));
        }
        self.check_named_columns(&sources)?;
        let area = self.only_area(&sheets)?;
        let held = sheets.iter().flat_map(|(file, sheet)| {
            sheet.tracks.iter().map(|track| Held { track, file, counts_records: sheet.counts_records })
        });
        let mut history = merge::merge(&held.collect::<Vec<_>>())?;
        if let Some(resolution) = self.resolution {
            history = history.resample(resolution);
        }
        Ok(Reading { history, area, sources })
    }

    fn keep_area(&self, sheet: &mut Sheet) -> Result<()> {
        let Some(area) = &self.options.area else { return Ok(()) };
        let found = areas_in(sheet);
        if !found.is_empty() && !found.contains(area.as_str()) {
            return Err(lacks_area(area, found));
        }
        sheet.tracks.retain(|track| track.area.as_ref().is_none_or(|own| own == area));
        Ok(())
    }

    fn only_area(&self, sheets: &[(PathBuf, Sheet)]) -> Result<Option<String>> {
        let found: BTreeSet<&str> = sheets.iter().flat_map(|(_, sheet)| areas_in(sheet)).collect();
        if found.len() > 1 {
            let error =
                Error::input(format!("there are several areas: {}", listed(found))).mend("choose one with --area");
            let mixed = sheets.iter().find(|(_, sheet)| areas_in(sheet).len() > 1);
            return Err(mixed.into_iter().fold(error, |error, (file, _)| error.in_file(file)));
        }
        let Some(area) = self.options.area.as_deref().or(found.first().copied()) else { return Ok(None) };
        let elsewhere = sheets.iter().filter(|(_, sheet)| !sheet.covers.is_empty() && !sheet.covers.contains(&area));
        Error::all(elsewhere.map(|(file, sheet)| lacks_area(area, sheet.covers).in_file(file)))?;
        Ok(Some(area.to_owned()))
    }

    fn check_named_columns(&self, sources: &[Source]) -> Result<()> {
        let unused = self.options.columns.iter().filter(|(column, _)| {
            !sources.iter().any(|source| source.format == super::own::NAMED && source.columns.contains(column))
        });
        Error::all(unused.map(|(column, header)| {
            Error::input(format!("no file has a column {} that can be read as {column}", quoted(header)))
                .mend("check the header given with --column, and its currency")
        }))
    }
}

fn areas_in(sheet: &Sheet) -> BTreeSet<&str> {
    sheet.tracks.iter().filter_map(|track| track.area.as_deref()).collect()
}

fn lacks_area(area: &str, found: impl IntoIterator<Item = impl std::fmt::Display>) -> Error {
    Error::input(format!("there are no values for {area}, only for {}", listed(found)))
        .mend("choose another area with --area, or leave the file out")
}

fn describe(file: &Path, sheet: &Sheet) -> Result<Source> {
    let columns: BTreeSet<&Column> = sheet.tracks.iter().map(|track| &track.column).collect();
    let foreign = columns.iter().filter_map(|column| {
        let euros = unit::in_euros(column).filter(|euros| !columns.contains(euros))?;
        Some(format!("{column} is not in EUR and is not used as {euros}; download the prices in EUR"))
    });
    Ok(Source {
        file: file.to_owned(),
        format: sheet.format.to_owned(),
        horizon: merge::horizon_of(sheet.tracks.iter())?,
        notes: sheet.notes.iter().cloned().chain(foreign).collect(),
        columns: columns.into_iter().cloned().collect(),
    })
}
