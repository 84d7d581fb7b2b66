use crate::*;
use nordbid_market::BlockStatus::*;
use nordbid_market::ViolationKind as Kind;
use nordbid_market::{BidsDraft, BlockDraft, BlockStatus, DayAheadBids, Rejections, block_spans};

const TODAY: Rules = Rules::nordpool_2026();

fn sale(name: &str, price: f64, volume: f64) -> BlockDraft {
    BlockDraft::new(name, hours(3), EurPerMwh(price), Mw(-volume))
}

fn bids(rules: Rules, blocks: impl IntoIterator<Item = BlockDraft>) -> Result<DayAheadBids, Error> {
    BidsDraft::new(BidMatrix::price_independent(rules, day(), &[Mw(0.0); 24])?.to_draft(), blocks).build(rules)
}

fn at_30(bids: &DayAheadBids, rejections: &Rejections) -> Vec<(BlockStatus, f64)> {
    let commitment = bids.clear_with(&[EurPerMwh(30.0); 24], rejections).unwrap();
    commitment.blocks().iter().map(|block| (block.status, block.ratio)).collect()
}

fn statuses(rules: Rules, blocks: impl IntoIterator<Item = BlockDraft>) -> Vec<BlockStatus> {
    at_30(&bids(rules, blocks).unwrap(), &Rejections::new()).into_iter().map(|(status, _)| status).collect()
}

#[test]
fn sales_need_a_mean_at_or_above_their_price_and_purchases_at_or_below() {
    let blocks = [sale("a", 30.0, 5.0), sale("b", 30.01, 5.0), sale("c", 30.0, -5.0), sale("d", 29.99, -5.0)];
    assert_eq!(statuses(TODAY, blocks), [Accepted, OutOfTheMoney, Accepted, OutOfTheMoney]);
}

#[test]
fn a_profile_is_judged_by_the_volume_weighted_mean_unless_overridden() {
    let profile = BlockDraft::profile("p", hours(3), EurPerMwh(40.0), mw(&[-1.0, -1.0, -8.0]));
    let prices = eur(&[10.0, 10.0, 50.0]);
    assert!(profile.clone().build(TODAY).unwrap().is_in_the_money(&prices).unwrap());
    let plain = TODAY.to_builder().volume_weighted_blocks(false).build().unwrap();
    assert!(!profile.build(plain).unwrap().is_in_the_money(&prices).unwrap());
}

#[test]
fn a_child_carries_its_parent_today_but_not_in_2011() {
    let family = |child_price| [sale("child", child_price, 10.0).linked_to("parent"), sale("parent", 32.0, 10.0)];
    assert_eq!(statuses(Rules::nordpool_2011(), family(20.0)), [ParentRejected, OutOfTheMoney]);
    assert_eq!(statuses(TODAY, family(20.0)), [Accepted, Accepted]);
    assert_eq!(statuses(TODAY, family(29.0)), [ParentRejected, OutOfTheMoney]);
}

#[test]
fn a_parent_does_not_carry_its_child() {
    assert_eq!(statuses(TODAY, [sale("p", 0.0, 50.0), sale("c", 31.0, 1.0).linked_to("p")]), [Accepted, OutOfTheMoney]);
}

#[test]
fn an_exclusive_group_yields_its_largest_surplus_and_the_next_if_that_is_rejected() {
    let member = |name, price, volume| sale(name, price, volume).in_exclusive_group("g");
    let group =
        bids(TODAY, [member("cheap", 10.0, 5.0), member("large", 25.0, 30.0), member("dear", 35.0, 90.0)]).unwrap();
    assert_eq!(at_30(&group, &Rejections::new()), [(Excluded, 0.0), (Accepted, 1.0), (OutOfTheMoney, 0.0)]);
    assert_eq!(at_30(&group, &Rejections::new().reject("large"))[..2], [(Accepted, 1.0), (ParadoxicallyRejected, 0.0)]);
    assert_eq!(group.max_sales()[2..4], [Mw(90.0), Mw(0.0)]);
}

#[test]
fn curtailment_keeps_to_the_minimum_ratio_and_passes_down_the_family() {
    let soft = |name| sale(name, 20.0, 10.0).with_min_acceptance_ratio(0.5);
    let family =
        bids(TODAY, [soft("p"), soft("soft").linked_to("p"), sale("firm", 20.0, 10.0).linked_to("p")]).unwrap();
    let cut = Rejections::new().curtail("p", 0.6);
    assert_eq!(at_30(&family, &cut), [(Accepted, 0.6), (Accepted, 0.6), (ParentRejected, 0.0)]);
    let prices = [EurPerMwh(30.0); 24];
    assert_eq!(family.clear_with(&prices, &cut).unwrap().volumes()[2..4], [Mw(-12.0), Mw(0.0)]);
    assert!(family.clear_with(&prices, &Rejections::new().curtail("p", 0.4)).is_err());
    assert!(family.clear_with(&prices, &Rejections::new().reject("nobody")).is_err());
}

#[test]
fn each_limit_on_a_block_is_enforced() {
    let price = EurPerMwh(30.0);
    let overnight = Horizon::new(day().period(22).unwrap().start(), Resolution::Hour, 4).unwrap();
    for (block, kind) in [
        (BlockDraft::new("short", hours(2), price, Mw(-1.0)), Kind::BlockLength),
        (BlockDraft::new("overnight", overnight, price, Mw(-1.0)), Kind::Periods),
        (BlockDraft::profile("mixed", hours(3), price, mw(&[1.0, 0.0, -1.0])), Kind::BlockVolume),
        (BlockDraft::profile("ragged", hours(3), price, mw(&[1.0])), Kind::Shape),
        (sale("huge", 30.0, 900.1), Kind::BlockVolume),
        (sale("nothing", 30.0, 0.0), Kind::BlockVolume),
        (sale("fine", 30.0, 1.25), Kind::VolumeLot),
        (sale("dear", 4000.01, 1.0), Kind::PriceLimit),
        (sale("", 30.0, 1.0), Kind::BlockName),
        (sale("ratio", 30.0, 1.0).with_min_acceptance_ratio(50.0), Kind::AcceptanceRatio),
    ] {
        assert_eq!(kinds(block.clone().build(TODAY)), [kind], "{block:?}");
    }
}

#[test]
fn names_links_and_counts_are_enforced() {
    let block = |name: usize| sale(&name.to_string(), 30.0, 1.0);
    let link = |child, parent: usize| block(child).linked_to(parent.to_string());
    let found = |blocks: Vec<BlockDraft>| kinds(bids(TODAY, blocks));
    assert_eq!(found(vec![block(1), block(1)]), [Kind::BlockName]);
    assert_eq!(found(vec![link(1, 2)]), [Kind::Link]);
    assert_eq!(found(vec![link(1, 1)]), [Kind::Link]);
    assert_eq!(found(vec![link(1, 2), link(2, 1), block(3)]), [Kind::Link; 2]);
    assert_eq!(found((0..101).map(block).collect()), [Kind::BlockCount]);
    let chain =
        |length| [block(0)].into_iter().chain((1..length).map(|child| link(child, child - 1))).collect::<Vec<_>>();
    assert!(bids(TODAY, chain(7)).is_ok());
    assert_eq!(found(chain(8)), [Kind::FamilySize]);
    assert_eq!(found([block(0)].into_iter().chain((1..8).map(|child| link(child, 0))).collect()), [Kind::FamilySize]);
    assert_eq!(found((0..16).map(|name| block(name).in_exclusive_group("g")).collect()), [Kind::ExclusiveGroup]);
    assert_eq!(
        found((0..4).map(|name| block(name).in_exclusive_group(name.to_string())).collect()),
        [Kind::ExclusiveGroup]
    );
    assert_eq!(found(vec![block(0).in_exclusive_group("g"), link(1, 0), link(2, 0)]), [Kind::ExclusiveGroup]);
    assert_eq!(found(vec![block(0), link(1, 0).in_exclusive_group("g")]), [Kind::ExclusiveGroup]);
}

#[test]
fn possible_blocks_follow_the_length_of_the_day_and_stop_at_midnight() {
    let long = DeliveryDay::new(2026, 10, 25).unwrap();
    assert_eq!(block_spans(TODAY, long.horizon(Resolution::QuarterHour)).len(), 89 * 90 / 2);
    assert_eq!(block_spans(TODAY, long.horizon_of_days(2, Resolution::Hour)).len(), 276 + 253);
}
