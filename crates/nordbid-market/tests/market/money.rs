//! Fees, reserves, balancing, settlement and intraday trading.

use crate::*;
use nordbid_core::{Eur, Hours, Mwh};
use nordbid_market::*;

#[test]
fn a_capped_fee_stops_growing_and_the_entry_price_still_covers_it() {
    let fee = FeedInFee::new(NokPerMwh(10.0), 0.1).unwrap().with_price_cap(NokPerMwh(350.0)).unwrap();
    assert_close(fee.at(NokPerMwh(2000.0)).0, 45.0);
    assert_close(fee.entry_price(NokPerMwh(170.0)).0, 200.0);
    assert_close(fee.entry_price(NokPerMwh(500.0)).0, 545.0);
    assert_close(fee.break_even_price().0, 10.0 / 0.9);
    assert!(FeedInFee::new(EurPerMwh(1.0), 9.4).unwrap_err().to_string().contains("0.04 for 4 %"));
}

#[test]
fn loss_rates_follow_week_weekend_holiday_and_local_hour() {
    let date = |text: &str| text.parse::<DeliveryDay>().unwrap();
    let tariff = FeedInTariff::from(FeedInFee::new(EurPerMwh(0.0), 0.01).unwrap())
        .with_week(date("2025-05-04"), LossRates::new(0.05, -0.02).unwrap())
        .with_holidays([date("2025-05-01")])
        .with_day_hours(7..22)
        .unwrap();
    let rate = |day, hour| tariff.fee_in(date(day).horizon(Resolution::Hour).period(hour).unwrap()).loss_rate();
    assert_eq!([6, 7, 21, 22].map(|hour| rate("2025-04-28", hour)), [-0.02, 0.05, 0.05, -0.02]);
    assert_eq!(["2025-05-01", "2025-05-03", "2025-05-05"].map(|day| rate(day, 12)), [-0.02, -0.02, 0.01]);
}

#[test]
fn a_charge_uses_the_tariffs_price_and_reverses_for_pumping() {
    let tariff = FeedInTariff::from(FeedInFee::new(EurPerMwh(1.0), 0.1).unwrap());
    let (output, area, system) = (mw(&[10.0, -5.0]), eur(&[40.0, 20.0]), eur(&[30.0, 10.0]));
    assert_close(tariff.charge(hours(2), &output, &area, None).unwrap().0, 50.0 - 10.0);
    let tariff = tariff.with_fee_price(FeePrice::System);
    assert_close(tariff.charge(hours(2), &output, &area, Some(&system)).unwrap().0, 40.0 - 5.0);
    assert!(tariff.charge(hours(2), &output, &area, None).is_err());
}

#[test]
fn trading_fees_are_paid_on_purchases_and_sales_alike() {
    let commitment =
        matrix(Rules::nordpool_2017(), hours(2), &[(-500.0, 10.0), (3000.0, -30.0)]).clear(&eur(&[-500.0, 3000.0]));
    let fees = TradingFees::new().with_day_ahead(EurPerMwh(0.05)).unwrap().with_metered(EurPerMwh(2.0)).unwrap();
    assert_close(fees.on_day_ahead(&commitment.unwrap()).0, 2.0);
    assert_eq!(fees.on_metered(Mwh(3.0)), Eur(6.0));
}

#[test]
fn a_compulsory_band_does_not_fit_at_full_output_but_a_prequalified_one_does() {
    let at_full = |band: FcrBand| band.available(Mw(50.0), Mw(15.0), Mw(50.0));
    assert_eq!(at_full(FcrBand::from_droop(Mw(50.0), 12.0, 2.0).unwrap()), None);
    assert_eq!(at_full(FcrBand::prequalified(Mw(4.0)).unwrap()), Some(Mw(0.0)));
    assert!(FcrBand::from_droop(Mw(50.0), 0.0, 12.0).is_err());
}

fn steps(steps: &[(f64, f64)]) -> Vec<(EurPerMwh, Mw)> {
    steps.iter().map(|&(price, volume)| (EurPerMwh(price), Mw(volume))).collect()
}

#[test]
fn down_regulation_is_limited_by_step_direction_share_and_minimum() {
    let rules = BalancingRules::regulating_power().with_market_share(0.5).unwrap();
    let curve = BalancingCurve::new(rules, Direction::Down, steps(&[(25.0, 12.0), (20.0, 30.0)])).unwrap();
    let taken = |price, demand| curve.activate(EurPerMwh(price), Mw(demand)).unwrap();
    let cases = [(25.01, -100.0), (25.0, -100.0), (20.0, -100.0), (20.0, -40.0), (20.0, -19.0), (20.0, 100.0)];
    assert_eq!(cases.map(|(price, demand)| taken(price, demand).volume().0), [0.0, 12.0, 30.0, 20.0, 0.0, 0.0]);
    assert_eq!(taken(20.0, -40.0).revenue(Hours(1.0)), Eur(-400.0));
    assert_eq!(taken(20.0, -40.0).premium(EurPerMwh(28.0), Hours(1.0)), Eur(160.0));
}

#[test]
fn balancing_violations_are_listed() {
    use ViolationKind::*;
    let curve = BalancingCurve::new(
        BalancingRules::mfrr_norway(),
        Direction::Up,
        steps(&[(30.001, 20.5), (29.0, 9.0), (10_001.0, 20.0)]),
    );
    assert_eq!(kinds(curve), [PriceLimit, PriceTick, PriceOrder, VolumeLot, VolumeLimit, NotMonotone]);
}

#[test]
fn rounding_a_balancing_curve_never_offers_more() {
    let raw = steps(&[(20.0, 4.0), (30.004, 12.9), (35.0, 12.95), (40.0, 17.999_999_9), (45.0, 31.0)]);
    let curve = BalancingCurve::round(BalancingRules::mfrr_norway(), Direction::Up, raw).unwrap();
    assert_eq!(curve.steps().collect::<Vec<_>>(), steps(&[(30.0, 12.0), (40.0, 18.0), (45.0, 31.0)]));
    assert_eq!(curve.merge_small_steps().steps().collect::<Vec<_>>(), steps(&[(30.0, 12.0), (45.0, 31.0)]));
}

#[test]
fn settlement_turns_to_one_price_with_a_fee_in_november_2021() {
    let prices =
        ImbalancePrices::from_regulation(EurPerMwh(30.0), EurPerMwh(30.0), EurPerMwh(20.0), Some(Direction::Down));
    let cost = |day: &str, surplus| {
        ImbalanceSettlement::for_day(day.parse().unwrap()).settle(Mwh(surplus), prices).unwrap().cost.0
    };
    assert_close(cost("2021-10-31", 10.0), 100.0);
    assert_close(cost("2021-10-31", -10.0), 0.0);
    assert_close(cost("2021-11-01", 10.0), 111.5);
    assert_close(cost("2021-11-01", -10.0), -88.5);
}

#[test]
fn riddervolds_measures_take_the_price_of_each_direction() {
    let record =
        |actual| ImbalanceRecord::new(Mwh(100.0), Mwh(actual), EurPerMwh(20.0), EurPerMwh(23.0), EurPerMwh(17.0));
    let records = [record(120.0), record(90.0)];
    assert_close(average_imbalance_cost(&records).unwrap().0, (10.0 * 23.0 - 20.0 * 17.0) / 210.0);
    assert_close(average_forecast_cost(&records).unwrap().0, 90.0 / 210.0);
    assert_eq!(average_forecast_cost(&[record(0.0)]), None);
}

#[test]
fn the_book_trades_by_price_then_time_and_keeps_the_remainder() {
    let order = |side, price, volume| Order::new(side, EurPerMwh(price), Mw(volume)).unwrap();
    let mut book = OrderBook::new(hours(1).with_resolution(Resolution::QuarterHour).period(0).unwrap());
    let asks =
        [(30.0, 4.0), (-2.0, 4.0), (30.0, 8.0), (31.0, 1.0)].map(|ask| book.submit(order(Side::Sell, ask.0, ask.1)).id);

    let purchase = book.submit(order(Side::Buy, 30.0, 10.0));
    let trades: Vec<_> = purchase.trades.iter().map(|trade| (trade.resting, trade.volume.0)).collect();
    assert_eq!(trades, [(asks[1], 4.0), (asks[0], 4.0), (asks[2], 2.0)]);
    assert_eq!(purchase.cash, Eur((8.0 - 180.0) / 4.0));
    assert_eq!(book.cancel(asks[2]), Some(order(Side::Sell, 30.0, 6.0)));
    assert_eq!(book.cancel(asks[2]), None);

    assert_eq!(book.take(order(Side::Buy, 40.0, 5.0)).remaining, Mw(4.0));
    assert_eq!(book.best_price(Side::Buy), None);
    assert!(Order::new(Side::Sell, EurPerMwh(1.0), Mw(-5.0)).is_err());
}
