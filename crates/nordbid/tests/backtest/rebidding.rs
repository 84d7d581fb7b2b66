//! Balancing bids that follow the river.

use crate::made_up::*;
use nordbid::backtest::{BuiltIn, LaterOffer, Settings};
use nordbid::core::{Column, Mw, Resolution};
use nordbid::desk::{DaySchedule, Desk};
use nordbid::hydro::HydroSystem;
use nordbid::market::Direction::{self, Down, Up};
use nordbid::optim::Position;

fn schedule(system: &HydroSystem, sales: [f64; 24]) -> DaySchedule {
    let (history, hours) = (constant(2026, &[(Column::DayAhead, 40.0)]), first_day(2026).horizon(Resolution::Hour));
    let day = Desk::new(Settings::new()).unwrap().rest_of_day(system, &history, hours).unwrap();
    day.schedule(&Position::new(sales.map(Mw))).unwrap()
}

/// The price, volume and least volume of each bid for an hour, when no earlier bid stands.
fn ladder(schedule: &DaySchedule, hour: usize, direction: Direction) -> Vec<[f64; 3]> {
    let bids = schedule.balancing_bids(hour..hour + 1, &LaterOffer::new()).unwrap();
    bids.steps(hour, direction).iter().map(|step| [step.price.0, step.volume.0, step.min_volume.0]).collect()
}

#[test]
fn up_regulation_gets_the_water_that_the_sales_leave_and_no_more() {
    // 2.34 Mm³ give 1,300 MWh, of which 1,200 are sold.
    let system = river("max_volume_mm3 = 300\nvolume_mm3 = 2.34", "", "");
    for settings in [small(), small().with_rebid(false)] {
        let record = one_day(system.clone(), regulated(2024, 500.0), settings, Fixed(50.0));
        assert_near(record.ledger.up_mwh.0, 100.0);
        assert_near(record.ledger.imbalance_mwh.0, 0.0);
    }
}

#[test]
fn room_that_was_not_called_for_is_offered_again_only_by_a_rebid() {
    let system = river("max_volume_mm3 = 300\nvolume_mm3 = 2.34", "", "");
    let evening = series(2024, |hour| Some(if hour.clock_slot() >= 21 { 500.0 } else { 0.0 }));
    let history = regulated(2024, 0.0).with(Column::UpVolume, evening);
    for (rebid, up) in [(true, 90.0), (false, 0.0)] {
        assert_near(
            one_day(system.clone(), history.clone(), small().with_rebid(rebid), Fixed(50.0)).ledger.up_mwh.0,
            up,
        );
    }
}

#[test]
fn water_that_would_spill_saves_nothing() {
    // The inflow is just what 50 MW take, and there is room for the water of 10 MWh.
    let system = river("max_volume_mm3 = 300\nvolume_mm3 = 299.982\ninflow_m3s = 25", "", "");
    assert_eq!(ladder(&schedule(&system, [50.0; 24]), 8, Down)[..2], [[30.0, 10.0, 0.0], [0.0, 20.0, 0.0]]);
}

#[test]
fn a_start_is_priced_in_unless_it_only_moves_a_planned_one() {
    let sales = std::array::from_fn(|hour| if hour >= 12 { 50.0 } else { 0.0 });
    let schedule = schedule(&plain_river(), sales);
    assert_eq!(ladder(&schedule, 11, Up), [[30.0, 80.0, 20.0]]);
    // 300 EUR over two hours at 80 MW.
    assert!(matches!(ladder(&schedule, 5, Up)[..], [[price, 80.0, 20.0]] if (price - 31.875).abs() < 0.006));
}

#[test]
fn a_ladder_steps_over_a_forbidden_zone_and_keeps_to_a_ramp() {
    let zoned = schedule(&river("", "", "forbidden_mw = [[55, 70]]"), [50.0; 24]);
    assert_eq!(ladder(&zoned, 8, Up), [[30.0, 5.0, 0.0], [30.01, 25.0, 15.0]]);
    let ramped = schedule(&river("", "max_ramp_m3s_h = 4", "running = true"), [50.0; 24]);
    assert_eq!([Up, Down].map(|direction| ladder(&ramped, 8, direction)), [[[30.0, 8.0, 0.0]]; 2]);
}

#[test]
fn a_backtest_goes_on_when_evaporation_takes_the_lake_under_its_least_volume() {
    let system = river("max_volume_mm3 = 300\nmin_volume_mm3 = 10\nvolume_mm3 = 10.001\ninflow_m3s = -0.01", "", "");
    let results = backtest(system, regulated(2024, 500.0), 3, small()).with_strategy(Fixed(0.0)).run().unwrap();
    assert_near(record(&results, 2).end_state.volumes()[0].0 * 1e3, 10_001.0 - 3.0 * 0.864);
    assert!(record(&results, 0).violations.is_empty() && record(&results, 2).violations[0].contains("Lake"));
}

#[test]
fn a_priced_shortfall_is_charged() {
    // 5 m³/s are owed all day, and the lake is empty.
    let bypass = "[[bypass]]\nname = 'River'\nfrom = 'Lake'\nmin_flow_m3s = 5\nshortfall_eur_mm3 = 50000";
    let system = river("max_volume_mm3 = 300\nvolume_mm3 = 0", "", bypass);
    let ledger = one_day(system, constant(2024, &[(Column::DayAhead, 40.0)]), small(), Fixed(0.0)).ledger;
    assert_near(ledger.profit().0, -5.0 * 0.0864 * 50_000.0);
}

#[test]
fn the_loss_against_perfect_is_in_per_cent_of_its_sales() {
    // Each MWh sells for 40 and costs 30, so 50 of 80 MW lose 300 of every 3,200 EUR.
    let backtest = backtest(plain_river(), constant(2024, &[(Column::DayAhead, 40.0)]), 1, small());
    let results = backtest.with_strategy(Fixed(50.0)).with_strategy(BuiltIn::Perfect).run().unwrap();
    assert_near(results.totals("fixed").unwrap().loss_percent_of_sales.unwrap(), 9.375);
    let gain = results.gain("perfect", "fixed").unwrap();
    assert_near(gain.percent_of_sales(gain.estimate.total_eur).unwrap(), 15.0);
}
