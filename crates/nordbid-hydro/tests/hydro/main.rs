//! The physics and water values of river systems, against hand calculations and on random networks.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

mod curves;
mod heads;
mod limits;
mod marginal;
mod program;
mod properties;
mod simulator;
mod supply;
mod validation;
mod values;

use nordbid_core::{Horizon, M3s, Mm3, Resolution, SignedDuration, Timestamp};
use nordbid_hydro::testing::SERIES_START;
use nordbid_hydro::{HydroSystem, HydroSystemBuilder, PqCurve, Reservoir, Schedule, Station, Unit};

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

fn schedule(system: &HydroSystem, discharges: &[&[f64]]) -> Schedule {
    let mut schedule = Schedule::new(system, hours(discharges[0].len()));
    for (unit, flows) in discharges.iter().enumerate() {
        flows.iter().enumerate().for_each(|(period, &flow)| schedule.set_discharge(unit, period, M3s(flow)));
    }
    schedule
}

/// One lake with 50 of 100 Mm³ above the station Foss, whose unit gives 18, 63 and 80 MW from 10, 30 and 40 m³/s.
fn foss(change: impl FnOnce(Station) -> Station, unit: impl FnOnce(Unit) -> Unit) -> HydroSystemBuilder {
    let unit = unit(Unit::new("G1", curve(&[[10.0, 18.0], [30.0, 63.0], [40.0, 80.0]])));
    HydroSystem::builder()
        .reservoir(Reservoir::new("Lake", Mm3(100.0), Mm3(50.0)))
        .station(change(Station::new("Foss", "Lake").with_unit(unit)))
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
