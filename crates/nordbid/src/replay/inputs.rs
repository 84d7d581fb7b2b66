//! What a saved run was made from.

use super::fingerprint;
use nordbid_backtest::{Backtest, Results, Settings};
use nordbid_core::{DeliveryDay, History};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// The river and the history count by their values, so their files may be moved or saved in another way.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Inputs {
    /// The release that began the run. Later ones may go on with it.
    version: String,
    from: DeliveryDay,
    days: usize,
    strategies: Vec<String>,
    /// As they were saved: a run of an earlier release lacks the keys that came later.
    settings: Map<String, Value>,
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
            settings: keys_of(backtest.settings()),
            system_sha256: fingerprint::of_system(backtest.system()),
            history_sha256: fingerprint::of_history(backtest.history()),
            signatures_sha256: fingerprint::of_signatures(&backtest.signatures()),
        }
    }

    /// The settings under which this saved run goes on when `asked` are given, and its inputs with every key.
    ///
    /// A key that the run lacks means what it did in release 1. The same command gives that key today's default, which
    /// is then set back. Any other value stays, and so shows as a difference.
    pub(super) fn complete(&mut self, asked: &Settings) -> Result<Settings, serde_json::Error> {
        let (defaults, mut resumed) = (keys_of(&Settings::new()), keys_of(asked));
        for (key, value) in keys_of(&Settings::of_release_1()) {
            if !self.settings.contains_key(&key) {
                if resumed.get(&key) == defaults.get(&key) {
                    resumed.insert(key.clone(), value.clone());
                }
                self.settings.insert(key, value);
            }
        }
        self.settings = keys_of(&serde_json::from_value(Value::Object(self.settings.clone()))?);
        serde_json::from_value(Value::Object(resumed))
    }

    /// `history` without the columns that release 1 left out of a download, if it has any and this run began so.
    pub(super) fn history_within(&self, history: &History) -> Option<History> {
        let is_later = |name: &str| name.ends_with("_procured_mw") || name.starts_with("fcr_d_");
        let kept = history.columns().filter(|(column, _)| !is_later(column.name()));
        let kept = kept
            .fold(History::new(history.horizon()), |all, (column, series)| all.with(column.clone(), series.clone()));
        (kept.columns().len() < history.columns().len() && fingerprint::of_history(&kept) == self.history_sha256)
            .then_some(kept)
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
            let is_seasonal = self.settings.get("water_value").is_some_and(|source| source == "seasonal");
            let values = if is_seasonal { ", or the seasonal water values" } else { "" };
            return (self.signatures_sha256 != other.signatures_sha256)
                .then(|| format!("a strategy or a forecaster{values}"));
        }
        Some(changed.join(", "))
    }
}

fn keys_of(settings: &Settings) -> Map<String, Value> {
    match serde_json::to_value(settings) {
        Ok(Value::Object(keys)) => keys,
        _ => Map::new(),
    }
}
