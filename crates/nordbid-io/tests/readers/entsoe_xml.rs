use nordbid_io::downloads::Reader;

use crate::*;

const PRICE: &str = "day_ahead_eur_mwh";
const EUROS: &str = "<currency_Unit.name>EUR</currency_Unit.name>";

fn element(name: &str, content: impl std::fmt::Display) -> String {
    format!("<{name}>{content}</{name}>\n")
}

/// A period over the `hours` of a day, with the content of each point by position.
fn period(day: &str, hours: (u8, u8), minutes: u8, points: &[(u8, String)]) -> String {
    let interval =
        element("start", format!("{day}T{:02}:00Z", hours.0)) + &element("end", format!("{day}T{:02}:00Z", hours.1));
    let points: String =
        points.iter().map(|(at, content)| element("Point", element("position", at) + content)).collect();
    element("Period", element("timeInterval", interval) + &element("resolution", format!("PT{minutes}M")) + &points)
}

fn series(curve: &str, fields: &str, periods: &[String]) -> String {
    element("TimeSeries", element("curveType", curve) + fields + &periods.concat())
}

fn document(kind: &str, fields: &str, series: &[String]) -> String {
    element("Any_MarketDocument", element("type", kind) + fields + &series.concat())
}

fn price(position: u8, price: f64) -> (u8, String) {
    (position, element("price.amount", price))
}

#[test]
fn a03_holds_a_value_to_the_end_of_its_period_and_a01_does_not() {
    let periods = [
        period("2025-01-01", (0, 3), 60, &[price(1, 5.0), price(2, 6.0)]),
        period("2025-01-01", (3, 5), 60, &[price(2, 7.0)]),
    ];
    let read = |curve| values(&parse(&document("A44", "", &[series(curve, EUROS, &periods)])), PRICE);
    assert_eq!(read("A03"), [Some(5.0), Some(6.0), Some(6.0), None, Some(7.0)]);
    assert_eq!(read("A01"), [Some(5.0), Some(6.0), None, None, Some(7.0)]);
}

#[test]
fn of_two_resolutions_the_auctions_own_is_used() {
    let read = |day| {
        let hour = series("A03", EUROS, &[period(day, (0, 1), 60, &[price(1, 50.0)])]);
        let quarters = series("A03", EUROS, &[period(day, (0, 1), 15, &[price(1, 1.0), price(4, 2.0)])]);
        values(&parse(&document("A44", "", &[quarters, hour])), PRICE)
    };
    assert_eq!(read("2025-09-30"), some([50.0]));
    assert_eq!(read("2025-10-01"), some([1.0, 1.0, 1.0, 2.0]));
}

#[test]
fn the_second_auction_never_stands_in_for_the_first() {
    let second = element("classificationSequence_AttributeInstanceComponent.position", 2) + EUROS;
    let xml = document("A44", "", &[series("A03", &second, &[period("2025-01-01", (0, 1), 15, &[price(1, 1.0)])])]);
    assert_text_refused(xml, &["sequence 1"]);
}

#[test]
fn load_and_wind_are_told_by_process_and_production_type() {
    let quantity = |fields: &str, mw: u8| {
        let fields = element("quantity_Measure_Unit.name", "MAW") + fields;
        series("A01", &fields, &[period("2025-01-01", (0, 1), 60, &[(1, element("quantity", mw))])])
    };
    let of_type = |code, mw| quantity(&element("MktPSRType", element("psrType", code)), mw);
    let sources = [of_type("B16", 1), of_type("B18", 20), of_type("B19", 100)];
    for (kind, process, series, column, mw) in [
        ("A65", "A16", &[quantity("", 9)][..], "consumption_mw", 9.0),
        ("A65", "A01", &[quantity("", 9)], "consumption_forecast_mw", 9.0),
        ("A69", "A01", &sources, "wind_forecast_mw", 120.0),
        ("A75", "A16", &sources, "wind_mw", 120.0),
    ] {
        let history = parse(&document(kind, &element("process.processType", process), series));
        assert_eq!((names(&history), values(&history, column)), (vec![column], some([mw])));
    }
}

#[test]
fn surplus_and_deficit_prices_are_one_column_while_they_are_equal() {
    let side = |category: &str, prices: &[(u8, f64)]| {
        let content = |price| element("imbalance_Price.amount", price) + &element("imbalance_Price.category", category);
        let points: Vec<_> = prices.iter().map(|&(position, price)| (position, content(price))).collect();
        series("A03", EUROS, &[period("2025-01-01", (0, 1), 15, &points)])
    };
    let read = |surplus| {
        let area = element("area_Domain.mRID", "10Y1001A1001A45N");
        let xml = document("A85", &area, &[side("A04", surplus), side("A05", &[(1, 3.0), (3, 4.0)])]);
        Reader::new().with_area("SE2").parse([("prices.zip", zipped(&[("001.xml", xml)]))]).unwrap().history
    };
    let single = read(&[(1, 3.0), (2, 3.0), (3, 4.0)]);
    assert_eq!(names(&single), ["imbalance_eur_mwh"]);
    assert_eq!(values(&single, "imbalance_eur_mwh"), some([3.0, 3.0, 4.0, 4.0]));
    assert_eq!(values(&read(&[(1, 2.0)]), "imbalance_surplus_eur_mwh"), some([2.0; 4]));
}

#[test]
fn activated_energy_becomes_power_and_the_symmetric_reserve_is_fcr_n() {
    let directed = |fields: &str, direction: &str, content: String| {
        let fields = element("flowDirection.direction", direction) + fields;
        series("A03", &fields, &[period("2025-01-01", (0, 1), 30, &[(1, content)])])
    };
    let manual = element("businessType", "A97") + &element("quantity_Measure_Unit.name", "MWH") + EUROS;
    let energy = parse(&document("A83", "", &[directed(&manual, "A02", element("quantity", 10))]));
    assert_eq!(values(&energy, "down_mw"), some([20.0; 2]));
    let prices = parse(&document("A84", "", &[directed(&manual, "A01", element("activation_Price.amount", 60))]));
    assert_eq!(values(&prices, "up_eur_mwh"), some([60.0; 2]));
    let bought = |direction, price| {
        directed(EUROS, direction, element("quantity", 5) + &element("procurement_Price.amount", price))
    };
    let reserves =
        parse(&document("A81", &element("process.processType", "A52"), &[bought("A01", 2), bought("A03", 17)]));
    assert_eq!(values(&reserves, "reserve_eur_mw_h"), some([17.0; 2]));
}

#[test]
fn an_acknowledgement_gives_its_reason() {
    let xml = element("Acknowledgement_MarketDocument", element("Reason", element("text", "No matching data found")));
    assert_text_refused(xml, &["No matching data found"]);
}

#[test]
fn small_documents_cannot_ask_for_much_memory() {
    assert_text_refused("<!DOCTYPE a [<!ENTITY b \"bb\">]><a>&b;</a>", &["DOCTYPE"]);
    assert_text_refused("<a>".repeat(100), &["nesting", "64"]);
    let centuries = period("1990-01-01", (0, 1), 1, &[price(1, 1.0)]).replace("1990-01-01T01", "2190-01-01T01");
    assert_text_refused(document("A44", "", &[series("A03", EUROS, &[centuries])]), &["limit"]);
    assert_text_refused("[".repeat(1000), &["recursion"]);
}
