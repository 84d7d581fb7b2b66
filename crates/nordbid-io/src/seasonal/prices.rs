//! A forward curve, or price scenarios.

use std::path::Path;

use nordbid_core::DeliveryDay;
use nordbid_core::jiff::civil::Date;

use super::dated::Dated;
use super::prodrisk;
use crate::error::{Error, Result, quoted};
use crate::table::{Grid, squash};
use crate::text;

/// Prices ahead in EUR/MWh: one path for a forward curve, or one for each scenario.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PricePaths {
    /// In order of date, the price on each path from that date until the next.
    pub steps: Vec<(Date, Vec<f64>)>,
    /// The hours and the mean price of each period of the week. Empty if the file has no such periods.
    pub periods: Vec<(f64, f64)>,
}

/// Reads a file as [`parse_prices`] does.
///
/// # Errors
/// When the file cannot be read, and as `parse_prices`.
pub fn read_prices(path: impl AsRef<Path>, day: DeliveryDay) -> Result<PricePaths> {
    parse_prices(&text::read(&path)?, day).map_err(|error| error.in_file(path))
}

/// Reads a table with `date` or `start` and a column for each path, or ProdRisk's price file. That has no dates, and
/// its week 1 is taken as the first week of the year of `day`.
///
/// # Errors
/// When the layout is unknown, a date or price is wrong or missing, or a header names another currency.
pub fn parse_prices(text: &str, day: DeliveryDay) -> Result<PricePaths> {
    if prodrisk::is_price_file(text) {
        return prodrisk::price_file(text, day);
    }
    let grid = Grid::from_csv(text)?;
    let dated = match prodrisk::frame_header(&grid) {
        Some(row) => prodrisk::scenario_frame(grid, row)?,
        None => Dated::parse(grid, None)?,
    };
    let is_foreign = |name: &&String| ["nok", "sek", "dkk", "kwh"].iter().any(|unit| squash(name).contains(unit));
    if let Some(name) = dated.names.iter().find(is_foreign) {
        return Err(Error::input(format!("the column {} is not in EUR/MWh", quoted(name))).mend("convert it"));
    }
    if let Some(line) = dated.gap_line {
        let mend = "give it, or remove the row so that the prices before it hold";
        return Err(Error::input("a price is missing").mend(mend).at_line(line));
    }
    Ok(PricePaths { steps: dated.rows, periods: Vec::new() })
}
