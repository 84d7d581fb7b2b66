use std::collections::BTreeSet;

use nordbid_core::{DeliveryDay, EurPerMwh, Mw, Resolution};
use nordbid_io::orders::{BidGroup, CodedId, LinkCondition, ReserveBid, ReserveBidDocument};
use nordbid_market::{BalancingCurve, BalancingRules, Direction};

pub(crate) fn resource() -> CodedId {
    CodedId::new("NNO", "Foss & <Fall>").unwrap()
}

pub(crate) fn up(quarter: usize, price: f64, volume: f64) -> ReserveBid {
    let quarters = DeliveryDay::new(2026, 6, 1).unwrap().horizon_of_days(2, Resolution::QuarterHour);
    ReserveBid::new(resource(), quarters.period(quarter).unwrap(), Direction::Up, EurPerMwh(price), Mw(volume))
}

pub(crate) fn document(zone: &str, bids: impl IntoIterator<Item = ReserveBid>) -> ReserveBidDocument {
    let (sender, created) = (CodedId::new("A10", "1234567890128").unwrap(), "2026-05-31T20:00:01.5Z".parse().unwrap());
    ReserveBidDocument::new(sender, zone.parse().unwrap(), created).with_bids(bids)
}

pub(crate) fn xml(zone: &str, bids: impl IntoIterator<Item = ReserveBid>) -> Result<String, nordbid_io::Error> {
    document(zone, bids).to_xml()
}

/// The text of each element with this name.
pub(crate) fn values<'a>(xml: &'a str, element: &str) -> Vec<&'a str> {
    let lines = xml.lines().filter_map(|line| line.trim().strip_suffix(&format!("</{element}>")));
    lines.filter_map(|line| Some(line.split_once('>')?.1)).collect()
}

fn element_names(xml: &str) -> Vec<&str> {
    xml.split('<').skip(1).filter_map(|tag| tag.split([' ', '>']).next()).collect()
}

#[test]
fn an_hours_curve_becomes_multipart_bids_for_each_quarter() {
    let steps = [(EurPerMwh(20.0), Mw(10.0)), (EurPerMwh(-5.5), Mw(35.0))];
    let curve = BalancingCurve::new(BalancingRules::mfrr_norway(), Direction::Down, steps).unwrap();
    let hour = DeliveryDay::new(2026, 6, 1).unwrap().horizon(Resolution::Hour).period(0).unwrap();
    let xml = xml("NO3", ReserveBid::from_curve(&resource(), hour, &curve)).unwrap();

    assert_eq!(values(&xml, "quantity.quantity"), ["10", "25"].repeat(4));
    assert_eq!(values(&xml, "minimum_Quantity.quantity"), ["10", "0"].repeat(4));
    assert_eq!(values(&xml, "energy_Price.amount"), ["20.00", "-5.50"].repeat(4));
    assert_eq!(values(&xml, "flowDirection.direction"), ["A02"; 8]);
    assert_eq!(values(&xml, "connecting_Domain.mRID"), ["10YNO-3--------J"; 8]);
    assert_eq!(values(&xml, "registeredResource.mRID")[0], "Foss &amp; &lt;Fall&gt;");
    assert_eq!(values(&xml, "createdDateTime"), ["2026-05-31T20:00:01Z"]);
    assert_eq!((values(&xml, "start")[0], values(&xml, "end")[0]), ("2026-05-31T22:00Z", "2026-05-31T23:00Z"));
    assert_eq!(BTreeSet::from_iter(values(&xml, "mRID")).len(), 9);
    assert_eq!(BTreeSet::from_iter(values(&xml, "multipartBidIdentification")).len(), 4);
}

#[test]
fn a_bid_keeps_its_id_when_it_is_updated_or_cancelled() {
    let sent =
        [up(0, 50.0, 20.0), up(0, 60.0, 30.0), up(0, 50.0, 20.0).cancelled()].map(|bid| xml("NO1", [bid]).unwrap());
    let ids = |index: usize| BTreeSet::from_iter(sent.iter().map(|xml| values(xml, "mRID")[index]));
    assert_eq!((ids(0).len(), ids(1).len()), (3, 1));
    // From Python's uuid5, so that ids stay the same from one release to the next.
    assert_eq!(values(&sent[0], "mRID")[1], "c61fa45e-27bb-5ae2-ae88-e55aa193811b");
    assert_eq!(values(&sent[2], "quantity.quantity"), ["0"]);
}

#[test]
fn a_condition_names_the_earlier_bid() {
    let first = up(0, 50.0, 20.0);
    let second = up(1, 50.0, 20.0).with_condition(&first, LinkCondition::OnlyIfActivated);
    let xml = xml("SE2", [first, second]).unwrap();
    assert_eq!(values(&xml, "value"), ["A06", "A66", "A67"]);
    assert_eq!(values(&xml, "mRID")[1], values(&xml, "mRID")[3]);
}

#[test]
fn norway_allowed_one_small_bid_until_it_took_any_as_finland_does() {
    let bid = |day: i8, volume| {
        let quarter = DeliveryDay::new(2025, 12, day).unwrap().horizon(Resolution::QuarterHour).period(0).unwrap();
        ReserveBid::new(resource(), quarter, Direction::Up, EurPerMwh(50.0), Mw(volume))
    };
    let pair = |day, volume| [bid(day, 5.0), bid(day, volume).with_label("2")];
    assert!(xml("NO2", pair(1, 10.0)).is_ok());
    assert!(xml("NO2", pair(1, 9.0)).unwrap_err().to_string().contains("up bid \"2\""));
    assert!(xml("NO2", [bid(1, 4.0)]).is_err());
    assert!(xml("FI", pair(1, 1.0)).is_ok());
    assert!(xml("NO2", pair(2, 1.0)).is_ok());
}

#[test]
fn denmark_gets_a_production_type_and_no_inclusive_groups() {
    assert_eq!(values(&xml("DK1", [up(0, 50.0, 20.0)]).unwrap(), "mktPSRType.psrType"), ["B20"]);
    assert!(!xml("SE1", [up(0, 50.0, 20.0)]).unwrap().contains("psrType"));
    let typed = |code| document("DK2", [up(0, 50.0, 20.0)]).with_production_type(code).to_xml();
    assert_eq!(values(&typed("B19").unwrap(), "mktPSRType.psrType"), ["B19"]);
    assert!(typed("wind").unwrap_err().to_string().contains("not a production type"));
    let group = ["1", "2"].map(|label| up(0, 50.0, 20.0).with_label(label).in_group(BidGroup::Inclusive, "g"));
    assert!(xml("DK1", group).unwrap_err().to_string().contains("no inclusive groups"));
}

#[test]
fn illegal_bids_are_refused() {
    let grouped = |kind, price| {
        vec![up(0, 50.0, 20.0).in_group(kind, "g"), up(0, price, 20.0).with_label("2").in_group(kind, "g")]
    };
    for (bids, expected) in [
        (vec![], "0 bids"),
        (vec![up(0, 50.001, 20.0)], "whole cents"),
        (vec![up(0, f64::NAN, 20.0)], "finite"),
        (vec![up(0, 50.0, 20.5)], "whole number of lots"),
        (vec![up(0, 50.0, -20.0)], "not allowed"),
        (vec![up(0, 50.0, 20.0).divisible(Mw(21.0))], "divisible down to 21 MW"),
        (vec![up(0, 50.0, 20.0), up(0, 60.0, 20.0)], "twice"),
        (vec![up(95, 50.0, 20.0), up(96, 50.0, 20.0)], "a document for each day"),
        (
            vec![up(3, 50.0, 20.0).with_condition(&up(0, 50.0, 20.0), LinkCondition::UnlessActivated)],
            "two quarters before",
        ),
        (grouped(BidGroup::Multipart, 50.0), "different prices"),
        (grouped(BidGroup::Inclusive, 51.0), "one price"),
    ] {
        let error = xml("NO2", bids).unwrap_err().to_string();
        assert!(error.contains(expected), "{expected}: {error}");
    }
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn a_bid_has_the_elements_of_the_example_for_fingrid_in_their_order() {
    let example = nordbid_io::text::read(crate::real_data("balancing-bids/fingrid_reserve_bid.xml")).unwrap();
    let ours = xml("FI", [up(0, 50.0, 20.0).divisible(Mw(5.0)).with_direct_activation()]).unwrap();
    assert_eq!(element_names(&ours), element_names(&example));
    for code in [
        "type",
        "process.processType",
        "receiver_MarketParticipant.mRID",
        "domain.mRID",
        "businessType",
        "divisible",
        "value",
        "standard_MarketProduct.marketProductType",
    ] {
        assert_eq!(values(&ours, code), values(&example, code), "{code}");
    }
}

#[test]
#[ignore = "needs NORDBID_DATA"]
fn every_kind_of_bid_is_valid_under_the_schema() {
    let mut bids = Vec::new();
    for (quarter, kind, price) in
        [(1, BidGroup::Exclusive, 60.0), (2, BidGroup::Multipart, 60.0), (3, BidGroup::Inclusive, 50.0)]
    {
        let members = [up(quarter, 50.0, 20.0), up(quarter, price, 20.0).with_label("2").divisible(Mw(0.0))];
        bids.extend(members.map(|bid| bid.with_technical_link("unit").in_group(kind, "g")));
    }
    for (label, condition) in [
        ("1", LinkCondition::UnlessActivated),
        ("2", LinkCondition::UnlessNotActivated),
        ("3", LinkCondition::OnlyIfActivated),
    ] {
        let linked = up(4, 50.0, 20.0).with_label(label).with_condition(&up(3, 50.0, 20.0), condition);
        bids.push(linked.with_direct_activation());
    }
    let (folder, schema) =
        (tempfile::tempdir().unwrap(), crate::real_data("balancing-bids/iec62325-451-7-reservebiddocument_v7_4.xsd"));
    let validate = |xml: &str| {
        let file = folder.path().join("bids.xml");
        std::fs::write(&file, xml).unwrap();
        let mut xmllint = std::process::Command::new("xmllint");
        xmllint.args(["--noout", "--nonet", "--schema"]).args([&schema, &file]);
        xmllint.output().expect("xmllint, of the package libxml2-utils, is installed")
    };
    let (norwegian, danish) = (xml("NO2", bids).unwrap(), xml("DK1", [up(0, 50.0, 20.0).cancelled()]).unwrap());
    for xml in [&norwegian, &danish] {
        let output = validate(xml);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
    assert!(!validate(&norwegian.replace("Measurement_Unit", "Measure_Unit")).status.success());
    assert!(!validate(&norwegian.replace(">B74<", ">Q74<")).status.success(), "the code lists are in force");
}
