//! The mixed-integer program of a river on known prices, with or without commitments.

use super::terms::Terms;
use super::{IntradayError, IntradayProblem, Operation};
use crate::blocks::{Path, River};
use crate::{Error, Program, ProgramSolution, SolveOptions, Status};
use good_lp::{Expression, constraint, variable};
use nordbid_core::{Eur, M3s, Mw};
use nordbid_hydro::program::RiverProgram;
use nordbid_hydro::{HydroSystem, SampledSystem, Schedule};

/// A price in EUR/MWh that keeps a station on its schedule unless the water forces it off.
const PAST: f64 = 2e4;

/// Whether each station, pump and wind farm must meet its own commitment, or only their sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Commitments {
    Separate,
    Common,
}

/// A schedule, and how its search ended.
pub(super) struct Found {
    pub(super) operation: Operation,
    pub(super) status: Status,
    pub(super) tolerance: f64,
}

pub(super) struct Model<'a> {
    problem: &'a IntradayProblem,
    system: &'a HydroSystem,
    pub(super) sampled: &'a SampledSystem,
    pub(super) program: Program,
    pub(super) river: River,
}

impl<'a> Model<'a> {
    /// The river with all its output sold at the day-ahead price.
    ///
    /// Equations: Riddervold (5), Riddervold (6), Riddervold (7), Riddervold (8), Riddervold (9), Riddervold (10),
    /// Riddervold (11), Riddervold (12), Riddervold (13), Riddervold (14).
    pub(super) fn new(problem: &'a IntradayProblem, system: &'a HydroSystem, sampled: &'a SampledSystem) -> Self {
        let prices: Vec<f64> = problem.day_ahead.iter().map(|price| price.0).collect();
        let mut program = Program::new();
        let river = River::on_path(&mut program, &Path::new(system, sampled, &RiverProgram::new(sampled), &prices));
        program.add_objective(river.value());
        for (period, price) in prices.iter().enumerate() {
            program.add_objective(river.output(period).clone() * (price * sampled.hours()) - river.fees(period));
        }
        Self { problem, system, sampled, program, river }
    }

    /// The output of each station and then each pump, as in [`Operation::output`].
    fn outputs(&self, period: usize) -> Vec<Expression> {
        let power = |unit| self.river.units().power(unit, period);
        let stations = self.sampled.stations.iter().map(|station| station.units.clone().map(power).sum());
        let pumps = self.sampled.pumps.iter().enumerate();
        stations.chain(pumps.map(|(index, pump)| -pump.mw_per_m3s * self.river.water().pump(index, period))).collect()
    }

    /// Charges what closing each deviation from `plan` loses against the day-ahead price: Riddervold (15) with
    /// Riddervold (16) or Riddervold (17).
    pub(super) fn commit(mut self, plan: &Operation, commitments: Commitments, terms: &[Terms]) -> Self {
        for (period, terms) in terms.iter().enumerate() {
            let hydro =
                self.outputs(period).into_iter().zip(&plan.output).map(|(output, sold)| output - sold[period].0);
            let wind = self.problem.wind.iter().map(|farm| (farm.updated[period] - farm.forecast[period]).0.into());
            let deviations: Vec<Expression> = hydro.chain(wind).collect();
            let mut side = |levels: &mut dyn Iterator<Item = (f64, f64)>| {
                let mut sum = Expression::default();
                for (depth, loss) in levels {
                    let volume = self.program.add(variable().clamp(0, depth));
                    self.program.add_objective(-loss * self.sampled.hours() * volume);
                    sum += volume;
                }
                sum
            };
            let sold = side(&mut terms.sales.iter().map(|level| (level.depth, terms.day_ahead - level.income())));
            let bought = side(&mut terms.purchases.iter().map(|level| (level.depth, level.outlay() - terms.day_ahead)));
            let net: Expression = deviations.iter().sum();
            self.program.constrain(constraint!(sold.clone() - bought == net));
            if commitments == Commitments::Separate {
                // Every party's surplus is sold, and so, by the row above, every party's deficit is bought.
                let mut surpluses = Expression::default();
                for deviation in deviations {
                    let surplus = self.program.add(variable().min(0));
                    self.program.constrain(constraint!(surplus >= deviation));
                    surpluses += surplus;
                }
                self.program.constrain(constraint!(sold >= surpluses));
            }
        }
        self
    }

    /// Charges `price` for each MWh by which a station or pump leaves `operation` in the first `periods` periods.
    pub(super) fn hold(mut self, operation: &Operation, periods: usize, price: f64) -> Self {
        for period in 0..periods {
            for (output, wanted) in self.outputs(period).into_iter().zip(&operation.output) {
                let [over, under] = [(); 2].map(|()| self.program.add(variable().min(0)));
                self.program.constrain(constraint!(output - over + under == wanted[period].0));
                self.program.add_objective((over + under) * (-price * self.sampled.hours()));
            }
        }
        self
    }

    /// Keeps to `operation` in the periods that have begun when the updates arrive.
    pub(super) fn keep_past(self, operation: &Operation) -> Self {
        let begun = self.problem.begun();
        self.hold(operation, begun, PAST)
    }

    /// Measures the objective from `reference`, so that the gap is a share of the cost and not of the day's income.
    pub(super) fn relative_to(mut self, reference: Eur) -> Self {
        self.program.add_objective(-reference.0);
        self
    }

    /// Where wasting water pays, segments fill out of order. They are ordered there, and the search is repeated.
    pub(super) fn solve(mut self, options: &SolveOptions) -> Result<Found, IntradayError> {
        let mut ordered = Vec::new();
        loop {
            let solution = self.program.solve(options)?;
            let Some(objective) = solution.objective() else { return Err(self.failure(solution.status(), options)) };
            let mut wasteful = self.river.units().wasteful(&solution);
            wasteful.retain(|cell| !ordered.contains(cell));
            if wasteful.is_empty() {
                let tolerance = solution.bound().map_or(f64::INFINITY, |bound| bound - objective);
                return Ok(Found { operation: self.replay(&solution)?, status: solution.status(), tolerance });
            }
            // The waste would only move to the unit's other periods.
            for (_, unit) in wasteful {
                for period in 0..self.sampled.periods() {
                    if !ordered.contains(&(period, unit)) {
                        self.river.units().order_segments(&mut self.program, unit, period);
                        ordered.push((period, unit));
                    }
                }
            }
        }
    }

    /// Any deviation can be settled, so only the river's own limits can conflict. They are missed least, and the
    /// earliest miss is named.
    fn failure(mut self, status: Status, options: &SolveOptions) -> IntradayError {
        let limits = if status == Status::Infeasible { self.river.water().limits() } else { &[] };
        self.program.clear_objective();
        let misses: Vec<Expression> = limits.iter().map(|limit| limit.soften(&mut self.program)).collect();
        self.program.add_objective(-misses.iter().sum::<Expression>());
        let solution = self.program.solve(options).ok().filter(|_| !misses.is_empty());
        let missed = limits.iter().zip(&misses).filter_map(|(limit, miss)| {
            Some((limit.describe(self.system, self.sampled), solution.as_ref()?.value(miss)))
                .filter(|&(_, miss)| miss > 1e-6)
        });
        let Some((limit, miss)) = missed.min_by_key(|(limit, _)| limit.period) else {
            return Error::NoSolution(status).into();
        };
        let inflow = if std::ptr::eq(self.system, &self.problem.system) { "forecast" } else { "updated" };
        IntradayError::invalid(format!(
            "with the {inflow} inflow, {} misses {} by {:.4} {} in the period from {}; ease that limit or the ones \
             that it competes with",
            limit.subject,
            limit.key,
            miss * limit.scale,
            limit.unit,
            self.problem.horizon.slice(limit.period..limit.period + 1).start(),
        ))
    }

    /// Everything that is reported comes from the simulator, which shares no code with the program.
    fn replay(&self, solution: &ProgramSolution) -> Result<Operation, IntradayError> {
        let (system, sampled, schedule) = (self.system, self.sampled, self.schedule(solution));
        let simulation = system.simulate(&schedule).map_err(|error| Error::Contradicted(error.to_string()))?;
        if let Some(violation) = simulation.violations().first() {
            return Err(Error::Contradicted(format!("{violation:?}")).into());
        }
        let power = |station, period| system.units_of(station).map(|unit| simulation.planned_power(unit)[period]).sum();
        let stations =
            (0..sampled.stations.len()).map(|station| (0..sampled.periods()).map(|t| power(station, t)).collect());
        let pumps =
            (0..sampled.pumps.len()).map(|pump| simulation.pump_power(pump).iter().map(|&load| -load).collect());
        let output: Vec<Vec<Mw>> = stations.chain(pumps).collect();

        let mut value = simulation.water_value_change() - simulation.start_cost() - simulation.spill_penalty();
        value -= simulation.shortfall_cost();
        for (party, output) in output.iter().enumerate() {
            for (period, (power, price)) in output.iter().zip(&self.problem.day_ahead).enumerate() {
                let fee = match party.checked_sub(sampled.stations.len()) {
                    Some(pump) => -sampled.pumps[pump].fee_eur_mwh,
                    None => sampled.stations[party].fee_eur_mwh(period, price.0),
                };
                value += Eur(power.0 * sampled.hours() * (price.0 - fee));
            }
        }
        Ok(Operation { schedule, simulation, output, value })
    }

    fn schedule(&self, solution: &ProgramSolution) -> Schedule {
        let (units, water, sampled) = (self.river.units(), self.river.water(), self.sampled);
        let mut schedule = Schedule::new(self.system, self.problem.horizon);
        let flow = |amount: f64| M3s(amount.max(0.0));
        for period in 0..sampled.periods() {
            for unit in 0..sampled.units.len() {
                let running = solution.value(units.on(unit, period)) > 0.5;
                let discharge = if running { solution.value(units.discharge(unit, period)) } else { 0.0 };
                schedule.set_discharge(unit, period, flow(discharge));
                schedule.set_running(unit, period, running);
            }
            for reservoir in 0..sampled.reservoirs.len() {
                schedule.set_spill(reservoir, period, flow(solution.value(water.spill(reservoir, period))));
            }
            for bypass in 0..sampled.bypasses.len() {
                schedule.set_bypass(bypass, period, flow(solution.value(water.bypass(bypass, period))));
            }
            for pump in 0..sampled.pumps.len() {
                schedule.set_pumping(pump, period, flow(solution.value(water.pump(pump, period))));
            }
        }
        schedule
    }
}
