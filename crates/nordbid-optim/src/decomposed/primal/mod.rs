//! Good bids: one period's curve at a time, with every leaf's starts and stops before and after it chosen anew.

mod blocks;
mod schedule;

use rayon::prelude::*;

pub(super) use self::blocks::{nearby_blocks, promising_blocks};
pub(super) use self::schedule::{Block, Schedule};
use self::schedule::{PeriodBids, Worths, arriving, best_set, leaving, room};
use super::candidates::LeafPeriod;
use super::curve::{Values, first_greatest};
use super::dual::Dual;
use super::instance::{Instance, UnitSet, members};
use super::node::{Candidate, Candidates, Decision, Node, Run, Scratch};
use super::stage::Stage;
use super::water_cost::WaterCost;

/// What the rest of a leaf's day is worth after each period.
#[derive(Debug)]
enum Future {
    /// By [period × units + unit], under the multipliers.
    Priced(Vec<f64>),
    /// By period, under the bids so far.
    Known(Vec<Worths>),
}

/// A leaf during a sweep.
#[derive(Debug)]
struct LeafPass {
    behind: Worths,
    future: Future,
}

impl LeafPass {
    /// The most that the other periods earn when the units `on` run in this one.
    fn around(&self, instance: &Instance<'_>, period: usize, on: UnitSet) -> f64 {
        arriving(instance, &self.behind, on).0
            + match &self.future {
                Future::Priced(worth) => {
                    members(instance.units_of(on)).map(|unit| worth[period * instance.units.len() + unit]).sum()
                }
                Future::Known(ahead) => leaving(instance, &ahead[period + 1], on).0,
            }
    }

    /// The set that is best now under the bids so far, and the best ones just before and after.
    fn likely(&self, instance: &Instance<'_>, period: usize) -> Vec<UnitSet> {
        let mut sets = Vec::new();
        if let Future::Known(ahead) = &self.future {
            let through =
                |at: &Candidate| Candidate { on: at.on, bonus: at.bonus + arriving(instance, &self.behind, at.on).0 };
            sets.extend(best_set(&ahead[period].iter().map(through).collect::<Vec<_>>()));
            sets.extend(best_set(&ahead[period + 1]));
        }
        sets.push(best_set(&self.behind).unwrap_or(0));
        sets
    }
}

/// A scenario's decision in a period, kept from one attempt at the curve to the next.
#[derive(Clone, Debug, Default)]
struct Chosen {
    decision: Decision,
    worth: f64,
    /// Whether the scenario's value is still the one that the decision was made under.
    is_fresh: bool,
}

#[derive(Debug)]
pub(super) struct Primal<'a> {
    instance: &'a Instance<'a>,
    stages: Vec<Stage>,
    iteration: usize,
}

impl<'a> Primal<'a> {
    pub(super) fn new(instance: &'a Instance<'a>) -> Self {
        let stages = (0..instance.periods.len()).into_par_iter().map(|period| Stage::new(instance, period)).collect();
        Self { instance, stages, iteration: 0 }
    }

    pub(super) fn set_water<'w>(&mut self, water: impl Fn(usize) -> WaterCost<'w> + Sync) {
        let (instance, units) = (self.instance, self.instance.units.len());
        self.stages.par_iter_mut().enumerate().for_each(|(period, stage)| {
            for (node, scenario) in stage.nodes.iter_mut().zip(&instance.scenarios) {
                node.set_water(
                    instance,
                    |branch| water(scenario.leaves.start + branch).part(period * units..(period + 1) * units),
                    &[],
                );
            }
        });
    }

    /// Brings a schedule's rewards up to date with the prices of water.
    pub(super) fn reprice(&mut self, schedule: &mut Schedule) {
        self.stages.par_iter_mut().zip(&mut schedule.periods).for_each(|(stage, bids)| {
            for (node, Decision { choice, rewards }) in stage.nodes.iter_mut().zip(&mut bids.decisions) {
                for (branch, rewards) in rewards.iter_mut().enumerate() {
                    rewards.iter_mut().for_each(|at| at.bonus = node.reward(choice, branch, at.on));
                }
            }
        });
    }

    /// New bids, from the first period to the last, with the multipliers standing in for the periods still to come.
    /// What they promise for keeping a unit running counts `weight` times, up to the cost of a start.
    pub(super) fn build(&mut self, dual: &Dual<'_>, blocks: Vec<Block>, weight: f64) -> Schedule {
        let instance = self.instance;
        let futures = (0..instance.leaves.len()).map(|leaf| {
            let worths = dual.worth_of_running(leaf).into_iter().zip(instance.units.iter().cycle());
            Future::Priced(worths.map(|(worth, unit)| (weight * worth).min(unit.start_cost)).collect())
        });
        let mut schedule = Schedule { blocks, ..Schedule::default() };
        self.sweep(&mut schedule, futures.collect(), dual);
        schedule
    }

    /// Improves each period in turn, which is block coordinate ascent. The value cannot fall.
    pub(super) fn improve(&mut self, schedule: &mut Schedule, dual: &Dual<'_>) {
        let leaves = (0..self.instance.leaves.len()).into_par_iter();
        let futures = leaves.map(|leaf| Future::Known(schedule.ahead(self.instance, leaf))).collect();
        self.sweep(schedule, futures, dual);
    }

    fn sweep(&mut self, schedule: &mut Schedule, futures: Vec<Future>, dual: &Dual<'_>) {
        let instance = self.instance;
        let start = vec![Candidate { on: instance.running(), bonus: 0.0 }];
        let mut passes = futures.into_iter().map(|future| LeafPass { behind: start.clone(), future });
        let mut groups: Vec<Vec<LeafPass>> =
            instance.scenarios.iter().map(|s| passes.by_ref().take(s.leaves.len()).collect()).collect();
        self.iteration += 1;
        for period in 0..instance.periods.len() {
            let bids = self.solve_period(period, schedule, &groups, dual.curves(period));
            match schedule.periods.get_mut(period) {
                Some(known) => bids.into_iter().for_each(|bids| *known = bids),
                None => schedule.periods.extend(bids),
            }
            groups.par_iter_mut().zip(&schedule.periods[period].decisions).with_min_len(8).for_each(
                |(passes, decision)| {
                    for (pass, rewards) in passes.iter_mut().zip(&decision.rewards) {
                        let worth = |at: &Candidate| Candidate {
                            on: at.on,
                            bonus: at.bonus + arriving(instance, &pass.behind, at.on).0,
                        };
                        pass.behind = rewards.iter().map(worth).collect();
                    }
                },
            );
        }
        let ends = groups.iter().flatten().zip(&instance.leaves);
        schedule.value = ends.map(|(pass, leaf)| leaf.probability * arriving(instance, &pass.behind, 0).0).sum();
    }

    /// The best bids found for a period, or `None` if the schedule's own is as good.
    fn solve_period(
        &mut self,
        period: usize,
        schedule: &Schedule,
        groups: &[Vec<LeafPass>],
        hints: &[Vec<u32>],
    ) -> Option<PeriodBids> {
        let (instance, stage, known) = (self.instance, &mut self.stages[period], schedule.periods.get(period));
        let prepare = |(scratch, candidates): &mut (Scratch, Candidates), (scenario, node): (usize, &mut Node)| {
            let (mut worth, mut shift) = (0.0, 0.0);
            for (branch, pass) in groups[scenario].iter().enumerate() {
                let around = |on| pass.around(instance, period, on);
                LeafPeriod { instance, scenario, branch, period }.for_bids(
                    node,
                    || pass.likely(instance, period),
                    around,
                    candidates,
                );
                let probability = instance.leaves[instance.scenarios[scenario].leaves.start + branch].probability;
                let rewards = known.map_or(&[][..], |bids| &bids.decisions[scenario].rewards[branch]);
                let totals = rewards.iter().enumerate().map(|(index, at)| {
                    let same = candidates.sets.get(index).filter(|set| set.on == at.on);
                    at.bonus + same.map_or_else(|| around(at.on), |set| set.bonus)
                });
                worth += probability * first_greatest(totals).0;
                // Rounded differences stay the same from sweep to sweep when nothing nearby has changed.
                let level = candidates.sets[0].bonus;
                candidates.sets.iter_mut().for_each(|set| set.bonus = ((set.bonus - level) * 1e6).round() * 1e-6);
                node.set_candidates(branch, candidates);
                shift += probability * level;
            }
            node.refresh(scratch);
            worth - shift
        };
        let worths: Vec<f64> = stage.nodes.par_iter_mut().enumerate().map_init(Default::default, prepare).collect();
        let (base, top) = room(instance, &schedule.blocks, period)?;
        let mut curves: Vec<Vec<u32>> =
            hints.iter().rev().take(2).chain(known.map(|bids| &bids.levels)).cloned().collect();
        let mut best = (known.map_or(f64::NEG_INFINITY, |_| worths.iter().sum::<f64>() + 1e-5), None);
        let mut chosen = vec![Chosen::default(); stage.nodes.len()];
        for attempt in 0..3 {
            let tables: Vec<_> = stage.nodes.iter().map(Node::table).collect();
            let values = Values { tables: &tables, base: &base, tick: instance.tick, top };
            let (levels, promised) = stage.chain.search(&values, &curves, self.iteration + attempt);
            if promised <= best.0 && known.is_some() {
                break;
            }
            let commitments = stage.chain.commitments(&levels, &base, instance.tick);
            let each = stage.nodes.par_iter_mut().zip(&mut chosen).enumerate();
            each.for_each_init(Scratch::default, |scratch, (scenario, (node, chosen))| {
                if !chosen.is_fresh || chosen.decision.choice.commitment != commitments[scenario] {
                    let band = known.map(|bids| bids.decisions[scenario].choice.band);
                    let ((worth, decision), tightened) = node.decide(commitments[scenario], band, scratch);
                    node.refresh(scratch);
                    *chosen = Chosen { decision, worth, is_fresh: !tightened };
                }
            });
            let worth: f64 = chosen.iter().map(|node| node.worth).sum();
            curves.push(levels.clone());
            if worth > best.0 || (known.is_none() && best.1.is_none()) {
                best = (
                    worth,
                    Some(PeriodBids { levels, decisions: chosen.iter().map(|node| node.decision.clone()).collect() }),
                );
            }
            if chosen.iter().all(|node| node.is_fresh) || promised - worth < 0.02 {
                break;
            }
        }
        best.1
    }

    /// What each leaf does in each period under a schedule.
    pub(super) fn runs(&mut self, schedule: &Schedule) -> Vec<Vec<Run>> {
        let instance = self.instance;
        let paths: Vec<_> =
            (0..instance.leaves.len()).into_par_iter().map(|leaf| schedule.path(instance, leaf)).collect();
        let by_period = self.stages.par_iter_mut().zip(&schedule.periods).enumerate().map(|(period, (stage, bids))| {
            let run = |(index, leaf): (usize, &super::instance::Leaf)| {
                let branch = index - instance.scenarios[leaf.scenario].leaves.start;
                stage.nodes[leaf.scenario].run(&bids.decisions[leaf.scenario].choice, branch, paths[index][period])
            };
            instance.leaves.iter().enumerate().map(run).collect::<Vec<_>>()
        });
        let mut runs = vec![Vec::with_capacity(instance.periods.len()); instance.leaves.len()];
        for period in by_period.collect::<Vec<_>>() {
            runs.iter_mut().zip(period).for_each(|(runs, run)| runs.push(run));
        }
        runs
    }

    /// A period's whole curve, in ticks above its least volume.
    pub(super) fn curve(&self, schedule: &Schedule, period: usize) -> Vec<u32> {
        self.stages[period].chain.spread(&schedule.periods[period].levels, self.instance.volumes)
    }
}
