use std::fs;

use nordbid::case::Case;
use nordbid::core::{EurPerMwh, Mw};
use nordbid::market::Rules;
use nordbid::optim::{Balancing, Method, Problem, Reserve, Risk, SolveOptions};

use crate::fixture;

fn written_and_read(case: &Case) -> Case {
    let folder = tempfile::tempdir().unwrap();
    case.to_files().unwrap().write(folder.path()).unwrap();
    Case::read(folder.path().join("case.toml")).unwrap()
}

/// The river and scenarios of `one-unit`, with these lines from line 4 on.
fn one_unit_with(lines: &str) -> Result<Case, nordbid::io::Error> {
    let folder = tempfile::tempdir().unwrap();
    for name in ["system.toml", "scenarios.csv"] {
        fs::copy(fixture("one-unit").join(name), folder.path().join(name)).unwrap();
    }
    let text = format!("format = 1\nsystem = 'system.toml'\nscenarios = 'scenarios.csv'\n{lines}");
    fs::write(folder.path().join("case.toml"), text).unwrap();
    Case::read(folder.path().join("case.toml"))
}

#[test]
fn every_fixture_reads_back_as_the_same_problem() {
    for name in
        ["one-unit", "cascade-blocks", "balancing-curves", "long-day", "portfolio", "balancing", "tight-cascade"]
    {
        let case = Case::read(fixture(name).join("case.toml")).unwrap();
        assert!(written_and_read(&case).problem() == case.problem(), "{name}");
    }
}

#[test]
fn every_setting_reads_back() {
    let base = Case::read(fixture("reserve-balancing").join("case.toml")).unwrap();
    let day_ahead = base.problem().day_ahead().clone().with_periods(20).with_blocks([0..3, 7..20]).with_steps(true);
    let steps = Balancing::curves([31.0, 40.5].map(EurPerMwh), [EurPerMwh(-2.0)]);
    let rules = Rules::nordpool_2017().to_builder().max_blocks(3).build().unwrap();
    let problem = Problem::builder(base.problem().system().clone(), base.problem().tree().clone(), rules)
        .day_ahead(day_ahead.with_marginal_cost_tails(true).with_obligation([Mw(1.0 / 3.0); 20]))
        .reserve(Reserve::unpaid())
        .balancing(steps.with_market_share(0.3).with_min_volume(Mw(5.0)))
        .imbalance_penalty(EurPerMwh(f64::INFINITY))
        .risk(Risk::cvar(0.2, 0.9))
        .look_ahead_weight(0.97)
        .sub_periods([0..6, 6..9])
        .wrap_starts(true)
        .build()
        .unwrap();
    let options =
        SolveOptions::new().with_method(Method::Extensive).with_gap(0.02).with_node_limit(7).with_iteration_limit(9);
    let case = Case::new(problem, options);
    let read = written_and_read(&case);
    assert_eq!(read.problem(), case.problem());
    assert_eq!(format!("{:?}", read.options()), format!("{:?}", case.options()));
}

#[test]
fn keys_that_are_left_out_have_their_documented_defaults() {
    let case = one_unit_with("").unwrap();
    assert_eq!(case.problem().rules(), Rules::nordpool_2017());
    assert_eq!((case.problem().price_points().len(), case.problem().imbalance_penalty()), (4, EurPerMwh(100.0)));
}

#[test]
fn price_points_can_be_chosen_by_name() {
    // The best point gives 63.4 MW on 30.38 m³/s, at 17,390 × 0.0036 EUR for each: 29.9987 EUR/MWh.
    let case = one_unit_with("[day_ahead]\nprice_points = 'marginal-cost'").unwrap();
    assert_eq!(case.problem().price_points()[1], EurPerMwh(30.0));
    assert_eq!(one_unit_with("[day_ahead]\nprice_point_count = 9").unwrap().problem().price_points().len(), 9);
}

#[test]
fn the_bidding_day_moves_the_start() {
    let case = one_unit_with("[bidding_day.output_mw]\n'Storfoss/G1' = [0, 80]").unwrap();
    let system = case.problem().system();
    assert!((system.reservoirs()[0].volume().0 - (180.0 + (2.0 * 12.0 - 40.5) * 0.0036)).abs() < 1e-9);
    assert!(system.unit(0).running());
}

#[test]
fn a_fault_is_named_with_its_line_and_mend() {
    let faults = [
        ("[day_ahead]\nperiod = 24", ":5:", "did you mean `periods`"),
        ("[day_ahead]\nperiods = 25", ":5:", "give 1 to 24"),
        ("[day_ahead]\nblocks = [[0, 7]]", ":5:", "counted from 1"),
        ("[day_ahead]\nblocks = [[1, 7, 9]]", ":5:", "first and the last"),
        ("[day_ahead]\nblocks = [[9, 7]]", ":5:", "periods 9 to 7"),
        ("[day_ahead]\nprice_points_eur_mwh = [-500, 3000]\nprice_point_count = 3", ":5:", "remove"),
        ("rules = 'nordpool-2019'", ":4:", "use nordpool-2011"),
        ("[reserve]\nproduct = 'fcr-n'", ":4:", "add reserve_eur_mw_h"),
        ("[balancing]\nbids = 'curves'", ":5:", "needs up_price_points_eur_mwh"),
        ("[imbalance]\npenalty_eur_mwh = -inf", ":5:", "give 0 to"),
        ("[solve]\nmethod = 'fast'", ":5:", "use auto"),
        ("[bidding_day.output_mw]\n'Storfoss/G2' = [20]", ":4:", "\"Storfoss/G1\""),
    ];
    for (lines, line, mend) in faults {
        let error = one_unit_with(lines).unwrap_err();
        let message = error.to_string();
        assert!(
            error.is_bad_input() && message.contains(&format!("case.toml{line}")) && message.contains(mend),
            "{message}"
        );
    }
}
