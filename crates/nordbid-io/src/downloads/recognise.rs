//! Tells what a file is from its content.

use std::path::{Path, PathBuf};

use super::layout::{Header, Hint};
use super::options::Options;
use super::sheet::Sheet;
use super::workbook::{self, Archive};
use super::{areas, columns, entsoe_xml, html, json, legacy, own, publishers, sdv};
use crate::error::{Error, Problems, Result, listed, quoted};
use crate::table::stamp::Stamp;
use crate::table::{Grid, TITLE_ROWS, Table, is_named, normalise, number, squash};
use crate::{limits, text};

/// A file, or a member or sheet of one, with its name for messages.
type Named = (PathBuf, Sheet);

pub(super) fn file(name: &Path, bytes: &[u8], options: &Options) -> Result<Vec<Named>> {
    member(name, bytes, options, false)
}

fn member(name: &Path, bytes: &[u8], options: &Options, in_archive: bool) -> Result<Vec<Named>> {
    let read = || {
        limits::check("bytes", bytes.len(), limits::FILE_BYTES)?;
        match bytes {
            [b'P', b'K', 3 | 5, 4 | 6, ..] => archive(name, workbook::open(bytes)?, options, in_archive),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                Err(Error::input("this is an Excel 97-2003 or encrypted workbook").mend("save it as .xlsx or CSV"))
            }
            [0x1f, 0x8b, ..] => Err(Error::input("the file is packed with gzip").mend("unpack it first")),
            _ => Ok(vec![(name.to_owned(), document(name, &text::decode(bytes)?, options)?)]),
        }
    };
    read().map_err(|error| error.in_file(name))
}

fn archive(name: &Path, archive: Archive, options: &Options, in_archive: bool) -> Result<Vec<Named>> {
    let (mut sheets, mut problems) = (Vec::new(), Problems::default());
    let mut nothing = None;
    match archive {
        Archive::Files(_) if in_archive => return Err(Error::input("this is a ZIP in a ZIP").mend("unpack it first")),
        Archive::Files(files) => {
            for (inner, bytes) in files {
                let inner = name.join(inner.trim_start_matches('/'));
                sheets.extend(problems.keep(member(&inner, &bytes, options, true)).into_iter().flatten());
            }
        }
        Archive::Workbook(grids) => {
            let several = grids.len() > 1;
            for (title, grid) in grids {
                let place = if several { name.join(title.replace('/', " ")) } else { name.to_owned() };
                // Sheets of notes and charts are passed over, as long as one holds data.
                match table(grid, &hint(name, ""), options) {
                    Found::Sheet(sheet) => {
                        sheets.extend(
                            problems.keep(sheet.map_err(|error| error.in_file(&place))).map(|sheet| (place, sheet)),
                        );
                    }
                    Found::Nothing(error) => nothing = nothing.or(Some(error)),
                }
            }
        }
    }
    problems.finish()?;
    if sheets.is_empty() { Err(nothing.unwrap_or_else(|| Error::input("the archive is empty"))) } else { Ok(sheets) }
}

fn document(name: &Path, text: &str, options: &Options) -> Result<Sheet> {
    let start = text.trim_start();
    let opening = start.chars().take(1000).collect::<String>().to_lowercase();
    if start.starts_with('<') {
        if !["<html", "<table", "<!doctype html"].iter().any(|tag| opening.contains(tag)) {
            return entsoe_xml::read(text);
        }
        return table(html::grid(text)?, &hint(name, ""), options).into_result();
    }
    let after_bracket = start.strip_prefix('[').map(str::trim_start);
    if start.starts_with('{') || after_bracket.is_some_and(|rest| rest.starts_with(['{', '[', ']'])) {
        let reply = json::read(text)?;
        let mut sheet =
            table(reply.grid, &hint(name, &reply.subject), options).into_result().map_err(Error::lines_as_records)?;
        sheet.notes.extend(reply.note);
        return Ok(Sheet { counts_records: true, ..sheet });
    }
    table(Grid::from_csv(text)?, &hint(name, ""), options).into_result()
}

/// What a document says of itself outranks its name.
fn hint(name: &Path, own_words: &str) -> Hint {
    let name = name.file_name().unwrap_or_default().to_string_lossy();
    Hint(squash(if own_words.is_empty() { &name } else { own_words }))
}

enum Found {
    /// A known format, which may yet be damaged.
    Sheet(Result<Sheet>),
    Nothing(Error),
}

impl Found {
    fn into_result(self) -> Result<Sheet> {
        match self {
            Self::Sheet(sheet) => sheet,
            Self::Nothing(error) => Err(error),
        }
    }
}

fn table(grid: Grid, hint: &Hint, options: &Options) -> Found {
    let area = options.area.as_deref();
    let is_wanted = |cell: &str| options.columns.iter().any(|(_, header)| cell == header || is_named(cell, header));
    let named = grid.header_row(is_wanted);
    if let Some(row) = named.filter(|&row| grid.cells(row).any(|cell| is_named(cell, options.time_header()))) {
        return named_table(grid, row, options);
    }
    if sdv::is_sdv(&grid) {
        return Found::Sheet(sdv::read(&grid));
    }
    if let Some(row) = legacy::header_row(&grid) {
        return Found::Sheet(legacy::read(grid, row, area));
    }
    let start = grid.header_row(|cell| is_named(cell, "start"));
    let filled = |row| grid.cells(row).filter(|cell| !cell.is_empty()).count();
    // Rows of data begin with a date or a number, and below them no header is to be found.
    let is_data = |row| grid.cells(row).filter(|cell| cell.starts_with(|c: char| c.is_ascii_digit())).count() > 1;
    for row in (0..grid.len().min(TITLE_ROWS)).filter(|&row| filled(row) > 1 && !is_data(row)) {
        let headers: Vec<Header> = grid.joined_header(row, is_area).iter().map(|text| Header::new(text)).collect();
        let fitting: Vec<_> = publishers::layouts().filter(|layout| layout.matches(&headers)).collect();
        match fitting[..] {
            [] => {}
            [layout] => return Found::Sheet(layout.read(Table::with_groups(grid, row, is_area), &headers, hint, area)),
            _ => {
                let formats = listed(fitting.iter().map(|layout| quoted(layout.format)));
                let error = Error::input(format!("the header fits several layouts: {formats}"));
                let mend = "use the files as they were downloaded, or name the columns with --column";
                return Found::Sheet(Err(error.mend(mend).at_line(grid.line(row))));
            }
        }
    }
    let indexed = indexed_header(&grid).filter(|_| options.time_column.as_ref().is_none_or(String::is_empty));
    match (start, indexed, named) {
        (Some(row), ..) => {
            let table = Table::new(grid, row);
            Found::Sheet(table.require("start").and_then(|time| own::history(&table, time, options)))
        }
        (_, Some(row), _) if grid.cells(row).any(is_wanted) => {
            Found::Sheet(own::named(&Table::new(grid, row), 0, options))
        }
        (_, Some(row), _) if grid.cells(row).any(|cell| columns::is_known(&normalise(cell))) => {
            Found::Sheet(own::history(&Table::new(grid, row), 0, options))
        }
        (_, Some(row), _) => {
            let first = grid.cell(row, 1);
            let error = Error::input(format!("nothing says what the column {} holds", quoted(first)));
            Found::Nothing(
                error.mend(format!("name it, as in `--column day_ahead_eur_mwh={first}`")).at_line(grid.line(row)),
            )
        }
        (None, None, Some(row)) => named_table(grid, row, options),
        (None, None, None) => Found::Nothing(unrecognised(&grid)),
    }
}

fn named_table(grid: Grid, header_row: usize, options: &Options) -> Found {
    let table = Table::new(grid, header_row);
    let time = table.require(options.time_header()).map_err(|error| error.at("`--time-column`"));
    Found::Sheet(time.and_then(|time| own::named(&table, time, options)))
}

/// The header of a table whose first column holds times and has no name, as pandas writes its index.
fn indexed_header(grid: &Grid) -> Option<usize> {
    let is_time = |cell| !number::is_number(cell) && Stamp::parse(cell).is_some();
    let row = (0..grid.len().min(TITLE_ROWS)).find(|&row| is_time(grid.cell(row, 0)))?.checked_sub(1)?;
    ["", "unnamed0"].contains(&squash(grid.cell(row, 0)).as_str()).then_some(row)
}

fn is_area(cell: &str) -> bool {
    areas::known(cell).is_some()
}

fn unrecognised(grid: &Grid) -> Error {
    if grid.len() == 0 {
        return Error::input("the file is empty");
    }
    let row = grid.header_row(|cell| cell.starts_with(char::is_alphabetic)).unwrap_or(0);
    let found = listed(grid.cells(row).filter(|cell| !cell.is_empty()).map(quoted));
    Error::input(format!("the columns {found} are not those of history CSV (which has `start`) or of a known download"))
        .mend("name them, as in `--time-column Time --time-zone CET --column day_ahead_eur_mwh=Price`")
        .at_line(grid.line(row))
}
