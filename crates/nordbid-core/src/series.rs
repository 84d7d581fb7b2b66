use crate::{Error, Horizon, Period, Resolution, Timestamp};
use serde::{Deserialize, Serialize};

/// How values combine when periods are joined or split.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Aggregation {
    /// For prices and rates such as MW: joined periods take the mean, and split ones repeat the value.
    Mean,
    /// For amounts such as MWh: joined periods take the sum, and split ones share the value equally.
    Sum,
}

/// A finite value or a gap for each period of a horizon. A gap is never read as zero.
///
/// ```
/// use nordbid_core::{Aggregation, Horizon, Resolution, TimeSeries};
///
/// let halves = Horizon::new("2025-01-01T00:00:00Z".parse()?, Resolution::HalfHour, 4)?;
/// let prices = TimeSeries::new(halves, [Some(10.0), Some(30.0), Some(50.0), None])?;
/// let hourly = prices.resample(Resolution::Hour, Aggregation::Mean);
/// assert_eq!(hourly.values().collect::<Vec<_>>(), [Some(20.0), None]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct TimeSeries {
    horizon: Horizon,
    /// NaN marks a gap, at half the size of an `Option`.
    values: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    horizon: Horizon,
    values: Vec<Option<f64>>,
}

impl TryFrom<Stored> for TimeSeries {
    type Error = Error;
    fn try_from(stored: Stored) -> Result<Self, Error> {
        Self::new(stored.horizon, stored.values)
    }
}

impl From<TimeSeries> for Stored {
    fn from(series: TimeSeries) -> Self {
        Self { horizon: series.horizon, values: series.values().collect() }
    }
}

impl PartialEq for TimeSeries {
    fn eq(&self, other: &Self) -> bool {
        self.horizon == other.horizon && self.values().eq(other.values())
    }
}

fn present(value: f64) -> Option<f64> {
    (!value.is_nan()).then_some(value)
}

impl TimeSeries {
    /// A series from numbers, or from options in which `None` is a gap.
    ///
    /// # Errors
    /// If a value is not finite, or there is not exactly one for each period.
    pub fn new(horizon: Horizon, values: impl IntoIterator<Item = impl Into<Option<f64>>>) -> Result<Self, Error> {
        let what = || "the series".to_owned();
        let stored = |value: Option<f64>| value.map_or(f64::NAN, |v| if v.is_nan() { f64::INFINITY } else { v });
        let values: Vec<f64> = values.into_iter().map(|value| stored(value.into())).collect();
        if values.len() != horizon.len() {
            return Err(Error::Length { what: what(), expected: horizon.len(), found: values.len() });
        }
        match values.iter().position(|value| value.is_infinite()) {
            Some(index) => Err(Error::NotFinite { what: what(), start: horizon.boundary(index) }),
            None => Ok(Self { horizon, values }),
        }
    }

    /// The periods that it spans, gaps included.
    pub fn horizon(&self) -> Horizon {
        self.horizon
    }

    /// The value of the period at `index`; `None` in a gap or past the end.
    pub fn get(&self, index: usize) -> Option<f64> {
        self.values.get(index).copied().and_then(present)
    }

    /// The value of the period that holds `instant`; `None` in a gap or outside the horizon.
    pub fn at(&self, instant: Timestamp) -> Option<f64> {
        self.get(self.horizon.index_of(instant)?)
    }

    /// The value or gap of each period.
    pub fn values(&self) -> impl ExactSizeIterator<Item = Option<f64>> + DoubleEndedIterator + Clone + '_ {
        self.values.iter().copied().map(present)
    }

    /// Each period with its value or gap.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Period, Option<f64>)> + DoubleEndedIterator + '_ {
        self.horizon.periods().zip(self.values())
    }

    /// All values, or `None` if there is a gap.
    pub fn complete(&self) -> Option<&[f64]> {
        self.values().all(|value| value.is_some()).then_some(&self.values)
    }

    /// Each unbroken run of gaps.
    pub fn gaps(&self) -> Vec<Horizon> {
        let mut first = 0;
        let runs = self.values.chunk_by(|a, b| a.is_nan() == b.is_nan());
        runs.filter_map(|run| {
            let range = first..first + run.len();
            first = range.end;
            run[0].is_nan().then(|| self.horizon.slice(range))
        })
        .collect()
    }

    /// The series on other periods. A period is a gap unless all of it has a value here.
    #[must_use]
    pub fn over(&self, horizon: Horizon, aggregation: Aggregation) -> Self {
        let (own, new) = (self.horizon.resolution().seconds(), horizon.resolution().seconds());
        let offset = horizon.start().as_second() - self.horizon.start().as_second();
        let count = (new / own).max(1) as usize;
        let scale = match aggregation {
            Aggregation::Mean => 1.0 / count as f64,
            Aggregation::Sum => (new as f64 / own as f64).min(1.0),
        };
        let value = |index: usize| {
            let first = usize::try_from((offset + index as i64 * new).div_euclid(own)).ok()?;
            let sum: f64 = self.values.get(first..first + count)?.iter().map(|value| value * scale).sum();
            sum.is_finite().then_some(sum)
        };
        Self { horizon, values: (0..horizon.len()).map(|index| value(index).unwrap_or(f64::NAN)).collect() }
    }

    /// The whole series in periods of another length.
    #[must_use]
    pub fn resample(&self, resolution: Resolution, aggregation: Aggregation) -> Self {
        self.over(self.horizon.with_resolution(resolution), aggregation)
    }

    /// The first `len` periods, with gaps from index `known` on.
    pub(crate) fn cut(&self, known: usize, len: usize) -> Self {
        let mut values = self.values[..known].to_vec();
        values.resize(len, f64::NAN);
        Self { horizon: self.horizon.slice(0..len), values }
    }
}
