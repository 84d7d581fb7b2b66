//! Limits on what is read. Each is far above real use, is checked before the memory is taken, and may rise in a later
//! release.

use crate::error::{Error, Result};

/// Bytes in a table or download, and in a workbook once unpacked: 256 MiB.
pub const FILE_BYTES: usize = 256 << 20;
/// Bytes in a TOML file: 16 MiB.
pub const TOML_BYTES: usize = 16 << 20;
/// Levels of nesting in XML and YAML.
pub const NESTING: usize = 64;
/// Values in a YAML file, counting an alias as what it stands for.
pub const YAML_VALUES: usize = 5_000_000;
/// Bytes of text in one XML element: 1 MiB.
pub const XML_TEXT_BYTES: usize = 1 << 20;
/// Columns in a table.
pub const COLUMNS: usize = 2_000;
/// Cells in a table, and values in a history, gaps included.
pub const CELLS: usize = 50_000_000;
/// Series in a download, counting each area and currency.
pub const SERIES: usize = 20_000;
/// Periods in a history: over a century of quarters.
pub const HISTORY_PERIODS: usize = 4_000_000;
/// Periods in a scenario tree or a set of bids: over a year of quarters.
pub const PERIODS: usize = 40_000;
/// Leaves in a scenario tree.
pub const LEAVES: usize = 100_000;

/// Reservoirs in a system. Each cut takes one slope for each of them in memory, however few it names.
pub const RESERVOIRS: usize = 1_000;

/// Water value cuts in a system.
pub const CUTS: usize = 100_000;

/// Refuses a `count` of `what` (a plural noun) above `limit`.
pub(crate) fn check(what: &str, count: usize, limit: usize) -> Result<()> {
    if count > limit {
        return Err(Error::input(format!("{count} {what} are more than the limit of {limit}")));
    }
    Ok(())
}
