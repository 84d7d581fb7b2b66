use nordbid_io::shop::Importer;

use crate::{import, text};

#[track_caller]
fn assert_refused(more: &[&str], expected: &str) {
    let error = import(Importer::new(), more).unwrap_err();
    assert!(error.is_bad_input() && error.to_string().contains(expected), "{error}");
}

#[test]
fn a_fault_in_the_yaml_names_its_file_line_and_object() {
    let faults = [
        (
            "model:\n  reservoir:\n    Tjern:\n      max_vol: 4,5",
            "more:4: reservoir \"Tjern\", max_vol: \"4,5\" is not a number",
        ),
        ("model: {reservoir: {Ny: {lrl: 1}}}", "more:1: reservoir \"Ny\": max_vol is missing"),
        ("model: {reservoir: {Tjern: {vol_head: {x: [0, 1], y: [5]}}}}", "the curve has 2 x values and 1 y values"),
        ("model: {reservoir: {Tjern: {inflow: {yesterday: 1}}}}", "\"yesterday\" is not a time"),
        ("model: {reservoir: {Tjern: {inflow: {2025-03-03 00:00:00: [1, 2]}}}}", "the series has several scenarios"),
        (
            "model: {generator: {Heia_G1: {penstock: 3}}}",
            "case.yaml:53: unit \"Heia/Heia_G1\": penstock is 3, but the station lists 2",
        ),
        ("model: {plant: {Tom: {}}}", "plant \"Tom\": it has no generator"),
        ("connections: [{from: Tjen, to: Heia}]", "no object is named \"Tjen\"; did you mean \"Tjern\"?"),
        ("connections: [{from: Bekken, to: Heia}]", "names several objects (creek_intake, junction); add from_type"),
        ("connections: [{from: Dalen, to: Heivatn}]", "water runs in a cycle"),
        ("connections: [{from: Heia, to: Tjern}]", "its water goes to several places"),
        ("model: {}\nmodel: {}", "more:2: the key \"model\" is given twice"),
        ("model: [", "not valid YAML"),
        ("reservoirs: Heivatn", "the file has no `model`"),
        ("", "more: the file is empty"),
    ];
    faults.into_iter().for_each(|(more, expected)| assert_refused(&[more], expected));
}

#[test]
fn a_fault_in_a_cut_file_or_name_list_names_its_line() {
    let (cuts, names) = (text("shop/cuts.txt"), text("shop/names.txt"));
    assert_refused(&[&cuts], "give their NAMELIST too");
    assert_refused(&[&names], "give the SHOP_WATER_VALUES file too");
    assert_refused(&[&cuts.replace("5.6", "5,6"), &names], "more:5: \"5,6\" is not a number");
    assert_refused(&[&cuts[..cuts.find("0.9").unwrap()], &names], "the file ends before the end of cut 2");
    assert_refused(&[&cuts.replace("2 2\n", "1 2\n"), &names], "check the counts at the top");
    assert_refused(&[&cuts.replace("2 2\n", "2 999999999999\n"), &names], "the file ends before");
    assert_refused(
        &[&cuts, &names.replace("Tjern", "Tjen")],
        "more:4: the case has no reservoir \"Tjen\"; did you mean \"Tjern\"?",
    );
    assert_refused(&[&cuts, &names.replace("12", "13")], "more:5: more has no module 13; it has 12, 11");
}

#[test]
fn yaml_that_would_exhaust_memory_or_the_stack_is_refused() {
    let doubling: String = (1..40).map(|level| format!("a{level}: &a{level} [*a{0}, *a{0}]\n", level - 1)).collect();
    assert_refused(&[&format!("a0: &a0 1\n{doubling}")], "more than the limit");
    assert_refused(&[&format!("model: {}{}", "[".repeat(100), "]".repeat(100))], "levels of nesting");
}

#[test]
fn settings_out_of_range_are_refused() {
    for importer in [
        Importer::new().with_per_eur(0.0),
        Importer::new().with_cuts_per_eur(f64::NAN),
        Importer::new().with_start_percent(101.0),
        Importer::new().with_delay_unit_minutes(0.0),
    ] {
        assert!(import(importer, &[]).unwrap_err().to_string().starts_with("--"));
    }
}

#[test]
fn no_line_that_is_lost_or_spoilt_causes_a_panic_or_a_nameless_error() {
    let case = text("shop/case.yaml");
    let lines: Vec<&str> = case.lines().collect();
    for index in 0..lines.len() {
        let key = lines[index].rsplit_once(": ").map_or("", |(key, _)| key);
        for spoilt in [String::new(), format!("{key}: -1e300"), format!("{key}: []")] {
            let damaged = [&lines[..index], &[spoilt.as_str()], &lines[index + 1..]].concat().join("\n");
            if let Err(error) = Importer::new().parse(&[("case.yaml", &damaged)]) {
                assert!(error.is_bad_input() && error.to_string().starts_with("case.yaml"), "{error}");
            }
        }
    }
}
