//! What water is worth after a fitted season, so that its end neither empties the lakes nor fills them.
//!
//! At a lake's normal filling for the time of year, water is worth the price above which the stations below it can
//! just use a mean year's inflow. It is worth more in an emptier lake, and less in a fuller one.

use nordbid_core::Mm3;
use nordbid_hydro::HydroSystem;

use super::mean;
use crate::{MM3_PER_M3S_WEEK, Season, WEEK_HOURS};

/// The rows of each table.
const STEPS: usize = 10;
/// The share by which the value rises as a lake falls by its whole range. More holds the last weeks' levels closer to
/// normal.
const STEEPNESS: f64 = 1.0;

/// By reservoir, each volume and the value from there up.
pub(super) fn tables(system: &HydroSystem, season: &Season) -> Vec<Vec<(f64, f64)>> {
    let count = system.reservoirs().len();
    let year = &season.weeks[season.weeks.len() - 52..];
    let own = |reservoir: usize| -> Vec<f64> {
        year.iter().map(|week| week.inflow.iter().map(|o| o.probability * o.flows_m3s[reservoir]).sum()).collect()
    };
    let own: Vec<Vec<f64>> = (0..count).map(own).collect();
    let mut through: Vec<f64> = own.iter().map(|weeks| mean(weeks.iter().copied())).collect();
    let stations =
        |reservoir| (0..system.stations().len()).filter(move |&at| system.station_route(at).from == reservoir);
    let capacity = |station: usize| system.discharge_capacity(station).0;
    let largest = |reservoir| stations(reservoir).max_by(|&a, &b| capacity(a).total_cmp(&capacity(b)));
    let below =
        |reservoir| largest(reservoir).map_or(system.spill_route(reservoir).to, |at| system.station_route(at).to);
    for &reservoir in system.upstream_first() {
        below(reservoir).into_iter().for_each(|below| through[below] += through[reservoir]);
    }
    let prices = price_duration(season);
    let mut normal_values = vec![0.0; count];
    for &reservoir in system.upstream_first().iter().rev() {
        let here = largest(reservoir).map_or(0.0, |station| {
            let running = through[reservoir] / stations(reservoir).map(capacity).sum::<f64>();
            let price = prices.iter().find(|(share, _)| *share >= running).map_or(0.0, |step| step.1.max(0.0));
            price * system.station_energy(station, Mm3(1.0)).0
        });
        normal_values[reservoir] = here + below(reservoir).map_or(0.0, |below| normal_values[below]);
    }
    let end = season.start.plus_days(7 * season.weeks.len() as i64).start();
    let table = |(reservoir, part): (usize, &nordbid_hydro::Reservoir)| {
        let (least, full) = (part.min_volume().at(end).0, part.max_volume().at(end).0);
        let normal = normal_filling(&own[reservoir], full - least);
        let row = |step: usize| {
            let (from, middle) = (step as f64 / STEPS as f64, (step as f64 + 0.5) / STEPS as f64);
            (least + from * (full - least), normal_values[reservoir] * (1.0 + STEEPNESS * (normal - middle)))
        };
        (0..if full > least { STEPS } else { 1 }).map(row).collect()
    };
    system.reservoirs().iter().enumerate().map(table).collect()
}

/// The last year's prices from the highest down, each after the share of the time that is at least as dear.
fn price_duration(season: &Season) -> Vec<(f64, f64)> {
    let mut steps = Vec::new();
    for (week, odds) in season.weeks.iter().rev().zip(season.level_odds().iter().rev()).take(52) {
        for (prices, odds) in week.prices.iter().zip(odds) {
            steps.extend(season.block_hours.iter().zip(prices).map(|(hours, &price)| (odds * hours, price)));
        }
    }
    steps.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut share = 0.0;
    for step in &mut steps {
        share += step.0 / (52.0 * WEEK_HOURS);
        step.0 = share;
    }
    steps
}

/// The filling after a year of these weekly inflows and an even release, when the year's swing is centred in the lake.
fn normal_filling(inflow_m3s: &[f64], room_mm3: f64) -> f64 {
    let release = mean(inflow_m3s.iter().copied());
    let (mut stored, mut lowest, mut highest) = (0.0, 0.0, 0.0);
    for inflow in inflow_m3s {
        stored += (inflow - release) * MM3_PER_M3S_WEEK;
        (lowest, highest) = (f64::min(lowest, stored), f64::max(highest, stored));
    }
    0.5 - (lowest + highest) / 2.0 / room_mm3.max(highest - lowest).max(1e-9)
}
