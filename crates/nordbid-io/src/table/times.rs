//! From a column of dates and times to instants.

use std::collections::HashMap;

use nordbid_core::jiff::civil::{Date, DateTime};
use nordbid_core::jiff::tz::{AmbiguousOffset, Offset, TimeZone};
use nordbid_core::jiff::{SignedDuration, Timestamp};

use super::stamp::{Order, Stamp, split_range};
use super::{Column, Row, Table};
use crate::error::{Error, Problems, Result, quoted};

/// What a clock showed, and its offset from UTC where the file gives one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reading {
    pub(crate) time: DateTime,
    pub(crate) offset: Option<Offset>,
}

impl Reading {
    pub(crate) fn new(date: Date, seconds: i32, offset: Option<Offset>) -> Self {
        Self { time: date.at(0, 0, 0, 0).saturating_add(SignedDuration::from_secs(seconds.into())), offset }
    }
}

impl Table {
    /// The instant in each row. Times need an offset, unless the header names a zone, as in `start (UTC)`.
    pub(crate) fn instants(&self, column: Column) -> Result<Vec<Timestamp>> {
        let readings = self.readings(column, None)?;
        let instants = resolve(&readings, zone_in(self.header(column)).as_ref(), |_| 0);
        let located = self.rows().zip(instants).map(|(row, instant)| match instant {
            Resolved::At(instant) => Ok(instant),
            Resolved::Skipped => Err(skipped_time(row, column)),
            Resolved::NoZone => {
                Err(no_zone(row, column).mend("end each time with Z for UTC, or an offset like +01:00"))
            }
        });
        located.collect()
    }

    /// The clock reading in each row. The `usual` order of day and month holds unless the dates rule it out.
    pub(crate) fn readings(&self, column: Column, usual: Option<Order>) -> Result<Vec<Reading>> {
        let stamps = self.stamps(column)?;
        let order = self.date_order(column, &stamps, usual)?;
        let readings = self.rows().zip(&stamps).map(|(row, stamp)| {
            let date = stamp.date(order).ok_or_else(|| not_a_time(row, column))?;
            let reading = Reading::new(date, stamp.seconds, stamp.offset);
            if stamp.offset.is_some() && has_winter_name_in_summer(row.text(column), reading) {
                let message =
                    format!("{} may be in winter time or, as the date suggests, summer time", quoted(row.text(column)));
                return Err(row.error(column, message).mend("write CEST or EEST, or an offset like +01:00"));
            }
            Ok(reading)
        });
        readings.collect()
    }

    pub(crate) fn stamps(&self, column: Column) -> Result<Vec<Stamp>> {
        let mut problems = Problems::default();
        let parse = |row: Row<'_>| Stamp::parse(row.text(column)).ok_or_else(|| not_a_time(row, column));
        let stamps = self.rows().filter_map(|row| problems.keep(parse(row))).collect();
        problems.finish().map(|()| stamps)
    }

    fn date_order(&self, column: Column, stamps: &[Stamp], usual: Option<Order>) -> Result<Order> {
        let Some(open) = stamps.iter().position(|stamp| stamp.orders.len() > 1) else { return Ok(Order::YearMonthDay) };
        let days = |order| {
            let mut days: Vec<Date> = stamps.iter().map(|stamp| stamp.date(order)).collect::<Option<_>>()?;
            days.dedup();
            Some((order, days))
        };
        let possible: Vec<_> = stamps[open].orders.iter().filter_map(|&order| days(order)).collect();
        let Some((first, first_days)) = possible.first() else { return Ok(usual.unwrap_or(Order::DayMonthYear)) };
        if possible.iter().all(|(_, days)| days == first_days) {
            return Ok(*first);
        }
        let unbroken = |days: &[Date]| {
            days.len() > 1 && days.windows(2).any(|pair| pair[0].duration_until(pair[1]).as_hours().abs() == 24)
        };
        let running: Vec<_> = possible.iter().filter(|(_, days)| unbroken(days)).collect();
        match (running.as_slice(), usual) {
            ([(order, _)], _) => Ok(*order),
            (_, Some(usual)) if possible.iter().any(|(order, _)| *order == usual) => Ok(usual),
            _ => {
                let row = self.row(open);
                let message = format!("the date {} may have the day or the month first", quoted(row.text(column)));
                Err(row.error(column, message).mend("write dates as 2025-01-31"))
            }
        }
    }
}

/// After a time, CET is an offset; but people also write it all year for the zone.
fn has_winter_name_in_summer(cell: &str, reading: Reading) -> bool {
    let cell = split_range(cell).0.trim_end_matches(')');
    let name = cell.get(cell.len().saturating_sub(3)..).filter(|name| name.ends_with(['T', 't']));
    name.and_then(zone_by_abbreviation).is_some_and(|zone| {
        let found = zone.to_ambiguous_timestamp(reading.time).offset();
        matches!(found, AmbiguousOffset::Unambiguous { offset } if Some(offset) != reading.offset)
    })
}

/// What a clock reading means.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Resolved {
    At(Timestamp),
    /// The clocks jumped over it in spring.
    Skipped,
    /// It has no offset, and no zone is known.
    NoZone,
}

/// Turns readings into instants. The repeated autumn hour is told apart by the order of the rows within each
/// `series` (such as an area), whether the file runs forwards or backwards.
pub(crate) fn resolve(readings: &[Reading], zone: Option<&TimeZone>, series: impl Fn(usize) -> usize) -> Vec<Resolved> {
    let direction: i64 = readings.windows(2).map(|pair| pair[1].time.cmp(&pair[0].time) as i64).sum();
    let mut folds = HashMap::<_, Vec<_>>::new();
    let at = |offset: Offset, time| offset.to_timestamp(time).map_or(Resolved::Skipped, Resolved::At);
    let resolve = |(row, reading): (usize, &Reading)| match (reading.offset, zone) {
        (Some(offset), _) => at(offset, reading.time),
        (None, None) => Resolved::NoZone,
        (None, Some(zone)) => match zone.to_ambiguous_timestamp(reading.time).offset() {
            AmbiguousOffset::Unambiguous { offset } => at(offset, reading.time),
            AmbiguousOffset::Gap { .. } => Resolved::Skipped,
            AmbiguousOffset::Fold { before, after } => {
                folds.entry((series(row), reading.time.date(), before, after)).or_default().push(row);
                at(before, reading.time)
            }
        },
    };
    let mut instants: Vec<Resolved> = readings.iter().enumerate().map(resolve).collect();
    for ((.., before, after), rows) in folds {
        let times: Vec<DateTime> = rows.iter().map(|&row| readings[row].time).collect();
        for ((row, time), again) in rows.into_iter().zip(&times).zip(second_passes(&times, direction < 0)) {
            instants[row] = at(if again == (direction < 0) { before } else { after }, *time);
        }
    }
    instants
}

/// Which readings of the repeated hour belong to the file's second pass through it. Where the clock turns back once,
/// that tells, even if rows are missing. Otherwise, as in a file sorted by local time, every other equal reading does.
fn second_passes(times: &[DateTime], backwards: bool) -> Vec<bool> {
    let turns_back =
        |&index: &usize| times[index] == times[index - 1] || (times[index] > times[index - 1]) == backwards;
    if let [turn] = (1..times.len()).filter(turns_back).collect::<Vec<_>>()[..] {
        return (0..times.len()).map(|index| index >= turn).collect();
    }
    let mut seen = HashMap::new();
    times.iter().map(|time| *seen.entry(time).and_modify(|again: &mut bool| *again ^= true).or_insert(false)).collect()
}

/// The zone that a header such as `MTU (CET/CEST)`, `HourUTC` or `Time (UTC+1)` names.
pub(crate) fn zone_in(header: &str) -> Option<TimeZone> {
    let lower = header.to_lowercase();
    let stands_out = |after: &str| header.contains("UTC") || !after.starts_with(char::is_alphabetic);
    if let Some((_, after)) =
        lower.split_once("utc").or_else(|| lower.split_once("gmt")).filter(|(_, after)| stands_out(after))
    {
        let shift: String = after.chars().filter(|c| !" )]".contains(*c)).collect();
        if !shift.starts_with(['+', '-']) {
            return Some(TimeZone::UTC);
        }
        return Stamp::parse(&format!("2000-01-01T00:00{shift}"))?.offset.map(TimeZone::fixed);
    }
    let mut words = header.split(|c: char| !c.is_alphabetic());
    words.find_map(|word| zone_by_abbreviation(word.trim_start_matches("Hour").trim_start_matches("Time")))
}

/// Publishers write CET for the zone, summer time included.
pub(crate) fn zone_by_abbreviation(word: &str) -> Option<TimeZone> {
    let name = match word.to_lowercase().as_str() {
        "cet" | "cest" => "Europe/Oslo",
        "eet" | "eest" => "Europe/Helsinki",
        "wet" | "west" => "Europe/Lisbon",
        _ => return None,
    };
    TimeZone::get(name).ok()
}

pub(crate) fn no_zone(row: Row<'_>, column: Column) -> Error {
    row.error(column, format!("the time {} has no time zone", quoted(row.text(column))))
}

pub(crate) fn skipped_time(row: Row<'_>, column: Column) -> Error {
    row.error(column, format!("{} is in the hour that the clocks skip in spring", quoted(row.text(column))))
        .mend("check the time zone, or remove the row")
}

pub(crate) fn not_a_time(row: Row<'_>, column: Column) -> Error {
    row.error(column, format!("{} is not a date and time", quoted(row.text(column))))
        .mend("write it like 2025-01-31T23:00:00Z, or remove the row if it holds units or notes")
}
