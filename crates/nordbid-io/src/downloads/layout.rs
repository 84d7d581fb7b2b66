//! The description of a publisher's table, and how it is matched to a header.

use nordbid_core::Column;

use super::areas;
use super::sheet::{Sheet, Track};
use super::tabular::{Kinds, Plan, Value};
use super::unit::Unit;
use crate::error::{Result, quoted};
use crate::table::stamp::{Order, split_range};
use crate::table::{self, Table, squash, times};

/// A publisher's table. Headers are given by their stems: lower-case letters and digits, without area or unit.
/// Where a list has several stems, the first that the table has is used.
#[derive(Debug)]
pub(super) struct Layout {
    pub(super) format: &'static str,
    /// Period starts. The header may go on to name a zone.
    pub(super) time: &'static [&'static str],
    /// The zone of times that have no offset and whose header names none.
    pub(super) zone: Option<&'static str>,
    pub(super) end: &'static [&'static str],
    pub(super) area: &'static [&'static str],
    /// The one area of a table that names none.
    pub(super) implied_area: Option<&'static str>,
    /// The areas that share the values of a table that names none.
    pub(super) covers: &'static [&'static str],
    pub(super) unit: &'static [&'static str],
    /// Whether prices come in a currency of the user's choice, so that the file must state it.
    pub(super) any_currency: bool,
    /// Each stem with its history column, and its part if several are added up.
    pub(super) values: &'static [(&'static str, &'static str, u8)],
    /// A column that says what each row measures, in place of the header.
    pub(super) kind: Option<(&'static str, Kinds)>,
    /// Columns that choose rows, each with the stems of the cells to keep.
    pub(super) keep: &'static [(&'static str, &'static [&'static str])],
    /// What else the header must have or lack, to tell it from tables that look alike.
    pub(super) signature: fn(&[Header]) -> bool,
    /// A last step, for what the header cannot tell.
    pub(super) finish: fn(&mut Sheet, &Hint) -> Result<()>,
}

/// The file's name and whatever else describes the whole file, as a stem.
#[derive(Debug)]
pub(super) struct Hint(pub(super) String);

impl Hint {
    pub(super) fn says(&self, word: &str) -> bool {
        self.0.contains(word)
    }

    pub(super) fn says_any(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.says(word))
    }
}

/// A header taken apart.
#[derive(Debug)]
pub(super) struct Header {
    whole: String,
    pub(super) stem: String,
    area: Option<String>,
    pub(super) unit: Unit,
    /// Whether it has several words, and names a time zone.
    names_zone: bool,
}

impl Header {
    pub(super) fn new(text: &str) -> Self {
        let (area, rest) = areas::split_header(text);
        let rest = squash(&rest.replace('€', "eur"));
        let (stem, unit) = Unit::split(&rest);
        // The old ENTSO-E exports put the unit in the middle.
        let stem = stem.replace("mwdayahead", "dayahead");
        let names_zone = times::zone_in(text).is_some() && !text.chars().all(char::is_alphanumeric);
        Self { whole: squash(text), stem, area, unit, names_zone }
    }

    fn is(&self, stem: &str) -> bool {
        let is_zone = |rest: &str| {
            ["utc", "gmt", "cet", "cest", "eet", "eest", "wet", "west"].iter().any(|zone| rest.starts_with(zone))
        };
        self.whole.strip_prefix(stem).is_some_and(|rest| rest.is_empty() || (self.names_zone && is_zone(rest)))
    }
}

impl Layout {
    pub(super) const BLANK: Self = Self {
        format: "",
        time: &[],
        zone: None,
        end: &[],
        area: &[],
        implied_area: None,
        covers: &[],
        unit: &[],
        any_currency: false,
        values: &[],
        kind: None,
        keep: &[],
        signature: |_| true,
        finish: |_, _| Ok(()),
    };

    /// Whether a header has this layout's time column, its signature and at least one of its values.
    pub(super) fn matches(&self, headers: &[Header]) -> bool {
        find(headers, self.time).is_some()
            && (self.signature)(headers)
            && self.kind.is_none_or(|(stem, _)| find(headers, &[stem]).is_some())
            && !self.values_in(headers).is_empty()
    }

    pub(super) fn read(&self, mut table: Table, headers: &[Header], hint: &Hint, area: Option<&str>) -> Result<Sheet> {
        table.require_rows()?;
        let time = find(headers, self.time).unwrap_or_default();
        let in_cells = table.row(0).text(time).split_once('(').map(|(_, zone)| zone);
        let zone = [Some(table.header(time)), in_cells, self.zone].into_iter().flatten().find_map(times::zone_in);
        let mut plan = Plan {
            time,
            zone,
            end: find(headers, self.end),
            area: find(headers, self.area),
            only_area: area.map(str::to_owned),
            unit: find(headers, self.unit),
            kind: self.kind.and_then(|(stem, kinds)| Some((find(headers, &[stem])?, kinds))),
            values: self.values_in(headers),
        };
        plan.find_area(&table);
        let mut notes = Vec::from_iter(plan.check_widths(&table)?);
        let choosers: Vec<_> = self.keep.iter().filter_map(|(stem, _)| find(headers, &[stem])).collect();
        let is_elsewhere = |header: &Header| area.zip(header.area.as_deref()).is_some_and(|(ours, its)| ours != its);
        notes.extend(
            plan.left_out(&table, |column| choosers.contains(&column) || headers.get(column).is_some_and(is_elsewhere)),
        );
        let unstated = |value: &&Value| Unit::of(value.column.name()).has_currency() && !value.unit.has_currency();
        if let Some(value) = plan.values.iter().find(unstated).filter(|_| self.any_currency && plan.unit.is_none()) {
            let message = format!("the currency of {} is not stated", quoted(table.header(value.cells)));
            return Err(table.header_error(message).mend("download it again, or add (EUR) to the header"));
        }
        let all_rows = table.len();
        for &(stem, wanted) in self.keep {
            if let Some(column) = find(headers, &[stem]) {
                let letters = |row: table::Row<'_>, stem: &str| {
                    row.text(column)
                        .bytes()
                        .filter(|b| b.is_ascii_alphanumeric())
                        .map(|b| b.to_ascii_lowercase())
                        .eq(stem.bytes())
                };
                table.retain(|row| wanted.iter().any(|stem| letters(row, stem)));
            }
        }
        // A spreadsheet may have rewritten a plain date in its own order, but never a range.
        let order = table.rows().next().and_then(|row| split_range(row.text(time)).1).map(|_| Order::DayMonthYear);
        let mut tracks = plan.read(&table, &table.readings(time, order)?)?;
        let alone = headers.iter().find(|header| header.stem.is_empty()).and_then(|header| header.area.as_deref());
        for Track { area, .. } in tracks.iter_mut().filter(|track| track.area.is_none()) {
            *area = alone.or(self.implied_area).map(str::to_owned);
        }
        if table.len() < all_rows {
            notes.push(format!("{} rows of other auctions or products are left out", all_rows - table.len()));
        }
        notes.extend(plan.kinds_left_out(&table));
        let mut sheet = Sheet { covers: self.covers, notes, ..Sheet::published(self.format, tracks) };
        (self.finish)(&mut sheet, hint)?;
        Ok(sheet)
    }

    fn values_in(&self, headers: &[Header]) -> Vec<Value> {
        let value = |(cells, header): (usize, &Header)| {
            let &(_, name, part) = self.values.iter().find(|(stem, ..)| *stem == header.stem)?;
            Some(Value { cells, column: Column::from(name), unit: header.unit, area: header.area.clone(), part })
        };
        headers.iter().enumerate().filter_map(value).collect()
    }
}

fn find(headers: &[Header], stems: &[&str]) -> Option<table::Column> {
    stems.iter().find_map(|stem| headers.iter().position(|header| header.is(stem)))
}

/// Whether any header has one of these stems.
pub(super) fn has(headers: &[Header], stems: &[&str]) -> bool {
    headers.iter().any(|header| stems.iter().any(|&stem| header.stem == stem || header.whole == stem))
}
