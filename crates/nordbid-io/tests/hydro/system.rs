use nordbid_core::{DeliveryDay, EurPerMm3, M3s, Mm3, Mw, Resolution, SignedDuration};
use nordbid_hydro::{
    HydroSystem, PqCurve, Profile, Reservoir, SharedLosses, Spillway, Station, Unit, WaterValueCut, testing,
};
use nordbid_io::system;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{at, fixture, text};

fn round_trip(system: &HydroSystem) -> HydroSystem {
    let files = system::to_files(system, "system.toml");
    system::parse(files.text("system.toml").unwrap(), files.text("system-series.csv")).unwrap()
}

/// The error after one change to the one-unit case, whose `pq` is on line 17.
fn error(old: &str, new: &str) -> String {
    let good = text("cases/one-unit/system.toml");
    assert!(good.contains(old));
    system::parse(&good.replacen(old, new, 1), None).unwrap_err().to_string()
}

#[test]
fn every_case_loads_and_is_written_back_with_the_same_lines() {
    let cases = [
        "balancing",
        "balancing-curves",
        "cascade-blocks",
        "long-day",
        "one-unit",
        "portfolio",
        "reserve-balancing",
        "tight-cascade",
    ];
    for case in cases {
        let name = format!("cases/{case}/system.toml");
        let written = system::to_files(&system::read(fixture(&name)).unwrap(), "system.toml");
        assert_eq!(
            written.text("system.toml").unwrap().parse::<toml::Table>().unwrap(),
            text(&name).parse().unwrap(),
            "{case}"
        );
    }
}

#[test]
fn keys_mean_what_they_say() {
    let river = system::read(fixture("hydro/system.toml")).unwrap();
    let lake = &river.reservoirs()[0];
    assert_eq!(lake.inflow().at(at("2025-03-03T11:59+01")), M3s(4.0));
    assert_eq!(lake.inflow().at(at("2025-05-31T23:00+02")), M3s(6.5));
    assert_eq!(lake.min_volume().at(at("2025-07-01T00:00Z")), Mm3(80.0));
    assert_eq!(river.station_route(0).delay, SignedDuration::from_mins(45));
    assert!(!river.unit(1).available().at(at("2025-03-03T09:00+01")));
    assert_eq!(river.pumps()[0].max_power(), Mw(19.0));
    assert_eq!(
        river.water_values(at("2025-03-03T00:00Z")).iter().map(|value| value.0.round()).collect::<Vec<_>>(),
        [60_000.0, 14_444.0]
    );
}

#[test]
fn a_written_system_reads_back_equal_from_disk() {
    let folder = tempfile::tempdir().unwrap();
    let parts = system::read(fixture("hydro/system.toml")).unwrap().to_builder();
    let parts = parts.map_stations(|station| {
        let station =
            station.with_flow(M3s(3.0)).with_water_use(Mm3(0.4)).with_min_flow(M3s(1.0)).with_max_flow(M3s(17.5));
        station.with_shared_losses(SharedLosses::Alone).with_delay(SignedDuration::from_secs(100))
    });
    let cut = WaterValueCut::new(nordbid_core::Eur(0.1 + 0.2)).with_term("Dammen", EurPerMm3(1e-7), Mm3(1.0));
    let river = parts
        .cut(cut.with_valid_from(at("2025-03-02T23:00Z")))
        .map_units(|_, unit| unit.with_available(false))
        .build()
        .unwrap();
    system::write(folder.path().join("new/elv.toml"), &river).unwrap();
    assert!(folder.path().join("new/elv-series.csv").exists());
    assert_eq!(system::read(folder.path().join("new/elv.toml")).unwrap(), river);
}

#[test]
fn awkward_names_survive() {
    let names = ["Blå \"sjø\"", "blå sjø", "=1+1", "a.b\\c", "it's; 1,5", "start"];
    let unit = Unit::new("#1", PqCurve::from_m3s_mw([[1.0, 1.0], [2.0, 2.0]]).unwrap());
    let mut parts = HydroSystem::builder().station(Station::new("[x]", names[0]).with_unit(unit));
    let mut cut = WaterValueCut::new(nordbid_core::Eur(1.0));
    for (index, name) in names.into_iter().enumerate() {
        let inflow = Profile::steps([(at("2025-01-01T00:00Z"), M3s(index as f64))]).unwrap();
        parts = parts.reservoir(Reservoir::new(name, Mm3(2.0), Mm3(1.0)).with_inflow(inflow));
        cut = cut.with_term(name, EurPerMm3(index as f64), Mm3(1.0));
    }
    let river = parts.cut(cut).build().unwrap();
    assert_eq!(round_trip(&river), river);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn writing_loses_nothing(river in testing::system(5)) {
        prop_assert_eq!(round_trip(&river), river);
    }
}

#[test]
fn the_order_of_tables_in_the_file_changes_nothing() {
    let original = text("cases/tight-cascade/system.toml");
    let marked = original.replace("[[reservoir]]", "\0[[reservoir]]").replace("[[station]]", "\0[[station]]");
    let mut tables: Vec<_> = marked.split('\0').collect();
    tables[1..].reverse();
    let facts = |text: &str| {
        let river = system::parse(text, None).unwrap();
        let steps = river.supply_steps(&river.water_values(at("2025-01-01T00:00Z")), at("2025-01-01T00:00Z"));
        let order: Vec<_> = river.upstream_first().iter().map(|&index| river.reservoirs()[index].clone()).collect();
        (order, steps.iter().map(|step| (river.unit_name(step.unit), step.to, step.price)).collect::<Vec<_>>())
    };
    assert_eq!(facts(&tables.join("\n")), facts(&original));
}

#[test]
fn an_error_names_the_file_the_line_the_thing_and_the_mend() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("system.toml");
    std::fs::write(&path, text("cases/one-unit/system.toml").replace("63.4", "48")).unwrap();
    let expected =
        "unit \"Storfoss/G1\": pq point 3 has less power (48 MW) than point 2 (50 MW); power must rise with discharge";
    assert_eq!(system::read(&path).unwrap_err().to_string(), format!("{}:17: {expected}", path.display()));
}

#[test]
fn problems_of_all_kinds_come_together_in_the_order_of_their_lines() {
    let bad = text("cases/one-unit/system.toml")
        .replace("63.4", "48")
        .replace("= 180", "= 380")
        .replace("from = \"Storvatn", "from = \"Storvann");
    let error = system::parse(&bad.replace("inflow_m3s = 12", "inflow_m3s = \"tilsig\""), None).unwrap_err();
    assert_eq!(error.diagnostics().iter().map(|found| found.line.unwrap()).collect::<Vec<_>>(), [6, 7, 12, 17]);
}

#[test]
fn each_slip_gets_its_own_message() {
    let slips = [
        ("inflow_m3s", "inflow_m3", "line 7: unknown key `inflow_m3`; did you mean `inflow_m3s`?"),
        ("= 12", "= nan", "line 7: reservoir[0].inflow_m3s: nan is not a number"),
        ("= 12", "= inf", "line 7: reservoir \"Storvatn\": inflow_m3s is inf; give a finite number"),
        ("= 12", "= \"12,5\"", "line 7: reservoir \"Storvatn\": inflow_m3s is in quotes"),
        (
            "= 12",
            "= 12\nwater_value_eur_mwh = 30",
            "line 8: reservoir \"Storvatn\": both water_value_eur_mm3 and water_value_eur_mwh",
        ),
        ("[10.12, 18]", "[10,12, 18]", "the pair has 3 numbers; give two, with decimal points"),
        (
            "start_cost_eur = 325",
            "min_mw = 20",
            "line 16: unit \"Storfoss/G1\": min_mw is for a unit with turbine curves",
        ),
        ("pq =", "# pq =", "line 14: unit \"Storfoss/G1\": it has no curve"),
        ("from =", "delay_minutes = 1e300\nfrom =", "line 12: station \"Storfoss\": delay_minutes is"),
        (
            "[[station]]",
            "[[cut]]\nvalue_eur = 1\nslope_eur_mm3 = {}\nvalid_from = 2025-01-01T10:00:00\n[[station]]",
            "line 13: cut 1: valid_from is",
        ),
    ];
    for (old, new, expected) in slips {
        let message = error(old, new);
        assert!(message.contains(expected) && message.lines().count() == 1, "{message}");
    }
}

#[test]
fn a_cut_can_be_dated_by_delivery_day() {
    let dated = text("cases/one-unit/system.toml")
        + "\n[[cut]]\nvalid_from = 2025-07-01\nvalue_eur = 1\nslope_eur_mm3 = { Storvatn = 2 }\n";
    assert_eq!(system::parse(&dated, None).unwrap().cuts()[0].valid_from(), Some(at("2025-06-30T22:00Z")));
}

#[test]
fn a_fault_in_the_series_names_its_own_file_and_line() {
    let (toml, csv) = (text("hydro/system.toml"), text("hydro/series.csv"));
    let error = |old: &str, new: &str| system::parse(&toml, Some(&csv.replace(old, new))).unwrap_err().to_string();
    assert!(error("6.5", "six").starts_with("series.csv:5: column \"nutvatn_m3s\""));
    assert!(
        error(",,,,0", ",,,,0.5").starts_with("series.csv:4: column \"bruket_available\": \"0.5\" is no availability")
    );
    assert!(error("6.5", "NaN").starts_with("series.csv:5: column \"nutvatn_m3s\""));
    assert!(error("T06:00", "T00:00").contains("is also on line 2"));
    assert!(
        error("nutvatn_m3s", "nutvann_m3s").contains("has no column \"nutvatn_m3s\"; did you mean \"nutvann_m3s\"?")
    );

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("system.toml"), toml).unwrap();
    let missing = system::read(folder.path().join("system.toml")).unwrap_err();
    assert!(missing.is_bad_input() && missing.to_string().contains("system.toml:3: series:"), "{missing}");
}

#[test]
fn spillways_zones_shares_and_fees_are_read_and_written_back() {
    let river = system::read(fixture("hydro/licensed/system.toml")).unwrap();
    assert_eq!(round_trip(&river), river);
    let day = river.sample("2025-03-03".parse::<DeliveryDay>().unwrap().horizon(Resolution::Hour));
    let (lake, station, unit) = (&day.reservoirs[0], &day.stations[0], &day.units[0]);
    assert_eq!((lake.spillway, lake.shortfall_eur_mm3), (Spillway::Overflow, Some(400.0)));
    assert_eq!((station.shortfall_eur_mm3, day.bypasses[0].shortfall_eur_mm3), (Some(9e4), Some(2e5)));
    // Half of each figure in the file is the owner's.
    assert_eq!((station.min_power_mw[0], unit.reserve_band_mw), (10.0, Some((0.0, 2.0))));
    assert_eq!(unit.curve(0).ranges_mw(), [(9.0, 15.0), (21.0, 40.0)]);
    assert_eq!(unit.curve(8).ranges_mw(), [(9.0, 15.0), (21.0, 30.0)]);
    assert_eq!([0, 8].map(|hour| station.fee_eur_mwh(hour, 500.0)), [0.25 + 0.125 * 40.0, 0.25 + 0.125 * 48.0]);
}

#[test]
fn a_fault_in_a_key_before_the_first_table_has_its_line() {
    let negative = text("hydro/licensed/system.toml").replace("= 0.25", "= -0.25");
    let error = system::parse(&negative, Some(&text("hydro/licensed/series.csv"))).unwrap_err();
    assert_eq!(error.diagnostics()[0].line, Some(4), "{error}");
}
