//! From the state that is known to the state that is needed.

use std::path::{Path, PathBuf};

use nordbid_core::Timestamp;
use nordbid_hydro::HydroSystem;

use super::{DatedState, market_time};
use crate::day::{OPENING_STATE, ScheduleFolder};
use crate::error::{Error, Result};

/// A river with its last known state, and the schedule that it follows from then on.
///
/// The state is that of a state file. Without one it is the schedule's opening state, and without either, the river's
/// own, which is taken to hold at any instant.
#[derive(Clone, Debug)]
pub struct KnownState {
    system: HydroSystem,
    state: Option<(PathBuf, DatedState)>,
    schedule: Option<ScheduleFolder>,
}

impl KnownState {
    /// Reads a state file of `system` and the folder that `nordbid schedule` wrote for it, where they are given.
    ///
    /// # Errors
    /// When a file cannot be read, or is not this river's.
    pub fn read(system: HydroSystem, state: Option<&Path>, schedule: Option<&Path>) -> Result<Self> {
        let path = state.map(Path::to_owned).or_else(|| schedule.map(|folder| folder.join(OPENING_STATE)));
        let schedule = schedule.map(|folder| ScheduleFolder::read(folder, &system)).transpose()?;
        let state = path.map(|path| super::read(&path, &system).map(|state| (path, state))).transpose()?;
        Ok(Self { system, state, schedule })
    }

    /// When the state holds, unless it is the river's own.
    pub fn instant(&self) -> Option<Timestamp> {
        self.state.as_ref().map(|(_, state)| state.at)
    }

    /// The schedule, if one was given.
    #[doc(hidden)]
    pub fn schedule(&self) -> Option<&ScheduleFolder> {
        self.schedule.as_ref()
    }

    /// The river as it stands at `instant`. An earlier state is carried there by simulating the schedule.
    ///
    /// # Errors
    /// When the state is later than `instant`, or earlier with no schedule for the time between.
    pub fn system_at(&self, instant: Timestamp) -> Result<HydroSystem> {
        let Some((path, DatedState { at, state })) = &self.state else { return Ok(self.system.clone()) };
        let system = self.system.with_state(state).map_err(|error| Error::input(error).in_file(path))?;
        if *at == instant {
            return Ok(system);
        }
        let (known, needed) = (market_time(*at), market_time(instant));
        let misfit =
            Error::input(format!("the state is that of {known}, but that of {needed} is needed")).in_file(path);
        let flows = match &self.schedule {
            _ if *at > instant => return Err(misfit.mend("give the state of that time")),
            None => return Err(misfit.mend("give that state, or the schedule that leads there (--schedule)")),
            Some(schedule) => &schedule.flows,
        };
        let horizon = flows.horizon();
        let mut boundaries = horizon.periods().map(|period| period.start()).chain([horizon.end()]);
        let (Some(first), Some(last)) =
            (boundaries.clone().position(|time| time == *at), boundaries.position(|time| time == instant))
        else {
            let (start, end, step) = (market_time(horizon.start()), market_time(horizon.end()), horizon.resolution());
            return Err(misfit.mend(format!(
                "the schedule runs from {start} to {end} in steps of {step}, so it does not lead from one to the other"
            )));
        };
        system.after(&flows.slice(&system, first..last)).map_err(|error| {
            let message = format!("the schedule cannot be followed from this state until {needed}: {error}");
            Error::input(message).in_file(path).mend("plan the rest of the day anew with `nordbid schedule`")
        })
    }
}
