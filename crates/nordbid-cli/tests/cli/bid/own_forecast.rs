//! The planner's own forecast, scenarios and rules.

use super::*;
use nordbid::core::ScenarioTree;
use std::fs;

const BID: &str = "bid --system system.toml --day 2024-03-05 --strategy sequential --out out";

/// A table with the same cells for every hour of 2024-03-05.
fn day_of(header: &str, cells: &str) -> String {
    let rows = (0..24).map(|hour| format!("2024-03-05T{hour:02}:00:00+01:00,{cells}\n"));
    format!("start,{header}\n{}", rows.collect::<String>())
}

/// The prices of the first period in the 20 scenarios that `forecast` gives, rising.
#[track_caller]
fn first_prices(forecast: &str) -> Vec<f64> {
    let folder = folder();
    fs::write(folder.path().join("forecast.csv"), forecast).unwrap();
    let options =
        "--history history.csv --markets day-ahead --scenarios 20 --fresh-scenarios 0 --forecast forecast.csv";
    succeed(folder.path(), &format!("{BID} {options}"));
    let tree: ScenarioTree = nordbid::io::scenarios::read(folder.path().join("out/scenarios.csv")).unwrap();
    let mut prices = tree.day_ahead_eur_mwh().column(0).to_vec();
    prices.sort_by(f64::total_cmp);
    prices
}

fn mean(prices: &[f64]) -> f64 {
    prices.iter().sum::<f64>() / prices.len() as f64
}

#[test]
fn scenarios_centre_on_a_point_forecast_with_the_built_in_spread() {
    for table in [day_of("Price", "150"), day_of("day_ahead_eur_mwh", "150"), day_of("low,mean,wind_mw", "1,150,900")] {
        let prices = first_prices(&table);
        assert!((mean(&prices) - 150.0).abs() < 0.01 && prices[19] - prices[0] > 5.0, "{prices:?}");
    }
}

#[test]
fn a_forecast_with_a_past_gets_the_spread_of_its_own_errors() {
    // It was 1 too high and 1 too low on alternate days, and says 150 for the delivery day.
    let history = read(fixture(""), "history.csv");
    let row = |(index, line): (usize, &str)| {
        let cells: Vec<&str> = line.split(',').collect();
        let error = if (index / 24).is_multiple_of(2) { 1.0 } else { -1.0 };
        format!("{},{}\n", cells[0], if index < 64 * 24 { cells[1].parse::<f64>().unwrap() + error } else { 150.0 })
    };
    let rows: String = history.lines().skip(1).take(65 * 24).enumerate().map(row).collect();
    let prices = first_prices(&format!("start,forecast\n{rows}"));
    assert!((prices[0] - 149.0).abs() < 0.05 && (prices[19] - 151.0).abs() < 0.05, "{prices:?}");
}

#[test]
fn quantiles_and_members_give_their_own_spread() {
    for header in ["P10,P50,P90", "q0.1,median,q0.9", "10 %,50 %,90 %"] {
        let prices = first_prices(&day_of(header, "100,150,200"));
        // Two of 20 equally likely scenarios lie beyond each of the outer quantiles.
        assert!(prices[1] < 100.0 && prices[2] > 100.0 && prices[17] < 200.0 && prices[18] > 200.0, "{prices:?}");
        assert!((mean(&prices) - 150.0).abs() < 0.01);
    }
    let prices = first_prices(&day_of("member 1,member 2,member 3", "160,140,150"));
    assert!((mean(&prices) - 150.0).abs() < 0.01 && (140.0..142.0).contains(&prices[0]), "{prices:?}");
}

#[test]
fn a_forecast_that_could_be_misread_is_refused() {
    let whole = day_of("price", "150");
    for (table, word) in [
        (day_of("NO1,NO2,NO3", "50,60,70"), "no1, no2, no3"),
        (day_of("p10,p50,p90", "200,150,100"), "rising quantiles"),
        (day_of("price (NOK/MWh)", "1500"), "not in euros"),
        (whole[..whole.find("2024-03-05T23").unwrap()].to_owned(), "no price for 2024-03-05T22:00:00Z"),
    ] {
        let folder = folder();
        fs::write(folder.path().join("forecast.csv"), table).unwrap();
        refuse(folder.path(), &format!("{BID} --history history.csv --forecast forecast.csv"), &["forecast.csv", word]);
        assert!(!folder.path().join("out").exists());
    }
}

#[test]
fn given_scenarios_are_taken_as_they_are_with_safe_curves_and_no_history() {
    let folder = folder();
    let folder = folder.path();
    let row = |hour| format!("1,1,2024-03-05T{hour:02}:00:00+01:00,900\n");
    let rows: String = (0..24).map(row).collect();
    fs::write(folder.join("own.csv"), format!("scenario,probability,start,day_ahead_eur_mwh\n{rows}")).unwrap();
    succeed(folder, &format!("{BID} --price-scenarios own.csv"));
    let [given, used] = ["own.csv", "out/scenarios.csv"].map(|name| nordbid::io::scenarios::read(folder.join(name)));
    assert_eq!(given.unwrap(), used.unwrap());
    let bids = read(folder, "out/bids.csv");
    assert_eq!(legal_curves(&bids, -500.0, 4000.0, 200), [-80.0; 24]);
    assert!(bids.lines().skip(1).all(|line| line.split(',').nth(1).unwrap().parse() == Ok(0.0)), "{bids}");

    let given = format!("{BID} --price-scenarios own.csv");
    refuse(folder, &given.replace("03-05", "03-06"), &["price scenarios", "2024-03-06"]);
    refuse(folder, &format!("{given} --markets balancing"), &["no prices for the balancing market"]);
    refuse(folder, &format!("{given} --water-value trailing"), &["--history"]);
    refuse(folder, BID, &["--history"]);
}

#[test]
fn the_rules_can_be_overridden() {
    let folder = folder();
    let options = "--history history.csv --scenarios 4 --min-price -700 --max-price 5000 --max-price-points 20";
    succeed(folder.path(), &format!("{BID} {options}"));
    assert_eq!(legal_curves(&read(folder.path(), "out/bids.csv"), -700.0, 5000.0, 20), [-80.0; 24]);
}
