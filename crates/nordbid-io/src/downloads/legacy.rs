//! Nord Pool's yearly sheets from before its data portal, as downloaded or as saved again by a spreadsheet.

use nordbid_core::Column;
use nordbid_core::jiff::civil::Date;

use super::areas;
use super::sheet::Sheet;
use super::tabular::{Plan, Value};
use super::unit::Unit;
use crate::error::{Error, Result, quoted};
use crate::table::stamp::{Order, Stamp};
use crate::table::times::{self, Reading};
use crate::table::{self, Grid, Table, squash};

/// Words of a title, the header below the area, and the history column. The first that fits is used.
const PRODUCTS: &[(&[&str], &str, &str)] = &[
    (&["elspot", "prices"], "", "day_ahead_eur_mwh"),
    (&["regulating", "prices"], "up", "up_eur_mwh"),
    (&["regulating", "prices"], "down", "down_eur_mwh"),
    (&["regulating", "volumes"], "up", "up_mw"),
    (&["regulating", "volumes"], "down", "down_mw"),
    (&["consumption", "prognosis"], "", "consumption_forecast_mw"),
    (&["consumption"], "", "consumption_mw"),
    (&["windpower", "prognosis"], "", "wind_forecast_mw"),
    (&["windpower"], "", "wind_mw"),
    (&["production", "prognosis"], "", "production_forecast_mw"),
    (&["production"], "", "production_mw"),
];

/// The header row, which has `Hours` after the column of dates, and areas in it or above it.
pub(super) fn header_row(grid: &Grid) -> Option<usize> {
    let row = grid.header_row(|cell| cell.eq_ignore_ascii_case("hours"))?;
    let has_areas = |row| grid.cells(row).any(|cell| areas::known(cell).is_some());
    let is_sheet =
        !grid.cell(row, 0).eq_ignore_ascii_case("hours") && (has_areas(row) || has_areas(row.checked_sub(1)?));
    is_sheet.then_some(row)
}

pub(super) fn read(grid: Grid, header_row: usize, area: Option<&str>) -> Result<Sheet> {
    let is_title =
        |cell: &&str| PRODUCTS.iter().any(|(words, ..)| has_words(cell, words)) && cell.to_lowercase().contains(" in ");
    let Some(title) = (0..header_row).flat_map(|row| grid.cells(row)).find(is_title).map(str::to_owned) else {
        return Err(Error::input("this is a Nord Pool sheet, but no title says what it holds and in which unit")
            .mend("keep the title row, such as \"Elspot Prices in EUR/MWh\", or name the columns with --column"));
    };
    let unit = Unit::of_cell(title.to_lowercase().rsplit(" in ").next().unwrap_or_default())?;
    let table = Table::with_groups(grid, header_row, |cell| areas::known(cell).is_some());
    table.require_rows()?;
    let hours = table.require("hours")?;

    let value = |cells| {
        let (area, rest) = areas::split_header(table.header(cells));
        let &(.., name) =
            PRODUCTS.iter().find(|(words, below, _)| has_words(&title, words) && squash(rest) == *below)?;
        Some(Value { cells, column: Column::from(name), unit, area: Some(area?), part: 0 })
    };
    let plan = Plan {
        time: hours.saturating_sub(1),
        zone: times::zone_in("CET"),
        only_area: area.map(str::to_owned),
        values: table.columns().filter_map(value).collect(),
        ..Plan::default()
    };
    table.check_widths_from(0)?;
    let dates = dates(&table, plan.time)?;
    let readings =
        dates.iter().zip(hours_of(&table, hours)?).map(|(&date, hour)| Reading::new(date, 3600 * hour, None));
    let tracks = plan.read(&table, &readings.collect::<Vec<_>>())?;
    let notes = plan.left_out(&table, |column| column == hours).into_iter().collect();
    Ok(Sheet { notes, ..Sheet::published("Nord Pool yearly sheet", tracks) })
}

fn has_words(title: &str, words: &[&str]) -> bool {
    let title = squash(title);
    words.iter().all(|word| title.contains(word))
}

/// A spreadsheet in a month-first locale swaps day and month wherever it can, that is on the first twelve days of
/// each month. The sheets run day by day, so the reading with more consecutive days is the right one.
fn dates(table: &Table, column: table::Column) -> Result<Vec<Date>> {
    let date = |stamp: &Stamp| stamp.date(Order::DayMonthYear).or_else(|| stamp.date(Order::MonthDayYear));
    let stamps = table.stamps(column)?;
    let as_written =
        stamps.iter().zip(table.rows()).map(|(stamp, row)| date(stamp).ok_or_else(|| times::not_a_time(row, column)));
    let as_written: Vec<Date> = as_written.collect::<Result<_>>()?;
    let swap = |&date: &Date| Date::new(date.year(), date.day(), date.month()).unwrap_or(date);
    let swapped: Vec<Date> = as_written.iter().map(swap).collect();
    let steps = |dates: &[Date]| {
        dates
            .windows(2)
            .filter(|pair| pair[0] != pair[1] && pair[0].duration_until(pair[1]).as_hours().abs() == 24)
            .count()
    };
    Ok(if steps(&swapped) > steps(&as_written) { swapped } else { as_written })
}

/// The first hour of each `00 - 01`. A spreadsheet may have turned `01 - 02` to `12 - 13` into dates; those are
/// counted on from the hour before, and must lead to the next intact one.
fn hours_of(table: &Table, column: table::Column) -> Result<Vec<i32>> {
    let intact = |text: &str| {
        let (from, to) = text.split_once(['-', '–'])?;
        let (from, to): (i32, i32) = (from.trim().parse().ok()?, to.trim().parse().ok()?);
        ((0..24).contains(&from) && (from + 1) % 24 == to % 24).then_some(from)
    };
    let mut hours: Vec<i32> = Vec::with_capacity(table.len());
    let mut counted_from: Option<&str> = None;
    for row in table.rows() {
        let text = row.text(column);
        let next = hours.last().map(|last| last + i32::from(counted_from != Some(text)));
        let hour = match intact(text) {
            Some(hour) => Some(hour).filter(|_| counted_from.is_none() || next == Some(hour)),
            None => next.filter(|hour| (1..=12).contains(hour) && !text.is_empty()),
        };
        counted_from = intact(text).is_none().then_some(text);
        hours.push(hour.ok_or_else(|| {
            let message = format!("{} is not an hour that follows from the rows before", quoted(text));
            row.error(column, message).mend("write hours like 00 - 01, or use the file as it was downloaded")
        })?);
    }
    Ok(hours)
}
