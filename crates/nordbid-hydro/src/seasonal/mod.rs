//! What goes into and comes out of a seasonal model, as plain data: a record of inflow, and cuts by week and price.

mod cuts;
mod inflow;
mod long_term;

pub use cuts::{LevelCuts, SeasonalCuts};
pub use inflow::{InflowRecord, InflowStep};
pub use long_term::{LongTermFilter, PriceState};

/// Why a record of inflow or a set of cuts cannot be made or used. The message says what to do.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SeasonalError(String);

fn refuse<T>(message: impl Into<String>) -> Result<T, SeasonalError> {
    Err(SeasonalError(message.into()))
}
