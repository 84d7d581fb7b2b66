use crate::*;
use nordbid_core::{Eur, Mwh};
use nordbid_market::audit::WarningKind::*;
use nordbid_market::audit::*;
use nordbid_market::{BlockDraft, DayAheadBids, FeedInFee, FeedInTariff, LossRates, MatrixDraft, Rejections};

const RULES: Rules = Rules::nordpool_2011();

fn stepped(horizon: Horizon, steps: &[(f64, f64)]) -> BidMatrix {
    let steps: Vec<_> = steps.iter().map(|&(price, volume)| (EurPerMwh(price), Mw(volume))).collect();
    MatrixDraft::from_steps(RULES, horizon, vec![steps; horizon.len()]).unwrap().round(RULES).unwrap()
}

fn sale(name: &str, periods: std::ops::Range<usize>, price: f64, volume: f64) -> BlockDraft {
    BlockDraft::new(name, day().slice(periods), EurPerMwh(price), Mw(-volume))
}

fn with_blocks(matrix: BidMatrix, blocks: impl IntoIterator<Item = BlockDraft>) -> DayAheadBids {
    DayAheadBids::new(matrix, blocks.into_iter().map(|block| block.build(RULES).unwrap())).unwrap()
}

fn found(audit: &Audit, bids: impl Into<DayAheadBids>) -> Vec<(WarningKind, usize)> {
    audit.warnings(&bids.into()).unwrap().iter().map(|warning| (warning.kind(), warning.periods().len())).collect()
}

fn unit() -> Audit {
    Audit::new(day()).with_unit(Mw(15.0), Mw(40.0))
}

#[test]
fn a_step_to_best_point_and_a_slope_above_it_is_rational() {
    let curve = [(-200.0, 0.0), (29.9, 0.0), (30.0, -34.0), (35.0, -40.0), (2000.0, -40.0)];
    let audit = unit().with_fees([FeedInFee::new(EurPerMwh(1.1), 0.04).unwrap(); 24]);
    assert_eq!(found(&audit, matrix(RULES, day(), &curve)), []);
}

#[test]
fn output_between_one_unit_and_two_cannot_be_run() {
    let curve = matrix(RULES, day(), &[(-200.0, 0.0), (29.9, 0.0), (30.0, -40.0), (35.0, -80.0), (2000.0, -80.0)]);
    let pair = |min| Audit::new(day()).with_unit(Mw(min), Mw(40.0)).with_unit(Mw(min), Mw(40.0));
    assert_eq!(found(&pair(25.0), curve.clone()), [(UnrunnableOutput, 24)]);
    assert_eq!(found(&pair(20.0), curve), []);
}

#[test]
fn a_curve_on_top_of_a_block_is_runnable_only_in_the_blocks_hours() {
    let curve = matrix(RULES, day(), &[(-200.0, 0.0), (41.2, 0.0), (45.0, -2.0), (50.0, -6.0), (2000.0, -6.0)]);
    let bids = with_blocks(curve, [sale("night", 0..7, 37.7, 34.0)]);
    assert_eq!(found(&unit(), bids), [(UnrunnableOutput, 17), (CapacityWithheld, 17)]);
}

#[test]
fn blocks_and_outages_put_a_full_curve_above_capacity() {
    let full = stepped(day(), &[(30.0, -40.0)]);
    assert_eq!(found(&unit(), with_blocks(full.clone(), [sale("b", 0..3, 50.0, 15.0)])), [(AboveCapacity, 3)]);
    let outage = Audit::new(day()).with_unit_available(Mw(15.0), Mw(40.0), (0..24).map(|hour| hour >= 5));
    assert_eq!(found(&outage, full), [(AboveCapacity, 5)]);
}

#[test]
fn obligations_and_reserves_are_not_withheld_capacity() {
    let bids = stepped(day(), &[(29.9, 10.0), (30.0, -25.0)]);
    assert_eq!(found(&unit(), bids.clone()), [(CapacityWithheld, 24)]);
    assert_eq!(found(&unit().with_obligations([Mw(10.0); 24]).with_reserved([Mw(5.0); 24]), bids), []);
}

#[test]
fn an_entry_price_that_follows_the_fee_is_not_flagged() {
    let tariff = FeedInTariff::from(FeedInFee::new(EurPerMwh(1.0), 0.0).unwrap())
        .with_rates(LossRates::new(0.1, -0.05).unwrap());
    let steps = day().periods().map(|period| [(tariff.fee_in(period).entry_price(EurPerMwh(25.0)), Mw(-40.0))]);
    let following = MatrixDraft::from_steps(RULES, day(), steps).unwrap().round(RULES).unwrap();
    let audit = unit().with_tariff(&tariff);
    assert_eq!(found(&audit, following), []);
    assert_eq!(found(&audit, stepped(day(), &[(28.0, -40.0)])), [(EntryIgnoresFeeChange, 2)]);
}

#[test]
fn a_block_below_the_fee_and_a_cut_day_are_flagged() {
    let audit = Audit::new(hours(20)).with_fees([FeedInFee::new(EurPerMwh(1.1), 0.0).unwrap(); 20]);
    let bids = with_blocks(stepped(hours(20), &[]), [sale("low", 0..4, 1.0, 20.0), sale("even", 4..9, 1.1, 20.0)]);
    assert_eq!(found(&audit, bids), [(PartOfDay, 20), (EntryBelowFee, 4)]);
}

#[test]
fn a_description_that_does_not_fit_is_an_error() {
    let bids = stepped(day(), &[]).into();
    for audit in
        [Audit::new(hours(3)), unit().with_unit(Mw(5.0), Mw(4.0)), unit().with_fees([]), unit().with_reserved([])]
    {
        assert!(audit.warnings(&bids).is_err());
    }
}

#[test]
fn block_statistics_count_links_volumes_and_forgone_profit() {
    let blocks = [
        sale("night", 0..6, 30.0, 10.0),
        sale("day", 6..24, 30.0, 10.0).linked_to("night"),
        sale("top", 18..24, 35.0, 5.0),
    ];
    let mut prices = vec![EurPerMwh(40.0); 24];
    prices[..6].fill(EurPerMwh(20.0));
    let record =
        BidRecord::new(with_blocks(stepped(day(), &[(25.0, -2.4)]), blocks), &prices, &Rejections::new()).unwrap();
    let statistics = Statistics::measure(&[record], &StatisticsOptions::new().with_start_cost(Eur(300.0))).unwrap();

    let BlockCounts { submitted, accepted, linked, parents, linked_accepted, rejected_through_link, .. } =
        statistics.blocks;
    assert_eq!([submitted, accepted, linked, parents, linked_accepted, rejected_through_link], [3, 1, 1, 1, 0, 1]);
    assert_eq!((statistics.submitted.blocks, statistics.realised.blocks), (Mwh(270.0), Mwh(30.0)));
    assert_close(statistics.submitted.curves.0, 24.0 * 2.4);
    assert_close(statistics.realised.curves.0, 18.0 * 2.4);
    assert_close(statistics.forgone_profit.0, 18.0 * 10.0 * 10.0 - 300.0);
    assert_close(statistics.rounding.rounded_energy.0, 18.0 * 2.0);
    assert_close(statistics.price_variation.unwrap(), 75.0_f64.sqrt() / 35.0);
    assert_eq!(
        (statistics.interpolated_share, statistics.max_price_points, statistics.weekend_price_points),
        (0.0, 4, None)
    );
}

#[test]
fn perfect_knowledge_moves_only_flexible_water_and_only_within_a_window() {
    let monday = DeliveryDay::new(2011, 9, 26).unwrap();
    let record = |day: DeliveryDay, water_value, price| {
        let matrix = stepped(day.horizon(Resolution::Hour), &[(1.0, -5.0), (water_value, -10.0)]);
        let record = BidRecord::new(matrix.into(), &[EurPerMwh(price); 24], &Rejections::new()).unwrap();
        record.with_fees([FeedInFee::new(EurPerMwh(1.0), 0.0).unwrap(); 24]).unwrap()
    };
    let records = [record(monday, 20.0, 25.0), record(monday.next(), 50.0, 40.0)];
    let statistics = Statistics::measure(&records, &StatisticsOptions::new()).unwrap();
    assert_close(statistics.perfect_knowledge.extra_income.0, 240.0 * 15.0);
    assert_close(statistics.perfect_knowledge.gain.unwrap(), 3600.0 / (360.0 * 25.0 + 120.0 * 40.0));
    assert_close(statistics.perfect_knowledge.time_at_capacity, 0.5);
    assert_eq!(statistics.implied_water_values.into_values().collect::<Vec<_>>(), eur(&[19.0, 49.0]));

    let daily = Statistics::measure(&records, &StatisticsOptions::new().with_window_days(1)).unwrap();
    assert_close(daily.perfect_knowledge.extra_income.0, 0.0);
    assert!(Statistics::measure(&[records[1].clone(), records[0].clone()], &StatisticsOptions::new()).is_err());
}

/// Table 3.4 of the thesis: 273 MW from 05:00 to 23:00, and 308 MW at night.
#[test]
fn capacity_is_measured_by_day_and_in_the_hours_of_rkom() {
    let record = |date: i8, by_day: f64, block: Option<f64>| {
        let horizon = DeliveryDay::new(2011, 9, date).unwrap().horizon(Resolution::Hour);
        let steps = (0..horizon.len())
            .map(|hour| [(EurPerMwh(30.0), Mw(if (5..23).contains(&hour) { -by_day } else { -308.0 }))]);
        let matrix = MatrixDraft::from_steps(RULES, horizon, steps.collect::<Vec<_>>()).unwrap().round(RULES).unwrap();
        let bids = with_blocks(matrix, block.map(|volume| sale("night", 0..4, 20.0, volume)));
        BidRecord::new(bids, &vec![EurPerMwh(40.0); horizon.len()], &Rejections::new()).unwrap()
    };
    let records = [record(26, 283.0, Some(12.0)), record(27, 263.0, None)];
    let capacity = Statistics::measure(&records, &StatisticsOptions::new()).unwrap().capacity;
    assert_eq!((capacity.in_rkom_hours, capacity.set_aside()), (Some(Mw(273.0)), Some(Mw(35.0))));
    assert_eq!((capacity.least, capacity.most), (Mw(263.0), Mw(320.0)));
    let means = [(18.0 * 283.0 + 6.0 * 308.0 + 4.0 * 12.0) / 24.0, (18.0 * 263.0 + 6.0 * 308.0) / 24.0];
    assert_eq!(capacity.daily_means.into_values().collect::<Vec<_>>(), means.map(Mw));
}
