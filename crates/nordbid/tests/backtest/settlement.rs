use crate::made_up::*;
use nordbid::backtest::{BalancingBidding, Market};
use nordbid::core::{Column, EurPerMwh};

#[test]
fn profit_is_cash_less_the_water_used() {
    let system = river("", "loss_rate = 0.05\nfixed_fee_eur_mwh = 1", "");
    let settings = small().with_trading_fee(EurPerMwh(0.1));
    let ledger = one_day(system, constant(2024, &[(Column::DayAhead, 40.0)]), settings, Fixed(50.0)).ledger;
    assert_near(ledger.income.day_ahead_eur.0, 1200.0 * 40.0);
    assert_near(ledger.fees_eur.0, 1200.0 * (1.0 + 0.05 * 40.0 + 0.1));
    assert_near(ledger.water.total().0, 1200.0 * 30.0);
    assert_near(ledger.profit().0, 1200.0 * (40.0 - 30.0 - 3.1) - 300.0);
    assert_near(ledger.revenue_per_mwh().unwrap().0, 40.0);
}

#[test]
fn a_sale_under_the_least_output_is_settled_under_the_rules_of_its_day() {
    let settings = small().with_markets([Market::DayAhead]);
    // The system is long, so one price lets the shortfall be bought at 10, and two prices at the up price.
    for (year, price, fee) in [(2017, 55.0, 0.0), (2024, 10.0, 1.15)] {
        let ledger = one_day(plain_river(), regulated(year, -100.0), settings.clone(), Fixed(5.0)).ledger;
        assert_near(ledger.imbalance_mwh.0, 120.0);
        assert_near(ledger.income.imbalance_eur.0, -120.0 * price);
        assert_near(ledger.fees_eur.0, 120.0 * fee);
    }
}

#[test]
fn the_nearest_feasible_commitment_leaves_no_imbalance() {
    for (sold, moved) in [(5.0, 0.0), (15.0, 20.0)] {
        let history = constant(2024, &[(Column::DayAhead, 40.0)]);
        let ledger = one_day(plain_river(), history, small().with_nearest_feasible(true), Fixed(sold)).ledger;
        assert_near(ledger.imbalance_mwh.0, 0.0);
        assert_near(ledger.income.day_ahead_eur.0, 24.0 * moved * 40.0);
    }
}

#[test]
fn dispatch_keeps_its_balance_whatever_imbalance_would_pay() {
    for price in [-3000.0, 3000.0] {
        let history = constant(2024, &[(Column::DayAhead, 40.0), (Column::Imbalance, price)]);
        assert_near(one_day(plain_river(), history, small(), Fixed(50.0)).ledger.imbalance_mwh.0, 0.0);
    }
}

#[test]
fn activation_is_the_smaller_of_the_bid_and_the_share_of_demand() {
    for (demand, share, up) in [(500.0, 1.0, 30.0), (12.0, 1.0, 12.0), (100.0, 0.15, 15.0), (9.0, 1.0, 0.0)] {
        let settings = small().with_market_share(share);
        let ledger = one_day(plain_river(), regulated(2024, demand), settings, Fixed(50.0)).ledger;
        assert_near(ledger.up_mwh.0, 24.0 * up);
        assert_near(ledger.profit_by_market().up_eur.0, 24.0 * up * (55.0 - 30.0));
        assert_near(ledger.imbalance_mwh.0, 0.0);
    }
}

#[test]
fn down_regulation_stops_a_unit_wholly_or_not_at_all() {
    // From 50 MW, 30 can be taken off a running unit, and 50 by stopping it.
    for (demand, down) in [(-40.0, 30.0), (-60.0, 50.0)] {
        let ledger = one_day(plain_river(), regulated(2024, demand), small(), Fixed(50.0)).ledger;
        assert_near(ledger.down_mwh.0, 24.0 * down);
        assert_near(ledger.profit_by_market().down_eur.0, 24.0 * down * (30.0 - 10.0));
        assert_near(ledger.imbalance_mwh.0, 0.0);
    }
}

#[test]
fn optimised_curves_sell_the_spare_capacity_when_up_regulation_is_certain() {
    let settings = small().with_balancing_bids(BalancingBidding::Curves);
    assert_near(one_day(plain_river(), regulated(2024, 500.0), settings, Fixed(50.0)).ledger.up_mwh.0, 24.0 * 30.0);
}

#[test]
fn a_sold_band_is_paid_and_kept_free_of_regulation() {
    let history = regulated(2024, 500.0).with(Column::Reserve, series(2024, |_| Some(12.0)));
    let ledger = one_day(river("", "", DROOP), history, small(), Fixed(50.0)).ledger;
    assert_near(ledger.income.reserve_eur.0, 24.0 * 5.0 * 12.0);
    assert_near(ledger.up_mwh.0, 24.0 * 25.0);
}
