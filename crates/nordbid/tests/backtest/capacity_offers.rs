//! Blocks, exclusive groups, the value of a pond's water, and capacity prices that move with the day-ahead price.

use crate::capacity::{YEAR, market, offers, settings, steps, two_units};
use crate::made_up::{assert_near, first_day, one_day, plain_river, river, series};
use nordbid::backtest::{BuiltIn, Gate};
use nordbid::core::{Column, EurPerMwHour, History, Mw, Period, Resolution, Scenario, ScenarioTree};
use nordbid::hydro::HydroSystem;
use nordbid::market::capacity::{AuctionResult, Awards, CapacityBid, CapacityBids};
use std::collections::{BTreeMap, BTreeSet};

/// The gate with these equally likely days of hourly prices.
fn gate(system: &HydroSystem, history: &History, days: &[Vec<f64>]) -> Gate {
    let scenarios = days.iter().map(|prices| Scenario::new(1.0 / days.len() as f64, prices.clone()));
    let tree = ScenarioTree::new(first_day(YEAR).horizon(Resolution::Hour), scenarios.collect()).unwrap();
    Gate::with_scenarios(system, history, first_day(YEAR), &settings(), tree).unwrap()
}

fn in_hour(bids: &CapacityBids, hour: u8) -> Vec<&CapacityBid> {
    bids.bids().iter().filter(|bid| bid.span.index_of(bids.day().at_hour(hour)).is_some()).collect()
}

#[test]
fn a_ponds_water_is_worth_the_best_price_that_it_can_still_reach() {
    // The day's water lasts ten hours at full output. Holding 4 MW down takes 24 MW.
    let pond = river("max_volume_mm3 = 3\nvolume_mm3 = 0.2\ninflow_m3s = 15", "", "");
    let pond = pond.to_builder().map_units(|_, unit| unit.with_start_cost(Default::default())).build().unwrap();
    let asked = |morning: f64, evening: f64| {
        let prices = [[morning; 12], [evening; 12]].concat();
        let bids = gate(&pond, &market(40.0, &[("afrr_down", 99.0, 40.0)]), &[prices]).capacity_bids().unwrap();
        [6, 18].map(|hour| in_hour(&bids, hour).iter().map(|bid| bid.volume.0 * bid.price.0).sum::<f64>())
    };
    // Morning water can wait for a dear evening, but evening water cannot go back to a dear morning.
    assert_eq!((asked(40.0, 50.0), asked(50.0, 40.0)), ([24.0 * 10.0, 0.0], [0.0, 0.0]));
}

#[test]
fn room_that_mfrr_has_is_offered_as_afrr_too_at_what_mfrr_would_pay() {
    let bids = offers(&plain_river(), &market(42.0, &[("afrr_up", 15.0, 400.0), ("mfrr_up", 20.0, 600.0)]));
    assert_eq!(
        (steps(&bids, "afrr-up"), steps(&bids, "mfrr-up")),
        (vec![(40.0, 20.0)], vec![(20.0, 12.0), (40.0, 12.0)])
    );
    let sold = |afrr: f64| {
        let price = |name: &str| EurPerMwHour(if name == "afrr-up" { afrr } else { 20.0 });
        let awards = bids.clear(|product, _| Some(AuctionResult::new(price(product.name()))));
        ["afrr-up", "mfrr-up"].map(|name| awards.at(name, bids.day().start()).0)
    };
    assert_eq!((sold(15.0), sold(35.0)), ([0.0, 60.0], [40.0, 20.0]));
}

/// mFRR down pays 22 in odd hours and 14 in even ones. Holding 40 MW of it costs 15, and a start 7.5 more.
fn uneven_market(others: &[(&str, f64, f64)]) -> History {
    let price = |period: Period| Some(if period.local_start().hour() % 2 == 1 { 22.0 } else { 14.0 });
    market(20.0, &[&[("mfrr_down", 0.0, 400.0)], others].concat())
        .with("mfrr_down_eur_mw_h".into(), series(YEAR, price))
}

#[test]
fn hours_that_cannot_pay_for_a_start_alone_are_sold_as_a_block() {
    let bids = offers(&plain_river(), &uneven_market(&[]));
    let block = in_hour(&bids, 12)[0];
    assert_eq!((block.span.len(), block.volume, block.price), (23, Mw(40.0), EurPerMwHour(15.33)));
    let record = one_day(plain_river(), uneven_market(&[]), settings(), BuiltIn::MarginalCost);
    assert_near(record.ledger.profit().0, 40.0 * (12.0 * 22.0 + 11.0 * 14.0) - 23.0 * 600.0 - 300.0);
}

const PRODUCTS: [&str; 4] = ["afrr-up", "afrr-down", "mfrr-up", "mfrr-down"];

/// Every mix of [`PRODUCTS`] that `bids` allow, with each bid taken whole, at its minimum or not at all. The bids of a
/// group may also share their volume in any whole MW, as they do where mFRR only shrinks.
fn allowed_mixes(all: &CapacityBids, bids: &[&CapacityBid]) -> BTreeSet<[u32; 4]> {
    let mut groups: BTreeMap<String, Vec<&CapacityBid>> = BTreeMap::new();
    for (index, &bid) in bids.iter().enumerate() {
        groups.entry(bid.exclusive_group.clone().unwrap_or(index.to_string())).or_default().push(bid);
    }
    let place = |bid: &CapacityBid| PRODUCTS.iter().position(|&name| name == bid.product).unwrap();
    let alone = |bid: &CapacityBid, mw: u32| std::array::from_fn(|at| if at == place(bid) { mw } else { 0 });
    let sum = |a: [u32; 4], b: [u32; 4]| -> [u32; 4] { std::array::from_fn(|at| a[at] + b[at]) };
    groups.values().fold(BTreeSet::from([[0; 4]]), |mixes, group| {
        let sizes = |bid: &CapacityBid| [Mw::ZERO, bid.least(&all.products()[place(bid)]), bid.volume];
        let mut choices: Vec<_> = group.iter().flat_map(|bid| sizes(bid).map(|mw| alone(bid, mw.0 as u32))).collect();
        if let [first, second] = group[..] {
            let whole = second.volume.0 as u32;
            choices.extend((0..=whole).map(|mw| sum(alone(first, mw), alone(second, whole - mw))));
        }
        mixes.iter().flat_map(|&mix| choices.iter().map(move |&choice| sum(mix, choice))).collect()
    })
}

/// Whether units with these ranges of output have room for a mix, with each standing still or in any one range.
fn fits(units: &[&[(u32, u32)]], [afrr_up, afrr_down, mfrr_up, mfrr_down]: [u32; 4]) -> bool {
    // The room within the running units' ranges, and that up to every unit's greatest output.
    let rooms = units.iter().fold(vec![(0, 0)], |rooms, ranges| {
        let top = ranges[ranges.len() - 1].1;
        let states = || ranges.iter().map(move |&(low, high)| (high - low, top - low)).chain([(0, top)]);
        rooms.iter().flat_map(|&(near, far)| states().map(move |state| (near + state.0, far + state.1))).collect()
    });
    let spinning = afrr_up + afrr_down + mfrr_down;
    rooms.iter().any(|&(near, far)| spinning <= near && spinning + mfrr_up <= far)
}

#[test]
fn brute_force_finds_room_for_every_mix_that_blocks_and_groups_allow() {
    let crowded =
        [("afrr_up", 16.0, 300.0), ("afrr_down", 21.0, 200.0), ("mfrr_up", 20.0, 700.0), ("mfrr_down", 25.0, 500.0)];
    let upward = [("afrr_up", 30.0, 500.0), ("mfrr_up", 20.0, 900.0), ("afrr_down", 9.0, 50.0)];
    let markets = [
        market(31.0, &crowded),
        market(42.0, &upward),
        uneven_market(&[("afrr_down", 3.0, 40.0), ("mfrr_up", 1.0, 90.0)]),
    ];
    let (one, two): (&[_], &[_]) = (&[(20, 80)], &[(12, 20), (26, 50)]);
    let (mut blocks, mut overbooked) = (0, 0);
    for (system, units) in [(plain_river(), vec![one]), (two_units(), vec![one, two])] {
        for history in &markets {
            let (all, gate) = (offers(&system, history), gate(&system, history, &[vec![30.0; 24]]));
            let bids = in_hour(&all, 12);
            let mixes: Vec<[u32; 4]> = allowed_mixes(&all, &bids).into_iter().collect();
            assert_eq!(mixes.iter().find(|&&mix| !fits(&units, mix)), None, "{bids:?}");

            // The desk finds that room too, with a mix in each hour.
            let hours = all.day().horizon(Resolution::Hour);
            for day in mixes.chunks(24) {
                let mut awards = Awards::new(all.day(), all.products().to_vec());
                for (hour, mix) in day.iter().enumerate() {
                    for (name, &mw) in PRODUCTS.iter().zip(mix) {
                        awards = awards.with(name, hours.slice(hour..hour + 1), Mw(mw.into())).unwrap();
                    }
                }
                assert_eq!(gate.unplaced(&awards).first().map(|&hour| day[hour]), None, "{bids:?}");
            }
            let total = |name| bids.iter().filter(|bid| bid.product == name).map(|bid| bid.volume.0 as u32).sum();
            overbooked += usize::from(!fits(&units, PRODUCTS.map(total)));
            blocks += bids.iter().filter(|bid| bid.span.len() > 1).count();
        }
    }
    assert!(blocks > 0 && overbooked > 0, "{blocks} blocks, and {overbooked} sets that need their groups");
}

/// The day-ahead price is 20 and 40 on alternate days, and mFRR up pays `price` of that.
fn alternating(price: fn(f64) -> f64) -> History {
    let spot = |period: Period| if period.day().date().day_of_year() % 2 == 0 { 20.0 } else { 40.0 };
    market(0.0, &[("mfrr_up", 0.0, 100.0)])
        .with(Column::DayAhead, series(YEAR, |period| Some(spot(period))))
        .with("mfrr_up_eur_mw_h".into(), series(YEAR, |period| Some(price(spot(period)))))
}

#[test]
fn a_capacity_price_that_has_followed_the_day_ahead_price_follows_its_scenarios() {
    let median = |price, spot: f64| {
        let (forecast, _) = gate(&plain_river(), &alternating(price), &[vec![spot; 24]]).capacity_forecast();
        forecast.quantile(2, 8, 0.5).unwrap().0
    };
    assert!((median(|spot| spot / 2.0, 80.0) - 40.0).abs() < 0.5);
    assert!((median(|spot| spot / 2.0, 10.0) - 5.0).abs() < 0.1);
    assert_eq!(median(|_| 15.0, 80.0), 15.0);
}

#[test]
fn an_offer_allows_for_what_its_clearing_price_says_of_the_day_ahead_price() {
    // A MW up gives up 0, 0, 10, 30 or 70 EUR. Where capacity pays the day-ahead price, it pays in every scenario.
    let days = [10.0, 20.0, 40.0, 60.0, 100.0].map(|price| vec![price; 24]);
    let asked =
        |price| steps(&gate(&plain_river(), &alternating(price), &days).capacity_bids().unwrap(), "mfrr-up")[0].1;
    assert_eq!(asked(|_| 15.0), 22.0);
    assert!(asked(|spot| spot) < 10.0, "{}", asked(|spot| spot));
}
