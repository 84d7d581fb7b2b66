//! `nordbid relationships`.

use serde_json::Value;

use crate::runner::run;

#[test]
fn a_history_of_prices_alone_gives_its_components_and_no_relationships() {
    let folder = tempfile::tempdir().unwrap();
    let hours =
        nordbid::core::DeliveryDay::new(2025, 1, 1).unwrap().horizon_of_days(4, nordbid::core::Resolution::Hour);
    let rows = hours.periods().enumerate().map(|(hour, period)| format!("{period},{}\n", 10 * (hour / 24) + hour % 24));
    std::fs::write(folder.path().join("h.csv"), format!("start,day_ahead_eur_mwh\n{}", String::from_iter(rows)))
        .unwrap();
    let study = |from| run(folder.path(), ["relationships", "--history", "h.csv", "--from", from, "--days", "3"]);
    let found: Value = serde_json::from_str(&study("2025-01-02").succeeded()).unwrap();
    assert_eq!(found["day_ahead_components"]["days"], 3);
    assert!((found["day_ahead_components"]["daily_mean_share"].as_f64().unwrap() - 1.0).abs() < 1e-9);
    assert!(found["reserve_components"].is_null() && found["relationships"]["up_premium"].is_null());
    study("2026-01-01").refused(&["h.csv", "no day-ahead prices"]);
}
