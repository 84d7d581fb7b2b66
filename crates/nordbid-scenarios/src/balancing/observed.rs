//! What the balancing market did, as one signed demand and premium per period.

use std::ops::Range;

use nordbid_core::{Aggregation, Column, DeliveryDay, History, Horizon, Resolution, SignedDuration};

use crate::error::{Error, require_days};
use crate::panel::{by_clock, mended, series, slots_per_day};

const LEAST_DAYS: usize = 14;

/// The columns that the balancing models need.
pub(crate) const COLUMNS: [Column; 5] =
    [Column::DayAhead, Column::UpVolume, Column::DownVolume, Column::UpPrice, Column::DownPrice];

/// The net demand, and the premium in its direction, from one value of each of [`COLUMNS`]. A period regulated both
/// ways counts in its net direction, and a price on the wrong side of the day-ahead price as no premium.
pub(crate) fn outcome([day_ahead, up, down, up_price, down_price]: [f64; 5]) -> (f64, f64) {
    let demand = up.abs() - down.abs();
    let premium = match demand {
        _ if demand > 0.0 => (up_price - day_ahead).clamp(0.0, f64::MAX),
        _ if demand < 0.0 => (down_price - day_ahead).clamp(f64::MIN, 0.0),
        _ => 0.0,
    };
    if (demand + premium + day_ahead).is_finite() { (demand, premium) } else { (f64::NAN, f64::NAN) }
}

/// A column's values over `horizon`, with NaN for gaps.
pub(crate) fn values(history: &History, column: &Column, horizon: Horizon) -> Result<Vec<f64>, Error> {
    Ok(series(history, column)?
        .over(horizon, Aggregation::Mean)
        .values()
        .map(|value| value.unwrap_or(f64::NAN))
        .collect())
}

/// The periods from some days back to the last one published at gate closure. NaN marks a gap.
pub(super) struct Observed {
    pub(super) horizon: Horizon,
    pub(super) day_ahead: Vec<f64>,
    pub(super) demand: Vec<f64>,
    pub(super) premium: Vec<f64>,
    /// The whole days among them.
    days: Vec<Range<usize>>,
}

impl Observed {
    pub(super) fn read(
        history: &History,
        day: DeliveryDay,
        resolution: Resolution,
        window_days: usize,
    ) -> Result<Self, Error> {
        crate::error::require((LEAST_DAYS..=36_500).contains(&window_days), "window", || {
            format!("{window_days} days is out of range; give {LEAST_DAYS} to 36500")
        })?;
        let first = day.plus_days(-1 - window_days as i64);
        let horizon = Horizon::between(first.start(), day.gate_closure() - SignedDuration::from_hours(1), resolution)?;
        let columns = COLUMNS.iter().map(|column| values(history, column, horizon)).collect::<Result<Vec<_>, _>>()?;
        let (demand, premium) =
            (0..horizon.len()).map(|period| outcome(std::array::from_fn(|column| columns[column][period]))).unzip();
        let days = crate::forecast::days_from(first, window_days)
            .filter_map(|day| horizon.range_of(day.horizon(resolution)))
            .collect();
        let observed = Self { horizon, day_ahead: columns[0].clone(), demand, premium, days };

        let gaps = |column: &usize| columns[*column].iter().filter(|value| value.is_nan()).count();
        let scarcest = (0..COLUMNS.len()).rev().max_by_key(gaps).unwrap_or(0);
        require_days(
            "the balancing forecast",
            &COLUMNS[scarcest],
            day,
            observed.by_day(&observed.demand).len(),
            LEAST_DAYS,
        )?;
        Ok(observed)
    }

    /// A series on these periods as rows by clock time, one for each day that mostly has data.
    pub(super) fn by_day(&self, values: &[f64]) -> Vec<Vec<f64>> {
        let row = |range: &Range<usize>| {
            let clock = |values: &[f64]| mended(&by_clock(self.horizon.slice(range.clone()), &values[range.clone()]));
            clock(&self.demand)?;
            Some(clock(values).unwrap_or_else(|| vec![0.0; slots_per_day(self.horizon.resolution())]))
        };
        self.days.iter().filter_map(row).collect()
    }
}
