//! One backtest of a study, and how far it has come.

use super::sources::{HistorySource, InflowSource, SystemSource};
use crate::replay::{Error, Replay};
use crate::water_values::RecomputedCuts;
use nordbid_backtest::{Backtest, BuiltIn, Results, Settings, WaterValueSource};
use nordbid_core::DeliveryDay;
use nordbid_io::output::{FileSet, exists, write_file};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Holds why the cell's last attempt failed, for whoever merges the study on another machine.
const FAILURE: &str = "error.txt";

/// One point of a [`Study`](super::Study)'s grid. It holds all strategies, so that their days can be paired.
#[derive(Clone, Debug)]
pub struct Cell {
    pub(super) name: String,
    pub(super) system: String,
    pub(super) area: String,
    pub(super) from: DeliveryDay,
    pub(super) days: usize,
    pub(super) strategies: Vec<BuiltIn>,
    pub(super) settings: Settings,
    pub(super) system_source: Arc<SystemSource>,
    pub(super) history_source: Arc<HistorySource>,
    pub(super) inflow_source: Option<Arc<InflowSource>>,
    pub(super) recompute_days: NonZeroUsize,
}

/// How far a [`Cell`] has come.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum State {
    /// All its days are saved.
    Done(Results),
    /// It has not begun, is under way, or was killed.
    Missing,
    /// Its last attempt failed, or its folder holds a run with other inputs, for this reason.
    Failed(String),
}

impl Cell {
    /// Its name, which is that of its folder under `runs/`. It does not change when the grid grows.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Looks at what the study's `folder` holds of it. Nothing is written.
    ///
    /// # Errors
    /// If its river, history or settings are faulty.
    pub fn state(&self, folder: impl AsRef<Path>) -> Result<State, Error> {
        let (backtest, folder) = (self.backtest()?, self.folder(folder.as_ref()));
        Ok(match Replay::open(&backtest, &folder) {
            Err(error) => State::Failed(error.to_string()),
            Ok(replay) if replay.results().days().len() == self.days && exists(folder.join("summary.json")) => {
                State::Done(replay.results().clone())
            }
            Ok(_) => nordbid_io::text::read(folder.join(FAILURE)).map_or(State::Missing, State::Failed),
        })
    }

    /// Replays the days that the study's `folder` does not hold yet.
    ///
    /// # Errors
    /// As [`Replay::open`] and [`Replay::finish`]. The reason is also kept for [`state`](Self::state).
    pub fn run(&self, folder: impl AsRef<Path>) -> Result<Results, Error> {
        self.attempt(folder.as_ref(), false)
    }

    /// Replays all days, and replaces what the study's `folder` holds of this cell.
    ///
    /// # Errors
    /// As [`run`](Self::run).
    pub fn restart(&self, folder: impl AsRef<Path>) -> Result<Results, Error> {
        self.attempt(folder.as_ref(), true)
    }

    fn backtest(&self) -> Result<Backtest, Error> {
        let (mut system, history) = (self.system_source.load()?, self.history_source.load()?);
        let mut settings = self.settings.clone();
        if let Some(source) = &self.inflow_source {
            let (river, inflow) = (system, source.load()?);
            system = inflow.apply(&river, self.from, self.days).map_err(|error| source.error(error))?;
            if settings.water_value() == WaterValueSource::Seasonal {
                settings = settings.with_cuts(RecomputedCuts::new(&river, &inflow, self.from, self.recompute_days)?);
            }
        }
        let backtest = Backtest::new(system, history, self.from, self.days, settings)?;
        Ok(self.strategies.iter().copied().fold(backtest, Backtest::with_strategy))
    }

    fn folder(&self, study: &Path) -> PathBuf {
        study.join("runs").join(&self.name)
    }

    fn attempt(&self, study: &Path, restart: bool) -> Result<Results, Error> {
        let folder = self.folder(study);
        if exists(folder.join(FAILURE)) {
            FileSet::new().remove_stale(FAILURE).write(&folder)?;
        }
        let outcome = self.backtest().and_then(|backtest| {
            if restart { Replay::restart(&backtest, &folder) } else { Replay::open(&backtest, &folder) }?.finish()
        });
        // If the reason cannot be saved either, the first error is still the one to report.
        outcome.inspect_err(|error| drop(write_file(folder.join(FAILURE), error.to_string())))
    }
}
