use crate::heat_map::HeatMap;
use crate::{Chart, Table};
use askama::Template;

/// A report: a title, warnings, headline figures, then headings, paragraphs, charts and tables in the order added.
///
/// Charts stand two abreast where there is room. All text is escaped.
///
/// ```
/// use nordbid_report::{Page, Table};
///
/// let units = Table::new("Units", ["Name", "MW"]).row(["<G1>", "72"]);
/// let html = Page::new("Tomorrow").figure("Expected profit", "360 EUR").heading("The river").table(units).to_html();
/// assert!(html.contains("360 EUR") && html.contains("G1") && !html.contains("<G1>"));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Page {
    title: String,
    subtitle: String,
    warnings: Vec<String>,
    figures: Vec<(String, String)>,
    parts: Vec<Part>,
}

#[derive(Clone, Debug, PartialEq)]
enum Part {
    Heading(String),
    Paragraph(String),
    Chart(Chart),
    Table(Table),
    HeatMap(HeatMap),
    /// Charts that each open when their name is clicked.
    Folded(Vec<(String, Chart)>),
}

#[derive(Template)]
#[template(path = "page.html")]
struct Html<'a> {
    page: &'a Page,
}

impl Page {
    /// A page with only a title.
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            subtitle: String::new(),
            warnings: Vec::new(),
            figures: Vec::new(),
            parts: Vec::new(),
        }
    }

    /// Sets the line under the title.
    #[must_use]
    pub fn subtitle(mut self, text: impl Into<String>) -> Self {
        self.subtitle = text.into();
        self
    }

    /// Adds a warning, above everything else.
    #[must_use]
    pub fn warning(mut self, text: impl Into<String>) -> Self {
        self.warnings.push(text.into());
        self
    }

    /// Adds a headline figure at the top.
    #[must_use]
    pub fn figure(mut self, label: impl Into<String>, value: impl Into<String>) -> Self {
        self.figures.push((label.into(), value.into()));
        self
    }

    /// Begins a section.
    #[must_use]
    pub fn heading(self, text: impl Into<String>) -> Self {
        self.with(Part::Heading(text.into()))
    }

    /// Adds a paragraph.
    #[must_use]
    pub fn paragraph(self, text: impl Into<String>) -> Self {
        self.with(Part::Paragraph(text.into()))
    }

    /// Adds a chart.
    #[must_use]
    pub fn chart(self, chart: Chart) -> Self {
        self.with(Part::Chart(chart))
    }

    /// Adds a table.
    #[must_use]
    pub fn table(self, table: Table) -> Self {
        self.with(Part::Table(table))
    }

    pub(crate) fn heat_map(self, map: HeatMap) -> Self {
        self.with(Part::HeatMap(map))
    }

    pub(crate) fn folded(self, charts: Vec<(String, Chart)>) -> Self {
        self.with(Part::Folded(charts))
    }

    /// Its charts, for use on their own.
    pub fn charts(&self) -> impl Iterator<Item = &Chart> {
        self.parts.iter().filter_map(|part| if let Part::Chart(chart) = part { Some(chart) } else { None })
    }

    /// The page as a complete HTML file.
    pub fn to_html(&self) -> String {
        Html { page: self }.to_string()
    }

    fn with(mut self, part: Part) -> Self {
        self.parts.push(part);
        self
    }
}
