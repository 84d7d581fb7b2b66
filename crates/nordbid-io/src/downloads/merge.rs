//! From the tracks of several files to one history.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use nordbid_core::{Aggregation, Column, History, Horizon, Resolution, TimeSeries, Timestamp};

use super::columns::IMBALANCE_SURPLUS;
use super::sheet::{Span, Track};
use super::spans::QUARTER;
use crate::error::{Error, Problems, Result};
use crate::limits;

/// Publishers round to cents, so two copies of a value may differ by half a cent.
const ROUNDING: f64 = 0.005_001;
/// Energinet's numbers have passed through single precision.
const SINGLE_PRECISION: f64 = 2e-7;

/// A track, and the file that holds it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Held<'a> {
    pub(super) track: &'a Track,
    pub(super) file: &'a Path,
    pub(super) counts_records: bool,
}

/// The fewest periods that cover all spans, at the longest resolution that divides them.
pub(super) fn horizon_of<'a>(tracks: impl Iterator<Item = &'a Track>) -> Result<Horizon> {
    let (mut first, mut last, mut resolution) = (i64::MAX, i64::MIN, Resolution::Hour);
    let mut lists: Vec<_> = tracks.map(|track| &track.spans).collect();
    lists.dedup_by(|a, b| std::rc::Rc::ptr_eq(a, b));
    for span in lists.into_iter().flat_map(|spans| spans.iter()) {
        (first, last) = (first.min(span.start), last.max(span.end()));
        if span.start % 3600 != 0 || span.seconds % 3600 != 0 {
            let halves = span.start % 1800 == 0 && span.seconds % 1800 == 0;
            resolution = resolution.min(if halves { Resolution::HalfHour } else { Resolution::QuarterHour });
        }
    }
    if first > last {
        return Err(Error::input("there are no values").mend("download a period for which they are published"));
    }
    let step = 60 * resolution.minutes();
    let first = first - first.rem_euclid(step);
    let periods = ((last - first + step - 1) / step) as usize;
    limits::check("periods", periods, limits::HISTORY_PERIODS)
        .map_err(|error| error.mend(format!("check the dates, which run from {} to {}", at(first), at(last))))?;
    Horizon::new(at(first), resolution, periods).map_err(Error::input)
}

pub(super) fn merge(tracks: &[Held<'_>]) -> Result<History> {
    let horizon = horizon_of(tracks.iter().map(|held| held.track))?;
    let mut columns: BTreeMap<&Column, BTreeMap<u8, Vec<Held<'_>>>> = BTreeMap::new();
    for &held in tracks {
        columns.entry(&held.track.column).or_default().entry(held.track.part).or_default().push(held);
    }
    limits::check("values and gaps", columns.len() * horizon.len(), limits::CELLS)
        .map_err(|error| error.mend(format!("check the dates, which run from {horizon}")))?;
    let mut problems = Problems::default();
    let mut merged = BTreeMap::new();
    for (column, parts) in columns {
        let parts = parts.values().filter_map(|tracks| problems.keep(lay_out(column, tracks, horizon)));
        let total = parts.reduce(|sum, part| sum.iter().zip(part).map(|(sum, part)| sum + part).collect());
        merged.extend(total.map(|values| (column.clone(), values)));
    }
    problems.finish()?;
    join_single_imbalance_price(&mut merged);
    merged.into_iter().try_fold(History::new(horizon), |history, (column, values)| {
        let values = values.into_iter().map(|value| (!value.is_nan()).then_some(value));
        let series = TimeSeries::new(horizon, values).map_err(|error| Error::input(error).at(&column))?;
        Ok(history.with(column, series))
    })
}

/// Since November 2021 a surplus and a deficit have one price, which publishers still give twice.
fn join_single_imbalance_price(columns: &mut BTreeMap<Column, Vec<f64>>) {
    let key = Column::from(IMBALANCE_SURPLUS);
    let Some(surplus) = columns.remove(&key) else { return };
    let same = |deficit: &[f64]| deficit.iter().zip(&surplus).all(|(&a, &b)| a.is_nan() || b.is_nan() || agree(a, b));
    match columns.get_mut(&Column::Imbalance) {
        Some(deficit) if same(deficit) => {
            deficit.iter_mut().zip(surplus).filter(|(gap, _)| gap.is_nan()).for_each(|(gap, price)| *gap = price);
        }
        _ => drop(columns.insert(key, surplus)),
    }
}

/// One value or NaN for each period. Short spans go first; a longer one over them must equal their mean or sum.
fn lay_out(column: &Column, tracks: &[Held<'_>], horizon: Horizon) -> Result<Vec<f64>> {
    let (origin, step) = (horizon.start().as_second(), 60 * horizon.resolution().minutes());
    let summed = column.aggregation() == Aggregation::Sum;
    let mut values = vec![f64::NAN; horizon.len()];
    let mut lengths = BTreeSet::new();
    let points: Vec<_> = tracks.iter().map(|held| in_whole_quarters(held, summed)).collect::<Result<_>>()?;
    let of_track = |index: usize| {
        let (whole, joined) = (tracks[index].track.points(), points[index].iter().copied());
        whole.filter(|(span, _)| i64::from(span.seconds) >= QUARTER).chain(joined)
    };
    let (mut covered, mut last) = (0, 0);
    (0..tracks.len()).flat_map(of_track).for_each(|(span, _)| {
        covered += span.seconds as usize;
        if std::mem::replace(&mut last, span.seconds) != span.seconds {
            // Longer spans share one pass, so that odd lengths cannot multiply the work.
            lengths.insert(span.seconds.min(7200));
        }
    });
    limits::check("overlapping values", covered / step as usize, limits::CELLS).map_err(|error| error.at(column))?;
    let mut conflicts = (0, None);
    for length in lengths {
        for index in 0..tracks.len() {
            for (span, value) in of_track(index).filter(|(span, _)| span.seconds.min(7200) == length) {
                let cells =
                    &mut values[((span.start - origin) / step) as usize..((span.end() - origin) / step) as usize];
                if let Err(found) = place(cells, value, summed) {
                    conflicts = (conflicts.0 + 1, conflicts.1.or(Some((index, span, value, found))));
                }
            }
        }
    }
    let (count, Some((index, span, value, found))) = conflicts else { return Ok(values) };
    let overlaps = |other: &Span| other.start < span.end() && span.start < other.end();
    let mut others = (0..tracks.len()).flat_map(|other| of_track(other).map(move |point| (other, point)));
    let other = others.find(|&(other, point)| overlaps(&point.0) && (other, point) != (index, (span, value)));
    let source = other.map_or_else(String::new, |(other, (span, _))| format!(" in {}", tracks[other].source(span)));
    let more = if count > 1 { format!(", and {} more periods disagree", count - 1) } else { String::new() };
    let error = Error::input(format!("{} is {value} here but {found}{source}{more}", at(span.start)))
        .mend("keep one source for each period, and check that area, currency and time zone are the same");
    Err(tracks[index].locate(span, error.at(column)))
}

/// Fills empty periods. Gives back what they hold if that is something else.
fn place(cells: &mut [f64], value: f64, summed: bool) -> Result<(), f64> {
    if let [cell] = cells
        && cell.is_nan()
    {
        *cell = value;
        return Ok(());
    }
    let count = cells.len() as f64;
    let share = if summed { value / count } else { value };
    if cells.iter().all(|cell| cell.is_nan()) {
        cells.fill(share);
        return Ok(());
    }
    let sum: f64 = cells.iter().sum();
    let found = if summed { sum } else { sum / count };
    if !found.is_nan() {
        return if agree(found, value) { Ok(()) } else { Err(found) };
    }
    // Where only some quarters are known, the hour tells the others only if they are all alike.
    if cells.iter().all(|&cell| cell.is_nan() || agree(cell, share)) {
        cells.iter_mut().filter(|cell| cell.is_nan()).for_each(|cell| *cell = share);
    }
    Ok(())
}

fn agree(a: f64, b: f64) -> bool {
    (a - b).abs() <= ROUNDING + SINGLE_PRECISION * a.abs()
}

/// Checks that long spans lie on quarters, and joins those under a quarter, such as three-minute measurements, into
/// the quarters that they cover in full.
fn in_whole_quarters(held: &Held<'_>, summed: bool) -> Result<Vec<(Span, f64)>> {
    let mut short = Vec::new();
    for (span, value) in held.track.points() {
        if i64::from(span.seconds) < QUARTER {
            short.push((span, value));
        } else if span.start % QUARTER != 0 || span.end() % QUARTER != 0 {
            let message = format!("the period from {} to {} is not whole quarters", at(span.start), at(span.end()));
            return Err(held.locate(span, Error::input(message).mend("check the time and its offset")));
        }
    }
    short.sort_by_key(|(span, _)| span.start);
    short.dedup_by_key(|(span, value)| (span.start, *value));
    let mut quarters: BTreeMap<i64, (i64, f64, u32)> = BTreeMap::new();
    let mut reached = i64::MIN;
    for (span, value) in short {
        if span.start < reached {
            let error = Error::input(format!("the period from {} overlaps another", at(span.start)));
            return Err(held.locate(span, error.mend("keep one row for each period")));
        }
        reached = span.end();
        for quarter in span.start.div_euclid(QUARTER)..=(span.end() - 1).div_euclid(QUARTER) {
            let overlap = span.end().min((quarter + 1) * QUARTER) - span.start.max(quarter * QUARTER);
            let (covered, sum, _) = quarters.entry(quarter * QUARTER).or_insert((0, 0.0, span.line));
            *covered += overlap;
            *sum += value * overlap as f64 / if summed { f64::from(span.seconds) } else { QUARTER as f64 };
        }
    }
    let whole = quarters.into_iter().filter(|&(_, (covered, ..))| covered == QUARTER);
    Ok(whole.map(|(start, (_, value, line))| (Span { start, seconds: QUARTER as u32, line }, value)).collect())
}

impl Held<'_> {
    fn locate(&self, span: Span, error: Error) -> Error {
        let error = error.at_line(span.line as usize).in_file(self.file);
        if self.counts_records { error.lines_as_records() } else { error }
    }

    fn source(&self, span: Span) -> String {
        format!("{}{}{}", self.file.display(), if self.counts_records { ", record " } else { ":" }, span.line)
    }
}

fn at(second: i64) -> Timestamp {
    Timestamp::from_second(second).unwrap_or(Timestamp::MAX)
}
