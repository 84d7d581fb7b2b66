//! Solving the extensive form, and turning its solution into whole lots and ordered segments.

use std::collections::BTreeSet;
use std::time::Instant;

use good_lp::Variable;
use nordbid_core::EurPerMwh;

use super::{Model, diagnose_river};
use crate::blocks::Offer;
use crate::draft::{Attempt, Draft};
use crate::outcome::absence;
use crate::{Error, Method, Program, ProgramSolution, Progress, SolveOptions, Status};

/// A volume this near a whole number of lots is taken for it.
const LOT_TOLERANCE: f64 = 1e-6;

/// (leaf, period, unit).
type Cells = BTreeSet<(usize, usize, usize)>;

impl Model {
    /// Solves with continuous bid volumes, which gives the bound, and then finishes that solution.
    ///
    /// Segments are ordered only where a solution wastes water and loses by mending it: elsewhere the binaries would
    /// slow the search for nothing. The bound holds either way, since leaving them out relaxes the problem.
    pub(crate) fn search(&self, options: &SolveOptions) -> Result<Attempt, Error> {
        let start = Instant::now();
        let (mut program, balances) = self.close();
        let mut ordered = Cells::new();
        let mut best: Option<ProgramSolution> = None;
        let mut bound: Option<f64> = None;
        let status = loop {
            let found = program.solve(&options.remaining(start))?;
            bound = bound.into_iter().chain(found.bound()).reduce(f64::min);
            let Some(reached) = found.objective() else { break found.status() };
            options.note_bids();
            let wasteful: Cells = self.wasteful(&found).difference(&ordered).copied().collect();
            let finished = self.finish(&program, &found, &options.remaining(start))?;
            let kept = finished.as_ref().and_then(ProgramSolution::objective);
            if kept > best.as_ref().and_then(ProgramSolution::objective) {
                best = finished;
            }
            tracing::debug!(reached, kept, bound, wasteful = wasteful.len(), "solved the extensive form");
            options.report(Progress::new(best.as_ref().and_then(ProgramSolution::objective), bound));
            let close = kept.is_some_and(|kept| reached - kept <= options.allowance(reached));
            if close || wasteful.is_empty() {
                break if best.is_none() && found.status() == Status::Optimal {
                    Status::WorkLimit
                } else {
                    found.status()
                };
            }
            // Waste that is barred in one period tends to move to the next, so the whole day is ordered.
            for (leaf, _, unit) in wasteful {
                for period in (0..self.problem.bid_periods()).filter(|&period| ordered.insert((leaf, period, unit))) {
                    self.leaves[leaf].river.units().order_segments(&mut program, unit, period);
                }
            }
        };
        let mut attempt = Attempt::new(Method::Extensive, Draft::empty(status, bound));
        if let Some(solution) = best {
            attempt.draft.objective = solution.objective();
            attempt.draft.decisions = Some(self.read(&solution));
            attempt.additions = self.extended.then(|| self.read_additions(solution));
        } else if status == Status::Infeasible {
            attempt.infeasibility = self.diagnose(program, &balances, options)?;
        }
        Ok(attempt)
    }

    /// What one more MWh would cost in each bid period of the first leaf, with the running units as they are.
    pub(crate) fn marginal_costs(&self, options: &SolveOptions) -> Result<Vec<Option<EurPerMwh>>, Error> {
        let (mut program, balances) = self.close();
        self.order_where_waste_may_pay(&mut program);
        let solution = program.solve_with_duals(options)?;
        if solution.objective().is_none() {
            return Err(absence(solution.status(), diagnose_river(&self.problem, options)?));
        }
        let (river, units) = (self.problem.river(), self.leaves[0].river.units());
        let costs = balances[0].iter().enumerate().map(|(period, &row)| {
            let running = (0..river.units.len()).any(|unit| solution.value(units.on(unit, period)) > 0.5);
            let cost = -solution.dual(row)? / river.hours();
            // A dual that is the imbalance price says only that the running units cannot follow.
            (running && cost.abs() < self.problem.imbalance_penalty().0 / 2.0).then_some(EurPerMwh(cost))
        });
        Ok(costs.collect())
    }

    fn wasteful(&self, solution: &ProgramSolution) -> Cells {
        let leaves = self.leaves.iter().enumerate();
        let cells = leaves.flat_map(|(leaf, part)| {
            part.river.units().wasteful(solution).into_iter().map(move |(period, unit)| (leaf, period, unit))
        });
        cells.collect()
    }

    fn bid_variables(&self) -> impl Iterator<Item = Variable> {
        self.curve.ticks().iter().flatten().copied().chain(self.blocks.offers().iter().map(|offer| offer.ticks))
    }

    /// The best solution near `found` whose bids are legal and whose segments are in order.
    fn finish(
        &self,
        program: &Program,
        found: &ProgramSolution,
        options: &SolveOptions,
    ) -> Result<Option<ProgramSolution>, Error> {
        let is_whole = |bid: Variable| (found.value(bid) - found.value(bid).round()).abs() <= LOT_TOLERANCE;
        let dropped = self.surplus_blocks(found);
        let too_many = dropped.iter().any(|&block| found.value(block) > LOT_TOLERANCE);
        if !too_many && self.bid_variables().all(is_whole) && self.wasteful(found).is_empty() {
            return Ok(Some(found.clone()));
        }
        let mut legal = program.clone();
        dropped.iter().for_each(|&block| legal.set_bounds(block, 0.0, 0.0));
        let mut near = if too_many { legal.solve(options)? } else { found.clone() };
        let mut fixed = legal.clone();
        if near.objective().is_some() {
            fixed.fix_integers(&near);
        } else {
            // There was no time to search again without the dropped blocks, so the units run as they did with them.
            fixed.fix_integers(found);
            near = fixed.solve(&options.finishing())?;
        }
        if near.objective().is_some() {
            // When imbalance is forbidden, the lots next to the solution may all be infeasible.
            for reach in [0.0, 3.0] {
                let mut rounded = fixed.clone();
                for bid in self.bid_variables() {
                    let ((least, most), value) = (rounded.bounds(bid), near.value(bid));
                    let lower = ((value + LOT_TOLERANCE).floor() - reach).clamp(least, most);
                    let upper = ((value - LOT_TOLERANCE).ceil() + reach).clamp(least, most);
                    rounded.set_bounds(bid, lower, upper);
                    rounded.set_integer(bid, lower < upper);
                }
                if let Some(solution) = self.solve_in_order(rounded, &options.finishing())? {
                    return Ok(Some(solution));
                }
            }
        }
        self.bid_variables().for_each(|bid| legal.set_integer(bid, true));
        self.solve_in_order(legal, options)
    }

    /// The blocks beyond the number that the rules allow: all but those with the most energy.
    fn surplus_blocks(&self, solution: &ProgramSolution) -> Vec<Variable> {
        let spans = self.problem.day_ahead().blocks();
        let energy = |offer: &Offer| solution.value(offer.ticks) * spans[offer.span].len() as f64;
        let mut offers: Vec<_> = self.blocks.offers().iter().map(|offer| (energy(offer), offer.ticks)).collect();
        offers.sort_by(|a, b| b.0.total_cmp(&a.0));
        offers.into_iter().skip(self.problem.rules().max_blocks()).map(|(_, block)| block).collect()
    }

    fn solve_in_order(&self, mut program: Program, options: &SolveOptions) -> Result<Option<ProgramSolution>, Error> {
        let mut ordered = Cells::new();
        loop {
            let solution = program.solve(options)?;
            if solution.objective().is_none() {
                return Ok(None);
            }
            let wasteful: Cells = self.wasteful(&solution).difference(&ordered).copied().collect();
            if wasteful.is_empty() {
                return Ok(Some(solution));
            }
            for (leaf, period, unit) in wasteful {
                ordered.insert((leaf, period, unit));
                self.leaves[leaf].river.units().order_segments(&mut program, unit, period);
            }
        }
    }
}
