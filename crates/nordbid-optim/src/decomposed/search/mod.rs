//! Alternates between lowering the bound and raising the profit, until they meet or the work is done.

mod bids;
mod effort;

use std::time::Instant;

use rayon::prelude::*;

use self::effort::Effort;
use super::dual::{Dual, Iterate};
use super::instance::Instance;
use super::primal::Primal;
use super::solution::Solution;
use super::tuning::{DIVING_START, LEAST_ROOM, MOST_DIVING_ITERATIONS, STALL};
use super::water::River;
use crate::draft::Decisions;
use crate::{Error, Progress, SolveOptions, Status};

/// How a search ended.
pub(super) struct Found {
    pub status: Status,
    pub bound: f64,
    pub bids: Option<Bids>,
}

/// Bids with a feasible plan for every leaf.
pub(super) struct Bids {
    pub objective: f64,
    /// By leaf.
    pub profits: Vec<f64>,
    pub decisions: Decisions,
}

/// Where a search ended, for one of the same problem with other weights to start from.
pub(super) struct Start {
    iterate: Iterate,
    plain: bool,
    binding: bool,
}

pub(super) fn search(
    instance: &Instance<'_>,
    options: &SolveOptions,
    started: Instant,
    start: Option<Start>,
) -> Result<(Found, Start), Error> {
    let river = River::new(instance);
    let (leaves, periods, units) = (instance.leaves.len(), instance.periods.len(), instance.units.len());
    let _span = tracing::info_span!("decomposed", leaves, periods, units, ponds = river.ponds().len()).entered();
    let mut search = Search::new(instance, &river, options, started);
    if let Some(start) = start {
        search.dual.resume(start.iterate);
        (search.plain, search.binding) = (start.plain, start.binding);
    }
    let status = search.run()?;
    let (profit, bound, seconds) = (search.profit(), search.bound, started.elapsed().as_secs_f64());
    tracing::info!(%status, profit, bound, seconds, "ended");
    let bids = search.best.take().filter(Solution::is_feasible).map(|best| Bids {
        objective: best.profit,
        profits: best.leaves.iter().zip(&instance.leaves).map(|(plan, leaf)| plan.profit + leaf.constant).collect(),
        decisions: best.into_decisions(instance.problem, instance, &search.primal),
    });
    let end = Start { iterate: search.dual.iterate, plain: search.plain, binding: search.binding };
    Ok((Found { status, bound, bids }, end))
}

struct Search<'a> {
    instance: &'a Instance<'a>,
    options: &'a SolveOptions,
    started: Instant,
    effort: Effort,
    river: &'a River<'a>,
    dual: Dual<'a>,
    primal: Primal<'a>,
    /// Whether water is still priced at its closing value.
    plain: bool,
    /// Whether the river's limits have ever cost a schedule anything, and the EUR that they cost the latest one.
    binding: bool,
    loss: f64,
    /// See [`Self::dive`].
    has_dived: bool,
    best: Option<Solution>,
    bound: f64,
}

impl<'a> Search<'a> {
    fn new(instance: &'a Instance<'a>, river: &'a River<'a>, options: &'a SolveOptions, started: Instant) -> Self {
        let plain = river.has_plain_values();
        let multipliers = |leaf| if plain { river.closing_multipliers(leaf) } else { river.relaxed_multipliers(leaf) };
        Self {
            instance,
            options,
            started,
            effort: Effort::new(instance, river, options.iteration_limit()),
            dual: Dual::new(instance, river, (0..instance.leaves.len()).into_par_iter().map(multipliers).collect()),
            primal: Primal::new(instance),
            river,
            plain,
            binding: !river.ponds().is_empty(),
            loss: 0.0,
            has_dived: false,
            best: None,
            bound: f64::INFINITY,
        }
    }

    fn profit(&self) -> Option<f64> {
        self.best.as_ref().filter(|best| best.is_feasible()).map(|best| best.profit)
    }

    /// The EUR between the profit and a bound.
    fn open(&self, bound: f64) -> f64 {
        bound - self.profit().unwrap_or(f64::NEG_INFINITY)
    }

    fn meets(&self, bound: f64) -> bool {
        self.profit().is_some_and(|profit| bound - profit <= self.allowance(profit))
    }

    /// Why the search should end now, if it should.
    fn ending(&self) -> Option<Status> {
        if self.meets(self.bound) {
            Some(Status::Optimal)
        } else if self.options.is_cancelled() {
            Some(Status::Cancelled)
        } else {
            self.options.time_limit().filter(|&limit| self.started.elapsed() >= limit).map(|_| Status::TimeLimit)
        }
    }

    fn report(&self) {
        self.options.report(Progress::new(self.profit(), self.bound.is_finite().then_some(self.bound)));
    }

    /// The EUR that the gap allows.
    fn allowance(&self, value: f64) -> f64 {
        self.options.allowance(value)
    }

    /// By how many EUR a bound may exceed an estimate and still meet the gap, if that is enough to try for.
    fn room(&self, estimate: f64) -> Option<f64> {
        let profit = self.profit()?;
        Some(profit + self.allowance(profit) - estimate).filter(|&room| room >= LEAST_ROOM * self.allowance(profit))
    }

    /// Proves a bound at the multipliers that gave the `estimate`, giving away at most about a share of the gap.
    fn certify(&mut self, estimate: f64, share_of_gap: f64) -> Result<(), Error> {
        let (open, allowance) = (self.profit().map_or(0.0, |profit| estimate - profit), self.allowance(estimate));
        let tolerance = match self.room(estimate) {
            Some(room) => (0.9 * room).min(0.2 * allowance),
            None => (share_of_gap * open).max(LEAST_ROOM * allowance),
        };
        let bound = self.dual.certify(tolerance)?;
        tracing::debug!(estimate, bound, "certified");
        self.bound = self.bound.min(bound);
        self.report();
        Ok(())
    }

    /// See [`Dual::step`] for the `age`.
    fn step(&mut self, age: usize) {
        self.plain &= !self.binding;
        self.dual.step(self.binding.then_some(self.effort.river_interval), age);
    }

    /// Moves the multipliers. They go to their mean at each stop, and every other stop has a round of bids and a proof.
    /// Returns where the bound was lowest.
    fn descend(&mut self) -> Result<Option<Iterate>, Error> {
        let (mut lowest, mut low, mut at_last_round) = (None, f64::INFINITY, f64::INFINITY);
        let (mut next_stop, mut has_round) = (0, true);
        for iteration in 0.. {
            let iterations = self.effort.iterations(self.binding);
            let mut is_last = iteration + 1 >= iterations;
            let is_stop = iteration == next_stop || is_last;
            let is_round = is_stop && has_round;
            if is_stop {
                self.dual.move_to_average();
                (next_stop, has_round) = (self.effort.next_stop(iteration, self.binding), !has_round);
            }
            let estimate = self.dual.evaluate();
            low = low.min(estimate);
            tracing::debug!(iteration, estimate, profit = self.profit(), "evaluated the Lagrangian");
            let before = self.bound;
            if is_round {
                self.find_bids(iteration, low);
                let missing = (self.open(low) - self.allowance(low)).min(0.03 * low.abs());
                is_last |= iteration > iterations / 3 && at_last_round - low < STALL * missing;
                at_last_round = low;
            }
            if is_round || is_last || self.room(estimate).is_some() {
                self.certify(estimate, 0.1)?;
            }
            if self.bound < before {
                lowest = Some(self.dual.iterate.clone());
            }
            if is_round {
                tracing::info!(iteration, profit = self.profit(), bound = self.bound);
            }
            if is_round && iteration >= DIVING_START.min(iterations / 2) && self.needs_diving(low) {
                self.dive(iterations.min(MOST_DIVING_ITERATIONS[usize::from(self.river.ponds().len() > 1)]));
                at_last_round = f64::INFINITY;
            }
            if is_last || self.ending().is_some() {
                break;
            }
            self.step(usize::MAX);
        }
        Ok(lowest)
    }

    fn run(&mut self) -> Result<Status, Error> {
        if let Some(iterate) = self.descend()?.filter(|_| !self.meets(self.bound)) {
            self.dual.iterate = iterate;
            let estimate = self.dual.evaluate();
            self.certify(estimate, 0.005)?;
            self.finish_bids()?;
        }
        Ok(self.ending().unwrap_or(Status::WorkLimit))
    }
}
