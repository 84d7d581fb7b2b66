//! SHOP's own cases and results.

use std::collections::BTreeMap;
use std::path::PathBuf;

use nordbid_core::{Horizon, M3s, Metres, Mm3, Resolution};
use nordbid_hydro::{HydroSystem, Production, Schedule};
use nordbid_io::shop::{Import, Importer};
use nordbid_io::system;
use serde::Deserialize;

use crate::{assert_relative, at};

fn data(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("NORDBID_DATA").unwrap()).join(name)
}

fn import(importer: Importer, names: &[&str]) -> Import {
    importer.read(&names.iter().map(|name| data(&format!("shop/{name}"))).collect::<Vec<_>>()).unwrap()
}

type Changes = BTreeMap<String, f64>;

#[derive(Deserialize)]
struct Results {
    model: Model,
}

#[derive(Deserialize)]
struct Model {
    generator: BTreeMap<String, Generator>,
    reservoir: BTreeMap<String, Lake>,
}

#[derive(Deserialize)]
struct Generator {
    eff_head: Changes,
    discharge: Changes,
    production: Changes,
}

#[derive(Deserialize)]
struct Lake {
    storage: Changes,
    energy_conversion_factor: f64,
    calc_global_water_value: f64,
}

fn in_hour(changes: &Changes, hour: usize) -> f64 {
    let time = format!("2018-01-{} {:02}:00:00", 23 + hour / 24, hour % 24);
    *changes.range(..=time).next_back().unwrap().1
}

fn solved() -> (HydroSystem, Model) {
    let results: Results =
        serde_saphyr::from_str(&std::fs::read_to_string(data("shop/basic_model_results.yaml")).unwrap()).unwrap();
    (import(Importer::new(), &["basic_model.yaml"]).system, results.model)
}

fn replay(system: &HydroSystem, shop: &Model) -> nordbid_hydro::Simulation {
    let mut schedule = Schedule::new(system, Horizon::new(at("2018-01-23T00:00Z"), Resolution::Hour, 72).unwrap());
    for (index, unit) in system.units().enumerate() {
        (0..72).for_each(|hour| {
            schedule.set_discharge(index, hour, M3s(in_hour(&shop.generator[unit.name()].discharge, hour)))
        });
    }
    system.simulate(&schedule).unwrap()
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn shops_output_follows_from_its_own_head_and_discharge() {
    let (system, shop) = solved();
    let mut errors = Vec::new();
    for unit in system.units() {
        let (Production::Turbine(turbine), solved) = (unit.production(), &shop.generator[unit.name()]) else {
            panic!("no turbine")
        };
        for hour in (0..72).filter(|&hour| in_hour(&solved.production, hour) > 0.0) {
            let power = turbine.power(M3s(in_hour(&solved.discharge, hour)), Metres(in_hour(&solved.eff_head, hour)));
            errors.push((power.0 / in_hour(&solved.production, hour) - 1.0).abs());
        }
    }
    let worst = errors.iter().copied().fold(0.0, f64::max);
    println!("{} unit-hours, largest relative error {worst:.1e}", errors.len());
    assert!(errors.len() == 317 && worst < 1e-9);
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn the_simulator_gives_shops_volumes_and_output_from_its_discharges_alone() {
    let (system, shop) = solved();
    let run = replay(&system, &shop);
    let (mut volume, mut power) = (0.0_f64, 0.0_f64);
    for hour in 0..72 {
        for (index, lake) in system.reservoirs().iter().enumerate() {
            volume = volume
                .max((run.volumes(index)[hour].0 - in_hour(&shop.reservoir[lake.name()].storage, hour + 1)).abs());
        }
        for (index, unit) in system.units().enumerate() {
            power =
                power.max((run.power(index)[hour].0 - in_hour(&shop.generator[unit.name()].production, hour)).abs());
        }
    }
    println!("largest difference {volume:.1e} Mm³, {power:.1e} MW");
    assert!(volume < 1e-6 && power < 1e-4);
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn planning_curves_give_shops_energy_to_within_a_few_per_cent() {
    let (system, shop) = solved();
    let run = replay(&system, &shop);
    let planned: f64 = (0..72).map(|hour| run.planned_net_power(hour).0).sum();
    let actual: f64 = (0..72).map(|hour| run.net_power(hour).0).sum();
    println!("planned energy is {:+.1} % of that at the true head", 100.0 * (planned / actual - 1.0));
    assert_relative(planned, actual, 0.05);
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn local_energy_values_convert_as_in_shop() {
    let (system, shop) = solved();
    let values = system.water_values(at("2018-01-23T00:00Z"));
    for (index, lake) in system.reservoirs().iter().enumerate() {
        let shop = &shop.reservoir[lake.name()];
        println!("{}: {:.2} against {:.2}", lake.name(), values[index], shop.calc_global_water_value);
        assert_relative(system.station_energy(index, Mm3(1.0)).0, shop.energy_conversion_factor, 5e-3);
        assert_relative(values[index].0, shop.calc_global_water_value, 5e-3);
    }
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn the_two_cut_formats_agree() {
    let pairs: [(&[&str], &[&str], usize); 2] = [
        (
            &["standard_cuts_model.yaml", "standard_cuts.yaml"],
            &["standard_cuts_model.yaml", "standard_cuts.txt", "name_coupling.txt"],
            9,
        ),
        (&["fornebu.yaml"], &["fornebu.yaml", "fornebu_cuts.txt", "fornebu_cut_mapping.txt"], 500),
    ];
    for (yaml, text, count) in pairs {
        let numbers = |files: &[&str]| {
            let system = import(Importer::new().cuts_per_eur(1.0), files).system;
            assert_eq!(system.cuts().len(), count);
            let terms = |cut: &nordbid_hydro::WaterValueCut| {
                cut.terms().iter().flat_map(|term| [term.slope.0, term.reference.0]).collect()
            };
            system.cuts().iter().flat_map(|cut| [vec![cut.value().0], terms(cut)].concat()).collect::<Vec<_>>()
        };
        let (yaml, text) = (numbers(yaml), numbers(text));
        assert_eq!(yaml.len(), text.len());
        yaml.into_iter().zip(text).for_each(|(yaml, text)| assert_relative(text, yaml, 1e-12));
    }
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn fornebu_imports_with_a_warning_for_each_default_and_is_written_without_loss() {
    let Import { system: river, warnings, .. } = import(Importer::new(), &["fornebu.yaml"]);
    assert_eq!(
        (river.reservoirs().len(), river.stations().len(), river.units().len(), river.cuts().len()),
        (16, 9, 12, 500)
    );
    for flag in ["--start-percent", "--prefer-constants", "--cuts-per-eur", "--mean-series"] {
        assert!(warnings.iter().any(|warning| warning.contains(flag)), "{flag}");
    }
    let files = system::to_files(&river, "system.toml");
    assert_eq!(system::parse(&files[0].1, Some(&files[1].1)).unwrap(), river);
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn the_fortnight_case_loads() {
    let river = system::read(data("cases/fortnight/system.toml")).unwrap();
    assert_eq!((river.stations().len(), river.reservoirs()[0].end_volume()), (5, Some(Mm3(56.0))));
}
