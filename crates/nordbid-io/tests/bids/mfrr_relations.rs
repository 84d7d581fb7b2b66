//! Fingrid's rules on groups, links and updates.

use std::collections::BTreeSet;

use nordbid_core::{DeliveryDay, EurPerMwh, Horizon, Mw, Resolution};
use nordbid_io::orders::{BidGroup, LinkCondition, ReserveBid, SentBids};
use nordbid_market::{BalancingCurve, BalancingRules, Direction};

use crate::mfrr::{document, resource, up, values, xml};

fn quarters() -> Horizon {
    DeliveryDay::new(2026, 6, 1).unwrap().horizon(Resolution::QuarterHour)
}

/// The first quarter's bids for a curve of 10 MW steps at these prices.
fn curve(prices: &[f64]) -> Vec<ReserveBid> {
    let steps = (1..).zip(prices).map(|(step, &price)| (EurPerMwh(price), Mw(10.0 * f64::from(step))));
    let curve = BalancingCurve::new(BalancingRules::mfrr(), Direction::Up, steps).unwrap();
    ReserveBid::from_curve(&resource(), quarters().period(0).unwrap(), &curve)
}

fn pair(quarter: usize, kind: BidGroup) -> [ReserveBid; 2] {
    let second = if kind == BidGroup::Inclusive { 50.0 } else { 60.0 };
    [up(quarter, 50.0, 20.0), up(quarter, second, 20.0).with_label("2")].map(|bid| bid.in_group(kind, "g"))
}

fn sent(bids: Vec<ReserveBid>) -> SentBids {
    let mut sent = SentBids::new();
    sent.record(bids);
    sent
}

#[test]
fn a_document_that_fingrid_would_reject_is_refused() {
    let second = |kind, change: &dyn Fn(ReserveBid) -> ReserveBid| {
        let [first, second] = pair(1, kind);
        vec![first, change(second)]
    };
    let conditional = |bid: ReserveBid| bid.with_condition(&up(0, 50.0, 20.0), LinkCondition::UnlessActivated);
    let linked = |bid: ReserveBid| bid.with_technical_link("unit");
    for (bids, expected) in [
        (second(BidGroup::Multipart, &ReserveBid::cancelled), "partly cancelled"),
        (second(BidGroup::Multipart, &conditional), "cannot have conditions"),
        (second(BidGroup::Exclusive, &conditional), "cannot have conditions"),
        (second(BidGroup::Inclusive, &conditional), "the same conditions"),
        (second(BidGroup::Exclusive, &linked), "one technical link"),
        (second(BidGroup::Exclusive, &ReserveBid::with_direct_activation), "one kind of activation"),
        (vec![linked(up(1, 50.0, 20.0)), linked(up(1, 60.0, 20.0).with_label("2"))], "has the technical link"),
        (vec![conditional(conditional(up(1, 50.0, 20.0)))], "two conditions on one bid"),
    ] {
        let error = xml("FI", bids).unwrap_err().to_string();
        assert!(error.contains(expected), "{expected}: {error}");
    }
}

#[test]
fn an_update_is_checked_against_what_was_sent() {
    let refusal = |before, bids| document("FI", bids).with_sent(&sent(before)).to_xml().unwrap_err().to_string();
    assert!(refusal(curve(&[50.0]), curve(&[50.0, 60.0])).contains("was sent as a simple bid"));
    let three = curve(&[50.0, 60.0, 70.0]);
    let two_withdrawn: Vec<_> = three[1..].iter().cloned().map(ReserveBid::cancelled).collect();
    assert!(refusal(three, two_withdrawn).contains("partly cancelled"));
}

#[test]
fn a_link_to_a_member_of_an_inclusive_group_names_the_group() {
    let group = pair(0, BidGroup::Inclusive);
    let later = up(1, 50.0, 20.0).with_condition(&group[1], LinkCondition::UnlessActivated);
    let xml = xml("FI", group.into_iter().chain([later])).unwrap();
    assert_eq!(values(&xml, "mRID").last(), values(&xml, "inclusiveBidsIdentification").first());
}

#[test]
fn a_curve_that_gains_or_loses_a_step_is_withdrawn_whole_and_gets_new_ids() {
    let (mut sent, mut ids) = (SentBids::new(), BTreeSet::new());
    let rounds: [(&[f64], &[&str], usize); 6] = [
        (&[50.0], &["10"], 1),
        (&[50.0, 60.0], &["0", "10", "10"], 3),
        (&[50.0, 65.0], &["10", "10"], 3),
        (&[50.0, 60.0, 70.0], &["0", "0", "10", "10", "10"], 6),
        (&[50.0], &["0", "0", "0", "10"], 7),
        (&[], &["0"], 7),
    ];
    let folder = tempfile::tempdir().unwrap();
    for (prices, volumes, ids_so_far) in rounds {
        let changes = sent.changes(quarters(), curve(prices));
        let xml = document("FI", changes.clone()).with_sent(&sent).to_xml().unwrap();
        ids.extend(values(&xml, "mRID")[1..].iter().map(|id| id.to_string()));
        assert_eq!((values(&xml, "quantity.quantity").as_slice(), ids.len()), (volumes, ids_so_far), "{prices:?}");
        sent.record(changes);
        std::fs::write(folder.path().join("sent.json"), sent.to_json().unwrap()).unwrap();
        assert_eq!(SentBids::read(folder.path().join("sent.json")).unwrap(), sent);
        assert_eq!(sent.changes(quarters(), curve(prices)), []);
    }
}

#[test]
fn quarters_that_have_closed_are_left_alone() {
    assert_eq!(sent(curve(&[50.0])).changes(quarters().slice(1..96), curve(&[50.0, 60.0])), []);
}
