use crate::{DeliveryDay, Error, Horizon, Hours, Resolution, Timestamp};
use jiff::civil::DateTime;
use serde::{Deserialize, Serialize};
use std::fmt;

/// One delivery period: an instant and a length.
///
/// ```
/// use nordbid_core::{Period, Resolution};
///
/// let period = Period::new("2025-06-30T22:15:00Z".parse()?, Resolution::QuarterHour)?;
/// assert_eq!(period.day().to_string(), "2025-07-01");
/// assert_eq!(period.local_start().to_string(), "2025-07-01T00:15:00");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "Stored")]
pub struct Period {
    pub(crate) start: Timestamp,
    #[serde(rename = "minutes")]
    pub(crate) resolution: Resolution,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    start: Timestamp,
    minutes: Resolution,
}

impl TryFrom<Stored> for Period {
    type Error = Error;
    fn try_from(stored: Stored) -> Result<Self, Error> {
        Self::new(stored.start, stored.minutes)
    }
}

impl Period {
    /// The period that begins at `start`.
    ///
    /// # Errors
    /// If no period of that length begins then, or outside the years 1970 to 2299.
    pub fn new(start: Timestamp, resolution: Resolution) -> Result<Self, Error> {
        Horizon::new(start, resolution, 1).map(|_| Self { start, resolution })
    }

    /// Its first instant.
    pub fn start(self) -> Timestamp {
        self.start
    }

    /// The first instant after it.
    pub fn end(self) -> Timestamp {
        self.start + self.resolution.duration()
    }

    /// Its length.
    pub fn resolution(self) -> Resolution {
        self.resolution
    }

    /// Its length in hours.
    pub fn hours(self) -> Hours {
        self.resolution.hours()
    }

    /// The delivery day that it belongs to.
    pub fn day(self) -> DeliveryDay {
        DeliveryDay::of_period(self)
    }

    /// Its start on a CET/CEST clock. The repeated autumn hour reads the same twice.
    pub fn local_start(self) -> DateTime {
        DeliveryDay::time_zone().to_datetime(self.start)
    }

    /// Its place on a CET/CEST clock face, counted in periods from midnight: 8 for the hour from 08:00, whatever the
    /// length of the day. The spring day skips an hour's slots and the autumn day repeats them.
    pub fn clock_slot(self) -> usize {
        let local = self.local_start();
        ((i64::from(local.hour()) * 60 + i64::from(local.minute())) / self.resolution.minutes()) as usize
    }
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.start.fmt(f)
    }
}
