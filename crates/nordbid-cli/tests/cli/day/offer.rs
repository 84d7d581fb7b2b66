use super::{Planner, assert_near, number, rows};
use crate::runner::{fixture, read, real_data};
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
fn a_band_is_bid_at_the_water_and_the_start_that_it_costs() {
    let planner = offered();
    assert!(rows(&planner.0, "fcr/fcr.csv").iter().all(|row| row["price_eur_mw_h"] == "0.01"));

    // Only G2 has a governor. Its least 10 MW and its band of 5 take 2.5 m³/s more than 15 MW from G1, which is worth
    // 150 EUR an hour, and its start adds 10.
    let second = "[[station.unit]]\nname = 'G2'\nstart_cost_eur = 240\npq = [[7.5, 10], [22.5, 40]]";
    planner.river(&format!("{second}\nnominal_mw = 50\ndroop_percent = [2, 2]"));
    planner.write("history.csv", &read(&planner.0, "history.csv").replace(",12\n", ",50\n"));
    planner.run("schedule --bids bids --out t").succeeded();
    planner.run(&format!("offer fcr --schedule t --out dear {IDS}")).succeeded();
    for row in rows(&planner.0, "dear/fcr.csv") {
        assert_eq!((number(&row, "volume_mw"), number(&row, "price_eur_mw_h")), (-5.0, 160.0 / 5.0));
    }
    assert_eq!(elements(&read(&planner.0, "dear/fcr.xml"), "price.amount"), ["32.00"; 24]);
}

/// The up bids for the second hour, as volume and price, when `sold` MW of mFRR are awarded for it.
fn bids_with_award(planner: &Planner, sold: u32, options: &str) -> Vec<(f64, f64)> {
    let award = format!("mfrr-up,2026-01-14T01:00+01:00,2026-01-14T02:00+01:00,{sold}");
    planner.write("awards.csv", &format!("product,start,end,volume_mw\n{award}\n"));
    planner.run(&format!("schedule --bids bids --awards awards.csv --out s{sold}")).succeeded();
    planner.run(&format!("offer balancing --schedule s{sold} --out b{sold}{options}")).succeeded();
    let bids = rows(&planner.0, &format!("b{sold}/balancing.csv"));
    let own = bids.iter().filter(|bid| bid["direction"] == "up" && bid["start"] == "2026-01-14T00:00:00Z");
    own.map(|bid| (number(bid, "volume_mw").abs(), number(bid, "price_eur_mwh"))).collect()
}

#[test]
fn sold_mfrr_is_bid_although_its_last_part_is_under_the_least_bid() {
    // From 50 MW, the next 22 are cheaper than the last 8, which are too few for a bid of 10.
    let planner = Planner::new();
    planner.write("system.toml", &read(&planner.0, "system.toml").replace("[40, 80]", "[36, 72], [44, 80]"));
    assert_eq!(bids_with_award(&planner, 20, " --min-balancing 10"), [(22.0, 30.0)]);
    assert_eq!(bids_with_award(&planner, 25, " --min-balancing 10"), [(25.0, 30.0)]);
}

#[test]
fn sold_mfrr_is_bid_although_the_hour_before_could_take_its_water() {
    // A day at 50 MW takes 2.16 Mm³. The rest gives 41.7 MWh, of which the first hour's bid can take 30.
    let planner = Planner::new();
    planner.write("system.toml", &read(&planner.0, "system.toml").replace("volume_mm3 = 200", "volume_mm3 = 2.235"));
    assert_eq!(bids_with_award(&planner, 5, ""), [(11.0, 30.0)]);
    assert_eq!(bids_with_award(&planner, 20, ""), [(20.0, 30.0)]);
}

/// Offers of mFRR down that only pay as a block until noon, and then of upward room that aFRR and mFRR both want.
fn offered_capacity() -> Planner {
    let planner = Planner::new();
    let hours = DeliveryDay::new(2025, 12, 10).unwrap().horizon_of_days(36, Resolution::Hour);
    let line = |(at, hour): (usize, nordbid::core::Period)| {
        let mfrr_up = if at % 24 < 12 { "20,200" } else { "10,300" };
        format!("{},20,{},400,15,100,{mfrr_up}\n", hour.start(), [14, 22][at % 2])
    };
    let header =
        ["mfrr_down", "afrr_up", "mfrr_up"].map(|name| format!("{name}_eur_mw_h,{name}_procured_mw")).join(",");
    let lines: String = hours.periods().enumerate().map(line).collect();
    planner.write("history.csv", &format!("start,day_ahead_eur_mwh,{header}\n{lines}"));
    planner.write("codes.toml", &read(fixture("capacity"), "codes.toml"));
    planner.run(&format!("offer capacity --day 2026-01-14 --scenarios 4 --out c --codes codes.toml {IDS}")).succeeded();
    planner
}

#[test]
fn the_capacity_documents_hold_the_blocks_and_groups_of_the_table() {
    let planner = offered_capacity();
    let [afrr, mfrr] = ["c/afrr.xml", "c/mfrr.xml"].map(|name| read(&planner.0, name));
    let bids = rows(&planner.0, "c/capacity.csv");
    let hours = |row: &super::Row| {
        let [start, end] = ["start", "end"].map(|column| row[column].parse::<nordbid::core::Timestamp>().unwrap());
        end.duration_since(start).as_hours() as usize
    };
    for (xml, market, process) in [(&afrr, "afrr", "A51"), (&mfrr, "mfrr", "A47")] {
        let own = || bids.iter().filter(|row| row["product"].starts_with(market));
        let points: Vec<_> = own().flat_map(|row| vec![row["volume_mw"].as_str(); hours(row)]).collect();
        let blocks: Vec<_> = own().map(|row| if hours(row) > 1 { "A01" } else { "A02" }).collect();
        assert_eq!((elements(xml, "quantity.quantity"), elements(xml, "blockBid")), (points, blocks));
        assert_eq!(elements(xml, "process.processType"), [process]);
    }
    let groups = elements(&afrr, "exclusiveBidsIdentification");
    assert!(elements(&mfrr, "blockBid").contains(&"A01") && !groups.is_empty(), "{bids:?}");
    assert_eq!(groups, elements(&mfrr, "exclusiveBidsIdentification"));

    // Both bids of a group cannot have been awarded.
    let all = "schedule --bids bids --awards c/capacity.csv --out s";
    planner.run(all).refused(&["capacity.csv:", "exclusive group"]);
    let again = format!("offer capacity --day 2026-01-14 --out c {IDS}");
    planner.run(&again).refused(&["--codes"]);
    planner.write("codes.toml", &read(&planner.0, "codes.toml").replace("A51", "aFRR"));
    planner.run(&format!("{again} --codes codes.toml")).refused(&["codes.toml:8", "three capitals"]);
}

#[test]
fn symmetric_products_of_ones_own_go_through_the_day_from_a_file() {
    let planner = Planner::new();
    let hours = DeliveryDay::new(2025, 12, 10).unwrap().horizon_of_days(36, Resolution::Hour);
    let lines: String = hours.periods().map(|hour| format!("{},40,25,100,5,80\n", hour.start())).collect();
    let header = "start,day_ahead_eur_mwh,island_eur_mw_h,island_procured_mw,late_eur_mw_h,late_procured_mw";
    planner.write("history.csv", &format!("{header}\n{lines}"));
    let product =
        |name: &str, gate: &str| format!("[[product]]\nname = '{name}'\ndirection = 'both'\ngate = '{gate}'\n");
    planner.write("own.toml", &format!("format = 1\n{}{}", product("island", "09:00"), product("late", "16:00")));
    let step = |line: &str| planner.run(&format!("{line} --products own.toml --markets day-ahead")).succeeded();
    let volumes =
        |name: &str, column: &str| rows(&planner.0, name).iter().map(|row| number(row, column)).collect::<Vec<_>>();

    step("offer capacity --day 2026-01-14 --scenarios 4 --out c");
    assert_eq!(
        (volumes("c/capacity.csv", "volume_mw"), volumes("c/capacity.csv", "price_eur_mw_h")),
        (vec![10.0; 24], vec![10.0; 24])
    );
    step("bid --day 2026-01-14 --scenarios 4 --awards c/capacity.csv --out b");
    let curve = &rows(&planner.0, "b/bids.csv")[8];
    assert_eq!((number(curve, "-500"), number(curve, "4000")), (-30.0, -70.0));

    // From 50 MW the unit has 30 each way. The morning's product takes 10, and the evening's is capped at 8.
    step("schedule --bids bids --awards c/capacity.csv --out s");
    assert_eq!(volumes("s/reserves.csv", "Falls/G1 held_mw"), [10.0; 24]);
    step("offer fcr --schedule s --out f");
    assert_eq!(volumes("f/fcr-d.csv", "volume_mw"), [8.0; 24]);
    planner.run("offer balancing --schedule s --out m").refused(&["island", "--products"]);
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
    let capacity = offered_capacity();
    xmllint.args(["c/afrr.xml", "c/mfrr.xml"].map(|name| capacity.0.path().join(name)));
    let checked = xmllint.output().expect("xmllint is installed");
    assert!(checked.status.success(), "{}", String::from_utf8_lossy(&checked.stderr));
}
