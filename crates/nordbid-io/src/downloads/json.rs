//! JSON records as a table, so that the publishers' layouts serve for CSV and JSON alike.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;

use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};

use crate::error::{Error, Result};
use crate::limits;
use crate::table::{Grid, number};

/// The keys under which the publishers put their records.
const RECORDS: [&str; 6] = ["records", "data", "result", "prices", "multiAreaEntries", "multiIndexEntries"];
/// The keys beside the records that hold for all of them.
const SHARED: [&str; 3] = ["currency", "unit", "deliveryArea"];

/// A publisher's reply.
pub(super) struct Reply {
    /// A header of keys and a row for each record, whose line is its number.
    pub(super) grid: Grid,
    /// The market or data set that it names.
    pub(super) subject: String,
    /// Whether it is one page of several.
    pub(super) note: Option<String>,
}

pub(super) fn read(json: &str) -> Result<Reply> {
    let mut records = Records::default();
    let mut deserializer = serde_json::Deserializer::from_str(json);
    Node(&mut records).deserialize(&mut deserializer).and_then(|()| deserializer.end()).map_err(|error| {
        let mend = if error.is_eof() { "it is cut short, so download it again" } else { "use it as it was downloaded" };
        Error::input(format!("the JSON cannot be read: {error}")).mend(mend)
    })?;
    let grid = match records.csv.take() {
        Some(csv) if records.count == 0 => Grid::from_csv(&csv)?.numbered_from_zero(),
        _ => grid(&mut records)?,
    };
    let count = grid.len().saturating_sub(1);
    let note = records.total.filter(|&total| total > count as f64).map(|total| {
        format!("this is one page of a longer reply, with {count} of its {total} records; give the other pages too")
    });
    let preliminary = if json.contains("\"Preliminary\"") { " preliminary" } else { "" };
    Ok(Reply { grid, subject: records.subject + preliminary, note })
}

fn grid(records: &mut Records) -> Result<Grid> {
    if records.count == 0 {
        return Err(Error::input("the JSON has no records").mend("download a period for which values are published"));
    }
    limits::check("cells", records.count as usize * records.keys.len(), limits::CELLS)?;
    let mut header = vec![""; records.keys.len()];
    records.keys.iter().for_each(|(key, &column)| header[column as usize] = key);
    let mut grid = Grid::default();
    grid.push_row(0, &header)?;
    records.cells.sort_by_key(|cell| cell.record);
    for cells in records.cells.chunk_by(|a, b| a.record == b.record) {
        let mut row = vec![""; header.len()];
        cells
            .iter()
            .for_each(|cell| row[cell.column as usize] = &records.text[cell.text.0 as usize..cell.text.1 as usize]);
        grid.push_row(cells[0].record as usize + 1, row)?;
    }
    Ok(grid)
}

#[derive(Default)]
struct Records {
    keys: HashMap<String, u32>,
    text: String,
    cells: Vec<Cell>,
    count: u32,
    subject: String,
    /// How many records all pages hold.
    total: Option<f64>,
    /// Fingrid puts a whole table where the records would be, when CSV is asked for.
    csv: Option<String>,
}

/// Where a value is in the records' text.
type Text = (u32, u32);

struct Cell {
    record: u32,
    column: u32,
    text: Text,
}

impl Records {
    fn store(&mut self, text: &str) -> Text {
        let start = self.text.len() as u32;
        self.text.push_str(text);
        (start, self.text.len() as u32)
    }

    fn set(&mut self, record: u32, key: &str, text: Text) -> Result<()> {
        let next = self.keys.len() as u32;
        let column = self.keys.get(key).copied().unwrap_or_else(|| *self.keys.entry(key.to_owned()).or_insert(next));
        self.cells.push(Cell { record, column, text });
        limits::check("keys", self.keys.len(), limits::COLUMNS)?;
        limits::check("values", self.cells.len(), limits::CELLS)
    }
}

/// A list of records, a record, or an envelope around them.
struct Node<'a>(&'a mut Records);

impl<'de> DeserializeSeed<'de> for Node<'_> {
    type Value = ();
    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Node<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a record or a list of records")
    }

    fn visit_unit<E>(self) -> Result<(), E> {
        Ok(())
    }

    fn visit_str<E>(self, csv: &str) -> Result<(), E> {
        self.0.csv = Some(csv.to_owned());
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while items.next_element_seed(Node(self.0))?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let (records, mut fields, mut is_envelope) = (self.0, Vec::with_capacity(8), false);
        let (first, mut total) = (records.count, None);
        while let Some(Scalar(key)) = entries.next_key()? {
            if RECORDS.contains(&&*key) {
                is_envelope = true;
                entries.next_value_seed(Node(records))?;
            } else if key == "pagination" {
                let pages = entries.next_value::<Option<HashMap<String, Scalar<'_>>>>()?;
                records.total = pages.and_then(|pages| pages.get("total")?.0.parse().ok());
            } else if key == "entryPerArea" {
                for (area, Scalar(price)) in entries.next_value::<std::collections::BTreeMap<String, Scalar<'_>>>()? {
                    fields.push((format!("{area} price").into(), records.store(&price)));
                }
            } else {
                let Scalar(value) = entries.next_value()?;
                match &*key {
                    "market" | "dataset" => records.subject = value.to_string(),
                    "total" => total = value.parse().ok(),
                    _ => {}
                }
                fields.push((key, records.store(&value)));
            }
            limits::check("keys", fields.len(), limits::COLUMNS).map_err(de::Error::custom)?;
        }
        records.total = total.filter(|_| is_envelope).or(records.total);
        records.count += u32::from(!is_envelope && !fields.is_empty());
        for (key, text) in fields.iter().filter(|(key, _)| !is_envelope || SHARED.contains(&&**key)) {
            (first..records.count).try_for_each(|record| records.set(record, key, *text)).map_err(de::Error::custom)?;
        }
        Ok(())
    }
}

/// A value as a cell's text. Null is empty; a list or object is a mark that no number parses from.
struct Scalar<'a>(Cow<'a, str>);

impl<'de> de::Deserialize<'de> for Scalar<'de> {
    fn deserialize<D: de::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ScalarVisitor).map(Scalar)
    }
}

struct ScalarVisitor;

impl<'de> Visitor<'de> for ScalarVisitor {
    type Value = Cow<'de, str>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_borrowed_str<E>(self, text: &'de str) -> Result<Self::Value, E> {
        Ok(text.into())
    }

    fn visit_str<E>(self, text: &str) -> Result<Self::Value, E> {
        Ok(text.to_owned().into())
    }

    fn visit_f64<E>(self, value: f64) -> Result<Self::Value, E> {
        Ok(number::unambiguous(value).into())
    }

    fn visit_i64<E>(self, value: i64) -> Result<Self::Value, E> {
        Ok(value.to_string().into())
    }

    fn visit_u64<E>(self, value: u64) -> Result<Self::Value, E> {
        Ok(value.to_string().into())
    }

    fn visit_bool<E>(self, value: bool) -> Result<Self::Value, E> {
        Ok(value.to_string().into())
    }

    fn visit_unit<E>(self) -> Result<Self::Value, E> {
        Ok("".into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Self::Value, A::Error> {
        IgnoredAny.visit_seq(items).map(|_| "[…]".into())
    }

    fn visit_map<A: MapAccess<'de>>(self, entries: A) -> Result<Self::Value, A::Error> {
        IgnoredAny.visit_map(entries).map(|_| "{…}".into())
    }
}
