//! From what a method finds to an outcome.

use ndarray::Array2;
use nordbid_core::{Eur, EurPerMwh};
use nordbid_market::DayAheadBids;

use crate::draft::Attempt;
use crate::{Error, Outcome, Problem, Progress, Solution, SolveOptions, bids, replay};

/// [scenario, bid period]: the MW that the market commits the bids to.
pub(crate) fn clear(problem: &Problem, bids: &DayAheadBids) -> Result<Array2<f64>, Error> {
    let mut sales = Array2::zeros((problem.tree().scenarios().len(), problem.bid_periods()));
    for (scenario, mut row) in problem.tree().scenarios().iter().zip(sales.rows_mut()) {
        let prices: Vec<_> = scenario.day_ahead_eur_mwh()[..row.len()].iter().copied().map(EurPerMwh).collect();
        let commitment = bids.clear(&prices).map_err(|error| Error::setting("bids", error.to_string()))?;
        row.iter_mut().zip(commitment.sales()).for_each(|(cell, sale)| *cell = sale.0);
    }
    Ok(sales)
}

/// Writes the bids, unless they are `given`, and clears, replays and values them.
pub(crate) fn conclude(
    problem: &Problem,
    attempt: Attempt,
    given: Option<&DayAheadBids>,
    options: &SolveOptions,
) -> Result<Outcome, Error> {
    let Attempt { method, draft, mut notes, infeasibility, additions } = attempt;
    let mut bound = draft.bound;
    let mut solution = None;
    if let Some(decisions) = draft.decisions {
        let bids = match given {
            Some(bids) => bids.clone(),
            None => bids::write(problem, &decisions, additions.as_ref())?,
        };
        let plan = replay::replay(problem, &clear(problem, &bids)?, decisions, additions.as_ref())?;
        let objective = plan.objective(problem);
        if let Some(proven) = bound.filter(|&bound| bound < objective) {
            if objective - proven > 1e-5 * plan.turnover().max(1e3) {
                return Err(Error::Contradicted(format!(
                    "it earns {objective} EUR, more than the {method} method's bound of {proven}"
                )));
            }
            bound = Some(objective);
        }
        options.report(Progress::new(Some(objective), bound));
        solution = Some(Solution {
            bids,
            plan,
            objective: Eur(objective),
            values: additions.map(|additions| additions.values),
        });
    }
    if problem.balancing().is_some_and(|market| !market.has_curves()) {
        notes.push("balancing volumes are chosen knowing the day's prices, so the profit is an upper bound on what real bids earn".into());
    }
    Ok(Outcome { status: draft.status, method, bound: bound.map(Eur), notes, infeasibility, solution })
}
