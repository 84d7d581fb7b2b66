//! `case.toml`: the settings of a bidding problem, with the paths of its river and its scenarios.
//!
//! The settings are plain data here. `nordbid::case` checks them and makes a problem of them.
//!
//! ```
//! use nordbid_io::case::CaseSettings;
//!
//! let text = "format = 1\nsystem = 'river.toml'\nscenarios = 'prices.csv'\n[day_ahead]\nblocks = [[8, 20]]";
//! let settings = CaseSettings::parse(text)?;
//! assert_eq!(settings.day_ahead.blocks, [[8, 20]]);
//! assert_eq!(CaseSettings::parse(&settings.to_toml()?)?, settings);
//! # Ok::<(), nordbid_io::Error>(())
//! ```

mod settings;

use std::path::Path;

use nordbid_core::ScenarioTree;
use nordbid_hydro::HydroSystem;

pub use self::settings::{
    BalancingBidKind, BalancingSettings, BiddingDaySettings, CaseSettings, DayAheadSettings, ImbalanceSettings,
    LookAheadSettings, PricePointChoice, ReserveProduct, ReserveSettings, RiskSettings, SaleLimitSettings,
    SolveSettings, UnitSettings,
};
use crate::error::{Error, Result};
use crate::output::exists;
use crate::toml_file::TomlFile;
use crate::{scenarios, system};

/// A `case.toml` with the files that it names.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct CaseFiles {
    /// The settings.
    pub settings: CaseSettings,
    /// The river.
    pub system: HydroSystem,
    /// The scenarios.
    pub tree: ScenarioTree,
    /// The fresh scenarios, if the case names any.
    pub fresh_tree: Option<ScenarioTree>,
    /// The TOML file itself, which can give an error the line of a key.
    pub source: TomlFile,
}

/// Reads a case. Its paths are relative to the folder of `path`.
///
/// # Errors
/// When one of the files is missing or faulty.
pub fn read(path: impl AsRef<Path>) -> Result<CaseFiles> {
    let path = path.as_ref();
    let source = TomlFile::read(path)?;
    let settings: CaseSettings = source.deserialize()?;
    let beside = |key: &str, name: &str| {
        let file = path.with_file_name("").join(name);
        if !name.is_empty() && exists(&file) {
            return Ok(file);
        }
        let error = Error::input(format!("there is no file {:?}", file.display().to_string()));
        Err(source.locate(key, error.at(key).mend("give its path from the folder of the case file")))
    };
    let system = beside("system", &settings.system).and_then(system::read);
    let tree = beside("scenarios", &settings.scenarios).and_then(scenarios::read);
    match (system, tree) {
        (Ok(system), Ok(tree)) => {
            let fresh =
                settings.fresh_scenarios.as_ref().map(|name| beside("fresh_scenarios", name).and_then(scenarios::read));
            Ok(CaseFiles { fresh_tree: fresh.transpose()?, settings, system, tree, source })
        }
        (Err(first), Err(second)) => Err(first.and(second)),
        (Err(error), _) | (_, Err(error)) => Err(error),
    }
}

impl CaseSettings {
    /// Reads the text of a `case.toml`.
    ///
    /// # Errors
    /// When the syntax is wrong, a key is missing or unknown, or a value has the wrong type.
    pub fn parse(toml: &str) -> Result<Self> {
        TomlFile::parse(toml)?.deserialize()
    }

    /// The text of a `case.toml` that reads back as these settings.
    ///
    /// # Errors
    /// When a count is too large for TOML.
    pub fn to_toml(&self) -> Result<String> {
        let text = toml::to_string(self).map_err(|error| Error::failure(format!("cannot write case.toml: {error}")))?;
        Ok(format!("format = 1\n{text}"))
    }
}
