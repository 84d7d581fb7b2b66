//! The one reader of time-stamped tables. Each format only says which column is what.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use nordbid_core::Column;
use nordbid_core::jiff::tz::TimeZone;

use super::sheet::{Span, Track};
use super::unit::Unit;
use super::{areas, spans};
use crate::error::{Problems, Result, listed, quoted};
use crate::limits;
use crate::table::stamp::{self, Order, Stamp};
use crate::table::times::{self, Reading, Resolved};
use crate::table::{self, Row, Table, number};

/// How many cells tell what a column holds.
const SAMPLE: usize = 1000;

/// A column of numbers.
#[derive(Debug, Clone)]
pub(super) struct Value {
    pub(super) cells: table::Column,
    pub(super) column: Column,
    pub(super) unit: Unit,
    /// The area that its header names.
    pub(super) area: Option<String>,
    pub(super) part: u8,
}

/// The history column and part for a cell that names a quantity and a value's own column; `None` leaves its rows out.
pub(super) type Kinds = fn(&str, &Column) -> Option<(Column, u8)>;

/// Which column of a table is what.
#[derive(Debug, Default)]
pub(super) struct Plan {
    pub(super) time: table::Column,
    /// The zone of times without an offset.
    pub(super) zone: Option<TimeZone>,
    /// Where periods end. Without it, or a range in the time column, the steps between rows tell.
    pub(super) end: Option<table::Column>,
    /// A column that says what each row measures.
    pub(super) kind: Option<(table::Column, Kinds)>,
    /// The area to read, if the table has it. Faults in other areas' cells then do no harm.
    pub(super) only_area: Option<String>,
    pub(super) area: Option<table::Column>,
    pub(super) unit: Option<table::Column>,
    pub(super) values: Vec<Value>,
}

/// The rows of one area, kind and unit.
#[derive(Default)]
struct Group {
    rows: Vec<u32>,
    spans: Vec<Span>,
}

impl Group {
    fn first<'a>(&self, table: &'a Table) -> Row<'a> {
        table.row(self.rows[0] as usize)
    }
}

impl Plan {
    /// Takes a column of bidding zones for the rows' areas, whatever its header, so that no zone's values are ever
    /// taken for another's. A column of countries says too little.
    pub(super) fn find_area(&mut self, table: &Table) {
        let is_zone = |cell| areas::known(cell).is_some_and(|area| !["NO", "SE", "DK"].contains(&area));
        let names_zones = |&column: &table::Column| table.rows().take(SAMPLE).all(|row| is_zone(row.text(column)));
        self.area = self.area.or_else(|| table.columns().find(names_zones));
    }

    /// Checks a publisher's rows, which may stop before their empty cells. Gives a note if that leaves gaps.
    pub(super) fn check_widths(&self, table: &Table) -> Result<Option<String>> {
        let keys = [Some(self.time), self.end, self.area, self.kind.map(|(column, _)| column)];
        table.check_widths_from(keys.into_iter().flatten().max().unwrap_or(0) + 1)?;
        let last = self.values.iter().map(|value| value.cells).max().unwrap_or(0);
        let mut short = table.rows().filter(|row| row.ends_before(last));
        Ok(short.next().map(|first| {
            format!("{} rows end early, the first on line {}; what they lack is a gap", short.count() + 1, first.line())
        }))
    }

    /// A note that names every column of numbers that is not read, nor `excused`.
    pub(super) fn left_out(&self, table: &Table, excused: impl Fn(table::Column) -> bool) -> Option<String> {
        let keys = [Some(self.time), self.end, self.area, self.unit, self.kind.map(|(column, _)| column)];
        let is_read = |column| keys.contains(&Some(column)) || self.values.iter().any(|value| value.cells == column);
        let unread = table.columns().filter(|&column| !is_read(column) && !excused(column));
        let names: Vec<_> = unread
            .filter(|&column| holds_numbers(table, column) == Some(true))
            .map(|column| quoted(table.header(column)))
            .collect();
        (!names.is_empty()).then(|| format!("these columns of numbers are left out: {}", names.join(", ")))
    }

    /// A note that names the kinds of row that are not read.
    pub(super) fn kinds_left_out(&self, table: &Table) -> Option<String> {
        let ((column, kinds), value) = self.kind.zip(self.values.first())?;
        let mut names: BTreeSet<&str> = table.rows().map(|row| row.text(column)).collect();
        names.retain(|name| kinds(name, &value.column).is_none());
        (!names.is_empty()).then(|| format!("the rows of {} are left out", listed(names.into_iter().map(quoted))))
    }

    /// Reads the table, given the clock reading in each row.
    pub(super) fn read(&self, table: &Table, readings: &[Reading]) -> Result<Vec<Track>> {
        let mut problems = Problems::default();
        let mut tracks = Vec::new();
        let groups = self.group(table, readings)?;
        limits::check("series", groups.len() * self.values.len(), limits::SERIES)?;
        let area_of = |group: &Group| self.area.map(|column| areas::canonical(group.first(table).text(column)));
        let areas = groups.iter().map(area_of).chain(self.values.iter().map(|value| value.area.clone()));
        let only_area = areas.flatten().find(|area| self.only_area.as_ref() == Some(area));
        for group in groups {
            let (first, area) = (group.first(table), area_of(&group));
            let values = self.values.iter().filter_map(|value| {
                let kind = self.kind.map(|(column, kinds)| kinds(first.text(column), &value.column));
                let (column, part) = kind.unwrap_or_else(|| Some((value.column.clone(), value.part)))?;
                let area = value.area.clone().or_else(|| area.clone());
                let wanted = area.is_none() || only_area.is_none() || area == only_area;
                wanted.then_some(Value { column, part, area, ..*value })
            });
            tracks.extend(self.tracks(table, group, values.collect(), &mut problems));
        }
        problems.finish().map(|()| tracks)
    }

    fn tracks(&self, table: &Table, mut group: Group, values: Vec<Value>, problems: &mut Problems) -> Vec<Track> {
        let first = group.first(table);
        if group.spans.iter().any(|span| span.seconds == 0) {
            spans::infer_lengths(&mut group.spans);
        }
        let spans: Rc<[Span]> = group.spans.into();
        let mut columns: Vec<Vec<f64>> = values.iter().map(|_| Vec::with_capacity(spans.len())).collect();
        for row in group.rows.iter().map(|&row| table.row(row as usize)) {
            for (value, numbers) in values.iter().zip(&mut columns) {
                numbers.push(problems.keep(row.optional_number(value.cells)).flatten().unwrap_or(f64::NAN));
            }
        }
        let track = |value: Value, numbers: Vec<f64>| {
            let stated = self.unit.filter(|_| numbers.iter().any(|number| !number.is_nan()));
            let stated = stated.map(|column| Unit::of_cell(first.text(column))).transpose()?;
            let unit = stated.unwrap_or_default().for_column(&value.column).or(value.unit);
            Ok(Track { part: value.part, ..Track::new(value.area, &value.column, unit, Rc::clone(&spans), numbers)? })
        };
        let located = values.into_iter().zip(columns).map(|(value, numbers)| {
            let cells = value.cells;
            track(value, numbers).map_err(|error| first.locate(cells, error))
        });
        located.filter_map(|track| problems.keep(track)).collect()
    }

    fn group(&self, table: &Table, readings: &[Reading]) -> Result<Vec<Group>> {
        let (mut numbers, mut current) = (HashMap::new(), ((None, None), 0));
        let series = table.rows().map(|row| {
            let key = (self.area.map(|column| row.text(column)), self.kind.map(|(column, _)| row.text(column)));
            if key != current.0 {
                let next = numbers.len();
                current = (key, *numbers.entry(key).or_insert(next));
            }
            current.1
        });
        let series: Vec<usize> = series.collect();
        let instants = times::resolve(readings, self.zone.as_ref(), |row| series[row]);
        let (mut groups, mut places) = (Vec::<Group>::new(), HashMap::new());
        let mut last = None;
        for (index, row) in table.rows().enumerate() {
            let start = match instants[index] {
                Resolved::At(start) => start.as_second(),
                Resolved::Skipped if self.is_filler(row) => continue,
                Resolved::Skipped => return Err(times::skipped_time(row, self.time)),
                Resolved::NoZone => {
                    let mend = "name it, as in `--time-zone CET` or `--time-zone UTC`, or give each time its offset";
                    return Err(times::no_zone(row, self.time).mend(mend));
                }
            };
            if let Some(column) = self.area.filter(|&column| row.text(column).is_empty()) {
                return Err(row.error(column, "the area is missing").mend("name it in every row"));
            }
            let key = (series[index], self.unit.map(|column| row.text(column)));
            let place = match last {
                Some((last_key, place)) if last_key == key => place,
                _ => *places.entry(key).or_insert(groups.len()),
            };
            last = Some((key, place));
            if place == groups.len() {
                groups.push(Group::default());
            }
            let seconds = self.length(row, readings[index], start)?;
            groups[place].rows.push(index as u32);
            groups[place].spans.push(Span { start, seconds, line: row.line() as u32 });
        }
        Ok(groups)
    }

    /// Whether a row only stands in for the hour that spring skips. Some publishers fill it with zeros.
    fn is_filler(&self, row: Row<'_>) -> bool {
        self.values.iter().all(|value| matches!(row.optional_number(value.cells), Ok(None | Some(0.0))))
    }

    /// A row's length in seconds; zero where the file does not state it.
    fn length(&self, row: Row<'_>, start: Reading, start_second: i64) -> Result<u32> {
        let (column, text) = match self.end {
            Some(column) => (column, Some(row.text(column))),
            None => (self.time, stamp::split_range(row.text(self.time)).1),
        };
        let Some(text) = text else { return Ok(0) };
        if let Some(seconds) = iso_duration(text) {
            return Ok(seconds);
        }
        let ends: [Option<Reading>; 3] = match Stamp::parse(text) {
            Some(end) => [Order::DayMonthYear, Order::MonthDayYear, Order::YearMonthDay]
                .map(|order| Some(Reading::new(end.date(order)?, end.seconds, end.offset))),
            None => {
                let on = |date| Some(Reading::new(date, stamp::time_of_day(text)?, start.offset));
                [on(start.time.date()), start.time.date().tomorrow().ok().and_then(on), None]
            }
        };
        // Of the ways to read the end's date, the right one gives the first end after the start.
        let mut last = None;
        let ends = ends.into_iter().flatten().filter(|end| last.replace(end.time) != Some(end.time));
        let lengths = ends.filter_map(|end| spans::length(start, start_second, end, self.zone.as_ref()));
        lengths.min().ok_or_else(|| {
            row.error(column, format!("{} is not a time after the period's start", quoted(text))).mend("correct it")
        })
    }
}

/// Whether at least half of a column's cells are numbers, gaps aside; `None` if all are gaps.
pub(super) fn holds_numbers(table: &Table, column: table::Column) -> Option<bool> {
    let cells = table.rows().map(|row| row.text(column)).filter(|cell| !number::is_gap(cell)).take(SAMPLE);
    cells.map(|cell| if number::is_number(cell) { 1 } else { -1 }).reduce(|a, b| a + b).map(|lead| lead >= 0)
}

/// The seconds in a resolution such as `PT15M`.
pub(super) fn iso_duration(text: &str) -> Option<u32> {
    let text = text.strip_prefix("PT")?;
    let (count, unit) =
        text.strip_suffix('M').map(|count| (count, 60)).or(text.strip_suffix('H').map(|n| (n, 3600)))?;
    Some(u32::from(count.parse::<u16>().ok()?) * unit).filter(|&seconds| seconds > 0)
}
