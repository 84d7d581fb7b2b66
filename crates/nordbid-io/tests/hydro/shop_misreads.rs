//! SHOP cases that are easily misread, from fixtures/faults/shop. Each file's first line gives the right value.

use nordbid_core::{EurPerMm3, EurPerMwh, M3s, Metres, Mm3, Mw, SignedDuration};
use nordbid_hydro::{HydroSystem, Spillway, WaterValue};
use nordbid_io::shop::{Import, Importer};

use crate::{assert_relative, at, text};

fn read(importer: Importer, name: &str, more: &str) -> nordbid_io::Result<Import> {
    importer.parse(&[(name, &text(&format!("faults/shop/{name}.yaml"))), ("more", &format!("{more}\ncommands: []"))])
}

/// The system, of which nothing that may change the bids was left out.
#[track_caller]
fn system(name: &str) -> HydroSystem {
    let import = read(Importer::new(), name, "").unwrap();
    assert!(import.warnings.iter().all(|warning| !warning.contains("may change")), "{:?}", import.warnings);
    import.system
}

#[track_caller]
fn assert_warns(name: &str, more: &str, part: &str) -> HydroSystem {
    let import = read(Importer::new(), name, more).unwrap();
    assert!(import.warnings.iter().any(|warning| warning.contains(part)), "{:?}", import.warnings);
    import.system
}

#[test]
fn a_start_volume_of_zero_gives_way_to_the_start_level() {
    let lake = system("start-vol-zero").reservoirs()[0].clone();
    assert_eq!((lake.volume(), lake.spillway()), (Mm3(30.0), Spillway::Overflow));
    assert_warns("start-vol-zero", "model: {reservoir: {Tarn: {start_head: 0}}}", "starts empty");
    assert_warns("start-vol-zero", "model: {reservoir: {Tarn: {start_vol: 10}}}", "start_head means 30.000");
}

#[test]
fn a_delay_is_in_the_unit_that_the_case_states() {
    for (name, minutes) in [("delay-unit-setting", 45), ("delay-unit-command", 45), ("tunnel-delay", 180)] {
        assert_eq!(system(name).stations()[0].delay(), SignedDuration::from_mins(minutes), "{name}");
    }
}

#[test]
fn a_delay_whose_unit_is_in_doubt_is_refused_until_it_is_given() {
    let error = read(Importer::new(), "delay-steps", "").unwrap_err().to_string();
    assert!(error.contains("or 90 in its steps") && error.contains("--delay-unit-minutes 15"), "{error}");
    let import = read(Importer::new().with_delay_unit_minutes(15.0), "delay-steps", "").unwrap();
    assert_eq!(import.system.stations()[0].delay(), SignedDuration::from_mins(90));
}

#[test]
fn cuts_on_a_cheap_day_stay_in_euros() {
    let system = assert_warns("cuts-cheap-day", "", "--cuts-per-eur");
    assert_eq!(system.cuts()[0].terms()[0].slope, EurPerMm3(25_000.0));
}

#[test]
fn cuts_are_interpolated_between_price_levels() {
    let cut = system("price-cuts").cuts()[0].clone();
    assert_relative(cut.terms()[0].slope.0, 24_500.0, 1e-12);
    assert_relative(cut.value().0, 0.525 * 300_000.0 + 0.475 * 700_000.0, 1e-12);
    // The levels have different numbers of cuts, which bend at 20 and at 30 Mm³.
    let more = "model:
  reservoir: {Tarn: {water_value_input: [{x: [10, 25], y: [20000, 10000]}, {x: [0, 35, 40], y: [40000, 30000, 30000]}]}}
  cut_group: {Cuts: {rhs: [{ref: 30, x: [0, 0], y: [200000, 450000]}, {ref: 70, x: [0, 0, 0], y: [0, 1350000, 1600000]}]}}";
    let system = read(Importer::new().with_cut_price(50.0), "price-cuts", more).unwrap().system;
    let function = system.value_function(at("2025-02-28T00:00Z"));
    for (volume, low, high) in [(5.0, 100e3, 200e3), (25.0, 450e3, 1000e3), (38.0, 580e3, 1440e3)] {
        assert_relative(function.value(&[Mm3(volume)]).0, f64::midpoint(low, high), 1e-12);
    }
}

#[test]
fn older_water_values_and_production_factors_are_used() {
    let value = WaterValue::LocalEnergy(EurPerMwh(35.0).into());
    assert_eq!(system("old-water-value").reservoirs()[0].water_value(), Some(&value));
    assert_eq!(system("prod-factor").water_values(at("2025-02-28T00:00Z")), [EurPerMm3(8750.0)]);
}

#[test]
fn least_flows_and_schedules_reach_whatever_releases_the_water() {
    assert_eq!(system("river-inflow-from-lake").bypasses()[0].min_flow().as_constant(), Some(M3s(0.0)));
    assert_eq!(system("river-min-flow-below").stations()[0].min_flow().as_constant(), Some(M3s(12.0)));
    let shared = "model: {gate: {Sluice: {}}}\nconnections: [{from: Tarn, to: Sluice}, {from: Sluice, to: Reach}]";
    assert_warns("river-min-flow-below", shared, "plant \"Mill\" alone");
    let limits = |system: HydroSystem| {
        let gate = &system.bypasses()[0];
        (gate.min_flow().as_constant(), gate.max_flow().and_then(|flow| flow.as_constant()))
    };
    assert_eq!(limits(system("gate-schedule")), (Some(M3s(4.0)), Some(M3s(4.0))));
    let off = read(Importer::new(), "gate-schedule", "model: {gate: {Sluice: {schedule_flag: 0}}}").unwrap();
    assert_eq!(limits(off.system), (Some(M3s(0.0)), None));
}

#[test]
fn a_plant_keeps_its_least_output_derating_and_owner() {
    assert_eq!(system("plant-min-p").stations()[0].min_power().as_constant(), Some(Mw(20.0)));
    assert_eq!(system("ownership").stations()[0].owner_share(), 0.4);
    let derated = system("derated-one-hour");
    let caps = ["07:59", "08:00", "09:00"]
        .map(|time| derated.unit(0).derating().unwrap().at(at(&format!("2025-03-05T{time}Z"))));
    assert_eq!(caps, [60.0, 15.0, 60.0].map(Mw));
    assert!(derated.pq(0).max().power > Mw(50.0));
}

#[test]
fn an_outage_that_starts_later_does_not_stop_the_plant_before() {
    let system = assert_warns("outage-starts-later", "", "no value before 2025-02-28T11:00:00Z");
    let available = ["10", "11", "15"].map(|hour| system.unit(0).available().at(at(&format!("2025-02-28T{hour}:00Z"))));
    assert_eq!(available, [true, false, true]);
}

#[test]
fn a_plant_without_an_outlet_line_has_it_at_sea_level() {
    assert_eq!(assert_warns("no-outlet-line", "", "at 0 m").stations()[0].outlet(), Some(Metres(0.0)));
}

#[test]
fn a_pump_keeps_to_its_one_flow_and_to_its_greatest_power() {
    assert_eq!(system("pump-one-point").pumps()[0].max_flow(), M3s(15.0));
    let pump = read(Importer::new(), "pump-p-max", "").unwrap().system.pumps()[0].clone();
    assert_eq!(pump.max_power(), Mw(30.0));
    // 30 MW lift this much by 230 m, at an efficiency between 86 and 89 %.
    let flow = |efficiency: f64| 30.0 * efficiency / (9.81e-3 * 230.0);
    assert!((flow(0.86)..flow(0.89)).contains(&pump.max_flow().0), "{pump:?}");
}

#[test]
fn a_lake_behind_a_tunnel_feeds_the_plant_however_the_tunnel_is_drawn() {
    let system = system("tunnel-two-way");
    assert_eq!((system.bypasses()[0].from(), system.bypasses()[0].to()), ("West", Some("East")));
    assert_eq!((system.stations()[0].from(), system.bypasses()[0].max_flow()), ("East", None));
    let lower = "model: {reservoir: {West: {lrl: 300, hrl: 320, vol_head: {x: [0, 80], y: [300, 320]}}}}";
    assert_eq!(read(Importer::new(), "tunnel-two-way", lower).unwrap().system.bypasses()[0].from(), "East");
}

#[test]
fn what_cannot_be_read_gets_the_right_error() {
    let error = read(Importer::new(), "stochastic-inflow", "").unwrap_err().to_string();
    assert!(error.contains("several scenarios"), "{error}");
    let error = Importer::new().parse(&[("f", &text("faults/shop/text-case.ascii"))]).unwrap_err().to_string();
    assert!(error.contains("no plant; give the YAML or ASCII file"), "{error}");
}

#[test]
fn only_omissions_that_may_change_the_bids_get_a_warning() {
    let more = "model:
  plant: {Mill: {mip_flag: 1, power_ramping_up: 5, stopcost: 0, production_schedule: 0}}
  reservoir: {Tarn: {flow_descr: {x: [420, 421], y: [0, 90]}, tactical_limit_max: .nan}}";
    let import = read(Importer::new(), "ownership", more).unwrap();
    let warned: Vec<_> =
        import.warnings.iter().filter_map(|warning| warning.split("may change the bids: ").nth(1)).collect();
    assert_eq!(warned, ["plant power_ramping_up: Mill", "plant production_schedule: Mill"]);
    assert_eq!(import.omissions.len(), 7);
}
