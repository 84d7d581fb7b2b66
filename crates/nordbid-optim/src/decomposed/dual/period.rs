//! The subproblem of one period, at given multipliers on running, discharge and blocks.

use super::super::candidates::LeafPeriod;
use super::super::curve::Values;
use super::super::instance::Instance;
use super::super::node::{Candidates, Node, Run, Scratch};
use super::super::polyline::{Polyline, Table};
use super::super::stage::Stage;
use super::super::tuning::{KNOWN_CURVES, ROUGH_ITERATIONS};
use super::super::water_cost::WaterCost;
use super::Multipliers;

/// By [period × units + unit], what one leaf's periods get for running, in EUR, and pay for water, in EUR per hour and m³/s.
#[derive(Debug)]
pub(super) struct Terms {
    pub running: Vec<f64>,
    pub water: Vec<f64>,
}

#[derive(Debug)]
pub(super) struct PeriodProblem {
    period: usize,
    stage: Stage,
    /// By scenario, the value when any block volume may be bought in on top of the curve's. Empty without blocks.
    with_blocks: Vec<Table>,
    /// The latest curve is the last.
    pub known: Vec<Vec<u32>>,
    pub value: f64,
    /// By leaf.
    pub runs: Vec<Run>,
    /// By scenario, the MW sold through blocks.
    pub blocks: Vec<f64>,
}

impl PeriodProblem {
    pub(super) fn new(instance: &Instance<'_>, period: usize) -> Self {
        let stage = Stage::new(instance, period);
        let covered = instance.spans.iter().any(|span| span.periods.contains(&period));
        Self {
            period,
            with_blocks: vec![Table::default(); if covered { stage.nodes.len() } else { 0 }],
            known: vec![vec![0; stage.chain.len()]],
            value: 0.0,
            runs: Vec::new(),
            blocks: vec![0.0; stage.nodes.len()],
            stage,
        }
    }

    fn with_values<T>(&self, instance: &Instance<'_>, read: impl FnOnce(&Values<'_>) -> T) -> T {
        let nodes = self.stage.nodes.iter().enumerate();
        let tables: Vec<&Table> =
            nodes.map(|(scenario, node)| self.with_blocks.get(scenario).unwrap_or(node.table())).collect();
        read(&Values {
            tables: &tables,
            base: &self.stage.base,
            tick: instance.tick,
            top: instance.periods[self.period].top,
        })
    }

    fn remember(&mut self, levels: Vec<u32>) {
        self.known.retain(|known| *known != levels);
        if self.known.len() == KNOWN_CURVES {
            self.known.remove(0);
        }
        self.known.push(levels);
    }

    /// Finds a good curve, and what the leaves do under it.
    pub(super) fn solve(
        &mut self,
        instance: &Instance<'_>,
        multipliers: &Multipliers,
        terms: &[Terms],
        iteration: usize,
    ) {
        let (period, units) = (self.period, instance.units.len());
        let cells = period * units..(period + 1) * units;
        let block_price =
            |scenario: usize| instance.scenarios[scenario].probability * multipliers.blocks[scenario][period];
        let (mut scratch, mut candidates) = (Scratch::default(), Candidates::default());
        let [mut tilted, mut best] = <[Polyline; 2]>::default();
        for (scenario, node) in self.stage.nodes.iter_mut().enumerate() {
            let leaves = instance.scenarios[scenario].leaves.clone();
            node.set_water(
                instance,
                |branch| WaterCost::priced(&terms[leaves.start + branch].water).part(cells.clone()),
                &multipliers.bands[period][leaves.clone()],
            );
            for (branch, leaf) in leaves.enumerate() {
                LeafPeriod { instance, scenario, branch, period }.for_bound(
                    node,
                    &terms[leaf].running[cells.clone()],
                    &mut candidates,
                );
                node.set_candidates(branch, &candidates);
            }
            node.refresh(&mut scratch);
            if let Some(table) = self.with_blocks.get_mut(scenario) {
                tilted.copy_from(node.value());
                tilted.tilt(-block_price(scenario));
                best.best_ahead(&tilted);
                best.tilt(block_price(scenario));
                table.fill(&best);
            }
        }
        let (levels, value) =
            self.with_values(instance, |values| self.stage.chain.search(values, &self.known, iteration));
        let commitments = self.stage.chain.commitments(&levels, &self.stage.base, instance.tick);
        self.remember(levels);
        self.value = value;
        self.runs.clear();
        for (scenario, (node, sold)) in self.stage.nodes.iter_mut().zip(commitments).enumerate() {
            let mut best = [sold, node.table().at(sold) - block_price(scenario) * sold];
            if !self.with_blocks.is_empty() {
                for &[total, value] in node.value().corners().iter().filter(|corner| corner[0] > sold) {
                    if value - block_price(scenario) * total > best[1] + 1e-9 {
                        best = [total, value - block_price(scenario) * total];
                    }
                }
            }
            self.blocks[scenario] = best[0] - sold;
            self.runs.extend(node.answer(best[0], iteration >= ROUGH_ITERATIONS));
        }
    }

    /// The value of a good curve at the multipliers of the last solve, with the room that given blocks leave.
    pub(super) fn value_beside(&self, instance: &Instance<'_>, base: &[f64], top: u32) -> f64 {
        let tables: Vec<&Table> = self.stage.nodes.iter().map(|node| node.table()).collect();
        self.stage.chain.search(&Values { tables: &tables, base, tick: instance.tick, top }, &self.known, 0).1
    }

    /// Whether a scenario's value rests on an estimate, and so may be too low for a bound.
    pub(super) fn has_estimates(&self) -> bool {
        self.stage.nodes.iter().any(Node::has_estimates)
    }

    /// A proven upper bound on the value at the multipliers of the last solve.
    pub(super) fn certify(&mut self, instance: &Instance<'_>, tolerance: f64) -> f64 {
        let mut levels = self.known[self.known.len() - 1].clone();
        let bound =
            self.with_values(instance, |values| self.stage.chain.certify(values, &mut levels, self.value, tolerance));
        self.remember(levels);
        bound
    }
}
