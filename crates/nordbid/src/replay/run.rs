//! One backtest as plain data.

use super::Error;
use nordbid_backtest::{Backtest, BuiltIn, Settings};
use nordbid_core::DeliveryDay;
use nordbid_io::downloads::Reader;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// All that decides a backtest of built-in strategies, so that it can be stored, or sent to another machine.
///
/// ```
/// use nordbid::backtest::BuiltIn;
/// use nordbid::replay::Run;
///
/// let run = Run::new("river.toml", ["no2.csv"], "2024-04-01".parse()?, 250).with_strategies([BuiltIn::Sequential]);
/// let text = r#"{"system": "river.toml", "history": ["no2.csv"], "from": "2024-04-01", "days": 250,
///                "strategies": ["sequential"]}"#;
/// assert_eq!(serde_json::from_str::<Run>(text)?, run);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Run {
    system: PathBuf,
    history: Vec<PathBuf>,
    #[serde(default)]
    area: Option<String>,
    from: DeliveryDay,
    days: usize,
    #[serde(default)]
    strategies: Vec<BuiltIn>,
    #[serde(default)]
    settings: Settings,
}

impl Run {
    /// `days` days of `marginal-cost` and the default strategy, with the default settings.
    pub fn new(
        system: impl Into<PathBuf>,
        history: impl IntoIterator<Item = impl Into<PathBuf>>,
        from: DeliveryDay,
        days: usize,
    ) -> Self {
        let (system, history) = (system.into(), history.into_iter().map(Into::into).collect());
        Self { system, history, area: None, from, days, strategies: Vec::new(), settings: Settings::new() }
    }

    /// Chooses the bidding zone, where the history files hold several.
    #[must_use]
    pub fn with_area(self, area: impl Into<String>) -> Self {
        Self { area: Some(area.into()), ..self }
    }

    /// Chooses the strategies. Gains are measured against the first.
    #[must_use]
    pub fn with_strategies(self, strategies: impl IntoIterator<Item = BuiltIn>) -> Self {
        Self { strategies: strategies.into_iter().collect(), ..self }
    }

    /// Replaces the settings.
    #[must_use]
    pub fn with_settings(self, settings: Settings) -> Self {
        Self { settings, ..self }
    }

    /// Reads the files, for [`Replay::open`](super::Replay::open) or [`Backtest::run`].
    ///
    /// # Errors
    /// If a file is missing or faulty, or as [`Backtest::new`].
    pub fn load(&self) -> Result<Backtest, Error> {
        let system = nordbid_io::system::read(&self.system)?;
        let history = self.area.iter().fold(Reader::new(), Reader::area).read(&self.history)?.history;
        let backtest = Backtest::new(system, history, self.from, self.days, self.settings.clone())?;
        Ok(self.strategies.iter().copied().fold(backtest, Backtest::with_strategy))
    }
}
