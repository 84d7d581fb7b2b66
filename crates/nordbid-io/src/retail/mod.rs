//! The retailer's case file, as plain data. `docs/reference/retail-case.md` describes each key.

mod scenarios;
mod sections;

pub use scenarios::{ScenarioLoad, ScenarioRow};
pub use sections::{
    DayAheadSection, DeviationPiece, DeviationSection, HistorySection, LoadSection, MomentsEntry, ShortfallPiece,
    ShortfallSection, StratumSection,
};

use std::fmt::Display;
use std::path::{Path, PathBuf};

use nordbid_core::{DeliveryDay, Horizon, Resolution, Timestamp};
use nordbid_market::Rules;
use serde::Deserialize;

use crate::toml_file::TomlFile;
use crate::{Error, Result, text};

/// Two days of quarters, the longer of them with 25 hours: more than one auction covers.
const MOST_PERIODS: usize = 196;

/// A retailer's case with its scenario file read. Its shape is checked; the model checks the ranges of its numbers.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RetailFile {
    /// The periods to bid for.
    pub horizon: Horizon,
    /// The named rules, or those of the first period's day.
    pub rules: Rules,
    /// Where the scenarios come from.
    pub source: ScenarioSource,
    /// The seed of moment matching.
    pub seed: u64,
    /// `[day_ahead]`.
    pub day_ahead: DayAheadSection,
    /// `[load]`, with a reference load for each period.
    pub load: Option<LoadSection>,
    /// `[deviation]`.
    pub deviation: Option<DeviationSection>,
    /// `[shortfall]`.
    pub shortfall: Option<ShortfallSection>,
    file: TomlFile,
}

/// Where a retailer's scenarios come from.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum ScenarioSource {
    /// `scenarios`: the rows of each period, whose probabilities sum to 1 within 0.005.
    File(Vec<Vec<ScenarioRow>>),
    /// `[history]`, with paths that start where the case's path does.
    History(HistorySection),
    /// `[[stratum]]`.
    Strata(Vec<StratumSection>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    day: Option<DeliveryDay>,
    start: Option<Timestamp>,
    periods: Option<usize>,
    minutes: Option<Resolution>,
    rules: Option<String>,
    seed: Option<u64>,
    scenarios: Option<PathBuf>,
    history: Option<HistorySection>,
    stratum: Option<Vec<StratumSection>>,
    #[serde(default)]
    day_ahead: DayAheadSection,
    load: Option<LoadSection>,
    deviation: Option<DeviationSection>,
    shortfall: Option<ShortfallSection>,
}

impl RetailFile {
    /// Reads a case, and the scenario file that it names.
    ///
    /// # Errors
    /// When a file cannot be read, a key is unknown or missing, or keys contradict one another.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let file = TomlFile::read(&path)?;
        let folder = path.as_ref().parent().unwrap_or(Path::new(""));
        let mut keys: Keys = file.deserialize()?;
        let horizon = keys.horizon(&file)?;
        let rules = match &keys.rules {
            Some(name) => name.parse().map_err(|error| file.locate("rules", Error::input(error)))?,
            None => DeliveryDay::containing(horizon.start())
                .map(Rules::for_day)
                .map_err(|error| file.locate("start", Error::input(error)))?,
        };
        keys.day_ahead.check(&file)?;
        keys.load.as_mut().map(|load| load.spread_over(horizon, &file)).transpose()?;
        keys.deviation.as_ref().map(|deviation| deviation.check(&file)).transpose()?;
        keys.shortfall.as_ref().map(|shortfall| shortfall.check(&file)).transpose()?;
        let source = keys.source(&file, folder, horizon)?;
        let Keys { day_ahead, load, deviation, shortfall, seed, .. } = keys;
        Ok(Self { horizon, rules, source, seed: seed.unwrap_or(0), day_ahead, load, deviation, shortfall, file })
    }

    /// Bad input at a key such as `stratum[2].scenarios`, with the file's name and the key's line.
    pub fn error_at(&self, key: &str, message: impl Display) -> Error {
        self.file.locate(key, Error::input(message))
    }
}

impl Keys {
    fn horizon(&self, file: &TomlFile) -> Result<Horizon> {
        let resolution = self.minutes.unwrap_or(Resolution::Hour);
        match (self.day, self.start, self.periods) {
            (Some(day), None, None) => Ok(day.horizon(resolution)),
            (None, Some(start), None | Some(1..=MOST_PERIODS)) => {
                Horizon::new(start, resolution, self.periods.unwrap_or(1))
                    .map_err(|error| file.locate("start", Error::input(error)))
            }
            (None, Some(_), Some(periods)) => {
                let error = Error::input(format!("periods is {periods}")).mend(format!("give 1 to {MOST_PERIODS}"));
                Err(file.locate("periods", error))
            }
            _ => {
                let mend = "give either `day`, or `start` and optionally `periods`";
                Err(file.locate("day", Error::input("it is not clear which periods to bid for").mend(mend)))
            }
        }
    }

    fn source(&mut self, file: &TomlFile, folder: &Path, horizon: Horizon) -> Result<ScenarioSource> {
        let needs_load = |key| {
            let error = Error::input("these scenarios need a model of the load");
            file.locate(key, error.mend("add a [load] table with reference_mw"))
        };
        match (self.scenarios.take(), self.history.take(), self.stratum.take()) {
            (Some(name), None, None) => {
                let path = folder.join(name);
                let rows = scenarios::parse(&text::read(&path)?, horizon).map_err(|error| error.in_file(&path))?;
                let has_errors = rows.iter().flatten().any(|row| matches!(row.load, ScenarioLoad::Error(_)));
                match &self.load {
                    None if has_errors => Err(needs_load("scenarios")),
                    Some(LoadSection { error_mw: Some(_), .. }) => {
                        let error = Error::input("the scenario file already holds the load or its error");
                        Err(file.locate("load.error_mw", error.mend("remove error_mw")))
                    }
                    _ => Ok(ScenarioSource::File(rows)),
                }
            }
            (None, Some(_), None) if self.load.is_none() => Err(needs_load("history")),
            (None, None, Some(_)) if self.load.is_none() => Err(needs_load("stratum[0]")),
            (None, Some(mut history), None) => {
                history.files.iter_mut().for_each(|path| *path = folder.join(&*path));
                Ok(ScenarioSource::History(history))
            }
            (None, None, Some(strata)) => Ok(ScenarioSource::Strata(strata)),
            _ => {
                let error = Error::input("the case needs exactly one source of scenarios");
                Err(file.locate("scenarios", error.mend("give one of `scenarios`, [history] and [[stratum]]")))
            }
        }
    }
}
