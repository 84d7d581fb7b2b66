//! Numbers with a decimal point or comma, and with or without marks between the thousands.

use crate::error::{Error, Result, quoted};

/// What a table's unambiguous numbers show about a mark.
#[derive(Debug, Clone, Copy, Default)]
struct Usage {
    decimal: bool,
    thousands: bool,
}

/// How a table uses points and commas, which settles whether `1,234` is about one or about a thousand.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Marks {
    point: Usage,
    comma: Usage,
    semicolons: bool,
}

/// The marks in one number.
enum Shape {
    Clear {
        decimal: Option<char>,
        thousands: Option<char>,
    },
    /// One mark, with one to three digits before it and three after.
    Ambiguous(char),
}

impl Marks {
    pub(crate) fn of<'a>(cells: impl Iterator<Item = &'a str>, semicolons: bool) -> Self {
        let mut marks = Self { semicolons, ..Self::default() };
        for cell in cells {
            let Shape::Clear { decimal, thousands } = shape(cell) else { continue };
            let is_news = decimal.is_some_and(|mark| !marks.usage(mark).decimal)
                || thousands.is_some_and(|mark| !marks.usage(mark).thousands);
            if is_news && convert(cell, decimal).is_some() {
                decimal.into_iter().for_each(|mark| marks.usage(mark).decimal = true);
                thousands.into_iter().for_each(|mark| marks.usage(mark).thousands = true);
            }
        }
        marks
    }

    fn usage(&mut self, mark: char) -> &mut Usage {
        if mark == '.' { &mut self.point } else { &mut self.comma }
    }

    /// Whether an ambiguous `mark` is the decimal one; `None` when the table does not tell.
    fn is_decimal(self, mark: char) -> Option<bool> {
        let (this, other) = if mark == '.' { (self.point, self.comma) } else { (self.comma, self.point) };
        match (this.decimal, this.thousands) {
            (false, true) => Some(false),
            (true, false) if !other.decimal => Some(true),
            (false, false) if !other.decimal && (mark == '.' || self.semicolons) => Some(true),
            _ => None,
        }
    }
}

/// Whether a cell says that there is no value.
pub(crate) fn is_gap(cell: &str) -> bool {
    const GAPS: [&str; 10] = ["", "-", "–", "—", "n/e", "n/a", "na", "#n/a", "nan", "null"];
    !cell.ends_with(|c: char| c.is_ascii_digit()) && GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(cell))
}

/// Whether a cell is a number under either decimal mark.
pub(crate) fn is_number(cell: &str) -> bool {
    match shape(cell) {
        Shape::Clear { decimal, .. } => convert(cell, decimal).is_some(),
        Shape::Ambiguous(mark) => convert(cell, Some(mark)).is_some(),
    }
}

/// A finite number. `marks` is only asked about an ambiguous one.
pub(crate) fn parse(cell: &str, marks: impl Fn() -> Marks) -> Result<f64> {
    match plain(cell) {
        Some((number, None)) => return Ok(number),
        Some((number, Some(mark))) if marks().is_decimal(mark) == Some(true) => return Ok(number),
        _ => {}
    }
    let decimal = match shape(cell) {
        Shape::Clear { decimal, .. } => decimal,
        Shape::Ambiguous(mark) => match marks().is_decimal(mark) {
            Some(is_decimal) => is_decimal.then_some(mark),
            None => {
                return Err(Error::input(format!(
                    "{} has either a decimal mark or a thousands separator",
                    quoted(cell)
                ))
                .mend("use one decimal mark throughout the file, and no thousands separators"));
            }
        },
    };
    convert(cell, decimal).ok_or_else(|| {
        Error::input(format!("{} is not a finite number", quoted(cell))).mend("write the number alone, without a unit")
    })
}

/// The usual short number, and its mark if three digits follow that. Up to 15 digits and their power of ten are exact
/// as floats, so one division rounds correctly.
fn plain(cell: &str) -> Option<(f64, Option<char>)> {
    let digits = cell.strip_prefix('-').unwrap_or(cell).as_bytes();
    if digits.len() > 15 || !digits.last()?.is_ascii_digit() {
        return None;
    }
    let (mut whole, mut scale, mut mark) = (0_i64, 1_i64, None);
    for &byte in digits {
        match byte {
            b'0'..=b'9' => {
                whole = whole * 10 + i64::from(byte - b'0');
                scale *= if mark.is_some() { 10 } else { 1 };
            }
            b'.' | b',' if mark.is_none() => mark = Some(char::from(byte)),
            _ => return None,
        }
    }
    let size = whole as f64 / scale as f64;
    Some((if digits.len() < cell.len() { -size } else { size }, mark.filter(|_| scale == 1000)))
}

/// A number as text that reads back the same in any table: `1.234` becomes `1.2340`.
pub(crate) fn unambiguous(number: f64) -> String {
    // Debug formatting uses an exponent for extreme sizes, where Display writes hundreds of digits.
    let mut text = format!("{number:?}");
    text.truncate(text.strip_suffix(".0").map_or(text.len(), str::len));
    if matches!(shape(&text), Shape::Ambiguous(_)) { text + "0" } else { text }
}

fn shape(cell: &str) -> Shape {
    let is_mark = |byte: u8| byte == b'.' || byte == b',';
    let Some(last) = cell.bytes().rposition(is_mark) else { return Shape::Clear { decimal: None, thousands: None } };
    let mark = char::from(cell.as_bytes()[last]);
    let (before, after) = (cell[..last].trim_start_matches(['-', '+', '−']), &cell[last + 1..]);
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    match before.bytes().find(|&byte| is_mark(byte)).map(char::from) {
        Some(first) => Shape::Clear { decimal: (first != mark).then_some(mark), thousands: Some(first) },
        None if after.len() == 3
            && (1..=3).contains(&before.len())
            && !before.starts_with('0')
            && digits(before)
            && digits(after) =>
        {
            Shape::Ambiguous(mark)
        }
        None => Shape::Clear { decimal: Some(mark), thousands: None },
    }
}

fn convert(cell: &str, decimal: Option<char>) -> Option<f64> {
    let finite = |text: &str| text.parse::<f64>().ok().filter(|number| number.is_finite());
    if (decimal == Some('.') || !cell.contains('.'))
        && let Some(number) = finite(cell)
    {
        return Some(number);
    }
    let (whole, fraction) = decimal.and_then(|mark| cell.rsplit_once(mark)).unwrap_or((cell, ""));
    let (sign, whole) = whole.strip_prefix(['-', '−', '–']).map_or(("", whole), |rest| ("-", rest));
    let mut groups = whole.split(['.', ',', ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'']);
    let mut plain = String::with_capacity(cell.len() + 1);
    let first = groups.next()?;
    plain.extend([sign, first]);
    for group in groups {
        if group.len() != 3 || !(1..=3).contains(&first.trim_start_matches('+').len()) {
            return None;
        }
        plain.push_str(group);
    }
    if !fraction.is_empty() {
        plain.extend([".", fraction]);
    }
    finite(&plain)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(cell: &str, others: &[&str]) -> Option<f64> {
        parse(cell, || Marks::of(others.iter().copied(), false)).ok()
    }

    #[test]
    fn clear_spellings_need_no_context() {
        for cell in ["-1234.5", "-1234,5", "−1 234,5", "-1\u{a0}234.5", "-1,234.5", "-1.234,5", "-1,2345E3"] {
            assert_eq!(read(cell, &[]), Some(-1234.5), "{cell}");
        }
        for cell in ["inf", "1e999", "12 MW", "1,2,3", "01.01.2025", "1 2", "--1", ",", "1.5.000"] {
            assert_eq!(read(cell, &[]), None, "{cell}");
        }
    }

    #[test]
    fn short_numbers_round_as_the_standard_library_does() {
        for seed in 0..20_000_u64 {
            let digits = (seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (18 + seed % 40)).to_string();
            let (whole, fraction) = digits.split_at(seed as usize % digits.len());
            let cell = format!("-{whole}.{fraction}");
            assert_eq!(read(&cell, &[]), cell.parse().ok(), "{cell}");
        }
    }

    #[test]
    fn three_digits_after_a_mark_follow_the_rest_of_the_table() {
        assert_eq!(read("1.234", &[]), Some(1.234));
        assert_eq!(read("1,234", &["2,5"]), Some(1.234));
        assert_eq!(read("1,234", &["2,500.5"]), Some(1234.0));
        assert_eq!(read("1.234", &["2.500,5"]), Some(1234.0));
        assert_eq!(read("1,234", &[]), None);
        assert_eq!(read("1,234", &["2.5"]), None);
        assert_eq!(read("1.234", &["2,5"]), None);
    }
}
