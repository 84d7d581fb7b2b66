use super::{Scratch, fixture, number, real_data};
use nordbid::core::{Column, EurPerMwh, Mw, Resolution, TimeSeries};
use nordbid::optim::SolveOptions;
use nordbid::optim::retail::ElasticLoad;
use nordbid::retail::{RetailCase, RetailHistory};

fn given_scenarios() -> Scratch {
    Scratch::of("retail", "cases/retailer")
}

#[test]
fn the_reference_case_reaches_its_optimum_with_legal_bids() {
    let scratch = given_scenarios();
    let summary = scratch.summary("case.toml");
    // HiGHS and CBC agree on −24.4139 EUR for continuous volumes.
    assert!((number(&summary["bound_eur"]) + 24.4139).abs() < 1e-3, "{summary}");
    assert!((number(&summary["objective_eur"]) + 24.4139).abs() < 0.05, "{summary}");
    let rules = nordbid::market::Rules::nordpool_2011();
    let bids = nordbid::io::bids::read(scratch.folder.path().join("out"), Some(rules)).unwrap();
    assert!(bids.matrix().rows().flatten().all(|&volume| volume >= Mw::ZERO));
    // Its outer segments run on to the price limits, where they extrapolate far from any load.
    assert!(summary["warnings"][0].as_str().unwrap().contains("at -200 EUR/MWh"), "{summary}");
    assert_eq!(scratch.read("out/report.html").matches("<svg").count(), 4);
}

#[test]
fn the_papers_tables_give_its_pattern() {
    let case = RetailCase::read(fixture("retail/paper.toml")).unwrap();
    let scenarios = case.problem().scenarios(0).unwrap();
    // Table I has a mean premium of −0.52, which the strata's rounded figures miss a little.
    let mean_premium: f64 = scenarios.iter().map(|scenario| scenario.probability * scenario.premium().0).sum();
    assert!(scenarios.len() == 1600 && (mean_premium + 0.52).abs() < 0.06, "{mean_premium}");

    let results = case.solve(None, &SolveOptions::new()).unwrap();
    let (bids, study) = (&results.solution.bids, &results.study);
    assert_eq!(case.problem().price_points().len(), 64);
    assert!(results.solution.value.profit.0 > 0.0 && results.problem.warnings(bids).is_empty());

    // Figure 3: the curve lies under the expected load.
    let load = ElasticLoad::new(Mw(500.0), EurPerMwh(22.3), -0.3).unwrap();
    let under = scenarios.iter().filter(|s| bids.volume_at(0, s.day_ahead).unwrap() < load.expected_at(s.day_ahead));
    let share: f64 = under.map(|scenario| scenario.probability).sum();
    assert!(share > 0.6, "{share}");
    assert!(results.solution.value.periods[0].purchase < results.solution.value.periods[0].load);

    // Figure 4: more elastic customers buy less at high prices.
    let dear: Vec<_> = study.by_elasticity.iter().map(|(_, best)| best.bids.volume_at(0, EurPerMwh(50.0))).collect();
    assert!(dear.len() == 4 && dear.is_sorted_by(|a, b| a > b), "{dear:?}");

    // Figures 5 and 7: more points are better, and a heavier penalty buys less deviation with profit.
    let bounds: Vec<_> = study.by_point_count.iter().map(|(_, best)| best.bound).collect();
    assert!(bounds.len() == 5 && bounds.is_sorted(), "{bounds:?}");
    let frontier: Vec<_> = study.trade_off.iter().filter(|point| point.point_count == 33).collect();
    assert!(frontier.len() == 5 && frontier.is_sorted_by(|a, b| a.profit > b.profit), "{frontier:?}");
    assert!(frontier.is_sorted_by(|a, b| a.deviation_penalty > b.deviation_penalty), "{frontier:?}");
}

#[test]
fn a_day_from_history_can_be_repeated_from_the_scenarios_that_it_wrote() {
    let scratch = Scratch::of("retail", "retail");
    scratch.edit("day.toml", "day = 2025-02-28", "start = 2025-02-28T05:00:00Z\nperiods = 2");
    let case = scratch.read("day.toml");
    let (first, last) = (case.find("reference_mw").unwrap(), case.find("reference_price").unwrap());
    scratch.edit("day.toml", &case[first..last], "reference_mw = [200, 300]\n");
    let summary = scratch.summary("day.toml");
    let (bids, periods) = (scratch.read("out/bids.csv"), &summary["periods"]);
    assert!((number(&periods[1]["load_mw"]) / number(&periods[0]["load_mw"]) - 1.5).abs() < 0.1, "{periods}");

    let case = scratch.read("day.toml");
    let (first, last) = (case.find("[history]").unwrap(), case.find("[day_ahead]").unwrap());
    scratch.write("again.csv", &scratch.read("out/scenarios_used.csv"));
    scratch.edit("day.toml", &case[first..last], "scenarios = \"again.csv\"\n");
    let again = scratch.summary("day.toml");
    assert!((number(&again["bound_eur"]) - number(&summary["bound_eur"])).abs() < 1e-6);
    assert_eq!(scratch.read("out/bids.csv"), bids);
}

#[test]
fn nothing_published_after_noon_the_day_before_is_used() {
    let (history, day) = (nordbid::sample::history(), nordbid::sample::last_day());
    let mut changed = history.clone();
    for column in [Column::Imbalance, Column::Consumption] {
        let values = history.series(&column).unwrap().iter();
        let late = values.map(|(period, value)| if period.end() >= day.gate_closure() { Some(999.0) } else { value });
        changed.insert(column, TimeSeries::new(history.horizon(), late).unwrap());
    }
    let [a, b] = [&history, &changed].map(|history| RetailHistory::new(history, day, 60));
    let noon = day.horizon(Resolution::Hour).period(12).unwrap();
    assert_eq!((a.strata(noon), a.load_error(Mw(100.0))), (b.strata(noon), b.load_error(Mw(100.0))));
    assert!(a.strata(noon).is_ok() && a.load_error(Mw(100.0)).is_ok());
}

#[test]
fn load_errors_are_added_to_the_elastic_load_at_negative_prices_too() {
    let scratch = given_scenarios();
    let rows = "probability,day_ahead_eur_mwh,imbalance_eur_mwh,load_error_mw\n0.5,-20,-20,3\n0.5,80,80,-2\n";
    let case = "format = 1\nscenarios = 'errors.csv'\nday = 2025-10-26\nminutes = 15\n\
                [load]\nreference_mw = 100\nreference_price_eur_mwh = 20\nelasticity = -0.5\n\
                saturation_price_eur_mwh = 5\n[deviation]\npiece = [{ cost_eur_mwh = 1 }]\n";
    scratch.write("errors.csv", rows).write("case.toml", case).summary("case.toml");
    let bids = scratch.read("out/bids.csv");
    assert_eq!(bids.lines().filter(|line| line.replace(".0", "").ends_with(",203,203,48,48")).count(), 100, "{bids}");
}

#[test]
fn without_a_penalty_the_unbounded_purchase_is_explained() {
    let scratch = given_scenarios();
    let case = scratch.read("case.toml");
    scratch.write("case.toml", &case[..case.find("[deviation]").unwrap()]);
    scratch.write("scenarios.csv", "probability,day_ahead_eur_mwh,imbalance_eur_mwh,load_mw\n1,12,13,500\n");
    scratch.assert_refused("case.toml", &["case.toml", "unbounded", "add a deviation penalty"]);
}

#[test]
fn bad_input_names_the_file_the_place_and_the_mend() {
    let edits = [
        ("case.toml", "weight", "wieght", &["case.toml:11", "did you mean `weight`"][..]),
        ("case.toml", "weight = 1", "weight = -1", &["case.toml:10", "from 0"]),
        ("case.toml", "28.6", "1", &["case.toml:10", "piece 3", "must not fall"]),
        ("case.toml", "width_mw = 16.3\n", "", &["case.toml:13", "add width_mw"]),
        ("case.toml", "10.2, 12", "12, 10.2", &["case.toml:8", "rising order"]),
        ("case.toml", "minutes = 60", "day = 2011-09-26", &["case.toml:5", "either `day`"]),
        ("case.toml", "minutes = 60", "minutes = 15", &["case.toml", "periods of 60 minutes"]),
        ("case.toml", "scenarios = \"scenarios.csv\"", "", &["case.toml", "one source of scenarios"]),
        ("case.toml", "scenarios.csv", "missing.csv", &["missing.csv"]),
        ("scenarios.csv", "485.3", "-485.3", &["scenarios.csv:2", "load_mw", "zero or more"]),
        ("scenarios.csv", "29.07", "", &["scenarios.csv:3", "missing"]),
        ("scenarios.csv", "0.001", "0.1", &["scenarios.csv", "sum to 1.0990"]),
        ("scenarios.csv", "load_mw", "load_error_mw", &["case.toml:2", "[load]"]),
    ];
    for (file, old, new, expected) in edits {
        given_scenarios().edit(file, old, new).assert_refused("case.toml", expected);
    }
    let edits = [
        // At a skewness of 17.3, 580 points with one outlier on each side fall short of the kurtosis of 429.
        ("paper.toml", "scenarios = 600", "scenarios = 100", &["paper.toml", "number 5", "581"][..]),
        ("paper.toml", "3.00412", "0.00412", &["paper.toml:17", "add 3"]),
        ("day.toml", "days = 180", "days = 5", &["day.toml:6", "100 are needed"]),
        ("day.toml", "212, ", "", &["day.toml:15", "23 values for 24 periods"]),
    ];
    for (case, old, new, expected) in edits {
        Scratch::of("retail", "retail").edit(case, old, new).assert_refused(case, expected);
    }
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn real_history_gives_bids_near_the_load() {
    // NO3 has regulation prices only. NO2 has an imbalance price for each quarter.
    let days =
        [("no3-2016-2017.csv", "2017-02-14T05:00:00Z", 60), ("no2-2025-quarters.csv", "2025-10-25T22:00:00Z", 15)];
    for (file, start, minutes) in days {
        let case = format!(
            "format = 1\nseed = 1\nstart = {start}\nperiods = 3\nminutes = {minutes}\n[history]\nfiles = ['{}']\n\
             [load]\nreference_mw = 500\nreference_price_eur_mwh = 40\nelasticity = -0.05\n\
             error_mw = {{ mean = 0, deviation = 10 }}\n\
             [deviation]\npiece = [{{ width_mw = 10, cost_eur_mwh = 1 }}, {{ cost_eur_mwh = 100 }}]\n",
            real_data("history").join(file).display()
        );
        let summary = given_scenarios().write("case.toml", &case).summary("case.toml");
        for period in summary["periods"].as_array().unwrap() {
            assert!((number(&period["purchase_mw"]) - number(&period["load_mw"])).abs() < 10.0, "{period}");
        }
    }
}
