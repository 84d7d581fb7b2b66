//! The structure that all ENTSO-E market documents share: series of periods of points.

use std::borrow::Cow;

use quick_xml::events::Event;

use crate::error::{Error, Result};
use crate::limits;

/// The text of the innermost elements, by local name.
#[derive(Debug, Default)]
pub(super) struct Fields<'a>(Vec<(String, Cow<'a, str>)>);

impl Fields<'_> {
    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(key, _)| key == name).map(|(_, text)| text.as_ref())
    }
}

#[derive(Debug, Default)]
pub(super) struct Document<'a> {
    pub(super) root: String,
    pub(super) fields: Fields<'a>,
    pub(super) series: Vec<Series<'a>>,
}

#[derive(Debug, Default)]
pub(super) struct Series<'a> {
    pub(super) fields: Fields<'a>,
    pub(super) periods: Vec<Period<'a>>,
}

#[derive(Debug, Default)]
pub(super) struct Period<'a> {
    pub(super) line: usize,
    pub(super) fields: Fields<'a>,
    pub(super) points: Vec<Point<'a>>,
}

#[derive(Debug, Default)]
pub(super) struct Point<'a> {
    pub(super) line: usize,
    pub(super) position: Cow<'a, str>,
    pub(super) price: Cow<'a, str>,
    pub(super) quantity: Cow<'a, str>,
    pub(super) secondary_quantity: Cow<'a, str>,
    /// Whether the price is that of a surplus (category A04).
    pub(super) surplus: bool,
}

const PRICES: [&str; 4] =
    ["price.amount", "imbalance_Price.amount", "activation_Price.amount", "procurement_Price.amount"];

/// Reads a document. No entity is ever expanded, and a document type declaration is refused.
pub(super) fn parse(xml: &str) -> Result<Document<'_>> {
    let mut reader = quick_xml::Reader::from_str(xml);
    let mut builder = Builder::default();
    let (mut line, mut counted) = (1, 0);
    loop {
        let event = reader.read_event();
        let position = (reader.buffer_position() as usize).clamp(counted, xml.len());
        line += xml.as_bytes()[counted..position].iter().filter(|&&byte| byte == b'\n').count();
        counted = position;
        let step = match event {
            Ok(Event::Start(tag)) => builder.open(tag.local_name().as_ref(), line),
            Ok(Event::End(tag)) => builder.close(tag.local_name().as_ref()),
            Ok(Event::Text(text)) => builder.add_text(text.into_inner()),
            Ok(Event::CData(text)) => builder.add_text(text.into_inner()),
            Ok(Event::GeneralRef(name)) => {
                let character = name.resolve_char_ref().ok().flatten();
                builder.add_text(character.map_or_else(|| format!("&{};", &*name), String::from).into())
            }
            Ok(Event::DocType(_)) => {
                Err(Error::input("XML with a DOCTYPE is refused, since it can define entities").mend("remove it"))
            }
            Ok(Event::Eof) if builder.depth == 0 => return Ok(builder.document),
            Ok(Event::Eof) => Err(Error::input("the XML is cut short").mend("download it again")),
            Ok(_) => Ok(()),
            Err(error) => Err(Error::input(format!("not valid XML: {error}")).mend("download it again")),
        };
        step.map_err(|error| error.at_line(line))?;
    }
}

#[derive(Default)]
struct Builder<'a> {
    document: Document<'a>,
    series: Option<Series<'a>>,
    period: Option<Period<'a>>,
    point: Option<Point<'a>>,
    /// The text of an element that has had no child yet.
    text: Option<Cow<'a, str>>,
    depth: usize,
    parts: usize,
}

impl<'a> Builder<'a> {
    fn open(&mut self, name: &str, line: usize) -> Result<()> {
        match (self.depth, name) {
            (0, _) if self.document.root.is_empty() => self.document.root = name.to_owned(),
            (0, _) => return Err(Error::input("a second XML document begins here").mend("keep one in each file")),
            (1, "TimeSeries") => self.series = Some(Series::default()),
            (2, "Period") => self.period = Some(Period { line, ..Period::default() }),
            (3, "Point") => self.point = Some(Point { line, ..Point::default() }),
            _ => {}
        }
        self.parts += usize::from(self.point.is_none() || self.depth == 3);
        self.depth += 1;
        self.text = Some(Cow::Borrowed(""));
        limits::check("points and other elements", self.parts, limits::HISTORY_PERIODS)?;
        limits::check("levels of nesting", self.depth, limits::NESTING)
    }

    fn add_text(&mut self, more: Cow<'a, str>) -> Result<()> {
        match &mut self.text {
            Some(text) if text.is_empty() => *text = more,
            Some(text) => text.to_mut().push_str(&more),
            None => {}
        }
        limits::check("bytes in one element", self.text.as_ref().map_or(0, |text| text.len()), limits::XML_TEXT_BYTES)
    }

    fn close(&mut self, name: &str) -> Result<()> {
        self.depth = self.depth.saturating_sub(1);
        let text = self.text.take().map(|text| match text {
            Cow::Borrowed(text) => Cow::Borrowed(text.trim()),
            Cow::Owned(text) => Cow::Owned(text.trim().to_owned()),
        });
        match (self.depth, name, text) {
            (1, "TimeSeries", _) => self.document.series.extend(self.series.take()),
            (2, "Period", _) => self.series.iter_mut().zip(self.period.take()).for_each(|(s, p)| s.periods.push(p)),
            (3, "Point", _) => {
                self.period.iter_mut().zip(self.point.take()).for_each(|(p, point)| p.points.push(point))
            }
            (.., Some(text)) => return self.set(name, text),
            _ => {}
        }
        Ok(())
    }

    fn set(&mut self, name: &str, text: Cow<'a, str>) -> Result<()> {
        if let Some(point) = &mut self.point {
            match name {
                "position" => point.position = text,
                "quantity" => point.quantity = text,
                "secondaryQuantity" => point.secondary_quantity = text,
                "imbalance_Price.category" => point.surplus = text == "A04",
                _ if PRICES.contains(&name) => point.price = text,
                _ => {}
            }
            return Ok(());
        }
        let inner = self.period.as_mut().map(|period| &mut period.fields);
        let fields =
            inner.or(self.series.as_mut().map(|series| &mut series.fields)).unwrap_or(&mut self.document.fields);
        fields.0.push((name.to_owned(), text));
        limits::check("elements side by side", fields.0.len(), limits::COLUMNS)
    }
}
