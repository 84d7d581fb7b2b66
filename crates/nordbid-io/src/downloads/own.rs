//! History CSV, and tables whose columns the user names.

use nordbid_core::Column;
use nordbid_core::jiff::tz::TimeZone;

use super::columns;
use super::options::Options;
use super::sheet::Sheet;
use super::tabular::{Plan, Value, holds_numbers};
use super::unit::Unit;
use crate::error::{Result, listed, quoted};
use crate::table::times::{self, Reading, Resolved};
use crate::table::{self, Table, is_named, normalise, stamp};

pub(super) const NAMED: &str = "table with named columns";

/// Reads history CSV with its starts in `time`. Columns of numbers that are not standard ones are kept as regressors.
pub(super) fn history(table: &Table, time: table::Column, options: &Options) -> Result<Sheet> {
    table.check_headers()?;
    table.check_widths()?;
    let mut plan = plan(table, time, options);
    plan.find_area(table);
    let mut notes = Vec::new();
    let taken = [Some(plan.time), plan.end, plan.area, plan.unit];
    for cells in table.columns().filter(|&column| !taken.contains(&Some(column))) {
        let header = table.header(cells);
        let standard = Column::STANDARD.iter().find(|column| is_named(&header.replace('€', "eur"), column.name()));
        if standard.is_none() && (normalise(header).is_empty() || holds_numbers(table, cells) == Some(false)) {
            notes.push(format!("the column {} holds text and is left out", quoted(header)));
            continue;
        }
        let column = standard.cloned().unwrap_or_else(|| normalise(header).into());
        plan.values.push(Value { cells, column, unit: Unit::default(), area: None, part: 0 });
    }
    if !plan.values.iter().any(|value| columns::is_known(value.column.name())) {
        notes.push("no column has a standard name such as day_ahead_eur_mwh; `--column NAME=HEADER` gives one".into());
    }
    let sheet = read(table, plan, None, "nordbid history")?;
    Ok(Sheet { notes: [notes, sheet.notes].concat(), ..sheet })
}

/// Reads the columns that the user named, of those that the table has.
pub(super) fn named(table: &Table, time: table::Column, options: &Options) -> Result<Sheet> {
    table.check_widths()?;
    let mut plan = plan(table, time, options);
    let require = |name: &Option<String>| name.as_deref().map(|name| table.require(name)).transpose();
    plan.end = require(&options.end_column)?.or(plan.end);
    plan.area = require(&options.area_column)?.or(plan.area);
    plan.find_area(table);
    for (column, header) in &options.columns {
        let exact = table.columns().find(|&cells| table.header(cells) == header);
        let Some(cells) = exact.or_else(|| table.column(header)) else { continue };
        let unit = Unit::of(table.header(cells));
        let found = unit.conversion_to(column).map_err(|error| error.at(format!("column {}", quoted(header))))?.column;
        if found != *column {
            let message = format!("the column {} is not in the currency of {column}", quoted(header));
            return Err(table.header_error(message).mend(format!("convert the prices, or read them as {found}")));
        }
        plan.values.push(Value { cells, column: column.clone(), unit, area: None, part: 0 });
    }
    let clock = require(&options.clock_column)?;
    let left_out = plan.left_out(table, |column| Some(column) == clock);
    let mut sheet = read(table, plan, clock, NAMED)?;
    sheet.notes.extend(left_out);
    Ok(sheet)
}

fn plan(table: &Table, time: table::Column, options: &Options) -> Plan {
    Plan {
        time,
        zone: times::zone_in(table.header(time)).or_else(|| options.time_zone.clone()),
        end: table.column("end"),
        area: table.column("area"),
        unit: table.column("unit").or_else(|| table.column("currency")),
        ..Plan::default()
    }
}

fn read(table: &Table, mut plan: Plan, clock: Option<table::Column>, format: &'static str) -> Result<Sheet> {
    table.require_rows()?;
    if plan.values.is_empty() {
        let found = listed(table.columns().map(|column| quoted(table.header(column))));
        return Err(table.header_error(format!("none of the columns {found} holds numbers")));
    }
    let mut readings = table.readings(plan.time, None)?;
    if let Some(clock) = clock {
        add_clock(table, clock, &mut readings)?;
        plan.zone = times::zone_in(table.header(clock)).or(plan.zone);
    }
    let mut notes = Vec::new();
    if plan.zone.is_none() && readings.iter().any(|reading| reading.offset.is_none()) {
        plan.zone = times::zone_by_abbreviation("CET").filter(|zone| changes_clocks_as(zone, &readings));
        notes.push("times are taken as CET/CEST, whose repeated autumn hour they show".to_owned());
    }
    Ok(Sheet { format, tracks: plan.read(table, &readings)?, notes, ..Sheet::default() })
}

/// Whether the readings repeat the hour that the zone's clocks do, and fit the zone elsewhere. A skipped hour alone
/// proves nothing, since a missing row looks the same.
fn changes_clocks_as(zone: &TimeZone, readings: &[Reading]) -> bool {
    let instants = times::resolve(readings, Some(zone), |_| 0);
    let mut changes = false;
    let even = instants.windows(2).zip(readings.windows(2)).all(|pair| {
        let ([Resolved::At(a), Resolved::At(b)], [first, second]) = pair else { return false };
        let step = a.duration_until(*b);
        let changed = step != first.time.duration_until(second.time);
        changes |= step.signum() != first.time.duration_until(second.time).signum();
        !changed || (1..=3600).contains(&step.as_secs().abs())
    });
    even && changes
}

/// Adds a column of times of day (`13:15`, `13 - 14`, or hours counted from 0 or 1) to a column of dates.
fn add_clock(table: &Table, column: table::Column, readings: &mut [Reading]) -> Result<()> {
    let counted = |hour: u8| table.rows().any(|row| row.text(column).parse() == Ok(hour));
    let (from_zero, from_one) = (counted(0), counted(24));
    for (row, reading) in table.rows().zip(readings) {
        let text = row.text(column);
        let start = stamp::time_of_day(text.split(['-', '–']).next().unwrap_or(text).trim());
        let Some(mut seconds) = start else {
            return Err(row
                .error(column, format!("{} is not a time of day", quoted(text)))
                .mend("write it like 13:00"));
        };
        if text.parse::<u8>().is_ok() {
            if from_zero == from_one {
                return Err(row.error(column, "the hours may count from 0 or from 1").mend("write them like 13:00"));
            }
            seconds -= 3600 * i32::from(from_one);
        }
        *reading = Reading::new(reading.time.date(), seconds, reading.offset);
    }
    Ok(())
}
