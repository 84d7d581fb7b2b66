//! What a saved run was made from.

use super::fingerprint;
use nordbid_backtest::{Backtest, Results, Settings};
use nordbid_core::DeliveryDay;
use serde::{Deserialize, Serialize};

/// The river and the history count by their values, so their files may be moved or saved in another way.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Inputs {
    /// The release that began the run. Later ones may go on with it.
    version: String,
    from: DeliveryDay,
    days: usize,
    strategies: Vec<String>,
    settings: Settings,
    system_sha256: String,
    history_sha256: String,
    signatures_sha256: String,
}

impl Inputs {
    pub(super) fn of(backtest: &Backtest, results: &Results) -> Self {
        Self {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            from: backtest.first_day(),
            days: backtest.days(),
            strategies: results.strategies().to_vec(),
            settings: backtest.settings().clone(),
            system_sha256: fingerprint::of_system(backtest.system()),
            history_sha256: fingerprint::of_history(backtest.history()),
            signatures_sha256: fingerprint::of_signatures(&backtest.signatures()),
        }
    }

    /// The names of the inputs that differ, if any do.
    pub(super) fn differences(&self, other: &Self) -> Option<String> {
        let checks = [
            ("the days", (self.from, self.days) == (other.from, other.days)),
            ("the strategies", self.strategies == other.strategies),
            ("the settings", self.settings == other.settings),
            ("the river", self.system_sha256 == other.system_sha256),
            ("the history", self.history_sha256 == other.history_sha256),
        ];
        let changed: Vec<&str> = checks.iter().filter(|(_, same)| !same).map(|(name, _)| *name).collect();
        if changed.is_empty() {
            return (self.signatures_sha256 != other.signatures_sha256)
                .then(|| "a strategy or a forecaster".to_owned());
        }
        Some(changed.join(", "))
    }
}
