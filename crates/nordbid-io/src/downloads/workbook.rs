//! ZIP archives, and the Excel workbooks that are one kind of them.

use std::io::{Cursor, Read};

use calamine::{DataRef, Reader as _, Xlsx};
use nordbid_core::SignedDuration;
use nordbid_core::jiff::civil::DateTime;
use zip::ZipArchive;

use crate::error::{Error, Result};
use crate::limits;
use crate::table::{Grid, number};

/// What an archive holds.
pub(super) enum Archive {
    /// Each sheet's name and cells.
    Workbook(Vec<(String, Grid)>),
    /// Each file's name and content.
    Files(Vec<(String, Vec<u8>)>),
}

pub(super) fn open(bytes: &[u8]) -> Result<Archive> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let too_large = || {
        Error::input(format!("it unpacks to more than the limit of {} MiB", limits::FILE_BYTES >> 20)).mend("split it")
    };
    if archive.decompressed_size().is_some_and(|size| size > limits::FILE_BYTES as u128) {
        return Err(too_large());
    }
    let is_workbook = archive.index_for_name("xl/workbook.xml").is_some();
    let (mut files, mut room) = (Vec::new(), limits::FILE_BYTES as u64);
    for index in 0..archive.len() {
        // The sizes that an archive states may be false, so even a workbook is unpacked once to measure it.
        let mut member = archive.by_index(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(member.name_raw()).into_owned();
        let wanted = !is_workbook && member.is_file() && !name.split('/').any(|part| part.starts_with(['.', '_']));
        let (mut content, mut bounded) = (Vec::new(), member.by_ref().take(room + 1));
        let size = if wanted {
            std::io::copy(&mut bounded, &mut content)
        } else {
            std::io::copy(&mut bounded, &mut std::io::sink())
        };
        room = room.checked_sub(size.map_err(damaged)?).ok_or_else(too_large)?;
        files.extend(wanted.then_some((name, content)));
    }
    if !is_workbook {
        return Ok(Archive::Files(files));
    }
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut sheets: Vec<(String, Grid)> = Vec::new();
    let mut cells = 0;
    for name in workbook.sheet_names() {
        let grid = sheet(&mut workbook, &name)?;
        cells += (0..grid.len()).map(|row| grid.width(row)).sum::<usize>();
        limits::check("cells", cells, limits::CELLS)?;
        sheets.push((name, grid));
    }
    Ok(Archive::Workbook(sheets))
}

/// Streams the cells, since a dense range would take memory for every cell up to the farthest.
fn sheet(workbook: &mut Xlsx<Cursor<&[u8]>>, name: &str) -> Result<Grid> {
    let mut grid = Grid::ragged();
    let mut reader = match workbook.worksheet_cells_reader(name) {
        Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(grid),
        other => other.map_err(damaged)?,
    };
    let (mut cells, mut line) = (Vec::<String>::new(), 0);
    while let Some(cell) = reader.next_cell().map_err(damaged)? {
        let (row, column) = (cell.get_position().0 as usize + 1, cell.get_position().1 as usize);
        if row != line {
            grid.push_row(line, cells.drain(..))?;
            line = row;
        }
        let text = text_of(cell.get_value());
        if !text.is_empty() {
            limits::check("columns", column + 1, limits::COLUMNS).map_err(|error| error.at_line(line))?;
            cells.resize(cells.len().max(column + 1), String::new());
            cells[column] = text;
        }
    }
    grid.push_row(line, cells)?;
    Ok(grid)
}

fn text_of(value: &DataRef<'_>) -> String {
    match value {
        DataRef::Int(whole) => whole.to_string(),
        DataRef::Float(value) => number::unambiguous(*value),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::Bool(value) => value.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
        DataRef::DateTime(time) if (0.0..=1.0).contains(&time.as_f64()) => {
            let minutes = (time.as_f64() * 1440.0).round() as u32;
            format!("{:02}:{:02}", minutes / 60, minutes % 60)
        }
        DataRef::DateTime(time) if (1.0..100_000.0).contains(&time.as_f64()) => {
            // Times filled down by a formula drift by milliseconds, so they are rounded to the minute.
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            let midnight = DateTime::new(year as i16, month as i8, day as i8, 0, 0, 0, 0).unwrap_or_default();
            let minutes = 60 * i64::from(hour) + i64::from(minute) + i64::from(second >= 30);
            midnight.saturating_add(SignedDuration::from_mins(minutes)).to_string()
        }
        DataRef::DateTime(time) => time.as_f64().to_string(),
    }
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::input(format!("the workbook or ZIP archive cannot be opened ({error})")).mend("download or save it again")
}
