//! Quantities that may vary in time.

use nordbid_core::Timestamp;
use nordbid_core::fingerprint::{Fingerprint, Value};

use crate::CurveError;

/// A quantity that is constant, or that changes at given instants and holds in between.
///
/// Before its first instant a profile holds its first value, and after its last instant its last value.
///
/// ```
/// use nordbid_hydro::Profile;
///
/// let (noon, evening) = ("2025-05-01T12:00Z".parse()?, "2025-05-01T18:00Z".parse()?);
/// let loss_rate = Profile::steps([(noon, 0.04), (evening, -0.01)])?;
/// assert_eq!(loss_rate.at("2025-05-01T17:59Z".parse()?), 0.04);
/// assert_eq!(loss_rate.at("2026-01-01T00:00Z".parse()?), -0.01);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Profile<T> {
    /// Empty for a constant; otherwise as long as `values`.
    instants: Vec<Timestamp>,
    values: Vec<T>,
}

impl<T: Copy> Profile<T> {
    /// The same value at all times.
    pub fn constant(value: T) -> Self {
        Self { instants: Vec::new(), values: vec![value] }
    }

    /// Values that each hold from their instant until the next.
    ///
    /// # Errors
    /// If there is no step, or the instants do not rise.
    pub fn steps(steps: impl IntoIterator<Item = (Timestamp, T)>) -> Result<Self, CurveError> {
        let (instants, values): (Vec<_>, Vec<_>) = steps.into_iter().unzip();
        if values.is_empty() {
            return Err(CurveError::new("the series has no values; give at least one"));
        }
        if let Some(pair) = instants.windows(2).find(|pair| pair[1] <= pair[0]) {
            return Err(CurveError::new(format!("{} follows {}; the times of a series must rise", pair[1], pair[0])));
        }
        Ok(Self { instants, values })
    }

    /// The value in force at an instant.
    pub fn at(&self, instant: Timestamp) -> T {
        self.values[self.index_at(instant)]
    }

    /// The value, if the profile was made by [`Profile::constant`].
    pub fn as_constant(&self) -> Option<T> {
        self.instants.is_empty().then(|| self.values[0])
    }

    /// The instants at which a value takes effect. Empty for a constant.
    pub fn instants(&self) -> &[Timestamp] {
        &self.instants
    }

    /// The values in order of time. Never empty.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// The profile with each value converted.
    pub fn map<U>(&self, convert: impl FnMut(T) -> U) -> Profile<U> {
        Profile { instants: self.instants.clone(), values: self.values.iter().copied().map(convert).collect() }
    }

    /// Combines two profiles instant by instant.
    pub fn zip_with<U: Copy, V>(&self, other: &Profile<U>, mut combine: impl FnMut(T, U) -> V) -> Profile<V> {
        let mut instants = [self.instants.as_slice(), other.instants.as_slice()].concat();
        instants.sort_unstable();
        instants.dedup();
        let values = if instants.is_empty() {
            vec![combine(self.values[0], other.values[0])]
        } else {
            instants.iter().map(|&instant| combine(self.at(instant), other.at(instant))).collect()
        };
        Profile { instants, values }
    }

    fn index_at(&self, instant: Timestamp) -> usize {
        self.instants.partition_point(|&from| from <= instant).saturating_sub(1)
    }

    /// Each value in force from `start` until `end`, with its share of that time.
    pub(crate) fn during(&self, start: Timestamp, end: Timestamp) -> impl Iterator<Item = (T, f64)> {
        let first = self.index_at(start);
        let last = self.instants.partition_point(|&from| from < end).saturating_sub(1).max(first);
        let whole = end.duration_since(start).as_secs_f64();
        (first..=last).map(move |index| {
            let from = if index == first { start } else { self.instants[index] };
            let until = if index == last { end } else { self.instants[index + 1] };
            (self.values[index], until.duration_since(from).as_secs_f64() / whole)
        })
    }
}

impl<T: Copy> From<T> for Profile<T> {
    fn from(value: T) -> Self {
        Self::constant(value)
    }
}

impl<T: Value> Value for &Profile<T> {
    fn feed(self, hash: &mut Fingerprint) {
        (self.instants(), self.values()).feed(hash);
    }
}
