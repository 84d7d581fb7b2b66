//! One week at one price level: how its water is shared between release and the future.

mod linear;
mod one_lake;
mod program;

pub(crate) use linear::LinearPlanner;
pub(crate) use one_lake::{Line, OneLakePlanner, Revenue};
pub(crate) use program::WeekProgram;

use crate::MM3_PER_M3S_WEEK;
use crate::cuts::{Cut, State};
use crate::season::{InflowOutcome, Week, dot};

/// The best use of a week's water.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    /// Sales, less penalties, plus `future_eur`.
    pub(crate) value_eur: f64,
    /// What the cuts say that the closing state is worth.
    pub(crate) future_eur: f64,
    pub(crate) closing: State,
    /// The rise in value for each Mm³ more in each reservoir, and then for each unit of closing wetness.
    pub(crate) slopes: Vec<f64>,
    pub(crate) spill_mm3: Vec<f64>,
    /// Whether a least volume or a least flow is missed.
    pub(crate) is_short: bool,
}

/// Plans one week at one level, against that level's cuts.
pub(crate) trait Planner: Send {
    /// The plan for the water in `supply`, which is the state that the week would end in with no release.
    fn plan(&mut self, supply: &[f64]) -> Result<Plan, nordbid_clp::Error>;
}

/// The state after an outcome of inflow, before any release.
pub(crate) fn supply(week: &Week, outcome: &InflowOutcome, opening: &[f64]) -> State {
    let factor = week.inflow_factor(opening[outcome.flows_m3s.len()]);
    let volumes =
        opening.iter().zip(&outcome.flows_m3s).map(|(volume, flow)| volume + factor * flow * MM3_PER_M3S_WEEK);
    volumes.chain([factor * outcome.wetness]).collect()
}

/// The cut at `opening` on the week's value at the planner's level, in expectation over the inflow.
pub(crate) fn expected_cut(
    planner: &mut impl Planner,
    week: &Week,
    opening: &[f64],
) -> Result<Cut, nordbid_clp::Error> {
    let mut expected = Cut::zero(opening.len());
    for outcome in &week.inflow {
        let Plan { value_eur, mut slopes, .. } = planner.plan(&supply(week, outcome, opening))?;
        let count = outcome.flows_m3s.len();
        let by_factor = dot(&slopes, &outcome.flows_m3s) * MM3_PER_M3S_WEEK + slopes[count] * outcome.wetness;
        slopes[count] = week.persistence * by_factor;
        expected.add(outcome.probability, &Cut { intercept: value_eur - dot(&slopes, opening), slopes });
    }
    Ok(expected)
}
