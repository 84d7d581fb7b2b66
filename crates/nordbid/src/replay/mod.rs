//! Backtests that are saved day by day, so that a run that was stopped goes on where it was.
//!
//! ```
//! use nordbid::backtest::{Backtest, BuiltIn, Settings};
//! use nordbid::{replay::Replay, sample};
//!
//! let system = nordbid::io::system::parse(sample::SYSTEM_TOML, None)?;
//! let settings = Settings::new().with_scenarios(5);
//! let backtest = Backtest::new(system, sample::history(), "2024-03-01".parse()?, 3, settings)?;
//! let backtest = backtest.with_strategy(BuiltIn::MarginalCost);
//! let folder = tempfile::tempdir()?;
//!
//! Replay::open(&backtest, folder.path())?.step()?;
//!
//! let resumed = Replay::open(&backtest, folder.path())?;
//! assert_eq!(resumed.results().days().len(), 1);
//! assert_eq!(resumed.finish()?, backtest.run()?);
//! assert!(folder.path().join("summary.json").exists());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod compare;
mod files;
mod fingerprint;
mod inputs;

pub use compare::{Comparison, Standing, compare};
pub use files::to_files;

use inputs::Inputs;
use nordbid_backtest::{Backtest, DayRecord, Results};
use nordbid_core::DeliveryDay;
use nordbid_io::output::{FileSet, check_folder, exists, read_json, to_json, write_file};
use std::borrow::Cow;
use std::path::{Path, PathBuf};

const INPUTS: &str = "saved/inputs.json";
const START_AFRESH: &str = "choose another folder, or start afresh in this one (--restart)";

/// Why a replay stopped.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written, or the folder holds another run.
    #[error(transparent)]
    Io(#[from] nordbid_io::Error),
    /// A day could not be replayed.
    #[error(transparent)]
    Backtest(#[from] nordbid_backtest::Error),
}

impl Error {
    /// Whether changing the input mends it.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Io(error) => error.is_bad_input(),
            Self::Backtest(error) => error.is_bad_input(),
        }
    }
}

/// A backtest under way in a folder.
///
/// ```
/// use nordbid::backtest::{Backtest, BuiltIn, Settings};
/// use nordbid::{replay::Replay, sample};
///
/// let system = nordbid::io::system::parse(sample::SYSTEM_TOML, None)?;
/// let settings = Settings::new().with_scenarios(4);
/// let backtest = Backtest::new(system, sample::history(), "2024-02-01".parse()?, 1, settings)?;
/// let (first, folder) = (backtest.clone().with_strategy(BuiltIn::MarginalCost), tempfile::tempdir()?);
/// Replay::open(&first, folder.path())?.finish()?;
///
/// // The folder now holds a run with other strategies.
/// assert!(Replay::open(&backtest, folder.path()).unwrap_err().is_bad_input());
/// assert!(Replay::restart(&backtest, folder.path())?.results().days().is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Replay<'a> {
    /// A copy if the saved run has settings of an earlier release.
    backtest: Cow<'a, Backtest>,
    folder: PathBuf,
    inputs: Inputs,
    results: Results,
}

impl<'a> Replay<'a> {
    /// Goes on from the days saved in `folder`, if there are any. Nothing is written until a day is done.
    ///
    /// # Errors
    /// If the folder holds days of a run with other inputs, or a saved file is damaged.
    pub fn open(backtest: &'a Backtest, folder: impl AsRef<Path>) -> Result<Self, Error> {
        let mut replay = Self::restart(backtest, folder)?;
        let path = replay.folder.join(INPUTS);
        if !exists(&path) {
            return Ok(replay);
        }
        let mut saved: Inputs = read_json(&path).map_err(|error| error.mend(START_AFRESH))?;
        let settings = saved.complete(backtest.settings()).map_err(|error| {
            nordbid_io::Error::input(format!("settings: {error}")).in_file(&path).mend(START_AFRESH)
        })?;
        if &settings != backtest.settings() {
            replay.backtest = Cow::Owned(backtest.clone().with_saved_settings(settings));
            replay.inputs = Inputs::of(&replay.backtest, &replay.results);
        }
        if let Some(history) = saved.history_within(backtest.history()) {
            replay.backtest = Cow::Owned(replay.backtest.into_owned().with_saved_history(history));
            replay.inputs = Inputs::of(&replay.backtest, &replay.results);
        }
        if let Some(changed) = replay.inputs.differences(&saved) {
            let message = format!("the run saved here had other inputs ({changed}), so it cannot be resumed");
            return Err(nordbid_io::Error::input(message).in_file(path).mend(START_AFRESH).into());
        }
        let paths = replay.days().map(|day| replay.folder.join(day_file(day))).take_while(|path| exists(path));
        let days: Result<Vec<DayRecord>, _> = paths.map(read_json).collect();
        let days = days.map_err(|error| error.mend("delete that file, and its day is replayed"))?;
        replay.results = backtest.resume(days)?;
        Ok(replay)
    }

    /// Begins at the first day. Whatever run `folder` holds is replaced once that day is done.
    ///
    /// # Errors
    /// If `folder` cannot be a folder, or two strategies share a name.
    pub fn restart(backtest: &'a Backtest, folder: impl AsRef<Path>) -> Result<Self, Error> {
        let folder = folder.as_ref().to_owned();
        check_folder(folder.join("saved"))?;
        let results = backtest.resume([])?;
        Ok(Self { backtest: Cow::Borrowed(backtest), folder, inputs: Inputs::of(backtest, &results), results })
    }

    /// The days done so far.
    pub fn results(&self) -> &Results {
        &self.results
    }

    /// Replays and saves the next day. It gives `None` when all days are done.
    ///
    /// # Errors
    /// If the day cannot be replayed or saved. The days before it stay saved.
    pub fn step(&mut self) -> Result<Option<&DayRecord>, Error> {
        let Some(record) = self.backtest.step(&mut self.results)? else { return Ok(None) };
        let (day, text) = (record.day, to_json(record)?);
        let saved = if day == self.backtest.first_day() { self.claim_folder() } else { Ok(()) };
        if let Err(error) = saved.and_then(|()| write_file(self.folder.join(day_file(day)), text)) {
            let done = self.results.days().iter().filter(|record| record.day < day).cloned();
            self.results = self.backtest.resume(done)?;
            return Err(error.into());
        }
        Ok(self.results.days().last())
    }

    /// Replays the remaining days, and writes [`to_files`].
    ///
    /// # Errors
    /// As [`step`](Self::step).
    pub fn finish(mut self) -> Result<Results, Error> {
        while self.step()?.is_some() {}
        to_files(&self.results)?.write(&self.folder)?;
        Ok(self.results)
    }

    fn days(&self) -> impl Iterator<Item = DeliveryDay> {
        (0..self.backtest.days()).map(|index| self.backtest.first_day().plus_days(index as i64))
    }

    /// An earlier run's days go before the new inputs come, so that no stop in between can mix the two.
    fn claim_folder(&self) -> Result<(), nordbid_io::Error> {
        let mut stale = FileSet::new();
        for name in self.days().map(day_file).chain(files::NAMES.map(String::from)) {
            stale.remove_stale(name);
        }
        stale.write(&self.folder)?;
        write_file(self.folder.join(INPUTS), to_json(&self.inputs)?)
    }
}

fn day_file(day: DeliveryDay) -> String {
    format!("saved/{day}.json")
}
