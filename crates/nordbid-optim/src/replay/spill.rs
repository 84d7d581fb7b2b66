//! Among equally good plans, the one that spills last.

use crate::Problem;
use crate::draft::LeafDecisions;

/// A solver's error in EUR, and in m³/s or m³/s times periods.
const TIE_EUR: f64 = 1e-4;
const TIE_FLOW: f64 = 1e-6;

/// Keeps each reservoir's gates shut, so that it spills only when full, unless that costs money or breaks a limit.
///
/// Water that is spilled anyway costs the same in any period, and a solver may choose the earliest.
pub(super) fn postpone(problem: &Problem, plan: &mut LeafDecisions) {
    let (water, mut known) = (problem.water(), None);
    let judge = |plan: &LeafDecisions| {
        let values = plan.follow(problem);
        (water.objective(&values).0, water.excess(&values))
    };
    for &reservoir in problem.system().upstream_first() {
        let planned = plan.spill.column(reservoir).to_owned();
        if planned.iter().all(|&flow| flow == 0.0) {
            continue;
        }
        let (value, excess) = *known.get_or_insert_with(|| judge(plan));
        plan.spill.column_mut(reservoir).fill(0.0);
        let shut = judge(plan);
        if shut.0 < value - TIE_EUR || shut.1 > excess + TIE_FLOW {
            plan.spill.column_mut(reservoir).assign(&planned);
        }
    }
}
