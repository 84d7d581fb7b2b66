//! The fifteen stations of Skellefteälven, from `skelleftealven_plantdata.csv`. The benchmarks use this too.

use nordbid::core::{Eur, M3s, Mm3, SignedDuration};
use nordbid::hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit};

/// The file gives each station's capacity, greatest discharge, storage, mean flow, destinations and travel times.
/// It has no curves, levels or start costs, so these are assumed:
///
/// - One unit per station. Its best point is at 75 % of the greatest discharge; at 30 %, its minimum, it is 90 % as
///   efficient, and at full discharge 97 %.
/// - Every reservoir starts half full, and its own inflow is its mean flow less that of the stations just above.
/// - A start costs 4 EUR per MW of capacity.
pub(crate) fn river(text: &str) -> HydroSystem {
    let (header, body) = text.split_once('\n').unwrap();
    let rows: Vec<Vec<&str>> = body.lines().map(|line| line.split(',').collect()).collect();
    let number = |row: &[&str], name: &str| {
        row[header.split(',').position(|column| column == name).unwrap()].parse::<f64>().unwrap()
    };
    // Destinations are row numbers from 1, with 0 for the sea.
    let below = |row: &[&str], name: &str| (number(row, name) as usize).checked_sub(1).map(|index| rows[index][0]);
    let minutes = |row: &[&str], name: &str| SignedDuration::from_mins(number(row, name) as i64);

    let mut parts = HydroSystem::builder();
    for row in &rows {
        let (name, power, flow, storage) =
            (row[0], number(row, "Hmax"), number(row, "Qtotmax"), number(row, "Mmax") * 0.0036);
        let from_above: f64 =
            rows.iter().filter(|above| below(above, "Qned") == Some(name)).map(|above| number(above, "w")).sum();
        let reservoir = Reservoir::new(name, Mm3(storage), Mm3(storage / 2.0))
            .with_inflow(M3s(number(row, "w") - from_above))
            .with_spill_delay(minutes(row, "Rs"));
        let points = [(0.3, 0.9), (0.75, 1.0), (1.0, 0.97)]
            .map(|(load, efficiency)| [load * flow, load * power * efficiency / 0.97]);
        let unit = Unit::new("G1", PqCurve::from_m3s_mw(points).unwrap()).with_start_cost(Eur(4.0 * power));
        let station = Station::new(name, name).with_delay(minutes(row, "Rq")).with_unit(unit);
        parts = parts
            .reservoir(below(row, "Sned").into_iter().fold(reservoir, Reservoir::with_spill_to))
            .station(below(row, "Qned").into_iter().fold(station, Station::with_to));
    }
    parts.build().unwrap()
}
