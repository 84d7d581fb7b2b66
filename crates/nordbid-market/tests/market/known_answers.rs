//! Published figures. "The thesis" is Grøndahl and Alnæs (2012).

use crate::*;
use nordbid_core::Eur;
use nordbid_market::audit::{Audit, WarningKind, forgone_profit};
use nordbid_market::*;

#[test]
fn nord_pools_curve_example_sells_5_mw_at_55_05() {
    let points = [
        (-500.0, 50.0),
        (50.0, 50.0),
        (50.1, 0.0),
        (55.0, 0.0),
        (55.1, -10.0),
        (60.0, -10.0),
        (60.1, -30.0),
        (4000.0, -30.0),
    ];
    let matrix = matrix(Rules::for_day("2024-01-01".parse().unwrap()), hours(1), &points);
    assert_close(matrix.clear(&[EurPerMwh(55.05)]).unwrap().volumes()[0].0, -5.0);
}

#[test]
fn thesis_table_2_1_sells_95_25_mw_at_325_before_rounding() {
    let points = [
        (-2100.0, 0.0),
        (39.0, 0.0),
        (40.0, -25.7),
        (299.0, -25.7),
        (300.0, -82.8),
        (350.0, -107.7),
        (400.0, -127.7),
        (21000.0, -127.7),
    ];
    let commitment = matrix(Rules::nordpool_2011_nok(), hours(1), &points).clear(&[NokPerMwh(325.0)]).unwrap();
    assert_close(commitment.volumes()[0].0, -95.25);
    assert_close(commitment.revenue().0, 95.25 * 325.0);
    assert_eq!(commitment.rounded().volumes(), [Mw(-95.3)]);
}

#[test]
fn thesis_table_3_2_covers_its_bilateral_obligation_at_constant_output() {
    let points = [(-2100.0, 19.6), (49.0, 19.6), (50.0, 10.0), (320.0, 10.0), (321.0, -31.2), (21000.0, -31.2)];
    let matrix = matrix(Rules::nordpool_2011_nok(), hours(1), &points);
    let output = |price| 19.6 - matrix.volume_at(0, NokPerMwh(price)).unwrap().0;
    assert_close(output(100.0), 9.6);
    assert_close(output(330.0), 50.8);
    assert_eq!(matrix.entry_price(0), Some(NokPerMwh(321.0)));
}

#[test]
fn thesis_table_3_3_pays_for_pumping() {
    let points = [(-2100.0, 9.0), (180.0, 9.0), (181.0, 0.0), (21000.0, 0.0)];
    let commitment =
        matrix(Rules::nordpool_2011_nok(), hours(2), &points).clear(&[100.0, 200.0].map(NokPerMwh)).unwrap();
    assert_eq!(commitment.revenues(), [Nok(-900.0), Nok(0.0)]);
}

#[test]
fn a_day_has_253_blocks_of_three_hours_or_more() {
    assert_eq!(block_spans(Rules::nordpool_2011(), day()).len(), 253);
}

#[test]
fn thesis_4_4_1_has_a_fee_of_1_2316() {
    assert_close(FeedInFee::new(EurPerMwh(1.1), 0.094).unwrap().at(EurPerMwh(1.4)).0, 1.2316);
}

#[test]
fn thesis_table_3_7_prices_the_loss_of_efficiency() {
    let prices = [0.98, 0.97, 0.967].map(|share| price_at_efficiency(NokPerMwh(258.0), share).unwrap());
    assert_eq!(prices.map(|price| Rules::nordpool_2011_nok().round_price(price).0), [263.0, 266.0, 267.0]);
}

#[test]
fn thesis_tables_3_11_and_3_12_are_flagged_by_day_and_not_at_night() {
    let points = [(-2100.0, 0.0), (0.0, 0.0), (1.0, -8.0), (600.0, -8.0), (700.0, -11.0), (21000.0, -11.0)];
    let bids = matrix(Rules::nordpool_2011_nok(), day(), &points).into();
    let tariff = FeedInTariff::from(FeedInFee::new(NokPerMwh(8.0), 0.0).unwrap())
        .with_rates(LossRates::new(0.03, -0.03).unwrap())
        .with_fee_price(FeePrice::System);
    // The table's variable fees of 14.1 and -12.9 are 3 % of these system prices.
    let system: Vec<_> = (0..24).map(|hour| NokPerMwh(if (6..22).contains(&hour) { 470.0 } else { 430.0 })).collect();
    assert_close(tariff.fee_in(day().period(6).unwrap()).at(system[6]).0, 22.1);
    assert_close(tariff.fee_in(day().period(5).unwrap()).at(system[5]).0, -4.9);

    let warnings = Audit::new(day()).with_tariff(&tariff).with_fee_prices(system).warnings(&bids).unwrap();
    let found: Vec<_> = warnings.iter().map(|warning| (warning.kind(), warning.periods().to_vec())).collect();
    assert_eq!(
        found,
        [(WarningKind::EntryBelowFee, (6..22).collect()), (WarningKind::EntryIgnoresFeeChange, vec![6, 22])]
    );
}

#[test]
fn thesis_table_3_17_forgoes_1046_eur() {
    // Made-up prices with the table's mean of 33.82 and its 14.46 above the bid in hours 6 and 7.
    let prices = eur(&[31.0, 31.0, 30.28, 31.0, 31.0, 38.0, 44.46]);
    let block = BlockBid::new(Rules::nordpool_2011(), "B", hours(7), EurPerMwh(34.0), Mw(-100.0)).unwrap();
    assert!(!block.is_in_the_money(&prices).unwrap());
    assert_close(forgone_profit(&block, &prices, Eur(0.0)).unwrap().0, 1446.0);
    assert_close(forgone_profit(&block, &prices, Eur(400.0)).unwrap().0, 1046.0);
}

#[test]
fn riddervold_2_2_7_loses_the_spread_on_15_mwh() {
    let order = |side, price, volume| Order::new(side, EurPerMwh(price), Mw(volume)).unwrap();
    let mut book = OrderBook::new(day().period(0).unwrap());
    book.submit(order(Side::Buy, 21.5, 17.0));
    book.submit(order(Side::Sell, 24.2, 16.0));
    let cash = book.submit(order(Side::Sell, 21.0, 15.0)).cash + book.submit(order(Side::Buy, 25.0, 15.0)).cash;
    assert_close(cash.0, -40.5);
}

#[test]
fn kongelf_6_gives_a_band_of_0_8333_to_5_mw() {
    let band = FcrBand::from_droop(Mw(50.0), 2.0, 12.0).unwrap();
    assert_close(band.min().0, 0.833_333_3);
    assert_close(band.max().0, 5.0);
}
