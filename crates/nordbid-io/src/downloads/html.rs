//! The rows of an HTML table, which is what Nord Pool's `.xls` files are.

use crate::error::{Error, Result};
use crate::limits;
use crate::table::Grid;

/// Reads the cells of every `<tr>`. A row's line is its number, as a spreadsheet shows it.
///
/// HTML is not XML (end tags are optional and entities differ), and only the tags of tables matter here.
pub(super) fn grid(html: &str) -> Result<Grid> {
    let mut grid = Grid::default();
    let (mut cells, mut row) = (Vec::<String>::new(), 0);
    let (mut open, mut closed) = (None, false);
    for piece in html.split('<').skip(1) {
        let (tag, text) = piece.split_once('>').unwrap_or((piece, ""));
        let name = tag.split(|c: char| c.is_ascii_whitespace()).next().unwrap_or(tag);
        let is = |wanted: &str| name.eq_ignore_ascii_case(wanted);
        if is("td") || is("th") {
            let width = cells.len() + columns_spanned(tag);
            limits::check("columns", width, limits::COLUMNS).map_err(|error| error.at_line(row))?;
            open = Some(cells.len());
            cells.resize(width, String::new());
        } else if is("tr") || is("/table") {
            grid.push_row(row, cells.drain(..))?;
            (open, closed, row) = (None, is("/table"), row + usize::from(is("tr")));
        } else if is("/td") || is("/th") {
            open = None;
        }
        if let Some(cell) = open {
            push_unescaped(&mut cells[cell], text);
        }
    }
    match (row, closed) {
        (0, _) => Err(Error::input("this is a web page without a table").mend("download the data file itself")),
        (_, false) => Err(Error::input("the HTML table is cut short").mend("download it again").at_line(row)),
        (_, true) => Ok(grid),
    }
}

fn columns_spanned(tag: &str) -> usize {
    let at = tag.as_bytes().windows(7).position(|word| word.eq_ignore_ascii_case(b"colspan"));
    let value = at.map_or("", |at| tag[at + 7..].trim_start_matches(['=', ' ', '"', '\'']));
    value
        .split(|c: char| !c.is_ascii_digit())
        .next()
        .and_then(|count| count.parse::<u16>().ok())
        .map_or(1, |count| count.max(1).into())
}

fn push_unescaped(cell: &mut String, text: &str) {
    let mut pieces = text.split('&');
    cell.extend(pieces.next());
    for piece in pieces {
        match piece.split_once(';').and_then(|(name, rest)| Some((entity(name)?, rest))) {
            Some((character, rest)) => {
                cell.push(character);
                cell.push_str(rest);
            }
            None => cell.extend(["&", piece]),
        }
    }
}

fn entity(name: &str) -> Option<char> {
    let code = match name {
        "nbsp" => return Some(' '),
        "amp" => return Some('&'),
        "oslash" => return Some('ø'),
        "aring" => return Some('å'),
        "aelig" => return Some('æ'),
        "auml" => return Some('ä'),
        "ouml" => return Some('ö'),
        "euro" => return Some('€'),
        "minus" | "ndash" => return Some('-'),
        _ => name.strip_prefix('#')?,
    };
    char::from_u32(code.strip_prefix(['x', 'X']).map_or_else(|| code.parse(), |hex| u32::from_str_radix(hex, 16)).ok()?)
}
