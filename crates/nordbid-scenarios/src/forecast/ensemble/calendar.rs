//! The kind of day, as electricity demand sees it.

use nordbid_core::DeliveryDay;
use nordbid_core::jiff::civil::Weekday;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum DayKind {
    Working,
    Saturday,
    /// Sundays and the holidays that most Nordic countries share.
    Sunday,
}

impl DayKind {
    pub(super) fn of(day: DeliveryDay) -> Self {
        let date = day.date();
        let after_easter = date.day_of_year() - easter(date.year(), date.in_leap_year());
        let holiday = matches!((date.month(), date.day()), (1 | 5, 1) | (12, 25 | 26));
        let eve = matches!((date.month(), date.day()), (12, 24 | 31));
        match day.weekday() {
            // Good Friday, Easter Monday, Ascension Day and Whit Monday.
            _ if holiday || matches!(after_easter, -2 | 1 | 39 | 50) => Self::Sunday,
            Weekday::Sunday => Self::Sunday,
            Weekday::Saturday => Self::Saturday,
            _ if eve || after_easter == -3 => Self::Saturday,
            _ => Self::Working,
        }
    }
}

/// Easter Sunday's day of the year, by the Gregorian computus.
fn easter(year: i16, leap: bool) -> i16 {
    let (golden, century, rest) = (year % 19, year / 100, year % 100);
    let moon = (19 * golden + century - century / 4 - (century - (century + 8) / 25 + 1) / 3 + 15) % 30;
    let to_sunday = (32 + 2 * (century % 4) + 2 * (rest / 4) - moon - rest % 4) % 7;
    let march_22 = 81 + i16::from(leap);
    march_22 + moon + to_sunday - 7 * ((golden + 11 * moon + 22 * to_sunday) / 451)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn easter_monday_is_a_holiday_and_the_day_after_is_not() {
        for monday in ["2016-03-28", "2017-04-17", "2024-04-01", "2025-04-21", "2038-04-26"] {
            let day: DeliveryDay = monday.parse().unwrap();
            assert!(DayKind::of(day) == DayKind::Sunday && DayKind::of(day.next()) == DayKind::Working, "{monday}");
        }
    }
}
