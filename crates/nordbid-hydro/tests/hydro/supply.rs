use std::convert::identity;

use nordbid_core::{EurPerMm3, EurPerMwh, M3s, Mw};
use nordbid_hydro::{Droop, HydroSystemBuilder, Station, Unit};

use crate::{assert_near, curve, foss, hours};

const FORCED: f64 = -1e9;

/// MW and price of each step, when 1 m³/s for an hour costs 105 EUR: 50 EUR/MWh at best point.
fn offer(parts: HydroSystemBuilder, reserve: bool) -> Vec<f64> {
    let steps = parts.build().unwrap().sample(hours(1)).supply_steps(0, &[EurPerMm3(105.0 / 0.0036)], reserve);
    steps.iter().flat_map(|step| [step.volume().0, step.price.0.max(FORCED)]).collect()
}

#[test]
fn a_least_flow_forces_no_more_than_itself() {
    let parts = foss(|foss| foss.with_min_flow(M3s(12.0)), identity);
    assert_near(offer(parts, false), &[22.5, FORCED, 40.5, 105.0 / 2.25, 17.0, 105.0 / 1.7]);
}

#[test]
fn a_least_flow_is_given_to_the_units_that_take_it_best() {
    let second = Unit::new("G2", curve(&[[10.0, 10.0], [20.0, 20.0]]));
    let parts = foss(|foss| foss.with_unit(second).with_min_flow(M3s(35.0)), identity);
    assert_near(offer(parts, false), &[71.5, FORCED, 8.5, 105.0 / 1.7, 20.0, 105.0]);
}

#[test]
fn a_least_flow_with_a_price_is_kept_from_where_it_pays() {
    let priced = |foss: Station| foss.with_min_flow(M3s(12.0)).with_shortfall_price(EurPerMm3(60.0 / 0.0036));
    assert_near(offer(foss(priced, identity), false)[..2].to_vec(), &[22.5, 12.0 * 45.0 / 22.5]);
}

#[test]
fn a_least_output_in_a_forbidden_zone_is_met_at_its_upper_end() {
    let parts = foss(|foss| foss.with_min_power(Mw(30.0)), |unit| unit.with_forbidden_zone(Mw(27.0), Mw(45.0)));
    assert_near(offer(parts, false)[..4].to_vec(), &[45.0, FORCED, 18.0, 105.0 / 2.25]);
}

#[test]
fn a_greatest_flow_under_the_best_point_is_offered_at_its_own_cost() {
    let parts = foss(|foss| foss.with_max_flow(M3s(25.0)), identity);
    assert_near(offer(parts, false), &[51.75, 105.0 * 25.0 / 51.75]);
    assert!(offer(foss(|foss| foss.with_max_flow(M3s(9.0)), identity), false).is_empty());
}

#[test]
fn a_derating_into_a_forbidden_zone_ends_the_steps_under_it() {
    let parts = foss(identity, |unit| unit.with_forbidden_zone(Mw(45.0), Mw(70.0)).with_derating(Mw(65.0)));
    assert_near(offer(parts, false), &[45.0, 105.0 * 22.0 / 45.0]);
}

#[test]
fn the_least_band_is_left_free_at_the_top() {
    let unit = |unit: Unit| unit.with_nominal_power(Mw(85.0)).with_droop(Droop::from_percent(2.0, 10.0));
    assert_near(offer(foss(identity, unit), true), &[63.0, 50.0, 15.3, 105.0 / 1.7]);
}

#[test]
fn caps_system_prices_and_trading_fees_move_the_entry_price() {
    let entry = |change: fn(Station) -> Station, trading: f64| {
        offer(foss(|foss| change(foss.with_loss_rate(0.2)), identity).trading_fee(EurPerMwh(trading)), false)[1]
    };
    let found = [
        entry(identity, 0.4),
        entry(|foss| foss.with_fee_cap(EurPerMwh(35.0)), 0.0),
        entry(|foss| foss.with_system_price(EurPerMwh(20.0)), 0.0),
        entry(|foss| foss.with_system_price(EurPerMwh(90.0)).with_fee_cap(EurPerMwh(40.0)), 0.5),
    ];
    assert_near(found, &[63.0, 57.0, 54.0, 58.5]);
}

#[test]
fn prequalification_caps_the_band_of_a_droop_or_stands_alone() {
    let unit = Unit::new("G1", curve(&[[10.0, 18.0], [40.0, 80.0]])).with_prequalified("fcr-n", Mw(3.0));
    assert_eq!(unit.reserve_band(), Some((Mw(0.0), Mw(3.0))));
    let governed = unit.with_nominal_power(Mw(50.0)).with_droop(Droop::from_percent(2.0, 10.0));
    assert_eq!(governed.reserve_band(), Some((Mw(1.0), Mw(3.0))));
}
