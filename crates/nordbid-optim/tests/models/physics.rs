//! Spillways, shortfalls, zones, derating, shares and ramps. Water is counted in hours of 1 m³/s.

use nordbid_core::{Eur, EurPerMm3, M3s, Mm3, Mw, Scenario};
use nordbid_hydro::{Bypass, HydroSystemBuilder, PqCurve, Profile, Reservoir, Spillway, Unit};
use nordbid_optim::{Outcome, Position, Reserve};

use crate::made_up::*;

fn per_flow_hour(price: f64) -> EurPerMm3 {
    EurPerMm3(price / HOUR_OF_FLOW)
}

fn by_hour<T: Copy>(values: [T; 2]) -> Profile<T> {
    Profile::steps(hours(2).periods().map(|period| period.start()).zip(values)).unwrap()
}

/// Each outcome has one warning for each of the phrases, which holds it.
#[track_caller]
fn assert_warns(outcomes: &[Outcome], phrases: &[&str]) {
    for warnings in outcomes.iter().map(Outcome::warnings) {
        let fits = warnings.len() == phrases.len() && warnings.iter().zip(phrases).all(|(a, b)| a.contains(b));
        assert!(fits, "{warnings:?} should say {phrases:?}");
    }
}

/// The unit has no storage, and gets only what `top` spills.
fn under(top: Reservoir) -> HydroSystemBuilder {
    river(Reservoir::new("Lake", Mm3(0.0), Mm3(0.0)), falls(unit())).reservoir(top.with_spill_to("Lake"))
}

#[test]
fn a_half_full_lake_feeds_the_station_below_only_through_gates_and_then_with_a_warning() {
    let solve = |spillway, profit| {
        by_both_methods(problem(under(lake("Top", 20.0).with_spillway(spillway)), paths(&[&[50.0]])), profit)
    };
    assert_warns(&solve(Spillway::Gated, 2500.0 - 1200.0), &["spills 0.216 Mm³ while not full"]);
    assert_warns(&solve(Spillway::Overflow, 0.0), &[]);
}

#[test]
fn an_overflow_spillway_passes_water_once_its_lake_is_full() {
    let top = Reservoir::new("Top", Mm3(50.0) + flow_hours(30.0), Mm3(50.0)).with_inflow(M3s(30.0));
    let outcomes =
        by_both_methods(problem(under(top.with_spillway(Spillway::Overflow)), paths(&[&[50.0, 10.0]])), 300.0);
    assert_warns(&outcomes, &[]);
}

#[test]
fn water_that_must_be_spilled_anyway_waits_until_the_lake_is_full() {
    let pond = Reservoir::new("Lake", flow_hours(100.0), flow_hours(50.0)).with_inflow(M3s(100.0));
    let outcomes = by_both_methods(problem(river(pond, falls(unit())), paths(&[&[30.0, 30.0]])), 3000.0);
    assert_warns(&outcomes, &[]);
    for outcome in outcomes {
        assert_near(&outcome.solution().unwrap().plan().leaves()[0].spill_m3s().column(0).to_vec(), &[0.0, 30.0]);
    }
}

#[test]
fn a_lake_under_its_least_volume_refills_before_it_runs() {
    // It is 5 short after the first hour, and has 25 to spare after the fourth.
    let low = lake("Lake", 20.0).with_min_volume(Mm3(50.0) + flow_hours(15.0)).with_inflow(M3s(10.0));
    let outcomes = by_both_methods(problem(river(low, falls(unit())), paths(&[&[30.0; 4]])), 250.0);
    assert_warns(&outcomes, &["min_volume_mm3 by up to 0.018 Mm³ in 1 of 4 periods, from 2017-11-13T23:00:00Z"]);
}

#[test]
fn a_least_flow_is_kept_until_the_water_runs_out() {
    let pond = Reservoir::new("Lake", Mm3(1.0), flow_hours(25.0));
    let system = river(pond, falls(unit())).bypass(Bypass::new("River bed", "Lake").with_min_flow(M3s(10.0)));
    let problem = problem(system, paths(&[&[30.0; 3]]));
    let expected = "by up to 5 m³/s, 0.018 Mm³ in all, in 1 of 3 periods, from 2017-11-14T01:00:00Z";
    assert_warns(&by_both_methods(problem.clone(), 0.0), &[expected]);
    for options in both_methods() {
        let plan = problem.clone().build().unwrap().dispatch(&Position::new([Mw::ZERO; 3]), &options).unwrap();
        assert!(plan.warnings()[0].contains(expected));
    }
}

#[test]
fn a_unit_stops_rather_than_draw_a_little_water_from_an_empty_pond() {
    // A second hour at the unit's least flow would need only 5 more.
    let system = river(Reservoir::new("Lake", Mm3(1.0), flow_hours(35.0)), falls(unit()).with_min_flow(M3s(20.0)));
    assert_warns(&by_both_methods(problem(system, paths(&[&[30.0; 2]])), 35.0 * 30.0), &["by up to 20 m³/s"]);
}

#[test]
fn an_outage_breaks_a_least_flow_and_a_ramp_only_while_it_lasts() {
    let out = || unit().with_available(by_hour([true, false]));
    let system = river(lake("Lake", 20.0), falls(out()).with_min_flow(M3s(25.0)));
    assert_warns(&by_both_methods(problem(system, paths(&[&[10.0; 2]])), -250.0), &["by up to 25 m³/s"]);

    // The drop from 35 is 15 more than the step from the least flow, to which the unit then starts again.
    let station = falls(unit().with_running(true).with_available(by_hour([false, true])));
    let system = river(lake("Lake", 20.0), station.with_flow(M3s(35.0)).with_max_ramp_per_hour(M3s(5.0)));
    assert_warns(&by_both_methods(problem(system, paths(&[&[30.0; 2]])), 200.0), &["ramping limit by 15.0"]);
}

#[test]
fn evaporation_from_dead_storage_gives_bids_and_a_warning() {
    let dead = Reservoir::new("Lake", Mm3(2.0), Mm3(1.0)).with_min_volume(Mm3(1.0)).with_inflow(M3s(-1.0));
    let outcomes = by_both_methods(problem(river(dead, falls(unit())), paths(&[&[30.0; 2]])), 0.0);
    assert_warns(&outcomes, &["by up to 0.0072 Mm³ in 2 of 2 periods"]);
}

#[test]
fn a_priced_least_flow_is_missed_when_keeping_it_costs_more() {
    // Passing 25 loses 125 at a price of 15 and 375 at 5, and passing nothing costs 200.
    let station = falls(unit()).with_min_flow(M3s(25.0)).with_shortfall_price(per_flow_hour(8.0));
    let outcomes = by_both_methods(problem(river(lake("Lake", 20.0), station), paths(&[&[15.0, 5.0]])), -325.0);
    assert_warns(&outcomes, &["by up to 25 m³/s"]);
    outcomes
        .iter()
        .for_each(|outcome| assert_near(&[outcome.solution().unwrap().plan().profit().shortfall.0], &[-200.0]));

    for (price, profit) in [(15.0, -30.0), (25.0, -40.0)] {
        let bed = Bypass::new("River bed", "Lake").with_min_flow(M3s(2.0)).with_shortfall_price(per_flow_hour(price));
        optima(problem(plain(0.0).bypass(bed), paths(&[&[10.0]])), profit);
    }
}

#[test]
fn a_priced_least_volume_is_missed_when_power_pays_for_it() {
    // Each of the last 10 earns 10.
    for (price, profit) in [(4.0, 360.0), (15.0, 300.0)] {
        let lake = lake("Lake", 20.0).with_min_volume(Mm3(50.0) - flow_hours(30.0));
        optima(
            problem(river(lake.with_shortfall_price(per_flow_hour(price)), falls(unit())), paths(&[&[30.0]])),
            profit,
        );
    }
}

#[test]
fn a_unit_runs_on_the_better_side_of_a_forbidden_zone() {
    // 30 MW earn 300 at a price of 30 and 150 at 25, and 45 MW earn 350 and 125.
    let system =
        river(lake("Lake", 20.0), falls(unit().with_forbidden_zone(Mw(30.0), Mw(45.0)).with_start_cost(Eur(100.0))));
    for solution in optima(problem(system, paths(&[&[30.0, 25.0]])), 350.0 + 150.0 - 100.0) {
        assert_near(&output(&solution), &[45.0, 30.0]);
    }
}

#[test]
fn a_band_stays_clear_of_a_forbidden_zone() {
    // 42 MW earn 380. Each MW of band earns 12, and needs a further MW that loses 10.
    let system = river(lake("Lake", 20.0), falls(reserve_unit().with_forbidden_zone(Mw(30.0), Mw(42.0))));
    let tree = tree(vec![Scenario::new(1.0, vec![30.0]).with_reserve(vec![12.0])]);
    for solution in optima(problem(system, tree).reserve(Reserve::fcr_n()), 380.0 + 4.0 * 2.0) {
        assert_near(&output(&solution), &[46.0]);
    }
}

#[test]
fn a_derated_unit_bids_what_it_can_give() {
    let system = river(lake("Lake", 20.0), falls(unit().with_derating(by_hour([Mw(50.0), Mw(30.0)]))));
    for solution in optima(problem(system, paths(&[&[30.0; 2]])), 400.0 + 300.0) {
        assert_eq!(solution.bids().max_sales()[1], Mw(30.0));
    }
}

#[test]
fn a_station_gives_its_least_output_at_a_loss() {
    let second = Unit::new("G2", PqCurve::from_m3s_mw([[20.0, 20.0], [50.0, 40.0]]).unwrap());
    let stations = [(falls(unit()), 45.0, 50.0), (falls(unit()).with_unit(second), 65.0, 40.0 + 27.5)];
    for (station, least, flow) in stations {
        let system = river(lake("Lake", 20.0), station.with_min_power(Mw(least)));
        assert_warns(&by_both_methods(problem(system, paths(&[&[10.0]])), 10.0 * least - 20.0 * flow), &[]);
    }
}

#[test]
fn an_owner_bids_and_pays_a_share() {
    let system = river(lake("Lake", 10.0), falls(unit().with_start_cost(Eur(100.0))).with_owner_share(0.5));
    for solution in optima(problem(system, paths(&[&[30.0]])), 20.0 * 30.0 - 400.0 - 50.0) {
        assert_near(&output(&solution), &[20.0]);
    }
}

#[test]
fn a_slow_ramp_allows_the_step_to_and_from_the_least_flow() {
    let system = |flow: f64| {
        let station = falls(unit().with_running(flow > 0.0)).with_flow(M3s(flow));
        river(lake("Lake", 20.0), station.with_max_ramp_per_hour(M3s(5.0)))
    };
    for solution in optima(problem(system(0.0), paths(&[&[30.0; 3]])), 750.0) {
        assert_near(&output(&solution), &[20.0, 25.0, 30.0]);
    }
    for solution in optima(problem(system(25.0), paths(&[&[10.0; 3]])), -200.0) {
        assert_near(&output(&solution), &[20.0, 0.0, 0.0]);
    }
}

#[test]
fn the_look_ahead_cannot_waste_water_that_must_pass_at_a_negative_price() {
    // The least that 25 m³/s give is 45 MW, at 40 m³/s for five eighths of the hour. Water costs 36.
    let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [25.0, 60.0], [40.0, 72.0]]).unwrap());
    let system = river(lake("Lake", 36.0), falls(unit).with_min_flow(M3s(25.0)));
    let problem = problem(system, paths(&[&[40.0, -20.0]])).day_ahead(points(&[15.0, 40.0]).with_periods(1));
    optima(problem, (2400.0 - 900.0) - (900.0 + 900.0));
}
