//! The case file of internal balancing, as plain data. `docs/reference/intraday-case.md` describes each key.

mod orders;
mod sections;

pub use sections::{InflowSection, MarketSection, SyntheticSection, WaterValueSource, WindSection};

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use nordbid_core::{Column, DeliveryDay, History, Horizon, Period, Resolution};
use nordbid_hydro::HydroSystem;
use nordbid_market::OrderBook;
use serde::Deserialize;

use crate::downloads::Reader;
use crate::table::normalise;
use crate::toml_file::{TomlFile, unknown};
use crate::{Error, Result, system, text};

/// Ten years.
const MOST_DAYS: usize = 3660;

/// A case of internal balancing with the files that it names read. The model checks the ranges of its numbers.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct IntradayFile {
    /// The river on the first day, with its forecast inflow.
    pub system: HydroSystem,
    /// Prices, wind and updated inflow.
    pub history: History,
    /// The first delivery day.
    pub day: DeliveryDay,
    /// The number of days in a row.
    pub days: usize,
    /// The length of the periods: `minutes`, or that of the history.
    pub resolution: Resolution,
    /// Where water values come from.
    pub water_value: WaterValueSource,
    /// `[[wind]]`. If the key is absent and the history has a wind column, one farm with the defaults.
    pub wind: Vec<WindSection>,
    /// `[[inflow]]`.
    pub inflow: Vec<InflowSection>,
    /// `[market]`.
    pub market: MarketSection,
    /// The books of `market.order_book`, for the periods that have orders.
    pub order_books: Option<BTreeMap<Period, OrderBook>>,
    file: TomlFile,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    system: PathBuf,
    history: Vec<PathBuf>,
    area: Option<String>,
    day: DeliveryDay,
    days: Option<usize>,
    minutes: Option<Resolution>,
    #[serde(default)]
    water_value: WaterValueSource,
    wind: Option<Vec<WindSection>>,
    #[serde(default)]
    inflow: Vec<InflowSection>,
    #[serde(default)]
    market: MarketSection,
}

impl IntradayFile {
    /// Reads a case, its river, its history and any order book. `history` replaces the case's list unless it is empty.
    ///
    /// # Errors
    /// When a file cannot be read, a key is unknown or missing, or keys contradict one another.
    pub fn read(path: impl AsRef<Path>, history: &[PathBuf]) -> Result<Self> {
        let file = TomlFile::read(&path)?;
        let folder = path.as_ref().parent().unwrap_or(Path::new(""));
        let keys: Keys = file.deserialize()?;
        let days = keys.days.unwrap_or(1);
        if !(1..=MOST_DAYS).contains(&days) {
            let error = Error::input(format!("days is {days}")).mend(format!("give 1 to {MOST_DAYS}"));
            return Err(file.locate("days", error));
        }
        keys.market.check(&file)?;
        let system = system::read(folder.join(&keys.system))?;
        let files = match history {
            [] => keys.history.iter().map(|name| folder.join(name)).collect(),
            given => given.to_vec(),
        };
        if files.is_empty() {
            let error = Error::input("no history file is named").mend("add one to the list, or pass --history");
            return Err(file.locate("history", error));
        }
        let history = keys.area.iter().fold(Reader::new(), Reader::with_area).read(&files)?.history;
        let resolution = keys.minutes.unwrap_or(history.resolution());
        let books = keys.market.order_book.as_ref().map(|name| {
            let (path, horizon) = (folder.join(name), keys.day.horizon_of_days(days, resolution));
            orders::parse(&text::read(&path)?, horizon).map_err(|error| error.in_file(&path))
        });
        let has_wind = [Column::Wind, Column::WindForecast].iter().any(|column| history.series(column).is_some());
        Ok(Self {
            system,
            day: keys.day,
            days,
            resolution,
            water_value: keys.water_value,
            wind: keys.wind.unwrap_or_else(|| has_wind.then(WindSection::default).into_iter().collect()),
            inflow: keys.inflow,
            order_books: books.transpose()?,
            market: keys.market,
            history,
            file,
        })
    }

    /// Whether the history has a column of this name.
    pub fn has_column(&self, name: &str) -> bool {
        self.history.series(&normalise(name).into()).is_some()
    }

    /// The values of the history's column `name` in these periods. `key` is the key that asks for it.
    ///
    /// # Errors
    /// When there is no such column, or it has a gap there.
    pub fn column(&self, key: &str, name: &str, horizon: Horizon) -> Result<Vec<f64>> {
        if !self.has_column(name) {
            let known: Vec<_> = self.history.columns().map(|(column, _)| column.name()).collect();
            return Err(self.file.locate(key, unknown("history column", name, &known)));
        }
        self.history.values(&normalise(name).into(), horizon).map_err(|error| self.error_at(key, error))
    }

    /// Bad input at a key such as `wind[0].scale`, with the file's name and the key's line.
    pub fn error_at(&self, key: &str, message: impl Display) -> Error {
        self.file.locate(key, Error::input(message))
    }
}
