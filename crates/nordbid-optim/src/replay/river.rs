//! A leaf's decisions, put through the simulator.

use nordbid_core::{Horizon, M3s};
use nordbid_hydro::{HydroSystem, Limit, Part, Schedule, Simulation, Violation};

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
        self.spill
            .indexed_iter()
            .for_each(|((period, reservoir), &flow)| schedule.set_spill(reservoir, period, M3s(flow)));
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
    // In the look-ahead a unit may run for part of a period, so its mean discharge may be under its minimum.
    let is_part_time =
        |v: &Violation| v.period >= bid_periods && matches!((v.part, v.limit), (Part::Unit(_), Limit::MinFlow));
    if let Some(violation) = simulation.violations().iter().find(|violation| !is_part_time(violation)) {
        return Err(violation.describe(system));
    }
    for ((period, unit), power) in own.power.indexed_iter_mut() {
        let (data, on, flow) = (&problem.plant().units[unit], own.on[[period, unit]], own.discharge[[period, unit]]);
        let fault = |what: String| Err(format!("unit {:?} in period {} {what}", data.name, period + 1));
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
        } else {
            let line = |ends: &[[f64; 2]]| {
                on * ends[0][1] + (flow - on * ends[0][0]) * (ends[1][1] - ends[0][1]) / (ends[1][0] - ends[0][0])
            };
            let most = data.hull.windows(2).map(line).fold(on * data.max_power(), f64::min);
            if *power > most + TOLERANCE || flow < on * data.hull[0][0] - TOLERANCE || on > 1.0 + 1e-6 {
                return fault(format!("is planned at {power} MW for a share {on} of the time, on {flow} m³/s"));
            }
        }
    }
    own.spill.indexed_iter_mut().for_each(|((period, reservoir), flow)| *flow = simulation.spill(reservoir)[period].0);
    Ok((schedule, simulation))
}

/// The simulator's own count knows nothing of free starts in the look-ahead, or of wrapping round.
pub(super) fn start_costs(problem: &Problem, own: &LeafDecisions) -> f64 {
    let periods = problem.bid_periods();
    let costs = problem.plant().units.iter().enumerate().map(|(unit, data)| {
        let runs = |period: usize| own.on[[period, unit]] > 0.5;
        let at_first = if problem.wraps_starts() { runs(periods - 1) } else { data.running };
        let starts = (0..periods).filter(|&period| runs(period) && !period.checked_sub(1).map_or(at_first, runs));
        starts.count() as f64 * data.start_cost
    });
    costs.sum()
}
