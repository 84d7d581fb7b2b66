use std::collections::BTreeSet;

use nordbid_core::{DeliveryDay, EurPerMwh, Horizon, Mw, Resolution};
use nordbid_io::orders::{Account, Auction, OrderBodies};
use nordbid_market::{BidsDraft, BlockDraft, DayAheadBids, MatrixDraft, Rules};
use serde_json::{Value, json};

fn long_day(resolution: Resolution) -> Horizon {
    DeliveryDay::new(2026, 10, 25).unwrap().horizon(resolution)
}

/// Quarters and hours together, latest first, so that only their times can find them.
fn reply() -> Value {
    let contracts = [("Q", Resolution::QuarterHour), ("H", Resolution::Hour)].map(|(letter, resolution)| {
        let periods = long_day(resolution).periods().enumerate().rev();
        let contract = |(index, period): (usize, nordbid_core::Period)| {
            json!({"id": format!("{letter}{index}"), "deliveryStart": period.start(), "deliveryEnd": period.end()})
        };
        periods.map(contract).collect::<Vec<_>>()
    });
    json!({
        "id": "A", "state": "Open",
        "currencies": [{"currencyCode": "NOK", "minPrice": -7000, "maxPrice": 47000}, {"currencyCode": "EUR", "minPrice": -600, "maxPrice": 4000}],
        "portfolios": [{"name": "P", "currency": "EUR", "areas": [{"code": "NO2", "curveMinVolumeLimit": -50, "curveMaxVolumeLimit": 50}]}],
        "contracts": [{"areaCode": "NO1", "contracts": []}, {"areaCode": "NO2", "contracts": contracts.concat()}],
    })
}

fn bids(resolution: Resolution) -> DayAheadBids {
    let (rules, day) = (Rules::nordpool_2026(), long_day(resolution));
    let matrix = MatrixDraft::from_steps(rules, day, vec![[(EurPerMwh(30.07), Mw(-40.3))]; day.len()]).unwrap();
    let block = |name| BlockDraft::new(name, day.slice(2..2 + 3 * resolution.per_hour()), EurPerMwh(25.5), Mw(-10.0));
    let blocks = [
        block("alone").with_min_acceptance_ratio(0.5).in_exclusive_group("plain"),
        block("child").linked_to("parent"),
        block("parent").in_exclusive_group("linked"),
        block("rival").in_exclusive_group("linked"),
    ];
    BidsDraft::new(matrix, blocks).round(rules).unwrap()
}

fn export(reply: &str, resolution: Resolution) -> Result<OrderBodies, nordbid_io::Error> {
    Auction::parse(reply)?.orders(&bids(resolution), &Account::new("P", "no2"))
}

fn parsed(body: &str) -> Value {
    serde_json::from_str(body).unwrap()
}

#[test]
fn each_quarter_of_the_long_day_gets_its_own_contract_and_sales_are_negative() {
    let order = parsed(&export(&reply().to_string(), Resolution::QuarterHour).unwrap().curve_order);
    assert_eq!([&order["auctionId"], &order["portfolio"], &order["areaCode"]], ["A", "P", "NO2"]);
    let ids: Vec<_> =
        order["curves"].as_array().unwrap().iter().map(|curve| curve["contractId"].as_str().unwrap()).collect();
    assert_eq!(ids, (0..100).map(|index| format!("Q{index}")).collect::<Vec<_>>());
    let points = [(-600.0, 0.0), (30.06, 0.0), (30.07, -40.3), (4000.0, -40.3)];
    assert_eq!(
        order["curves"][99]["curvePoints"],
        json!(points.map(|(price, volume)| json!({"price": price, "volume": volume})))
    );
}

#[test]
fn groups_with_children_go_to_their_own_endpoint() {
    let bodies = export(&reply().to_string(), Resolution::Hour).unwrap();
    let periods = ["H2", "H3", "H4"].map(|id| json!({"contractId": id, "volume": -10.0}));
    let alone = json!([{
        "name": "alone", "price": 25.5, "minimumAcceptanceRatio": 0.5, "linkedTo": null, "exclusiveGroup": "plain",
        "isSpreadBlock": false, "periods": periods,
    }]);
    assert_eq!(parsed(bodies.block_order.as_ref().unwrap())["blocks"], alone);
    let linked = &parsed(&bodies.linked_group_orders[0])["blocks"];
    assert_eq!([&linked[0]["linkedTo"], &linked[1]["name"], &linked[2]["name"]], ["parent", "parent", "rival"]);
    assert_eq!([0, 1, 2].map(|block| &linked[block]["exclusiveGroup"]), ["linked"; 3]);
    assert_eq!(
        bodies.to_files().names().collect::<Vec<_>>(),
        ["blockorders.json", "curveorders.json", "linkedegorders-1.json"]
    );
}

#[test]
fn bids_that_do_not_fit_the_auction_are_refused() {
    for (from, to, expected) in [
        ("2026-10-2", "2026-11-2", "0 contracts for the 60 minutes from 2026-10-24T22:00:00Z"),
        ("\"areaCode\":\"NO2\"", "\"areaCode\":\"SE3\"", "use one of NO1, SE3"),
        ("4000", "4500", "prices run from -600 to 4500"),
        ("\"name\":\"P\"", "\"name\":\"Q\"", "no portfolio \"P\""),
        ("\"currency\":\"EUR\"", "\"currency\":\"NOK\"", "it trades in NOK"),
        ("\"code\":\"NO2\"", "\"code\":\"NO5\"", "it does not trade in NO2"),
        (":-50", ":-40", "a curve has -40.3 MW"),
        (":00Z", ":00", "not an auction reply"),
    ] {
        let error = export(&reply().to_string().replace(from, to), Resolution::Hour).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(expected), "{from} as {to}: {error}");
    }
}

/// Every path to a value, with that value's JSON type.
fn shape(value: &Value, path: &str, found: &mut BTreeSet<String>) {
    match value {
        Value::Array(items) => items.iter().for_each(|item| shape(item, &format!("{path}[]"), found)),
        Value::Object(fields) => fields.iter().for_each(|(key, field)| shape(field, &format!("{path}.{key}"), found)),
        other => drop(found.insert(format!("{path}: {}", if other.is_number() { "number" } else { "other" }))),
    }
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn the_bodies_have_every_field_of_nord_pools_examples() {
    let bodies = export(&reply().to_string(), Resolution::Hour).unwrap();
    for (body, example) in [(bodies.curve_order, "curve"), (bodies.block_order.unwrap(), "block")] {
        let example =
            nordbid_io::text::read(crate::real_data(&format!("nordpool-orders/nordpool_{example}_order_submit.json")));
        let (mut ours, mut theirs) = (BTreeSet::new(), BTreeSet::new());
        shape(&parsed(&body), "", &mut ours);
        shape(&parsed(&example.unwrap()), "", &mut theirs);
        assert!(theirs.len() > 5 && theirs.is_subset(&ours), "{theirs:?} against {ours:?}");
    }
}
