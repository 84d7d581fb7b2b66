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
        if !objective.is_finite() || bound.is_some_and(f64::is_nan) {
            return Err(Error::Contradicted(format!("its objective is {objective}, and its bound {bound:?}")));
        }
        // The objective may pass the bound by a rounding error, and by no more.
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

#[cfg(test)]
mod tests {
    use nordbid_core::{Horizon, Mm3, Resolution, Scenario, ScenarioTree};
    use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit};
    use nordbid_market::Rules;

    use super::*;
    use crate::draft::{Decisions, Draft};
    use crate::{Method, Status};

    #[test]
    fn a_bound_under_the_profit_or_not_a_number_is_an_error() -> Result<(), Box<dyn std::error::Error>> {
        let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 72.0]])?);
        let system = HydroSystem::builder()
            .reservoir(Reservoir::new("Lake", Mm3(100.0), Mm3(50.0)))
            .station(Station::new("Falls", "Lake").with_unit(unit));
        let hour = Horizon::new("2017-11-14T07:00:00Z".parse()?, Resolution::Hour, 1)?;
        let tree = ScenarioTree::new(hour, vec![Scenario::new(1.0, vec![30.0])])?;
        let problem = Problem::builder(system.build()?, tree, Rules::nordpool_2017()).build()?;
        // Standing still earns nothing.
        for (bound, is_sound) in [(0.0, true), (-1.0, false), (f64::NAN, false)] {
            let decisions = Some(Decisions::zeros(&problem));
            let draft = Draft { decisions, ..Draft::empty(Status::Optimal, Some(bound)) };
            let outcome = conclude(&problem, Attempt::new(Method::Decomposed, draft), None, &SolveOptions::new());
            assert_eq!(outcome.is_ok(), is_sound, "{bound}");
        }
        Ok(())
    }
}
