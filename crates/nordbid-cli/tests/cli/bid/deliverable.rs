//! Rivers whose water limits what can be sold. Their unit gives 18, 63 and 80 MW at 10, 30 and 40 m³/s.

use super::*;
use serde_json::Value;
use std::fs;

/// What `nordbid bid` left and said.
struct Made {
    folder: tempfile::TempDir,
    stdout: String,
    stderr: String,
}

#[track_caller]
fn bid(river: &str, options: &str) -> Made {
    let (folder, faults) = (tempfile::tempdir().unwrap(), fixture("faults/bids"));
    let out = folder.path().to_str().unwrap();
    let day = if options.contains("--day") { "" } else { "--history history.csv --day 2025-02-11" };
    let line = format!("bid --system {river}/system.toml {day} --scenarios 8 {options} --out");
    let ended = run(faults, line.split_whitespace().chain([out]));
    let stderr = ended.stderr.clone();
    Made { stdout: ended.succeeded(), stderr, folder }
}

impl Made {
    /// Each period's sale at a price, interpolated without the library.
    fn sales(&self, price: f64) -> Vec<f64> {
        let csv = read(&self.folder, "bids.csv");
        let numbers = |line: &str| -> Vec<f64> { line.split(',').skip(1).map(|cell| cell.parse().unwrap()).collect() };
        let prices = numbers(csv.lines().next().unwrap());
        let to = prices.iter().position(|&point| point >= price).unwrap().max(1);
        let share = (price - prices[to - 1]) / (prices[to] - prices[to - 1]);
        csv.lines().skip(1).map(numbers).map(|row| -(row[to - 1] + share * (row[to] - row[to - 1]))).collect()
    }

    fn summary(&self) -> Value {
        serde_json::from_str(&read(&self.folder, "summary.json")).unwrap()
    }

    #[track_caller]
    fn sells(&self, price: f64, mw: f64) {
        let sales = self.sales(price);
        assert!(sales.iter().all(|sale| (sale - mw).abs() < 0.11), "at {price}: {sales:?}, not {mw}");
    }

    #[track_caller]
    fn is_clean(&self) {
        assert!(self.stdout.contains("Stress check        clean"), "{}{}", self.stdout, self.stderr);
    }
}

const STRATEGIES: [&str; 3] = ["--strategy marginal-cost", "--strategy deterministic", "--strategy sequential"];

#[test]
fn a_run_of_river_plant_sells_its_inflow_at_every_price_that_pays_for_the_start() {
    for strategy in STRATEGIES {
        let made = bid("ror", strategy);
        // 20 m³/s lies halfway from 18 to 63 MW, and the start costs 300 EUR over 972 MWh.
        [1.0, 30.0, 150.0, 4000.0].into_iter().for_each(|price| made.sells(price, 40.5));
        made.sells(-1.0, 0.0);
        made.is_clean();
    }
}

#[test]
fn a_river_without_water_offers_nothing() {
    STRATEGIES.into_iter().for_each(|strategy| bid("dry", strategy).sells(4000.0, 0.0));
}

#[test]
fn a_nearly_empty_lake_sells_no_more_than_its_water_gives() {
    // 0.3 Mm³ and a day of 1 m³/s are 107.3 hours of 1 m³/s, and the best point gives 2.1 MW for each.
    for strategy in STRATEGIES {
        let made = bid("empty", strategy);
        let most: f64 = made.sales(4000.0).iter().sum();
        assert!((200.0..=225.4).contains(&most), "{strategy}: {most}");
        made.is_clean();
    }
}

#[test]
fn a_lake_in_flood_sells_all_it_can_at_any_positive_price() {
    for strategy in STRATEGIES {
        let made = bid("flood", strategy);
        [0.3, 30.0, 4000.0].into_iter().for_each(|price| made.sells(price, 80.0));
        made.sells(-1.0, 0.0);
    }
}

#[test]
fn flow_limits_are_bid_to_the_tenth_of_a_megawatt() {
    for strategy in ["--strategy marginal-cost", "--strategy sequential"] {
        let least = bid("minflow", strategy);
        [-500.0, 20.0].into_iter().for_each(|price| least.sells(price, 22.5));
        assert!(least.stderr.contains("warning: the bids sell 540 MWh even at -500"), "{}", least.stderr);
        let most = bid("maxflow", strategy);
        most.sells(20.0, 0.0);
        [100.0, 4000.0].into_iter().for_each(|price| most.sells(price, 51.7));
    }
}

#[test]
fn no_two_prices_in_a_row_can_break_a_ramp() {
    let flow = |mw: f64| match mw {
        ..1.0 => 0.0,
        ..63.0 => 10.0 + (mw - 18.0) / 2.25,
        _ => 30.0 + (mw - 63.0) / 1.7,
    };
    for strategy in STRATEGIES {
        let made = bid("ramp", strategy);
        let [low, high] = [-500.0, 4000.0].map(|price| made.sales(price).into_iter().map(flow).collect::<Vec<_>>());
        assert!(high[0] < 10.1 && high.iter().any(|&flow| flow > 25.0), "{high:?}");
        for period in 1..24 {
            let widest = (high[period] - low[period - 1]).max(high[period - 1] - low[period]);
            assert!(widest < 10.1, "{strategy}, period {period}: {low:?} to {high:?}");
        }
    }
}

#[test]
fn without_stress_the_check_fails_and_the_audit_agrees() {
    let made = bid("empty", "--strategy sequential --no-stress");
    made.sells(4000.0, 80.0);
    let missed = made.summary()["stress"]["undeliverable_mwh"].as_f64().unwrap();
    assert!((1920.0 - 225.4..1720.0).contains(&missed), "{missed}");
    assert!(made.stdout.contains("FAILED") && made.stderr.contains("the river's output misses"), "{}", made.stderr);
    assert!(read(&made.folder, "report.html").contains("output misses that by"));

    let audit = |river: &str| {
        let system = fixture(&format!("faults/bids/{river}/system.toml"));
        run(&made.folder, ["audit", "--bids", ".", "--system", system.to_str().unwrap()]).succeeded()
    };
    assert!(audit("empty").contains("the bids sell 1920 MWh, and the river's output misses"));
    // They sell nothing at 10 EUR/MWh, where a lake in flood could run 40 m³/s, at 2.1 MW each at best point.
    assert!(audit("flood").contains("let water for 2016 MWh spill"), "{}", audit("flood"));
}

#[test]
fn the_summary_has_the_cost_of_safety_and_the_profit_on_fresh_scenarios() {
    let [safe, unsafe_] =
        ["", "--no-stress"].map(|options| bid("empty", &format!("--water-value trailing {options}")).summary());
    let number = |value: &Value| value.as_f64().unwrap();
    assert!(
        number(&safe["safety_cost"]["at_most_eur"]) + number(&safe["bound_eur"])
            >= number(&unsafe_["expected_profit_eur"])
    );
    assert!(number(&safe["safety_cost"]["found_eur"]) > 0.0, "{safe}");
    assert!(number(&safe["fresh_profit_eur"]) >= number(&safe["comparison"]["marginal_cost_eur"]));
    assert_eq!((&safe["comparison"]["scenarios"], &unsafe_["fresh_profit_eur"]), (&30.into(), &Value::Null));
}

#[test]
fn an_exclusive_group_has_deliverable_members_and_both_forms_are_valued() {
    let made = bid("empty", "--water-value trailing --exclusive-group");
    made.sells(4000.0, 0.0);
    made.is_clean();
    let bids = nordbid::io::bids::BidFolder::read(&made.folder).unwrap();
    let bids = bids.build(nordbid::market::Rules::for_day(bids.day())).unwrap();
    assert!((2..=15).contains(&bids.blocks().len()));
    assert!(bids.blocks().iter().all(|block| block.exclusive_group().is_some() && block.energy().0 >= -225.4));
    assert!(made.stdout.contains("with the optimised curves") && made.stdout.contains("exclusive group (written)"));
    assert!(made.stderr.contains("even paradoxically, 0 MWh is sold"), "{}", made.stderr);

    succeed(made.folder.path(), "solve case.toml --out again");
    assert_eq!(read(&made.folder, "blocks.csv"), read(&made.folder, "again/blocks.csv"));
}

#[test]
fn solve_names_the_keys_that_make_a_case_safe() {
    let solve = |case: &str| {
        let out = tempfile::tempdir().unwrap();
        run(fixture("faults/bids/own-scenarios"), ["solve", case, "--out", out.path().to_str().unwrap()]).stderr
    };
    for case in ["case.toml", "one.toml"] {
        let said = solve(case);
        assert!(["steps", "marginal_cost_tails", "price_points"].iter().all(|key| said.contains(key)), "{said}");
    }
    assert!(!solve("good.toml").contains("warning"), "{}", solve("good.toml"));
}

#[test]
fn a_month_of_negative_prices_does_not_empty_the_lake() {
    let out = tempfile::tempdir().unwrap();
    let line = "backtest --system system.toml --history history.csv --water-value trailing --strategy marginal-cost \
                --from 2025-01-31 --days 1 --scenarios 4 --out";
    run(fixture("faults/bids/negative-prices"), line.split_whitespace().chain(out.path().to_str())).succeeded();
    let day: Value = serde_json::from_str(&read(&out, "saved/2025-01-31.json")).unwrap();
    let record = &day["strategies"][0];
    // Water that is worth nothing is still kept while the price is a tick or more under zero, as in 21 of these hours.
    let hours = day["day_ahead_eur_mwh"].as_array().unwrap().iter().zip(record["output_mw"].as_array().unwrap());
    let negative = hours.filter(|(price, _)| price.as_f64() <= Some(-0.1));
    assert_eq!(negative.map(|(_, output)| output.as_f64().unwrap()).collect::<Vec<_>>(), [0.0; 21]);
    assert_eq!(record["ledger"]["water"]["day_ahead_eur"].as_f64(), Some(0.0));
}

#[test]
fn bid_replaces_only_the_files_that_it_wrote() {
    let folder = folder();
    let folder = folder.path();
    let line = "bid --system system.toml --history history.csv --day 2024-03-05 --strategy marginal-cost --scenarios 4 --out out";
    fs::create_dir(folder.join("out")).unwrap();
    for name in
        ["system.toml", "case.toml", "scenarios.csv", "fresh-scenarios.csv", "bids.csv", "blocks.csv", "summary.json"]
    {
        fs::write(folder.join("out").join(name), "mine").unwrap();
        refuse(folder, line, &[name, "would replace"]);
        assert_eq!(
            (read(folder.join("out"), name), fs::read_dir(folder.join("out")).unwrap().count()),
            ("mine".into(), 1)
        );
        fs::remove_file(folder.join("out").join(name)).unwrap();
    }
    for line in [line, &line.replace("03-05", "03-06"), "solve out/case.toml --out out", line] {
        succeed(folder, line);
    }
    let edited = read(folder, "out/system.toml") + "# measured on Tuesday\n";
    fs::write(folder.join("out/system.toml"), &edited).unwrap();
    refuse(folder, line, &["system.toml", "changed"]);
    assert_eq!(read(folder, "out/system.toml"), edited);
}

#[test]
fn a_limit_that_cannot_be_kept_and_an_outage_without_a_beginning_give_bids_and_a_warning() {
    for (river, words) in [
        ("below-min", "under min_volume_mm3 by up to 9.98 Mm³ in 24 of 24 periods"),
        ("dryminflow", "under min_flow_m3s by up to 1 m³/s"),
        ("minflow-outage", "under min_flow_m3s by up to 12 m³/s, 1.04 Mm³ in all"),
        ("outage-row", "available runs from 2025-02-11T06:00:00Z"),
    ] {
        let stderr = bid(river, "").stderr;
        assert!(stderr.contains(words), "{river}: {stderr}");
    }
}

#[test]
fn a_half_full_lake_feeds_the_station_below_only_through_gates() {
    assert!(bid("spill", "").stderr.contains("write spillway = \"overflow\""));
    // The pond's 0.1 Mm³ give 58.3 MWh at best point.
    let sold: f64 = bid("spill-overflow", "").sales(4000.0).iter().sum();
    assert!((57.0..=58.4).contains(&sold), "{sold}");
}

#[test]
fn a_unit_with_a_slow_ramp_starts_in_quarters() {
    let made = bid("quarter-ramp", "--history history-flat.csv --day 2025-12-01 --minutes 15");
    assert!(made.summary()["expected_profit_eur"].as_f64().unwrap() > 24_000.0);
}

#[test]
fn a_backtest_goes_on_when_water_evaporates_from_dead_storage() {
    let folder = tempfile::tempdir().unwrap();
    let line = "backtest --system dead-storage/system.toml --history history-flat.csv --from 2025-11-28 --days 4 \
                --strategy sequential --scenarios 4 --out";
    let ended = run(fixture("faults/bids"), line.split_whitespace().chain([folder.path().to_str().unwrap()]));
    assert!(ended.succeeded().contains("Days traded: 4"));
    assert!(read(&folder, "days.csv").contains("under min_volume_mm3"));
}
