use crate::{Column, Error, Horizon, Resolution, TimeSeries, Timestamp};
use std::collections::BTreeMap;

/// One area's market history: named series on one horizon.
///
/// ```
/// use nordbid_core::{Column, DeliveryDay, History, Resolution, TimeSeries};
///
/// let today = DeliveryDay::new(2025, 1, 15)?;
/// let horizon = today.horizon_of_days(2, Resolution::Hour);
/// let history = History::new(horizon).with(Column::DayAhead, TimeSeries::new(horizon, [30.0; 48])?);
///
/// // When tomorrow's bids are due, today's prices are known and tomorrow's are not.
/// let known = history.known_at(today.next().gate_closure());
/// assert!(known.values(&Column::DayAhead, today.horizon(Resolution::Hour)).is_ok());
/// assert_eq!(known.at(&Column::DayAhead, today.end()), None);
/// # Ok::<(), nordbid_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct History {
    horizon: Horizon,
    columns: BTreeMap<Column, TimeSeries>,
}

impl History {
    /// A history of these periods, with no columns yet.
    pub fn new(horizon: Horizon) -> Self {
        Self { horizon, columns: BTreeMap::new() }
    }

    /// Adds a column, or replaces the one of that name. Nothing is lost: the horizon grows to cover the series, and
    /// takes the shorter of the two resolutions.
    pub fn insert(&mut self, column: Column, series: TimeSeries) {
        let horizon = self.horizon.union(series.horizon());
        if horizon != self.horizon {
            *self = self.over(horizon);
        }
        let series = if series.horizon() == horizon { series } else { series.over(horizon, column.aggregation()) };
        self.columns.insert(column, series);
    }

    /// [`insert`](Self::insert) for chaining.
    #[must_use]
    pub fn with(mut self, column: Column, series: TimeSeries) -> Self {
        self.insert(column, series);
        self
    }

    /// The periods that every column spans.
    pub fn horizon(&self) -> Horizon {
        self.horizon
    }

    /// The length of its periods.
    pub fn resolution(&self) -> Resolution {
        self.horizon.resolution()
    }

    /// Its columns: the standard ones in their order, then the users' own by name.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = (&Column, &TimeSeries)> {
        self.columns.iter()
    }

    /// One column, if the history has it.
    pub fn series(&self, column: &Column) -> Option<&TimeSeries> {
        self.columns.get(column)
    }

    /// A column's value in the period that holds `instant`.
    pub fn at(&self, column: &Column, instant: Timestamp) -> Option<f64> {
        self.series(column)?.at(instant)
    }

    /// A column's value in each period of `horizon`, resampled if need be.
    ///
    /// # Errors
    /// If the column is absent or has a gap there.
    pub fn values(&self, column: &Column, horizon: Horizon) -> Result<Vec<f64>, Error> {
        let series = self.series(column).ok_or_else(|| Error::MissingColumn(column.clone()))?;
        let series = series.over(horizon, column.aggregation());
        let gap = |start| Error::Gap { what: format!("the history's {column}"), start };
        series.iter().map(|(period, value)| value.ok_or_else(|| gap(period.start()))).collect()
    }

    /// The history on other periods, resampled if need be, with gaps where it does not reach.
    #[must_use]
    pub fn over(&self, horizon: Horizon) -> Self {
        let moved =
            |(column, series): (&Column, &TimeSeries)| (column.clone(), series.over(horizon, column.aggregation()));
        Self { horizon, columns: self.columns().map(moved).collect() }
    }

    /// The whole history in periods of another length.
    #[must_use]
    pub fn resample(&self, resolution: Resolution) -> Self {
        self.over(self.horizon.with_resolution(resolution))
    }

    /// What had been published by `instant`, as [`Column::published_at`] dates it. Later values are gaps, and the
    /// horizon ends with the last period that any column could know.
    #[must_use]
    pub fn known_at(&self, instant: Timestamp) -> Self {
        let known: Vec<usize> = self.columns.keys().map(|column| self.periods_known(column, instant)).collect();
        let len = known.iter().copied().max().unwrap_or(0);
        let columns =
            self.columns().zip(known).map(|((column, series), known)| (column.clone(), series.cut(known, len)));
        Self { horizon: self.horizon.slice(0..len), columns: columns.collect() }
    }

    /// Publication times never fall from one period to the next, so the known periods are found by bisection.
    fn periods_known(&self, column: &Column, instant: Timestamp) -> usize {
        let (mut known, mut unknown) = (0, self.horizon.len());
        while known < unknown {
            let middle = known.midpoint(unknown);
            if column.published_at(self.horizon.period_within(middle)) <= instant {
                known = middle + 1;
            } else {
                unknown = middle;
            }
        }
        known
    }
}
