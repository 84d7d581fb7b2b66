//! Choosing a method, and turning what it finds into an outcome.

use std::time::Instant;

use ndarray::Axis;
use nordbid_market::DayAheadBids;

use crate::conclude::{clear, conclude};
use crate::draft::{Attempt, Decisions, Draft};
use crate::model::diagnose_river;
use crate::problem::Fixed;
use crate::{Error, Method, Model, Outcome, Problem, SolveOptions, Status, decomposed};

impl Problem {
    /// Finds the day-ahead bids with the highest expected profit.
    ///
    /// Before the bids are returned, nordbid-market clears them in every scenario and the simulator of nordbid-hydro
    /// replays every leaf's plan. The profit comes from that replay.
    ///
    /// A least volume, flow or output, or a ramp, that no plan can keep is missed as little as it can be, and the
    /// outcome's [`warnings`](Outcome::warnings) say by how much and when.
    ///
    /// # Errors
    ///
    /// If an option is out of range, the method asked for cannot take the problem, a solver fails, or the replay
    /// contradicts the plan. Infeasibility and limits are not errors: the outcome tells of them.
    pub fn solve(&self, options: &SolveOptions) -> Result<Outcome, Error> {
        self.solve_for(None, options)
    }

    /// The expected profit of given bids on this problem's tree, with the best use of the later markets and the river.
    ///
    /// The bids need not have this problem's price points or blocks.
    ///
    /// # Errors
    ///
    /// If the bids are for other periods than the problem's, or as [`solve`](Self::solve).
    pub fn value_of(&self, bids: &DayAheadBids, options: &SolveOptions) -> Result<Outcome, Error> {
        if bids.horizon() != self.bid_horizon() {
            let message = format!("they are for {}, and the problem bids for {}", bids.horizon(), self.bid_horizon());
            return Err(Error::setting("bids", message));
        }
        let fixed = self.clone().with_fixed(Fixed { day_ahead: Some(clear(self, bids)?), reserve: None });
        fixed.solve_for(Some(bids), options)
    }

    fn solve_for(&self, given: Option<&DayAheadBids>, options: &SolveOptions) -> Result<Outcome, Error> {
        in_pool(options, || {
            let problem = self.eased()?;
            conclude(&problem, attempt(&problem, options)?, given, options)
        })
    }
}

pub(crate) fn in_pool<T: Send>(
    options: &SolveOptions,
    work: impl FnOnce() -> Result<T, Error> + Send,
) -> Result<T, Error> {
    options.check()?;
    let Some(threads) = options.threads() else { return work() };
    let cores = std::thread::available_parallelism().unwrap_or(threads);
    // Threads beyond a few for each core only cost memory.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.get().min(cores.get().saturating_mul(4))).build();
    pool.map_err(|error| Error::Solver(format!("its threads could not be started: {error}")))?.install(work)
}

pub(crate) fn attempt(problem: &Problem, options: &SolveOptions) -> Result<Attempt, Error> {
    let start = Instant::now();
    if options.method() == Method::Extensive {
        return extensive(problem, options);
    }
    let reason = match decomposed::solve(problem, options) {
        Ok(draft) if draft.decisions.is_some() || matches!(draft.status, Status::TimeLimit | Status::Cancelled) => {
            return Ok(Attempt::new(Method::Decomposed, draft));
        }
        Ok(draft) => {
            if let Some(infeasibility) = diagnose_river(problem, options)? {
                let draft = Draft { status: Status::Infeasible, bound: None, decisions: None };
                return Ok(Attempt { infeasibility: Some(infeasibility), ..Attempt::new(Method::Decomposed, draft) });
            }
            if options.method() == Method::Decomposed {
                return Ok(Attempt::new(Method::Decomposed, draft));
            }
            "found no feasible plan".to_owned()
        }
        Err(Error::NotCovered { feature }) if options.method() == Method::Auto => format!("does not cover {feature}"),
        Err(error) => return Err(error),
    };
    let mut attempt = extensive(problem, &options.remaining(start))?;
    attempt.notes.insert(0, format!("the extensive form was used, because the decomposed method {reason}"));
    Ok(attempt)
}

/// With the commitments made and no risk measure, nothing ties the scenarios together, and they solve faster apart.
fn extensive(problem: &Problem, options: &SolveOptions) -> Result<Attempt, Error> {
    let scenarios = problem.tree().scenarios();
    if problem.fixed().day_ahead.is_none() || problem.risk().is_some() || scenarios.len() == 1 {
        return Model::new(problem)?.search(options);
    }
    let start = Instant::now();
    let mut all = Decisions { leaves: Vec::new(), ..Decisions::zeros(problem) };
    let (mut status, mut bound) = (Status::Optimal, Some(0.0));
    for (index, part) in (0..scenarios.len()).map_while(|index| problem.given_scenario(index)).enumerate() {
        let mut attempt = Model::new(&part)?.search(&options.remaining(start).silent())?;
        let Some(decisions) = attempt.draft.decisions else {
            attempt.draft.bound = None;
            attempt.infeasibility.iter_mut().for_each(|found| found.scenario = index);
            return Ok(attempt);
        };
        bound = bound.zip(attempt.draft.bound).map(|(sum, part)| sum + scenarios[index].probability() * part);
        if attempt.draft.status != Status::Optimal {
            status = attempt.draft.status;
        }
        all.reserve.row_mut(index).assign(&decisions.reserve.row(0));
        all.up_steps.index_axis_mut(Axis(0), index).assign(&decisions.up_steps.index_axis(Axis(0), 0));
        all.down_steps.index_axis_mut(Axis(0), index).assign(&decisions.down_steps.index_axis(Axis(0), 0));
        all.leaves.extend(decisions.leaves);
    }
    Ok(Attempt::new(Method::Extensive, Draft { status, bound, decisions: Some(all) }))
}
