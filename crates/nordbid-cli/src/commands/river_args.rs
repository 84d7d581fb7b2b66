//! The arguments that name a river, its state and the source of its water values.

use std::path::{Path, PathBuf};

use nordbid::backtest::{Settings, WaterValueSource};
use nordbid::core::Timestamp;
use nordbid::hydro::HydroSystem;
use nordbid::io::state::KnownState;

use crate::failure::Failure;

/// `--system`, `--state`, `--schedule` and `--water-value`.
#[derive(Debug, clap::Args)]
pub(crate) struct RiverArgs {
    /// The river; without --state, also as it stands when the (first) delivery day begins
    #[arg(long, value_name = "FILE", display_order = 0)]
    system: PathBuf,
    #[command(flatten)]
    state: StateArgs,
    /// system for the river's own water values, or trailing for the mean price of the last 28 days
    #[arg(long, value_name = "SOURCE", default_value_t, display_order = 5)]
    water_value: WaterValueSource,
}

impl RiverArgs {
    /// The river's file, for messages.
    pub(crate) fn path(&self) -> &Path {
        &self.system
    }

    /// The folder of the schedule that the river follows.
    pub(crate) fn schedule(&self) -> Option<&Path> {
        self.state.schedule.as_deref()
    }

    /// The river as it stands at `instant`. A state that does not lead there is bad input.
    pub(crate) fn system_at(&self, instant: Timestamp) -> Result<HydroSystem, Failure> {
        Ok(self.read()?.system_at(instant)?)
    }

    pub(crate) fn read(&self) -> Result<KnownState, Failure> {
        self.state.read(nordbid::io::system::read(&self.system)?)
    }

    /// `settings` with the source of water values.
    pub(crate) fn apply(&self, settings: Settings) -> Settings {
        settings.with_water_value(self.water_value)
    }
}

/// `--state` and `--schedule`, also for a command whose `--system` is its own.
#[derive(Debug, clap::Args)]
pub(crate) struct StateArgs {
    /// The river's volumes, running units and flows at an instant, as in the state.toml that `schedule` writes
    #[arg(long, value_name = "FILE", requires = "system", display_order = 1)]
    state: Option<PathBuf>,
    /// The folder of the schedule that the river follows; it carries an earlier state forward
    #[arg(long, value_name = "DIR", requires = "system", display_order = 1)]
    schedule: Option<PathBuf>,
}

impl StateArgs {
    pub(crate) fn read(&self, system: HydroSystem) -> Result<KnownState, Failure> {
        Ok(KnownState::read(system, self.state.as_deref(), self.schedule.as_deref())?)
    }
}
