//! Marginal costs and the ladder to post.

use crate::assert_near;
use crate::balancing::{compare, day, hours, lake, quoted, unit, water};
use nordbid_core::{Eur, EurPerMm3, EurPerMwh, M3s, Mm3, Mw};
use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station};
use nordbid_market::Side;
use nordbid_optim::SolveOptions;
use nordbid_optim::intraday::{IntradayProblem, MarginalCosts, OfferStep, SmoothCurve};

fn costs(problem: &IntradayProblem) -> MarginalCosts {
    problem.marginal_costs(&compare(problem), &SolveOptions::new()).unwrap()
}

#[track_caller]
fn assert_steps(steps: &[OfferStep], expected: &[(f64, f64)]) {
    assert_eq!(steps.len(), expected.len(), "{steps:?}");
    for (step, &(volume, price)) in steps.iter().zip(expected) {
        assert_near(step.volume.0, volume, 1e-3);
        assert_near(step.price.0, price, 1e-3);
    }
}

#[test]
fn the_ladder_is_the_segments_with_fees_and_is_rounded_so_as_not_to_lose() {
    let system = lake().to_builder().map_stations(|station| station.with_fixed_fee(EurPerMwh(1.0))).build().unwrap();
    let problem = quoted(day(system, &[40.0]), 35.0, 45.0).with_trading_fee(EurPerMwh(0.123)).unwrap();
    let ladder = &costs(&problem).to_post[0];
    assert_steps(&ladder.up, &[(10.0, 61.123)]);
    assert_steps(&ladder.down, &[(40.0, 30.877)]);
    let (ask, bid) = (ladder.up[0].order(Side::Sell).unwrap(), ladder.down[0].order(Side::Buy).unwrap());
    assert_eq!((ask.price(), ask.volume(), bid.price()), (EurPerMwh(61.13), Mw(10.0), EurPerMwh(30.87)));
    assert!(costs(&problem.with_update_time(hours(1).start())).to_post[0].up.is_empty());
}

#[test]
fn a_stopped_unit_asks_for_its_start_unless_it_runs_next_door() {
    let system = lake().to_builder().map_units(|_, unit| unit.with_start_cost(Eur(120.0))).build().unwrap();
    let ladders = costs(&quoted(day(system, &[10.0, 10.0]), 5.0, 15.0)).to_post;
    assert_steps(&ladders[0].up, &[(60.0, 30.0)]);
    assert_steps(&ladders[1].up, &[(60.0, 32.0)]);
    assert!(ladders[1].up[0].starts_unit && ladders[1].down.is_empty());
}

#[test]
fn the_ladder_ends_at_the_limits_on_flow() {
    let limited = |station: Station| station.with_min_flow(M3s(25.0)).with_max_flow(M3s(34.0));
    let system = lake().to_builder().map_stations(limited).build().unwrap();
    let ladder = &costs(&quoted(day(system, &[40.0]), 35.0, 45.0)).to_post[0];
    assert_steps(&ladder.up, &[(4.0, 60.0)]);
    assert_steps(&ladder.down, &[(10.0, 30.0)]);
}

#[test]
fn a_fixed_water_use_is_priced_by_the_other_hours() {
    // Water for 100 MWh runs 60 MW in the dear hour and 40 in the cheap one, whose price it is then worth.
    let free = lake().to_builder().map_reservoirs(|lake| lake.with_water_value(None));
    let system = free.map_stations(|station| station.with_water_use(Mm3(50.0 * 0.0036))).build().unwrap();
    let quotes = [45.0, 40.0].map(|price| (EurPerMwh(price), EurPerMwh(price))).to_vec();
    let ladder = &costs(&day(system, &[45.0, 40.0]).with_quotes(quotes).unwrap()).to_post[0];
    assert_steps(&ladder.up, &[(10.0, 80.0)]);
    assert_steps(&ladder.down, &[(40.0, 40.0)]);
}

#[test]
fn a_flooding_pond_splits_the_costs_and_a_common_commitment_calms_them() {
    let station = |name, from, head: f64| {
        Station::new(name, from).with_unit(unit(&[[10.0, 10.0 * head], [30.0, 30.0 * head], [50.0, 46.0 * head]]))
    };
    let system = HydroSystem::builder()
        .reservoir(Reservoir::new("Lake", Mm3(100.0), Mm3(50.0)).with_water_value(water(80.0)))
        .reservoir(Reservoir::new("Pond", Mm3(0.02), Mm3(0.01)).with_water_value(water(60.0)))
        .station(station("Upper", "Lake", 1.0).with_to("Pond"))
        .station(station("Lower", "Pond", 3.0))
        .build()
        .unwrap();
    let calm = day(system, &[22.0]);
    let up = |ladder: &nordbid_optim::intraday::OfferLadder, station| ladder.of_station(station).up_cost().unwrap().0;
    let before = costs(&calm);
    assert_near(up(&before.separate[0], 0), 25.0, 1e-6);
    assert_near(up(&before.separate[0], 1), 25.0, 1e-6);

    let flood = costs(&calm.with_updated_inflow("Pond", vec![M3s(10.0)]).unwrap());
    assert_near(up(&flood.separate[0], 0), 80.0 / 0.8, 1e-6);
    assert_near(up(&flood.separate[0], 1), 0.0, 1e-6);
    // Moving output downstream ends the spill. Then (80 − w) / 1 = w / 2.4, so both cost 80 / 3.4.
    assert_near(up(&flood.common[0], 0), 80.0 / 3.4, 1e-6);
    assert_near(up(&flood.common[0], 1), 80.0 / 3.4, 1e-6);
}

#[test]
fn a_pond_that_just_fills_prices_saved_water_as_spill_but_used_water_in_full() {
    let full = |lake: Reservoir| lake.with_volume(Mm3(100.0)).with_inflow(M3s(30.0));
    let system = lake().to_builder().map_reservoirs(full).build().unwrap();
    let ladder = &costs(&day(system, &[40.0])).separate[0];
    assert_steps(&ladder.up, &[(10.0, 60.0)]);
    assert_steps(&ladder.down, &[(40.0, 0.0)]);
}

/// The efficiency is 2 − (q − 20)² / 1000 MW per m³/s, so output is 1.6 q + 0.04 q² − 0.001 q³.
const PARABOLA: [[f64; 2]; 4] = [[10.0, 19.0], [15.0, 29.625], [25.0, 49.375], [30.0, 57.0]];

#[test]
fn a_smooth_curve_has_the_derivative_of_its_efficiency_between_its_points() {
    let curve = SmoothCurve::new(&PqCurve::from_m3s_mw(PARABOLA).unwrap());
    // 1 m³/s for an hour is worth 36 EUR.
    let cost = |output| curve.marginal_cost(EurPerMm3(10_000.0), Mw(output));
    for (flow, output) in [(10.0, 19.0), (20.0, 40.0), (28.0, 54.208), (30.0, 57.0)] {
        assert_near(cost(output).unwrap().0, 36.0 / (1.6 + 0.08 * flow - 0.003 * flow * flow), 1e-6);
    }
    assert_eq!((cost(18.0), cost(58.0)), (None, None));
    let steps = curve.in_steps(Mw(1.0)).unwrap();
    assert_eq!(steps.as_m3s_mw().len(), 39);
    assert_near(steps.discharge_at(Mw(40.0)).unwrap().0, 20.0, 1e-9);
    assert!(curve.in_steps(Mw(0.0)).is_err());
}

#[test]
fn a_ladder_on_the_smooth_curve_prices_each_step_at_its_own_water() {
    // The least flow holds the unit at 25 m³/s, and 1 m³/s for an hour is worth 60 EUR.
    let system = lake().to_builder().map_units(|_, _| unit(&PARABOLA));
    let system = system.map_stations(|station| station.with_min_flow(M3s(25.0))).build().unwrap();
    let problem = quoted(day(system, &[10.0]), 5.0, 15.0);
    assert_steps(&costs(&problem).to_post[0].up, &[(7.625, 60.0 * 5.0 / 7.625)]);
    let steps = costs(&problem.with_ladder_step(Mw(1.0)).unwrap()).to_post.remove(0).up;
    assert_eq!(steps.len(), 8);
    assert_near(steps.iter().map(|step| step.volume.0 * step.price.0).sum(), 60.0 * 5.0, 0.2);
    // The last MW takes 0.747 m³/s, since 29.253 m³/s give 56 MW.
    assert_near(steps[7].price.0, 60.0 * 0.747, 0.1);
}

#[test]
fn the_ladder_of_a_running_unit_ends_at_a_forbidden_zone() {
    let system = lake().to_builder().map_units(|_, unit| unit.with_forbidden_zone(Mw(30.0), Mw(45.0))).build().unwrap();
    assert_steps(&costs(&quoted(day(system, &[40.0]), 35.0, 45.0)).to_post[0].down, &[(15.0, 30.0)]);
}
