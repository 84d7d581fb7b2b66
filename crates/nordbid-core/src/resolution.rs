use crate::{Error, Hours, SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use std::fmt;

/// The length of a delivery period. Shorter compares as less. It is stored as its number of minutes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "i64", into = "i64")]
#[non_exhaustive]
pub enum Resolution {
    /// 15 minutes.
    QuarterHour,
    /// 30 minutes.
    HalfHour,
    /// 60 minutes.
    Hour,
}

impl Resolution {
    /// The resolution with periods of this length.
    ///
    /// # Errors
    /// Unless `minutes` is 60, 30 or 15.
    pub fn from_minutes(minutes: i64) -> Result<Self, Error> {
        match minutes {
            15 => Ok(Self::QuarterHour),
            30 => Ok(Self::HalfHour),
            60 => Ok(Self::Hour),
            _ => Err(Error::Minutes(minutes)),
        }
    }

    /// A period's length in minutes.
    pub const fn minutes(self) -> i64 {
        match self {
            Self::QuarterHour => 15,
            Self::HalfHour => 30,
            Self::Hour => 60,
        }
    }

    /// A period's length in hours.
    pub const fn hours(self) -> Hours {
        Hours(self.minutes() as f64 / 60.0)
    }

    /// A period's length.
    pub const fn duration(self) -> SignedDuration {
        SignedDuration::from_secs(self.seconds())
    }

    /// The number of periods in an hour.
    pub const fn per_hour(self) -> usize {
        (60 / self.minutes()) as usize
    }

    /// Whether a period begins at `instant`.
    pub fn is_boundary(self, instant: Timestamp) -> bool {
        instant.subsec_nanosecond() == 0 && instant.as_second() % self.seconds() == 0
    }

    pub(crate) const fn seconds(self) -> i64 {
        self.minutes() * 60
    }
}

impl TryFrom<i64> for Resolution {
    type Error = Error;
    fn try_from(minutes: i64) -> Result<Self, Error> {
        Self::from_minutes(minutes)
    }
}

impl From<Resolution> for i64 {
    fn from(resolution: Resolution) -> i64 {
        resolution.minutes()
    }
}

impl fmt::Display for Resolution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} minutes", self.minutes())
    }
}
