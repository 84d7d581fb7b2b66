//! The arguments that name a record of inflow.

use std::path::PathBuf;

use nordbid::hydro::seasonal::InflowRecord;

use crate::failure::Failure;

/// `--inflow` and `--inflow-column`.
#[derive(Debug, clap::Args)]
pub(crate) struct InflowArgs {
    /// Daily or weekly inflow: a table, a download from NVE's Sildre or HydAPI, or ProdRisk's scenarios
    #[arg(long, value_name = "FILE")]
    inflow: Option<PathBuf>,
    /// Read only this column or station of the inflow, and scale it to each reservoir's mean
    #[arg(long, value_name = "NAME", requires = "inflow")]
    inflow_column: Option<String>,
}

impl InflowArgs {
    /// Bad input, under the name of the file.
    pub(crate) fn failure(&self, error: impl std::fmt::Display) -> Failure {
        Failure::input(self.inflow.iter().fold(error.to_string(), |error, path| format!("{}: {error}", path.display())))
    }

    /// Reads the inflow if it is named, and says on standard error what was recognised.
    pub(crate) fn load(&self) -> Result<Option<InflowRecord>, Failure> {
        let Some(path) = &self.inflow else { return Ok(None) };
        let reading = nordbid::io::seasonal::read_inflow(path, self.inflow_column.as_deref())?;
        eprintln!("{}: {reading}", path.display());
        Ok(Some(reading.record))
    }
}
