//! The retailer's scenario table.

use nordbid_core::{EurPerMwh, Horizon, Mw};

use crate::error::Problems;
use crate::table::{Column, Row, Table};
use crate::{Error, Result, limits};

const COLUMNS: [&str; 6] =
    ["probability", "start", "day_ahead_eur_mwh", "imbalance_eur_mwh", "load_mw", "load_error_mw"];

/// One row of a retailer's scenario file.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ScenarioRow {
    /// Its probability within its period.
    pub probability: f64,
    /// The day-ahead price.
    pub day_ahead: EurPerMwh,
    /// The imbalance price.
    pub imbalance: EurPerMwh,
    /// The load.
    pub load: ScenarioLoad,
}

/// How a scenario gives the load.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum ScenarioLoad {
    /// `load_mw`: the load itself.
    Given(Mw),
    /// `load_error_mw`: the load less what the case's `[load]` expects at that price.
    Error(Mw),
}

/// The rows of each period. Without a `start` column, every period has all rows.
pub(super) fn parse(text: &str, horizon: Horizon) -> Result<Vec<Vec<ScenarioRow>>> {
    let table = Table::parse(text, "probability")?;
    table.deny_misspelt(&COLUMNS)?;
    table.require_rows()?;
    let rows = read_rows(&table)?;
    let Some(start) = table.column("start") else {
        limits::check("scenarios in a period", rows.len(), limits::LEAVES)?;
        check_sum(&rows)?;
        return Ok(vec![rows; horizon.len()]);
    };
    let mut periods = vec![Vec::new(); horizon.len()];
    for ((row, instant), scenario) in table.rows().zip(table.instants(start)?).zip(rows) {
        let period =
            horizon.index_of(instant).filter(|_| horizon.resolution().is_boundary(instant)).ok_or_else(|| {
                row.error(start, format!("no period of the case starts at {instant}"))
                    .mend(format!("the case covers {horizon}; change its `day`, `start`, `periods` or `minutes`"))
            })?;
        periods[period].push(scenario);
    }
    for (period, rows) in horizon.periods().zip(&periods) {
        limits::check("scenarios in a period", rows.len(), limits::LEAVES)?;
        check_sum(rows).map_err(|error| error.at(format!("period {period}")))?;
    }
    Ok(periods)
}

fn read_rows(table: &Table) -> Result<Vec<ScenarioRow>> {
    let probability = table.require("probability")?;
    let (day_ahead, imbalance) = (table.require("day_ahead_eur_mwh")?, table.require("imbalance_eur_mwh")?);
    let (load, is_error) = match (table.column("load_mw"), table.column("load_error_mw")) {
        (Some(_), Some(_)) => {
            return Err(table.header_error("both load_mw and load_error_mw are given").mend("remove one"));
        }
        (None, Some(error)) => (error, true),
        _ => (table.require("load_mw")?, false),
    };
    let read = |row: Row<'_>| {
        Ok(ScenarioRow {
            probability: not_negative(row, probability)?,
            day_ahead: EurPerMwh(row.number(day_ahead)?),
            imbalance: EurPerMwh(row.number(imbalance)?),
            load: match is_error {
                true => ScenarioLoad::Error(Mw(row.number(load)?)),
                false => ScenarioLoad::Given(Mw(not_negative(row, load)?)),
            },
        })
    };
    let mut problems = Problems::default();
    let rows = table.rows().filter_map(|row| problems.keep(read(row))).collect();
    problems.finish().map(|()| rows)
}

fn not_negative(row: Row<'_>, column: Column) -> Result<f64> {
    match row.number(column)? {
        number if number < 0.0 => Err(row.error(column, format!("{number} is negative")).mend("give zero or more")),
        number => Ok(number),
    }
}

fn check_sum(rows: &[ScenarioRow]) -> Result<()> {
    let sum: f64 = rows.iter().map(|row| row.probability).sum();
    if rows.is_empty() {
        Err(Error::input("there are no scenarios").mend("add rows for it"))
    } else if (sum - 1.0).abs() > 0.005 {
        Err(Error::input(format!("the probabilities sum to {sum:.4}")).mend("make those of each period sum to 1"))
    } else {
        Ok(())
    }
}
