//! `nordbid import-shop`, and bids for real rivers.

mod capacity;
mod real_rivers;
mod skelleftealven;

use crate::runner::{FIXTURES, run};

#[test]
fn an_import_writes_a_system_that_reads_back_and_says_what_it_left_out() {
    let folder = tempfile::tempdir().unwrap();
    let [case, cuts, names] = ["case.yaml", "cuts.txt", "names.txt"].map(|name| format!("{FIXTURES}/shop/{name}"));
    let args =
        ["import-shop", &names, &case, &cuts, "--out", "system.toml", "--start-percent", "75", "--cuts-per-eur", "2"];
    let output = run(folder.path(), args);
    assert_eq!(output.code, 0, "{output:?}");
    assert!(output.stderr.contains("warning: reservoir \"Tjern\" has no start level; it starts 75 % full"));
    assert!(output.stderr.contains("not modelled: reservoir flow_descr: Heivatn"));
    let system = nordbid::io::system::read(folder.path().join("system.toml")).unwrap();
    assert_eq!((system.reservoirs()[1].volume().0, system.cuts()[0].value().0), (3.0, 1e6));
}

#[test]
fn a_bad_case_exits_with_2_and_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let case = std::fs::read_to_string(format!("{FIXTURES}/shop/case.yaml")).unwrap();
    std::fs::write(folder.path().join("case.yaml"), case.replace("max_vol: 80", "max_vol: eighty")).unwrap();
    let output = run(folder.path(), ["import-shop", "case.yaml", "--out", "out/system.toml"]);
    assert_eq!(output.code, 2);
    assert!(output.stderr.starts_with("error: case.yaml:9: reservoir \"Heivatn\", max_vol:"), "{}", output.stderr);
    assert!(!folder.path().join("out").exists());
}

#[test]
fn the_case_is_never_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(format!("{FIXTURES}/shop/case.yaml"), folder.path().join("case.yaml")).unwrap();
    assert_eq!(run(folder.path(), ["import-shop", "case.yaml", "--out", "./case.yaml"]).code, 2);
    assert!(std::fs::read_to_string(folder.path().join("case.yaml")).unwrap().starts_with("# A made-up SHOP case"));
}
