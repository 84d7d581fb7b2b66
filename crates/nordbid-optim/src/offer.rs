//! What a river offers at marginal cost, with no regard to starts or storage limits.

use nordbid_core::{EurPerMwh, Horizon, Mw};
use nordbid_hydro::HydroSystem;
use nordbid_market::Rules;

use crate::plant::{Plant, Route, UnitData};
use crate::{Error, Reserve};

/// For each period, the steps of the river's supply at marginal cost: (price, further MW), by rising price.
///
/// A unit enters at its best point, at the average cost there, and goes on segment by segment. Prices include the
/// feed-in fee and are held within the rules' limits, but are not rounded. Output that a minimum flow forces is offered
/// at the floor. With `reserve`, each unit leaves room for its least band. Pumps are left out.
///
/// # Errors
///
/// If the horizon is empty.
pub fn marginal_cost_offer(
    system: &HydroSystem,
    horizon: Horizon,
    rules: Rules,
    reserve: Option<Reserve>,
) -> Result<Vec<Vec<(EurPerMwh, Mw)>>, Error> {
    let plant = Plant::new(system, horizon, reserve.is_some())?;
    let legal =
        |(price, power): (f64, f64)| (EurPerMwh(price.clamp(rules.min_price().0, rules.max_price().0)), Mw(power));
    Ok((0..plant.periods).map(|period| unit_steps(&plant, period).into_iter().map(legal).collect()).collect())
}

/// The steps of units and pumps. Under the lowest, the pumps run at full load.
pub(crate) fn steps(plant: &Plant, period: usize) -> Vec<(f64, f64)> {
    let pumps = plant.pumps.iter().filter(|pump| pump.max[period] > 0.0 && pump.mw_per_m3s > 0.0);
    let stops =
        pumps.map(|pump| (-water_cost(plant, pump.route) / pump.mw_per_m3s, pump.max[period] * pump.mw_per_m3s));
    unit_steps(plant, period).into_iter().chain(stops).collect()
}

/// The distinct prices of the steps of the first `periods`.
pub(crate) fn step_prices(plant: &Plant, periods: usize) -> Vec<f64> {
    let steps = (0..periods).flat_map(|period| steps(plant, period));
    let mut prices: Vec<f64> = steps.map(|(price, _)| price).filter(|price| price.is_finite()).collect();
    prices.sort_by(f64::total_cmp);
    prices.dedup();
    prices
}

/// The value that 1 m³/s loses in an hour by taking a route, at the opening volumes plus inflow.
fn water_cost(plant: &Plant, route: Route) -> f64 {
    let value = |reservoir: usize| {
        let binding = plant.cut_sets.iter().filter_map(|cuts| cuts.iter().min_by(|a, b| a.offset.total_cmp(&b.offset)));
        let slopes = binding.flat_map(|cut| &cut.slopes).filter(|&&(index, _)| index == reservoir);
        plant.reservoirs[reservoir].value + slopes.map(|&(_, slope)| slope).sum::<f64>()
    };
    (value(route.from) - route.to.map_or(0.0, value)) * plant.mm3_per_flow / plant.hours
}

fn unit_steps(plant: &Plant, period: usize) -> Vec<(f64, f64)> {
    let mut steps = Vec::new();
    for station in &plant.stations {
        let cost = water_cost(plant, station.route);
        // (m³/s per MW, m³/s) of each move, with the forced ones first.
        let mut moves: Vec<(f64, [f64; 2])> = Vec::new();
        let mut forced = station.min_flow[period];
        for unit in plant.units[station.units.clone()].iter().filter(|unit| unit.available[period]) {
            let points = usable_points(unit);
            let mut at = [0.0, 0.0];
            loop {
                let mut higher = points.iter().filter(|point| point[1] > at[1]);
                let use_of = |to: &[f64; 2]| (to[0] - at[0]) / (to[1] - at[1]);
                let next = if forced > 0.0 {
                    higher.next()
                } else {
                    higher.rev().min_by(|a, b| use_of(a).total_cmp(&use_of(b)))
                };
                let Some(next) = next else { break };
                moves.push((
                    if forced > 0.0 { f64::NEG_INFINITY } else { use_of(next) },
                    [next[0] - at[0], next[1] - at[1]],
                ));
                forced -= next[0] - at[0];
                at = *next;
            }
        }
        moves.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut flow_left, mut price) = (station.max_flow[period], f64::NEG_INFINITY);
        for (water_use, [flow, power]) in moves {
            if flow > flow_left + 1e-9 {
                break;
            }
            flow_left -= flow;
            if water_use.is_finite() {
                // The fee rises with the price, so the price that breaks even solves p = cost + fixed + rate × p.
                price = price.max((cost * water_use + station.fixed_fee) / (1.0 - station.loss_rate[period]));
            }
            steps.push((price, power));
        }
    }
    steps.sort_by(|a, b| a.0.total_cmp(&b.0));
    steps
}

/// The unit's PQ points, cut to the outputs at which it can hold its least band.
fn usable_points(unit: &UnitData) -> Vec<[f64; 2]> {
    let band = unit.band.map_or(0.0, |(least, _)| least);
    let (low, high) = (unit.min_power() + band, unit.max_power() - band);
    let mut points = Vec::new();
    for ends in unit.pq.windows(2).filter(|ends| low <= high && ends[1][1] >= low && ends[0][1] <= high) {
        let flow_at =
            |power: f64| ends[0][0] + (ends[1][0] - ends[0][0]) * (power - ends[0][1]) / (ends[1][1] - ends[0][1]);
        points.extend([ends[0][1].max(low), ends[1][1].min(high)].map(|power| [flow_at(power), power]));
    }
    points
}
