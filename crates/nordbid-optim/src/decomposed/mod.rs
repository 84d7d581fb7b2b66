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
mod risk;
mod search;
mod solution;
mod stage;
mod supply;
mod tuning;
mod water;
mod water_cost;

use std::time::Instant;

use self::compile::{compile, forbids_imbalance};
use self::search::{Found, search};
use self::tuning::{SMALL_PROBLEM, WIDE_GAP};
use crate::draft::Draft;
use crate::{Error, Method, Problem, SolveOptions, Status};

/// Imbalance this small, in MW, is a rounding error.
const NO_IMBALANCE: f64 = 1e-6;

/// The draft, and any feature of the problem that the search has shown to need the extensive form.
pub(crate) fn solve(problem: &Problem, options: &SolveOptions) -> Result<(Draft, Option<&'static str>), Error> {
    let started = Instant::now();
    let instance = compile(problem)?;
    let (is_small, risk) = (instance.decisions() <= SMALL_PROBLEM, problem.risk().filter(|risk| risk.weight() > 0.0));
    let Found { status, bound, bids } = match risk {
        Some(risk) => risk::search_with_risk(instance, risk, options, started)?,
        None => search(&instance, options, started, None)?.0,
    };
    let mut draft = Draft::empty(status, bound.is_finite().then_some(bound));
    let Some(bids) = bids else { return Ok((draft, None)) };
    let mut imbalances = bids.decisions.leaves.iter().flat_map(|leaf| &leaf.imbalance);
    if forbids_imbalance(problem) && imbalances.any(|imbalance| imbalance.abs() > NO_IMBALANCE) {
        return Ok((draft, Some("forbidden imbalance that its bids do not avoid")));
    }
    let is_open =
        options.method() == Method::Auto && options.iteration_limit().is_none() && status == Status::WorkLimit;
    let reason = match risk {
        Some(_) => Some("small problems with CVaR on which it leaves a gap"),
        None => (bound - bids.objective > WIDE_GAP * bids.objective.abs().max(100.0))
            .then_some("small problems on which it leaves a gap of over 1 %"),
    };
    (draft.objective, draft.decisions) = (Some(bids.objective), Some(bids.decisions));
    Ok((draft, reason.filter(|_| is_open && is_small)))
}
