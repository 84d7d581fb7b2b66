//! The main job: a river and market history in, a day's bids out.
//!
//! ```
//! use nordbid::backtest::{BuiltIn, Settings};
//! use nordbid::core::EurPerMwh;
//! use nordbid::{bid::DayBids, sample};
//!
//! // For your own data: nordbid::io::system::read(path) and nordbid::io::history::read(path).
//! let system = nordbid::io::system::parse(sample::SYSTEM_TOML, None)?;
//! let history = sample::history();
//!
//! let settings = Settings::new().with_scenarios(10);
//! let made = DayBids::new(&system, &history, "2025-02-28".parse()?, BuiltIn::default(), &settings)?;
//!
//! // Nothing is sold for nothing, and at the price cap nearly all of the river's 87.3 MW is. A sale is negative.
//! let matrix = made.bids().matrix();
//! assert_eq!(matrix.volume_at(8, EurPerMwh(0.0)).unwrap().0, 0.0);
//! assert!(matrix.volume_at(8, EurPerMwh(4000.0)).unwrap().0 < -85.0);
//!
//! let folder = tempfile::tempdir()?;
//! made.files()?.write(folder.path())?;
//! assert!(folder.path().join("bids.csv").exists());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use crate::case::{Case, add_outcome_files};
use nordbid_backtest::{BuiltIn, Error, Gate, Settings, Strategy};
use nordbid_core::{DeliveryDay, History};
use nordbid_hydro::HydroSystem;
use nordbid_io::output::FileSet;
use nordbid_market::DayAheadBids;
use nordbid_optim::Outcome;
use std::time::{Duration, Instant};

/// A day's bids, with the case that they answer. The [module's example](self) makes some.
#[derive(Debug)]
pub struct DayBids {
    case: Case,
    outcome: Outcome,
    bids: DayAheadBids,
    elapsed: Duration,
}

impl DayBids {
    /// Bids for `day` as `strategy` does in a backtest, from what `history` had published by noon on the day before.
    ///
    /// `marginal-cost` solves no case. Its bids are valued on that of the `sequential` strategy.
    ///
    /// # Errors
    /// If a setting is out of range, the river has no water values, the history is too short or has a gap in prices
    /// that are needed, or no plan keeps the river's limits.
    pub fn new(
        system: &HydroSystem,
        history: &History,
        day: DeliveryDay,
        strategy: BuiltIn,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let (gate, options) = (Gate::new(system, history, day, settings)?, settings.solve_options());
        let start = Instant::now();
        let (outcome, problem) = match strategy.problem(&gate)? {
            Some(problem) => (problem.solve(&options)?, problem),
            None => {
                let problem = gate.problem()?.sequential();
                (problem.value_of(strategy.day_ahead(&gate)?.bids(), &options)?, problem)
            }
        };
        let bids = outcome.require_solution()?.bids().clone();
        Ok(Self { case: Case::new(problem, options), outcome, bids, elapsed: start.elapsed() })
    }

    /// The bids.
    pub fn bids(&self) -> &DayAheadBids {
        &self.bids
    }

    /// Their expected profit, the gap, and the plan behind them.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// The problem that was solved.
    pub fn case(&self) -> &Case {
        &self.case
    }

    /// How long the solve took.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// The files that `nordbid bid` writes.
    ///
    /// # Errors
    /// If a setting cannot be written to a case file.
    pub fn files(&self) -> Result<FileSet, nordbid_io::Error> {
        let mut files = FileSet::new();
        self.case.add_files(&mut files)?;
        add_outcome_files(&mut files, self.case.problem(), &self.outcome, self.elapsed)?;
        Ok(files)
    }
}
