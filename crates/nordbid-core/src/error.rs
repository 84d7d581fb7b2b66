use crate::{Column, Horizon, Resolution, Timestamp};

/// Why a period, series, history or tree could not be made.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text is not a delivery day.
    #[error("\"{0}\" is not a delivery day; write a date from 1980 to 2199 as YYYY-MM-DD, such as 2025-10-26")]
    Day(String),
    /// No market has periods of this many minutes.
    #[error("periods of {0} minutes are not supported; use 60, 30 or 15")]
    Minutes(i64),
    /// An instant lies between two period boundaries.
    #[error("{0} is not on a boundary between periods of {1}; move it to one, or use shorter periods")]
    Misaligned(Timestamp, Resolution),
    /// A stretch of time is reversed or outside the supported calendar.
    #[error("the periods from {0} end before they begin or lie outside the years 1970 to 2299; check the dates")]
    Span(Timestamp),
    /// A list does not have one value for each period.
    #[error("{what} has {found} values for {expected} periods; give one value for each period")]
    #[non_exhaustive]
    Length {
        /// The list.
        what: String,
        /// The number of periods.
        expected: usize,
        /// The number of values.
        found: usize,
    },
    /// A value is infinite or NaN.
    #[error("{what} is not a finite number at {start}; give a number there")]
    #[non_exhaustive]
    NotFinite {
        /// The list that holds it.
        what: String,
        /// The start of its period.
        start: Timestamp,
    },
    /// A value that is needed is missing.
    #[error("{what} has no value at {start}; add data that covers that period")]
    #[non_exhaustive]
    Gap {
        /// The series.
        what: String,
        /// The start of the first period without a value.
        start: Timestamp,
    },
    /// The history lacks a column that is needed.
    #[error("the history has no column {0}; add a file that holds it")]
    MissingColumn(Column),
    /// Periods were asked for that a tree does not cover.
    #[error("{0} is not a part of {1}; ask for periods inside it")]
    Outside(Horizon, Horizon),
    /// Scenarios do not form a tree.
    #[error("{0}")]
    Tree(String),
}
