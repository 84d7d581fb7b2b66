//! The time and work that the steps after the search may take.

use nordbid_optim::{Problem, SolveOptions};
use std::time::{Duration, Instant};

/// Valuing bids needs no proof, so it stops after this many iterations of the decomposed method.
const VALUING_ITERATIONS: usize = 10;
/// The least and most iterations of a search whose bids are not written. Scarce water needs the most, but on a large
/// problem the cost of safety would then take longer than the bids.
const SHORT_SEARCH: [usize; 2] = [20, 120];
/// Between those, its iterations times leaves, periods and units come to this, which takes a second or two.
const SHORT_SEARCH_WORK: usize = 50_000;
/// When the search has used up the time limit, each later step still gets this share of it, and at least this long.
const GRACE: f64 = 0.1;
const LEAST_TIME: Duration = Duration::from_secs(2);

/// The user's options, as they apply to the solves after the first.
pub(super) struct Budget<'a> {
    pub options: &'a SolveOptions,
    start: Instant,
}

impl<'a> Budget<'a> {
    pub(super) fn new(options: &'a SolveOptions) -> Self {
        Self { options, start: Instant::now() }
    }

    /// How long a step that can be done without may take, if the user set a time limit.
    pub(super) fn time_left(&self) -> Option<Duration> {
        let left =
            |limit: Duration| limit.saturating_sub(self.start.elapsed()).max(limit.mul_f64(GRACE)).max(LEAST_TIME);
        self.options.time_limit().map(left)
    }

    /// For a solve that can be done without: the time limit or a stop ends it.
    pub(super) fn for_valuing(&self) -> SolveOptions {
        let options = self.options.clone().with_progress(|_| ()).with_iteration_limit(self.at_most(VALUING_ITERATIONS));
        self.time_left().into_iter().fold(options, SolveOptions::with_time_limit)
    }

    /// For the search without sale limits, which only tells what they cost.
    pub(super) fn for_short_search(&self, problem: &Problem) -> SolveOptions {
        let size = problem.tree().leaf_count() * problem.tree().horizon().len() * problem.system().units().len();
        let iterations = (SHORT_SEARCH_WORK / size.max(1)).clamp(SHORT_SEARCH[0], SHORT_SEARCH[1]);
        self.for_valuing().with_iteration_limit(self.at_most(iterations))
    }

    /// For a solve that must finish, even after a stop.
    pub(super) fn for_finishing(&self) -> SolveOptions {
        let given = self.options;
        let options =
            SolveOptions::new().with_method(given.method()).with_backend(given.backend()).with_gap(given.gap());
        let options = given.node_limit().into_iter().fold(options, SolveOptions::with_node_limit);
        given
            .threads()
            .into_iter()
            .fold(options, SolveOptions::with_threads)
            .with_iteration_limit(self.at_most(VALUING_ITERATIONS))
    }

    /// Two independent steps, side by side unless the number of threads is limited.
    pub(super) fn both<A: Send, B: Send>(&self, a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
        if self.options.threads().is_some() { (a(), b()) } else { rayon::join(a, b) }
    }

    /// That many iterations, or the user's limit if it is lower.
    fn at_most(&self, iterations: usize) -> usize {
        self.options.iteration_limit().map_or(iterations, |limit| limit.min(iterations))
    }
}
