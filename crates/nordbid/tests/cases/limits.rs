//! The manual's table of limits.

use nordbid::io::limits::*;

#[test]
fn the_manual_states_the_limits_that_the_code_has() {
    let limits = [
        ("A table or download", FILE_BYTES),
        ("A TOML file", TOML_BYTES),
        ("Nesting", NESTING),
        ("Values in YAML", YAML_VALUES),
        ("Text in one XML element", XML_TEXT_BYTES),
        ("Columns in a table", COLUMNS),
        ("Cells in a table", CELLS),
        ("Series in a download", SERIES),
        ("Periods in a history", HISTORY_PERIODS),
        ("Periods in a file", PERIODS),
        ("Leaves", LEAVES),
        ("Reservoirs", RESERVOIRS),
        ("Water value cuts", CUTS),
        ("Variables", nordbid::optim::MAX_VARIABLES),
    ];
    let page =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/reference/files-and-limits.md"))
            .unwrap();
    let rows: Vec<_> = page
        .lines()
        .skip_while(|line| *line != "| What | Limit |")
        .skip(2)
        .map_while(|line| line.strip_prefix("| "))
        .collect();
    assert_eq!(rows.len(), limits.len());
    for (row, (what, limit)) in rows.into_iter().zip(limits) {
        let mut words = row.split_once(" | ").unwrap().1.split(' ');
        let number: usize = words.next().unwrap().replace(',', "").parse().unwrap();
        let stated = if words.next() == Some("MiB") { number << 20 } else { number };
        assert!(row.starts_with(what) && stated == limit, "{row} should give {limit}");
    }
}
