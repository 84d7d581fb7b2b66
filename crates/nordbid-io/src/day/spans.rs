//! Tables of MW over spans of one day: the FCR-N that was sold, and the regulation that was ordered.

use std::path::Path;

use nordbid_core::{DeliveryDay, Horizon, Mw, Resolution, SignedDuration};

use crate::error::{Error, Problems, Result};
use crate::table::{Row, Table};
use crate::{limits, text};

/// No river gives more MW, so a larger number is a mistake.
const LARGEST_MW: f64 = 1e5;

/// The FCR-N band sold in each period of `horizon` that the file has a row for. Its columns are those of `fcr.csv`, and
/// a row without an `end` holds for an hour.
///
/// # Errors
/// When the file cannot be read, a cell is not a number, or a row lies outside the horizon's day.
pub fn read_fcr(path: &Path, horizon: Horizon) -> Result<Vec<Option<Mw>>> {
    let read = |table: &Table| {
        table.deny_misspelt(&["start", "end", "volume_mw"])?;
        let column = table.require("volume_mw")?;
        by_period(table, horizon, Resolution::Hour.duration(), |row| Ok(row.number(column)?.abs()))
    };
    Table::parse(&text::read(path)?, "start").and_then(|table| read(&table)).map_err(|error| error.in_file(path))
}

/// The regulation ordered, positive up, in each period of `horizon` that the file has a row for. Its columns are
/// `start`, and `up_mw` or `down_mw` or both. A row without an `end` holds for one period.
///
/// # Errors
/// As [`read_fcr`], and when a volume is negative.
pub fn read_activations(path: &Path, horizon: Horizon) -> Result<Vec<Option<Mw>>> {
    let read = |table: &Table| {
        table.deny_misspelt(&["start", "up_mw", "down_mw"])?;
        let columns = [("up_mw", 1.0), ("down_mw", -1.0)].map(|(name, sign)| Some((table.column(name)?, sign)));
        if columns.iter().all(Option::is_none) {
            table.require("up_mw")?;
        }
        by_period(table, horizon, horizon.resolution().duration(), |row| {
            let (mut change, mut empty) = (0.0, None);
            for &(column, sign) in columns.iter().flatten() {
                if row.text(column).is_empty() {
                    empty = Some(column);
                    continue;
                }
                let volume = row.number(column)?;
                if volume < 0.0 {
                    return Err(row.error(column, "it is negative").mend("give up and down as positive MW"));
                }
                change += sign * volume;
            }
            // An order in one direction explains an empty cell in the other. Nothing else does.
            match empty.filter(|_| change == 0.0) {
                Some(column) => {
                    Err(row.error(column, "the row has no volume").mend("give a number, or remove the row"))
                }
                None => Ok(change),
            }
        })
    };
    Table::parse(&text::read(path)?, "start").and_then(|table| read(&table)).map_err(|error| error.in_file(path))
}

/// The mean over each period of the rows' sum.
fn by_period(
    table: &Table,
    horizon: Horizon,
    usual_length: SignedDuration,
    volume: impl Fn(Row<'_>) -> Result<f64>,
) -> Result<Vec<Option<Mw>>> {
    limits::check("rows", table.len(), limits::PERIODS)?;
    let day = DeliveryDay::containing(horizon.start()).map_err(Error::input)?;
    let (start_column, mut problems) = (table.require("start")?, Problems::default());
    let ends = table.column("end").map(|column| table.instants(column)).transpose()?;
    let mut volumes = vec![None; horizon.len()];
    for (index, (row, start)) in table.rows().zip(table.instants(start_column)?).enumerate() {
        let end = ends.as_ref().map_or_else(|| start.checked_add(usual_length).ok(), |ends| Some(ends[index]));
        let Some(end) = end.filter(|&end| day.start() <= start && start < end && end <= day.end()) else {
            let error = row.error(start_column, format!("the row's time does not lie within {day}"));
            problems.push(error.mend("give that day's rows only, each with its end after its start"));
            continue;
        };
        let Some(volume) = problems.keep(volume(row)) else { continue };
        if volume.abs() > LARGEST_MW {
            problems.push(Error::input(format!("{volume} MW is too much")).at_line(row.line()).mend("give it in MW"));
        }
        for (period, sum) in horizon.periods().zip(&mut volumes) {
            let overlap = end.min(period.end()).duration_since(start.max(period.start()));
            if overlap.is_positive() {
                *sum.get_or_insert(Mw::ZERO) += Mw(volume * overlap.div_duration_f64(horizon.resolution().duration()));
            }
        }
    }
    problems.finish().map(|()| volumes)
}
