//! History CSV: `start`, then a column for each series. [`downloads::Reader`](Reader) has more options.
//!
//! ```
//! use nordbid_io::history;
//!
//! let saved_by_a_spreadsheet = "Start;Day-ahead EUR/MWh\n\
//!                               01.01.2025 01:00 +01:00;20,5\n\
//!                               01.01.2025 02:00 +01:00;-\n";
//! assert_eq!(
//!     history::to_csv(&history::parse(saved_by_a_spreadsheet)?),
//!     "start,day_ahead_eur_mwh\n2025-01-01T00:00:00Z,20.5\n2025-01-01T01:00:00Z,\n",
//! );
//! # Ok::<(), nordbid_io::Error>(())
//! ```

use std::path::Path;

use nordbid_core::History;

use crate::downloads::Reader;
use crate::error::Result;
use crate::table::CsvWriter;

/// Reads history CSV, or any supported download that holds one area.
///
/// # Errors
/// As [`Reader::read`].
pub fn read(path: impl AsRef<Path>) -> Result<History> {
    Ok(Reader::new().read([path])?.history)
}

/// Reads the text of history CSV, or of any supported download that holds one area.
///
/// # Errors
/// As [`Reader::parse`].
pub fn parse(text: &str) -> Result<History> {
    Ok(Reader::new().parse([("history", text)])?.history)
}

/// A history as CSV text whose numbers read back to the same bits. A gap is an empty cell.
pub fn to_csv(history: &History) -> String {
    let mut csv = CsvWriter::new(std::iter::once("start").chain(history.columns().map(|(column, _)| column.name())));
    let columns: Vec<_> = history.columns().map(|(_, series)| series).collect();
    for (index, period) in history.horizon().periods().enumerate() {
        csv.instant(period.start());
        for series in &columns {
            csv.number(series.get(index).unwrap_or(f64::NAN));
        }
        csv.end_row();
    }
    csv.finish()
}
