//! What a solve comes to.

use good_lp::IntoAffineExpression;
use nordbid_core::Eur;
use nordbid_market::DayAheadBids;

use crate::status::relative_gap;
use crate::{Error, Infeasibility, Method, Plan, ProgramSolution, Status};

/// Why a solve stopped, what it proved, and its solution if it found a feasible one.
///
/// ```
/// use nordbid_optim::{SolveOptions, Status};
///
/// # use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit, WaterValue};
/// # let value = WaterValue::PerVolume(nordbid_core::EurPerMm3(10_000.0).into());
/// # let lake = Reservoir::new("Lake", nordbid_core::Mm3(100.0), nordbid_core::Mm3(50.0)).with_water_value(value);
/// # let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 72.0]])?);
/// # let system = HydroSystem::builder().reservoir(lake).station(Station::new("Falls", "Lake").with_unit(unit)).build()?;
/// # use nordbid_core::{Horizon, Resolution, Scenario, ScenarioTree};
/// # let hour = Horizon::new("2017-11-14T07:00:00Z".parse()?, Resolution::Hour, 1)?;
/// # let tree = ScenarioTree::new(hour, vec![Scenario::new(0.5, vec![15.0]), Scenario::new(0.5, vec![30.0])])?;
/// # let points = nordbid_optim::DayAhead::new([-500.0, 15.0, 30.0, 3000.0].map(nordbid_core::EurPerMwh));
/// # let rules = nordbid_market::Rules::nordpool_2017();
/// # let problem = nordbid_optim::Problem::builder(system, tree, rules).day_ahead(points).build()?;
/// // 72 MW whose water costs 20 EUR/MWh, and one hour whose price is 15 or 30 with equal probability.
/// let outcome = problem.solve(&SolveOptions::new().with_gap(0.001))?;
/// assert_eq!(outcome.status(), Status::Optimal);
/// assert_eq!(outcome.require_solution()?.profit().0.round(), 360.0);
/// assert!(outcome.gap().is_some_and(|gap| gap <= 0.001));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Outcome {
    pub(crate) status: Status,
    pub(crate) method: Method,
    pub(crate) bound: Option<Eur>,
    pub(crate) notes: Vec<String>,
    pub(crate) infeasibility: Option<Infeasibility>,
    pub(crate) solution: Option<Solution>,
}

impl Outcome {
    /// Why the search stopped.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The method that was used; never [`Method::Auto`].
    pub fn method(&self) -> Method {
        self.method
    }

    /// The expected profit of the bids, if there are any.
    pub fn profit(&self) -> Option<Eur> {
        self.solution.as_ref().map(Solution::profit)
    }

    /// A figure that the [objective](Solution::objective) of no legal bids over the problem's price points exceeds.
    ///
    /// It holds for these price points and scenarios only. Bids over more points can earn more.
    pub fn bound(&self) -> Option<Eur> {
        self.bound
    }

    /// (bound − objective) / max(|objective|, 1 EUR). Stored water counts only by its change.
    ///
    /// The extensive form searches over continuous volumes, so rounding them to lots can take its gap a little past the
    /// one asked for.
    pub fn gap(&self) -> Option<f64> {
        Some(relative_gap(self.solution.as_ref()?.objective.0, self.bound?.0))
    }

    /// Bound − objective.
    pub fn gap_eur(&self) -> Option<Eur> {
        Some(self.bound? - self.solution.as_ref()?.objective)
    }

    /// What a reader of the figures should know, such as why the extensive form was used.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What the plan does that its user may not expect or be allowed to do, such as breaking a limit that cannot be
    /// kept. Show these to whoever submits the bids.
    pub fn warnings(&self) -> &[String] {
        self.solution.as_ref().map_or(&[], |solution| &solution.plan.warnings)
    }

    /// This solution, with the status, method, notes and bound of the search that its bids came from.
    #[doc(hidden)]
    #[must_use]
    pub fn with_search(self, search: &Self) -> Self {
        let objective = self.solution.as_ref().map(Solution::objective);
        let bound = search.bound.map(|bound| objective.map_or(bound, |objective| bound.max(objective)));
        Self { status: search.status, method: search.method, notes: search.notes.clone(), bound, ..self }
    }

    /// The same outcome for other bids, which must commit to the same sales in every scenario.
    #[doc(hidden)]
    #[must_use]
    pub fn with_bids(mut self, bids: DayAheadBids) -> Self {
        self.solution = self.solution.map(|solution| Solution { bids, ..solution });
        self
    }

    /// The limit that makes the problem infeasible, if one does.
    pub fn infeasibility(&self) -> Option<&Infeasibility> {
        self.infeasibility.as_ref()
    }

    /// The bids and their plan, if feasible ones were found.
    pub fn solution(&self) -> Option<&Solution> {
        self.solution.as_ref()
    }

    /// The solution, for callers who cannot go on without one.
    ///
    /// # Errors
    ///
    /// [`Error::Infeasible`] or [`Error::NoSolution`] says why there is none.
    pub fn require_solution(&self) -> Result<&Solution, Error> {
        self.solution.as_ref().ok_or_else(|| absence(self.status, self.infeasibility.clone()))
    }

    /// Takes the solution.
    ///
    /// # Errors
    ///
    /// As [`require_solution`](Self::require_solution).
    pub fn into_solution(self) -> Result<Solution, Error> {
        self.solution.ok_or_else(|| absence(self.status, self.infeasibility))
    }
}

pub(crate) fn absence(status: Status, infeasibility: Option<Infeasibility>) -> Error {
    infeasibility.map_or(Error::NoSolution(status), Error::Infeasible)
}

/// Legal bids, and the replayed plan that meets them.
#[derive(Debug, Clone)]
pub struct Solution {
    pub(crate) bids: DayAheadBids,
    pub(crate) plan: Plan,
    pub(crate) objective: Eur,
    pub(crate) values: Option<ProgramSolution>,
}

impl Solution {
    /// The day-ahead bids, in whole ticks and lots.
    pub fn bids(&self) -> &DayAheadBids {
        &self.bids
    }

    /// What happens in each leaf, and the profit's parts.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// The expected profit of the bids as written.
    pub fn profit(&self) -> Eur {
        self.plan.profit().total()
    }

    /// What was maximised. It is the expected profit, unless risk or the look-ahead is weighted.
    pub fn objective(&self) -> Eur {
        self.objective
    }

    /// The value of a variable or expression of a [`Model`](crate::Model) with additions; otherwise `None`.
    pub fn value(&self, expression: impl IntoAffineExpression) -> Option<f64> {
        Some(self.values.as_ref()?.value(expression)).filter(|value| !value.is_nan())
    }
}
