//! A column of the history as a table of days by clock time.

use nordbid_core::{Column, DeliveryDay, History, Horizon, Resolution, TimeSeries};

use crate::error::Error;

/// Columns other than the day-ahead price may be this many days out of date.
const STALE_DAYS: usize = 7;

pub(crate) fn slots_per_day(resolution: Resolution) -> usize {
    24 * resolution.per_hour()
}

pub(crate) fn clock_slots(horizon: Horizon) -> Vec<usize> {
    horizon.periods().map(|period| period.clock_slot()).collect()
}

pub(crate) fn series<'a>(history: &'a History, column: &Column) -> Result<&'a TimeSeries, nordbid_core::Error> {
    history.series(column).ok_or_else(|| nordbid_core::Error::MissingColumn(column.clone()))
}

/// One day's values by clock time. The autumn's double hour is averaged, and the spring's lost hour repeats the one
/// before. NaN marks a gap.
pub(crate) fn by_clock(day: Horizon, values: &[f64]) -> Vec<f64> {
    let slots = slots_per_day(day.resolution());
    if values.len() == slots {
        return values.to_vec();
    }
    let mut sums = vec![(0.0, 0.0); slots];
    for (slot, value) in clock_slots(day).into_iter().zip(values) {
        sums[slot] = (sums[slot].0 + value, sums[slot].1 + 1.0);
    }
    let mut last = f64::NAN;
    let average = |(sum, count): (f64, f64)| {
        if count > 0.0 {
            last = sum / count;
        }
        last
    };
    sums.into_iter().map(average).collect()
}

/// Consecutive days of one column, each with the same number of slots.
pub(crate) struct Panel {
    first: DeliveryDay,
    /// NaN marks a gap.
    observed: Vec<Vec<f64>>,
    /// Gaps bridged from earlier days only, so a row never depends on later ones.
    filled: Vec<Vec<f64>>,
}

impl Panel {
    /// The days from `from` up to but not including `until`, less those before the first value.
    pub(crate) fn read(
        history: &History,
        column: &Column,
        from: DeliveryDay,
        until: DeliveryDay,
        resolution: Resolution,
    ) -> Result<Self, Error> {
        let series = series(history, column)?;
        let mut panel = Self { first: until, observed: Vec::new(), filled: Vec::new() };
        let mut day = DeliveryDay::containing(series.horizon().start()).map_or(from, |start| start.max(from));
        while day < until {
            let horizon = day.horizon(resolution);
            let values: Vec<f64> =
                series.over(horizon, column.aggregation()).values().map(|value| value.unwrap_or(f64::NAN)).collect();
            panel.push(day, by_clock(horizon, &values));
            day = day.next();
        }
        Ok(panel)
    }

    fn push(&mut self, day: DeliveryDay, row: Vec<f64>) {
        let filled = match (self.filled.last(), present_mean(&row)) {
            (Some(before), _) => {
                row.iter().zip(before).map(|(&value, &before)| if value.is_nan() { before } else { value }).collect()
            }
            (None, Some(mean)) => {
                self.first = day;
                row.iter().map(|&value| if value.is_nan() { mean } else { value }).collect()
            }
            (None, None) => return,
        };
        self.filled.push(filled);
        self.observed.push(row);
    }

    pub(crate) fn len(&self) -> usize {
        self.observed.len()
    }

    pub(crate) fn day(&self, row: usize) -> DeliveryDay {
        self.first.plus_days(row as i64)
    }

    /// The number of rows before `day`, which is also that day's row if it has one.
    pub(crate) fn rows_before(&self, day: DeliveryDay) -> usize {
        usize::try_from(day.days_since(self.first)).unwrap_or(0).min(self.len())
    }

    pub(crate) fn row_of(&self, day: DeliveryDay) -> Option<usize> {
        usize::try_from(day.days_since(self.first)).ok().filter(|&row| row < self.len())
    }

    pub(crate) fn observed(&self, row: usize) -> &[f64] {
        &self.observed[row]
    }

    pub(crate) fn filled(&self, row: usize) -> &[f64] {
        &self.filled[row]
    }

    /// The day `lag` days before `row`, or the first day if the panel does not reach that far back.
    pub(crate) fn lagged(&self, row: usize, lag: usize) -> &[f64] {
        &self.filled[row.saturating_sub(lag)]
    }

    /// Whether at least half of the day has values.
    pub(crate) fn is_usable(&self, row: usize) -> bool {
        2 * self.observed[row].iter().filter(|value| value.is_nan()).count() <= self.observed[row].len()
    }

    pub(crate) fn usable_days(&self, rows: std::ops::Range<usize>) -> usize {
        rows.filter(|&row| self.is_usable(row)).count()
    }

    /// Refuses a forecast from old news: day-ahead prices must be whole for the day before `day`, and other columns
    /// must have a usable day in the week before.
    pub(crate) fn require_fresh(&self, history: &History, column: &Column, day: DeliveryDay) -> Result<(), Error> {
        let rows = self.rows_before(day);
        if *column == Column::DayAhead || self.usable_days(rows.saturating_sub(STALE_DAYS)..rows) == 0 {
            history.values(column, day.previous().horizon(history.resolution()))?;
        }
        Ok(())
    }
}

/// The mean of the values that are not gaps.
pub(crate) fn present_mean(values: &[f64]) -> Option<f64> {
    let (sum, count) = values
        .iter()
        .filter(|value| !value.is_nan())
        .fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    (count > 0.0).then(|| sum / count)
}

/// The row with each gap set to the mean of the rest, unless more than half of it is gaps.
pub(crate) fn mended(row: &[f64]) -> Option<Vec<f64>> {
    let mean = present_mean(row).filter(|_| 2 * row.iter().filter(|value| value.is_nan()).count() <= row.len())?;
    Some(row.iter().map(|&value| if value.is_nan() { mean } else { value }).collect())
}

/// A day's values averaged over a triangle that falls to zero `hours` away.
pub(crate) fn smoothed(values: &[f64], hours: f64) -> Vec<f64> {
    let reach = (hours * values.len() as f64 / 24.0).max(1.0);
    let average = |slot: usize| {
        let near = slot.saturating_sub(reach as usize)..(slot + reach as usize + 1).min(values.len());
        let weight = |other: usize| reach - other.abs_diff(slot) as f64;
        near.clone().map(|other| weight(other) * values[other]).sum::<f64>() / near.map(weight).sum::<f64>()
    };
    (0..values.len()).map(average).collect()
}
