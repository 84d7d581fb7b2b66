use nordbid_core::{Eur, EurPerMm3, M3s, Mm3, Mw, SignedDuration};
use nordbid_hydro::{
    Arrival, Bypass, HydroState, HydroSystem, Limit, Part, Profile, Pump, Reservoir, ScheduleError, Station, WaterValue,
};

use crate::{assert_near, cascade, flat_unit, hours, minute, reservoir, schedule, station};

#[test]
fn ninety_minutes_of_travel_split_an_hour_in_two() {
    let system = cascade().build().unwrap();
    let run = system.simulate(&schedule(&system, &[&[50.0, 0.0, 25.0]])).unwrap();
    assert_near(run.volumes(1).iter().map(|volume| volume.0), &[0.5, 0.59, 0.68]);
    assert_near(run.end_volumes().iter().map(|volume| volume.0), &[59.73, 0.77]);
    let on_its_way = Arrival::new(SignedDuration::from_mins(30), SignedDuration::from_mins(60), M3s(25.0));
    assert_eq!(run.end_state().arrivals()[1], [on_its_way]);
}

#[test]
fn overflow_runs_down_the_cascade_within_the_period_and_pays_its_penalty() {
    let flooded =
        |lake: Reservoir| lake.with_volume(Mm3(100.0)).with_inflow(M3s(200.0)).with_spill_penalty(EurPerMm3(10.0));
    let system = reservoir(cascade(), "Upper", flooded).build().unwrap();
    let run = system.simulate(&schedule(&system, &[&[0.0]])).unwrap();
    assert_near(
        [run.overflow(0)[0].0, run.volumes(1)[0].0, run.volume_to_sea().0, run.spill_penalty().0],
        &[200.0, 1.0, 0.22, 7.2],
    );
    assert!(run.violations().is_empty());
}

#[test]
fn a_run_of_river_station_spills_what_it_does_not_use() {
    let system = HydroSystem::builder()
        .reservoir(Reservoir::new("Intake", Mm3(0.0), Mm3(0.0)).with_inflow(M3s(30.0)))
        .station(Station::new("Weir", "Intake").with_unit(flat_unit(0.2)))
        .build()
        .unwrap();
    let run = system.simulate(&schedule(&system, &[&[20.0, 30.0, 40.0]])).unwrap();
    assert_near(run.spill(0).iter().map(|flow| flow.0), &[10.0, 0.0, 0.0]);
    assert_eq!(run.violations().len(), 1);
    assert_eq!(
        run.violations()[0].describe(&system),
        "reservoir \"Intake\" in period 3: under its least volume by 0.03600 Mm³"
    );
}

#[test]
fn a_pump_lifts_water_and_draws_power() {
    let system = cascade().pump(Pump::new("P", "Lower", "Upper", M3s(20.0), Mw(48.0))).build().unwrap();
    let mut plan = schedule(&system, &[&[0.0], &[10.0]]);
    plan.set_pumping(0, 0, M3s(10.0));
    let run = system.simulate(&plan).unwrap();
    assert_near([run.volumes(0)[0].0, run.volumes(1)[0].0, run.net_power(0).0], &[60.036, 0.428, 9.0 - 24.0]);
}

#[test]
fn a_running_unit_pays_only_for_later_starts() {
    let units =
        |station: &str, unit: nordbid_hydro::Unit| unit.with_start_cost(Eur(100.0)).with_running(station == "Top");
    let system = cascade().map_units(units).build().unwrap();
    let run = system.simulate(&schedule(&system, &[&[10.0, 0.0, 10.0], &[10.0, 0.0, 10.0]])).unwrap();
    assert_eq!((run.starts(0), run.starts(1), run.start_cost()), (1, 2, Eur(300.0)));
}

#[test]
fn water_is_charged_for_what_it_loses_in_value_and_inflow_is_no_gain() {
    let value = |value: f64| {
        move |lake: Reservoir| {
            lake.with_inflow(M3s(5.0)).with_water_value(WaterValue::PerVolume(EurPerMm3(value).into()))
        }
    };
    let system = reservoir(reservoir(cascade(), "Upper", value(3e4)), "Lower", value(1e4)).build().unwrap();
    assert_near([system.simulate(&schedule(&system, &[&[50.0]])).unwrap().water_value_change().0], &[-0.18 * 2e4]);
}

#[test]
fn every_broken_limit_is_reported_with_its_part_period_and_size() {
    let outage = Profile::steps([(minute(0), true), (minute(119), false), (minute(120), true)]).unwrap();
    let parts = cascade()
        .map_units(|station, unit| if station == "Top" { unit.with_available(outage.clone()) } else { unit })
        .bypass(Bypass::new("Bed", "Upper").with_min_flow(M3s(2.0)).with_max_flow(M3s(5.0)))
        .pump(Pump::new("P", "Lower", "Upper", M3s(20.0), Mw(48.0)));
    let parts = station(parts, "Top", |top| {
        top.with_max_ramp_per_hour(M3s(30.0)).with_flow(M3s(45.0)).with_water_use(Mm3(0.2))
    });
    let parts = station(parts, "Bottom", |bottom| bottom.with_min_flow(M3s(12.0)).with_max_flow(M3s(40.0)));
    let system = reservoir(parts, "Upper", |lake| lake.with_end_volume(Mm3(60.0))).build().unwrap();
    let mut plan = schedule(&system, &[&[10.0, 15.0], &[4.0, 55.0]]);
    plan.set_bypass(0, 1, M3s(6.0));
    plan.set_pumping(0, 1, M3s(21.0));

    let expected = [
        (0, Part::Station(0), Limit::Ramp, 5.0),
        (0, Part::Station(1), Limit::MinFlow, 8.0),
        (0, Part::Unit(1), Limit::MinFlow, 6.0),
        (0, Part::Bypass(0), Limit::MinFlow, 2.0),
        (1, Part::Station(1), Limit::MaxFlow, 15.0),
        (1, Part::Unit(0), Limit::Unavailable, 15.0),
        (1, Part::Unit(1), Limit::MaxFlow, 5.0),
        (1, Part::Bypass(0), Limit::MaxFlow, 1.0),
        (1, Part::Pump(0), Limit::MaxFlow, 1.0),
        (1, Part::Reservoir(0), Limit::EndVolume, 0.036),
        (1, Part::Station(0), Limit::WaterUse, 0.11),
    ];
    let run = system.simulate(&plan).unwrap();
    let found: Vec<_> = run.violations().iter().map(|broken| (broken.period, broken.part, broken.limit)).collect();
    assert_eq!(found, expected.map(|(period, part, limit, _)| (period, part, limit)));
    assert_near(run.violations().iter().map(|broken| broken.excess), &expected.map(|row| row.3));
}

#[test]
fn a_limit_that_changes_within_a_period_counts_at_its_strictest() {
    let floor = Profile::steps([(minute(0), Mm3(0.0)), (minute(90), Mm3(0.4)), (minute(120), Mm3(0.1))]).unwrap();
    let system = reservoir(cascade(), "Lower", |lake| lake.with_min_volume(floor.clone())).build().unwrap();
    assert_eq!(system.sample(hours(3)).reservoirs[1].min_volume_mm3, [0.0, 0.4, 0.1]);
}

#[test]
fn schedules_and_states_of_another_system_are_refused() {
    let system = cascade().build().unwrap();
    let other = cascade().reservoir(Reservoir::new("Tarn", Mm3(1.0), Mm3(1.0))).build().unwrap();
    assert_eq!(other.simulate(&schedule(&system, &[&[0.0]])), Err(ScheduleError::OtherSystem));
    assert!(other.with_state(&system.state()).unwrap_err().to_string().contains("the state is for 2 reservoirs"));
    let error = system.simulate(&schedule(&system, &[&[0.0, f64::NAN]])).unwrap_err();
    assert_eq!(error.to_string(), "unit \"Top/G1\": the flow in period 2 is not a finite number");
}

#[test]
fn a_stored_state_reads_back_and_is_checked_when_applied() {
    let system = cascade().build().unwrap();
    let state = system.simulate(&schedule(&system, &[&[50.0]])).unwrap().end_state().clone();
    let json = serde_json::to_string(&state).unwrap();
    assert_eq!(serde_json::from_str::<HydroState>(&json).unwrap(), state);
    let overfull: HydroState = serde_json::from_str(&json.replace("59.82", "159.82")).unwrap();
    assert!(system.with_state(&overfull).is_err());
}
