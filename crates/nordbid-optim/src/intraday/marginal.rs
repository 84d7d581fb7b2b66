//! Marginal costs from the dual values of water.

use super::model::{Commitments, Model};
use super::terms::{DETERRENT, Terms};
use super::{Approach, Comparison, IntradayError, IntradayProblem, OfferLadder, OfferStep, Operation, SmoothCurve};
use crate::blocks::Limit;
use crate::sample::sample;
use crate::{Error, SolveOptions};
use nordbid_core::{EurPerMm3, EurPerMwh, Mw};
use nordbid_hydro::{CostStep, PqCurve, SampledSystem, UnitCurve};

/// The m³/s that are added to or taken from every inflow before the duals are read.
const NUDGE: f64 = 1e-3;
/// Steps under this many MW are not worth a line.
const SMALLEST_STEP: f64 = 0.01;

/// What it costs to move output in each period, after the updates (section 2.2.4).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MarginalCosts {
    /// While each station meets its own commitment without trading. See [`OfferLadder::of_station`].
    pub separate: Vec<OfferLadder>,
    /// While the portfolio meets one commitment without trading.
    pub common: Vec<OfferLadder>,
    /// After the trades of [`Approach::CommonOptimised`], with the trading fee in the prices: the ladder to post. It
    /// is empty where the gate has closed.
    pub to_post: Vec<OfferLadder>,
}

pub(super) fn of(
    problem: &IntradayProblem,
    comparison: &Comparison,
    options: &SolveOptions,
) -> Result<MarginalCosts, IntradayError> {
    let (system, plan) = (problem.updated_system(), &comparison.plan);
    let best = &comparison.of(Approach::CommonOptimised).operation;
    if plan.schedule.horizon() != problem.horizon || system.simulate(&best.schedule).as_ref() != Ok(&best.simulation) {
        return Err(IntradayError::invalid("the comparison is that of another problem; use this problem's own"));
    }
    let sampled = sample(system, problem.horizon, false)?;
    let no_market: Vec<_> = problem.day_ahead.iter().map(|&price| Terms::around(price, DETERRENT)).collect();
    let pricing = |commitments, terms| Pricing { problem, sampled: &sampled, comparison, commitments, terms, options };
    let without_trading = |commitments| {
        let pricing = pricing(commitments, &no_market);
        let found = pricing.model(&sampled).relative_to(best.value).solve(options)?;
        pricing.ladders(&found.operation)
    };
    let (separate, common) = (without_trading(Commitments::Separate)?, without_trading(Commitments::Common)?);

    let terms = problem.terms();
    let mut to_post = pricing(Commitments::Common, &terms).ladders(best)?;
    to_post[..problem.closed()].fill(OfferLadder::default());
    for ladder in &mut to_post {
        ladder.up.iter_mut().for_each(|step| step.price += problem.trading_fee);
        ladder.down.iter_mut().for_each(|step| step.price -= problem.trading_fee);
    }
    Ok(MarginalCosts { separate, common, to_post })
}

struct Pricing<'a> {
    problem: &'a IntradayProblem,
    sampled: &'a SampledSystem,
    comparison: &'a Comparison,
    commitments: Commitments,
    terms: &'a [Terms],
    options: &'a SolveOptions,
}

/// Dual values in EUR/Mm³.
#[derive(Clone)]
struct WaterValues {
    /// By reservoir and period, with one more for water that arrives after the last.
    stored: Vec<Vec<f64>>,
    /// By station: the cost of using up its fixed quota of water.
    quota: Vec<f64>,
}

impl Pricing<'_> {
    fn model<'a>(&'a self, sampled: &'a SampledSystem) -> Model<'a> {
        Model::new(self.problem, self.problem.updated_system(), sampled)
            .keep_past(&self.comparison.of(Approach::Individual).operation)
            .commit(&self.comparison.plan, self.commitments, self.terms)
    }

    /// Where a pond just touches a limit, a little more water is worth less than a little less costs, and a solver
    /// may return anything between. Nudging the inflow each way gives both ends, and each step takes the cautious one.
    fn ladders(&self, operation: &Operation) -> Result<Vec<OfferLadder>, IntradayError> {
        let gained = match self.water_values(operation, NUDGE) {
            Ok(values) => values,
            Err(_) => self.water_values(operation, 0.0)?,
        };
        let lost = self.water_values(operation, -NUDGE).unwrap_or_else(|_| gained.clone());
        let ladder = |period| {
            let mut ladder = OfferLadder::default();
            for station in (0..self.sampled.stations.len()).filter(|_| period >= self.problem.begun()) {
                let (up, down) =
                    (self.cost(station, period, &lost, &gained), self.cost(station, period, &gained, &lost));
                ladder.up.extend(self.steps(operation, station, period, up, 1.0));
                ladder.down.extend(self.steps(operation, station, period, down, -1.0));
            }
            ladder.up.sort_by(|a, b| a.price.0.total_cmp(&b.price.0));
            ladder.down.sort_by(|a, b| b.price.0.total_cmp(&a.price.0));
            ladder
        };
        Ok((0..self.sampled.periods()).map(ladder).collect())
    }

    /// The duals with the units on and off as in `operation`.
    fn water_values(&self, operation: &Operation, nudge: f64) -> Result<WaterValues, Error> {
        let mut sampled = self.sampled.clone();
        let (scale, periods) = (sampled.mm3_per_m3s, sampled.periods());
        for reservoir in &mut sampled.reservoirs {
            reservoir.inflow_m3s.iter_mut().for_each(|inflow| *inflow += nudge);
        }
        let mut model = self.model(&sampled);
        for unit in 0..sampled.units.len() {
            for (period, &running) in operation.schedule.running(unit).iter().enumerate() {
                let (on, state) = (model.river.units().on(unit, period), f64::from(running));
                model.program.set_bounds(on, state, state);
                model.program.set_integer(on, false);
            }
        }
        let solution = model.program.solve_with_duals(self.options)?;
        let dual = |row| solution.dual(row).map(|dual| dual / scale).ok_or(Error::NoSolution(solution.status()));

        let system = self.problem.updated_system();
        let closing = system.value_function(self.problem.horizon.start()).marginal(operation.simulation.end_volumes());
        let mut values = WaterValues { stored: Vec::new(), quota: vec![0.0; sampled.stations.len()] };
        for (reservoir, closing) in closing.iter().enumerate() {
            let stored = (0..periods).map(|period| dual(model.river.water().row(reservoir, period)));
            values.stored.push(stored.chain([Ok(closing.0)]).collect::<Result<_, _>>()?);
        }
        for limit in model.river.water().limits() {
            match *limit {
                Limit::WaterUse { station, row } => values.quota[station] = dual(row)?,
                Limit::EndVolume { reservoir, row } => values.stored[reservoir][periods] -= dual(row)?,
                _ => {}
            }
        }
        Ok(values)
    }

    /// The value that water loses by passing a station.
    fn cost(&self, station: usize, period: usize, above: &WaterValues, below: &WaterValues) -> EurPerMm3 {
        let route = &self.sampled.stations[station];
        let downstream = route.to.map_or(0.0, |to| {
            let value =
                |(later, share): (usize, f64)| share * below.stored[to][(period + later).min(self.sampled.periods())];
            route.lag.shares().map(value).sum()
        });
        EurPerMm3(above.stored[route.from][period] - downstream + above.quota[station])
    }

    /// A station's steps up (`sign` 1) or down (−1), best first, as far as its limits allow.
    fn steps(
        &self,
        operation: &Operation,
        station: usize,
        period: usize,
        water: EurPerMm3,
        sign: f64,
    ) -> Vec<OfferStep> {
        let data = &self.sampled.stations[station];
        let fee = EurPerMwh(data.fee_eur_mwh(period, self.problem.day_ahead[period].0));
        let mut steps = Vec::new();
        for unit in data.units.clone().filter(|&unit| self.sampled.units[unit].available[period]) {
            let starts_unit = !operation.schedule.running(unit)[period];
            let output = operation.simulation.planned_power(unit)[period];
            let curve = self.sampled.units[unit].curve(period);
            let Some(pq) = &self.reachable(curve, (!starts_unit).then_some(output)) else { continue };
            let ladder = pq.ladder(water, output);
            let side = if sign > 0.0 { ladder.up } else { ladder.down };
            for step in side.into_iter().take(if starts_unit { 1 } else { usize::MAX }) {
                let start = if starts_unit { self.extra_start(operation, unit, period) } else { 0.0 };
                let price = step.cost + fee + EurPerMwh(start / (step.volume().0 * self.sampled.hours()));
                steps.push((flow_of(pq, step), OfferStep { station, volume: step.volume(), price, starts_unit }));
            }
        }
        steps.sort_by(|a, b| (sign * a.1.price.0).total_cmp(&(sign * b.1.price.0)));

        let mut room = self.room(operation, station, period, sign);
        let fitting = steps.into_iter().filter_map(|(flow, step)| {
            let share = if flow > 0.0 { (room / flow).clamp(0.0, 1.0) } else { 1.0 };
            (share == 1.0 || !step.starts_unit).then(|| {
                room -= share * flow;
                OfferStep { volume: step.volume * share, ..step }
            })
        });
        fitting.filter(|step| step.volume >= Mw(SMALLEST_STEP)).collect()
    }

    /// The curve that a unit's steps follow. Any part of a running unit's step may be traded, so its steps end at the
    /// forbidden zones.
    fn reachable(&self, curve: &UnitCurve, running_at: Option<Mw>) -> Option<PqCurve> {
        let Some(Mw(output)) = running_at else { return Some(curve.pq().clone()) };
        let distance = |&(low, high): &(f64, f64)| (low - output).max(output - high);
        let (low, high) = curve.ranges_mw().into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let range = curve.within(low, high)?;
        let smooth = self.problem.ladder_step.and_then(|step| SmoothCurve::new(range.pq()).in_steps(step).ok());
        Some(smooth.unwrap_or_else(|| range.pq().clone()))
    }

    /// Running a stopped unit for one period adds a start, unless it runs just before or just after.
    fn extra_start(&self, operation: &Operation, unit: usize, period: usize) -> f64 {
        let (running, data) = (operation.schedule.running(unit), &self.sampled.units[unit]);
        let before = period.checked_sub(1).map_or(data.running, |previous| running[previous]);
        if before || running.get(period + 1) == Some(&true) { 0.0 } else { data.start_cost_eur }
    }

    /// The m³/s by which the station's limits on flow and ramping, and the water at its intake, let discharge move.
    fn room(&self, operation: &Operation, station: usize, period: usize, sign: f64) -> f64 {
        let data = &self.sampled.stations[station];
        let flow = |period: usize| data.units.clone().map(|unit| operation.schedule.discharge(unit)[period].0).sum();
        let now: f64 = flow(period);
        let mut room = now - data.min_flow_m3s[period];
        if sign > 0.0 {
            let (intake, run) = (data.from, &operation.simulation);
            let stored = run.volumes(intake)[period].0 - self.sampled.reservoirs[intake].min_volume_mm3[period];
            room =
                (data.max_flow_m3s[period] - now).min(stored / self.sampled.mm3_per_m3s + run.spill(intake)[period].0);
        }
        let ramp = &data.max_change_m3s;
        let before = period.checked_sub(1).map(flow).or(data.flow_m3s).map(|flow| (flow, ramp[period]));
        let after = ramp.get(period + 1).map(|&ramp| (flow(period + 1), ramp));
        before.into_iter().chain(after).fold(room, |room, (other, ramp)| room.min(ramp + sign * (other - now)))
    }
}

fn flow_of(curve: &PqCurve, step: CostStep) -> f64 {
    let at = |power| curve.discharge_at(power).map_or(0.0, |flow| flow.0);
    (at(step.to) - at(step.from)).abs()
}
