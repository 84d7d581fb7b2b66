//! SHOP's ASCII format.

use nordbid_core::{EurPerMm3, M3s, Mw};
use nordbid_hydro::WaterValue;
use nordbid_io::shop::{Import, Importer};

use crate::{at, import, text};

fn with(more: &str) -> nordbid_io::Result<Import> {
    Importer::new().parse(&[("case.ascii", &text("shop/case.ascii")), ("more", more)])
}

#[test]
fn an_ascii_case_and_its_yaml_twin_give_the_same_river() {
    let ascii = with("model: {generator: {Dalen_G1: {droop_min: 2, droop_max: 12}}}").unwrap();
    assert_eq!(ascii.system, import(Importer::new(), &[]).unwrap().system);
    assert!(ascii.warnings.iter().all(|warning| !warning.contains("may change")), "{:?}", ascii.warnings);
}

#[test]
fn rows_count_for_more_than_the_stated_number_of_points() {
    let table =
        |count| with(&format!("RESERVOIR endpoint_desc Tjern\n0 0 0 {count} MM3 NOK/MM3\n0 900\n2 700\n")).unwrap();
    for import in [table(1), table(9)] {
        let Some(WaterValue::Table(rows)) = import.system.reservoirs()[1].water_value() else { panic!("no table") };
        assert_eq!(rows.iter().map(|row| row.1).collect::<Vec<_>>(), [900.0, 700.0].map(EurPerMm3));
    }
    assert!(table(9).warnings[0].contains("states 9 points but has 2"));
}

#[test]
fn a_series_with_a_period_repeats_to_the_end_of_the_case() {
    let more = "PLANT min_p_constr Heia\n0 0 2025030223 HOUR 24 -1 MW 2\n2025030223 30\n2025030305 NaN\n";
    let system = with(more).unwrap().system;
    let least = ["03T04", "03T05", "04T04", "04T05"]
        .map(|hour| system.stations()[0].min_power().at(at(&format!("2025-03-{hour}:00Z"))));
    assert_eq!(least, [30.0, 0.0, 30.0, 0.0].map(Mw));
}

#[test]
fn pumps_and_pelton_units_have_forms_of_their_own() {
    let more = "PUMP attributes Heia 1\n0 0 1 40 500 20 45\nPUMP turb_eff_curves Heia 1\n0 0 325 1 M3/S %\n9 88\n\
                GENERATOR attributes Heia 3\n0 pelton 2 150 1\nNEEDLE_COMB attributes Heia 3 1\n0 0 12 3 12\n\
                NEEDLE_COMB turb_eff_curves Heia 3 1\n0 0 320 2 M3/S %\n1 88\n4 90\n";
    let system = with(more).unwrap().system;
    assert_eq!((system.pumps()[0].name(), system.pumps()[0].max_flow()), ("Heia_P1", M3s(9.0)));
    assert_eq!(
        (system.unit(2).name(), system.unit(2).start_cost().0, system.pq(2).max().discharge),
        ("Heia_G3", 150.0, M3s(4.0))
    );
}

#[test]
fn a_block_that_is_not_known_gets_a_warning() {
    let more = "MULTI_OBJECT_DATA sum_discharge G Fish\nOBJECT_LIST\nPLANT Heia\n/OBJECT_LIST\n/MULTI_OBJECT_DATA\n\
                BATTERY max_energy B1\n5\n";
    let warnings = with(more).unwrap().warnings.join("\n");
    assert!(warnings.contains("bids: multi_object_data: sum_discharge G Fish"), "{warnings}");
    assert!(warnings.contains("bids: battery: max_energy B1"), "{warnings}");
}

#[test]
fn a_fault_names_its_line_and_the_mend() {
    for (more, expected) in [
        ("RESERVOIR attributes Ny\n1 1 0 40 400", "more:1: RESERVOIR attributes Ny: it has 5 values, where 6"),
        ("PLANT attributes Ny\n1 1 0 1 1 1 0\n1 2 0 0 90\n0.1\n0.2", "it has 14 values, where 15"),
        (
            "RESERVOIR attributes Tjern\n1 1 0 4,5 615 625",
            "more:2: reservoir \"Tjern\", max_vol: \"4,5\" is not a number",
        ),
        ("RESERVOIR vol_head Tjern\n0 0 0 2 MM3 METER\n0 615\n4", "more:4: cannot read \"4\"; write `x y`"),
        ("RESERVOIR inflow Tjern\n0 0 2025030223 HOUR 0 -1 M3/S 1\n3.3.2025 1", "more:3: \"3.3.2025\" is not a time"),
        ("RESERVOIR endpoint_desc Tjern\n0 0 0 1 MM3 KRONER\n0 50", "write NOK/MWH or NOK/MM3"),
        ("STARTRES 1 PERCENT\nTjern 50", "write METER or MM3"),
        ("CONNECT RESERVOIR/PLANT Tjen Heia", "did you mean \"Tjern\"?"),
    ] {
        let error = with(more).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn no_line_that_is_lost_or_spoilt_causes_a_panic_or_a_nameless_error() {
    let case = text("shop/case.ascii");
    let lines: Vec<&str> = case.lines().collect();
    for index in 0..lines.len() {
        for spoilt in ["", lines[index].rsplit_once(' ').map_or("-1e300", |(start, _)| start)] {
            let damaged = [&lines[..index], &[spoilt], &lines[index + 1..]].concat().join("\n");
            if let Err(error) = Importer::new().parse(&[("case.ascii", &damaged)]) {
                assert!(error.is_bad_input() && error.to_string().starts_with("case.ascii"), "{error}");
            }
        }
    }
}
