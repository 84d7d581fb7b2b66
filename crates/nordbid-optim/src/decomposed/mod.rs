//! The decomposed method: dual decomposition into one problem per period and one per leaf.
//!
//! `docs/method.md` explains it. Parallel parts are independent and their results are combined in a fixed order, so the
//! outcome does not depend on the number of threads.

mod compile;
mod curve;
mod dual;
mod instance;
mod menu;
mod node;
mod operating;
mod polyline;
mod primal;
mod pull;
mod reconcile;
mod search;
mod solution;
mod stage;
mod supply;
mod water;

use std::time::Instant;

use self::compile::{compile, forbids_imbalance, not_covered};
use self::search::Search;
use self::water::River;
use crate::draft::Draft;
use crate::{Error, Method, Problem, SolveOptions, Status};

/// Imbalance this small, in MW, is a rounding error.
const NO_IMBALANCE: f64 = 1e-6;
/// With up to this many on/off decisions, the extensive form closes a gap as wide as that.
const SMALL_PROBLEM: usize = 200;
const WIDE_GAP: f64 = 0.01;

pub(crate) fn solve(problem: &Problem, options: &SolveOptions) -> Result<Draft, Error> {
    let started = Instant::now();
    let instance = compile(problem)?;
    let river = River::new(&instance);
    let mut search = Search::new(&instance, &river, options, started);
    let status = search.run();
    let best = search.best.take().filter(|best| best.is_feasible());
    let mut imbalances = best.iter().flat_map(|best| &best.leaves).flat_map(|leaf| &leaf.plan.imbalance);
    if forbids_imbalance(problem) && imbalances.any(|imbalance| imbalance.abs() > NO_IMBALANCE) {
        return Err(not_covered("forbidden imbalance that its bids do not avoid"));
    }
    let is_small = instance.leaves.len() * instance.periods.len() * instance.units.len() <= SMALL_PROBLEM;
    let is_wide =
        best.as_ref().is_some_and(|best| search.bound - best.profit > WIDE_GAP * best.profit.abs().max(100.0));
    if options.method() == Method::Auto
        && options.iteration_limit().is_none()
        && status == Status::WorkLimit
        && is_small
        && is_wide
    {
        return Err(not_covered("small problems on which it leaves a gap of over 1 %"));
    }
    Ok(Draft {
        status,
        bound: search.bound.is_finite().then_some(search.bound),
        decisions: best.map(|best| best.into_decisions(problem, &instance, &search.primal)),
    })
}
