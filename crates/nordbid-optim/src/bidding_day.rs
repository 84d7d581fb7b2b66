//! The day on which the bids are made, whose schedule is already fixed.

use good_lp::constraint;
use nordbid_core::{Horizon, Mw, Scenario, ScenarioTree};
use nordbid_hydro::HydroSystem;
use nordbid_market::Rules;

use crate::{DayAhead, Error, Model, Problem, SolveOptions, price_points};

const KEY: &str = "bidding_day.output_mw";

/// The system as it will stand once a known schedule has been run: Bringedal (22).
///
/// Bids are made at noon, and the rest of that day's output is settled. `output` has a row for each unit, with its
/// power in each period of `horizon`. Pumps stand still, and spill and bypass are those that keep most value.
///
/// # Errors
///
/// If `output` has the wrong shape, a unit cannot give its output, or the river cannot supply the water.
pub fn after_bidding_day(system: &HydroSystem, horizon: Horizon, output: &[Vec<Mw>]) -> Result<HydroSystem, Error> {
    let refuse = |error: &dyn std::fmt::Display| Error::setting(KEY, error.to_string());
    if horizon.is_empty() || output.len() != system.units().len() || output.iter().any(|row| row.len() != horizon.len())
    {
        return Err(refuse(&"give every unit the same number of values, and at least one"));
    }
    // End volumes and water uses belong to the horizon that follows.
    let free = system.to_builder().map_reservoirs(|r| r.with_end_volume(None)).map_stations(|s| s.with_water_use(None));
    let free = free.build().map_err(|error| refuse(&error))?;
    let tree = ScenarioTree::new(horizon, vec![Scenario::new(1.0, vec![0.0; horizon.len()])])
        .map_err(|error| refuse(&error))?;
    let rules = Rules::nordpool_2026();
    let problem = Problem::builder(free.clone(), tree, rules).day_ahead(DayAhead::new(price_points::given([], rules)));
    let mut model = Model::new(&problem.imbalance_penalty(Default::default()).build()?)?;
    let sampled = system.sample(horizon);
    for (unit, powers) in output.iter().enumerate() {
        for (period, (&power, start)) in powers.iter().zip(horizon.periods()).enumerate() {
            let available = system.unit(unit).available().at(start.start()) || power == Mw::ZERO;
            let Some(flow) =
                sampled.units[unit].curve(period).pq().discharge_at(power).filter(|_| available && power.is_finite())
            else {
                let name = system.unit_name(unit);
                return Err(refuse(&format!(
                    "unit {name:?} cannot give {power} at {start}; give 0, or an output on its PQ curve"
                )));
            };
            let units = model.river(0).units();
            let fixed = [units.power(unit, period).eq(power.0), units.discharge(unit, period).eq(flow.0)];
            fixed.into_iter().for_each(|constraint| model.constrain(constraint));
        }
    }
    for period in 0..horizon.len() {
        for pump in 0..system.pumps().len() {
            model.constrain(constraint!(model.river(0).water().pump(pump, period) == 0));
        }
    }
    let solution = model.solve(&SolveOptions::new().with_gap(0.0))?.into_solution()?;
    let simulation = free.simulate(solution.plan().leaves()[0].schedule()).map_err(|error| refuse(&error))?;
    system.with_state(simulation.end_state()).map_err(|error| refuse(&error))
}
