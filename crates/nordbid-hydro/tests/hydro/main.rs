//! The physics and water values of river systems, against hand calculations and on random networks.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod curves;
mod marginal;
mod properties;
mod simulator;
mod validation;
mod values;

use nordbid_core::{Horizon, Mm3, Resolution, SignedDuration, Timestamp};
use nordbid_hydro::testing::SERIES_START;
use nordbid_hydro::{HydroSystem, HydroSystemBuilder, PqCurve, Reservoir, Station, Unit};

fn curve(points: &[[f64; 2]]) -> PqCurve {
    PqCurve::from_m3s_mw(points.iter().copied()).unwrap()
}

/// Gives `mw_per_m3s` all the way from 10 to 50 m³/s.
fn flat_unit(mw_per_m3s: f64) -> Unit {
    Unit::new("G1", curve(&[[10.0, 10.0 * mw_per_m3s], [50.0, 50.0 * mw_per_m3s]]))
}

/// Upper feeds Lower through Top (500 MWh/Mm³) in 90 minutes, and Lower the sea through Bottom (250 MWh/Mm³).
fn cascade() -> HydroSystemBuilder {
    let top = Station::new("Top", "Upper").with_to("Lower").with_delay(SignedDuration::from_mins(90));
    HydroSystem::builder()
        .reservoir(Reservoir::new("Upper", Mm3(100.0), Mm3(60.0)).with_spill_to("Lower"))
        .reservoir(Reservoir::new("Lower", Mm3(1.0), Mm3(0.5)))
        .station(top.with_unit(flat_unit(1.8)))
        .station(Station::new("Bottom", "Lower").with_unit(flat_unit(0.9)))
}

fn reservoir(parts: HydroSystemBuilder, name: &str, change: impl Fn(Reservoir) -> Reservoir) -> HydroSystemBuilder {
    parts.map_reservoirs(|part| if part.name() == name { change(part) } else { part })
}

fn station(parts: HydroSystemBuilder, name: &str, change: impl Fn(Station) -> Station) -> HydroSystemBuilder {
    parts.map_stations(|part| if part.name() == name { change(part) } else { part })
}

fn hours(count: usize) -> Horizon {
    Horizon::new(SERIES_START, Resolution::Hour, count).unwrap()
}

fn minute(minutes: i64) -> Timestamp {
    SERIES_START + SignedDuration::from_mins(minutes)
}

#[track_caller]
fn assert_near(found: impl IntoIterator<Item = f64>, expected: &[f64]) {
    let found: Vec<f64> = found.into_iter().collect();
    let near = found.len() == expected.len()
        && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-9 * b.abs().max(1.0));
    assert!(near, "{found:?} is not {expected:?}");
}
