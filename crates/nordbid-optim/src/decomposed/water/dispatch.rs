//! Turns a leaf's commitments and running units into a plan that keeps every limit of the river.

use std::iter::once;
use std::ops::Range;

use super::super::instance::{Curve, Period, Reserve, members, read};
use super::super::node::Run;
use super::super::tuning::{NEEDLESS_SPILL_COST, SEGMENT_ROUNDS};
use super::interior::{Program, Variable};
use super::program::Setup;
use super::{River, WaterMultipliers};
use crate::draft::LeafDecisions;

/// EUR.
const DISPATCH_TOLERANCE: f64 = 1e-4;
/// Output this far from the PQ curve, in MW, means that segments have filled out of order.
const OFF_CURVE: f64 = 1e-5;

#[derive(Clone, Debug)]
pub(in super::super) struct Dispatched {
    pub plan: LeafDecisions,
    /// EUR, less a large penalty on any limit that is missed.
    pub profit: f64,
    pub feasible: bool,
}

/// The variables of one bid period.
struct DayColumns {
    /// By running unit, its segments.
    units: Vec<(usize, Range<usize>)>,
    trade: usize,
}

/// The part of a PQ curve between two outputs.
fn part(pq: &[[f64; 2]], [low, high]: [f64; 2]) -> Vec<[f64; 2]> {
    let inner = pq.iter().copied().filter(|point| point[1] > low + 1e-9 && point[1] < high - 1e-9);
    let last = (high > low + 1e-9).then(|| [read(pq, 1, high), high]);
    once([read(pq, 1, low), low]).chain(inner).chain(last).collect()
}

/// The curve that each running unit is on. One whose mode was left open takes the nearest that has room for its band.
fn curves_of<'a>(period: &'a Period, run: &Run) -> Vec<&'a Curve> {
    let curve = |index: usize| {
        let own = &period.curves[index];
        let operation = run.units[own.unit];
        let distance = |mode: &&Curve| {
            let [low, high] = mode.outputs(operation.band);
            (low - operation.power).max(operation.power - high)
        };
        let modes = members(period.modes).map(|mode| &period.curves[mode]);
        let open = modes.filter(|mode| mode.unit == index && mode.band[1] >= operation.band - 1e-9);
        open.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(own)
    };
    members(run.on).map(curve).collect()
}

/// By unit, the part of its curve that it may move on in a run. A station's least output is shared among its units as
/// the run shares its output.
fn ranges(period: &Period, run: &Run) -> Vec<Vec<[f64; 2]>> {
    let curves = curves_of(period, run);
    let mut outputs: Vec<[f64; 2]> = curves.iter().map(|curve| curve.outputs(run.units[curve.unit].band)).collect();
    for station in period.stations.iter().filter(|station| station.least_power > 0.0) {
        let own = || (0..curves.len()).filter(|&index| station.curves >> curves[index].unit & 1 == 1);
        // The lower ends rise towards the run's outputs, and if that is not enough, towards the upper ends.
        for is_last in [false, true] {
            let room = |index: usize, [low, high]: [f64; 2]| {
                (if is_last { high } else { run.units[curves[index].unit].power.clamp(low, high) }) - low
            };
            let missing = station.least_power - own().map(|index| outputs[index][0]).sum::<f64>();
            let share = missing / own().map(|index| room(index, outputs[index])).sum::<f64>().max(1e-12);
            own().for_each(|index| outputs[index][0] += share.clamp(0.0, 1.0) * room(index, outputs[index]));
        }
    }
    let mut ranges = vec![Vec::new(); run.units.len()];
    for (curve, [low, high]) in curves.iter().zip(outputs) {
        ranges[curve.unit] = part(&curve.pq, [low.min(high), high]);
    }
    ranges
}

impl Dispatched {
    fn rank(&self) -> (bool, f64) {
        (self.feasible, self.profit)
    }
}

impl River<'_> {
    /// The best plan with the units and bands of `runs`, by bid period.
    pub(in super::super) fn dispatch(
        &self,
        leaf: usize,
        commitments: &[f64],
        runs: &[Run],
        multipliers: &WaterMultipliers,
        plain: bool,
    ) -> Dispatched {
        if plain {
            let dispatched = self.account(leaf, commitments, runs, self.as_run(leaf, runs));
            if dispatched.feasible && dispatched.plan.spill.iter().all(|&flow| flow == 0.0) {
                return dispatched;
            }
        }
        let setup = Setup {
            tolerance: DISPATCH_TOLERANCE,
            spill_cost: NEEDLESS_SPILL_COST * self.typical,
            guide: if plain { &[] } else { &multipliers.rows },
            running: &self.running(runs),
            ..Setup::PRICING
        };
        let mut relaxed = self.optimise(leaf, commitments, runs, multipliers, setup);
        if !relaxed.feasible && !setup.guide.is_empty() && self.instance.river.periods() > runs.len() {
            // What the guide fixed in the look-ahead may be what a limit needed.
            relaxed = self.optimise(leaf, commitments, runs, multipliers, Setup { guide: &[], ..setup });
        }
        let Some(natural) = self.with_natural_overflow(leaf, commitments, runs, &relaxed.plan) else { return relaxed };
        if natural.rank() >= (relaxed.feasible, relaxed.profit - 10.0 * DISPATCH_TOLERANCE) {
            return natural;
        }
        // The program spilled from a reservoir that was not full. It now spills when those flows would fill it.
        let overflowing: Vec<bool> = natural.plan.spill.iter().map(|&flow| flow > 1e-6).collect();
        let held = self.optimise(
            leaf,
            commitments,
            runs,
            multipliers,
            Setup { overflowing: &overflowing, guide: &[], ..setup },
        );
        let held = self.with_natural_overflow(leaf, commitments, runs, &held.plan).unwrap_or(held);
        if held.rank() > natural.rank() { held } else { natural }
    }

    /// By [period × units + unit], the discharge that the leaf would choose if each commitment could move by `leeway` MW.
    pub(in super::super) fn preferred_flows(
        &self,
        leaf: usize,
        commitments: &[f64],
        runs: &[Run],
        multipliers: &WaterMultipliers,
        leeway: f64,
    ) -> Vec<f64> {
        let setup = Setup { tolerance: DISPATCH_TOLERANCE, running: &self.running(runs), leeway, ..Setup::PRICING };
        let (plan, units) =
            (self.optimise(leaf, commitments, runs, multipliers, setup).plan, self.instance.units.len());
        (0..self.day_cells()).map(|cell| self.flow(&plan, cell / units, cell % units)).collect()
    }

    /// The plan in which overflow spillways pass only what their reservoirs cannot hold. `None` if they pass nothing.
    fn with_natural_overflow(
        &self,
        leaf: usize,
        commitments: &[f64],
        runs: &[Run],
        plan: &LeafDecisions,
    ) -> Option<Dispatched> {
        let overflows = |reservoir: usize| self.instance.problem.water().overflows(reservoir);
        plan.spill.indexed_iter().find(|&((_, reservoir), &flow)| flow > 0.0 && overflows(reservoir))?;
        let mut plan = plan.clone();
        plan.spill
            .indexed_iter_mut()
            .filter(|((_, reservoir), _)| overflows(*reservoir))
            .for_each(|(_, flow)| *flow = 0.0);
        Some(self.account(leaf, commitments, runs, plan))
    }

    /// Solves the leaf's linear program, and again with units tied to one segment while any leave their curves.
    fn optimise(
        &self,
        leaf: usize,
        commitments: &[f64],
        runs: &[Run],
        multipliers: &WaterMultipliers,
        setup: Setup<'_>,
    ) -> Dispatched {
        let (units, setup) = (&self.instance.units, Setup { balances_power: true, ..setup });
        let mut curves: Vec<_> =
            self.instance.periods.iter().zip(runs).flat_map(|(period, run)| ranges(period, run)).collect();
        let mut cuts = multipliers.cuts.clone();
        let mut round = 0;
        loop {
            let (solution, columns, day) = self.solve(leaf, &mut cuts, setup, |program| {
                let each = commitments.iter().zip(runs).enumerate();
                each.map(|(period, (&sold, run))| {
                    self.add_period(program, leaf, period, (sold, setup.leeway), run, &curves)
                })
                .collect::<Vec<_>>()
            });
            let values = &solution.values;
            let mut plan = self.instance.blank.clone();
            let flows = plan
                .spill
                .iter_mut()
                .zip(&values[columns.spill..])
                .chain(plan.bypass.iter_mut().zip(&values[columns.bypass..]));
            flows.for_each(|(flow, &value)| *flow = if value < 1e-8 { 0.0 } else { value });
            let mut next = columns.look_ahead;
            for cell in self.day_cells()..self.network.discharge.len() {
                let segments = self.relaxed_unit(leaf, cell).1.len().saturating_sub(1);
                self.put_relaxed(&mut plan, leaf, cell, values[next..next + segments].iter().sum());
                next += segments;
            }
            let mut strays = Vec::new();
            for (period, day) in day.iter().enumerate() {
                plan.balancing[period] = values[day.trade];
                for (unit, segments) in &day.units {
                    let (cell, flows) = (period * units.len() + unit, &values[segments.clone()]);
                    let curve = &curves[cell];
                    let flow = curve[0][0] + flows.iter().sum::<f64>();
                    let counted =
                        curve[0][1] + curve.windows(2).zip(flows).map(|(pair, flow)| slope(pair) * flow).sum::<f64>();
                    let power = read(curve, 0, flow);
                    self.put(&mut plan, period, *unit, [1.0, flow, power]);
                    strays.push((cell, power.min(counted), (power - counted).abs() > OFF_CURVE));
                }
            }
            round += 1;
            if !strays.iter().any(|stray| stray.2) || round > SEGMENT_ROUNDS + 1 {
                return self.account(leaf, commitments, runs, plan);
            }
            for (cell, power, _) in strays.into_iter().filter(|stray| stray.2 || round > SEGMENT_ROUNDS) {
                if let Some(pair) = curves[cell].windows(2).find(|pair| power <= pair[1][1] + 1e-9) {
                    curves[cell] = pair.to_vec();
                }
            }
        }
    }

    fn add_period(
        &self,
        program: &mut Program<'_>,
        leaf: usize,
        period: usize,
        (sold, leeway): (f64, f64),
        run: &Run,
        curves: &[Vec<[f64; 2]>],
    ) -> DayColumns {
        let instance = self.instance;
        let (row, hours) = (self.network.power_row + period, instance.hours);
        let (quote, terms) = (instance.leaves[leaf].quotes[period], &instance.periods[period]);
        let mut units = Vec::new();
        for unit in members(instance.units_of(run.on)) {
            let cell = period * instance.units.len() + unit;
            let (curve, entries) = (&curves[cell], &self.network.discharge[cell]);
            let fee = hours * instance.fee(instance.leaves[leaf].scenario, period, unit);
            let least = entries.iter().map(|&(row, by)| (row, by * curve[0][0])).chain(once((row, curve[0][1])));
            let first = program.add(Variable::linear(1.0, 1.0, 0.0), least) + 1;
            for pair in curve.windows(2) {
                let flow = Variable::linear(
                    0.0,
                    pair[1][0] - pair[0][0],
                    -fee * slope(pair) - 2.0 * NEEDLESS_SPILL_COST * self.typical,
                );
                program.add(flow, entries.iter().copied().chain(once((row, slope(pair)))));
            }
            units.push((unit, first..program.len()));
        }
        let due = sold + terms.owed;
        let price = instance.scenarios[instance.leaves[leaf].scenario].day_ahead[period];
        program.add(Variable::linear(due - leeway, due + leeway, hours * price), once((row, -1.0)));
        let most = 2.0 * (terms.range[1] - terms.range[0]) + due.abs() + 10.0;
        program.add(Variable { guess: 0.0, ..Variable::linear(0.0, most, -hours * quote.shortfall) }, once((row, 1.0)));
        program.add(Variable { guess: 0.0, ..Variable::linear(0.0, most, hours * quote.surplus) }, once((row, -1.0)));
        let trade = match quote.trade {
            Some(trade) if trade.step.is_none() && (run.trade != 0.0 || instance.min_trade == 0.0) => {
                let room = if trade.up { terms.range[1] - sold } else { sold - terms.range[0] };
                let (least, most) = (instance.min_trade, room.min(trade.limit).max(instance.min_trade));
                let [low, high] = if trade.up { [least, most] } else { [-most, -least] };
                Variable::linear(low, high, hours * trade.price)
            }
            _ => Variable::linear(run.trade, run.trade, 0.0),
        };
        DayColumns { units, trade: program.add(trade, once((row, -1.0))) }
    }

    /// The plan in which the runs stand as they are and the look-ahead follows the closing values.
    fn as_run(&self, leaf: usize, runs: &[Run]) -> LeafDecisions {
        let mut plan = self.instance.blank.clone();
        for (period, run) in runs.iter().enumerate() {
            plan.balancing[period] = run.trade;
            for curve in members(run.on).map(|index| &self.instance.periods[period].curves[index]) {
                let power = run.units[curve.unit].power;
                self.put(&mut plan, period, curve.unit, [1.0, read(&curve.pq, 1, power), power]);
            }
        }
        let duals = self.plain_duals();
        for cell in self.day_cells()..self.network.discharge.len() {
            let (price, curve) = self.relaxed_unit(leaf, cell);
            let (price, cost) =
                (price * self.instance.look_ahead_weight, self.price(cell, &duals) * self.instance.hours);
            if let Some(best) = curve.get(curve.windows(2).take_while(|pair| price * slope(pair) > cost).count()) {
                self.put_relaxed(&mut plan, leaf, cell, best[0]);
            }
        }
        plan.bypass.iter_mut().zip(&self.network.bypass).for_each(|(flow, column)| *flow = column.bounds[0]);
        plan
    }

    /// The MW by which a plan misses the stations' least outputs in a period, or lies in forbidden zones with its bands.
    fn output_missed(&self, plan: &LeafDecisions, period: usize, run: &Run) -> f64 {
        let (instance, terms) = (self.instance, &self.instance.periods[period]);
        let running = instance.units_of(run.on);
        let short = terms.stations.iter().map(|station| {
            station.least_power - members(running & station.curves).map(|unit| plan.power[[period, unit]]).sum::<f64>()
        });
        let inside = members(running).filter(|&unit| instance.units[unit].modes & terms.modes != 0).map(|unit| {
            let (power, band) = (plan.power[[period, unit]], run.units[unit].band);
            let ends = members(instance.units[unit].modes & terms.modes).map(|mode| terms.curves[mode].ends);
            ends.map(|[low, high]| (low + band - power).max(power + band - high)).fold(f64::INFINITY, f64::min)
        });
        short.chain(inside).map(|missed| (missed - 5.0 * OFF_CURVE).max(0.0)).sum()
    }

    /// Fills in the bands and the imbalance, and values the plan.
    fn account(&self, leaf: usize, commitments: &[f64], runs: &[Run], mut plan: LeafDecisions) -> Dispatched {
        let instance = self.instance;
        let (scenario, hours) = (instance.leaves[leaf].scenario, instance.hours);
        let (mut profit, mut missed) = self.follow(leaf, &mut plan);
        let mut before = instance.running();
        for (period, (&sold, run)) in commitments.iter().zip(runs).enumerate() {
            let (quote, trade) = (instance.leaves[leaf].quotes[period], plan.balancing[period]);
            let mut income =
                sold * instance.scenarios[scenario].day_ahead[period] + trade * quote.trade.map_or(0.0, |t| t.price);
            let mut imbalance = -(sold + instance.periods[period].owed + trade);
            missed += self.output_missed(&plan, period, run);
            for unit in members(instance.units_of(run.on)) {
                let power = self.power(&plan, period, unit);
                imbalance += power;
                income -= power * instance.fee(scenario, period, unit);
            }
            plan.band.row_mut(period).iter_mut().zip(&run.units).for_each(|(band, unit)| *band = unit.band);
            let (held, price) = (plan.band.row(period).sum(), instance.scenarios[scenario].reserve[period]);
            income += match &instance.reserve {
                Reserve::Fixed(band) => -price * (band[period] - held).max(0.0),
                _ => price * held,
            };
            plan.imbalance[period] = if imbalance.abs() < 1e-9 { 0.0 } else { imbalance };
            income += imbalance * if imbalance > 0.0 { quote.surplus } else { quote.shortfall };
            profit += hours * income - instance.start_cost(before, run.on);
            before = run.on;
        }
        Dispatched { plan, profit: profit - self.big_m * missed, feasible: missed == 0.0 && profit.is_finite() }
    }
}

fn slope(pair: &[[f64; 2]]) -> f64 {
    (pair[1][1] - pair[0][1]) / (pair[1][0] - pair[0][0])
}
