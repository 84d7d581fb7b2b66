//! How to solve, and when to stop.

use std::fmt;
use std::num::NonZeroUsize;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::{Error, Progress};

/// The way a bidding problem is solved.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// The decomposed method where it covers the problem, else the extensive form.
    #[default]
    Auto,
    /// One mixed-integer program over the whole tree. Exact, and slow beyond a few scenarios.
    Extensive,
    /// Dual decomposition by period and by leaf.
    Decomposed,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Extensive => "extensive",
            Self::Decomposed => "decomposed",
        })
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        [Self::Auto, Self::Extensive, Self::Decomposed]
            .into_iter()
            .find(|method| method.to_string() == name)
            .ok_or_else(|| Error::setting("method", format!("{name:?} is unknown; use auto, extensive or decomposed")))
    }
}

/// The solver for linear and mixed-integer programs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// COIN-OR CBC. It holds a process-wide lock, so its solves never overlap.
    #[default]
    Cbc,
    /// HiGHS.
    #[cfg(feature = "highs")]
    Highs,
}

impl Backend {
    /// The back ends in this build.
    pub const AVAILABLE: &[Self] = &[
        Self::Cbc,
        #[cfg(feature = "highs")]
        Self::Highs,
    ];
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Cbc => "cbc",
            #[cfg(feature = "highs")]
            Self::Highs => "highs",
        })
    }
}

impl FromStr for Backend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = Self::AVAILABLE.iter().find(|backend| backend.to_string() == name);
        found.copied().ok_or_else(|| {
            Error::setting(
                "backend",
                format!("{name:?} is not in this build; use cbc, or highs with the feature `highs`"),
            )
        })
    }
}

type Callback = Arc<dyn Fn(Progress) + Send + Sync>;

/// How to solve, and when to stop. The values are checked when a solve starts.
///
/// The defaults stop on the gap or on work done and never on the clock, so the same input gives the same bids.
///
/// ```
/// use nordbid_optim::{Method, SolveOptions};
///
/// let options = SolveOptions::new().with_method(Method::Extensive).with_gap(0.01);
/// assert_eq!(options.gap(), 0.01);
/// assert_eq!(options.time_limit(), None);
/// ```
#[derive(Clone)]
pub struct SolveOptions {
    method: Method,
    backend: Backend,
    gap: f64,
    time_limit: Option<Duration>,
    node_limit: Option<u32>,
    iteration_limit: Option<usize>,
    threads: Option<NonZeroUsize>,
    cancel: Option<Arc<AtomicBool>>,
    progress: Option<Callback>,
    /// The EUR that the gap is a share of, when the profit is nearer zero.
    least_profit: f64,
    /// Set once the search has found bids, for whoever waits for it.
    has_bids: Option<Arc<AtomicBool>>,
}

impl Default for SolveOptions {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            backend: Backend::Cbc,
            gap: 5e-4,
            time_limit: None,
            node_limit: None,
            iteration_limit: None,
            threads: None,
            cancel: None,
            progress: None,
            least_profit: 1.0,
            has_bids: None,
        }
    }
}

impl SolveOptions {
    /// The defaults: [`Method::Auto`], CBC, a gap of 0.05 %, every core and no time limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the method.
    #[must_use]
    pub fn with_method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// Chooses the solver for linear and mixed-integer programs.
    #[must_use]
    pub fn with_backend(mut self, backend: Backend) -> Self {
        self.backend = backend;
        self
    }

    /// Stops once (bound − profit) / max(|profit|, 1 EUR) is at most `gap`; 0.001 is 0.1 %.
    ///
    /// A share of a profit near zero means little. So a bidding problem also stops once bound − profit is at most `gap`
    /// times 2 % of what full output would sell for at the mean price: about 1 EUR for 80 MW and the default gap.
    #[must_use]
    pub fn with_gap(mut self, gap: f64) -> Self {
        self.gap = gap;
        self
    }

    /// Ends the search after this long, with the best bids so far. The result then depends on the machine.
    ///
    /// A search that has no bids two seconds and a tenth of the limit later is given up. One that has bids still
    /// finishes its step, and rounds and replays them.
    #[must_use]
    pub fn with_time_limit(mut self, limit: Duration) -> Self {
        self.time_limit = Some(limit);
        self
    }

    /// Ends a branch-and-bound search after this many nodes. By default, larger programs get fewer.
    #[must_use]
    pub fn with_node_limit(mut self, nodes: u32) -> Self {
        self.node_limit = Some(nodes);
        self
    }

    /// Ends the decomposed method after this many dual iterations.
    #[must_use]
    pub fn with_iteration_limit(mut self, iterations: usize) -> Self {
        self.iteration_limit = Some(iterations);
        self
    }

    /// Uses at most this many threads. The result does not depend on the count.
    #[must_use]
    pub fn with_threads(mut self, threads: NonZeroUsize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Ends the search once `flag` is set, with the best bids so far.
    ///
    /// CBC and HiGHS cannot be interrupted, so the extensive form looks at the flag only between calls to them.
    #[must_use]
    pub fn with_cancel_flag(mut self, flag: Arc<AtomicBool>) -> Self {
        self.cancel = Some(flag);
        self
    }

    /// Calls `callback` as profit and bound move.
    #[must_use]
    pub fn with_progress(mut self, callback: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.progress = Some(Arc::new(callback));
        self
    }

    /// The method asked for.
    pub fn method(&self) -> Method {
        self.method
    }

    /// The solver for linear and mixed-integer programs.
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// The relative gap at which the search stops.
    pub fn gap(&self) -> f64 {
        self.gap
    }

    /// The time limit, if one is set.
    pub fn time_limit(&self) -> Option<Duration> {
        self.time_limit
    }

    /// The limit on branch-and-bound nodes, if one is set.
    pub fn node_limit(&self) -> Option<u32> {
        self.node_limit
    }

    /// The limit on the decomposed method's iterations, if one is set.
    pub fn iteration_limit(&self) -> Option<usize> {
        self.iteration_limit
    }

    /// The limit on threads, if one is set.
    pub fn threads(&self) -> Option<NonZeroUsize> {
        self.threads
    }

    /// Whether the cancel flag is set.
    pub fn is_cancelled(&self) -> bool {
        self.cancel.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    /// The EUR by which the bound may exceed a profit.
    pub(crate) fn allowance(&self, profit: f64) -> f64 {
        self.gap.max(1e-8) * profit.abs().max(self.least_profit)
    }

    pub(crate) fn with_least_profit(&self, least_profit: f64) -> Self {
        Self { least_profit: least_profit.max(1.0), ..self.clone() }
    }

    /// These options for a search that another thread waits for. It sets `has_bids`, and is silent once `given_up`.
    pub(crate) fn watched(&self, has_bids: Arc<AtomicBool>, given_up: Arc<AtomicBool>) -> Self {
        let outer = self.clone();
        let threads = self.threads.or(NonZeroUsize::new(rayon::current_num_threads()));
        Self { has_bids: Some(has_bids), threads, ..self.clone() }.with_progress(move |progress| {
            if !given_up.load(Ordering::Relaxed) {
                outer.report(progress);
            }
        })
    }

    pub(crate) fn note_bids(&self) {
        self.has_bids.iter().for_each(|flag| flag.store(true, Ordering::Relaxed));
    }

    pub(crate) fn report(&self, progress: Progress) {
        if progress.profit.is_some() {
            self.note_bids();
        }
        if let Some(callback) = &self.progress {
            callback(progress);
        }
    }

    /// These options with the time since `start` taken off the limit.
    pub(crate) fn remaining(&self, start: Instant) -> Self {
        Self { time_limit: self.time_limit.map(|limit| limit.saturating_sub(start.elapsed())), ..self.clone() }
    }

    /// These options without the callback, for a part of a problem whose figures would mislead.
    pub(crate) fn silent(&self) -> Self {
        Self { progress: None, ..self.clone() }
    }

    /// Options for the short solves that turn a search's result into bids, which must run even after a stop.
    pub(crate) fn finishing(&self) -> Self {
        Self { backend: self.backend, gap: 1e-6, node_limit: Some(200), ..Self::default() }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        if self.gap.is_finite() && self.gap >= 0.0 {
            return Ok(());
        }
        Err(Error::setting("gap", format!("{} is not a fraction of 0 or more; 0.001 means 0.1 %", self.gap)))
    }
}

impl fmt::Debug for SolveOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SolveOptions")
            .field("method", &self.method)
            .field("backend", &self.backend)
            .field("gap", &self.gap)
            .field("time_limit", &self.time_limit)
            .field("node_limit", &self.node_limit)
            .field("iteration_limit", &self.iteration_limit)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}
