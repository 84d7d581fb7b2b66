use nordbid_core::{Branch, Horizon, Resolution, Scenario, ScenarioTree};
use nordbid_io::scenarios::{parse, to_csv};
use proptest::prelude::*;

use crate::{assert_refused, seeded};

pub(crate) const TREE: &str = "\
scenario,branch,probability,start,day_ahead_eur_mwh,reserve_eur_mw_h,balancing_eur_mwh,balancing_mw
1,1,0.25,2025-01-01T00:00:00Z,20.5,7,25,10
1,1,0.25,2025-01-01T00:15:00Z,21,8,26,11
1,2,0.25,2025-01-01T00:00:00Z,20.5,7,15,-10
1,2,0.25,2025-01-01T00:15:00Z,21,8,16,-11
2,1,0.5,2025-01-01T00:00:00Z,-3,9,-3,0
2,1,0.5,2025-01-01T00:15:00Z,-4,9,-4,0
";

#[test]
fn rows_become_scenarios_and_branches() {
    let tree = parse(TREE).unwrap();
    assert_eq!((tree.horizon().resolution(), tree.leaf_count()), (Resolution::QuarterHour, 3));
    let first = &tree.scenarios()[0];
    assert_eq!((first.probability(), first.day_ahead_eur_mwh()), (0.5, &[20.5, 21.0][..]));
    assert_eq!(first.reserve_eur_mw_h().unwrap(), [7.0, 8.0]);
    assert_eq!(first.branches()[1].balancing_mw().unwrap(), [-10.0, -11.0]);
    assert_eq!(to_csv(&tree), TREE);
}

#[test]
fn row_order_and_spreadsheet_habits_do_not_matter() {
    let lines: Vec<&str> = TREE.lines().collect();
    let by_period = [0, 2, 4, 6, 1, 3, 5].map(|index| lines[index]).join("\n");
    let saved = format!("My scenarios\n\n{}", by_period.replace(',', ";").replace('.', ",").to_uppercase());
    assert_eq!(parse(&saved).unwrap(), parse(TREE).unwrap());
}

#[test]
fn a_broken_tree_is_refused_with_its_line() {
    let edited = |old: &str, new: &str| parse(&TREE.replacen(old, new, 1));
    assert_refused(
        edited("1,2,0.25,2025-01-01T00:15:00Z,21,8,16,-11\n", ""),
        &["line 4", "no row for 2025-01-01T00:15"],
    );
    assert_refused(edited("00:15:00Z,21,8,16", "00:00:00Z,21,8,16"), &["line 5", "also on line 4"]);
    assert_refused(edited("21,8,16", "22,8,16"), &["line 5", "22 differs from 21 on line 3"]);
    assert_refused(edited("2,1,0.5", "2,1,0.4"), &["line 7", "probability"]);
    assert_refused(edited("26,11", "26,"), &["line 3", "balancing_mw", "missing"]);
    assert_refused(edited("reserve_eur_mw_h", "reserve_eur_mw"), &["did you mean `reserve_eur_mw_h`"]);
    assert_refused(edited("2025-01-01T00:15", "2035-01-01T00:15"), &["limit of 40000"]);
    assert_refused(parse(&TREE.replace("0.5,2025", "0.4,2025")), &["sum to 0.9"]);
    assert_refused(parse(&TREE.replace('Z', "")), &["line 2", "no time zone"]);
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn a_tree_reads_back_to_the_same_bits(
        paths in prop::collection::vec(prop::collection::vec(-1e4..1e4_f64, 3), 1..8),
        branches in 0..4_usize,
    ) {
        let horizon = Horizon::new("2025-03-30T00:00:00Z".parse().unwrap(), Resolution::Hour, 3).unwrap();
        let share = 1.0 / (paths.len() * branches.max(1)) as f64;
        let scenario = |path: &Vec<f64>| match branches {
            0 => Scenario::new(share, path.clone()),
            _ => Scenario::branching(path.clone(), vec![Branch::new(share, paths[0].clone(), path.clone()); branches]),
        };
        let tree = ScenarioTree::new(horizon, paths.iter().map(scenario).collect()).unwrap();
        prop_assert_eq!(parse(&to_csv(&tree)).unwrap(), tree);
    }
}
