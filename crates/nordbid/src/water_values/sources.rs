//! Seasonal water values for bids and backtests: cuts that were computed once, or that are computed anew as the days pass.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, PoisonError};

use nordbid_backtest::desk::{CutSource, Error};
use nordbid_core::{DeliveryDay, History};
use nordbid_hydro::HydroSystem;
use nordbid_hydro::seasonal::{InflowRecord, SeasonalCuts};
use nordbid_seasonal::{Fit, Options};
use sha2::{Digest, Sha256};

fn digest(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> String {
    let hash = parts.into_iter().fold(Sha256::new(), Sha256::chain_update).finalize();
    hash.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A backtest solves many seasons, so SDDP stops sooner than by default.
const RECOMPUTED_GAP: f64 = 0.02;

/// The same cuts on every day.
#[derive(Clone, Debug)]
pub struct FixedCuts(Arc<SeasonalCuts>);

impl FixedCuts {
    /// Cuts whose season must cover the days that they are used on.
    pub fn new(cuts: SeasonalCuts) -> Self {
        Self(Arc::new(cuts))
    }

    /// The cuts.
    pub fn cuts(&self) -> &SeasonalCuts {
        &self.0
    }
}

impl CutSource for FixedCuts {
    fn signature(&self) -> String {
        format!("fixed {}", digest([nordbid_io::seasonal::cuts_to_csv(&self.0)]))
    }

    fn cuts(&self, _: &History, _: DeliveryDay) -> Result<Arc<SeasonalCuts>, Error> {
        Ok(Arc::clone(&self.0))
    }
}

/// Cuts that are fitted and solved at regular intervals, from what was known then.
///
/// Every solve starts from the river's volumes on the first day, and makes cuts for all fillings. So the cuts do not
/// depend on what a strategy has done, and all strategies get the same.
#[derive(Debug)]
pub struct RecomputedCuts {
    system: HydroSystem,
    inflow: InflowRecord,
    first_day: DeliveryDay,
    interval_days: i64,
    latest: Mutex<Option<Arc<SeasonalCuts>>>,
}

impl RecomputedCuts {
    /// The days between two computations, unless the user chooses.
    pub const INTERVAL_DAYS: NonZeroUsize = NonZeroUsize::MIN.saturating_add(27);

    /// Cuts for a backtest from `first_day`, made anew every `interval_days`, which is at most a year.
    ///
    /// # Errors
    /// If the interval is longer, or the inflow's columns do not fit the river.
    pub fn new(
        system: &HydroSystem,
        inflow: &InflowRecord,
        first_day: DeliveryDay,
        interval_days: NonZeroUsize,
    ) -> Result<Self, Error> {
        if interval_days.get() > 366 {
            return Err(Error::invalid("recompute-days", format!("{interval_days} is over a year; give 1 to 366")));
        }
        let inflow =
            inflow.for_river(system, first_day).map_err(|error| Error::invalid("inflow", error.to_string()))?;
        let interval_days = interval_days.get() as i64;
        Ok(Self { system: system.clone(), inflow, first_day, interval_days, latest: Mutex::new(None) })
    }

    /// The cuts of a season that begins on `start`, or on the first later day up to `day` that has a price level.
    fn compute(&self, history: &History, start: DeliveryDay, day: DeliveryDay) -> Result<SeasonalCuts, Error> {
        let mut days = (0..day.days_since(start)).map(|days| start.plus_days(days));
        let start = days.find(|&start| SeasonalCuts::current_price(history, start).is_ok()).unwrap_or(day);
        let season = Fit::new().season(&self.system, &self.inflow, history, start);
        let options = Options::new().with_gap(RECOMPUTED_GAP);
        season.and_then(|season| nordbid_seasonal::cuts(&self.system, &season, &options)).map_err(|error| match error {
            nordbid_seasonal::Error::History(reason) => Error::History(reason),
            nordbid_seasonal::Error::Inflow(reason) => Error::invalid("inflow", reason),
            error if error.is_bad_input() => Error::invalid("water value", error.to_string()),
            error => Error::other(error),
        })
    }
}

impl CutSource for RecomputedCuts {
    fn signature(&self) -> String {
        let steps = self.inflow.steps().iter().map(|step| format!("{} {} {:?};", step.date, step.end, step.flows_m3s));
        format!("every {} days from inflow {}", self.interval_days, digest(steps))
    }

    fn cuts(&self, history: &History, day: DeliveryDay) -> Result<Arc<SeasonalCuts>, Error> {
        let start = day.plus_days(-day.days_since(self.first_day).rem_euclid(self.interval_days));
        let latest = || self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(cuts) = latest().clone().filter(|cuts| (start..=day).contains(&cuts.start())) {
            return Ok(cuts);
        }
        let cuts = Arc::new(self.compute(history, start, day)?);
        *latest() = Some(Arc::clone(&cuts));
        Ok(cuts)
    }
}
