use crate::{Error, Horizon, Period, Resolution, Timestamp};
use jiff::civil::{Date, Weekday};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Unit};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::str::FromStr;
use std::sync::LazyLock;

// The zone comes from the bundled database, so that results do not depend on the machine's.
static MARKET_ZONE: LazyLock<TimeZone> = LazyLock::new(|| {
    jiff::tz::TimeZoneDatabase::bundled().get("Europe/Oslo").expect("the bundled time zone database has Europe/Oslo")
});

/// A CET/CEST calendar day, which is what the day-ahead auction sells, in Finland too. It has 23, 24 or 25 hours.
///
/// ```
/// use nordbid_core::{DeliveryDay, Resolution};
///
/// let day = DeliveryDay::new(2017, 3, 26)?;
/// assert_eq!(day.horizon(Resolution::Hour).len(), 23);
/// assert_eq!(day.gate_closure().to_string(), "2017-03-25T11:00:00Z");
/// # Ok::<(), nordbid_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct DeliveryDay(Date);

impl DeliveryDay {
    /// The day with this date.
    ///
    /// # Errors
    /// If there is no such date in the years 1980 to 2199.
    pub fn new(year: i16, month: i8, day: i8) -> Result<Self, Error> {
        Date::new(year, month, day).map_err(|_| Error::Day(format!("{year}-{month:02}-{day:02}")))?.try_into()
    }

    /// The day that holds `instant`.
    ///
    /// # Errors
    /// Outside the years 1980 to 2199.
    pub fn containing(instant: Timestamp) -> Result<Self, Error> {
        MARKET_ZONE.to_datetime(instant).date().try_into()
    }

    pub(crate) fn of_period(period: Period) -> Self {
        Self(period.local_start().date())
    }

    /// The market's time zone, CET/CEST.
    pub fn time_zone() -> &'static TimeZone {
        &MARKET_ZONE
    }

    /// Its date.
    pub fn date(self) -> Date {
        self.0
    }

    /// Its day of the week.
    pub fn weekday(self) -> Weekday {
        self.0.weekday()
    }

    /// Whether it is a Saturday or a Sunday.
    pub fn is_weekend(self) -> bool {
        matches!(self.weekday(), Weekday::Saturday | Weekday::Sunday)
    }

    /// The day `days` later, or earlier if negative. It stops at the ends of the years 1971 to 2298.
    #[must_use]
    pub fn plus_days(self, days: i64) -> Self {
        let date = self.0.saturating_add(SignedDuration::from_hours(24 * days.clamp(-200_000, 200_000)));
        Self(date.clamp(jiff::civil::date(1971, 1, 1), jiff::civil::date(2298, 12, 31)))
    }

    /// The day after.
    #[must_use]
    pub fn next(self) -> Self {
        self.plus_days(1)
    }

    /// The day before.
    #[must_use]
    pub fn previous(self) -> Self {
        self.plus_days(-1)
    }

    /// How many days this one lies after `earlier`.
    pub fn days_since(self, earlier: Self) -> i64 {
        self.0.since((Unit::Day, earlier.0)).map_or(0, |span| span.get_days().into())
    }

    /// The instant at which a CET/CEST clock shows the full `hour` on this day: the first time if it shows it twice,
    /// an hour later if it skips it. An hour above 23 is read as 23.
    pub fn at_hour(self, hour: u8) -> Timestamp {
        MARKET_ZONE.to_timestamp(self.0.at(hour.min(23) as i8, 0, 0, 0)).expect("delivery days lie within jiff's range")
    }

    /// Its first instant.
    pub fn start(self) -> Timestamp {
        self.at_hour(0)
    }

    /// The first instant after it.
    pub fn end(self) -> Timestamp {
        self.at_hour(23) + SignedDuration::from_hours(1)
    }

    /// Noon on the day before, when day-ahead bids for this day are due.
    pub fn gate_closure(self) -> Timestamp {
        self.previous().at_hour(12)
    }

    /// Its periods.
    pub fn horizon(self, resolution: Resolution) -> Horizon {
        Horizon::covering(self.start(), self.end(), resolution)
    }

    /// The periods of `days` days, beginning with this one.
    pub fn horizon_of_days(self, days: usize, resolution: Resolution) -> Horizon {
        let after = self.plus_days(i64::try_from(days).unwrap_or(i64::MAX));
        Horizon::covering(self.start(), after.start(), resolution)
    }
}

impl TryFrom<Date> for DeliveryDay {
    type Error = Error;
    fn try_from(date: Date) -> Result<Self, Error> {
        if (1980..=2199).contains(&date.year()) { Ok(Self(date)) } else { Err(Error::Day(date.to_string())) }
    }
}

impl FromStr for DeliveryDay {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        Date::strptime("%Y-%m-%d", text.trim()).map_err(|_| Error::Day(text.to_owned()))?.try_into()
    }
}

impl TryFrom<String> for DeliveryDay {
    type Error = Error;
    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl From<DeliveryDay> for String {
    fn from(day: DeliveryDay) -> String {
        day.to_string()
    }
}

impl fmt::Display for DeliveryDay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
