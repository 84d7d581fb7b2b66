//! The days after the delivery day, for which there is no forecast: Grøndahl and Alnæs (2012), section 4.3.

use nordbid_core::{Column, DeliveryDay, History, Resolution};

use super::PathRequest;
use crate::error::Error;
use crate::panel::{Panel, by_clock, clock_slots};
use crate::stats::mean;

/// The weekend's share of the weekday price is measured over whole weeks.
const RATIO_DAYS: i64 = 364;

/// Carries a price profile from one day to another, scaled between weekdays and weekends.
pub(super) struct WeekendScaling {
    ratio: f64,
}

impl WeekendScaling {
    pub(super) fn measure(history: &History, column: &Column, day: DeliveryDay) -> Result<Self, Error> {
        let panel = Panel::read(history, column, day.plus_days(-RATIO_DAYS), day, Resolution::Hour)?;
        let means = |weekend: bool| -> Vec<f64> {
            let rows = (0..panel.len()).filter(|&row| panel.is_usable(row) && panel.day(row).is_weekend() == weekend);
            rows.map(|row| mean(panel.filled(row))).collect()
        };
        let (weekend, weekday) = (means(true), means(false));
        // The bounds and the absolute value keep the ratio sane when prices are near or under zero.
        let size = weekday.iter().map(|price| price.abs()).sum::<f64>() / weekday.len().max(1) as f64;
        let known = !weekend.is_empty() && size > 0.0;
        Ok(Self { ratio: if known { (1.0 + (mean(&weekend) - mean(&weekday)) / size).clamp(0.5, 2.0) } else { 1.0 } })
    }

    pub(super) fn carry(&self, price: f64, from: DeliveryDay, to: DeliveryDay) -> f64 {
        match (from.is_weekend(), to.is_weekend()) {
            (false, true) => price + price.abs() * (self.ratio - 1.0),
            (true, false) => price + price.abs() * (1.0 / self.ratio - 1.0),
            _ => price,
        }
    }
}

/// Continues paths of the delivery day over the look-ahead. Each later day repeats `centre`, scaled for weekends, plus
/// the path's deviation from it, of which each day loses the share `pull`.
pub(super) fn extend(
    history: &History,
    column: &Column,
    request: &PathRequest,
    centre: &[f64],
    pull: f64,
    paths: &mut [Vec<f64>],
) -> Result<(), Error> {
    if request.look_ahead_days == 0 {
        return Ok(());
    }
    let scaling = WeekendScaling::measure(history, column, request.day)?;
    let horizon = request.day.horizon(request.resolution);
    let centre = by_clock(horizon, centre);
    let profiles: Vec<Vec<f64>> = paths.iter().map(|path| by_clock(horizon, path)).collect();
    for ahead in 1..=request.look_ahead_days {
        let day = request.day.plus_days(ahead as i64);
        let kept = (1.0 - pull).powi(ahead as i32);
        for slot in clock_slots(day.horizon(request.resolution)) {
            let base = scaling.carry(centre[slot], request.day, day);
            paths
                .iter_mut()
                .zip(&profiles)
                .for_each(|(path, profile)| path.push(base + kept * (profile[slot] - centre[slot])));
        }
    }
    Ok(())
}
