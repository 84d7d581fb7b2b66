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
//! made.to_files()?.write(folder.path())?;
//! assert!(folder.path().join("bids.csv").exists());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use crate::case::{Case, FRESH_SCENARIOS};
use nordbid_backtest::desk::Review;
use nordbid_backtest::{BuiltIn, Error, Gate, Settings};
use nordbid_core::{DeliveryDay, History};
use nordbid_hydro::HydroSystem;
use nordbid_io::output::FileSet;
use nordbid_market::DayAheadBids;
use nordbid_optim::{Outcome, SolveOptions};
use std::time::{Duration, Instant};

/// A day's bids, with the case that they answer.
///
/// ```
/// use nordbid::backtest::{BuiltIn, Gate, Settings};
/// use nordbid::optim::SolveOptions;
/// use nordbid::{bid::DayBids, sample};
///
/// let system = nordbid::io::system::parse(sample::SYSTEM_TOML, None)?;
/// let gate = Gate::new(&system, &sample::history(), "2024-03-31".parse()?, &Settings::new().with_scenarios(4))?;
/// let made = DayBids::at_gate(&gate, BuiltIn::MarginalCost, &SolveOptions::new().with_gap(0.01))?;
///
/// // Summer time begins on that day.
/// assert_eq!(made.bids().matrix().rows().len(), 23);
/// assert_eq!(made.to_files()?.text("bids.csv").unwrap().lines().count(), 1 + 23);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct DayBids {
    case: Case,
    strategy: BuiltIn,
    review: Review,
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
        Self::at_gate(&Gate::new(system, history, day, settings)?, strategy, &settings.solve_options())
    }

    /// As [`new`](Self::new), on scenarios that are already made and with `options` in place of the settings' own.
    ///
    /// # Errors
    /// If an option is out of range, or no plan keeps the river's limits.
    pub fn at_gate(gate: &Gate, strategy: BuiltIn, options: &SolveOptions) -> Result<Self, Error> {
        let start = Instant::now();
        let bidding = strategy.bidding(gate, options)?;
        let review = bidding.review(options)?;
        Ok(Self { case: Case::of_bidding(bidding, options.clone()), strategy, review, elapsed: start.elapsed() })
    }

    /// The bids.
    pub fn bids(&self) -> &DayAheadBids {
        self.review.bids()
    }

    /// Their expected profit, the gap, and the plan behind them.
    pub fn outcome(&self) -> &Outcome {
        self.review.outcome()
    }

    /// Their stress check, their profit on fresh scenarios, and the warnings about them.
    pub fn review(&self) -> &Review {
        &self.review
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
    pub fn to_files(&self) -> Result<FileSet, nordbid_io::Error> {
        let mut files = self.case.to_files()?;
        files.remove_stale(FRESH_SCENARIOS);
        self.case.review_beside(files, &self.review, Some(self.strategy.as_str()), self.elapsed)
    }
}
