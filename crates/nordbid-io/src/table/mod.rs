//! Tables: CSV that is safe to open in a spreadsheet, and the one reader behind every tabular format.

mod grid;
pub(crate) mod number;
pub(crate) mod stamp;
pub(crate) mod times;
mod writer;

use std::cell::OnceCell;
use std::fmt::Display;

pub(crate) use grid::Grid;
use number::Marks;
pub use writer::CsvWriter;

use crate::error::{Error, Problems, Result, listed, quoted};
use crate::toml_file::unknown;

/// How far down a header is looked for.
pub(crate) const TITLE_ROWS: usize = 60;

/// A header and the rows of data below it. Its errors name line and column; the caller adds the file.
#[derive(Debug)]
pub(crate) struct Table {
    grid: Grid,
    header_row: usize,
    headers: Vec<String>,
    data_rows: Vec<u32>,
    marks: OnceCell<Marks>,
}

/// A column's position.
pub(crate) type Column = usize;

/// One row of data.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Row<'a> {
    table: &'a Table,
    index: usize,
}

/// A header reduced to lower-case words joined by `_`: ` Day-ahead (EUR/MWh)` gives `day_ahead_eur_mwh`.
pub(crate) fn normalise(header: &str) -> String {
    let lower = header.to_lowercase();
    lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
}

/// A header reduced to its lower-case letters and digits.
pub(crate) fn squash(header: &str) -> String {
    header.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether a header spells `name`, whatever its case and spacing. A zone may follow, as in `Start (UTC)`.
pub(crate) fn is_named(header: &str, name: &str) -> bool {
    let (header, name) = (squash(header), squash(name));
    !name.is_empty()
        && header
            .strip_prefix(&name)
            .is_some_and(|rest| ["", "utc", "cet", "cetcest", "eet", "eeteest"].contains(&rest))
}

impl Table {
    /// Reads one of the project's own tables. The header is the first row that has a column named `key`.
    ///
    /// Every row must be as wide as the header, since a cell too many or too few shifts the others.
    pub(crate) fn parse(text: &str, key: &str) -> Result<Self> {
        let grid = Grid::from_csv(text)?;
        if grid.len() == 0 {
            return Err(Error::input("the file is empty"));
        }
        let Some(header_row) = grid.header_row(|cell| is_named(cell, key)) else {
            let found = listed(grid.cells(0).map(quoted));
            return Err(Error::input(format!("no header row has a column `{key}`; the first row has {found}")));
        };
        let table = Self::new(grid, header_row);
        table.check_headers()?;
        table.check_widths()?;
        Ok(table)
    }

    /// Takes the rows below `header_row`, without comments, repeated headers and closing totals.
    pub(crate) fn new(grid: Grid, header_row: usize) -> Self {
        const TOTALS: [&str; 12] =
            ["total", "totals", "totalt", "sum", "summa", "i_alt", "yhteensä", "average", "avg", "mean", "min", "max"];
        let is_note = |row| grid.width(row) == 1 && grid.cell(row, 0).starts_with(['#', '`']);
        let is_data = |&row: &usize| !is_note(row) && !grid.cells(row).eq(grid.cells(header_row));
        let mut data_rows: Vec<u32> = (header_row + 1..grid.len()).filter(is_data).map(|row| row as u32).collect();
        let is_total = |row: &mut u32| {
            let mut cells = grid.cells(*row as usize).filter(|cell| !cell.is_empty());
            cells.next().is_some_and(|label| TOTALS.contains(&normalise(label).as_str()))
                && cells.all(|cell| stamp::Stamp::parse(cell).is_none() || number::is_number(cell))
        };
        while data_rows.pop_if(is_total).is_some() {}
        let headers = grid.cells(header_row).map(|cell| writer::unguard(cell).to_owned()).collect();
        Self { grid, header_row, headers, data_rows, marks: OnceCell::new() }
    }

    /// As [`new`](Self::new), for a header that may have a second row of groups, such as areas.
    pub(crate) fn with_groups(grid: Grid, header_row: usize, is_group: fn(&str) -> bool) -> Self {
        let headers = grid.joined_header(header_row, is_group);
        let second = grid.second_header_row(header_row, is_group);
        let mut table = Self { headers, ..Self::new(grid, header_row) };
        table.data_rows.retain(|&row| Some(row as usize) != second);
        table
    }

    /// Refuses two columns of one name.
    pub(crate) fn check_headers(&self) -> Result<()> {
        let mut seen = std::collections::HashSet::new();
        let names = self.columns().map(|column| self.header(column)).filter(|header| !number::is_number(header));
        Error::all(names.filter(|header| !seen.insert(normalise(header))).map(|header| {
            self.header_error(format!("two columns are named {}", quoted(header))).mend("rename or remove one")
        }))
    }

    /// Refuses rows that are not as wide as the header. A separator at the end of every row, or of the header, is fine.
    pub(crate) fn check_widths(&self) -> Result<()> {
        self.check_widths_from(usize::MAX)
    }

    /// As [`check_widths`](Self::check_widths), but a row may stop after its first `needed` cells.
    pub(crate) fn check_widths_from(&self, needed: usize) -> Result<()> {
        if self.grid.is_ragged {
            return Ok(());
        }
        let named = self.columns().last().map_or(0, |column| column + 1);
        let width = |row: Row<'_>| self.grid.width(row.index);
        let uniform = self.rows().all(|row| width(row) == width(self.row(0)));
        let mut problems = Problems::default();
        for row in self.rows() {
            let filled = (named..width(row)).any(|column| !row.text(column).is_empty());
            if filled || width(row) < named.min(needed) || (width(row) > self.headers.len() && !uniform) {
                let mend = match self.grid.delimiter {
                    Some(b',') if width(row) > named => "a decimal comma needs quotes, or semicolons between cells",
                    _ => "give the row one cell for each column",
                };
                let message = format!("the row has {} cells, but the header has {named}", width(row));
                problems.push(Error::input(message).mend(mend).at_line(row.line()));
            }
        }
        problems.finish()
    }

    /// The columns that have a header.
    pub(crate) fn columns(&self) -> impl Iterator<Item = Column> {
        (0..self.headers.len()).filter(|&column| !self.headers[column].is_empty())
    }

    /// A column's header as written.
    pub(crate) fn header(&self, column: Column) -> &str {
        self.headers.get(column).map_or("", String::as_str)
    }

    /// A header that is a number, such as a price point.
    pub(crate) fn header_number(&self, column: Column) -> Result<f64> {
        number::parse(self.header(column), || self.marks()).map_err(|error| {
            error.at(format!("header of column {}", column + 1)).at_line(self.grid.line(self.header_row))
        })
    }

    /// An error on the header's line.
    pub(crate) fn header_error(&self, message: impl Display) -> Error {
        Error::input(message).at_line(self.grid.line(self.header_row))
    }

    /// The column of this name, whatever its case and spacing.
    pub(crate) fn column(&self, name: &str) -> Option<Column> {
        self.columns().find(|&column| is_named(self.header(column), name))
    }

    /// The column of this name, or an error that lists those there are.
    pub(crate) fn require(&self, name: &str) -> Result<Column> {
        self.column(name).ok_or_else(|| {
            let found = listed(self.columns().map(|column| quoted(self.header(column))));
            self.header_error(format!("the column `{name}` is missing")).mend(format!("the header has {found}"))
        })
    }

    /// Refuses a column whose name is nearly that of a `known` one that is missing. Other columns are users' notes.
    pub(crate) fn deny_misspelt(&self, known: &[&str]) -> Result<()> {
        let missing: Vec<_> = known.iter().copied().filter(|name| self.column(name).is_none()).collect();
        let others = self.columns().map(|column| self.header(column));
        let others = others.filter(|header| !known.iter().any(|name| is_named(header, name))).map(normalise);
        let misspelt = others.filter(|name| nordbid_core::nearest_name(name, missing.iter().copied()).is_some());
        Error::all(misspelt.map(|name| unknown("column", &name, &missing).at_line(self.grid.line(self.header_row))))
    }

    /// Leaves out rows, such as those of another auction.
    pub(crate) fn retain(&mut self, keep: impl Fn(Row<'_>) -> bool) {
        self.data_rows = self.rows().filter(|&row| keep(row)).map(|row| row.index as u32).collect();
    }

    /// The number of data rows.
    pub(crate) fn len(&self) -> usize {
        self.data_rows.len()
    }

    /// Refuses a table without data.
    pub(crate) fn require_rows(&self) -> Result<()> {
        if self.data_rows.is_empty() { Err(self.header_error("there are no rows below the header")) } else { Ok(()) }
    }

    pub(crate) fn row(&self, index: usize) -> Row<'_> {
        Row { table: self, index: self.data_rows[index] as usize }
    }

    pub(crate) fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> + Clone {
        (0..self.len()).map(|index| self.row(index))
    }

    fn marks(&self) -> Marks {
        *self.marks.get_or_init(|| {
            let rows = if self.grid.has_comma() { self.header_row..self.grid.len() } else { 0..0 };
            Marks::of(rows.flat_map(|row| self.grid.cells(row)), self.grid.delimiter == Some(b';'))
        })
    }
}

impl<'a> Row<'a> {
    pub(crate) fn line(self) -> usize {
        self.table.grid.line(self.index)
    }

    /// Whether it has no cell for this column. Spreadsheets store no empty cells, so their rows never end.
    pub(crate) fn ends_before(self, column: Column) -> bool {
        !self.table.grid.is_ragged && self.table.grid.width(self.index) <= column
    }

    /// The cell's text, trimmed, and without the apostrophe that keeps a name from being a formula.
    pub(crate) fn text(self, column: Column) -> &'a str {
        writer::unguard(self.table.grid.cell(self.index, column))
    }

    /// A finite number, or `None` for a gap: an empty cell, `-`, `n/e`, `N/A` and the like.
    pub(crate) fn optional_number(self, column: Column) -> Result<Option<f64>> {
        let cell = self.text(column);
        if number::is_gap(cell) {
            return Ok(None);
        }
        number::parse(cell, || self.table.marks()).map(Some).map_err(|error| self.locate(column, error))
    }

    /// A finite number. A gap is an error.
    pub(crate) fn number(self, column: Column) -> Result<f64> {
        self.optional_number(column)?.ok_or_else(|| self.error(column, "the value is missing").mend("give a number"))
    }

    /// An error at this cell.
    pub(crate) fn error(self, column: Column, message: impl Display) -> Error {
        self.locate(column, Error::input(message))
    }

    /// Gives an error this cell's line and column.
    pub(crate) fn locate(self, column: Column, error: Error) -> Error {
        let place = match self.table.header(column) {
            "" => format!("column {}", column + 1),
            header => format!("column {}", quoted(header)),
        };
        error.at(place).at_line(self.line())
    }
}
