//! Bids with all that a planner should see before signing them.

use super::bidding::{Bidding, Choice};
use super::budget::Budget;
use super::comparison::{BidForm, Comparison, sell_alike, was_cut_short};
use super::{StressCheck, audit};
use crate::Error;
use nordbid_core::Eur;
use nordbid_market::DayAheadBids;
use nordbid_optim::{Outcome, Solution, SolveOptions, Status};
use serde::Serialize;
use tracing::info_span;

/// A gap gets a warning when it is this many times the one asked for, and more than [`NOTICEABLE`] too.
const FAR_ABOVE: f64 = 10.0;
const NOTICEABLE: Eur = Eur(5.0);

/// Day-ahead bids with their expected profit, their stress check and the warnings about them.
#[derive(Clone, Debug)]
pub struct Review {
    solution: Solution,
    outcome: Outcome,
    search_gap: Option<f64>,
    form: BidForm,
    comparison: Option<Comparison>,
    safety_cost: Option<SafetyCost>,
    stress_check: Option<StressCheck>,
    warnings: Vec<String>,
    notes: Vec<String>,
}

/// The expected profit that the sale limits give up on the problem's own scenarios.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SafetyCost {
    /// What the best bids that a short search found without the limits earn beyond the best with them.
    pub found_eur: Eur,
    /// What no bids without the limits can earn beyond them, if that search proved a bound.
    pub at_most_eur: Option<Eur>,
}

impl Bidding {
    /// Makes the bids, values them on the problem's scenarios, audits them and runs the stress check.
    ///
    /// A time limit or a stop ends the search. The steps that make the bids safe still run to their end. Those that only
    /// value or check them each get a tenth of the limit more, and at least 2 s; a note or a warning says if that was too little.
    ///
    /// # Errors
    /// If an option is out of range, the search ends without bids, or a solver fails.
    pub fn review(&self, options: &SolveOptions) -> Result<Review, Error> {
        let budget = Budget::new(options);
        let Choice { bids, form, search, comparison, notes } = self.choose(&budget)?;
        let sells_alike = |solution: &Solution| sell_alike(self.problem.tree(), solution.bids(), &bids);
        let outcome = match &search {
            Some(search) if search.solution().is_some_and(sells_alike) => search.clone().with_bids(bids.clone()),
            Some(search) => self.problem.value_of(&bids, &budget.for_finishing())?.with_search(search),
            None => self.problem.value_of(&bids, &budget.for_finishing())?,
        };
        let (system, horizon) = (self.problem.system(), self.problem.tree().horizon());
        let defects = system.stale_series(horizon).into_iter().chain(system.warnings());
        let mut warnings: Vec<String> = defects.map(|defect| defect.message).collect();
        let (stress_check, safety_cost) = budget.both(
            || info_span!("stress check").in_scope(|| StressCheck::run(&self.problem, &bids, &budget.for_valuing())),
            || search.as_ref().map(|search| self.safety_cost(search, &budget)).transpose(),
        );
        let stress_check = stress_check
            .inspect_err(|error| warnings.push(format!("the bids could not be checked on stress days: {error}")))
            .ok();
        warnings.extend(stress_check.iter().flat_map(StressCheck::warnings));
        warnings.extend(outcome.warnings().iter().cloned());
        warnings.extend(audit::warnings(&self.problem, &bids, self.is_deliverable())?);
        warnings.extend(search.iter().filter_map(|search| wide_gap(search, options)));
        Ok(Review {
            solution: outcome.require_solution()?.clone(),
            search_gap: search.and_then(|search| search.gap()),
            safety_cost: safety_cost?.flatten(),
            notes: outcome.notes().iter().cloned().chain(notes).collect(),
            outcome,
            form,
            comparison,
            stress_check,
            warnings,
        })
    }

    fn safety_cost(&self, search: &Outcome, budget: &Budget<'_>) -> Result<Option<SafetyCost>, Error> {
        let Some(unlimited) = self.unlimited.as_ref().filter(|_| !was_cut_short(search)) else {
            let needs_no_limits = self.is_deliverable() && self.problem.day_ahead().sale_limits().is_empty();
            return Ok(needs_no_limits.then_some(SafetyCost { found_eur: Eur::ZERO, at_most_eur: Some(Eur::ZERO) }));
        };
        let _step = info_span!("cost of safety").entered();
        let (safe, free) =
            (search.require_solution()?.objective(), unlimited.solve(&budget.for_short_search(unlimited))?);
        let beyond = |objective: Eur| (objective - safe).max(Eur::ZERO);
        let cost = |solution: &Solution| SafetyCost {
            found_eur: beyond(solution.objective()),
            at_most_eur: free.bound().map(beyond),
        };
        Ok(free.solution().map(cost))
    }
}

fn wide_gap(search: &Outcome, options: &SolveOptions) -> Option<String> {
    let (gap, room) = (search.gap()?, search.bound()? - search.solution()?.objective());
    (search.status() != Status::Optimal && gap > FAR_ABOVE * options.gap() && room > NOTICEABLE).then(|| {
        let (found, asked) = (100.0 * gap, 100.0 * options.gap());
        format!(
            "the gap is {found:.2} %, far above the {asked:.2} % asked for: better bids may earn up to {room:.0} more"
        )
    })
}

impl Review {
    /// The bids.
    pub fn bids(&self) -> &DayAheadBids {
        self.solution.bids()
    }

    /// The bids with their plan and profit on the problem's own scenarios.
    pub fn solution(&self) -> &Solution {
        &self.solution
    }

    /// That solution, with the status and the bound of the search for curves if there was one.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// The gap at which the search for curves ended. The outcome's is wider if other bids were written.
    pub fn search_gap(&self) -> Option<f64> {
        self.search_gap
    }

    /// The form that the bids have.
    pub fn form(&self) -> BidForm {
        self.form
    }

    /// The expected profit of each form that was considered.
    pub fn comparison(&self) -> Option<&Comparison> {
        self.comparison.as_ref()
    }

    /// The expected profit of the bids on fresh scenarios.
    pub fn fresh_profit(&self) -> Option<Eur> {
        self.comparison().filter(|comparison| comparison.fresh)?.profit(self.form)
    }

    /// What being deliverable costs optimised curves. It is unknown if the problem came with its sale limits.
    pub fn safety_cost(&self) -> Option<SafetyCost> {
        self.safety_cost
    }

    /// The stress check. If it could not be run, a warning says why.
    pub fn stress_check(&self) -> Option<&StressCheck> {
        self.stress_check.as_ref()
    }

    /// What may lose money or break a limit.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// What else a reader of the figures should know.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}
