use crate::{Error, Hours, Period, Resolution, SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::ops::Range;

/// 2300-01-01T00:00:00Z. Keeping periods between 1970 and this instant means that arithmetic on them cannot overflow.
const LAST_SECOND: i64 = 10_413_792_000;

/// Consecutive periods of one length. It may be empty.
///
/// ```
/// use nordbid_core::{Horizon, Resolution};
///
/// let horizon = Horizon::new("2025-01-01T00:00:00Z".parse()?, Resolution::HalfHour, 4)?;
/// assert_eq!(horizon.end().to_string(), "2025-01-01T02:00:00Z");
/// assert_eq!(horizon.index_of("2025-01-01T01:10:00Z".parse()?), Some(2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "Stored")]
pub struct Horizon {
    start: Timestamp,
    #[serde(rename = "minutes")]
    resolution: Resolution,
    #[serde(rename = "periods")]
    len: usize,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    start: Timestamp,
    minutes: Resolution,
    periods: usize,
}

impl TryFrom<Stored> for Horizon {
    type Error = Error;
    fn try_from(stored: Stored) -> Result<Self, Error> {
        Self::new(stored.start, stored.minutes, stored.periods)
    }
}

impl Horizon {
    /// `len` periods from `start`.
    ///
    /// # Errors
    /// If no period begins at `start`, or the periods leave the years 1970 to 2299.
    pub fn new(start: Timestamp, resolution: Resolution, len: usize) -> Result<Self, Error> {
        if !resolution.is_boundary(start) {
            return Err(Error::Misaligned(start, resolution));
        }
        let end = i128::from(start.as_second()) + len as i128 * i128::from(resolution.seconds());
        if start.as_second() < 0 || end > i128::from(LAST_SECOND) {
            return Err(Error::Span(start));
        }
        Ok(Self { start, resolution, len })
    }

    /// The periods from `start` up to `end`, which is exclusive.
    ///
    /// # Errors
    /// If either is not a period boundary, `end` is before `start`, or they leave the years 1970 to 2299.
    pub fn between(start: Timestamp, end: Timestamp, resolution: Resolution) -> Result<Self, Error> {
        if !resolution.is_boundary(end) {
            return Err(Error::Misaligned(end, resolution));
        }
        let len = usize::try_from((end.as_second() - start.as_second()).div_euclid(resolution.seconds()));
        Self::new(start, resolution, len.map_err(|_| Error::Span(start))?)
    }

    /// The fewest periods that cover `start..end`, both of which lie in the supported years.
    pub(crate) fn covering(start: Timestamp, end: Timestamp, resolution: Resolution) -> Self {
        let step = resolution.seconds();
        let start = start - SignedDuration::from_secs(start.as_second() % step);
        let len = ((end.as_second() - start.as_second()).max(0) + step - 1) / step;
        Self { start, resolution, len: len as usize }
    }

    /// Its first instant.
    pub fn start(self) -> Timestamp {
        self.start
    }

    /// The first instant after it.
    pub fn end(self) -> Timestamp {
        self.boundary(self.len)
    }

    /// The length of each period.
    pub fn resolution(self) -> Resolution {
        self.resolution
    }

    /// The length of each period in hours.
    pub fn period_hours(self) -> Hours {
        self.resolution.hours()
    }

    /// The number of periods.
    pub fn len(self) -> usize {
        self.len
    }

    /// Whether it has no periods.
    pub fn is_empty(self) -> bool {
        self.len == 0
    }

    /// The period at `index`, counted from 0.
    pub fn period(self, index: usize) -> Option<Period> {
        (index < self.len).then(|| self.period_within(index))
    }

    /// Its periods in order.
    pub fn periods(self) -> impl ExactSizeIterator<Item = Period> + DoubleEndedIterator + Clone {
        (0..self.len).map(move |index| self.period_within(index))
    }

    /// The index of the period that holds `instant`.
    pub fn index_of(self, instant: Timestamp) -> Option<usize> {
        let index = (instant.as_second() - self.start.as_second()) / self.resolution.seconds();
        (instant >= self.start && (index as usize) < self.len).then_some(index as usize)
    }

    /// The indices that `part` has here, if it lies inside and has the same resolution.
    pub fn range_of(self, part: Self) -> Option<Range<usize>> {
        let inside = part.resolution == self.resolution && part.start >= self.start && part.end() <= self.end();
        let first = (part.start.as_second() - self.start.as_second()) / self.resolution.seconds();
        inside.then(|| first as usize..first as usize + part.len)
    }

    /// The periods with these indices. Indices past the end are left out.
    #[must_use]
    pub fn slice(self, range: Range<usize>) -> Self {
        let end = range.end.min(self.len);
        let first = range.start.min(end);
        Self { start: self.boundary(first), len: end - first, ..self }
    }

    /// The fewest periods of another length that cover these.
    #[must_use]
    pub fn with_resolution(self, resolution: Resolution) -> Self {
        Self::covering(self.start, self.end(), resolution)
    }

    /// The fewest periods that cover both, at the shorter of the two resolutions. An empty horizon adds nothing.
    #[must_use]
    pub fn union(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (_, true) => self,
            (true, false) => other,
            (false, false) => Self::covering(
                self.start.min(other.start),
                self.end().max(other.end()),
                self.resolution.min(other.resolution),
            ),
        }
    }

    pub(crate) fn boundary(self, index: usize) -> Timestamp {
        self.start + SignedDuration::from_secs(index as i64 * self.resolution.seconds())
    }

    pub(crate) fn period_within(self, index: usize) -> Period {
        Period { start: self.boundary(index), resolution: self.resolution }
    }

    /// Checks that `values` holds one finite number for each period.
    pub(crate) fn check(self, values: &[f64], what: impl Fn() -> String) -> Result<(), Error> {
        if values.len() != self.len {
            return Err(Error::Length { what: what(), expected: self.len, found: values.len() });
        }
        match values.iter().position(|value| !value.is_finite()) {
            Some(index) => Err(Error::NotFinite { what: what(), start: self.boundary(index) }),
            None => Ok(()),
        }
    }
}

impl From<Period> for Horizon {
    fn from(period: Period) -> Self {
        Self { start: period.start, resolution: period.resolution, len: 1 }
    }
}

impl fmt::Display for Horizon {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {} in periods of {}", self.start, self.end(), self.resolution)
    }
}
