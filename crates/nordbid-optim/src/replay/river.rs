//! A leaf's decisions, put through the simulator.

use nordbid_core::{Horizon, M3s};
use nordbid_hydro::program::Quantity;
use nordbid_hydro::{HydroSystem, Limit, Part, Schedule, Simulation, Spillway, Violation};

use super::TOLERANCE;
use crate::Problem;
use crate::draft::LeafDecisions;

impl LeafDecisions {
    /// The flows, as the simulator takes them.
    pub(crate) fn schedule(&self, system: &HydroSystem, horizon: Horizon) -> Schedule {
        let mut schedule = Schedule::new(system, horizon);
        for ((period, unit), &flow) in self.discharge.indexed_iter() {
            schedule.set_discharge(unit, period, M3s(flow));
            schedule.set_running(unit, period, self.on[[period, unit]] > 0.0 || flow > 0.0);
        }
        for ((period, reservoir), &flow) in self.spill.indexed_iter() {
            // Nobody decides what overflows, so that is left to the simulator.
            if system.reservoirs()[reservoir].spillway() == Spillway::Gated {
                schedule.set_spill(reservoir, period, M3s(flow));
            }
        }
        self.bypass.indexed_iter().for_each(|((period, bypass), &flow)| schedule.set_bypass(bypass, period, M3s(flow)));
        self.pump.indexed_iter().for_each(|((period, pump), &flow)| schedule.set_pumping(pump, period, M3s(flow)));
        schedule
    }
}

/// Simulates the flows, checks every limit and output, and replaces outputs and spill by the simulator's.
pub(super) fn simulate(problem: &Problem, own: &mut LeafDecisions) -> Result<(Schedule, Simulation), String> {
    let (system, bid_periods) = (problem.system(), problem.bid_periods());
    let schedule = own.schedule(system, problem.tree().horizon());
    let simulation = system.simulate(&schedule).map_err(|error| error.to_string())?;
    if let Some(violation) = simulation.violations().iter().find(|violation| !is_allowed(problem, violation)) {
        return Err(violation.describe(system));
    }
    check_own_limits(problem, &schedule, &simulation)?;
    for ((period, unit), power) in own.power.indexed_iter_mut() {
        let (data, on, flow) = (&problem.river().units[unit], own.on[[period, unit]], own.discharge[[period, unit]]);
        let fault = |what: String| Err(format!("unit {:?} in period {} {what}", system.unit_name(unit), period + 1));
        if period < bid_periods {
            let simulated = simulation.planned_power(unit)[period].0;
            if (simulated - *power).abs() > TOLERANCE || on != f64::from(u8::from(schedule.running(unit)[period])) {
                return fault(format!(
                    "is planned at {power} MW with on = {on}, and its discharge gives {simulated} MW"
                ));
            }
            let within = |span: &&std::ops::Range<usize>| span.contains(&period);
            if problem.sub_periods().iter().find(within).is_some_and(|span| own.on[[span.start, unit]] != on) {
                return fault("starts or stops within a sub-period".into());
            }
            *power = simulated;
        } else if !can_average(data.curve(period).pq().as_m3s_mw(), on, flow, *power) {
            return fault(format!("is planned at {power} MW for a share {on} of the time, on {flow} m³/s"));
        }
    }
    own.spill.indexed_iter_mut().for_each(|((period, reservoir), flow)| *flow = simulation.spill(reservoir)[period].0);
    Ok((schedule, simulation))
}

fn is_allowed(problem: &Problem, broken: &Violation) -> bool {
    // In the look-ahead a unit may share its time among outputs, so its mean need not be one that it can run at.
    let is_of_a_mean = matches!(
        (broken.part, broken.limit),
        (Part::Unit(_), Limit::MinFlow | Limit::ForbiddenZone) | (Part::Station(_), Limit::MinPower)
    );
    let tolerance = if broken.limit == Limit::MinVolume { 1e-5 } else { 1e-4 };
    let conceded = problem.concessions().and_then(|all| all.get(&(broken.part, broken.limit, broken.period)));
    (is_of_a_mean && broken.period >= problem.bid_periods())
        || conceded.is_some_and(|amount| broken.excess <= amount + tolerance)
}

/// Whether a unit that runs on a curve for a share `on` of a period can have this mean discharge and output.
fn can_average(curve: &[[f64; 2]], on: f64, flow: f64, power: f64) -> bool {
    let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
    for (index, from) in curve.iter().enumerate().filter(|(_, from)| on * from[0] <= flow + TOLERANCE) {
        for to in curve[index + 1..].iter().filter(|to| on * to[0] >= flow - TOLERANCE) {
            let chord = on * from[1] + (flow - on * from[0]) * (to[1] - from[1]) / (to[0] - from[0]);
            (least, most) = (least.min(chord), most.max(chord));
        }
    }
    on <= 1.0 + 1e-6 && (least - TOLERANCE..=most + TOLERANCE).contains(&power)
}

fn check_own_limits(problem: &Problem, schedule: &Schedule, simulation: &Simulation) -> Result<(), String> {
    let amount = |quantity: Quantity| match quantity {
        Quantity::Discharge { unit, step } => schedule.discharge(unit)[step].0,
        Quantity::Pumping { pump, step } => schedule.pumping(pump)[step].0,
        Quantity::Bypass { bypass, step } => schedule.bypass(bypass)[step].0,
        Quantity::Spill { reservoir, step } => simulation.spill(reservoir)[step].0,
        Quantity::Volume { reservoir, step } => simulation.volumes(reservoir)[step].0,
        Quantity::Closing { reservoir } => simulation.end_volumes()[reservoir].0,
        _ => f64::NAN,
    };
    for (index, limit) in problem.limits().iter().enumerate() {
        let sum: f64 = limit.terms().iter().map(|&(quantity, factor)| factor * amount(quantity)).sum();
        let slack = TOLERANCE * problem.limit_scale(index);
        if !(limit.range().start() - slack..=limit.range().end() + slack).contains(&sum) {
            return Err(format!("limit {:?} comes to {sum}, outside {:?}", limit.name(), limit.range()));
        }
    }
    Ok(())
}

/// The simulator's own count knows nothing of free starts in the look-ahead, or of wrapping round.
pub(super) fn start_costs(problem: &Problem, own: &LeafDecisions) -> f64 {
    let periods = problem.bid_periods();
    let costs = problem.river().units.iter().enumerate().map(|(unit, data)| {
        let runs = |period: usize| own.on[[period, unit]] > 0.5;
        let at_first = if problem.wraps_starts() { runs(periods - 1) } else { data.running };
        let starts = (0..periods).filter(|&period| runs(period) && !period.checked_sub(1).map_or(at_first, runs));
        starts.count() as f64 * data.start_cost_eur
    });
    costs.sum()
}
