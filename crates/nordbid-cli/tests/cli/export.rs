//! `nordbid export`, on the made-up orders in fixtures/faults/orders.

use serde_json::Value;

use crate::runner::{Ended, fixture, read, run};

fn export(bids: &str, auction: &str) -> (Ended, tempfile::TempDir) {
    let out = tempfile::tempdir().unwrap();
    let arguments = ["export", "--bids", bids, "--auction", auction, "--portfolio", "Mill", "--area", "NO2", "--out"];
    (run(fixture("faults/orders"), arguments.into_iter().chain(out.path().to_str())), out)
}

#[test]
fn a_child_is_written_with_its_parents_group_whether_or_not_it_names_it() {
    for bids in ["child-without-group", "child-with-group"] {
        let (ended, out) = export(bids, "auction.json");
        assert!(!ended.stderr.contains("warning"), "{ended:?}");
        ended.succeeded();
        let order: Value = serde_json::from_str(&read(&out, "linkedegorders-1.json")).unwrap();
        assert_eq!([0, 1, 2].map(|block| &order["blocks"][block]["exclusiveGroup"]), ["day"; 3]);
        assert_eq!(order["blocks"][2]["linkedTo"], "low");
    }
}

#[test]
fn a_closed_auction_and_a_portfolio_that_may_only_be_read_are_warned_of() {
    let (ended, _out) = export("child-with-group", "auction-closed-read-only.json");
    for warning in ["state is \"Closed\"", "not trade in it", "takes no block orders"] {
        assert!(ended.stderr.contains(warning), "{ended:?}");
    }
    ended.succeeded();
}

#[test]
fn a_moved_floor_names_the_way_to_bid_under_it() {
    export("child-with-group", "auction-floor-moved.json").0.refused(&["nordbid bid --auction"]);
}
