//! The series file: `start`, then one column for each quantity. A value holds until the next in its column.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use nordbid_core::{Timestamp, nearest_name};
use nordbid_hydro::Profile;

use crate::error::{Error, Problems, Result, listed, quoted};
use crate::table::{Column, CsvWriter, Row, Table, normalise};

#[derive(Debug)]
pub(super) struct Series {
    path: PathBuf,
    table: Table,
    /// Each row's instant and index, in order of time.
    rows: Vec<(Timestamp, usize)>,
}

impl Series {
    pub(super) fn parse(text: &str, path: &Path) -> Result<Self> {
        let parse = || {
            let table = Table::parse(text, "start")?;
            table.require_rows()?;
            let start = table.require("start")?;
            let mut rows: Vec<_> = table.instants(start)?.into_iter().zip(0..).collect();
            rows.sort_unstable();
            Error::all(rows.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| {
                let message = format!("{} is also on line {}", pair[0].0, table.row(pair[0].1).line());
                table.row(pair[1].1).error(start, message).mend("keep one row for each time")
            }))?;
            Ok(Self { path: path.to_owned(), table, rows })
        };
        parse().map_err(|error: Error| error.in_file(path))
    }

    /// The column of this name. The error has no place, since the fault lies where the name is used.
    pub(super) fn column(&self, name: &str) -> Result<Column> {
        let exact = self.table.columns().find(|&column| self.table.header(column) == name);
        exact.or_else(|| self.table.column(name)).ok_or_else(|| {
            let headers = || self.table.columns().map(|column| self.table.header(column));
            let mend = match nearest_name(name, headers()) {
                Some(near) => format!("did you mean {}?", quoted(near)),
                None => format!("it has {}", listed(headers().map(quoted))),
            };
            Error::input(format!("{} has no column {}", self.path.display(), quoted(name))).mend(mend)
        })
    }

    pub(super) fn profile<T: Cell>(&self, column: Column) -> Result<Profile<T>> {
        let mut problems = Problems::default();
        let cells = self.rows.iter().map(|&(instant, row)| (instant, T::read(self.table.row(row), column)));
        let steps: Vec<_> = cells.filter_map(|(instant, cell)| Some((instant, problems.keep(cell)??))).collect();
        let empty = |_| {
            let message = format!("the column {} has no values", quoted(self.table.header(column)));
            self.table.header_error(message).mend("give at least one")
        };
        problems.finish().and_then(|()| Profile::steps(steps).map_err(empty)).map_err(|error| error.in_file(&self.path))
    }
}

/// What a cell of the series file can hold.
pub(super) trait Cell: Copy {
    fn read(row: Row<'_>, column: Column) -> Result<Option<Self>>;
}

impl Cell for f64 {
    fn read(row: Row<'_>, column: Column) -> Result<Option<Self>> {
        // Only an empty cell means no change: NaN or n/a is a value that went missing.
        if row.text(column).is_empty() { Ok(None) } else { row.number(column).map(Some) }
    }
}

impl Cell for bool {
    fn read(row: Row<'_>, column: Column) -> Result<Option<Self>> {
        match (row.text(column).to_lowercase().as_str(), row.number(column)) {
            ("true" | "yes", _) | (_, Ok(1.0)) => Ok(Some(true)),
            ("false" | "no", _) | (_, Ok(0.0)) => Ok(Some(false)),
            ("", _) => Ok(None),
            (text, _) => Err(row.error(column, format!("{} is no availability", quoted(text))).mend("write 1 or 0")),
        }
    }
}

/// Gathers the columns of a series file.
#[derive(Debug, Default)]
pub(super) struct SeriesWriter {
    columns: Vec<(String, Profile<f64>)>,
    taken: HashSet<String>,
}

impl SeriesWriter {
    /// Adds a column and returns its header, which no other column has in any spelling.
    pub(super) fn add(&mut self, owner: &str, key: &str, profile: Profile<f64>) -> String {
        let words: Vec<_> = owner.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let plain = [words.as_slice(), &[key]].concat().join("_");
        let (mut header, mut count) = (plain.clone(), 1);
        while !self.taken.insert(normalise(&header)) {
            count += 1;
            header = format!("{plain}_{count}");
        }
        self.columns.push((header.clone(), profile));
        header
    }

    pub(super) fn finish(self) -> Option<String> {
        let mut rows = BTreeMap::new();
        for (column, (_, profile)) in self.columns.iter().enumerate() {
            for (&instant, &value) in profile.instants().iter().zip(profile.values()) {
                rows.entry(instant).or_insert_with(|| vec![None; self.columns.len()])[column] = Some(value);
            }
        }
        let mut csv = CsvWriter::new(["start"].into_iter().chain(self.columns.iter().map(|(name, _)| name.as_str())));
        for (&instant, cells) in &rows {
            csv.instant(instant);
            for cell in cells {
                match cell {
                    Some(value) => csv.number(*value),
                    None => csv.gap(),
                };
            }
            csv.end_row();
        }
        (!rows.is_empty()).then(|| csv.finish())
    }
}
