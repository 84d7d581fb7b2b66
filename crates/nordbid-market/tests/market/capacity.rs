use crate::{day, hours};
use nordbid_core::{DeliveryDay, EurPerMwHour, Mw, Period};
use nordbid_market::capacity::{AuctionResult, Awards, CapacityBid, CapacityBids, Country, ReserveProduct};
use nordbid_market::testing::{invariants, seeded, strategies};
use proptest::prelude::*;

fn bids(country: Country, bids: impl IntoIterator<Item = CapacityBid>) -> Result<CapacityBids, nordbid_market::Error> {
    let day = DeliveryDay::containing(day().start()).unwrap();
    CapacityBids::new(day, ReserveProduct::nordic(country, day), bids)
}

fn bid(product: &str, length: usize, volume: f64, price: f64) -> CapacityBid {
    CapacityBid::new(product, hours(length), Mw(volume), EurPerMwHour(price))
}

/// The awards of aFRR up, aFRR down, mFRR up and mFRR down in the first hour, whose price is 10. The next has 2.
fn sold(offered: impl IntoIterator<Item = CapacityBid>, limit: f64) -> Vec<f64> {
    let price = |period: Period| EurPerMwHour(if period.start() == day().start() { 10.0 } else { 2.0 });
    let result = |_: &ReserveProduct, period| Some(AuctionResult::new(price(period)).with_limit(Mw(limit)));
    bids(Country::Sweden, offered).unwrap().clear(result).during(hours(1))[..4].iter().map(|sold| sold.0).collect()
}

#[test]
fn bids_are_taken_from_the_cheapest_in_whole_lots_up_to_the_limit() {
    let steps = [bid("mfrr-up", 1, 5.0, 10.01), bid("mfrr-up", 1, 8.0, 10.0), bid("mfrr-up", 1, 4.0, 1.0)];
    assert_eq!(sold(steps.clone(), 99.0)[2], 12.0);
    assert_eq!(sold(steps, 9.7)[2], 9.0);
}

#[test]
fn a_bid_whose_minimum_does_not_fit_is_passed_over() {
    let offered = || [bid("afrr-down", 1, 20.0, 1.0).with_min_volume(Mw(10.0))];
    assert_eq!([9.0, 10.0].map(|limit| sold(offered(), limit)[1]), [0.0, 10.0]);
}

#[test]
fn a_block_is_taken_at_the_mean_price_of_its_hours() {
    assert_eq!([6.0, 6.01].map(|price| sold([bid("afrr-up", 2, 3.0, price)], 99.0)[0]), [3.0, 0.0]);
}

#[test]
fn afrr_clears_before_the_mfrr_bid_that_it_excludes() {
    let pair =
        |price| [bid("mfrr-up", 1, 9.0, 1.0), bid("afrr-up", 1, 9.0, price)].map(|bid| bid.in_exclusive_group("A"));
    assert_eq!((sold(pair(5.0), 99.0), sold(pair(11.0), 99.0)), (vec![9.0, 0.0, 0.0, 0.0], vec![0.0, 0.0, 9.0, 0.0]));
}

#[test]
fn from_15_october_2026_a_linked_mfrr_bid_only_shrinks_by_the_afrr_award() {
    let sold = |date: i8| {
        let day = DeliveryDay::new(2026, 10, date).unwrap();
        let hour = day.horizon(nordbid_core::Resolution::Hour).slice(0..1);
        let bid = |name| CapacityBid::new(name, hour, Mw(9.0), EurPerMwHour(1.0)).in_exclusive_group("A");
        let offered = ["afrr-up", "mfrr-up", "mfrr-up"].map(bid);
        let bids = CapacityBids::new(day, ReserveProduct::nordic(Country::Norway, day), offered).unwrap();
        let limit = |product: &ReserveProduct| Mw(if product.name() == "afrr-up" { 4.0 } else { 99.0 });
        let awards = bids.clear(|product, _| Some(AuctionResult::new(EurPerMwHour(5.0)).with_limit(limit(product))));
        ["afrr-up", "mfrr-up"].map(|name| awards.at(name, day.start()).0)
    };
    assert_eq!((sold(14), sold(15)), ([4.0, 0.0], [4.0, 5.0]));
}

#[test]
fn each_country_has_its_own_terms() {
    let error = |country, bid| bids(country, [bid]).unwrap_err().to_string();
    assert!(error(Country::Norway, bid("fcr-d-down", 1, 1.0, 1.0)).contains("no product \"fcr-d-down\""));
    assert!(error(Country::Finland, bid("fcr-d-up", 1, 10.1, 1.0)).contains("its volume is 10.1 MW"));
    assert!(error(Country::Sweden, bid("fcr-d-up", 1, 2.0, 1.0).with_min_volume(Mw(1.0))).contains("its minimum"));
    assert!(error(Country::Sweden, bid("mfrr-up", 1, 60.0, 1.0).with_min_volume(Mw(51.0))).contains("its minimum"));
    assert!(error(Country::Sweden, bid("mfrr-up", 2, 6.0, 1.0).in_exclusive_group("A")).contains("exclusive"));
    assert!(error(Country::Sweden, bid("mfrr-up", 1, 6.0, 1.005)).contains("whole cents"));
}

#[test]
fn a_droop_of_four_per_cent_gives_5_mw_of_fcr_n_and_20_of_fcr_d_at_100_mw() {
    let products = ReserveProduct::nordic(Country::Sweden, DeliveryDay::new(2025, 1, 1).unwrap());
    let limit =
        |name, droop, prequalified| ReserveProduct::find(&products, name).unwrap().unit_limit(droop, prequalified).0;
    let droop = Some((Mw(100.0), 4.0));
    assert_eq!([limit("fcr-n", droop, None), limit("fcr-d-up", droop, None)], [5.0, 20.0]);
    assert_eq!([limit("fcr-d-up", droop, Some(Mw(15.0))), limit("fcr-d-up", None, None)], [15.0, 0.0]);
    assert_eq!(limit("afrr-up", droop, None), f64::INFINITY);
}

#[test]
fn the_nordic_products_pass_their_own_checks() {
    for country in [Country::Norway, Country::Sweden, Country::Finland, Country::Denmark] {
        for product in ReserveProduct::nordic(country, DeliveryDay::new(2026, 1, 1).unwrap()) {
            assert_eq!(
                serde_json::from_str::<ReserveProduct>(&serde_json::to_string(&product).unwrap()).unwrap(),
                product
            );
        }
    }
}

#[test]
fn the_invariant_refuses_an_award_that_the_price_does_not_reach() {
    let offered = bids(Country::Sweden, [bid("afrr-up", 1, 3.0, 8.0)]).unwrap();
    let awards = Awards::new(offered.day(), offered.products().to_vec()).with("afrr-up", hours(1), Mw(3.0)).unwrap();
    let at = |price| invariants::legal_awards(&offered, |_, _| Some(AuctionResult::new(EurPerMwHour(price))), &awards);
    assert!(at(8.0).is_ok() && at(7.99).is_err());
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn clearing_gives_legal_awards(bids in strategies::capacity_bids(), price in 0.0..60.0, limit in 0.0..25.0) {
        let result = |_: &ReserveProduct, period: Period| {
            Some(AuctionResult::new(EurPerMwHour(price + period.clock_slot() as f64)).with_limit(Mw(limit)))
        };
        invariants::legal_awards(&bids, result, &bids.clear(result))?;
    }
}
