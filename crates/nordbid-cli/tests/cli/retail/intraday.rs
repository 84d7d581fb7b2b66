use super::{Scratch, number, real_data};
use nordbid::intraday::IntradayCase;
use nordbid::optim::SolveOptions;
use nordbid::optim::intraday::Approach;
use serde_json::Value;

const APPROACHES: [&str; 4] = ["individual", "individual_optimised", "common_reactive", "common_optimised"];

fn scratch() -> Scratch {
    Scratch::of("intraday", "intraday")
}

fn costs(summary: &Value) -> [f64; 4] {
    APPROACHES.map(|approach| number(&summary["imbalance_cost_eur"][approach]))
}

#[test]
fn the_fixture_gives_four_strictly_falling_costs_that_its_tables_account_for() {
    let scratch = scratch();
    let costs = costs(&scratch.summary("case.toml"));
    assert!(costs.is_sorted_by(|before, after| after + 10.0 < *before) && costs[3] > 0.0, "{costs:?}");

    // Earnings from the tables alone: intraday cash, less fees and starts, and the value of the water that is left.
    let [trades, schedule, reservoirs] =
        ["trades", "schedule", "reservoirs"].map(|name| scratch.table(&format!("out/{name}.csv")));
    let earned = APPROACHES.map(|approach| {
        let cell = |row: &std::collections::HashMap<String, String>, column: &str| row[column].parse::<f64>().unwrap();
        let own = |row: &&std::collections::HashMap<String, String>| row["approach"] == approach;
        let cash: f64 = trades.iter().filter(own).map(|row| cell(row, "cash_eur") - cell(row, "fees_eur")).sum();
        let water = [("Lake", 56_000.0), ("Pond", 37_000.0)].map(|(name, value)| {
            value * cell(reservoirs.iter().filter(own).rfind(|row| row["reservoir"] == name).unwrap(), "end_volume_mm3")
        });
        let starts = [("Upper", 150.0), ("Lower", 250.0)].map(|(name, cost)| {
            let rows = schedule.iter().filter(own).filter(|row| row["name"] == name);
            let running: Vec<_> = rows.map(|row| cell(row, "output_mw") > 0.0).collect();
            cost * running.windows(2).filter(|pair| !pair[0] && pair[1]).count() as f64
        });
        cash + water[0] + water[1] - starts[0] - starts[1]
    });
    for (cost, earnings) in costs.iter().zip(earned) {
        assert!((cost - costs[0] + earnings - earned[0]).abs() < 0.2, "{costs:?} {earned:?}");
    }

    // No posted order would trade at once: the schedule has already taken whatever pays.
    let ladder = scratch.table("out/ladder.csv");
    assert!(ladder.len() > 48);
    for order in ladder.iter().filter(|order| order["starts_unit"] == "false") {
        let market = trades.iter().find(|row| row["start"] == order["start"]).unwrap();
        let [price, bid, ask] = [&order["price_eur_mwh"], &market["bid_eur_mwh"], &market["ask_eur_mwh"]]
            .map(|cell| cell.parse::<f64>().unwrap());
        assert!(
            if order["volume_mw"].starts_with('-') { price >= bid - 1e-3 } else { price <= ask + 1e-3 },
            "{order:?}"
        );
    }
    assert_eq!(scratch.read("out/report.html").matches("<svg").count(), 6);
}

#[test]
fn nothing_trades_after_gate_closure_or_beyond_the_book() {
    let scratch = scratch();
    assert!(costs(&scratch.summary("order-book.toml")).is_sorted_by(|before, after| after <= before));
    let trades = scratch.table("out/trades.csv");
    let traded = |row: &std::collections::HashMap<String, String>| {
        ["sold_mw", "bought_mw"].map(|side| row[side].parse::<f64>().unwrap())
    };
    // Updates at 02:30 and an hour's notice leave the periods from 04:00 local time.
    let (closed, open): (Vec<_>, Vec<_>) = trades.iter().partition(|row| row["start"].as_str() < "2025-01-15T03");
    assert!(closed.len() == 16 && closed.iter().all(|row| traded(row) == [0.0; 2] && row["ask_eur_mwh"].is_empty()));
    assert_eq!(open.iter().flat_map(|row| traded(row)).fold(0.0, f64::max), 14.0);
}

#[test]
fn bid_and_ask_columns_are_the_prices() {
    let scratch = scratch();
    let quoted = scratch.read("day.csv").replace('\n', ",50,50\n").replacen("50,50", "bid_eur_mwh,ask_eur_mwh", 1);
    let case = scratch.read("case.toml");
    let costs = costs(
        &scratch
            .write("day.csv", &quoted)
            .write("case.toml", &case[..case.find("[market]").unwrap()])
            .summary("case.toml"),
    );
    assert!(scratch.table("out/trades.csv").iter().all(|row| row["bid_eur_mwh"] == "50"));
    assert!((costs[1] - costs[3]).abs() <= 1e-3 * costs[1].abs(), "{costs:?}");
}

#[test]
fn each_day_starts_where_the_last_one_ended_across_a_clock_change() {
    let scratch = scratch();
    scratch.edit("year.toml", "day = 2024-02-01\ndays = 366", "day = 2024-03-30\ndays = 3");
    let results =
        IntradayCase::read(scratch.folder.path().join("year.toml")).unwrap().run(&SolveOptions::new(), |_| ()).unwrap();
    assert_eq!(results.days().iter().map(|day| day.problem.horizon().len()).collect::<Vec<_>>(), [24, 23, 24]);
    for pair in results.days().windows(2) {
        let before = pair[0].comparison.of(Approach::CommonOptimised).operation.simulation.end_state();
        assert_eq!(&pair[1].problem.updated_system().state(), before);
    }
    results.to_files().unwrap().write(scratch.folder.path().join("out")).unwrap();
    let summary: Value = serde_json::from_str(&scratch.read("out/summary.json")).unwrap();
    let daily: f64 = scratch.table("out/days.csv").iter().map(|row| row["saving_eur"].parse::<f64>().unwrap()).sum();
    assert!(daily > 0.0 && (number(&summary["saving_eur"]) - daily).abs() < 1e-3);
    assert_eq!(summary["saving_interval"]["within_noise"], true);
}

#[test]
fn bad_input_names_the_file_the_place_and_the_mend() {
    let edits = [
        ("case.toml", "margin = 0.15", "margin = 15", &["case.toml:17", "from 0 to 1"][..]),
        ("case.toml", "trading_fee_eur_mwh", "trade_fee_eur_mwh", &["case.toml:15", "did you mean `trading_fee"]),
        ("case.toml", "\"pond_inflow_m3s\"", "\"pond_inflow_ms\"", &["case.toml:12", "did you mean `pond_inflow_m3s`"]),
        ("case.toml", "\"Pond\"", "\"Dam\"", &["case.toml:10", "no reservoir \"Dam\""]),
        ("case.toml", "2025-01-15", "2025-01-15\ndays = 2", &["case.toml:4", "no value at 2025-01-15T23:00:00Z"]),
        ("case.toml", "2025-01-15", "2025-01-15\ndays = 0", &["case.toml:6", "give 1 to"]),
        ("case.toml", "2025-01-15", "2025-01-15\nwater_value = 'trailing'", &["case.toml:6", "2024-12-17"]),
        ("case.toml", "[market]", "[market]\norder_book = 'orders.csv'", &["case.toml:15", "remove one"]),
        ("case.toml", "[market]", "[market]\nladder_step_mw = 0", &["case.toml:15", "at least 0.1 MW"]),
        ("case.toml", "[market]", "[market]\ngate_closure_minutes = 30", &["case.toml:15", "add update_minutes"]),
        ("day.csv", ",23.2,", ",,", &["case.toml:7", "wind_mw has no value at 2025-01-14T23:00:00Z"]),
        ("system.toml", "from = \"Pond\"", "from = \"Pond\"\nwater_use_mm3 = 9", &["case.toml:3", "water_use_mm3"]),
    ];
    for (file, old, new, expected) in edits {
        scratch().edit(file, old, new).assert_refused("case.toml", expected);
    }
    let sided = "start,side,price_eur_mwh,volume_mw\n2025-01-15T08:00:00Z,sell,80,5\n";
    scratch().write("orders.csv", sided).assert_refused("order-book.toml", &["orders.csv:1", "negative volume"]);
    scratch()
        .edit("orders.csv", ",-10", ",10")
        .assert_refused("order-book.toml", &["orders.csv:3", "already have traded"]);
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn real_wind_errors_give_a_saving_beyond_noise() {
    let scratch = scratch();
    scratch.edit("year.toml", "day = 2024-02-01\ndays = 366", "day = 2024-10-20\ndays = 14");
    let history = [real_data("history/no2-2024-2025.csv")];
    let case = IntradayCase::read_with_history(scratch.folder.path().join("year.toml"), &history).unwrap();
    let saving = case.run(&SolveOptions::new(), |_| ()).unwrap().saving(Approach::CommonOptimised);
    assert!(saving.low_eur.0 > 0.0 && !saving.within_noise, "{saving:?}");
}
