//! One backtest as plain data.

use super::Error;
use nordbid_backtest::{Backtest, BuiltIn, Settings};
use nordbid_core::DeliveryDay;
use nordbid_io::downloads::Reader;
use std::path::PathBuf;

/// All that decides a backtest of built-in strategies, with its files not yet read.
///
/// ```
/// use nordbid::backtest::BuiltIn;
/// use nordbid::replay::Run;
///
/// let folder = tempfile::tempdir()?;
/// let (system, history) = (folder.path().join("system.toml"), folder.path().join("history.csv"));
/// std::fs::write(&system, nordbid::sample::SYSTEM_TOML)?;
/// std::fs::write(&history, nordbid::io::history::to_csv(&nordbid::sample::history()))?;
///
/// let run = Run::new(system, [history], "2024-04-01".parse()?, 250).with_strategies([BuiltIn::Sequential]);
/// assert_eq!(run.load()?.resume([])?.strategies(), ["sequential"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    system: PathBuf,
    history: Vec<PathBuf>,
    area: Option<String>,
    from: DeliveryDay,
    days: usize,
    strategies: Vec<BuiltIn>,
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
        let history = self.area.iter().fold(Reader::new(), Reader::with_area).read(&self.history)?.history;
        let backtest = Backtest::new(system, history, self.from, self.days, self.settings.clone())?;
        Ok(self.strategies.iter().copied().fold(backtest, Backtest::with_strategy))
    }
}
