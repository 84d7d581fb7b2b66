//! Proper scoring rules. Lower is better.

use nordbid_core::ScenarioTree;

use crate::error::{Error, require, require_finite};
use crate::forecast::Marginal;
use crate::stats::distance;

const CRPS_STEPS: u32 = 200;

/// The loss of the forecast `quantile` at `level` when `actual` came.
///
/// ```
/// assert_eq!(nordbid_scenarios::diagnostics::pinball_loss(0.75, 30.0, 34.0), 3.0);
/// ```
pub fn pinball_loss(level: f64, quantile: f64, actual: f64) -> f64 {
    (actual - quantile) * if actual < quantile { level - 1.0 } else { level }
}

/// The continuous ranked probability score: twice the mean pinball loss, here over 200 evenly spread levels.
pub fn crps(forecast: &Marginal, actual: f64) -> f64 {
    let levels = (0..CRPS_STEPS).map(|step| (f64::from(step) + 0.5) / f64::from(CRPS_STEPS));
    2.0 * levels.map(|level| pinball_loss(level, forecast.quantile(level), actual)).sum::<f64>() / f64::from(CRPS_STEPS)
}

/// The energy score of a tree's day-ahead paths: their expected distance from the real path, less half their expected
/// distance from each other. Unlike the other scores, it depends on how the periods move together.
///
/// # Errors
/// If there is not one finite price for each period of the tree.
pub fn energy_score(tree: &ScenarioTree, actual_eur_mwh: &[f64]) -> Result<f64, Error> {
    require(actual_eur_mwh.len() == tree.horizon().len(), "actual prices", || {
        format!("there are {} for {} periods; give one for each", actual_eur_mwh.len(), tree.horizon().len())
    })?;
    require_finite("actual prices", actual_eur_mwh)?;
    let from = |path: &[f64]| -> f64 {
        tree.scenarios()
            .iter()
            .map(|scenario| scenario.probability() * distance(scenario.day_ahead_eur_mwh(), path))
            .sum()
    };
    let spread: f64 =
        tree.scenarios().iter().map(|scenario| scenario.probability() * from(scenario.day_ahead_eur_mwh())).sum();
    Ok(from(actual_eur_mwh) - spread / 2.0)
}
