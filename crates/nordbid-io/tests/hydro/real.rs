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
    importer.read(names.iter().map(|name| data(&format!("shop/{name}")))).unwrap()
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
fn planning_curves_are_cautious_at_the_opening_head_and_promise_too_much_as_it_falls() {
    let (system, shop) = solved();
    let run = replay(&system, &shop);
    let excess = [1, 24, 72].map(|hours| {
        let planned: f64 = (0..hours).map(|hour| run.planned_net_power(hour).0).sum();
        let actual: f64 = (0..hours).map(|hour| run.net_power(hour).0).sum();
        100.0 * (planned / actual - 1.0)
    });
    println!("planned energy exceeds that at the true head by {excess:.1?} % over 1, 24 and 72 hours");
    // The curves count the losses of all units, and SHOP starts with one standing still.
    assert!(excess[0] < 0.0 && excess[2] > 0.0 && excess.is_sorted());
}

/// SHOP takes the best point at the turbine's peak efficiency. With head losses, a little less discharge yields more.
#[test]
#[ignore = "needs NORDBID_DATA"]
fn local_energy_values_convert_as_in_shop_but_for_the_choice_of_best_point() {
    let (system, shop) = solved();
    let values = system.water_values(at("2018-01-23T00:00Z"));
    let ours = [0, 1].map(|station| system.station_energy(station, Mm3(1.0)).0);
    let solved = ["Reservoir1", "Reservoir2"].map(|name| &shop.reservoir[name]);
    for (station, peak) in [(0, M3s(51.43)), (1, M3s(220.95))] {
        let plant = &system.stations()[station];
        let Production::Turbine(turbine) = plant.units()[0].production() else { panic!("no turbine") };
        let mut flows = vec![M3s(0.0); plant.units().len()];
        flows[0] = peak;
        let head = system.gross_head(station, system.state().volumes()).unwrap() - plant.head_losses(&flows)[0];
        let factor = solved[station].energy_conversion_factor;
        assert_relative(turbine.power(peak, head).0 / (peak.0 * 0.0036), factor, 1e-9);
        println!("{}: {:.1} MWh/Mm³ against {factor:.1}", plant.name(), ours[station]);
        assert!(ours[station] >= factor * (1.0 - 1e-9));
    }
    let upper = |[upper, lower]: [f64; 2]| 30.0 * upper + 10.0 * lower;
    assert_relative(upper(solved.map(|lake| lake.energy_conversion_factor)), solved[0].calc_global_water_value, 1e-9);
    assert_relative(values[0].0, upper(ours), 1e-9);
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
            let system = import(Importer::new().with_cuts_per_eur(1.0), files).system;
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
    let Import { system: river, warnings, .. } = import(Importer::new().with_cuts_per_eur(10.0), &["fornebu.yaml"]);
    let doubt = Importer::new().read([data("shop/fornebu.yaml")]).unwrap_err().to_string();
    assert!(doubt.contains("--cuts-per-eur"), "{doubt}");
    assert_eq!(
        (river.reservoirs().len(), river.stations().len(), river.units().len(), river.cuts().len()),
        (16, 9, 12, 500)
    );
    for flag in ["--start-percent", "--prefer-constants", "--mean-series"] {
        assert!(warnings.iter().any(|warning| warning.contains(flag)), "{flag}");
    }
    let files = system::to_files(&river, "system.toml");
    assert_eq!(system::parse(files.text("system.toml").unwrap(), files.text("system-series.csv")).unwrap(), river);
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn the_results_in_a_solved_case_are_no_cause_for_a_warning() {
    let warnings = import(Importer::new(), &["basic_model.yaml", "basic_model_results.yaml"]).warnings;
    assert!(warnings.iter().all(|warning| !warning.contains("may change")), "{warnings:?}");
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn the_fortnight_case_loads() {
    let river = system::read(data("cases/fortnight/system.toml")).unwrap();
    assert_eq!((river.stations().len(), river.reservoirs()[0].end_volume()), (5, Some(Mm3(56.0))));
}
