use nordbid_io::Error;
use nordbid_io::toml_file::TomlFile;

use crate::assert_refused;

#[derive(Debug, PartialEq, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Plant {
    start: String,
    unit: Vec<Unit>,
}

#[derive(Debug, PartialEq, serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct Unit {
    power_mw: f64,
}

pub(crate) const PLANT: &str = "format = 1\nstart = 2025-01-01\n\n[[unit]]\npower_mw = 5\n\n[[unit]]\npower_mw = 7.5\n";

#[test]
fn bare_dates_are_strings_and_whole_numbers_are_floats() {
    let plant: Plant = TomlFile::parse(PLANT).unwrap().deserialize().unwrap();
    assert_eq!(plant, Plant { start: "2025-01-01".into(), unit: vec![Unit { power_mw: 5.0 }, Unit { power_mw: 7.5 }] });
}

#[test]
fn each_slip_names_its_line_and_mend() {
    let edited = |old: &str, new: &str| TomlFile::parse(&PLANT.replace(old, new))?.deserialize::<Plant>();
    assert_refused(edited("7.5", "7,5"), &["line 8", "decimal point"]);
    assert_refused(edited("7.5", "nan"), &["line 8", "unit[1].power_mw", "not a number"]);
    assert_refused(edited("7.5", "\"7.5\""), &["line 8", "unit[1].power_mw", "without quotes"]);
    assert_refused(edited("power_mw = 7.5", "Power_MW = 7.5"), &["line 8", "did you mean `power_mw`"]);
    assert_refused(edited("power_mw = 7.5", ""), &["line 7", "`power_mw` is missing"]);
    assert_refused(edited("format = 1", "format = 2"), &["line 1", "format 2"]);
    assert_refused(edited("format = 1", ""), &["format = 1"]);
    assert_refused(edited("7.5", &"[".repeat(500)), &["line 8"]);
}

#[test]
fn an_absent_key_is_located_at_its_table() {
    let file = TomlFile::parse(PLANT).unwrap();
    let line = |key| file.locate(key, Error::input("wrong")).diagnostics()[0].line;
    assert_eq!([line("unit[1].power_mw"), line("unit[1].name"), line("river")], [Some(8), Some(7), None]);
}
