//! The tutorial's week through the commands alone. The test plays the system operator and keeps the accounts.

use super::{Row, number, rows};
use crate::runner::{fixture, read, run};
use nordbid::core::{DeliveryDay, SignedDuration, Timestamp};
use std::collections::BTreeMap;
use std::path::Path;

const BIDDING: &str = "--scenarios 2 --branches 1 --strategy marginal-cost";

/// Each unit with its start cost, and the EUR that a Mm³ loses by passing it.
const UNITS: [(&str, f64, f64); 2] = [("Langfoss/G1", 300.0, 29_000.0), ("Nedrefoss/G1", 150.0, 13_000.0)];

fn nordbid(folder: &Path, command: &str) {
    let files = [("--system", "tutorial/system.toml"), ("--history", "tutorial/week.csv")];
    let files = files.into_iter().flat_map(|(flag, name)| [flag.into(), fixture(name).into_os_string()]);
    run(folder, command.split_whitespace().map(Into::into).chain(files)).succeeded();
}

fn start(row: &Row) -> Timestamp {
    row["start"].parse().unwrap()
}

/// The MW that the operator takes of the bids for a quarter, in their order and each only down to its least volume.
fn order(bids: &[Row], market: &Row, direction: &str) -> f64 {
    let (demand, price) = (number(market, &format!("{direction}_mw")), number(market, &format!("{direction}_eur_mwh")));
    let mut taken = 0.0;
    for bid in bids.iter().filter(|bid| start(bid) == start(market) && bid["direction"] == direction) {
        let premium = (price - number(bid, "price_eur_mwh")) * if direction == "up" { 1.0 } else { -1.0 };
        let volume = number(bid, "volume_mw").abs().min(demand - taken);
        if premium < 0.0 || volume < number(bid, "min_volume_mw").abs() {
            break;
        }
        taken += volume;
    }
    if taken >= 10.0 { taken } else { 0.0 }
}

/// Trades one day, and returns the row of each quarter from the schedule that was followed in it.
fn trade(folder: &Path, day: DeliveryDay, state: &str, market: &[Row]) -> Vec<Row> {
    nordbid(folder, &format!("bid --day {day} {state} {BIDDING} --out {day}/bids"));
    nordbid(folder, &format!("schedule --bids {day}/bids {state} --out {day}/s"));
    let next = |command: &str| nordbid(folder, &format!("{command} --schedule {day}/s"));
    next(&format!("offer fcr --out {day}/fcr"));
    next(&format!("schedule --fcr {day}/fcr/fcr.csv --out {day}/s"));
    let mut followed = rows(folder, &format!("{day}/s/schedule.csv"));

    // A round of bids matters only if the operator needs regulation in one of its quarters.
    let is_regulated = |quarter: &Row| number(quarter, "up_mw") + number(quarter, "down_mw") > 0.0;
    for hour in market.chunks(4).filter(|hour| hour.iter().any(is_regulated)) {
        let now = start(&hour[0]);
        for round in [now - SignedDuration::from_hours(1), now] {
            next(&format!("offer balancing --at {round} --hours 1 --out {day}/b"));
        }
        let bids = rows(folder, &format!("{day}/b/standing.csv"));
        let orders =
            hour.iter().map(|quarter| (start(quarter), order(&bids, quarter, "up"), order(&bids, quarter, "down")));
        let orders: String =
            orders.filter(|o| o.1 + o.2 > 0.0).map(|(at, up, down)| format!("{at},{up},{down}\n")).collect();
        if !orders.is_empty() {
            std::fs::write(folder.join("orders.csv"), format!("start,up_mw,down_mw\n{orders}")).unwrap();
            next(&format!("schedule --at {now} --activations orders.csv --keep-units --out {day}/s"));
            followed.retain(|row| start(row) < now);
            followed.extend(rows(folder, &format!("{day}/s/schedule.csv")));
        }
    }
    followed
}

/// The week's sums, under the names of `days.csv`.
fn accounts(followed: &[Row], market: &[Row]) -> BTreeMap<&'static str, f64> {
    let mut sums = BTreeMap::new();
    let mut add = |name, amount: f64| *sums.entry(name).or_default() += amount;
    for (index, (row, prices)) in followed.iter().zip(market).enumerate() {
        let energy = |column: &str| number(row, column) / 4.0;
        add("day_ahead_eur", energy("sold_mw") * number(prices, "day_ahead_eur_mwh"));
        add("reserve_eur", energy("reserve_mw") * number(prices, "reserve_eur_mw_h"));
        add("up_eur", energy("activated_mw").max(0.0) * number(prices, "up_eur_mwh"));
        add("down_eur", energy("activated_mw").min(0.0) * number(prices, "down_eur_mwh"));
        let surplus = energy("output_mw") - energy("sold_mw") - energy("activated_mw");
        let direction = if number(prices, "up_mw") > 0.0 { "up_eur_mwh" } else { "down_eur_mwh" };
        add("imbalance_eur", surplus * number(prices, direction));
        add("fees_eur", -1.15 * surplus.abs());
        for (unit, start_cost, water) in UNITS {
            let runs = |row: &Row| number(row, &format!("{unit} running")) > 0.0;
            let starts = runs(row) && (index == 0 || !runs(&followed[index - 1]));
            add("starts_eur", if starts { -start_cost } else { 0.0 });
            add("water_eur", -number(row, &format!("{unit} discharge_m3s")) * 0.0009 * water);
        }
    }
    sums
}

#[test]
fn a_week_of_commands_ends_with_the_money_and_water_of_its_backtest() {
    let (folder, first) = (tempfile::tempdir().unwrap(), DeliveryDay::new(2025, 10, 22).unwrap());
    let mut market = rows(fixture("tutorial"), "week.csv");
    market.retain(|row| start(row) >= first.start());
    let (mut followed, mut state) = (Vec::new(), String::new());
    for day in (0..7).map(|index| first.plus_days(index)) {
        let quarters = market[followed.len()..].iter().take_while(|row| start(row) < day.end()).count();
        followed.extend(trade(folder.path(), day, &state, &market[followed.len()..][..quarters]));
        state = format!("--state {day}/s/state.toml");
    }
    assert_eq!(followed.len(), 6 * 96 + 100);

    nordbid(folder.path(), &format!("backtest --from {first} --days 7 {BIDDING} --out replay"));
    let (days, sums) = (rows(&folder, "replay/days.csv"), accounts(&followed, &market));
    let replayed = |name: &str| days.iter().map(|day| number(day, name)).sum::<f64>();
    for (name, &sum) in &sums {
        assert!((sum - replayed(name)).abs() < 0.02, "{name}: {sum}, and {} in the backtest", replayed(name));
    }
    assert!(["reserve_eur", "up_eur", "down_eur"].iter().all(|name| sums[name].abs() > 500.0), "{sums:?}");
    assert!((sums.values().sum::<f64>() - replayed("profit_eur")).abs() < 0.05);

    let system = nordbid::io::system::read(fixture("tutorial/system.toml")).unwrap();
    let closing = nordbid::io::state::read(folder.path().join("2025-10-28/s/state.toml"), &system).unwrap().state;
    let saved: serde_json::Value = serde_json::from_str(&read(&folder, "replay/saved/2025-10-28.json")).unwrap();
    let saved: nordbid::hydro::HydroState =
        serde_json::from_value(saved["strategies"][0]["end_state"].clone()).unwrap();
    assert_eq!(closing.running(), saved.running());
    for (own, replayed) in closing.stored_volumes().into_iter().zip(saved.stored_volumes()) {
        assert!((own - replayed).abs().0 < 1e-6, "{own}, and {replayed} in the backtest");
    }
}
