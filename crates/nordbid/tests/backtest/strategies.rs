use crate::made_up::*;
use nordbid::backtest::{Backtest, BuiltIn, Gate, Strategy};
use nordbid::core::{Column, EurPerMwh, Mw};
use nordbid::sample;

#[test]
fn marginal_cost_enters_where_the_price_pays_for_water_and_fees() {
    // (30 + 1) / (1 − 0.05) = 32.63
    let system = river("", "loss_rate = 0.05\nfixed_fee_eur_mwh = 1", "");
    let gate = Gate::new(&system, &regulated(2024, 0.0), first_day(2024), &small()).unwrap();
    let offer = BuiltIn::MarginalCost.day_ahead(&gate).unwrap();
    let volumes = [32.5, 32.7].map(|price| offer.bids().matrix().volume_at(3, EurPerMwh(price)).unwrap());
    assert_eq!(volumes, [Mw(0.0), Mw(-80.0)]);
}

fn dear_mornings(cheap: f64, dear: f64) -> nordbid::core::History {
    let prices = series(2024, |hour| Some(if (8..12).contains(&hour.clock_slot()) { dear } else { cheap }));
    constant(2024, &[]).with(Column::DayAhead, prices)
}

#[test]
fn marginal_cost_sells_its_last_water_in_the_dearest_hours() {
    // Four hours at full output take 0.576 Mm³.
    let system = river("max_volume_mm3 = 300\nvolume_mm3 = 0.6", "", "");
    let ledger = one_day(system, dear_mornings(40.0, 90.0), small(), BuiltIn::MarginalCost).ledger;
    assert_near(ledger.income.day_ahead_eur.0, 4.0 * 80.0 * 90.0);
    assert_near(ledger.imbalance_mwh.0, 0.0);
}

#[test]
fn marginal_cost_sells_water_that_would_spill_under_its_value() {
    // The day brings 0.864 Mm³, of which 0.464 do not fit. They give 257.8 MWh, and the dear hours can take it all.
    let system = river("max_volume_mm3 = 300\nvolume_mm3 = 299.6\ninflow_m3s = 10", "", "");
    let ledger = one_day(system, dear_mornings(10.0, 20.0), small(), BuiltIn::MarginalCost).ledger;
    assert_near(ledger.income.day_ahead_eur.0, 257.8 * 20.0);
}

#[test]
fn the_models_do_not_start_for_less_than_a_start_costs() {
    // Four hours at 30.5 earn 160 EUR over the water.
    let profit = |strategy| one_day(plain_river(), dear_mornings(10.0, 30.5), small(), strategy).ledger.profit().0;
    assert_near(profit(BuiltIn::MarginalCost), 160.0 - 300.0);
    for strategy in [BuiltIn::Deterministic, BuiltIn::Sequential, BuiltIn::Coordinated, BuiltIn::Perfect] {
        assert_near(profit(strategy), 0.0);
    }
}

#[test]
fn only_a_coordinated_bid_holds_back_capacity_for_certain_up_regulation() {
    let profit = |strategy| one_day(plain_river(), regulated(2024, 500.0), small(), strategy).ledger.profit().0;
    assert_near(profit(BuiltIn::Sequential), 24.0 * 80.0 * (40.0 - 30.0) - 300.0);
    assert_near(profit(BuiltIn::Coordinated), 24.0 * 80.0 * (55.0 - 30.0) - 300.0);
}

#[test]
fn every_strategy_leaves_room_for_the_compulsory_band() {
    for &strategy in BuiltIn::ALL {
        let history = constant(2024, &[(Column::DayAhead, 400.0), (Column::Reserve, 1.0)]);
        let day = one_day(river("", "", DROOP), history, small(), strategy);
        assert_eq!(day.commitment_mw, [Mw(79.0); 24], "{strategy}");
        assert_near(day.ledger.imbalance_mwh.0, 0.0);
        assert_near(day.ledger.income.reserve_eur.0, 24.0);
    }
}

#[test]
fn from_the_same_state_no_strategy_beats_perfect() {
    let system = nordbid::io::system::parse(sample::SYSTEM_TOML, None).unwrap();
    // The clocks change on both days.
    for (day, hours) in [("2024-03-31", 23), ("2024-10-27", 25)] {
        let backtest = Backtest::new(system.clone(), sample::history(), day.parse().unwrap(), 1, small()).unwrap();
        let results = BuiltIn::ALL.iter().copied().fold(backtest, Backtest::with_strategy).run().unwrap();
        let ceiling = results.totals("perfect").unwrap();
        for (name, record) in results.strategies().iter().zip(&results.days()[0].strategies) {
            assert!(record.ledger.profit() <= ceiling.ledger.profit() + ceiling.gap_eur.unwrap(), "{name} on {day}");
            assert_eq!((record.output_mw.len(), record.violations.len()), (hours, 0));
        }
    }
}
