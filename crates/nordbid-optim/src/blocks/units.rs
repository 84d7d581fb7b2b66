//! On/off decisions, PQ curves and starts.

use good_lp::{Expression, Variable, constraint, variable};
use nordbid_core::Leaf;

use super::Path;
use crate::plant::UnitData;
use crate::{Problem, Program, ProgramSolution};

/// Output this far under the PQ curve, in MW, means that segments have filled out of order.
const WASTE_TOLERANCE: f64 = 1e-4;

/// One unit in one period.
#[derive(Debug, Clone)]
struct Cell {
    on: Variable,
    /// The flow through each segment above the minimum.
    segments: Vec<Variable>,
}

/// The units in one leaf: Bringedal et al. (17)–(21), Kongelf et al. (9)–(11), thesis 4.9–4.14.
///
/// A concave curve needs no binaries while water has a cost. Where wasting water may pay, call
/// [`order_segments`](Self::order_segments); [`Model`](crate::Model) does so wherever a solution calls for it.
#[derive(Debug, Clone)]
pub struct Units {
    /// Each unit's PQ points in the bid periods and in the look-ahead.
    curves: Vec<[Vec<[f64; 2]>; 2]>,
    bid_periods: usize,
    /// [unit][period].
    cells: Vec<Vec<Cell>>,
    start_costs: Expression,
}

impl Units {
    /// Adds every unit in every period of one leaf.
    pub fn add(program: &mut Program, problem: &Problem, leaf: Leaf<'_>) -> Self {
        Self::on_path(program, &Path::of(problem, leaf))
    }

    pub(crate) fn on_path(program: &mut Program, path: &Path<'_>) -> Self {
        let mut units = Self {
            curves: path.plant.units.iter().map(|unit| [unit.pq.clone(), unit.hull.clone()]).collect(),
            bid_periods: path.bid_periods,
            cells: Vec::new(),
            start_costs: Expression::default(),
        };
        for (index, unit) in path.plant.units.iter().enumerate() {
            let on = add_on_off(program, path, unit);
            units.start_costs += add_starts(program, path, unit, &on[..path.bid_periods]);
            let cell = |(period, on)| {
                let name = path.name("flow", &unit.name, period);
                Cell { on, segments: add_segments(program, units.curve(period, index), on, &name) }
            };
            let cells = on.into_iter().enumerate().map(cell).collect();
            units.cells.push(cells);
            if !unit.concave {
                (0..path.bid_periods).for_each(|period| units.order_segments(program, index, period));
            }
        }
        units
    }

    /// 1 while the unit runs; in the look-ahead, the share of the period for which it does.
    pub fn on(&self, unit: usize, period: usize) -> Variable {
        self.cells[unit][period].on
    }

    /// The unit's output in MW.
    pub fn power(&self, unit: usize, period: usize) -> Expression {
        let (cell, curve) = (&self.cells[unit][period], self.curve(period, unit));
        let mut power = curve[0][1] * cell.on;
        for (&flow, ends) in cell.segments.iter().zip(curve.windows(2)) {
            power.add_mul(slope(ends), flow);
        }
        power
    }

    /// The unit's discharge in m³/s.
    pub fn discharge(&self, unit: usize, period: usize) -> Expression {
        let cell = &self.cells[unit][period];
        self.curve(period, unit)[0][0] * cell.on + cell.segments.iter().sum::<Expression>()
    }

    /// The cost of all starts in EUR.
    pub fn start_costs(&self) -> &Expression {
        &self.start_costs
    }

    /// Adds binaries that let a segment carry water only once the one before it is full.
    pub fn order_segments(&self, program: &mut Program, unit: usize, period: usize) {
        let segments = &self.cells[unit][period].segments;
        for (flows, points) in segments.windows(2).zip(self.curve(period, unit).windows(3)) {
            let full = program.add(variable().binary().name("segment full"));
            program.constrain(constraint!(flows[0] >= (points[1][0] - points[0][0]) * full));
            program.constrain(constraint!(flows[1] <= (points[2][0] - points[1][0]) * full));
        }
    }

    /// The (period, unit) pairs of the bid periods whose output lies under the PQ curve.
    pub(crate) fn wasteful(&self, solution: &ProgramSolution) -> Vec<(usize, usize)> {
        let is_wasteful = |&(period, unit): &(usize, usize)| {
            let flows: Vec<f64> = self.cells[unit][period].segments.iter().map(|&flow| solution.value(flow)).collect();
            let (mut left, mut lost) = (flows.iter().sum::<f64>(), 0.0);
            for (flow, ends) in flows.iter().zip(self.curve(period, unit).windows(2)) {
                let ordered = left.min(ends[1][0] - ends[0][0]);
                left -= ordered;
                lost += (ordered - flow) * slope(ends);
            }
            lost > WASTE_TOLERANCE
        };
        let cells = (0..self.bid_periods).flat_map(|period| (0..self.cells.len()).map(move |unit| (period, unit)));
        cells.filter(is_wasteful).collect()
    }

    fn curve(&self, period: usize, unit: usize) -> &[[f64; 2]] {
        &self.curves[unit][usize::from(period >= self.bid_periods)]
    }
}

fn slope(ends: &[[f64; 2]]) -> f64 {
    (ends[1][1] - ends[0][1]) / (ends[1][0] - ends[0][0])
}

/// The periods of a sub-period share one variable.
fn add_on_off(program: &mut Program, path: &Path<'_>, unit: &UnitData) -> Vec<Variable> {
    let mut on = Vec::with_capacity(path.plant.periods);
    while on.len() < path.plant.periods {
        let period = on.len();
        let end = path.sub_periods.iter().find(|span| span.start == period).map_or(period + 1, |span| span.end);
        let available = unit.available[period..end].iter().all(|&available| available);
        let definition = variable().clamp(0, u8::from(available)).name(path.name("on", &unit.name, period));
        on.resize(end, program.add(if period < path.bid_periods { definition.integer() } else { definition }));
    }
    on
}

fn add_starts(program: &mut Program, path: &Path<'_>, unit: &UnitData, on: &[Variable]) -> Expression {
    let mut cost = Expression::default();
    if unit.start_cost == 0.0 {
        return cost;
    }
    for (period, &now) in on.iter().enumerate() {
        let before: Expression = match period.checked_sub(1) {
            Some(previous) if on[previous] == now => continue,
            Some(previous) => on[previous].into(),
            None if path.wrap => on[on.len() - 1].into(),
            None => f64::from(u8::from(unit.running)).into(),
        };
        let start = program.add(variable().clamp(0, 1).name(path.name("start", &unit.name, period)));
        program.constrain(constraint!(start >= now - before));
        cost.add_mul(unit.start_cost, start);
    }
    cost
}

/// Each segment has a bound of its own: one bound on their sum gives a much weaker relaxation.
fn add_segments(program: &mut Program, curve: &[[f64; 2]], on: Variable, name: &str) -> Vec<Variable> {
    let segment = |ends: &[[f64; 2]]| {
        let width = ends[1][0] - ends[0][0];
        let flow = program.add(variable().clamp(0, width).name(name));
        program.constrain(constraint!(flow <= width * on));
        flow
    };
    curve.windows(2).map(segment).collect()
}
