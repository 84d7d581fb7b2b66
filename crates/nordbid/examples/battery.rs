//! Adds a battery to the two-stage model, so that river and battery share one bid.

#![allow(clippy::print_stdout, reason = "an example shows its result")]

use nordbid::core::{EurPerMm3, EurPerMwh, Horizon, Mm3, Mw, Resolution, Scenario, ScenarioTree};
use nordbid::hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit, WaterValue};
use nordbid::market::Rules;
use nordbid::optim::good_lp::{Expression, constraint, variable};
use nordbid::optim::{DayAhead, Model, Problem, SolveOptions, price_points};

const POWER_MW: f64 = 10.0;
const ENERGY_MWH: f64 = 8.0;
/// The share of the energy bought that comes back.
const EFFICIENCY: f64 = 0.8;
const WEAR_EUR_MWH: f64 = 5.0;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let value = WaterValue::PerVolume(EurPerMm3(10_000.0).into());
    let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 72.0]])?);
    let system = HydroSystem::builder()
        .reservoir(Reservoir::new("Lake", Mm3(100.0), Mm3(50.0)).with_water_value(value))
        .station(Station::new("Falls", "Lake").with_unit(unit))
        .build()?;
    let horizon = Horizon::new("2017-11-14T05:00:00Z".parse()?, Resolution::Hour, 2)?;
    let tree =
        ScenarioTree::new(horizon, vec![Scenario::new(0.5, vec![10.0, 60.0]), Scenario::new(0.5, vec![30.0, 30.0])])?;
    let rules = Rules::nordpool_2017();
    let points = price_points::given([10.0, 30.0, 60.0].map(EurPerMwh), rules);
    let problem = Problem::builder(system, tree, rules).day_ahead(DayAhead::new(points)).build()?;

    let hours = horizon.period_hours().0;
    let mut model = Model::with_room(&problem, Mw(POWER_MW), Mw(POWER_MW))?;
    for leaf in 0..problem.tree().leaf_count() {
        let mut stored = Expression::from(0);
        for period in 0..horizon.len() {
            let charge = model.add(variable().clamp(0, POWER_MW).name("charge"));
            let discharge = model.add(variable().clamp(0, POWER_MW).name("discharge"));
            let level = model.add(variable().clamp(0, ENERGY_MWH).name("level"));
            model.constrain(constraint!(level == stored + hours * (EFFICIENCY * charge - discharge)));
            model.add_output(leaf, period, discharge - charge);
            model.add_profit(leaf, -WEAR_EUR_MWH * hours * discharge);
            stored = level.into();
        }
    }

    let options = SolveOptions::new();
    let alone = problem.solve(&options)?.into_solution()?.profit();
    let together = model.solve(&options)?.into_solution()?.profit();
    println!("The river earns {alone:.2} alone, and {together:.2} with the battery.");
    // In one scenario of two, 10 MWh bought at 10 EUR/MWh come back as 8 MWh sold at 60, less the wear.
    assert!(((together - alone).0 - 0.5 * (8.0 * 55.0 - 100.0)).abs() < 0.01);
    Ok(())
}
