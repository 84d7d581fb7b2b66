//! The decomposed method: Lagrangian relaxation into one subproblem per period and a few per leaf.
//!
//! `docs/explanation/method.md` writes it out. `dual` gives the bound, `primal` and `admm` the bids, and `search` alternates
//! between them. Parallel parts are independent and their results are combined in a fixed order, so the outcome does
//! not depend on the number of threads.

mod admm;
mod candidates;
mod compile;
mod curve;
mod dual;
mod instance;
mod node;
mod operating;
mod polyline;
mod primal;
mod search;
mod solution;
mod stage;
mod supply;
mod tuning;
mod water;
mod water_cost;

use std::time::Instant;

use self::compile::{compile, forbids_imbalance};
use self::search::Search;
use self::tuning::{SMALL_PROBLEM, WIDE_GAP};
use self::water::River;
use crate::draft::Draft;
use crate::{Error, Method, Problem, SolveOptions, Status};

/// Imbalance this small, in MW, is a rounding error.
const NO_IMBALANCE: f64 = 1e-6;

/// The draft, and any feature of the problem that the search has shown to need the extensive form.
pub(crate) fn solve(problem: &Problem, options: &SolveOptions) -> Result<(Draft, Option<&'static str>), Error> {
    let started = Instant::now();
    let instance = compile(problem)?;
    let river = River::new(&instance);
    let (leaves, periods, units) = (instance.leaves.len(), instance.periods.len(), instance.units.len());
    let _span = tracing::info_span!("decomposed", leaves, periods, units, ponds = river.ponds().len()).entered();
    let mut search = Search::new(&instance, &river, options, started);
    let status = search.run()?;
    let mut draft = Draft::empty(status, search.bound.is_finite().then_some(search.bound));
    let Some(best) = search.best.take().filter(|best| best.is_feasible()) else { return Ok((draft, None)) };
    tracing::info!(%status, profit = best.profit, bound = search.bound, seconds = started.elapsed().as_secs_f64(), "ended");
    let mut imbalances = best.leaves.iter().flat_map(|leaf| &leaf.plan.imbalance);
    if forbids_imbalance(problem) && imbalances.any(|imbalance| imbalance.abs() > NO_IMBALANCE) {
        return Ok((draft, Some("forbidden imbalance that its bids do not avoid")));
    }
    let is_wide = search.bound - best.profit > WIDE_GAP * best.profit.abs().max(100.0);
    let is_open =
        options.method() == Method::Auto && options.iteration_limit().is_none() && status == Status::WorkLimit;
    let is_small = instance.decisions() <= SMALL_PROBLEM;
    draft.objective = Some(best.profit);
    draft.decisions = Some(best.into_decisions(problem, &instance, &search.primal));
    Ok((draft, (is_open && is_small && is_wide).then_some("small problems on which it leaves a gap of over 1 %")))
}
