//! Rows of text cells, whatever kind of file they came from.

use crate::error::{Error, Result};
use crate::limits;

/// The rows that hold anything, with trimmed cells. One buffer holds all text, so memory stays near the file's size.
#[derive(Debug, Default)]
pub(crate) struct Grid {
    text: String,
    /// Where each cell ends in `text`.
    cell_ends: Vec<u32>,
    /// Each row's line, and where it ends in `cell_ends`.
    rows: Vec<(u32, u32)>,
    pub(super) delimiter: Option<u8>,
    /// Whether cells have addresses, so that a row's width says nothing.
    pub(super) is_ragged: bool,
}

impl Grid {
    /// An empty grid for a spreadsheet's cells.
    pub(crate) fn ragged() -> Self {
        Self { is_ragged: true, ..Self::default() }
    }

    /// Splits text at tabs, semicolons, commas or bars, whichever it uses.
    pub(crate) fn from_csv(text: &str) -> Result<Self> {
        let grid = Self::split(text)?;
        // A spreadsheet that took each line for one cell saves it in quotes, with the inner quotes doubled.
        let whole_lines = |row| grid.width(row) == 1 && grid.cell(row, 0).contains([',', ';', '\t']);
        if grid.len() == 0 || !(0..grid.len()).all(whole_lines) || !text.trim_start().starts_with('"') {
            return Ok(grid);
        }
        let mut inner = String::new();
        let mut line = 1;
        for row in 0..grid.len() {
            inner.extend(std::iter::repeat_n('\n', grid.line(row).saturating_sub(line)));
            inner.push_str(grid.cell(row, 0));
            line = grid.line(row);
        }
        Self::split(&inner)
    }

    fn split(text: &str) -> Result<Self> {
        let delimiter = delimiter_of(text);
        let mut grid = Self { delimiter: Some(delimiter), ..Self::default() };
        grid.text.reserve(text.len());
        // The CSV reader takes memory for a whole line before the limit on columns could be checked.
        for (index, line) in text.split('\n').enumerate().filter(|(_, line)| line.len() > limits::COLUMNS) {
            let columns = line.bytes().filter(|&byte| byte == delimiter).count();
            limits::check("columns", columns, limits::COLUMNS).map_err(|error| error.at_line(index + 1))?;
        }
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        let mut record = csv::StringRecord::new();
        while reader.read_record(&mut record).map_err(Error::input)? {
            // A record's position is that of any empty lines before it.
            let (byte, line) = record.position().map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
            let line = line + text.as_bytes()[byte..].iter().take_while(|&&byte| byte == b'\n').count();
            if record.as_slice().contains('\n') && record.iter().any(|cell| swallows_rows(cell, delimiter)) {
                return Err(Error::input("a quote is opened and not closed").mend("close or remove it").at_line(line));
            }
            grid.push_row(line, record.iter().map(unquote))?;
        }
        Ok(grid)
    }

    /// Adds a row, unless all its cells are empty.
    pub(crate) fn push_row(&mut self, line: usize, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Result<()> {
        let (first_byte, first_cell) = (self.text.len(), self.cell_ends.len());
        for cell in cells {
            let cell = cell.as_ref();
            let is_trim =
                [cell.as_bytes().first(), cell.as_bytes().last()].iter().flatten().all(|b| b.is_ascii_graphic());
            self.text.push_str(if is_trim { cell } else { cell.trim() });
            self.cell_ends.push(self.text.len() as u32);
        }
        limits::check("columns", self.cell_ends.len() - first_cell, limits::COLUMNS)
            .and_then(|()| limits::check("cells", self.cell_ends.len(), limits::CELLS))
            .and_then(|()| limits::check("bytes of text", self.text.len(), limits::FILE_BYTES))
            .map_err(|error| error.at_line(line))?;
        if self.text.len() == first_byte {
            self.cell_ends.truncate(first_cell);
        } else {
            self.rows.push((line as u32, self.cell_ends.len() as u32));
        }
        Ok(())
    }

    /// Numbers the rows in place of their lines, so that the first below the header is record 1.
    pub(crate) fn numbered_from_zero(mut self) -> Self {
        (0..).zip(&mut self.rows).for_each(|(number, row)| row.0 = number);
        self
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(crate) fn line(&self, row: usize) -> usize {
        self.rows[row].0 as usize
    }

    pub(crate) fn width(&self, row: usize) -> usize {
        self.rows[row].1 as usize - self.first_cell(row)
    }

    /// A cell's text; empty beyond the end of its row.
    pub(crate) fn cell(&self, row: usize, column: usize) -> &str {
        if column >= self.width(row) {
            return "";
        }
        let cell = self.first_cell(row) + column;
        let start = cell.checked_sub(1).map_or(0, |before| self.cell_ends[before]);
        &self.text[start as usize..self.cell_ends[cell] as usize]
    }

    pub(crate) fn cells(&self, row: usize) -> impl Iterator<Item = &str> + Clone {
        (0..self.width(row)).map(move |column| self.cell(row, column))
    }

    /// The header: the widest row near the top that has a `key` cell. A note like `Start,2025-01-01` is narrower.
    pub(crate) fn header_row(&self, key: impl Fn(&str) -> bool) -> Option<usize> {
        let widest = |&row: &usize| (self.cells(row).filter(|cell| !cell.is_empty()).count(), usize::MAX - row);
        (0..self.len().min(super::TITLE_ROWS)).filter(|&row| self.cells(row).any(&key)).max_by_key(widest)
    }

    /// The other row of a header in two rows, one of which names groups of columns.
    pub(super) fn second_header_row(&self, row: usize, is_group: fn(&str) -> bool) -> Option<usize> {
        let has_groups = |row| self.cells(row).any(is_group);
        let is_words = |row| !self.cells(row).any(|cell| cell.starts_with(|c: char| c.is_ascii_digit()));
        let above = row.checked_sub(1).filter(|&above| has_groups(above) && !has_groups(row) && is_words(above));
        let below = Some(row + 1).filter(|&below| below < self.len() && is_words(below));
        above.or(below.filter(|&below| has_groups(below) != has_groups(row)))
    }

    /// A header's cells, each after the name of its group if a second row gives one: `NO1 Up`, `NO1 Down`.
    pub(crate) fn joined_header(&self, row: usize, is_group: fn(&str) -> bool) -> Vec<String> {
        let Some(other) = self.second_header_row(row, is_group) else {
            return self.cells(row).map(Into::into).collect();
        };
        let (groups, names) = if self.cells(row).any(is_group) { (row, other) } else { (other, row) };
        let (first, mut group) = (self.cells(groups).position(is_group).unwrap_or(0), "");
        let join = |column| match (self.cell(groups, column), self.cell(names, column)) {
            _ if column < first && !self.cell(row, column).is_empty() => self.cell(row, column).to_owned(),
            ("", "") => String::new(),
            (own, name) => {
                group = if own.is_empty() || column < first { group } else { own };
                format!("{group} {name}").trim().to_owned()
            }
        };
        (0..self.width(groups).max(self.width(names))).map(join).collect()
    }

    pub(super) fn has_comma(&self) -> bool {
        self.text.contains(',')
    }

    fn first_cell(&self, row: usize) -> usize {
        row.checked_sub(1).map_or(0, |before| self.rows[before].1 as usize)
    }
}

/// Whether a cell holds whole rows of the table, as after a stray quote.
fn swallows_rows(cell: &str, delimiter: u8) -> bool {
    cell.split('\n')
        .skip(1)
        .any(|line| line.starts_with(|c: char| c.is_ascii_digit()) && line.contains(delimiter as char))
}

/// The CSV reader leaves the quotes on a cell that has a space before them.
fn unquote(cell: &str) -> &str {
    cell.strip_prefix(" \"").and_then(|rest| rest.trim_end().strip_suffix('"')).unwrap_or(cell)
}

/// Commas also occur in numbers, so another mark wins if it is on over half as many lines.
fn delimiter_of(text: &str) -> u8 {
    if let Some([mark @ (b'\t' | b';' | b',' | b'|'), ..]) = text.as_bytes().strip_prefix(b"sep=") {
        return *mark;
    }
    let lines = text.lines().filter(|line| !line.trim().is_empty() && !line.starts_with('#')).take(200);
    let count = |mark: char| {
        lines.clone().filter(|line| line.trim().split('"').step_by(2).any(|outside| outside.contains(mark))).count()
    };
    let (commas, semicolons, tabs) = (count(','), count(';'), count('\t'));
    if 2 * semicolons > commas && semicolons >= tabs {
        b';'
    } else if 2 * tabs > commas {
        b'\t'
    } else if count('|') > commas {
        b'|'
    } else {
        b','
    }
}
