use nordbid_core::{Eur, EurPerMm3, EurPerMwh, M3s, Mm3, Mw, SignedDuration};
use nordbid_hydro::{HydroSystem, Reservoir, WaterValue};
use nordbid_io::shop::{Import, Importer};

use crate::{assert_relative, at, import, text};

fn with(more: &[&str]) -> Import {
    import(Importer::new(), more).unwrap()
}

fn lake<'a>(system: &'a HydroSystem, name: &str) -> &'a Reservoir {
    &system.reservoirs()[system.reservoir_index(name).unwrap()]
}

fn warns(import: &Import, part: &str) -> bool {
    import.warnings.iter().any(|warning| warning.contains(part))
}

fn with_cuts(importer: Importer, cuts: &str) -> Import {
    import(importer, &[cuts, &text("shop/names.txt")]).unwrap()
}

const YAML_CUTS: &str = "
model:
  cut_group:
    1: {rhs: [{ref: 0, x: [0, 0], y: [2000000, 4000000]}]}
  reservoir:
    Heivatn: {water_value_input: [{ref: 0, x: [20, 60], y: [56000, 44000]}]}
    Tjern: {water_value_input: [{ref: 0, x: [1, 3], y: [56000, 44000]}]}
    Dalvatn: {water_value_input: [{ref: 0, x: [5, 5], y: [10000, 9000]}]}
connections: [{from: 1, to: Heivatn}, {from: 1, to: Tjern}, {from: Dalvatn, to: 1}]
";

#[test]
fn levels_become_volumes_and_gates_become_routes() {
    let system = with(&[]).system;
    assert_eq!(lake(&system, "Heivatn").volume(), Mm3(50.0));
    assert_eq!(lake(&system, "Heivatn").spill_to(), Some("Dalvatn"));
    assert_eq!(lake(&system, "Dalvatn").min_volume().as_constant(), Some(Mm3(2.0)));
    assert_eq!(lake(&system, "Dalvatn").water_value(), Some(&WaterValue::LocalEnergy(EurPerMwh(40.0).into())));
    let bed = system.bypasses().iter().find(|bypass| bypass.name() == "Elveleie").unwrap();
    assert_eq!(
        (bed.min_flow().as_constant(), bed.max_flow().unwrap().as_constant()),
        (Some(M3s(0.5)), Some(M3s(20.0)))
    );
    assert_eq!(system.station_route(0).delay, SignedDuration::from_hours(1));
}

#[test]
fn generators_keep_their_limits_state_and_outages() {
    let system = with(&[]).system;
    assert_eq!((system.pq(2).min().power, system.pq(2).max().power), (Mw(12.0), Mw(34.0)));
    assert!(system.unit(2).running() && !system.unit(0).running());
    assert_eq!(system.unit(2).reserve_band().unwrap().1, Mw(4.0));
    assert_eq!(system.unit(1).start_cost(), Eur(300.0));
    assert_eq!(
        ["T06:59Z", "T07:00Z"].map(|time| system.unit(1).available().at(at(&format!("2025-03-04{time}")))),
        [true, false]
    );
}

#[test]
fn a_tunnel_system_belongs_to_its_largest_reservoir() {
    let import = with(&[]);
    let system = &import.system;
    assert_eq!(system.stations()[0].from(), "Heivatn");
    assert_relative(system.stations()[0].tunnel_loss_s2_m5(), 0.0005 + 0.001 + 0.002, 1e-12);
    assert_eq!((system.bypasses()[0].from(), system.bypasses()[0].to()), ("Tjern", Some("Heivatn")));
    // The creek carries 5 m³/s on the second day, of which its intake swallows 2.
    let inflow = |name| lake(system, name).inflow().at(at("2025-03-04T00:00Z"));
    assert_eq!((inflow("Heivatn"), inflow("Dalvatn")), (M3s(12.0), M3s(3.0)));
    assert!(warns(&import, "pressure is not modelled in Bekken, Kryss"));
}

#[test]
fn everything_that_is_not_modelled_is_listed() {
    let import = with(&["model: {battery: {B1: {max_energy: 5}}, plant: {Heia: {max_p_constr: 70}}}"]);
    let expected = [
        "battery: B1",
        "creek_intake net_head: Bekken",
        "junction loss_factor_2: Kryss, Bekken",
        "market: Day_ahead",
        "plant max_p_constr: Heia",
        "reservoir flow_descr: Heivatn",
        "section: commands",
    ];
    assert_eq!(import.omissions.iter().map(ToString::to_string).collect::<Vec<_>>(), expected);
}

#[test]
fn a_missing_start_level_has_a_default_a_warning_and_an_override() {
    let default = with(&[]);
    assert_eq!(lake(&default.system, "Tjern").volume(), Mm3(2.0));
    assert!(warns(&default, "reservoir \"Tjern\" has no start level; it starts 50 % full (--start-percent)"));
    assert_eq!(
        lake(&import(Importer::new().with_start_percent(25.0), &[]).unwrap().system, "Tjern").volume(),
        Mm3(1.0)
    );
}

#[test]
fn series_hold_their_nearest_value_unless_moved_or_averaged() {
    let inflow = |importer, instant| lake(&import(importer, &[]).unwrap().system, "Heivatn").inflow().at(at(instant));
    assert_eq!(inflow(Importer::new(), "2020-01-01T00:00Z"), M3s(7.0));
    assert_eq!(inflow(Importer::new(), "2030-01-01T00:00Z"), M3s(12.0));
    assert!(warns(&with(&[]), "each series holds its nearest value"));
    assert_eq!(
        inflow(Importer::new().with_mean_series(true), "2030-01-01T00:00Z"),
        M3s((7.0 + 11.0 + 12.0 + 12.0) / 4.0)
    );
    assert_eq!(inflow(Importer::new().with_start_day("2025-07-01".parse().ok()), "2025-07-01T12:00+02"), M3s(11.0));
    assert_eq!(
        [false, true].map(|local| inflow(Importer::new().with_local_time(local), "2025-03-03T10:30Z")),
        [M3s(7.0), M3s(11.0)]
    );
}

#[test]
fn a_limit_is_off_where_it_is_nan_or_its_flag_is_zero() {
    let more = "
model:
  plant:
    Dalen:
      min_q_constr: {2025-03-02 23:00:00: 15, 2025-03-03 05:00:00: .nan, 2025-03-03 06:00:00: 20}
      min_q_constr_flag: {2025-03-02 23:00:00: 1, 2025-03-03 07:00:00: 0}";
    let system = with(&[more]).system;
    assert_eq!(system.stations()[1].min_flow().values(), [M3s(15.0), M3s(0.0), M3s(20.0), M3s(0.0)]);
}

#[test]
fn a_cut_file_and_its_yaml_twin_agree() {
    let coded = "NAMELIST_ICC\n2, 11\n3, Heivatn\n3, Tjern\n2, 12\n3, Dalvatn\n-1";
    let (from_text, from_yaml) = (with(&[&text("shop/cuts.txt"), coded]).system, with(&[YAML_CUTS]).system);
    assert_eq!(from_text, with_cuts(Importer::new(), &text("shop/cuts.txt")).system);
    assert_eq!(from_text.cuts(), from_yaml.cuts());
    assert_eq!(from_text.cuts().len(), 2);
}

#[test]
fn cuts_win_over_constants_unless_told_otherwise() {
    let cuts = with(&[YAML_CUTS]);
    assert!(cuts.system.reservoirs().iter().all(|lake| lake.water_value().is_none()));
    assert!(warns(&cuts, "3 reservoirs have both cuts and a value of their own"));
    assert_eq!(import(Importer::new().with_prefer_constants(true), &[YAML_CUTS]).unwrap().system, with(&[]).system);
}

#[test]
fn cuts_far_above_the_market_are_refused_until_their_rate_is_given() {
    let kroner = text("shop/cuts.txt").replace("1.0 5.6", "11 61.6").replace("0.9 4.4", "9.9 48.4");
    let slope = |import: &Import| import.system.cuts()[0].terms()[0].slope;
    let error = import(Importer::new(), &[&kroner, &text("shop/names.txt")]).unwrap_err().to_string();
    assert!(error.contains("in doubt; pass --cuts-per-eur"), "{error}");
    let told = with_cuts(Importer::new().with_cuts_per_eur(11.0), &kroner);
    assert_eq!(slope(&told), EurPerMm3(10_000.0));
    assert!(!warns(&told, "--cuts-per-eur") && !warns(&with(&[YAML_CUTS]), "--cuts-per-eur"));
}

#[test]
fn a_case_in_other_money_is_converted_throughout() {
    let more = "model: {plant: {Heia: {feeding_fee: 4}}, reservoir: {Tjern: {overflow_cost: 70, water_value_input: [{x: [0, 2], y: [9e5, 5e5]}]}}}";
    let system = import(Importer::new().with_per_eur(10.0), &[more]).unwrap().system;
    assert_eq!((system.unit(0).start_cost(), system.stations()[0].fixed_fee()), (Eur(30.0), EurPerMwh(0.4)));
    let table = WaterValue::Table(vec![(Mm3(0.0), EurPerMm3(9e4)), (Mm3(2.0), EurPerMm3(5e4))]);
    assert_eq!(
        (lake(&system, "Tjern").water_value(), lake(&system, "Tjern").spill_penalty()),
        (Some(&table), EurPerMm3(7.0))
    );
}

#[test]
fn cuts_that_depend_on_price_are_interpolated_but_not_extrapolated() {
    let more = "
model:
  cut_group: {G: {rhs: [{ref: 20, x: [0], y: [1]}, {ref: 60, x: [0], y: [2]}]}}
  reservoir: {Dalvatn: {water_value_input: [{ref: 20, x: [5], y: [5000]}, {ref: 60, x: [5], y: [15000]}]}}
connections: [{from: G, to: Dalvatn}]";
    let slope = |importer| import(importer, &[more]).unwrap().system.cuts()[0].terms()[0].slope.0;
    // The case's mean price is 50.
    let slopes = [None, Some(30.0), Some(90.0)].map(|price| slope(Importer::new().with_cut_price(price)));
    assert_eq!(slopes, [12_500.0, 7500.0, 15_000.0]);
}

#[test]
fn a_second_cut_group_becomes_constant_values() {
    let more = "
model:
  cut_group: {A: {rhs: [{x: [0], y: [1]}]}, B: {rhs: [{x: [0, 0], y: [0, 9000]}]}}
  reservoir:
    Heivatn: {water_value_input: [{x: [0], y: [50000]}]}
    Tjern: {water_value_input: [{x: [0], y: [50000]}]}
    Dalvatn: {water_value_input: [{x: [0, 0], y: [12000, 10000]}]}
connections: [{from: A, to: Heivatn}, {from: A, to: Tjern}, {from: B, to: Dalvatn}]";
    let import = with(&[more]);
    assert_eq!(import.system.water_values(at("2025-03-03T00:00Z")), [5e4, 5e4, 1e4].map(EurPerMm3));
    assert!(warns(&import, "a system has one set of cuts; Dalvatn"));
}

#[test]
fn rivers_and_tunnels_add_their_delays_and_losses() {
    let more = "
time: {timeunit: minute}
model:
  reservoir: {Øvre: {max_vol: 5, lrl: 800, hrl: 810, start_head: 805, energy_value_input: 50}}
  tunnel: {T: {loss_factor: 0.02}}
  river: {Utløp: {time_delay_const: 1.5, inflow: 2}, Overløp: {upstream_elevation: 810}}
  plant: {Topp: {outlet_line: 700, main_loss: [0.01], time_delay: 10}}
  generator: {Pelton: {}}
  needle_combination:
    N1: {turb_eff_curves: [{ref: 100, x: [1, 2], y: [88, 90]}]}
    N2: {turb_eff_curves: [{ref: 100, x: [2, 4], y: [88, 90]}]}
connections:
  - {from: Øvre, to: T}
  - {from: T, to: Topp}
  - {from: Pelton, to: Topp}
  - {from: N1, to: Pelton}
  - {from: N2, to: Pelton}
  - {from: Topp, to: Utløp}
  - {from: Utløp, to: Tjern}
  - {from: Øvre, to: Overløp}
  - {from: Overløp, to: Utløp}";
    let system = with(&[more]).system;
    let top = &system.stations()[2];
    assert_eq!(
        (top.from(), top.to(), top.delay(), top.tunnel_loss_s2_m5()),
        ("Øvre", Some("Tjern"), SignedDuration::from_mins(100), 0.03)
    );
    assert_eq!((lake(&system, "Øvre").spill_to(), lake(&system, "Øvre").volume()), (Some("Tjern"), Mm3(2.5)));
    assert_eq!(
        (lake(&system, "Tjern").inflow().as_constant(), system.pq(3).max().discharge),
        (Some(M3s(2.0)), M3s(4.0))
    );
    let in_hours = import(Importer::new().with_delays_in_hours(true), &[more]).unwrap().system;
    assert_eq!(in_hours.stations()[2].delay(), SignedDuration::from_mins(690));
}

#[test]
fn a_creek_that_feeds_a_plant_alone_is_a_run_of_river_intake() {
    let more = "
model:
  creek_intake: {Inntak: {net_head: 400, inflow: 3}}
  plant: {Mini: {outlet_line: 310}}
  generator: {G: {turb_eff_curves: [{ref: 90, x: [1, 4], y: [85, 90]}]}}
connections: [{from: Inntak, to: Mini}, {from: G, to: Mini}, {from: Mini, to: Dalvatn}]";
    let system = with(&[more]).system;
    assert_eq!(
        (lake(&system, "Inntak").volume(), lake(&system, "Inntak").inflow().as_constant()),
        (Mm3(0.0), Some(M3s(3.0)))
    );
    assert_relative(system.pq(3).max().power.0, 9.81e-3 * 0.9 * 90.0 * 4.0, 1e-12);
}

#[test]
fn a_pump_lifts_against_the_opening_head_and_the_losses() {
    let more = "
model:
  pump: {P: {turb_eff_curves: [{ref: 300, x: [8, 10], y: [88, 90]}], gen_eff_curve: {x: [0, 50], y: [98, 98]}}}
connections: [{from: P, to: Heia}]";
    let system = with(&[more]).system;
    let pump = &system.pumps()[0];
    assert_eq!((pump.from(), pump.to(), pump.max_flow()), ("Dalvatn", "Heivatn", M3s(10.0)));
    assert_relative(pump.max_power().0, 9.81e-3 * (621.0 - 296.0 + 0.55) * 10.0 / 0.9 / 0.98, 1e-12);
}
