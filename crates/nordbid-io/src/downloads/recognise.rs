//! Tells what a file is from its content.

use std::path::{Path, PathBuf};

use super::own;
use super::reader::Reader;
use super::sheet::Sheet;
use crate::error::{Error, Result};
use crate::table::{Grid, Table, is_named};
use crate::text;

pub(super) fn file(name: &Path, bytes: &[u8], options: &Reader) -> Result<Vec<(PathBuf, Sheet)>> {
    let read = || {
        let grid = Grid::from_csv(&text::decode(bytes)?)?;
        let named = |cell: &str| options.columns.iter().any(|(_, header)| is_named(cell, header));
        match (grid.header_row(named), grid.header_row(|cell| is_named(cell, "start"))) {
            (Some(row), _) => own::named(&Table::new(grid, row), options),
            (None, Some(row)) => own::history(&Table::new(grid, row), options),
            (None, None) => Err(Error::input("no header row has a column `start`")),
        }
    };
    Ok(vec![(name.to_owned(), read().map_err(|error| error.in_file(name))?)])
}
