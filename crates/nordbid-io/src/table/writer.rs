//! CSV that a spreadsheet shows as it was written.

use std::fmt::Write;

use nordbid_core::jiff::Timestamp;

/// Builds CSV text, cell by cell. Numbers read back exactly, and text never becomes a formula.
///
/// ```
/// use nordbid_io::table::CsvWriter;
///
/// let mut csv = CsvWriter::new(["name", "volume_mw"]);
/// csv.text("=1+1").number(-12.5).end_row();
/// csv.text("peak, late").gap().end_row();
/// assert_eq!(csv.finish(), "name,volume_mw\n'=1+1,-12.5\n\"peak, late\",\n");
/// ```
#[derive(Debug, Clone, Default)]
pub struct CsvWriter {
    csv: String,
    in_row: bool,
}

impl CsvWriter {
    /// Begins with a header row. [`default`](Self::default) begins with nothing.
    pub fn new(header: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut writer = Self::default();
        for name in header {
            writer.text(name.as_ref());
        }
        writer.end_row();
        writer
    }

    /// Adds text. Text that a spreadsheet would run gets a leading apostrophe, which nordbid's readers take off.
    pub fn text(&mut self, text: &str) -> &mut Self {
        let guard = if is_formula(text) { "'" } else { "" };
        // Spreadsheets in Nordic locales split at semicolons.
        if text.contains([',', ';', '"', '\t', '\n', '\r']) {
            self.cell(format_args!("\"{guard}{}\"", text.replace('"', "\"\"")))
        } else {
            self.cell(format_args!("{guard}{text}"))
        }
    }

    /// Adds a number, in the fewest digits that read back as the same. NaN and infinities become gaps.
    pub fn number(&mut self, number: f64) -> &mut Self {
        // Adding zero turns −0 into 0.
        if number.is_finite() { self.cell(format_args!("{}", number + 0.0)) } else { self.gap() }
    }

    /// Adds a number rounded to `decimals`, which takes a solver's noise out of a table.
    pub fn rounded(&mut self, number: f64, decimals: u8) -> &mut Self {
        let scale = (0..decimals).fold(1.0, |scale, _| scale * 10.0);
        self.number((number * scale).round() / scale)
    }

    /// Adds an instant, in RFC 3339 and UTC.
    pub fn instant(&mut self, instant: Timestamp) -> &mut Self {
        self.cell(format_args!("{instant}"))
    }

    /// Adds an empty cell.
    pub fn gap(&mut self) -> &mut Self {
        self.cell(format_args!(""))
    }

    /// Ends the row.
    pub fn end_row(&mut self) -> &mut Self {
        self.csv.push('\n');
        self.in_row = false;
        self
    }

    /// The text.
    pub fn finish(mut self) -> String {
        if self.in_row {
            self.end_row();
        }
        self.csv
    }

    fn cell(&mut self, content: std::fmt::Arguments<'_>) -> &mut Self {
        if std::mem::replace(&mut self.in_row, true) {
            self.csv.push(',');
        }
        // Writing to a String cannot fail.
        let _ = self.csv.write_fmt(content);
        self
    }
}

/// Apostrophes are looked through, so that a name which begins with one survives the round trip.
fn is_formula(text: &str) -> bool {
    let text = text.trim_start_matches('\'').trim_start();
    text.starts_with(['=', '+', '-', '@']) && !text.parse::<f64>().is_ok_and(f64::is_finite)
}

/// Takes off the apostrophe that [`CsvWriter::text`] put on.
pub(super) fn unguard(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(cell)
}
