use nordbid_core::{EurPerMm3, M3s, Mm3};
use nordbid_hydro::program::{Quantity, RiverProgram, Rule};
use nordbid_hydro::{Part, Profile, Spillway};

use crate::*;

/// The amount of each quantity `asked` for when the flows are as `given`.
fn follow(program: &RiverProgram, given: &[(Quantity, f64)], asked: &[Quantity]) -> Vec<f64> {
    let mut values = vec![0.0; program.columns().len()];
    given.iter().for_each(|&(flow, amount)| values[program.column(flow).unwrap()] = amount);
    program.follow(&mut values);
    let columns = asked.iter().map(|&quantity| program.column(quantity).unwrap());
    columns.map(|column| program.columns()[column].amount(values[column])).collect()
}

#[test]
fn steps_of_any_length_share_out_water_that_travels() {
    // Of two hours' release, half an hour's arrives within them. The rest arrives in the step of a week.
    let program = RiverProgram::in_steps(&cascade().build().unwrap().sample(hours(170)), &[2, 168]);
    let asked = [0, 1].map(|step| Quantity::Volume { reservoir: 1, step });
    let found = follow(&program, &[(Quantity::Discharge { unit: 0, step: 0 }, 10.0)], &asked);
    assert_near(found, &[0.5 + 0.018, 0.5 + 0.072]);
    assert_near([program.hours(1)], &[168.0]);
}

#[test]
fn opening_volumes_and_inflow_can_be_set_again() {
    let mut program = RiverProgram::new(&cascade().build().unwrap().sample(hours(2)));
    program.set_opening(1, Mm3(0.9));
    program.set_inflow(1, 1, M3s(50.0));
    let asked = [Quantity::Closing { reservoir: 1 }, Quantity::Spill { reservoir: 1, step: 1 }];
    assert_near(follow(&program, &[], &asked), &[1.0, 50.0 - 0.1 / 0.0036]);
}

#[test]
fn price_blocks_share_one_balance_and_may_miss_a_least_flow() {
    let out = Profile::steps([(minute(0), true), (minute(42 * 60), false)]).unwrap();
    let parts = cascade().station(Station::new("Side", "Upper").with_unit(flat_unit(1.0).with_available(out)));
    let parts = station(parts, "Top", |top| top.with_min_flow(M3s(20.0)).with_shortfall_price(EurPerMm3(1000.0)));
    let mut program = RiverProgram::in_blocks(&parts.build().unwrap().sample(hours(168)), &[68.0, 100.0]);
    program.set_inflow(0, 0, M3s(10.0));
    assert_near(program.rows()[program.row(Rule::Balance { reservoir: 0, step: 0 }).unwrap()].bounds, &[66.048; 2]);
    assert_near(program.envelope(2, 1).concat(), &[0.0, 0.0, 12.5, 12.5]);

    let shortfall = Quantity::Shortfall { part: Part::Station(0), step: 1 };
    let asked = [Quantity::Volume { reservoir: 0, step: 0 }, shortfall];
    assert_near(follow(&program, &[(Quantity::Discharge { unit: 0, step: 1 }, 15.0)], &asked), &[66.048 - 5.4, 5.0]);
    assert_near([program.columns()[program.column(shortfall).unwrap()].gain_eur], &[-360.0]);
}

#[test]
fn no_flow_is_bounded_above_the_water_that_can_reach_it() {
    // Lower has 10 hours of 1 m³/s and room for 40 more. Top's 50 m³/s begin to arrive halfway through the second hour.
    let small = |_| Reservoir::new("Lower", Mm3(0.18), Mm3(0.036)).with_spillway(Spillway::Overflow);
    let parts = reservoir(reservoir(cascade(), "Lower", small), "Upper", |lake| lake.with_spillway(Spillway::Overflow));
    let program = RiverProgram::new(&parts.build().unwrap().sample(hours(3)));
    let upper = program.implied_upper_bounds();
    let bounds = |of: fn(usize) -> Quantity| [0, 1, 2].map(|step| upper[program.column(of(step)).unwrap()]);
    assert_near(bounds(|step| Quantity::Discharge { unit: 1, step }), &[10.0, 35.0, 50.0]);
    assert_near(bounds(|step| Quantity::Spill { reservoir: 1, step }), &[0.0, 0.0, 35.0]);
}
