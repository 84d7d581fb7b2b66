//! Tables with a row for each hour, day or week, reduced to a row for each date.

use std::collections::BTreeMap;

use nordbid_core::DeliveryDay;
use nordbid_core::jiff::civil::{Date, DateTime, ISOWeekDate, Weekday};
use nordbid_core::jiff::tz::Offset;

use crate::error::{Error, Problems, Result, listed, quoted};
use crate::table::stamp::Stamp;
use crate::table::times::{Reading, zone_in};
use crate::table::{Column, Grid, Row, Table, is_named, number};

const DATES: [&str; 8] = ["date", "start", "monday", "tidspunkt", "time", "dato", "datum", "day"];
const YEARS: [&str; 3] = ["year", "iso_year", "år"];
const WEEKS: [&str; 4] = ["week", "iso_week", "uke", "vecka"];
/// NVE's marks of quality, which are numbers but no flows.
const FLAGS: [&str; 4] = ["korrigert", "kontrollert", "correction", "quality"];

/// The columns of numbers in a table, by date.
#[derive(Debug)]
pub(super) struct Dated {
    pub(super) names: Vec<String>,
    /// In order of date. A date with a gap in any column is left out.
    pub(super) rows: Vec<(Date, Vec<f64>)>,
    /// The first line of a table whose date is left out.
    pub(super) gap_line: Option<usize>,
}

fn is_any(header: &str, names: &[&str]) -> bool {
    names.iter().any(|name| is_named(header, name))
}

impl Dated {
    /// Reads a table with a column of dates, or of years and weeks. With `only`, reads that column alone.
    pub(super) fn parse(grid: Grid, only: Option<&str>) -> Result<Self> {
        if grid.len() == 0 {
            return Err(Error::input("the file is empty"));
        }
        let Some(header_row) = grid.header_row(|cell| is_any(cell, &DATES) || is_any(cell, &WEEKS)) else {
            let found = listed(grid.cells(0).map(quoted));
            return Err(Error::input(format!(
                "no header row has a column `date` or `start`; the first row has {found}"
            )));
        };
        let table = Table::new(grid, header_row);
        table.check_headers()?;
        table.check_widths()?;
        table.require_rows()?;
        let find = |names: &[&str]| names.iter().find_map(|name| table.column(name));
        let times = match (find(&DATES), find(&YEARS), find(&WEEKS)) {
            (Some(date), ..) => times(&table, date)?,
            (None, Some(year), Some(week)) => table.rows().map(|row| monday(row, year, week)).collect::<Result<_>>()?,
            _ => return Err(table.header_error("there is a week but no year").mend("add a column `year` or `date`")),
        };
        let is_label = |header| [&DATES[..], &YEARS, &WEEKS, &FLAGS].iter().any(|names| is_any(header, names));
        // Numbers with units are refused at their cell, since a column that is passed over would go unnoticed.
        let has_unit =
            |cell: &str| number::is_number(cell.rsplit_once(' ').map_or(cell.trim_matches('€'), |parts| parts.0));
        let has_number = |column| {
            table.rows().any(|row| number::is_number(row.text(column)))
                || 2 * table.rows().filter(|row| has_unit(row.text(column))).count() > times.len()
        };
        let columns: Vec<Column> = match only {
            Some(name) => vec![table.require(name)?],
            None => table.columns().filter(|&at| !is_label(table.header(at)) && has_number(at)).collect(),
        };
        if columns.is_empty() {
            return Err(table.header_error("no column has numbers").mend("add one beside the dates"));
        }
        Self::of(&table, &times, &columns)
    }

    /// The means of `columns` over each date, given each row's time.
    pub(super) fn of(table: &Table, times: &[Time], columns: &[Column]) -> Result<Self> {
        let mut problems = Problems::default();
        let mut seen: BTreeMap<Time, (usize, Vec<f64>)> = BTreeMap::new();
        for (row, time) in table.rows().zip(times) {
            let cells: Result<Option<Vec<f64>>> = columns.iter().map(|&column| row.optional_number(column)).collect();
            let Some(Some(values)) = problems.keep(cells) else { continue };
            let (line, earlier) = seen.entry(*time).or_insert_with(|| (row.line(), values.clone()));
            // A clock without a zone shows one hour twice in autumn.
            if *earlier != values && (time.1.is_some() || time.0.hour() != 2) {
                let error = Error::input(format!("{} is also on line {line}, with another value", time.0.date()));
                problems.push(error.mend("keep one row for each time").at_line(row.line()));
            }
        }
        problems.finish()?;
        let names = columns.iter().map(|&column| table.header(column).to_owned()).collect();
        let rows = daily_means(seen.into_iter().map(|(time, (_, values))| (time.0.date(), values)));
        let is_left_out = |time: &Time| rows.binary_search_by_key(&time.0.date(), |row| row.0).is_err();
        let gap_line = table.rows().zip(times).find(|(_, time)| is_left_out(time)).map(|(row, _)| row.line());
        Ok(Self { names, rows, gap_line })
    }
}

/// A time on the market's clock, and its offset in seconds where that is known.
pub(super) type Time = (DateTime, Option<i32>);

/// The mean of the rows of each date, in order of date.
pub(super) fn daily_means(rows: impl IntoIterator<Item = (Date, Vec<f64>)>) -> Vec<(Date, Vec<f64>)> {
    let mut days: BTreeMap<Date, Vec<Vec<f64>>> = BTreeMap::new();
    rows.into_iter().for_each(|(date, values)| days.entry(date).or_default().push(values));
    let mean = |rows: &[Vec<f64>], column: usize| rows.iter().map(|row| row[column]).sum::<f64>() / rows.len() as f64;
    days.into_iter().map(|(date, rows)| (date, (0..rows[0].len()).map(|at| mean(&rows, at)).collect())).collect()
}

/// The time of each row.
pub(super) fn times(table: &Table, column: Column) -> Result<Vec<Time>> {
    let iso: Option<Vec<Reading>> = table.rows().map(|row| iso_reading(row.text(column))).collect();
    let readings = iso.map_or_else(|| table.readings(column, None), Ok)?;
    let zone = zone_in(table.header(column));
    let local = |reading: Reading| {
        let offset =
            |zone: &nordbid_core::jiff::tz::TimeZone| Some(zone.to_offset(zone.to_timestamp(reading.time).ok()?));
        let offset: Option<Offset> = reading.offset.or_else(|| zone.as_ref().and_then(offset));
        let (instant, market) =
            (offset.and_then(|offset| offset.to_timestamp(reading.time).ok()), DeliveryDay::time_zone());
        instant.map_or((reading.time, None), |at| (market.to_datetime(at), Some(market.to_offset(at).seconds())))
    };
    Ok(readings.into_iter().map(local).collect())
}

/// A cell that begins as 1892-01-31. Gauges are older than the years that market data may have.
fn iso_reading(cell: &str) -> Option<Reading> {
    let date: Date = cell.get(..10).filter(|date| date.as_bytes()[4] == b'-')?.parse().ok()?;
    let stamp = Stamp::parse(cell).filter(|_| (1800..2200).contains(&date.year()))?;
    Some(Reading::new(date, stamp.seconds, stamp.offset))
}

fn monday(row: Row<'_>, year: Column, week: Column) -> Result<Time> {
    let (number, count) = (row.number(year)?, row.number(week)?);
    let is_whole = number.fract() == 0.0 && count.fract() == 0.0 && (1800.0..2200.0).contains(&number);
    match ISOWeekDate::new(number as i16, count as i8, Weekday::Monday) {
        Ok(monday) if is_whole => Ok((monday.date().at(0, 0, 0, 0), None)),
        _ => Err(row.error(week, format!("the year {number} has no week {count}")).mend("give ISO years and weeks")),
    }
}
