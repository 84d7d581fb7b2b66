//! Seasonal water values, from files to files.
//!
//! ```
//! use nordbid::backtest::{BuiltIn, Settings};
//! use nordbid::seasonal::{Fit, Options};
//! use nordbid::water_values::{FixedCuts, WaterValues};
//! use nordbid::{bid::DayBids, sample};
//!
//! let system = nordbid::io::system::parse(sample::SYSTEM_TOML, None)?;
//! let (history, day) = (sample::history(), sample::last_day());
//! let season = Fit::new().with_weeks(52).with_levels(3).season(&system, &sample::inflow(), &history, day)?;
//! let values = WaterValues::new(&system, &season, &Options::new().with_iteration_limit(5))?;
//! assert!(values.to_files()?.text("cuts.csv").is_some());
//!
//! let settings = Settings::new().with_scenarios(4).with_cuts(FixedCuts::new(values.solution().cuts.clone()));
//! let made = DayBids::new(&system, &history, day, BuiltIn::MarginalCost, &settings)?;
//! assert_eq!(made.bids().matrix().rows().len(), 24);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod files;
mod season;
mod sources;

use std::time::{Duration, Instant};

use nordbid_hydro::HydroSystem;
use nordbid_seasonal::{Error, Options, Season, Solution, Status};

pub use self::season::{read_outlook, read_season};
pub use self::sources::{FixedCuts, RecomputedCuts};

/// A solved season, with the river that it is for.
#[derive(Clone, Debug)]
pub struct WaterValues {
    system: HydroSystem,
    season: Season,
    solution: Solution,
    elapsed: Duration,
}

impl WaterValues {
    /// Solves a season for a river.
    ///
    /// # Errors
    /// As [`nordbid_seasonal::solve`].
    pub fn new(system: &HydroSystem, season: &Season, options: &Options) -> Result<Self, Error> {
        let start = Instant::now();
        let solution = nordbid_seasonal::solve(system, season, options)?;
        Ok(Self { system: system.clone(), season: season.clone(), solution, elapsed: start.elapsed() })
    }

    /// The cuts, the bound and the simulations.
    pub fn solution(&self) -> &Solution {
        &self.solution
    }

    /// What could make the water values mislead: the data, an early stop, and what the weekly model leaves out.
    pub fn warnings(&self) -> Vec<String> {
        let (system, solution) = (&self.system, &self.solution);
        let is_fixed = system.reservoirs().iter().any(|reservoir| reservoir.end_volume().is_some())
            || system.stations().iter().any(|station| station.water_use().is_some());
        let has_least_output =
            system.stations().iter().any(|station| station.min_power().values().iter().any(|mw| mw.0 > 0.0));
        let notes = [
            (solution.status != Status::Converged).then(|| {
                format!(
                    "the solve stopped early, at a gap of {:.2} %; the water values may be rough",
                    100.0 * solution.gap()
                )
            }),
            (solution.shortfall_risk > 0.0).then(|| {
                format!(
                    "{:.0} % of the simulated paths miss a least volume or flow",
                    (100.0 * solution.shortfall_risk).ceil()
                )
            }),
            system.depends_on_head().then(|| "every week is planned at the opening head".to_owned()),
            is_fixed.then(|| "end_volume_mm3 and water_use_mm3 are left out of the weekly model".to_owned()),
            has_least_output
                .then(|| "a station's least output is left out of the weekly model; give min_flow_m3s".to_owned()),
        ];
        self.season.warnings().iter().cloned().chain(notes.into_iter().flatten()).collect()
    }
}
