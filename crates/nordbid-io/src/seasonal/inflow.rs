//! Records of inflow, in the project's own layout and in NVE's and ProdRisk's.

use std::fmt;
use std::path::Path;

use nordbid_hydro::seasonal::InflowRecord;

use super::dated::Dated;
use super::{nve, prodrisk};
use crate::error::{Error, Result};
use crate::table::{CsvWriter, Grid};
use crate::text;

/// Gauges mark a missing value with −9999 or the like. No computed inflow is this far below zero.
const MISSING_BELOW_M3S: f64 = -9000.0;

/// A record of inflow, and what was recognised. It displays as one line for the user.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct InflowReading {
    /// The flows.
    pub record: InflowRecord,
    /// The name of the layout.
    pub layout: &'static str,
    /// How many flows were negative, and count as zero.
    pub negative: usize,
}

impl fmt::Display for InflowReading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {} days of inflow", self.layout, self.record.days())?;
        if let (Some(first), Some(last)) = (self.record.steps().first(), self.record.steps().last()) {
            write!(f, " from {} up to {}", first.date, last.end)?;
        }
        if self.negative > 0 {
            write!(f, "; {} negative flows count as zero", self.negative)?;
        }
        Ok(())
    }
}

/// A record as a table of `date` and its columns.
pub fn inflow_to_csv(record: &InflowRecord) -> String {
    let mut csv = CsvWriter::new(["date"].into_iter().chain(record.names().iter().map(String::as_str)));
    for step in record.steps() {
        step.flows_m3s.iter().fold(csv.text(&step.date.to_string()), |csv, &flow| csv.number(flow)).end_row();
    }
    csv.finish()
}

/// Reads a file as [`parse_inflow`] does.
///
/// # Errors
/// When the file cannot be read, and as `parse_inflow`.
pub fn read_inflow(path: impl AsRef<Path>, column: Option<&str>) -> Result<InflowReading> {
    parse_inflow(&text::read(&path)?, column).map_err(|error| error.in_file(path))
}

/// Reads a table of dates and flows, a download from NVE's Sildre or HydAPI, or ProdRisk's inflow scenarios. With
/// `column`, reads only that column or station. Flows within a day are averaged.
///
/// # Errors
/// When the layout is unknown, a date or number is wrong, a time comes twice, or the steps are longer than a week.
pub fn parse_inflow(text: &str, column: Option<&str>) -> Result<InflowReading> {
    let (layout, Dated { names, mut rows, .. }) = if text.trim_start().starts_with('{') {
        ("NVE HydAPI", nve::hydapi(text, column)?)
    } else if let Some(series) = nve::sildre_series(text) {
        let dated = Dated::parse(Grid::from_csv(series)?, column)?;
        nve::check_sildre(&dated)?;
        ("NVE Sildre", dated)
    } else {
        let grid = Grid::from_csv(text)?;
        match prodrisk::frame_header(&grid) {
            Some(row) => {
                ("ProdRisk scenarios as weather years", prodrisk::weather_years(&prodrisk::scenario_frame(grid, row)?))
            }
            None => ("inflow table", Dated::parse(grid, column)?),
        }
    };
    rows.retain(|row| row.1.iter().all(|&flow| flow > MISSING_BELOW_M3S));
    let negative = rows.iter().flat_map(|row| &row.1).filter(|&&flow| flow < 0.0).count();
    Ok(InflowReading { record: InflowRecord::new(names, rows).map_err(Error::input)?, layout, negative })
}
