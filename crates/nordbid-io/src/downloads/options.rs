//! What the user says about the files.

use nordbid_core::Column;
use nordbid_core::jiff::tz::TimeZone;

/// The area to read, and which column is what in a table from another source.
#[derive(Debug, Clone, Default)]
pub(super) struct Options {
    pub(super) area: Option<String>,
    pub(super) time_zone: Option<TimeZone>,
    pub(super) columns: Vec<(Column, String)>,
    pub(super) time_column: Option<String>,
    pub(super) clock_column: Option<String>,
    pub(super) end_column: Option<String>,
    pub(super) area_column: Option<String>,
}

impl Options {
    pub(super) fn time_header(&self) -> &str {
        self.time_column.as_deref().unwrap_or("start")
    }
}
