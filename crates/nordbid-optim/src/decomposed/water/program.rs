//! The part of a leaf's program that is the same whatever the bid periods do: storage, spill, cuts and the look-ahead.

use std::iter::once;

use super::River;
use super::interior::{Program, Solution, Variable};
use super::network::balance;
use crate::plant::Cut;

/// A choice in the look-ahead is a close call if it gains or loses less than this share of the typical value of water.
const CLOSE_CALL: f64 = 0.02;
/// How often a program is solved again with a cut that its closing volumes break.
const CUT_ROUNDS: usize = 12;

/// How a program is built and solved.
#[derive(Clone, Copy, Debug)]
pub(super) struct Manner<'a> {
    /// EUR.
    pub tolerance: f64,
    /// A cost on spill and bypass that keeps water from moving for no gain.
    pub tidiness: f64,
    /// The duals of a similar program, if any. What is no close call in the look-ahead under them is taken as settled.
    pub guide: &'a [f64],
    /// [period × reservoirs + reservoir]: the least spill, if any.
    pub spilt: &'a [f64],
}

impl Manner<'_> {
    /// For finding prices. A rough solve does no harm, since the bound is worked out from whatever duals it gives.
    pub(super) const PRICING: Self = Self { tolerance: 0.1, tidiness: 0.0, guide: &[], spilt: &[] };
}

/// Where the kinds of variable start.
#[derive(Clone, Copy, Debug)]
pub(super) struct Columns {
    pub spill: usize,
    pub bypass: usize,
    closing: usize,
    pub look_ahead: usize,
    pub end: usize,
}

/// `moved` is the closing volume less the untouched one, in Mm³.
pub(super) fn height(cut: &Cut, moved: &[f64]) -> f64 {
    cut.offset + cut.slopes.iter().map(|&(reservoir, slope)| slope * moved[reservoir]).sum::<f64>()
}

impl River<'_> {
    /// The cuts that are lowest when no water moves.
    pub(super) fn first_cuts(&self) -> Vec<Vec<usize>> {
        let lowest = |(cuts, rows): (&Vec<Cut>, &std::ops::Range<usize>)| {
            let mut order: Vec<usize> = (0..cuts.len()).collect();
            order.sort_by(|&a, &b| cuts[a].offset.total_cmp(&cuts[b].offset));
            order[..rows.len()].to_vec()
        };
        self.instance.plant.cut_sets.iter().zip(&self.network.cut_rows).map(lowest).collect()
    }

    /// What a MW earns in a period after fees, and the unit's output against discharge if it may run in part.
    pub(super) fn relaxed_unit(&self, leaf: usize, cell: usize) -> (f64, &[[f64; 2]]) {
        let instance = self.instance;
        let (period, unit, scenario) =
            (cell / instance.units.len(), cell % instance.units.len(), instance.leaves[leaf].scenario);
        let price = instance.scenarios[scenario].day_ahead[period] - instance.fee(scenario, period, unit);
        let curve = &self.network.envelopes[unit][usize::from(price < 0.0)];
        (price * instance.plant.hours, if instance.units[unit].available[period] { curve } else { &[] })
    }

    /// Adds a variable for each segment of [`Self::relaxed_unit`]. They add up to the discharge.
    pub(super) fn add_relaxed_unit(
        &self,
        program: &mut Program<'_>,
        leaf: usize,
        cell: usize,
        weight: f64,
        guide: &[f64],
    ) {
        let (price, curve) = self.relaxed_unit(leaf, cell);
        for (index, pair) in curve.windows(2).enumerate() {
            let (width, low) = (pair[1][0] - pair[0][0], if index == 0 { pair[0][0] } else { 0.0 });
            let gain = weight * price * (pair[1][1] - pair[0][1]) / width;
            self.add_guided(program, Variable::linear(low, low + width, gain), &self.network.discharge[cell], guide);
        }
    }

    fn add_guided(&self, program: &mut Program<'_>, variable: Variable, entries: &[(usize, f64)], guide: &[f64]) {
        let cost = || entries.iter().map(|&(row, by)| by * guide[row]).sum();
        let variable = if guide.is_empty() { variable } else { variable.settled(cost(), CLOSE_CALL * self.typical) };
        program.add(variable, entries.iter().copied());
    }

    pub(super) fn empty_program(&self) -> Program<'_> {
        Program::new(&self.network.pattern, &self.network.right)
    }

    pub(super) fn add_river(
        &self,
        program: &mut Program<'_>,
        leaf: usize,
        cuts: &[Vec<usize>],
        manner: Manner<'_>,
    ) -> Columns {
        let Manner { tidiness, guide, spilt, .. } = manner;
        // Spill and relief stay open just after the bid periods, to make up for whatever those do.
        let guide_at = |period: usize| if period > self.instance.periods.len() { guide } else { &[] };
        let (plant, network) = (self.instance.plant, &self.network);
        let (scale, count) = (plant.mm3_per_flow, plant.reservoirs.len());
        for (cell, entries) in network.spill.iter().enumerate() {
            let cost = plant.reservoirs[cell % count].spill_cost * scale + tidiness;
            let spill = Variable::linear(spilt.get(cell).copied().unwrap_or(0.0), self.all_water, -cost);
            self.add_guided(program, spill, entries, guide_at(cell / count));
        }
        let bypass = program.len();
        for (cell, entries) in network.bypass.iter().enumerate() {
            let (period, way) = (cell / plant.bypasses.len(), &plant.bypasses[cell % plant.bypasses.len()]);
            let high = way.max[period].min(way.min[period] + self.all_water);
            program.add(Variable::linear(way.min[period], high, -0.5 * tidiness), entries.iter().copied());
        }
        let closing = program.len();
        self.add_closing(program, cuts);
        // Water from nowhere, at a deterrent price, keeps the program feasible and its duals finite.
        let relief = Variable { guess: 0.0, ..Variable::linear(0.0, self.all_water, -self.deterrent) };
        for (row, &can_run_dry) in self.can_run_dry.iter().enumerate() {
            let (period, reservoir) = (row / count, &plant.reservoirs[row % count]);
            let [low, high] =
                [reservoir.min[period], reservoir.max[period]].map(|limit| (limit - reservoir.start) / scale);
            let storage = Variable { guess: 0.0, ..Variable::linear(low, high.min(self.all_water).max(low), 0.0) };
            program.add(storage, [(row, 1.0), (row + count, -1.0)].into_iter());
            if can_run_dry {
                self.add_guided(program, relief, &[(row, -1.0)], guide_at(period));
            }
        }
        for (index, _) in plant.reservoirs.iter().enumerate().filter(|(_, reservoir)| reservoir.end.is_some()) {
            program.add(relief, once((balance(plant, plant.periods, index), -1.0)));
        }
        for limit in &network.limits {
            program.add(Variable::linear(limit.range[0], limit.range[1], 0.0), once((limit.row, -1.0)));
            program.add(relief, once((limit.row, 1.0)));
            program.add(relief, once((limit.row, -1.0)));
        }
        let look_ahead = program.len();
        for cell in self.day_cells()..network.discharge.len() {
            self.add_relaxed_unit(program, leaf, cell, self.instance.look_ahead_weight, guide);
        }
        let end = program.len();
        Columns { spill: 0, bypass, closing, look_ahead, end }
    }

    /// The closing volumes less the untouched ones, and the cuts on them in units of the typical value.
    fn add_closing(&self, program: &mut Program<'_>, held: &[Vec<usize>]) {
        let plant = self.instance.plant;
        let scale = plant.mm3_per_flow;
        let sets = || plant.cut_sets.iter().zip(held).zip(&self.network.cut_rows);
        let cuts = || sets().flat_map(|((cuts, held), rows)| held.iter().map(|&cut| &cuts[cut]).zip(rows.clone()));
        for (index, reservoir) in plant.reservoirs.iter().enumerate() {
            let range = reservoir.end.map_or([-1.01, 1.01].map(|side| side * self.all_water), |end| {
                [(end - reservoir.untouched) / scale; 2]
            });
            let slopes = cuts().filter_map(|(cut, row)| {
                let slope = cut.slopes.iter().find(|slope| slope.0 == index)?;
                Some((row, -slope.1 * scale / self.typical))
            });
            let moved = Variable { guess: 0.0, ..Variable::linear(range[0], range[1], reservoir.value * scale) };
            program.add(moved, once((balance(plant, plant.periods, index), 1.0)).chain(slopes));
        }
        // No slope exceeds the typical value, which limits how far a cut can move.
        let reach = 4.0 * self.all_water;
        for (_, rows) in sets() {
            let least = Variable { guess: 0.0, ..Variable::linear(-reach, reach, self.typical) };
            program.add(least, rows.clone().map(|row| (row, 1.0)));
        }
        for (cut, row) in cuts() {
            let low = -cut.offset / self.typical;
            program.add(Variable { guess: 0.0, ..Variable::linear(low, 2.0 * reach, 0.0) }, once((row, 1.0)));
        }
    }

    /// Solves with the bid periods that `add_day` adds, and swaps in any cut that the closing volumes break.
    pub(super) fn solve<T>(
        &self,
        leaf: usize,
        held: &mut [Vec<usize>],
        mut manner: Manner<'_>,
        add_day: impl Fn(&mut Program<'_>) -> T,
    ) -> (Solution, Columns, T) {
        let plant = self.instance.plant;
        let mut round = 0;
        loop {
            let mut program = self.empty_program();
            let columns = self.add_river(&mut program, leaf, held, manner);
            let day = add_day(&mut program);
            let solution = program.solve(manner.tolerance, self.typical);
            if !solution.feasible && !manner.guide.is_empty() {
                manner.guide = &[];
                continue;
            }
            let closing = &solution.values[columns.closing..][..plant.reservoirs.len()];
            let moved: Vec<f64> = closing.iter().map(|moved| moved * plant.mm3_per_flow).collect();
            let mut swapped = false;
            round += 1;
            for (cuts, held) in plant.cut_sets.iter().zip(&mut *held).filter(|(cuts, held)| cuts.len() > held.len()) {
                let heights: Vec<f64> = cuts.iter().map(|cut| height(cut, &moved)).collect();
                let floor = held.iter().map(|&cut| heights[cut]).fold(f64::INFINITY, f64::min);
                let mut broken: Vec<usize> = (0..cuts.len()).filter(|&cut| heights[cut] < floor - 0.01).collect();
                if round < CUT_ROUNDS && !broken.is_empty() {
                    broken.sort_by(|&a, &b| heights[a].total_cmp(&heights[b]));
                    held.sort_by(|&a, &b| heights[b].total_cmp(&heights[a]));
                    held.iter_mut().take(6).zip(broken).for_each(|(slack, cut)| *slack = cut);
                    swapped = true;
                }
            }
            if !swapped {
                return (solution, columns, day);
            }
        }
    }
}
