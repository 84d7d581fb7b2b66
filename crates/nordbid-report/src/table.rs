/// A table of text. Its first column names the rows; the others are set to the right, as numbers are.
///
/// ```
/// use nordbid_report::{Page, Table};
///
/// let table = Table::new("Profit", ["Part", "EUR"]).row(["Sales", "1,200"]).row(["Starts", "-325"]);
/// assert!(Page::new("Tomorrow").table(table).to_html().contains("<td>-325</td>"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    pub(crate) title: String,
    pub(crate) header: Vec<String>,
    pub(crate) rows: Vec<Vec<String>>,
}

impl Table {
    /// A table with a header and no rows.
    pub fn new(title: impl Into<String>, header: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { title: title.into(), header: header.into_iter().map(Into::into).collect(), rows: Vec::new() }
    }

    /// Adds a row.
    #[must_use]
    pub fn row(mut self, cells: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.rows.push(cells.into_iter().map(Into::into).collect());
        self
    }

    /// Adds several rows.
    #[must_use]
    pub fn rows(self, rows: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<String>>>) -> Self {
        rows.into_iter().fold(self, Self::row)
    }
}
