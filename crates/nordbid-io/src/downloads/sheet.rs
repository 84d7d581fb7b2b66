//! What every format is read into, before areas are chosen and files merged.

use std::rc::Rc;

use nordbid_core::Column;

use super::unit::Unit;
use crate::error::{Error, Result};

/// The time that one value covers, and where the file has it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Span {
    /// Seconds since 1970, in UTC.
    pub(super) start: i64,
    pub(super) seconds: u32,
    pub(super) line: u32,
}

impl Span {
    pub(super) fn end(self) -> i64 {
        self.start + i64::from(self.seconds)
    }
}

/// One quantity in one area, in the file's order.
#[derive(Debug, Clone)]
pub(super) struct Track {
    /// `None` where the file names no area.
    pub(super) area: Option<String>,
    pub(super) column: Column,
    /// Tracks of different parts, such as onshore and offshore wind, are added up.
    pub(super) part: u8,
    /// The columns of a table share their spans.
    pub(super) spans: Rc<[Span]>,
    /// One for each span; NaN is a gap.
    pub(super) values: Vec<f64>,
}

impl Track {
    /// Converts values in `unit` to the column's own. Prices in another currency get a column that says so.
    pub(super) fn new(
        area: Option<String>,
        column: &Column,
        unit: Unit,
        spans: Rc<[Span]>,
        mut values: Vec<f64>,
    ) -> Result<Self> {
        let conversion = unit.conversion_to(column)?;
        let unsigned = *column == Column::DownVolume;
        for (value, span) in values.iter_mut().zip(spans.iter()) {
            *value = conversion.apply(if unsigned { value.abs() } else { *value }, span.seconds);
            if value.is_infinite() {
                return Err(Error::input("the number is too large").at(column).at_line(span.line as usize));
            }
        }
        Ok(Self { area, column: conversion.column, part: 0, spans, values })
    }

    pub(super) fn has_values(&self) -> bool {
        self.values.iter().any(|value| !value.is_nan())
    }

    pub(super) fn points(&self) -> impl Iterator<Item = (Span, f64)> {
        self.spans.iter().copied().zip(self.values.iter().copied()).filter(|(_, value)| !value.is_nan())
    }
}

/// The content of one file.
#[derive(Debug, Default)]
pub(super) struct Sheet {
    /// The publisher and product, for the summary.
    pub(super) format: &'static str,
    pub(super) tracks: Vec<Track>,
    /// The areas in which tracks without an area hold. Empty for all.
    pub(super) covers: &'static [&'static str],
    /// What was assumed or left out.
    pub(super) notes: Vec<String>,
    /// Whether the spans' lines count records, as in JSON.
    pub(super) counts_records: bool,
}

impl Sheet {
    /// Drops series without any value, and prices in other currencies where the area has them in euros too.
    pub(super) fn published(format: &'static str, mut tracks: Vec<Track>) -> Self {
        let key = |track: &Track, column: &Column| (track.area.clone(), column.clone(), track.part);
        let mut filled = std::collections::HashMap::new();
        tracks.iter().for_each(|track| *filled.entry(key(track, &track.column)).or_insert(false) |= track.has_values());
        tracks.retain(|track| {
            let in_euros = super::unit::in_euros(&track.column).and_then(|euros| filled.get(&key(track, &euros)));
            // Where nothing was bought, Statnett leaves the euros empty and writes zero kroner.
            let is_twin = in_euros.is_some_and(|&filled| filled || track.points().all(|(_, value)| value == 0.0));
            filled[&key(track, &track.column)] && !is_twin
        });
        Self { format, tracks, ..Self::default() }
    }

    /// Changes how the columns' names begin, and keeps their units.
    pub(super) fn rename(&mut self, old: &str, new: &str) {
        for track in &mut self.tracks {
            if let Some(unit) = track.column.name().strip_prefix(old) {
                track.column = format!("{new}{unit}").into();
            }
        }
    }
}
