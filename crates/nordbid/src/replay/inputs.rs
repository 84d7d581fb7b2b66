//! What a saved run was made from.

use nordbid_backtest::{Backtest, BuiltIn, Results, Settings};
use nordbid_core::DeliveryDay;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// The river and the history count by their content, so their files may be moved or saved in another way.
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
    methods_sha256: String,
}

fn sha256(text: &str) -> String {
    Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Built-in strategies are known by their names, which no release changes.
fn own_methods(backtest: &Backtest) -> String {
    let is_own = |text: &&String| BuiltIn::ALL.iter().all(|built_in| format!("{built_in:?}") != **text);
    backtest.methods().iter().filter(is_own).map(|text| format!("{text}\n")).collect()
}

impl Inputs {
    pub(super) fn of(backtest: &Backtest, results: &Results) -> Self {
        let system = nordbid_io::system::to_files(backtest.system(), "system.toml");
        Self {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            from: backtest.first_day(),
            days: backtest.days(),
            strategies: results.strategies().to_vec(),
            settings: backtest.settings().clone(),
            system_sha256: sha256(&system.into_iter().map(|(_, text)| text).collect::<String>()),
            history_sha256: sha256(&nordbid_io::history::to_csv(backtest.history())),
            methods_sha256: sha256(&own_methods(backtest)),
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
            return (self.methods_sha256 != other.methods_sha256).then(|| "a strategy or a forecaster".to_owned());
        }
        Some(changed.join(", "))
    }
}
