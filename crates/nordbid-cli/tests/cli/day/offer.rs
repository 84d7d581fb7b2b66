use super::{Planner, assert_near, number, rows};
use crate::runner::{read, real_data};
use nordbid::core::{DeliveryDay, Resolution};

const IDS: &str = "--party 10XMADE-UP-----A --resource 10WMADE-UP-----B --zone FI";

fn elements<'a>(xml: &'a str, name: &str) -> Vec<&'a str> {
    xml.split(&format!("<{name}>")).skip(1).map(|rest| rest.split('<').next().unwrap()).collect()
}

/// A schedule, and first rounds of FCR-N and balancing bids. The band runs from 1 to 8 MW, and always pays 12 EUR/MW.
fn offered() -> Planner {
    let planner = Planner::new();
    planner.river("nominal_mw = 80\ndroop_percent = [2, 16]");
    let hours = DeliveryDay::new(2025, 12, 10).unwrap().horizon_of_days(36, Resolution::Hour);
    let lines: String = hours.periods().map(|hour| format!("{},40,12\n", hour.start())).collect();
    planner.write("history.csv", &format!("start,day_ahead_eur_mwh,reserve_eur_mw_h\n{lines}"));
    planner.run("schedule --bids bids --out s").succeeded();
    let printed = planner.run(&format!("offer fcr --schedule s --out fcr {IDS}")).succeeded();
    assert!(printed.contains("Expected income: 2304 EUR"), "{printed}");
    planner.run("schedule --schedule s --fcr fcr/fcr.csv --out s").succeeded();
    planner.run(&format!("offer balancing --schedule s --out b {IDS}")).succeeded();
    planner
}

#[test]
fn the_band_is_bid_by_the_hour_and_kept_free_of_regulation() {
    let planner = offered();
    let bands: Vec<f64> = rows(&planner.0, "fcr/fcr.csv").iter().map(|row| number(row, "volume_mw")).collect();
    assert_eq!(bands, [-8.0; 24]);
    assert_eq!(elements(&read(&planner.0, "fcr/fcr.xml"), "quantity.quantity"), ["5.0", "3.0"].repeat(24));

    // From 50 MW, the unit may go from 28 to 72.
    let bids = rows(&planner.0, "b/balancing.csv");
    assert_eq!(bids.len(), 48);
    for bid in &bids {
        assert_near(number(bid, "volume_mw"), if bid["direction"] == "up" { -22.0 } else { 22.0 });
        assert_near(number(bid, "price_eur_mwh"), 30.0);
    }
    assert_eq!(elements(&read(&planner.0, "b/balancing.xml"), "quantity.quantity"), ["22"; 2 * 96]);
}

#[test]
fn a_later_round_cancels_the_open_bids_under_their_ids_and_leaves_the_closed() {
    let planner = offered();
    let first = read(&planner.0, "b/balancing.xml");
    let again = format!("offer balancing --schedule s --out b --at 2026-01-14T20:10 {IDS}");
    assert!(!planner.run(&again).succeeded().contains(".xml"), "nothing has changed, so nothing is sent");

    planner.river("available = false");
    planner.run("offer balancing --schedule s --out b --at 2026-01-14T20:10").refused(&["--party"]);
    let round = planner.run(&again);
    assert!(round.stderr.contains("breaks the river's limits"), "{round:?}");
    round.succeeded();
    let second = read(&planner.0, "b/balancing-2.xml");
    assert_eq!(elements(&second, "quantity.quantity"), ["0"; 2 * 12]);
    assert_eq!(elements(&second, "createdDateTime"), ["2026-01-14T19:10:00Z"]);
    assert_eq!(elements(&second, "start")[0], "2026-01-14T20:00Z");
    assert!(elements(&second, "mRID")[1..].iter().all(|id| first.contains(id)));
    assert_eq!((rows(&planner.0, "b/balancing.csv").len(), rows(&planner.0, "b/standing.csv").len()), (0, 2 * 21));
}

#[test]
fn a_smaller_band_cancels_the_bid_that_is_no_longer_needed() {
    let planner = offered();
    let first = read(&planner.0, "fcr/fcr.xml");
    planner.river("nominal_mw = 80\ndroop_percent = [4, 16]");
    planner.run(&format!("offer fcr --schedule s --out fcr --at 2026-01-13T17:00 {IDS}")).succeeded();
    let second = read(&planner.0, "fcr/fcr.xml");
    assert_eq!(elements(&second, "quantity.quantity"), ["4.0", "0.0"].repeat(24));
    assert_eq!(elements(&second, "mRID")[1..], elements(&first, "mRID")[1..]);
}

#[test]
fn an_offer_needs_a_schedule_of_its_own_time_and_all_ids() {
    let planner = Planner::new();
    planner.run("schedule --bids bids --out s").succeeded();
    planner.run("offer balancing --out b").refused(&["--schedule"]);
    planner.run("offer balancing --schedule s --out b --at 2026-01-15T10:00").refused(&["no period starts"]);
    planner.run("offer balancing --schedule s --out b --party 10XMADE-UP-----A").refused(&["--resource"]);
    planner.run("offer fcr --schedule s --out b").refused(&["droop_percent"]);
    assert!(!planner.0.path().join("b").exists());
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn the_documents_keep_to_the_operators_schema() {
    let (planner, schema) = (offered(), real_data("balancing-bids/iec62325-451-7-reservebiddocument_v7_4.xsd"));
    let mut xmllint = std::process::Command::new("xmllint");
    xmllint.current_dir(&planner.0).args(["--noout", "--schema"]).arg(schema).args(["fcr/fcr.xml", "b/balancing.xml"]);
    let checked = xmllint.output().expect("xmllint is installed");
    assert!(checked.status.success(), "{}", String::from_utf8_lossy(&checked.stderr));
}
