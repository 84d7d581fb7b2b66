//! Choosing a method, and turning what it finds into an outcome.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use ndarray::Axis;
use nordbid_market::DayAheadBids;

use crate::conclude::{clear, conclude};
use crate::draft::{Attempt, Decisions, Draft};
use crate::model::diagnose_river;
use crate::problem::Fixed;
use crate::{Error, Method, Model, Outcome, Problem, SolveOptions, Status, deadline, decomposed};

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
        let (mut outcome, settling) =
            self.following_heads(options, |problem, options| problem.solve_once(given, options))?;
        settling.report(&mut outcome);
        Ok(outcome)
    }

    fn solve_once(&self, given: Option<&DayAheadBids>, options: &SolveOptions) -> Result<Outcome, Error> {
        let Some(limit) = options.time_limit() else { return self.solve_here(given, options) };
        // Setting up a large problem cannot be interrupted, so it is left behind if it has no bids in time.
        let [has_bids, given_up] = [(); 2].map(|()| Arc::new(AtomicBool::new(false)));
        let watched = options.watched(Arc::clone(&has_bids), Arc::clone(&given_up));
        let (problem, given) = (self.clone(), given.cloned());
        let work = move || problem.solve_here(given.as_ref(), &watched);
        if let Some(outcome) = deadline::within(limit, || has_bids.load(Ordering::Relaxed), work)? {
            return Ok(outcome);
        }
        given_up.store(true, Ordering::Relaxed);
        let method = if options.method() == Method::Extensive { Method::Extensive } else { Method::Decomposed };
        conclude(self, Attempt::new(method, Draft::empty(Status::TimeLimit, None)), None, options)
    }

    fn solve_here(&self, given: Option<&DayAheadBids>, options: &SolveOptions) -> Result<Outcome, Error> {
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
    let (start, options) = (Instant::now(), &options.with_least_profit(problem.least_profit()));
    if options.method() == Method::Extensive {
        return extensive(problem, options);
    }
    let is_auto = options.method() == Method::Auto;
    let (first, reason) = match decomposed::solve(problem, options) {
        Ok((draft, None))
            if draft.decisions.is_some() || matches!(draft.status, Status::TimeLimit | Status::Cancelled) =>
        {
            return Ok(Attempt::new(Method::Decomposed, draft));
        }
        Ok((draft, None)) => {
            if let Some(infeasibility) = diagnose_river(problem, options)? {
                let attempt = Attempt::new(Method::Decomposed, Draft::empty(Status::Infeasible, None));
                return Ok(Attempt { infeasibility: Some(infeasibility), ..attempt });
            }
            if !is_auto {
                return Ok(Attempt::new(Method::Decomposed, draft));
            }
            (Some(draft), "found no feasible plan".to_owned())
        }
        Ok((draft, Some(feature))) if is_auto => (Some(draft), format!("does not cover {feature}")),
        Ok((_, Some(feature))) => return Err(Error::NotCovered { feature: feature.into() }),
        Err(Error::NotCovered { feature }) if is_auto => (None, format!("does not cover {feature}")),
        Err(error) => return Err(error),
    };
    tracing::info!("turning to the extensive form, because the decomposed method {reason}");
    let mut attempt = extensive(problem, &options.remaining(start))?;
    attempt.notes.insert(0, format!("the extensive form was used, because the decomposed method {reason}"));
    if let Some(first) = first.filter(|_| attempt.draft.status != Status::Infeasible) {
        keep_better(&mut attempt, first);
    }
    Ok(attempt)
}

/// Takes over the bound and the bids that the decomposed method found `first`, where they are the better ones.
fn keep_better(attempt: &mut Attempt, first: Draft) {
    let draft = &mut attempt.draft;
    draft.bound = draft.bound.into_iter().chain(first.bound).reduce(f64::min);
    if first.objective > draft.objective.map(|objective| objective + 1e-3) {
        (draft.decisions, draft.objective) = (first.decisions, first.objective);
        attempt.method = Method::Decomposed;
        attempt.notes = vec!["the extensive form was tried too, and found no better bids".into()];
    }
}

/// With the commitments made and no risk measure, nothing ties the scenarios together, and they solve faster apart.
fn extensive(problem: &Problem, options: &SolveOptions) -> Result<Attempt, Error> {
    let scenarios = problem.tree().scenarios();
    if problem.fixed().day_ahead.is_none() || problem.risk().is_some() || scenarios.len() == 1 {
        let start = Instant::now();
        return Model::new(problem)?.search(&options.remaining(start));
    }
    let start = Instant::now();
    let mut all = Decisions { leaves: Vec::new(), ..Decisions::zeros(problem) };
    let (mut status, mut bound, mut objective) = (Status::Optimal, Some(0.0), Some(0.0));
    for (index, part) in (0..scenarios.len()).map_while(|index| problem.given_scenario(index)).enumerate() {
        let mut attempt = Model::new(&part)?.search(&options.remaining(start).silent())?;
        let Some(decisions) = attempt.draft.decisions else {
            attempt.draft.bound = None;
            attempt.infeasibility.iter_mut().for_each(|found| found.scenario = index);
            return Ok(attempt);
        };
        let add = |(sum, part): (f64, f64)| sum + scenarios[index].probability() * part;
        (bound, objective) = (bound.zip(attempt.draft.bound).map(add), objective.zip(attempt.draft.objective).map(add));
        if attempt.draft.status != Status::Optimal {
            status = attempt.draft.status;
        }
        all.reserve.row_mut(index).assign(&decisions.reserve.row(0));
        all.up_steps.index_axis_mut(Axis(0), index).assign(&decisions.up_steps.index_axis(Axis(0), 0));
        all.down_steps.index_axis_mut(Axis(0), index).assign(&decisions.down_steps.index_axis(Axis(0), 0));
        all.leaves.extend(decisions.leaves);
    }
    Ok(Attempt::new(Method::Extensive, Draft { status, bound, decisions: Some(all), objective }))
}
