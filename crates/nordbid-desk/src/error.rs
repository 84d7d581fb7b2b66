//! What can go wrong.

use nordbid_core::DeliveryDay;
use nordbid_hydro::{ScheduleError, SystemError};
use nordbid_scenarios::Error as ScenarioError;
use std::sync::Arc;

/// Why a day could not be bid for or replayed.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting or a strategy's bids are out of range, or do not fit the rest.
    #[error("{what}: {message}")]
    #[non_exhaustive]
    Invalid {
        /// The setting or the bids.
        what: &'static str,
        /// What is wrong with it, and the mend.
        message: String,
    },
    /// The history lacks something that is needed.
    #[error("{0}")]
    History(String),
    /// Nothing gives the river's water a cost, so all of it would be offered at any price.
    #[error("no reservoir has a water value; give each a water_value_eur_mm3, or use the trailing water value")]
    NoWaterValues,
    /// The river cannot take a state or a water value.
    #[error(transparent)]
    System(#[from] SystemError),
    /// A dispatch does not fit the river.
    #[error(transparent)]
    Schedule(#[from] ScheduleError),
    /// No scenarios could be made.
    #[error(transparent)]
    Scenarios(ScenarioError),
    /// Bids break the market's rules.
    #[error(transparent)]
    Market(#[from] nordbid_market::Error),
    /// A model could not be stated or solved.
    #[error(transparent)]
    Optim(#[from] nordbid_optim::Error),
    /// A strategy failed on a day.
    #[error("strategy \"{strategy}\" on {day}: {cause}")]
    #[non_exhaustive]
    Strategy {
        /// Its name.
        strategy: String,
        /// The delivery day.
        day: DeliveryDay,
        /// How it failed.
        cause: Box<Error>,
    },
    /// An error of your own strategy. [`Error::other`] makes one.
    #[error(transparent)]
    Other(Arc<dyn std::error::Error + Send + Sync>),
}

impl Error {
    /// Whether changing the input mends it.
    pub fn is_bad_input(&self) -> bool {
        match self {
            Self::Optim(error) => error.is_bad_input(),
            Self::Scenarios(error) => error.is_bad_input(),
            Self::Strategy { cause, .. } => cause.is_bad_input(),
            Self::Schedule(_) | Self::Other(_) => false,
            _ => true,
        }
    }

    /// Bad input that your own strategy has found.
    pub fn invalid(what: &'static str, message: impl Into<String>) -> Self {
        Self::Invalid { what, message: message.into() }
    }

    /// Any other failure of your own strategy, which stays there to be downcast.
    pub fn other(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Other(error.into().into())
    }
}

impl From<nordbid_core::Error> for Error {
    fn from(error: nordbid_core::Error) -> Self {
        use nordbid_core::Error::{Gap, MissingColumn};
        match error {
            Gap { .. } | MissingColumn(_) => Self::History(error.to_string()),
            _ => Self::Scenarios(error.into()),
        }
    }
}

impl From<ScenarioError> for Error {
    fn from(error: ScenarioError) -> Self {
        match error {
            ScenarioError::ShortHistory { .. } => Self::History(error.to_string()),
            ScenarioError::Core(error) => error.into(),
            _ => Self::Scenarios(error),
        }
    }
}
