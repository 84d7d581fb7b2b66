//! Solving again at the heads that a plan gives, until its curves agree with them.

use std::time::Instant;

use nordbid_hydro::{HydroSystem, Simulation};

use crate::{Error, LeafPlan, Problem, SolveOptions, Status};

/// The heads have settled when planned output misses the simulated by this share of the energy, period by period.
const TOLERANCE: f64 = 1e-3;

/// Beyond this share, the user is warned.
const WARNING: f64 = 2e-3;

/// The most solves with one leaf, and with many. Those with many take longer, and their mean heads settle sooner.
const ROUNDS: usize = 8;
const TREE_ROUNDS: usize = 4;

/// From the third solve on, the plans before keep this share of the weight, so that two plans do not take turns.
const DAMPING: f64 = 0.3;

/// What one solve gives.
pub(crate) trait Solved {
    /// The plan of each leaf, if there is one.
    fn leaves(&self) -> Option<&[LeafPlan]>;

    /// Whether a limit or the user ended it.
    fn was_stopped(&self) -> bool {
        false
    }
}

impl Solved for crate::Outcome {
    fn leaves(&self) -> Option<&[LeafPlan]> {
        Some(self.solution()?.plan().leaves())
    }

    fn was_stopped(&self) -> bool {
        matches!(self.status(), Status::TimeLimit | Status::Cancelled)
    }
}

impl<T> Solved for (T, Vec<LeafPlan>) {
    fn leaves(&self) -> Option<&[LeafPlan]> {
        Some(&self.1)
    }
}

/// How near a plan came to its own heads.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settling {
    solves: usize,
    /// The sum over the periods of the expected miss, as a share of the expected energy.
    miss: f64,
}

impl Settling {
    /// Adds what a reader of the outcome should know.
    pub(crate) fn report(self, outcome: &mut crate::Outcome) {
        let (solves, percent) = (self.solves, 100.0 * self.miss);
        if solves > 1 {
            outcome.notes.push(format!(
                "the curves follow the plan's heads after {solves} solves; the bound holds for those curves"
            ));
        }
        if let Some(solution) = outcome.solution.as_mut().filter(|_| self.miss > WARNING) {
            let warning =
                format!("the heads did not settle, so planned output is {percent:.2} % off that at the true head");
            solution.plan.warnings.push(warning);
        }
    }
}

impl Problem {
    /// `solve` on this problem and, where output depends on the head, again at the mean heads of its plan until they
    /// settle. The result is the one that came nearest.
    pub(crate) fn following_heads<T: Solved>(
        &self,
        options: &SolveOptions,
        solve: impl Fn(&Problem, &SolveOptions) -> Result<T, Error>,
    ) -> Result<(T, Settling), Error> {
        let start = Instant::now();
        let mut best = solve(self, options)?;
        let Some(leaves) = best.leaves().filter(|_| self.system().depends_on_head()) else {
            return Ok((best, Settling { solves: 1, miss: 0.0 }));
        };
        let rounds = if leaves.len() == 1 { ROUNDS } else { TREE_ROUNDS };
        let mut runs = simulate(self.system(), leaves)?;
        let mut settling = Settling { solves: 1, miss: self.miss(&runs) };
        while settling.miss > TOLERANCE && settling.solves < rounds && !best.was_stopped() {
            let options = options.remaining(start);
            if options.time_limit().is_some_and(|left| left.is_zero()) {
                break;
            }
            let problem =
                self.with_system(self.system().with_heads_of(runs.iter().map(|(run, weight)| (run, *weight))))?;
            let next = match solve(&problem, &options) {
                Err(Error::Infeasible(_) | Error::NoSolution(_)) => break,
                next => next?,
            };
            // A search that was cut short may be far worse than the one before.
            let Some(leaves) = next.leaves().filter(|_| !next.was_stopped()) else { break };
            let new = simulate(problem.system(), leaves)?;
            let (miss, kept) = (self.miss(&new), if settling.solves > 1 { DAMPING } else { 0.0 });
            runs.iter_mut().for_each(|run| run.1 *= kept);
            runs.retain(|run| run.1 > 0.0);
            runs.extend(new.into_iter().map(|(run, weight)| (run, weight * (1.0 - kept))));
            settling.solves += 1;
            if miss < settling.miss {
                (best, settling.miss) = (next, miss);
            }
        }
        Ok((best, settling))
    }

    /// Only the bid periods count: in the look-ahead a unit may run for part of a period, which is not simulated.
    fn miss(&self, runs: &[(Simulation, f64)]) -> f64 {
        let (mut missed, mut energy) = (0.0, 0.0);
        for period in 0..self.bid_periods() {
            let off =
                |(run, weight): &(Simulation, f64)| weight * (run.planned_net_power(period) - run.net_power(period)).0;
            missed += runs.iter().map(off).sum::<f64>().abs();
            let output =
                |run: &Simulation| (0..self.river().units.len()).map(|unit| run.power(unit)[period].0).sum::<f64>();
            energy += runs.iter().map(|(run, weight)| weight * output(run)).sum::<f64>();
        }
        if energy > 0.0 { missed / energy } else { 0.0 }
    }
}

fn simulate(system: &HydroSystem, leaves: &[LeafPlan]) -> Result<Vec<(Simulation, f64)>, Error> {
    let run = |leaf: &LeafPlan| Ok((system.simulate(leaf.schedule())?, leaf.probability()));
    leaves
        .iter()
        .map(run)
        .collect::<Result<_, nordbid_hydro::ScheduleError>>()
        .map_err(|error| Error::Contradicted(error.to_string()))
}
