use nordbid_core::{Eur, EurPerMm3, M3s, Mm3, Mw, SignedDuration};
use nordbid_hydro::{Arrival, Bypass, PqCurve, Profile, Pump, Reservoir, Unit, WaterValue, WaterValueCut};
use nordbid_optim::after_bidding_day;

use crate::made_up::*;

#[test]
fn scarce_water_goes_to_the_best_hours() {
    let fixed_end = Reservoir::new("Lake", Mm3(100.0), Mm3(50.0)).with_end_volume(Mm3(50.0) - flow_hours(70.0));
    let fixed_use = falls(unit()).with_water_use(flow_hours(70.0));
    for system in [river(fixed_end, falls(unit())), river(lake("Lake", 0.0), fixed_use)] {
        for solution in optima(problem(system, paths(&[&[30.0, 25.0, 35.0]])), 900.0 + 1400.0) {
            assert_near(&output(&solution), &[30.0, 0.0, 40.0]);
        }
    }
}

#[test]
fn water_that_is_still_travelling_counts_at_its_destination() {
    let station = falls(unit()).with_to("Pond").with_delay(SignedDuration::from_mins(90));
    let system = river(lake("Lake", 20.0), station).reservoir(lake("Pond", 15.0));
    // The water costs 5 for each m³/s and hour.
    for solution in optima(problem(system, paths(&[&[8.0, 8.0]])), 2.0 * 40.0 * 3.0) {
        let pond: Vec<f64> =
            solution.plan().leaves()[0].volume_mm3().column(1).iter().map(|v| (v - 50.0) / HOUR_OF_FLOW).collect();
        assert_near(&pond, &[0.0, 20.0]);
    }
}

#[test]
fn water_on_its_way_at_the_start_can_be_used_when_it_arrives() {
    let hour = SignedDuration::from_hours(1);
    let intake = Reservoir::new("Lake", Mm3(0.0), Mm3(0.0)).with_arrival(Arrival::new(hour, hour, M3s(30.0)));
    let solutions = optima(problem(river(intake, falls(unit())), paths(&[&[50.0, 10.0, 50.0]])), 300.0);
    solutions.iter().for_each(|solution| assert_near(&output(solution), &[0.0, 30.0, 0.0]));
}

#[test]
fn a_forced_flow_gives_its_full_output_even_at_a_negative_price() {
    // Filled out of order, 45 m³/s would give 35 MW.
    let system = river(lake("Lake", 20.0), falls(unit()).with_min_flow(M3s(45.0)));
    let solutions = optima(problem(system, paths(&[&[-10.0]])), -425.0 - 900.0);
    solutions.iter().for_each(|solution| assert_near(&output(solution), &[42.5]));
}

#[test]
fn a_spill_penalty_does_not_send_water_through_a_unit_for_nothing() {
    let pond = Reservoir::new("Lake", Mm3(0.0), Mm3(0.0)).with_inflow(M3s(50.0));
    let system = river(pond.with_spill_penalty(EurPerMm3(30.0 / HOUR_OF_FLOW)), falls(unit()));
    optima(problem(system, paths(&[&[-10.0]])), -450.0);
}

#[test]
fn a_curve_that_is_not_concave_is_followed_in_order() {
    let bent = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 10.0], [30.0, 20.0], [40.0, 40.0]]).unwrap());
    // The steep segment alone would give 30 MW on 20 m³/s.
    let system = river(lake("Lake", 0.0), falls(bent).with_max_flow(Profile::from(M3s(20.0))));
    optima(problem(system, paths(&[&[10.0]])), 150.0);
}

#[test]
fn discharge_ramps_from_the_flow_before_the_start() {
    let station = falls(unit().with_running(true)).with_flow(M3s(20.0)).with_max_ramp_per_hour(M3s(5.0));
    let solutions = optima(problem(river(lake("Lake", 20.0), station), paths(&[&[30.0, 30.0]])), 550.0);
    solutions.iter().for_each(|solution| assert_near(&output(solution), &[25.0, 30.0]));
}

#[test]
fn an_unavailable_unit_is_not_bid() {
    let out = Profile::steps(hours(2).periods().map(|period| period.start()).zip([true, false])).unwrap();
    let system = river(lake("Lake", 20.0), falls(unit().with_available(out)));
    for solution in optima(problem(system, paths(&[&[30.0, 90.0]])), 400.0) {
        assert_eq!(solution.bids().max_sales(), [Mw(40.0), Mw(0.0)]);
    }
}

#[test]
fn a_bypass_keeps_its_minimum_flow() {
    let system = plain(0.0).bypass(Bypass::new("River bed", "Lake").with_min_flow(M3s(2.0)));
    optima(problem(system, paths(&[&[30.0]])), 400.0 - 2.0 * 20.0);
}

#[test]
fn a_pump_buys_when_power_is_worth_less_than_the_water_that_it_lifts() {
    let system = plain(0.0).reservoir(lake("Pond", 0.0)).pump(Pump::new("P1", "Pond", "Lake", M3s(10.0), Mw(16.0)));
    for solution in optima(problem(system, paths(&[&[5.0, 15.0]])), 200.0 - 80.0) {
        assert_near(solution.plan().leaves()[0].day_ahead_mw(), &[-16.0, 0.0]);
    }
}

#[test]
fn cuts_and_tables_make_water_dearer_as_it_is_used() {
    // The first 30 m³/s cost 20 each, and the rest 35.
    let (cheap, dear, kink) =
        (EurPerMm3(20.0 / HOUR_OF_FLOW), EurPerMm3(35.0 / HOUR_OF_FLOW), Mm3(50.0) - flow_hours(30.0));
    let bare = Reservoir::new("Lake", Mm3(100.0), Mm3(50.0));
    let cut = |slope| WaterValueCut::new(Eur(1e6)).with_term("Lake", slope, kink);
    let table = bare.clone().with_water_value(WaterValue::Table(vec![(Mm3(0.0), dear), (kink, cheap)]));
    for system in [river(bare, falls(unit())).cut(cut(cheap)).cut(cut(dear)), river(table, falls(unit()))] {
        optima(problem(system, paths(&[&[30.0]])), 300.0);
    }
}

#[test]
fn the_bidding_day_leaves_its_levels_and_running_units() {
    let system = plain(100.0).build().unwrap();
    let after = after_bidding_day(&system, hours(3), &[vec![Mw(50.0), Mw(0.0), Mw(20.0)]]).unwrap();
    assert_near(&[(50.0 - after.reservoirs()[0].volume().0) / HOUR_OF_FLOW], &[80.0]);
    assert!(after.unit(0).running());
    let error = after_bidding_day(&system, hours(1), &[vec![Mw(5.0)]]).unwrap_err();
    assert!(error.to_string().contains("\"Falls/G1\" cannot give 5 MW"), "{error}");
}
