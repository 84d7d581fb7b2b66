use nordbid_core::{Eur, EurPerMm3, EurPerMwh, M3s, Mm3};
use nordbid_hydro::testing::SERIES_START;
use nordbid_hydro::{Bypass, HydroSystemBuilder, Profile, Reservoir, WaterValue, WaterValueCut};

use crate::{assert_near, cascade, hours, minute, reservoir};

fn valued(upper: WaterValue, lower: WaterValue) -> HydroSystemBuilder {
    let parts = reservoir(cascade(), "Upper", |lake| lake.with_water_value(upper.clone()));
    reservoir(parts, "Lower", |lake| lake.with_water_value(lower.clone()))
}

fn values(parts: HydroSystemBuilder, minutes: i64) -> Vec<f64> {
    parts.build().unwrap().water_values(minute(minutes)).iter().map(|value| value.0).collect()
}

fn cut(value: f64, slope: f64, reference: f64) -> WaterValueCut {
    WaterValueCut::new(Eur(value)).with_term("Upper", EurPerMm3(slope), Mm3(reference))
}

#[test]
fn a_global_price_covers_every_station_down_to_the_sea() {
    let global = |price| WaterValue::GlobalEnergy(EurPerMwh(price).into());
    assert_near(values(valued(global(30.0), global(10.0)), 0), &[30.0 * 750.0, 10.0 * 250.0]);
}

#[test]
fn a_local_price_covers_one_station_and_adds_the_value_below() {
    let local = |price| WaterValue::LocalEnergy(EurPerMwh(price).into());
    assert_near(values(valued(local(30.0), local(10.0)), 0), &[30.0 * 500.0 + 2500.0, 2500.0]);
    let table = WaterValue::Table(vec![(Mm3(0.0), EurPerMm3(9000.0)), (Mm3(0.4), EurPerMm3(4000.0))]);
    assert_near(values(valued(local(30.0), table), 0), &[30.0 * 500.0 + 4000.0, 4000.0]);
}

#[test]
fn a_lake_without_a_station_has_the_energy_of_where_its_gate_leads_unless_it_is_shut() {
    let energy = |max_flow: f64| {
        let gate = Bypass::new("Gate", "Tarn").with_to("Upper").with_max_flow(M3s(max_flow));
        let tarn = Reservoir::new("Tarn", Mm3(5.0), Mm3(1.0)).with_spill_to("Lower");
        cascade().reservoir(tarn).bypass(gate).build().unwrap().energy_to_sea(2, Mm3(1.0)).0
    };
    assert_near([energy(4.0), energy(0.0)], &[750.0, 250.0]);
}

#[test]
fn one_price_replaces_all_values_and_cuts() {
    let system = cascade().cut(cut(0.0, 99.0, 0.0)).build().unwrap().with_energy_value(EurPerMwh(-2.0)).unwrap();
    assert_near(system.water_values(SERIES_START).iter().map(|value| value.0), &[-1500.0, -500.0]);
}

#[test]
fn the_least_cut_binds_and_adds_to_the_constant_values() {
    let constant = WaterValue::PerVolume(EurPerMm3(1000.0).into());
    let parts = reservoir(cascade(), "Lower", |lake| lake.with_water_value(constant.clone()));
    let system = parts.cut(cut(1e6, 3e4, 40.0)).cut(cut(1.5e6, 1e4, 70.0)).build().unwrap();
    let value = system.value_function(SERIES_START);
    let at = |volume: f64| (value.value(&[Mm3(volume), Mm3(0.5)]), value.binding_cut(&[Mm3(volume), Mm3(0.5)]));
    assert_eq!(at(45.0), (Eur(1_150_500.0), Some(0)));
    assert_eq!(at(60.0), (Eur(1_400_500.0), Some(1)));
    // The cuts cross at 50, where the next water used is priced by the steeper.
    assert_eq!(value.marginal(&[Mm3(50.0), Mm3(0.5)]), [EurPerMm3(3e4), EurPerMm3(1000.0)]);
}

#[test]
fn dated_values_are_those_in_force_at_the_start() {
    let dated = Profile::steps([(minute(0), EurPerMm3(100.0)), (minute(60), EurPerMm3(200.0))]).unwrap();
    let parts = reservoir(cascade(), "Lower", |lake| lake.with_water_value(WaterValue::PerVolume(dated.clone())))
        .cut(cut(0.0, 7.0, 0.0).with_valid_from(minute(0)))
        .cut(cut(0.0, 9.0, 0.0).with_valid_from(minute(60)));
    assert_eq!([-5, 59, 60].map(|minutes| values(parts.clone(), minutes)), [[7.0, 100.0], [7.0, 100.0], [9.0, 200.0]]);
}

#[test]
fn an_inflow_that_ended_over_a_week_ago_is_stale() {
    let inflow = Profile::steps([(minute(0), M3s(1.0)), (minute(60), M3s(2.0))]).unwrap();
    let system = reservoir(cascade(), "Lower", |lake| lake.with_inflow(inflow.clone())).build().unwrap();
    assert!(system.stale_series(hours(169)).is_empty());
    assert!(system.stale_series(hours(170))[0].message.starts_with("reservoir \"Lower\": inflow_m3s runs from"));
}
