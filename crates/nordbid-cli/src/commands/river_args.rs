//! The arguments that name a river, its state and the source of its water values.

use std::path::{Path, PathBuf};

use nordbid::backtest::{Settings, WaterValueSource};
use nordbid::core::{DeliveryDay, History, Timestamp};
use nordbid::hydro::HydroSystem;
use nordbid::io::state::KnownState;
use nordbid::water_values::FixedCuts;

use crate::failure::Failure;

/// How far a price may lie outside the levels of water values without a warning, as a share of the highest.
const PRICE_MARGIN: f64 = 0.02;

/// `--system`, `--state`, `--schedule` and `--water-value`.
#[derive(Debug, clap::Args)]
pub(crate) struct RiverArgs {
    /// The river; without --state, also as it stands when the (first) delivery day begins
    #[arg(long, value_name = "FILE", display_order = 0)]
    system: PathBuf,
    #[command(flatten)]
    state: StateArgs,
    /// system for the river's own water values, trailing for the mean price of the last 28 days, or a folder that
    /// `water-values` wrote; in a backtest with --inflow also seasonal, which computes them as the days pass
    #[arg(long, value_name = "SOURCE", default_value = "system", value_parser = water_value, display_order = 5)]
    water_value: WaterValue,
}

#[derive(Clone, Debug)]
enum WaterValue {
    Named(WaterValueSource),
    Folder(FixedCuts),
}

fn water_value(text: &str) -> Result<WaterValue, String> {
    match text.parse() {
        Ok(source) => Ok(WaterValue::Named(source)),
        Err(error) if !Path::new(text).exists() => Err(format!("{error}, or name a folder that `water-values` wrote")),
        Err(_) => {
            let cuts = nordbid::io::seasonal::read_cuts(text).map_err(|error| error.to_string())?;
            Ok(WaterValue::Folder(FixedCuts::new(cuts)))
        }
    }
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
        match &self.water_value {
            WaterValue::Named(source) => settings.with_water_value(*source),
            WaterValue::Folder(cuts) => settings.with_cuts(cuts.clone()),
        }
    }

    /// Whether water values are to be computed as the days pass.
    pub(crate) fn is_seasonal(&self) -> bool {
        matches!(self.water_value, WaterValue::Named(WaterValueSource::Seasonal))
    }

    /// Refuses a folder of water values that ends within `days`, and warns if a price level on them lies outside it.
    pub(crate) fn check_cuts(&self, history: &History, first: DeliveryDay, days: usize) -> Result<(), Failure> {
        let WaterValue::Folder(fixed) = &self.water_value else { return Ok(()) };
        let (cuts, last) = (fixed.cuts(), first.plus_days(days.saturating_sub(1) as i64));
        [first, last].into_iter().try_for_each(|day| cuts.check_day(day)).map_err(Failure::input)?;
        let outside = (0..days).map(|index| first.plus_days(index as i64)).find_map(|day| {
            let (prices, (low, high)) = (cuts.price_state(history, day).ok()?, cuts.price_range(day));
            let (price, low, high) = (prices.price.0, low.0 * prices.scale, high.0 * prices.scale);
            let margin = PRICE_MARGIN * high.abs();
            (price < low - margin || price > high + margin).then_some((day, price, low, high))
        });
        if let Some((day, price, low, high)) = outside {
            eprintln!(
                "warning: the week before {day} cost {price:.2} EUR/MWh, but the water values are for {low:.2} to \
                 {high:.2}; the nearest level is used, so compute them anew"
            );
        }
        Ok(())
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
