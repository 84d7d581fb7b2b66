//! Nord Pool's `.sdv` files: a record for each day, area and currency, with the hours across.

use std::collections::BTreeMap;

use nordbid_core::Column;
use nordbid_core::jiff::tz::AmbiguousOffset;

use super::areas;
use super::sheet::{Sheet, Span, Track};
use super::unit::Unit;
use crate::error::{Error, Problems, Result, quoted};
use crate::table::number::{self, Marks};
use crate::table::stamp::{Order, Stamp};
use crate::table::{Grid, TITLE_ROWS, times};

const CODE: usize = 1;
const DATE: usize = 5;
const AREA: usize = 6;
const CURRENCY: usize = 7;
const FIRST_HOUR: usize = 8;

pub(super) fn is_sdv(grid: &Grid) -> bool {
    (0..grid.len().min(TITLE_ROWS)).any(|row| grid.cell(row, 0) == "PR" && ["SO", "SF"].contains(&grid.cell(row, CODE)))
}

pub(super) fn read(grid: &Grid) -> Result<Sheet> {
    let records: Vec<usize> = (0..grid.len()).filter(|&row| grid.cell(row, 0) == "PR").collect();
    // Later files have two cells for the third hour, the second of which is filled only in autumn.
    let legend = (0..grid.len()).any(|row| grid.cells(row).any(|cell| cell.eq_ignore_ascii_case("Hour3B")));
    let two_thirds = legend || records.iter().any(|&row| !grid.cell(row, FIRST_HOUR + 25).is_empty());
    let key = |row| (grid.cell(row, AREA), grid.cell(row, CURRENCY), grid.cell(row, DATE));
    let official = |row: &usize| grid.cell(*row, CODE) == "SO";
    let settled: std::collections::HashSet<_> = records.iter().copied().filter(official).map(key).collect();
    let used: Vec<usize> = records.into_iter().filter(|row| official(row) || !settled.contains(&key(*row))).collect();

    let mut problems = Problems::default();
    let mut series: BTreeMap<_, Vec<(Span, f64)>> = BTreeMap::new();
    for &row in &used {
        let hours = problems.keep(hours_of(grid, row, two_thirds).map_err(|error| error.at_line(grid.line(row))));
        series.entry((key(row).0, key(row).1)).or_default().extend(hours.into_iter().flatten());
    }
    problems.finish()?;
    let tracks = series.into_iter().map(|((area, currency), points)| {
        let (spans, values): (Vec<_>, _) = points.into_iter().unzip();
        Track::new(Some(areas::canonical(area)), &Column::DayAhead, Unit::of_cell(currency)?, spans.into(), values)
    });
    let mut sheet = Sheet::published("Nord Pool .sdv", tracks.collect::<Result<_>>()?);
    if !used.iter().all(official) {
        sheet.notes.push("some prices are preliminary".to_owned());
    }
    Ok(sheet)
}

fn hours_of(grid: &Grid, row: usize, two_thirds: bool) -> Result<Vec<(Span, f64)>> {
    let cells = 24 + usize::from(two_thirds);
    if grid.width(row) <= FIRST_HOUR + cells || grid.cell(row, CURRENCY).is_empty() {
        let message = format!("the record lacks its currency, one of its {cells} hours, or their mean");
        return Err(Error::input(message).mend("download the file again"));
    }
    let date = grid.cell(row, DATE);
    let date = Stamp::parse(date).and_then(|stamp| stamp.date(Order::DayMonthYear));
    let (Some(date), Some(zone)) = (date, times::zone_in("CET")) else {
        return Err(Error::input(format!("{} is not a date", quoted(grid.cell(row, DATE)))).mend("write dd.mm.yyyy"));
    };
    let mut hours = Vec::with_capacity(cells);
    for cell in 0..cells {
        let repeated = two_thirds && cell == 3;
        let time = date.at((cell - usize::from(two_thirds && cell >= 3)) as i8, 0, 0, 0);
        let text = grid.cell(row, FIRST_HOUR + cell);
        let marks = || Marks::of(grid.cells(row).skip(FIRST_HOUR), true);
        let value = if number::is_gap(text) { f64::NAN } else { number::parse(text, marks)? };
        let offset = match zone.to_ambiguous_timestamp(time).offset() {
            AmbiguousOffset::Fold { after, .. } if repeated => after,
            AmbiguousOffset::Fold { before, .. } => before,
            AmbiguousOffset::Unambiguous { offset } if !repeated => offset,
            _ if value.is_nan() || value == 0.0 => continue,
            _ => return Err(Error::input(format!("{date} has no such hour as the one that holds {text}"))),
        };
        let start = offset.to_timestamp(time).map_err(Error::input)?.as_second();
        hours.push((Span { start, seconds: 3600, line: grid.line(row) as u32 }, value));
    }
    Ok(hours)
}
