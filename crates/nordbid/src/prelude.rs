//! The types that most programs need, for `use nordbid::prelude::*`.

pub use nordbid_core::{
    Column, DeliveryDay, Eur, EurPerMm3, EurPerMwHour, EurPerMwh, History, Horizon, Hours, M3s, Mm3, Mw, Mwh, Period,
    Resolution, Scenario, ScenarioTree, TimeSeries,
};

#[cfg(feature = "full")]
pub use crate::{bid::DayBids, case::Case};
#[cfg(feature = "backtest")]
pub use nordbid_backtest::{Backtest, BuiltIn, Gate, Offer, Settings, Strategy};
#[cfg(feature = "hydro")]
pub use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit};
#[cfg(feature = "market")]
pub use nordbid_market::{BidMatrix, BlockBid, Commitment, DayAheadBids, Rules};
#[cfg(feature = "optim")]
pub use nordbid_optim::{DayAhead, Method, Outcome, Problem, SolveOptions};
#[cfg(feature = "scenarios")]
pub use nordbid_scenarios::{Forecaster, TreeBuilder};
