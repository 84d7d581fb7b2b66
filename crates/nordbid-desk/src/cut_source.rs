//! Where seasonal water values come from.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use nordbid_core::{DeliveryDay, History};
use nordbid_hydro::HydroSystem;
use nordbid_hydro::seasonal::SeasonalCuts;

use crate::Error;

/// Gives the seasonal cuts that hold on a day.
pub trait CutSource: Send + Sync + RefUnwindSafe {
    /// Text that changes whenever the cuts would. A saved backtest is told from another by it.
    fn signature(&self) -> String;

    /// The cuts for `day`, given the history that was `known` at its gate. It is asked several times for each day.
    ///
    /// # Errors
    /// If there are none for that day.
    fn cuts(&self, known: &History, day: DeliveryDay) -> Result<Arc<SeasonalCuts>, Error>;
}

/// A source as a part of the settings. It equals only its own clones.
#[derive(Clone)]
pub(crate) struct SharedSource(pub(crate) Arc<dyn CutSource>);

impl SharedSource {
    /// The river with the day's cuts, made round its present volumes.
    pub(crate) fn apply(
        &self,
        system: &HydroSystem,
        known: &History,
        day: DeliveryDay,
        look_ahead_days: usize,
    ) -> Result<HydroSystem, Error> {
        let cuts = self.0.cuts(known, day)?;
        let prices = cuts.price_state(known, day).map_err(|error| Error::History(error.to_string()))?;
        let applied = cuts.apply(system, day, look_ahead_days, prices);
        applied.map_err(|error| Error::invalid("water value", error.to_string()))
    }
}

impl PartialEq for SharedSource {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for SharedSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CutSource").finish_non_exhaustive()
    }
}
