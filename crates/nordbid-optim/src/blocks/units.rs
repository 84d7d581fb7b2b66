//! On/off decisions, PQ curves and starts.

use std::cmp::Ordering;

use good_lp::{Expression, Variable, constraint, variable};
use nordbid_core::Leaf;
use nordbid_hydro::UnitCurve;

use super::Path;
use crate::{Problem, Program, ProgramSolution};

/// Output this far under the PQ curve, in MW, means that segments have filled out of order.
const WASTE_TOLERANCE: f64 = 1e-4;

/// One unit in one period.
#[derive(Debug, Clone)]
struct Cell {
    on: Variable,
    /// The place of its curve among the unit's.
    curve: usize,
    /// In a bid period, the flow through each segment above the minimum. In the look-ahead, the share of the period that
    /// is spent at each point of the curve.
    parts: Vec<Variable>,
    /// For each forbidden zone, 1 if the unit runs above it. Empty in the look-ahead.
    above: Vec<Variable>,
}

/// The units in one leaf.
///
/// Equations: Grøndahl (4.9), Grøndahl (4.10), Grøndahl (4.11), Grøndahl (4.12), Grøndahl (4.13), Grøndahl (4.14),
/// Grøndahl (4.23), Grøndahl (4.24), Kongelf (9), Kongelf (10), Kongelf (11), Bringedal (17), Bringedal (18),
/// Bringedal (19), Bringedal (20), Bringedal (21).
///
/// A concave curve needs no binaries while water has a cost. Where wasting water may pay, call
/// [`order_segments`](Self::order_segments); [`Model`](crate::Model) does so wherever a solution calls for it.
#[derive(Debug, Clone)]
pub struct Units {
    /// Each unit's distinct curves.
    curves: Vec<Vec<UnitCurve>>,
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
            curves: path.river.units.iter().map(|unit| unit.curves().to_vec()).collect(),
            bid_periods: path.bid_periods,
            cells: Vec::new(),
            start_costs: Expression::default(),
        };
        for (index, unit) in path.river.units.iter().enumerate() {
            let name = path.system.unit_name(index);
            let on = add_on_off(program, path, index, &name);
            units.start_costs += add_starts(program, path, index, &name, &on[..path.bid_periods]);
            let cell = |(period, on)| {
                let (curve, name) = (unit.curve(period), path.name("flow", &name, period));
                let (parts, above) = if period < path.bid_periods {
                    let segments = add_segments(program, curve.pq().as_m3s_mw(), on, &name);
                    let above = add_zones(program, curve, &segments);
                    (segments, above)
                } else {
                    (add_shares(program, curve.pq().as_m3s_mw(), on, &name), Vec::new())
                };
                Cell { on, curve: unit.curve_index(period), parts, above }
            };
            let cells = on.into_iter().enumerate().map(cell).collect();
            units.cells.push(cells);
            for period in (0..path.bid_periods).filter(|&period| !unit.curve(period).pq().is_concave()) {
                units.order_segments(program, index, period);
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
        self.coordinate(unit, period, 1)
    }

    /// The unit's discharge in m³/s.
    pub fn discharge(&self, unit: usize, period: usize) -> Expression {
        self.coordinate(unit, period, 0)
    }

    fn coordinate(&self, unit: usize, period: usize, axis: usize) -> Expression {
        let (cell, curve) = (&self.cells[unit][period], self.curve(period, unit));
        if period >= self.bid_periods {
            return cell.parts.iter().zip(curve).map(|(&share, point)| point[axis] * share).sum();
        }
        let mut sum = curve[0][axis] * cell.on;
        for (&flow, ends) in cell.parts.iter().zip(curve.windows(2)) {
            sum.add_mul(if axis == 0 { 1.0 } else { slope(ends) }, flow);
        }
        sum
    }

    /// Keeps the unit's output a `band` of MW from its limits and from any forbidden zone.
    pub(crate) fn leave_room(&self, program: &mut Program, unit: usize, period: usize, band: Expression) {
        let (cell, power) = (&self.cells[unit][period], self.power(unit, period));
        let ranges = self.curves[unit][cell.curve].ranges_mw();
        let (mut lowest, mut highest) = (ranges[0].0 * cell.on, ranges[0].1 * cell.on);
        for (&above, pair) in cell.above.iter().zip(ranges.windows(2)) {
            lowest.add_mul(pair[1].0 - pair[0].0, above);
            highest.add_mul(pair[1].1 - pair[0].1, above);
        }
        program.constrain(constraint!(power.clone() + &band <= highest));
        program.constrain(constraint!(power - band >= lowest));
    }

    /// Adds a share that can be positive only in a bid period in which the unit `starts`, or else stops.
    pub(super) fn switch(
        &self,
        program: &mut Program,
        path: &Path<'_>,
        unit: usize,
        period: usize,
        starts: bool,
    ) -> Expression {
        if period >= self.bid_periods {
            return Expression::default();
        }
        let at_first = f64::from(u8::from(path.river.units[unit].running));
        let before = period.checked_sub(1).map_or(Expression::from(at_first), |before| self.on(unit, before).into());
        let now = Expression::from(self.on(unit, period));
        let (on, off) = if starts { (now, before) } else { (before, now) };
        let share = program.add(variable().clamp(0, 1).name("ramp allowance"));
        program.constrain(constraint!(share <= on));
        program.constrain(constraint!(share + off <= 1));
        share.into()
    }

    /// The cost of all starts in EUR.
    pub fn start_costs(&self) -> &Expression {
        &self.start_costs
    }

    /// Adds binaries that let a segment carry water only once the one before it is full. The look-ahead needs none.
    pub fn order_segments(&self, program: &mut Program, unit: usize, period: usize) {
        let segments = if period < self.bid_periods { &self.cells[unit][period].parts[..] } else { &[] };
        for (flows, points) in segments.windows(2).zip(self.curve(period, unit).windows(3)) {
            let full = program.add(variable().binary().name("segment full"));
            program.constrain(constraint!(flows[0] >= (points[1][0] - points[0][0]) * full));
            program.constrain(constraint!(flows[1] <= (points[2][0] - points[1][0]) * full));
        }
    }

    /// The (period, unit) pairs of the bid periods whose output lies under the PQ curve.
    pub(crate) fn wasteful(&self, solution: &ProgramSolution) -> Vec<(usize, usize)> {
        let is_wasteful = |&(period, unit): &(usize, usize)| {
            let flows: Vec<f64> = self.cells[unit][period].parts.iter().map(|&flow| solution.value(flow)).collect();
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
        self.curves[unit][self.cells[unit][period].curve].pq().as_m3s_mw()
    }
}

fn slope(ends: &[[f64; 2]]) -> f64 {
    (ends[1][1] - ends[0][1]) / (ends[1][0] - ends[0][0])
}

/// The periods of a sub-period share one variable.
fn add_on_off(program: &mut Program, path: &Path<'_>, unit: usize, name: &str) -> Vec<Variable> {
    let unit = &path.river.units[unit];
    let mut on = Vec::with_capacity(path.river.periods());
    while on.len() < path.river.periods() {
        let period = on.len();
        let end = path.sub_periods.iter().find(|span| span.start == period).map_or(period + 1, |span| span.end);
        let available = unit.available[period..end].iter().all(|&available| available);
        let definition = variable().clamp(0, u8::from(available)).name(path.name("on", name, period));
        on.resize(end, program.add(if period < path.bid_periods { definition.integer() } else { definition }));
    }
    on
}

fn add_starts(program: &mut Program, path: &Path<'_>, unit: usize, name: &str, on: &[Variable]) -> Expression {
    let unit = &path.river.units[unit];
    let mut cost = Expression::default();
    if unit.start_cost_eur == 0.0 {
        return cost;
    }
    for (period, &now) in on.iter().enumerate() {
        let before: Expression = match period.checked_sub(1) {
            Some(previous) if on[previous] == now => continue,
            Some(previous) => on[previous].into(),
            None if path.wrap => on[on.len() - 1].into(),
            None => f64::from(u8::from(unit.running)).into(),
        };
        let start = program.add(variable().clamp(0, 1).name(path.name("start", name, period)));
        program.constrain(constraint!(start >= now - before));
        cost.add_mul(unit.start_cost_eur, start);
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

/// A forbidden zone is a segment that is empty or full. Those under a full one are full, and those over an empty one empty.
fn add_zones(program: &mut Program, curve: &UnitCurve, segments: &[Variable]) -> Vec<Variable> {
    let zone = |&zone: &usize| {
        let above = program.add(variable().binary().name("above zone"));
        for (index, (&flow, segment)) in segments.iter().zip(curve.pq().segments()).enumerate() {
            let excess = flow - segment.width().0 * above;
            program.constrain(match index.cmp(&zone) {
                Ordering::Less => excess.geq(0),
                Ordering::Equal => excess.eq(0),
                Ordering::Greater => excess.leq(0),
            });
        }
        above
    };
    curve.forbidden_segments().iter().map(zone).collect()
}

/// Sharing the time among the points keeps output within the curve's convex hull, from below as well as from above.
fn add_shares(program: &mut Program, curve: &[[f64; 2]], on: Variable, name: &str) -> Vec<Variable> {
    let shares: Vec<Variable> = curve.iter().map(|_| program.add(variable().clamp(0, 1).name(name))).collect();
    program.constrain(shares.iter().sum::<Expression>().eq(on));
    shares
}
