//! What the bids were made from.

use crate::limits::{spillway, time};
use crate::{Table, grouped, percent};
use nordbid_core::{Horizon, Mm3};
use nordbid_optim::Problem;

/// Each reservoir's opening state and water value.
pub(super) fn reservoirs(problem: &Problem) -> Table {
    let (system, start) = (problem.system(), problem.bid_horizon().start());
    let (values, sampled) = (system.water_values(start), system.sample(problem.bid_horizon()));
    let row = |(index, value): (usize, &nordbid_core::EurPerMm3)| {
        let (lake, inflow) = (&system.reservoirs()[index], &sampled.reservoirs[index].inflow_m3s);
        [
            lake.name().to_owned(),
            grouped(lake.volume().0, 3),
            percent(lake.volume() / lake.max_volume().at(start), 0),
            grouped(inflow.iter().sum::<f64>() / inflow.len() as f64, 1),
            grouped(value.0, 0),
            grouped(value.0 / system.energy_to_sea(index, Mm3(1.0)).0, 2),
            spillway(lake),
        ]
    };
    let header =
        ["Reservoir", "Volume, Mm³", "Filling", "Mean inflow, m³/s", "Water value, EUR/Mm³", "EUR/MWh", "Spillway"];
    Table::new("Reservoirs as the day begins", header).rows(values.iter().enumerate().map(row))
}

/// Each unit's opening state and outages.
pub(super) fn units(problem: &Problem) -> Table {
    let (system, horizon) = (problem.system(), problem.bid_horizon());
    let sampled = system.sample(horizon);
    let row = |(index, unit): (usize, _)| {
        let unit: &nordbid_backtest::hydro::SampledUnit = unit;
        [
            system.unit_name(index),
            grouped(unit.pq.max().power.0, 1),
            if system.unit(index).running() { "running" } else { "stopped" }.to_owned(),
            outages(horizon, &unit.available),
        ]
    };
    Table::new("Units", ["Unit", "Capacity, MW", "As the day begins", "Outages"])
        .rows(sampled.units.iter().enumerate().map(row))
}

fn outages(horizon: Horizon, available: &[bool]) -> String {
    let periods: Vec<_> = horizon.periods().zip(available).collect();
    let out = periods.chunk_by(|a, b| a.1 == b.1).filter(|run| !run[0].1);
    let spans: Vec<String> =
        out.map(|run| format!("{} to {}", time(run[0].0.start()), time(run[run.len() - 1].0.end()))).collect();
    match spans.len() {
        0 => "none".into(),
        _ if !available.contains(&true) => "all day".into(),
        _ => spans.join(", "),
    }
}
