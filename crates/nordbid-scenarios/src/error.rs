//! What can go wrong, and the checks on arguments that several modules share.

use std::sync::Arc;

use nordbid_core::{Column, DeliveryDay};

/// More scenarios or branches than this is taken for a slip of the keyboard.
const MAX_COUNT: usize = 100_000;

/// Why a forecast or a set of scenarios could not be made.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The history is too short for the method.
    #[error(
        "the history has {found} days of {column} that are of use for {day}, and {method} needs {needed}; add earlier \
         history or choose a later day"
    )]
    #[non_exhaustive]
    ShortHistory {
        /// The method that needs more.
        method: &'static str,
        /// The column that falls short.
        column: Column,
        /// The delivery day.
        day: DeliveryDay,
        /// The days with data.
        found: usize,
        /// The least number of days.
        needed: usize,
    },
    /// No sample of this size has the moments asked for.
    #[error("no {given} equally likely scenarios can have these moments; ask for at least {needed}")]
    #[non_exhaustive]
    SampleTooSmall {
        /// The size asked for.
        given: usize,
        /// The least size that the moments allow.
        needed: usize,
    },
    /// An iterative method found no answer.
    #[error("{method} did not converge; {mend}")]
    #[non_exhaustive]
    NoConvergence {
        /// The method.
        method: &'static str,
        /// What to try.
        mend: &'static str,
    },
    /// An argument is out of range.
    #[error("{what}: {message}")]
    #[non_exhaustive]
    Invalid {
        /// The argument.
        what: &'static str,
        /// What is wrong with it, and the mend.
        message: String,
    },
    /// A column is missing or has a gap that cannot be bridged, or a tree is not valid.
    #[error(transparent)]
    Core(#[from] nordbid_core::Error),
    /// An error of your own implementation of one of this crate's traits. [`Error::other`] makes one.
    #[error(transparent)]
    Other(Arc<dyn std::error::Error + Send + Sync>),
}

impl Error {
    /// Bad input that your own implementation of one of this crate's traits has found.
    pub fn invalid(what: &'static str, message: impl Into<String>) -> Self {
        Self::Invalid { what, message: message.into() }
    }

    /// Any other failure of your own implementation, which stays there to be downcast.
    ///
    /// ```
    /// use nordbid_scenarios::Error;
    ///
    /// let error = Error::other(std::io::Error::other("the weather service is down"));
    /// assert_eq!((error.to_string().as_str(), error.is_bad_input()), ("the weather service is down", false));
    /// assert!(matches!(error, Error::Other(own) if own.is::<std::io::Error>()));
    /// ```
    pub fn other(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self::Other(error.into().into())
    }

    /// Whether changing the input mends it.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self, Self::Other(_))
    }
}

pub(crate) fn require(holds: bool, what: &'static str, problem: impl FnOnce() -> String) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::invalid(what, problem())) }
}

pub(crate) fn require_finite<'a>(what: &'static str, values: impl IntoIterator<Item = &'a f64>) -> Result<(), Error> {
    match values.into_iter().enumerate().find(|(_, value)| !value.is_finite()) {
        Some((index, value)) => {
            Err(Error::invalid(what, format!("value {} is {value}; give a finite number", index + 1)))
        }
        None => Ok(()),
    }
}

pub(crate) fn require_count(what: &'static str, count: usize) -> Result<(), Error> {
    require((1..=MAX_COUNT).contains(&count), what, || format!("{count} is out of range; give 1 to {MAX_COUNT}"))
}

pub(crate) fn require_days(
    method: &'static str,
    column: &Column,
    day: DeliveryDay,
    found: usize,
    needed: usize,
) -> Result<(), Error> {
    if found >= needed {
        Ok(())
    } else {
        Err(Error::ShortHistory { method, column: column.clone(), day, found, needed })
    }
}
