//! Bidding problems as files: `case.toml` in, and `bids.csv`, `summary.json` and `report.html` out.
//!
//! ```
//! use std::time::Instant;
//!
//! use nordbid::case::Case;
//!
//! # let folder = tempfile::tempdir()?;
//! # let mut input = nordbid::io::output::FileSet::new();
//! # input.add("case.toml", "format = 1\nsystem = 'system.toml'\nscenarios = 'scenarios.csv'");
//! # input.add("scenarios.csv", "scenario,probability,start,day_ahead_eur_mwh\n1,1,2017-11-14T07:00Z,30\n1,1,2017-11-14T08:00Z,10");
//! # input.add("system.toml", "format = 1\n[[reservoir]]\nname = 'Lake'\nmax_volume_mm3 = 100\nvolume_mm3 = 50\n\
//! #     water_value_eur_mm3 = 10000\n[[station]]\nname = 'Falls'\nfrom = 'Lake'\n[[station.unit]]\nname = 'G1'\npq = [[10, 18], [40, 72]]");
//! # input.write(folder.path())?;
//! // 72 MW whose water costs 20 EUR/MWh, and two hours at 30 and 10 EUR/MWh.
//! let case = Case::read(folder.path().join("case.toml"))?;
//! let start = Instant::now();
//! let outcome = case.problem().solve(case.options())?;
//! assert!((outcome.require_solution()?.profit().0 - 720.0).abs() < 10.0);
//!
//! case.outcome_to_files(&outcome, start.elapsed())?.write(folder.path().join("out"))?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod from_settings;
mod outcome;
mod ownership;
mod to_settings;

pub use ownership::check_replaceable;

use std::path::Path;

use nordbid_backtest::desk::Bidding;
use nordbid_io::output::FileSet;
use nordbid_io::{Error, scenarios, system};
use nordbid_optim::{Problem, SolveOptions};

pub(crate) const FRESH_SCENARIOS: &str = "fresh-scenarios.csv";

/// A bidding problem, with the options that decide which bids a solve ends at.
///
/// ```
/// use nordbid::case::Case;
///
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
/// let case = Case::read("fixtures/cases/one-unit/case.toml")?;
///
/// let folder = tempfile::tempdir()?;
/// case.to_files()?.write(folder.path())?;
/// assert_eq!(Case::read(folder.path().join("case.toml"))?.problem().system(), case.problem().system());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Case {
    bidding: Bidding,
    options: SolveOptions,
}

impl Case {
    /// A case of this problem. Of the options, its files keep the method, back end, gap and limits on work.
    pub fn new(problem: Problem, options: SolveOptions) -> Self {
        Self::of_bidding(Bidding::new(problem), options)
    }

    /// A case of a problem, and of the way in which its solution becomes bids.
    pub fn of_bidding(bidding: Bidding, options: SolveOptions) -> Self {
        Self { bidding, options }
    }

    /// Reads a `case.toml`, and the river and scenarios that it names.
    ///
    /// # Errors
    ///
    /// If a file is missing or faulty, or a setting does not fit the others. The error names the file and the line.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        from_settings::case(nordbid_io::case::read(path)?)
    }

    /// The problem, with its sale limits if the case asks for deliverable bids.
    pub fn problem(&self) -> &Problem {
        self.bidding.problem()
    }

    /// The problem with the steps after its solve. [`Bidding::review`] gives the bids of `nordbid solve`.
    pub fn bidding(&self) -> &Bidding {
        &self.bidding
    }

    /// The options.
    pub fn options(&self) -> &SolveOptions {
        &self.options
    }

    /// `case.toml`, `system.toml` and `scenarios.csv`, and any `fresh-scenarios.csv`, which read back as the same case.
    ///
    /// # Errors
    ///
    /// If a limit on work is too large for TOML.
    pub fn to_files(&self) -> Result<FileSet, Error> {
        let settings = to_settings::settings(&self.bidding, &self.options);
        let mut files = system::to_files(self.problem().system(), &settings.system);
        files.add("case.toml", settings.to_toml()?);
        files.add(&settings.scenarios, scenarios::to_csv(self.problem().tree()));
        if let Some(tree) = self.bidding.fresh_scenarios() {
            files.add(FRESH_SCENARIOS, scenarios::to_csv(tree));
        }
        Ok(files)
    }
}
