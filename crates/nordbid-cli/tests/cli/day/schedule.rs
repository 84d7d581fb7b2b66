use super::{Planner, assert_near, number, rows};
use crate::runner::read;

#[test]
fn the_reports_tell_the_limits_that_the_plan_was_made_under() {
    let planner = Planner::new();
    planner.river("forbidden_mw = [[25, 35]]\nderated_mw = 'cap'");
    let river =
        read(&planner.0, "system.toml").replace("from = 'Lake'", "from = 'Lake'\nmin_mw = 22\nowner_share = 0.8");
    planner.write("series.csv", "start,cap\n2026-01-14T00:00+01:00,90\n2026-01-14T08:00+01:00,70\n");
    let river = river.replace("format = 1", "format = 1\nseries = 'series.csv'");
    planner.write("system.toml", &river.replace("volume_mm3 = 200", "volume_mm3 = 200\nspillway = 'overflow'"));
    let hours =
        nordbid::core::DeliveryDay::new(2025, 12, 10).unwrap().horizon_of_days(36, nordbid::core::Resolution::Hour);
    let lines: String = hours.periods().map(|hour| format!("{},40\n", hour.start())).collect();
    planner.write("history.csv", &format!("start,day_ahead_eur_mwh\n{lines}"));
    planner.run("bid --day 2026-01-14 --scenarios 4 --strategy marginal-cost --out b").succeeded();
    planner.run("schedule --bids b --out s").succeeded();
    for report in ["b/report.html", "s/report.html"].map(|name| read(&planner.0, name)) {
        for cell in ["25.0 to 35.0", "70.0 from 08:00 to 00:00", "22.0 all day", "80.0 %", "overflow"] {
            assert!(report.contains(&format!("<td>{cell}</td>")), "{cell}");
        }
    }
}

#[test]
fn the_schedule_meets_the_sale_and_hands_on_the_state() {
    let planner = Planner::new();
    let printed = planner.run("schedule --bids bids --out s").succeeded();
    assert!(printed.contains("1200.0 MWh for 48000 EUR"), "{printed}");
    let table = rows(&planner.0, "s/schedule.csv");
    assert_eq!(table.len(), 24);
    for (column, expected) in [("output_mw", 50.0), ("discharge_m3s", 25.0), ("marginal_cost_eur_mwh", 30.0)] {
        table.iter().for_each(|row| assert_near(number(row, column), expected));
    }
    assert_near(planner.volume("s/state.toml"), 200.0 - 25.0 * 0.0864);
    let state = read(&planner.0, "s/state.toml");
    assert!(state.contains("at = 2026-01-15T00:00:00+01:00") && state.contains(r#"running = ["Falls/G1"]"#), "{state}");
    assert!(read(&planner.0, "s/report.html").contains("Falls/G1"));
}

#[test]
fn a_new_state_and_activations_plan_the_rest_of_the_day() {
    let planner = Planner::new();
    planner.run("schedule --bids bids --out s").succeeded();
    planner.state("2026-01-14T10:00:00+01:00", 150.0);
    planner.write("ordered.csv", "start;end;up_mw;down_mw\n2026-01-14T10:00+01:00;2026-01-14T11:30+01:00;20;\n");
    for keep in ["", " --keep-units"] {
        planner
            .run(&format!("schedule --schedule s --state now.toml --activations ordered.csv --out t{keep}"))
            .succeeded();
        let table = rows(&planner.0, "t/schedule.csv");
        assert_eq!((table.len(), table[0]["start"].as_str()), (14, "2026-01-14T09:00:00Z"));
        [70.0, 60.0, 50.0].iter().zip(&table).for_each(|(mw, row)| assert_near(number(row, "output_mw"), *mw));
        assert_near(planner.volume("t/state.toml"), 150.0 - (14.0 * 25.0 + 15.0) * 0.0036);
    }
}

#[test]
fn an_outage_or_a_dry_lake_shows_as_imbalance_with_a_warning() {
    let planner = Planner::new();
    planner.run("schedule --bids bids --out s").succeeded();
    // 0.18 Mm³ give 100 MWh of the 200 that are left to deliver.
    planner.state("2026-01-14T20:00:00+01:00", 0.18);
    let dry = planner.run("schedule --schedule s --state now.toml --out t");
    assert!(dry.stderr.contains("warning: the output misses the commitments"), "{dry:?}");
    assert!(dry.succeeded().contains("Imbalance: 100.0 MWh"));

    planner.river("available = false");
    assert!(planner.run("schedule --schedule s --at 2026-01-14T18:00 --out t").succeeded().contains("300.0 MWh\n"));
    assert!(read(&planner.0, "t/report.html").contains("misses the commitments in 6 of 6 periods, first at 18:00"));
    assert_near(planner.volume("t/state.toml"), 200.0 - 18.0 * 25.0 * 0.0036);
}

#[test]
fn the_mornings_state_and_todays_schedule_give_the_state_at_midnight() {
    let planner = Planner::new();
    planner.run("schedule --bids bids --out today").succeeded();
    planner.state("2026-01-14T08:00:00+01:00", 150.0);
    for name in ["history.csv", "bids/bids.csv"] {
        planner.write(name, &read(&planner.0, name).replace("-14T", "-15T").replace("-13T", "-14T"));
    }
    planner.run("schedule --bids bids --state now.toml --out next").refused(&["now.toml", "08:00", "--schedule"]);
    planner.run("schedule --bids bids --state now.toml --schedule today --out next").succeeded();
    assert_near(planner.volume("next/opening-state.toml"), 150.0 - 16.0 * 25.0 * 0.0036);
}

#[test]
fn a_trades_reply_counts_each_live_trade_once_by_its_side() {
    let planner = Planner::new();
    let trade = |id: u8, from: &str, to: &str, volume: f64, side: &str, status: &str| {
        format!(
            r#"{{"tradeId": "{id}", "deliveryStart": "2026-01-14T{from}:00Z", "deliveryEnd": "2026-01-14T{to}:00Z",
                "volume": {volume}, "price": 40, "side": "{side}", "status": "{status}"}}"#
        )
    };
    let hour = trade(1, "07:00", "08:00", 60.0, "Sell", "Completed");
    let others =
        [trade(2, "07:15", "07:30", 10.0, "Buy", "Completed"), trade(3, "09:00", "10:00", 70.0, "Sell", "Cancelled")];
    planner.write("trades.json", &format!(r#"[{{"trades": [{hour}, {hour}]}}, {{"trades": [{}]}}]"#, others.join(",")));
    planner.run("schedule --trades trades.json --out s").succeeded();
    let output: Vec<f64> = rows(&planner.0, "s/schedule.csv").iter().map(|row| number(row, "output_mw")).collect();
    assert_eq!((output.len(), &output[32..36]), (96, &[60.0, 50.0, 60.0, 60.0][..]));
    assert_near(output.iter().sum(), 230.0);
}

#[test]
fn bad_input_is_refused_and_leaves_the_earlier_files() {
    let planner = Planner::new();
    planner.run("schedule --bids bids --out s").succeeded();
    let before = read(&planner.0, "s/schedule.csv");
    planner.write("late.csv", "start,up_mw\n2026-01-15T10:00Z,20\n");
    planner.write("signed.csv", "start,down_mw\n2026-01-14T10:00Z,-20\n");
    planner.write("gap.csv", "start,up_mw,down_mw\n2026-01-14T10:00Z,n/a,0\n2026-01-14T11:00Z,,0\n");
    planner.write("empty.json", "[]");
    planner.write("own/state.toml", "# typed");
    planner.write("cut/schedule.csv", &before[..before.len() / 2]);
    planner.state("2026-01-15T00:00:00+01:00", 150.0);
    for (arguments, words) in [
        ("--bids bids --state now.toml --out s", &["now.toml", "2026-01-15T00:00:00+01:00"][..]),
        ("--bids bids --at 2026-01-14T10:07 --out s", &["--at", "no period starts"]),
        ("--bids bids --activations late.csv --out s", &["late.csv:2", "within 2026-01-14"]),
        ("--bids bids --activations signed.csv --out s", &["signed.csv:2", "positive"]),
        ("--bids bids --activations gap.csv --out s", &["gap.csv:2", "gap.csv:3"]),
        ("--trades empty.json --out s", &["empty.json", "--day"]),
        ("--trades history.csv --out s", &["not a trades reply"]),
        ("--schedule cut --out s", &["schedule.csv"]),
        ("--bids bids --out own", &["state.toml", "did not write"]),
        ("--out s", &["--bids"]),
    ] {
        planner.run(&format!("schedule {arguments}")).refused(words);
    }
    assert_eq!((read(&planner.0, "s/schedule.csv"), read(&planner.0, "own/state.toml")), (before, "# typed".into()));
}
