//! Turns a leaf's commitments and running units into a plan that keeps every limit of the river.

use std::iter::once;
use std::ops::Range;

use super::super::instance::{Reserve, members, read};
use super::super::node::Run;
use super::interior::{Program, Variable};
use super::program::Manner;
use super::{River, Tariff};
use crate::draft::LeafDecisions;

/// EUR.
const TOLERANCE: f64 = 1e-4;
/// The cost of needless spill, as a share of the typical value of water.
const TIDINESS: f64 = 1e-5;
/// Output this far from the PQ curve, in MW, means that segments have filled out of order.
const OFF_CURVE: f64 = 1e-5;
/// How often units that leave their curves are tied to one segment, before all are.
const TYING_ROUNDS: usize = 3;

#[derive(Clone, Debug)]
pub(in super::super) struct Dispatched {
    pub plan: LeafDecisions,
    /// EUR, less a deterrent on any limit that is missed.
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

impl River<'_> {
    /// The best plan with the units and bands of `runs`, by bid period.
    pub(in super::super) fn dispatch(
        &self,
        leaf: usize,
        commitments: &[f64],
        runs: &[Run],
        tariff: &Tariff,
        plain: bool,
    ) -> Dispatched {
        if plain {
            let dispatched = self.account(leaf, commitments, runs, self.as_run(leaf, runs));
            if dispatched.feasible {
                return dispatched;
            }
        }
        let units = &self.instance.units;
        let mut curves = vec![Vec::new(); self.day_cells()];
        for (period, run) in runs.iter().enumerate() {
            for unit in members(run.on) {
                let (pq, band) = (&units[unit].pq, run.units[unit].band);
                curves[period * units.len() + unit] = part(pq, [pq[0][1] + band, pq[pq.len() - 1][1] - band]);
            }
        }
        let mut cuts = tariff.cuts.clone();
        let manner = Manner {
            tolerance: TOLERANCE,
            tidiness: TIDINESS * self.typical,
            guide: if plain { &[] } else { &tariff.duals },
            spilt: &[],
        };
        let mut round = 0;
        loop {
            let (solution, columns, day) = self.solve(leaf, &mut cuts, manner, |program| {
                let each = commitments.iter().zip(runs).enumerate();
                each.map(|(period, (&sold, run))| self.add_period(program, leaf, period, sold, run, &curves))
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
            if !strays.iter().any(|stray| stray.2) || round > TYING_ROUNDS + 1 {
                return self.account(leaf, commitments, runs, plan);
            }
            for (cell, power, _) in strays.into_iter().filter(|stray| stray.2 || round > TYING_ROUNDS) {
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
        sold: f64,
        run: &Run,
        curves: &[Vec<[f64; 2]>],
    ) -> DayColumns {
        let instance = self.instance;
        let (row, hours) = (self.network.power_row + period, instance.plant.hours);
        let (quote, terms) = (instance.leaves[leaf].quotes[period], &instance.periods[period]);
        let mut units = Vec::new();
        for unit in members(run.on) {
            let cell = period * instance.units.len() + unit;
            let (curve, entries) = (&curves[cell], &self.network.discharge[cell]);
            let fee = hours * instance.fee(instance.leaves[leaf].scenario, period, unit);
            let least = entries.iter().map(|&(row, by)| (row, by * curve[0][0])).chain(once((row, curve[0][1])));
            let first = program.add(Variable::linear(1.0, 1.0, 0.0), least) + 1;
            for pair in curve.windows(2) {
                let flow =
                    Variable::linear(0.0, pair[1][0] - pair[0][0], -fee * slope(pair) - 2.0 * TIDINESS * self.typical);
                program.add(flow, entries.iter().copied().chain(once((row, slope(pair)))));
            }
            units.push((unit, first..program.len()));
        }
        let due = sold + terms.owed;
        program.add(Variable::linear(due, due, 0.0), once((row, -1.0)));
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
        let (plant, mut plan) = (self.instance.plant, self.instance.blank.clone());
        for (period, run) in runs.iter().enumerate() {
            plan.balancing[period] = run.trade;
            for unit in members(run.on) {
                let power = run.units[unit].power;
                self.put(&mut plan, period, unit, [1.0, self.instance.units[unit].flow_at(power), power]);
            }
        }
        let duals = self.plain_duals();
        for cell in self.day_cells()..self.network.discharge.len() {
            let (price, curve) = self.relaxed_unit(leaf, cell);
            let (price, cost) = (price * self.instance.look_ahead_weight, self.price(cell, &duals) * plant.hours);
            if let Some(best) = curve.get(curve.windows(2).take_while(|pair| price * slope(pair) > cost).count()) {
                self.put_relaxed(&mut plan, leaf, cell, best[0]);
            }
        }
        plan.bypass.indexed_iter_mut().for_each(|((period, index), flow)| *flow = plant.bypasses[index].min[period]);
        plan
    }

    /// Fills in the bands and the imbalance, and values the plan.
    fn account(&self, leaf: usize, commitments: &[f64], runs: &[Run], mut plan: LeafDecisions) -> Dispatched {
        let instance = self.instance;
        let (scenario, hours) = (instance.leaves[leaf].scenario, instance.plant.hours);
        let (mut profit, missed) = self.follow(leaf, &plan);
        let mut before = instance.running();
        for (period, (&sold, run)) in commitments.iter().zip(runs).enumerate() {
            let (quote, trade) = (instance.leaves[leaf].quotes[period], plan.balancing[period]);
            let mut income =
                sold * instance.scenarios[scenario].day_ahead[period] + trade * quote.trade.map_or(0.0, |t| t.price);
            let mut imbalance = -(sold + instance.periods[period].owed + trade);
            for unit in members(run.on) {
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
        Dispatched { plan, profit: profit - self.deterrent * missed, feasible: missed == 0.0 && profit.is_finite() }
    }
}

fn slope(pair: &[[f64; 2]]) -> f64 {
    (pair[1][1] - pair[0][1]) / (pair[1][0] - pair[0][0])
}
