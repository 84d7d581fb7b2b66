use nordbid_core::{Eur, EurPerMm3, EurPerMwh, M3s, Mm3, Mw, SignedDuration};
use nordbid_hydro::{
    Bypass, Droop, HydroSystem, HydroSystemBuilder, Part, Profile, Pump, Reservoir, Station, WaterValue, WaterValueCut,
};

use crate::{cascade, flat_unit, minute, reservoir, station};

fn faults(parts: HydroSystemBuilder) -> Vec<(Part, &'static str)> {
    parts.build().unwrap_err().defects().iter().map(|defect| (defect.part, defect.key)).collect()
}

#[test]
fn all_defects_are_reported_at_once() {
    let parts = station(cascade(), "Bottom", |bottom| bottom.with_to("Upper").with_loss_rate(4.0))
        .reservoir(Reservoir::new("Upper", Mm3(1.0), Mm3(2.0)))
        .station(Station::new("Side", "Uper").with_unit(flat_unit(1.0)));
    let expected = [
        "reservoir \"Upper\": the name is used twice; rename one of them",
        "station \"Side\": from names reservoir \"Uper\", which is not defined; did you mean \"Upper\"?",
        "water runs in a cycle, Lower → Upper → Lower;",
        "reservoir \"Upper\": volume_mm3 is 2, outside the bounds; give 0 to 1 Mm³, or widen them",
        "station \"Bottom\": loss_rate is 4, which looks like the wrong unit; give a fraction: 0.04 for 4 %",
    ];
    let text = parts.build().unwrap_err().to_string();
    assert!(expected.iter().all(|line| text.contains(line)), "{text}");
}

#[test]
fn values_in_the_wrong_unit_are_refused() {
    let upper = |change: fn(Reservoir) -> Reservoir| faults(reservoir(cascade(), "Upper", change));
    assert_eq!(upper(|lake| lake.with_max_volume(Mm3(1e8))), [(Part::Reservoir(0), "max_volume_mm3")]);
    assert_eq!(upper(|lake| lake.with_inflow(M3s(43_200.0))), [(Part::Reservoir(0), "inflow_m3s")]);
    let per_volume = |lake: Reservoir| lake.with_water_value(WaterValue::GlobalEnergy(EurPerMwh(17_390.0).into()));
    assert_eq!(upper(per_volume), [(Part::Reservoir(0), "water_value_eur_mwh")]);
    assert_eq!(
        faults(station(cascade(), "Bottom", |_| Station::new("Bottom", "Lower").with_unit(flat_unit(60.0)))),
        [(Part::Unit(1), "pq")]
    );
    let fraction =
        cascade().map_units(|_, unit| unit.with_nominal_power(Mw(90.0)).with_droop(Droop::from_percent(0.02, 0.12)));
    assert_eq!(faults(fraction), [(Part::Unit(0), "droop_percent"), (Part::Unit(1), "droop_percent")]);
}

#[test]
fn a_water_value_that_looks_like_a_price_is_a_warning_since_it_can_be_meant() {
    let warnings = |value: f64| {
        let valued = |lake: Reservoir| lake.with_water_value(WaterValue::PerVolume(EurPerMm3(value).into()));
        reservoir(cascade(), "Upper", valued).build().unwrap().warnings()
    };
    assert!(warnings(30.0)[0].message.contains("is only 0.040 EUR/MWh"));
    assert!(warnings(0.0).is_empty() && warnings(22_500.0).is_empty());
}

#[test]
fn limits_that_cross_name_the_time() {
    let least = Profile::steps([(minute(0), M3s(1.0)), (minute(60), M3s(9.0))]).unwrap();
    let error =
        cascade().bypass(Bypass::new("Bed", "Upper").with_min_flow(least).with_max_flow(M3s(5.0))).build().unwrap_err();
    assert_eq!(
        error.to_string(),
        "bypass \"Bed\": min_flow_m3s (9) is above max_flow_m3s (5) from 2025-03-03T00:00:00Z; lower it"
    );
}

#[test]
fn impossible_settings_are_refused() {
    let top = |change: fn(Station) -> Station| faults(station(cascade(), "Top", change));
    assert_eq!(top(|top| top.with_delay(SignedDuration::from_mins(-1))), [(Part::Station(0), "delay_minutes")]);
    assert_eq!(top(|top| top.with_min_flow(M3s(51.0))), [(Part::Station(0), "min_flow_m3s")]);
    assert_eq!(top(|top| top.with_fixed_fee(EurPerMwh(f64::NAN))), [(Part::Station(0), "fixed_fee_eur_mwh")]);
    assert_eq!(top(|top| top.with_unit(flat_unit(1.0))), [(Part::Unit(1), "name")]);
    assert_eq!(
        faults(reservoir(cascade(), "Lower", |lake| lake.with_spill_to("Lower"))),
        [(Part::Reservoir(1), "spill_to")]
    );
    let rising = WaterValue::Table(vec![(Mm3(0.0), EurPerMm3(1.0)), (Mm3(0.5), EurPerMm3(2.0))]);
    let parts = reservoir(cascade(), "Lower", |lake| lake.with_water_value(rising.clone()));
    assert_eq!(faults(parts), [(Part::Reservoir(1), "water_values_mm3_eur_mm3")]);
    let half_dated =
        cascade().cut(WaterValueCut::new(Eur(1.0)).with_valid_from(minute(0))).cut(WaterValueCut::new(Eur(1.0)));
    assert_eq!(faults(half_dated), [(Part::Cut(1), "valid_from")]);
    assert_eq!(faults(HydroSystem::builder()), [(Part::System, "")]);
}

#[test]
fn a_pump_closes_no_cycle_and_joins_watercourses() {
    let parts = cascade().reservoir(Reservoir::new("Tarn", Mm3(1.0), Mm3(1.0)));
    assert_eq!(parts.clone().build().unwrap().watercourses(), [vec![0, 1], vec![2]]);
    let pump = |name, to| Pump::new(name, "Lower", to, M3s(5.0), Mw(12.0));
    assert_eq!(parts.pump(pump("A", "Upper")).pump(pump("B", "Tarn")).build().unwrap().watercourses(), [[0, 1, 2]]);
}
