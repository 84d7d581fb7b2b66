//! What real history throws at the models must give a tree within the price limits.

use nordbid_core::{Column, DeliveryDay, EurPerMwh, History, Period, Resolution, ScenarioTree};

use crate::made_up::{Noise, builders, day, edited, market};

pub(crate) fn assert_within(tree: &ScenarioTree, lowest: f64, highest: f64) {
    for leaf in tree.leaves() {
        let mut prices = leaf.scenario.day_ahead_eur_mwh().iter().chain(leaf.branch.balancing_eur_mwh().unwrap_or(&[]));
        assert!(prices.all(|price| (lowest..=highest).contains(price)));
        assert!(leaf.scenario.reserve_eur_mw_h().unwrap_or(&[]).iter().all(|price| (0.0..=highest).contains(price)));
    }
}

fn check(history: &History, target: DeliveryDay, resolution: Resolution, periods: usize) {
    for builder in builders() {
        let tree =
            builder.price_limits(EurPerMwh(-500.0), EurPerMwh(3000.0)).build(history, target, resolution).unwrap();
        assert_eq!((tree.horizon().len(), tree.leaf_count()), (periods, 18));
        assert_within(&tree, -500.0, 3000.0);
    }
}

fn check_with_every_column(mut edit: impl FnMut(Period, f64) -> Option<f64>) {
    let target = day("2025-06-04");
    let history = market(target, 60, 1);
    let changed = history
        .columns()
        .fold(history.clone(), |changed, (column, _)| edited(&changed, column, |period, value| edit(period, value?)));
    check(&changed, target, Resolution::Hour, 48);
}

#[test]
fn days_of_23_and_25_hours_before_on_and_after_the_day() {
    for (target, hours) in [
        ("2025-03-29", 47),
        ("2025-03-30", 47),
        ("2025-03-31", 48),
        ("2025-10-26", 49),
        ("2025-10-27", 48),
        ("2025-10-28", 48),
    ] {
        check(&market(day(target), 35, 2), day(target), Resolution::Hour, hours);
    }
}

#[test]
fn the_switch_from_hours_to_quarters() {
    let mut noise = Noise::new(3);
    let quarters = market(day("2025-10-26"), 70, 3).resample(Resolution::QuarterHour);
    let switched = edited(&quarters, &Column::DayAhead, |period, price| {
        Some(price? + if period.day() >= day("2025-10-01") { noise.normal() } else { 0.0 })
    });
    check(&switched, day("2025-10-01"), Resolution::QuarterHour, 192);
    check(&switched, day("2025-10-26"), Resolution::QuarterHour, 196);
    check(&switched, day("2025-10-26"), Resolution::HalfHour, 98);
}

#[test]
fn scattered_gaps_and_a_missing_fortnight() {
    let mut noise = Noise::new(4);
    check_with_every_column(|period, value| {
        let age = day("2025-06-04").days_since(period.day());
        (age == 1 || !(2..16).contains(&age) && noise.uniform() > 0.03).then_some(value)
    });
}

#[test]
fn constant_stretches() {
    check_with_every_column(|_, _| Some(0.0));
    check_with_every_column(|_, _| Some(17.3));
    check_with_every_column(|period, value| Some(if period.day() < day("2025-06-02") { 17.3 } else { value }));
    check_with_every_column(|period, value| Some(if period.day() > day("2025-05-10") { 17.3 } else { value }));
}

#[test]
fn negative_prices_and_spikes_to_the_limits() {
    let mut noise = Noise::new(5);
    check_with_every_column(|_, value| Some(value - 480.0));
    check_with_every_column(|_, value| {
        Some([-500.0, 3000.0].get((40.0 * noise.uniform()) as usize).copied().unwrap_or(value))
    });
    check_with_every_column(|period, value| Some(if period.day() == day("2025-06-03") { 3000.0 } else { value }));
}

#[test]
fn regulation_in_both_directions_at_once() {
    let history = edited(&market(day("2025-06-04"), 40, 6), &Column::DownVolume, |_, volume| Some(volume? + 60.0));
    check(&history, day("2025-06-04"), Resolution::Hour, 48);
}
