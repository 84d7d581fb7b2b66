use crate::{Price, Violation};
use nordbid_core::{Horizon, Mw};
use std::fmt::Display;

/// An error lists this many violations in its message, and counts the rest.
const LISTED: usize = 20;

/// Why a rule set or a bid could not be made, cleared or settled.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A bid breaks the market's rules. Every violation is listed.
    #[error("{}", list(.0))]
    Illegal(Vec<Violation>),
    /// No rule set has this name.
    #[error("there is no rule set \"{0}\"; use nordpool-2011, nordpool-2017 or nordpool-2026")]
    UnknownRules(String),
    /// A setting or a value is out of range, or does not fit the others.
    #[error("{message}")]
    #[non_exhaustive]
    Invalid {
        /// What is wrong, and the mend.
        message: String,
    },
    /// Periods could not be made, or a series has a gap.
    #[error(transparent)]
    Core(#[from] nordbid_core::Error),
}

impl Error {
    pub(crate) fn invalid(message: String) -> Self {
        Self::Invalid { message }
    }
}

fn list(violations: &[Violation]) -> String {
    if let [only] = violations {
        return only.to_string();
    }
    let mut text = format!("the bid breaks the rules in {} places:", violations.len());
    for violation in violations.iter().take(LISTED) {
        text += &format!("\n  {violation}");
    }
    if violations.len() > LISTED {
        text += &format!("\n  and {} more", violations.len() - LISTED);
    }
    text
}

pub(crate) fn ensure(holds: bool, message: impl FnOnce() -> String) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::invalid(message())) }
}

pub(crate) fn legal(violations: Vec<Violation>) -> Result<(), Error> {
    if violations.is_empty() { Ok(()) } else { Err(Error::Illegal(violations)) }
}

pub(crate) fn finite(what: impl Display, value: f64) -> Result<(), Error> {
    ensure(value.is_finite(), || format!("{what} is {value}; give a finite number"))
}

pub(crate) fn not_negative(what: impl Display, value: f64) -> Result<(), Error> {
    ensure(value.is_finite() && value >= 0.0, || format!("{what} is {value}; give a finite number of 0 or more"))
}

pub(crate) fn check_prices<P: Price>(horizon: Horizon, prices: &[P]) -> Result<(), Error> {
    check_series("price", horizon, prices.iter().map(|price| price.amount()))
}

pub(crate) fn check_volumes(horizon: Horizon, volumes: &[Mw]) -> Result<(), Error> {
    check_series("volume", horizon, volumes.iter().map(|volume| volume.0))
}

fn check_series(what: &str, horizon: Horizon, mut values: impl ExactSizeIterator<Item = f64>) -> Result<(), Error> {
    let (found, periods) = (values.len(), horizon.len());
    ensure(found == periods, || format!("there are {found} {what}s for {periods} periods; give one for each period"))?;
    match values.position(|value| !value.is_finite()).and_then(|index| horizon.period(index)) {
        Some(period) => Err(Error::invalid(format!("the {what} at {period} is not a finite number; give a number"))),
        None => Ok(()),
    }
}
