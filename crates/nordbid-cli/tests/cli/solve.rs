//! `nordbid solve`, run as a user runs it.

use std::fs;

use tempfile::TempDir;

use crate::runner::{Ended, run};

const CASE: &str = "format = 1\nsystem = 'system.toml'\nscenarios = 'scenarios.csv'
[day_ahead]\nprice_points_eur_mwh = [-500, 15, 30, 3000]\n";
/// A made-up unit of 18 to 72 MW, whose water costs 20 EUR/MWh.
const SYSTEM: &str = "format = 1
[[reservoir]]\nname = 'Lake'\nmax_volume_mm3 = 100\nvolume_mm3 = 50\nwater_value_eur_mm3 = 10000
[[station]]\nname = 'Falls'\nfrom = 'Lake'\n[[station.unit]]\nname = 'G1'\npq = [[10, 18], [40, 72]]\n";
const SCENARIOS: &str = "scenario,probability,start,day_ahead_eur_mwh
1,0.5,2017-11-14T07:00:00Z,15\n1,0.5,2017-11-14T08:00:00Z,15\n2,0.5,2017-11-14T07:00:00Z,30\n2,0.5,2017-11-14T08:00:00Z,30\n";

fn folder(case: &str, system: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("case.toml", case), ("system.toml", system), ("scenarios.csv", SCENARIOS)] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

fn solve(folder: &TempDir, arguments: &str) -> Ended {
    run(folder, ["solve"].into_iter().chain(arguments.split(' ')))
}

#[test]
fn solve_writes_bids_a_summary_and_a_report() {
    for method in ["auto", "extensive", "decomposed"] {
        let folder = folder(CASE, SYSTEM);
        let output = solve(&folder, &format!("case.toml --out out --method {method} --threads 1 --time-limit 600"));
        assert_eq!(output.code, 0, "{output:?}");
        assert!(output.stdout.contains("720.00 EUR"), "{output:?}");
        let read = |name: &str| fs::read_to_string(folder.path().join("out").join(name)).unwrap();
        let bids = read("bids.csv");
        let row: Vec<f64> = bids.lines().nth(1).unwrap().split(',').skip(1).map(|cell| cell.parse().unwrap()).collect();
        assert_eq!(row, [0.0, 0.0, -72.0, -72.0]);
        let summary: serde_json::Value = serde_json::from_str(&read("summary.json")).unwrap();
        assert_eq!((summary["format"].as_u64(), summary["status"].as_str()), (Some(1), Some("optimal")));
        let parts: f64 = summary["profit_parts"].as_object().unwrap().values().map(|part| part.as_f64().unwrap()).sum();
        for profit in [parts, summary["expected_profit_eur"].as_f64().unwrap()] {
            assert!((profit - 720.0).abs() < 1e-3, "{summary}");
        }
        assert!(read("report.html").contains("<svg"));
    }
}

#[test]
fn mps_alone_solves_nothing() {
    let folder = folder(CASE, SYSTEM);
    let output = solve(&folder, "case.toml --mps model.mps");
    assert!(output.code == 0 && output.stdout.is_empty(), "{output:?}");
    assert!(fs::read_to_string(folder.path().join("model.mps")).unwrap().ends_with("ENDATA\n"));
}

#[test]
fn bad_input_gives_one_message_code_2_and_no_output() {
    let out_of_reach = SYSTEM.replace("\nvolume_mm3 = 50", "\nvolume_mm3 = 50\nend_volume_mm3 = 51");
    let faults = [
        (CASE.into(), SYSTEM.into(), "absent.toml --out out", "absent.toml"),
        (CASE.replace("'system.toml'", "'river.toml'"), SYSTEM.into(), "case.toml --out out", "case.toml:2"),
        (CASE.replace("15", "nan"), SYSTEM.into(), "case.toml --out out", "case.toml:5"),
        (CASE.into(), SYSTEM.replace("72", "12"), "case.toml --out out", "system.toml:12"),
        (CASE.into(), out_of_reach, "case.toml --out out", "reservoir \"Lake\" misses end_volume_mm3 by 1.0000 Mm³"),
        (CASE.into(), SYSTEM.into(), "case.toml --out out --gap -1", "--gap"),
        (CASE.into(), SYSTEM.into(), "case.toml --out out --time-limit inf", "--time-limit"),
        (CASE.into(), SYSTEM.into(), "case.toml --out out --method fast", "use auto"),
        (CASE.into(), SYSTEM.into(), "case.toml --out system.toml", "system.toml"),
    ];
    for (case, system, arguments, expected) in faults {
        let folder = folder(&case, &system);
        let output = solve(&folder, arguments);
        let message = &output.stderr;
        assert_eq!((output.code, message.matches("error:").count()), (2, 1), "{message}");
        assert!(message.contains(expected), "{message}");
        assert!(output.stdout.is_empty() && !folder.path().join("out").exists());
    }
}
