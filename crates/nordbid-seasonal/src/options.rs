//! How a season is solved.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use nordbid_core::Eur;

use crate::{Error, Estimate};

/// How the cuts are computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The grid for one reservoir, and SDDP for several.
    #[default]
    Auto,
    /// Dynamic programming with a cut at every point of a grid. It takes one reservoir only.
    Grid,
    /// Stochastic dual dynamic programming, with cuts for each price level (Gjelsvik, Mo and Haugstad 2010).
    Sddp,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Grid => "grid",
            Self::Sddp => "sddp",
        })
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let found = [Self::Auto, Self::Grid, Self::Sddp].into_iter().find(|method| method.to_string() == text);
        found.ok_or_else(|| Error::invalid("method", format!("\"{text}\" is unknown; choose auto, grid or sddp")))
    }
}

/// Where a solve stands after an iteration.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The iterations done.
    pub iteration: usize,
    /// No policy has a greater expected value.
    pub bound: Eur,
    /// The expected value of following the cuts, if they were simulated after this iteration.
    pub simulated: Option<Estimate>,
}

impl Progress {
    /// How far the simulated value lies below the bound, as a share of the bound.
    pub fn gap(&self) -> Option<f64> {
        self.simulated.map(|simulated| crate::solution::gap(self.bound, simulated.mean))
    }
}

/// The method, and when to stop.
#[derive(Clone)]
#[must_use]
pub struct Options {
    pub(crate) method: Method,
    pub(crate) gap: f64,
    pub(crate) iteration_limit: usize,
    pub(crate) seed: u64,
    progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    cancel: Option<Arc<AtomicBool>>,
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Options");
        fields.field("method", &self.method).field("gap", &self.gap).field("iteration_limit", &self.iteration_limit);
        fields.field("seed", &self.seed).finish_non_exhaustive()
    }
}

impl Default for Options {
    fn default() -> Self {
        Self { method: Method::Auto, gap: 0.005, iteration_limit: 500, seed: 0, progress: None, cancel: None }
    }
}

impl Options {
    /// The defaults, which each method states.
    pub fn new() -> Self {
        Self::default()
    }

    /// The method; by default the grid for one reservoir and SDDP for several.
    pub fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// SDDP stops when the whole interval of the simulated value is within this share of the bound; 0.005 by default.
    pub fn with_gap(self, gap: f64) -> Self {
        Self { gap, ..self }
    }

    /// SDDP stops after this many iterations at the latest; 500 by default.
    pub fn with_iteration_limit(self, iteration_limit: usize) -> Self {
        Self { iteration_limit, ..self }
    }

    /// The seed of the sampled paths; 0 by default.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Calls `report` after each iteration.
    pub fn with_progress(self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(report)), ..self }
    }

    /// Stops with the cuts so far once `flag` is true. Every week gets its first cuts before that.
    pub fn with_cancel_flag(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancel: Some(flag), ..self }
    }

    pub(crate) fn report(&self, progress: Progress) {
        self.progress.iter().for_each(|report| report(progress));
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        if !(0.0..=1.0).contains(&self.gap) {
            return Err(Error::invalid("gap", format!("{} is not a share; give 0 to 1, such as 0.01", self.gap)));
        }
        Ok(())
    }
}
