//! What the plans do in the bid periods that their user should be told.

use nordbid_hydro::{Limit, Part, Schedule, Simulation, Violation};

use crate::{LeafPlan, Problem};

pub(super) struct Warning {
    /// The part, and the key of its limit.
    subject: (Part, &'static str),
    /// Compares warnings on one subject.
    size: f64,
    pub message: String,
}

pub(super) fn of_leaf(problem: &Problem, schedule: &Schedule, simulation: &Simulation) -> Vec<Warning> {
    let (system, periods) = (problem.system(), problem.bid_periods());
    let mut defects = simulation.warnings(system);
    if !defects.is_empty() && periods < schedule.horizon().len() {
        defects = system.simulate(&schedule.truncated(periods)).map_or(defects, |day| day.warnings(system));
    }
    let size = |broken: &[Violation], part: Part| -> f64 {
        broken.iter().filter(|broken| broken.part == part && broken.period < periods).map(|broken| broken.excess).sum()
    };
    let warning = |defect: nordbid_hydro::Defect| Warning {
        size: match (defect.part, defect.key) {
            (Part::Reservoir(index), "spillway") => simulation.spill(index)[..periods].iter().map(|flow| flow.0).sum(),
            (part, _) => size(simulation.shortfalls(), part),
        },
        subject: (defect.part, defect.key),
        message: defect.message,
    };
    let mut warnings: Vec<Warning> = defects.into_iter().map(warning).collect();
    for ramp in simulation.violations().iter().filter(|broken| broken.limit == Limit::Ramp && broken.period < periods) {
        let subject = (ramp.part, "max_ramp_m3s_h");
        if warnings.iter().all(|known| known.subject != subject) {
            let start = schedule.horizon().slice(ramp.period..ramp.period + 1).start();
            let message = format!("{}, at {start}; no plan can keep to max_ramp_m3s_h", ramp.describe(system));
            warnings.push(Warning { subject, size: ramp.excess, message });
        }
    }
    warnings
}

/// For each subject, the warning of the leaf in which it is worst.
pub(super) fn of_all_leaves(leaves: &[LeafPlan], found: &[Vec<Warning>]) -> Vec<String> {
    let all = || leaves.iter().zip(found).flat_map(|(leaf, own)| own.iter().map(move |warning| (leaf, warning)));
    let mut subjects = Vec::new();
    for (_, warning) in all() {
        if !subjects.contains(&warning.subject) {
            subjects.push(warning.subject);
        }
    }
    let sum_up = |subject| {
        let own: Vec<_> = all().filter(|(_, warning)| warning.subject == subject).collect();
        let &(leaf, worst) = own.iter().reduce(|worst, next| if next.1.size > worst.1.size { next } else { worst })?;
        if own.len() == leaves.len() && own.iter().all(|(_, warning)| warning.message == worst.message) {
            return Some(worst.message.clone());
        }
        let percent = (100.0 * own.iter().map(|(leaf, _)| leaf.probability).sum::<f64>()).round().max(1.0);
        let scenario = leaf.scenario + 1;
        Some(format!("{} (in scenario {scenario}, the worst of the {percent} % of outcomes that do so)", worst.message))
    };
    subjects.into_iter().filter_map(sum_up).collect()
}
