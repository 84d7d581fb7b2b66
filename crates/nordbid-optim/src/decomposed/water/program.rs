//! The part of a leaf's program that is the same whatever the bid periods do: storage, spill, cuts and the look-ahead.

use std::iter::once;

use nordbid_hydro::program::{Column, Cut, Quantity};

use super::super::instance::UnitSet;
use super::super::tuning::{CLOSE_CALL, CUT_ROUNDS};
use super::River;
use super::interior::{Program, Solution, Variable};
use super::network::source;

/// How a program is built and solved.
#[derive(Clone, Copy, Debug)]
pub(super) struct Setup<'a> {
    /// EUR.
    pub tolerance: f64,
    /// A cost on spill and bypass that keeps water from moving for no gain.
    pub spill_cost: f64,
    /// The duals of a similar program, if any. What is no close call in the look-ahead under them is taken as settled.
    pub guide: &'a [f64],
    /// [period × reservoirs + reservoir]: the least spill, if any.
    pub spilt: &'a [f64],
    /// By bid period, the units that run, if that is known. Ramps then allow only for their starts and stops.
    pub running: &'a [UnitSet],
    /// [period × reservoirs + reservoir]: when an overflow spillway is reached, if that is known. Its reservoir is
    /// then full, and at other times it is dry.
    pub overflowing: &'a [bool],
    /// By reservoir, whether its spillway stays dry throughout, if that is known.
    pub dry: &'a [bool],
    /// Whether the bid periods have rows that balance output against commitments.
    pub balances_power: bool,
    /// The MW by which each commitment may move, at the day-ahead price.
    pub leeway: f64,
}

impl Setup<'_> {
    /// For finding multipliers. A rough solve does no harm, since the bound is worked out from whatever duals it gives.
    pub(super) const PRICING: Self = Self {
        tolerance: 0.1,
        spill_cost: 0.0,
        guide: &[],
        spilt: &[],
        running: &[],
        overflowing: &[],
        dry: &[],
        balances_power: false,
        leeway: 0.0,
    };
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

fn variable(column: &Column) -> Variable {
    Variable::linear(column.bounds[0], column.bounds[1], column.gain_eur)
}

impl River<'_> {
    fn cut_sets(&self) -> &[Vec<Cut>] {
        self.instance.problem.water().cut_sets()
    }

    /// The cuts that are lowest when no water moves.
    pub(super) fn first_cuts(&self) -> Vec<Vec<usize>> {
        let lowest = |(cuts, rows): (&Vec<Cut>, &std::ops::Range<usize>)| {
            let mut order: Vec<usize> = (0..cuts.len()).collect();
            order.sort_by(|&a, &b| cuts[a].offset_eur.total_cmp(&cuts[b].offset_eur));
            order[..rows.len()].to_vec()
        };
        self.cut_sets().iter().zip(&self.network.cut_rows).map(lowest).collect()
    }

    /// What a MW earns in a period after fees, and the unit's output against discharge if it may run in part.
    pub(super) fn relaxed_unit(&self, leaf: usize, cell: usize) -> (f64, &[[f64; 2]]) {
        let instance = self.instance;
        let (period, unit, scenario) =
            (cell / instance.units.len(), cell % instance.units.len(), instance.leaves[leaf].scenario);
        let price = instance.scenarios[scenario].day_ahead[period] - instance.fee(scenario, period, unit);
        let water = instance.problem.water();
        let curve = match unit.checked_sub(instance.river.units.len()) {
            Some(pump) if instance.river.pumps[pump].max_flow_m3s[period] > 0.0 => &instance.units[unit].pq[..],
            Some(_) => &[],
            None if price < 0.0 => water.lower_envelope(unit, period),
            None => water.envelope(unit, period),
        };
        (price * instance.hours, curve)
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
        let range = self.flow_ranges.get(cell).copied().unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
        for (index, pair) in curve.windows(2).enumerate() {
            let (width, start) = (pair[1][0] - pair[0][0], if index == 0 { pair[0][0] } else { 0.0 });
            let gain = weight * price * (pair[1][1] - pair[0][1]) / width;
            let [low, high] = range.map(|flow| start + (flow - pair[0][0]).clamp(0.0, width));
            self.add_guided(program, Variable::linear(low, high, gain), &self.network.discharge[cell], guide);
        }
    }

    fn add_guided(&self, program: &mut Program<'_>, variable: Variable, entries: &[(usize, f64)], guide: &[f64]) {
        let cost = || entries.iter().map(|&(row, by)| by * guide[row]).sum();
        let variable = if guide.is_empty() { variable } else { variable.settled(cost(), CLOSE_CALL * self.typical) };
        program.add(variable, entries.iter().copied());
    }

    pub(super) fn empty_program(&self, setup: Setup<'_>) -> Program<'_> {
        let pattern = if setup.balances_power { &self.network.dispatch_pattern } else { &self.network.pattern };
        Program::new(pattern, &self.network.right[..pattern.size()])
    }

    pub(super) fn add_river(
        &self,
        program: &mut Program<'_>,
        leaf: usize,
        cuts: &[Vec<usize>],
        setup: Setup<'_>,
    ) -> Columns {
        let Setup { spill_cost, guide, spilt, .. } = setup;
        // Spill and the elastic variables stay open just after the bid periods, to make up for whatever those do.
        let guide_at = |period: usize| if period > self.instance.periods.len() { guide } else { &[] };
        let (network, count) = (&self.network, self.network.closing.len());
        let overflowing = |cell: usize| {
            setup.overflowing.get(cell).copied().filter(|_| self.instance.problem.water().overflows(cell % count))
        };
        for (cell, column) in network.spill.iter().enumerate() {
            let is_dry = overflowing(cell) == Some(false) || setup.dry.get(cell % count) == Some(&true);
            let most = if is_dry { 0.0 } else { column.bounds[1] };
            let spill = Variable::linear(
                spilt.get(cell).map_or(0.0, |least| least.min(most)),
                most,
                column.gain_eur - spill_cost,
            );
            self.add_guided(program, spill, &column.entries, guide_at(cell / count));
        }
        let bypass = program.len();
        for column in &network.bypass {
            program.add(Variable { gain: -0.5 * spill_cost, ..variable(column) }, column.entries.iter().copied());
        }
        let closing = program.len();
        self.add_closing(program, cuts);
        // Elastic variables bring water from nowhere at a high price. They keep the program feasible and its duals
        // finite.
        let elastic = Variable { guess: 0.0, ..Variable::linear(0.0, network.all_water, -self.big_m) };
        for (cell, (column, &can_run_dry)) in network.volumes.iter().zip(&self.can_run_dry).enumerate() {
            let is_full = overflowing(cell) == Some(true);
            let storage = Variable { guess: 0.0, low: column.bounds[usize::from(is_full)], ..variable(column) };
            program.add(storage, column.entries.iter().copied());
            if can_run_dry || is_full {
                self.add_guided(program, elastic, &[(source(column), -1.0)], guide_at(cell / count));
            }
        }
        for column in network.closing.iter().filter(|column| column.bounds[0] == column.bounds[1]) {
            program.add(elastic, once((source(column), -1.0)));
        }
        for column in &network.slacks {
            let high = if self.rules_out(column.quantity, setup.running) { 0.0 } else { column.bounds[1] };
            program.add(Variable { high, guess: 0.0, ..variable(column) }, column.entries.iter().copied());
        }
        for limit in &network.limits {
            program.add(Variable::linear(limit.range[0], limit.range[1], 0.0), once((limit.row, -1.0)));
            program.add(elastic, once((limit.row, 1.0)));
            program.add(elastic, once((limit.row, -1.0)));
        }
        let look_ahead = program.len();
        for cell in self.day_cells()..network.discharge.len() {
            self.add_relaxed_unit(program, leaf, cell, self.instance.look_ahead_weight, guide);
        }
        let end = program.len();
        Columns { spill: 0, bypass, closing, look_ahead, end }
    }

    /// Whether a quantity is a ramp's allowance for a start or a stop that the `running` units do not make.
    fn rules_out(&self, quantity: Quantity, running: &[UnitSet]) -> bool {
        let (Quantity::Start { unit, step } | Quantity::Stop { unit, step }) = quantity else { return false };
        let Some(&now) = running.get(step) else { return false };
        let before = step.checked_sub(1).map_or(self.instance.running(), |before| running[before]);
        let switching = if matches!(quantity, Quantity::Start { .. }) { now & !before } else { before & !now };
        switching >> unit & 1 == 0
    }

    /// The closing volumes less the untouched ones, and the cuts on them in units of the typical value.
    fn add_closing(&self, program: &mut Program<'_>, held: &[Vec<usize>]) {
        let sets = || self.cut_sets().iter().zip(held).zip(&self.network.cut_rows);
        let cuts = || sets().flat_map(|((cuts, held), rows)| held.iter().map(|&cut| &cuts[cut]).zip(rows.clone()));
        for (index, column) in self.network.closing.iter().enumerate() {
            let slopes = cuts().filter_map(|(cut, row)| {
                let slope = cut.slopes_eur_mm3.iter().find(|slope| slope.0 == index)?;
                Some((row, -slope.1 * column.scale / self.typical))
            });
            program.add(Variable { guess: 0.0, ..variable(column) }, column.entries.iter().copied().chain(slopes));
        }
        // No slope exceeds the typical value, which limits how far a cut can move.
        let reach = 4.0 * self.network.all_water;
        for (_, rows) in sets() {
            let least = Variable { guess: 0.0, ..Variable::linear(-reach, reach, self.typical) };
            program.add(least, rows.clone().map(|row| (row, 1.0)));
        }
        for (cut, row) in cuts() {
            let low = -cut.offset_eur / self.typical;
            program.add(Variable { guess: 0.0, ..Variable::linear(low, 2.0 * reach, 0.0) }, once((row, 1.0)));
        }
    }

    /// Solves with the bid periods that `add_day` adds, and swaps in any cut that the closing volumes break.
    pub(super) fn solve<T>(
        &self,
        leaf: usize,
        held: &mut [Vec<usize>],
        mut setup: Setup<'_>,
        add_day: impl Fn(&mut Program<'_>) -> T,
    ) -> (Solution, Columns, T) {
        let mut round = 0;
        loop {
            let mut program = self.empty_program(setup);
            let columns = self.add_river(&mut program, leaf, held, setup);
            let day = add_day(&mut program);
            let solution = program.solve(setup.tolerance, self.typical);
            if !solution.feasible && !setup.guide.is_empty() {
                setup.guide = &[];
                continue;
            }
            let closing = &solution.values[columns.closing..][..self.network.closing.len()];
            let moved: Vec<f64> = closing.iter().map(|moved| moved * self.instance.river.mm3_per_m3s).collect();
            let mut swapped = false;
            round += 1;
            for (cuts, held) in self.cut_sets().iter().zip(&mut *held).filter(|(cuts, held)| cuts.len() > held.len()) {
                let heights: Vec<f64> = cuts.iter().map(|cut| cut.height_eur(&moved)).collect();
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
