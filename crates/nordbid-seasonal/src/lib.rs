//! Water values from a weekly stochastic model of one to five years.
//!
//! A [`Season`] describes the weeks ahead: price levels that follow a Markov chain, and outcomes of inflow. Write one
//! out, or [fit](Fit) it to a record of inflow and a history of prices. [`solve`] then computes cuts for every week and
//! price level: on a grid for one reservoir, and by stochastic dual dynamic programming (SDDP) for several.
//!
//! ```
//! use nordbid_core::{EurPerMm3, M3s, Mm3};
//! use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit};
//! use nordbid_seasonal::{Options, Season, Week, solve};
//!
//! // 500 MWh for each Mm³, and water for under a week at full load.
//! let unit = Unit::new("G1", PqCurve::from_m3s_mw([[0.0, 0.0], [20.0, 36.0]])?);
//! let system = HydroSystem::builder()
//!     .reservoir(Reservoir::new("Lake", Mm3(50.0), Mm3(10.0)))
//!     .station(Station::new("Falls", "Lake").with_unit(unit))
//!     .build()?;
//!
//! // The price is 30 EUR/MWh now, and next week 20 or 60 at even odds.
//! let now = Week::new([[30.0]]).with_inflow(1.0, [M3s(0.0)]);
//! let next = Week::new([[20.0], [60.0]]).with_transition([[0.5, 0.5]]).with_inflow(1.0, [M3s(0.0)]);
//! let season = Season::new("2027-01-04".parse()?, [168.0], [now, next])?;
//!
//! let solution = solve(&system, &season, &Options::new())?;
//! assert!((solution.water_values[0] - EurPerMm3(40.0 * 500.0)).abs() < EurPerMm3(1e-6));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cuts;
mod error;
mod fit;
mod options;
mod problem;
mod season;
mod simulate;
mod solution;
mod train;
mod week;

pub use error::Error;
pub use fit::{Fit, PriceOutlook};
pub use nordbid_core as core;
pub use nordbid_hydro as hydro;
pub use options::{Method, Options, Progress};
pub use season::{Season, Week};
pub use solution::{Estimate, Outlook, Solution, Status};
pub use train::{cuts, solve};

/// The hours of a stage.
const WEEK_HOURS: f64 = 168.0;
/// The volume of one m³/s for a week.
const MM3_PER_M3S_WEEK: f64 = WEEK_HOURS * 3600.0 / 1e6;
