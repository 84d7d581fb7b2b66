//! Strategies whose every value is legal. They favour the edges: days on which the clocks or the rules change, price
//! points one tick apart, and prices on points and limits.

use crate::capacity::{CapacityBid, CapacityBids, Country, ReserveProduct};
use crate::{BalancingCurve, BalancingRules, BidMatrix, BlockBid, BlockDraft, DayAheadBids, Direction};
use crate::{MatrixDraft, Order, Price, Rules, Side, block_spans};
use nordbid_core::{DeliveryDay, EurPerMwHour, EurPerMwh, Horizon, Mw, Resolution};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use std::collections::BTreeSet;

/// Enough inner points for every shape of curve, and few enough to read when a test fails.
const INNER_POINTS: usize = 6;

/// A delivery day from 2005 to 2034. A third are 23- or 25-hour days, or days on which the rules change.
pub fn delivery_day() -> impl Strategy<Value = DeliveryDay> {
    let date = |year, month, day| DeliveryDay::new(year, month, day).expect("the dates here exist");
    let last_sunday = (2005..2035_i16, select(vec![3_i8, 10])).prop_map(move |(year, month)| {
        let last = date(year, month, 31);
        last.plus_days(-i64::from(last.weekday().to_sunday_zero_offset()))
    });
    let changes = select(vec![date(2014, 2, 5), date(2022, 5, 11), date(2025, 10, 1), date(2026, 5, 29)]);
    prop_oneof![
        8 => (0..10_957_i64).prop_map(move |days| date(2005, 1, 1).plus_days(days)),
        3 => last_sunday,
        1 => (changes, -1..=0_i64).prop_map(|(day, shift)| day.plus_days(shift)),
    ]
}

/// A named rule set, the rules of a day, or a set with other limits, ticks and lots.
pub fn rules() -> impl Strategy<Value = Rules> {
    let named = || select(vec![Rules::nordpool_2011(), Rules::nordpool_2017(), Rules::nordpool_2026()]);
    let steps = (select(vec![0.01, 0.1, 0.5, 1.0]), select(vec![0.1, 0.5, 1.0]));
    let overridden =
        (named(), 0..10_i32, 1..10_i32, steps, 2..20_usize).prop_map(|(rules, low, high, steps, points)| {
            let builder =
                rules.to_builder().price_tick(EurPerMwh(steps.0)).volume_lot(Mw(steps.1)).max_price_points(points);
            let builder =
                builder.min_price(EurPerMwh(f64::from(-100 * low))).max_price(EurPerMwh(f64::from(500 * high)));
            builder.build().expect("the limits are whole ticks in rising order")
        });
    prop_oneof![2 => named(), 1 => delivery_day().prop_map(Rules::for_day), 1 => overridden]
}

/// A whole delivery day, in periods that `rules` allow.
pub fn horizon<P: Price>(rules: Rules<P>) -> impl Strategy<Value = Horizon> {
    let lengths = [Resolution::Hour, Resolution::HalfHour, Resolution::QuarterHour];
    let allowed: Vec<_> = lengths.into_iter().filter(|&length| length >= rules.shortest_period()).collect();
    (delivery_day(), select(allowed)).prop_map(|(day, resolution)| day.horizon(resolution))
}

/// Rules, with a day whose periods they allow.
pub fn rules_and_horizon() -> impl Strategy<Value = (Rules, Horizon)> {
    rules().prop_flat_map(|rules| (Just(rules), horizon(rules)))
}

/// Mostly in the lowest fiftieth of the range above zero, where real prices are.
fn tick<P: Price>(rules: Rules<P>) -> impl Strategy<Value = i64> {
    let (first, last) = rules.tick_range();
    let low = 0.clamp(first, last);
    prop_oneof![8 => low..=low + (last - low) / 50, 1 => first..=last, 1 => select(vec![first, last])]
}

/// A legal price.
pub fn price<P: Price>(rules: Rules<P>) -> impl Strategy<Value = P> {
    tick(rules).prop_map(move |tick| rules.price_of(tick))
}

/// A price within the limits for each period: on one of the matrix's points, or between two.
pub fn prices<P: Price>(matrix: &BidMatrix<P>) -> impl Strategy<Value = Vec<P>> + use<P> {
    let points = matrix.price_points().to_vec();
    vec((any::<Index>(), -30..=130_i32), matrix.horizon().len()).prop_map(move |draws| {
        let place = |(stretch, percent): (Index, i32)| {
            let from = stretch.index(points.len() - 1);
            let (low, high) = (points[from].amount(), points[from + 1].amount());
            P::per_mwh((low + (high - low) * f64::from(percent) / 100.0).clamp(low, high))
        };
        draws.into_iter().map(place).collect()
    })
}

/// A matrix of sale, purchase and mixed curves.
///
/// # Panics
/// When a value is drawn, if `horizon` is empty or its periods are too short for `rules`.
pub fn bid_matrix<P: Price>(rules: Rules<P>, horizon: Horizon) -> impl Strategy<Value = BidMatrix<P>> {
    let points = vec((tick(rules), any::<bool>()), 0..=INNER_POINTS);
    // A negative draw means zero, which makes half of the stretches flat and half of the curves pure sales.
    let curves = vec((-400..400_i64, vec(-200..200_i64, INNER_POINTS + 1)), 1..=4);
    (points, curves).prop_map(move |(points, curves)| {
        let (first, last) = rules.tick_range();
        let inner = points.iter().flat_map(|&(tick, step)| [tick, tick + i64::from(step)]);
        let inner: BTreeSet<i64> = inner.filter(|&tick| first < tick && tick < last).collect();
        let inner = inner.into_iter().take(INNER_POINTS.min(rules.max_price_points() - 2));
        let ticks: Vec<i64> = [first].into_iter().chain(inner).chain([last]).collect();
        let rows = curves.iter().cycle().take(horizon.len()).map(|(bought, falls)| {
            let lots = |point: usize| *bought.max(&0) - falls[..point].iter().map(|&fall| fall.max(0)).sum::<i64>();
            (0..ticks.len()).map(|point| rules.volume_of(lots(point))).collect::<Vec<_>>()
        });
        let prices = ticks.iter().map(|&tick| rules.price_of(tick));
        MatrixDraft::new(horizon, prices, rows).build(rules).expect("the rules must allow the horizon's periods")
    })
}

/// A regular, profile or curtailable block within `horizon`, with no link or group.
///
/// # Panics
/// If `rules` allow no block in `horizon`.
pub fn block_bid<P: Price>(rules: Rules<P>, horizon: Horizon) -> impl Strategy<Value = BlockBid<P>> {
    let blocks = terms(rules, block_spans(rules, horizon));
    blocks.prop_map(move |terms| terms.named("B1".to_owned()).build(rules).expect("the rules must allow a block"))
}

/// A block's terms but for its name.
#[derive(Clone, Debug)]
struct Terms<P> {
    span: Horizon,
    price: P,
    volumes: Vec<Mw>,
    ratio: f64,
}

impl<P: Price> Terms<P> {
    fn named(&self, name: String) -> BlockDraft<P> {
        let volumes = self.volumes.iter().copied().cycle().take(self.span.len());
        BlockDraft::profile(name, self.span, self.price, volumes).with_min_acceptance_ratio(self.ratio)
    }
}

fn terms<P: Price>(rules: Rules<P>, spans: Vec<Horizon>) -> impl Strategy<Value = Terms<P>> {
    let most = ((rules.max_block_volume() / rules.volume_lot()) as i64).clamp(1, 500);
    let parts = (select(spans), price(rules), vec(1..=most, 1..=3), prop::bool::weighted(0.2));
    (parts, select(vec![1.0, 1.0, 0.5, 0.25])).prop_map(move |((span, price, lots, buys), ratio)| {
        let volumes = lots.into_iter().map(|lots| rules.volume_of(if buys { lots } else { -lots })).collect();
        Terms { span, price, volumes, ratio }
    })
}

/// A matrix with up to eight blocks, some linked and some in exclusive groups.
///
/// # Panics
/// As [`bid_matrix`].
pub fn day_ahead_bids<P: Price>(rules: Rules<P>, horizon: Horizon) -> impl Strategy<Value = DayAheadBids<P>> {
    let spans = block_spans(rules, horizon);
    let blocks = match spans.is_empty() {
        true => Just(Vec::new()).boxed(),
        false => vec((terms(rules, spans), 0..6_u8, any::<Index>()), 0..=8).boxed(),
    };
    (bid_matrix(rules, horizon), blocks).prop_map(move |(matrix, drawn)| {
        let mut bids = DayAheadBids::from(matrix);
        for (terms, role, parent) in drawn {
            let count = bids.blocks().len();
            let plain = terms.named(format!("B{}", count + 1));
            let related = match role {
                2 | 3 if count > 0 => plain.clone().linked_to(bids.blocks()[parent.index(count)].name()),
                4 | 5 => plain.clone().in_exclusive_group(format!("G{}", parent.index(2) + 1)),
                _ => plain.clone(),
            };
            let with = |block: BlockDraft<P>| {
                let blocks = bids.blocks().iter().cloned().chain([block.build(rules).ok()?]);
                DayAheadBids::new(bids.matrix().clone(), blocks).ok()
            };
            bids = with(related).or_else(|| with(plain)).unwrap_or(bids);
        }
        bids
    })
}

/// A matrix under any rules, with a price for each of its periods.
pub fn matrix_and_prices() -> impl Strategy<Value = (BidMatrix, Vec<EurPerMwh>)> {
    let matrices = rules_and_horizon().prop_flat_map(|(rules, horizon)| bid_matrix(rules, horizon));
    matrices.prop_flat_map(|matrix| (Just(matrix.clone()), prices(&matrix)))
}

/// A day's bids under any rules, with prices near those of the blocks, so that some are accepted and some are not.
pub fn bids_and_prices() -> impl Strategy<Value = (DayAheadBids, Vec<EurPerMwh>)> {
    rules_and_horizon().prop_flat_map(|(rules, horizon)| {
        let prices = vec(price(rules), 1..=4).prop_map(move |levels| {
            (0..horizon.len()).map(|period| levels[period * levels.len() / horizon.len()]).collect::<Vec<_>>()
        });
        (day_ahead_bids(rules, horizon), prices)
    })
}

/// Up or down.
pub fn direction() -> impl Strategy<Value = Direction> {
    select(vec![Direction::Up, Direction::Down])
}

/// One of the balancing markets' rule sets, with any market share.
pub fn balancing_rules() -> impl Strategy<Value = BalancingRules> {
    let sets = vec![BalancingRules::mfrr(), BalancingRules::mfrr_norway(), BalancingRules::regulating_power()];
    (select(sets), 0..=20_i32).prop_map(|(rules, twentieths)| {
        rules.with_market_share(1.0 - f64::from(twentieths) / 20.0).expect("the share lies from 0 to 1")
    })
}

/// A balancing curve in either direction, with up to five steps between −50 and 200 EUR/MWh.
pub fn balancing_curve(rules: BalancingRules) -> impl Strategy<Value = BalancingCurve> {
    (direction(), vec((-5_000..20_000_i32, 0..300_i32), 0..=5)).prop_map(move |(direction, mut draws)| {
        draws.sort_by_key(|&(cents, _)| cents * direction.sign() as i32);
        let steps = draws.into_iter().scan(Mw::ZERO, |offered, (cents, tenths)| {
            *offered += Mw(f64::from(tenths) / 10.0);
            Some((EurPerMwh(f64::from(cents) / 100.0), *offered))
        });
        BalancingCurve::round(rules, direction, steps).expect("the steps are finite and in order")
    })
}

/// An intraday order, at prices close enough together that orders cross and tie.
pub fn order() -> impl Strategy<Value = Order> {
    (select(vec![Side::Buy, Side::Sell]), -8..24_i32, 1..500_i32).prop_map(|(side, level, tenths)| {
        Order::new(side, EurPerMwh(f64::from(level) * 1.25), Mw(f64::from(tenths) / 10.0))
            .expect("whole cents and lots")
    })
}

/// Up to twelve bids for the reserve products of a Nordic country, with minimums, blocks and exclusive groups where the
/// product has them. They lie in the day's first hours, so that they compete, at prices of up to 50 EUR per MW and hour.
pub fn capacity_bids() -> impl Strategy<Value = CapacityBids> {
    let countries = select(vec![Country::Norway, Country::Sweden, Country::Finland, Country::Denmark]);
    let bid = (any::<Index>(), 0..4_usize, 1..4_usize, (1..=10_u8, 1..=10_u8), 1..5000_u32, 0..4_u8);
    (delivery_day(), countries, vec(bid, 0..=12)).prop_map(|(day, country, drawn)| {
        let products = ReserveProduct::nordic(country, day);
        let bids = drawn.into_iter().map(|(product, first, length, (volume, least), cents, group)| {
            let terms = product.get(&products).terms();
            let length = if terms.blocks { length } else { 1 };
            let span = day.horizon(terms.period).slice(first..first + length);
            let mut bid =
                CapacityBid::new(&terms.name, span, Mw(volume.into()), EurPerMwHour(f64::from(cents) / 100.0));
            bid.min_volume = terms.divisible.then(|| Mw(least.min(volume).into()).min(terms.max_minimum_mw));
            bid.exclusive_group = (terms.exclusive_groups && length == 1 && group < 2).then(|| format!("G{group}"));
            bid
        });
        CapacityBids::new(day, products.clone(), bids).expect("the bids keep to their products' terms")
    })
}
