//! The marks that the reports of a day share.

use crate::Chart;
use nordbid_backtest::hydro::Reservoir;
use nordbid_core::{Horizon, Period};

pub(crate) fn clock(period: Period) -> String {
    period.local_start().strftime("%H:%M").to_string()
}

/// Adds a reservoir's limits to a chart of volumes from `low` to `high`. One that is far from them would flatten them to
/// a line, and is left out.
pub(crate) fn with_limits(chart: Chart, reservoir: &Reservoir, horizon: Horizon, (low, high): (f64, f64)) -> Chart {
    let near = low - (high - low)..=high + (high - low);
    [reservoir.max_volume(), reservoir.min_volume()].into_iter().fold(chart, |chart, limit| {
        let limits: Vec<f64> = horizon.periods().map(|period| limit.at(period.start()).0).collect();
        if !limits.iter().any(|limit| near.contains(limit)) {
            return chart;
        }
        chart.guide("Limit", (0..).map(f64::from).zip(limits).flat_map(|(x, limit)| [(x, limit), (x + 1.0, limit)]))
    })
}
