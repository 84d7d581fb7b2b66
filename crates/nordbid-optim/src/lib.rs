//! Stochastic bidding models for hydropower, and their solvers.
//!
//! A [`Problem`] joins a river, a scenario tree and the markets to bid in. Solving it gives an [`Outcome`]: legal bids,
//! their expected profit, and a bound on what any bids could earn. A [`Model`] opens the problem to your own variables
//! and constraints, and [`blocks`] holds the parts that it is made of.
//!
//! ```
//! use nordbid_core::{EurPerMm3, EurPerMwh, Horizon, Mm3, Mw, Resolution, Scenario, ScenarioTree};
//! use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit, WaterValue};
//! use nordbid_market::Rules;
//! use nordbid_optim::{DayAhead, Problem, SolveOptions};
//!
//! // A unit of 18 to 72 MW, whose water costs 20 EUR/MWh.
//! let value = WaterValue::PerVolume(EurPerMm3(10_000.0).into());
//! let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 72.0]])?);
//! let system = HydroSystem::builder()
//!     .reservoir(Reservoir::new("Lake", Mm3(100.0), Mm3(50.0)).with_water_value(value))
//!     .station(Station::new("Falls", "Lake").with_unit(unit))
//!     .build()?;
//!
//! let hour = Horizon::new("2017-11-14T07:00:00Z".parse()?, Resolution::Hour, 1)?;
//! let tree = ScenarioTree::new(hour, vec![Scenario::new(0.5, vec![15.0]), Scenario::new(0.5, vec![30.0])])?;
//! let problem = Problem::builder(system, tree, Rules::nordpool_2017())
//!     .day_ahead(DayAhead::new([-500.0, 15.0, 30.0, 3000.0].map(EurPerMwh)))
//!     .build()?;
//!
//! let solution = problem.solve(&SolveOptions::new())?.into_solution()?;
//! assert_eq!(solution.bids().matrix().volume_at(0, EurPerMwh(30.0)), Some(Mw(-72.0)));
//! assert_eq!(solution.profit().0.round(), 0.5 * 72.0 * (30.0 - 20.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bidding_day;
mod bids;
pub mod blocks;
mod conclude;
mod deadline;
mod decomposed;
mod draft;
mod easing;
mod error;
mod head;
pub mod intraday;
mod later;
mod measures;
mod model;
mod offer;
mod options;
mod outcome;
mod plan;
pub mod price_points;
mod problem;
mod profit;
mod program;
mod replay;
pub mod retail;
mod sample;
mod solve;
mod status;

pub use bidding_day::after_bidding_day;
pub use error::{Error, Infeasibility};
pub use good_lp;
pub use later::BalancingBids;
pub use measures::Stability;
pub use model::{MAX_VARIABLES, Model};
pub use ndarray;
pub use nordbid_core as core;
pub use nordbid_hydro as hydro;
pub use nordbid_market as market;
pub use offer::marginal_cost_offer;
pub use options::{Backend, Method, SolveOptions};
pub use outcome::{Outcome, Solution};
pub use plan::{LeafPlan, Plan};
pub use problem::{Balancing, DayAhead, Position, Problem, ProblemBuilder, Reserve, Risk, SaleLimit};
pub use profit::Profit;
pub use program::{Program, ProgramSolution, Row};
pub use status::{Progress, Status};
