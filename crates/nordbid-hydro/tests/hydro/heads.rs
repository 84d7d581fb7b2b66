use nordbid_core::{Metres, Mm3};
use nordbid_hydro::{EfficiencyCurve, HydroSystem, LevelCurve, Reservoir, Station, Turbine, Unit};

use crate::{assert_near, hours, schedule};

/// Two units of 90 % under a pond whose head starts at 100 m and falls by 10 m for each 0.18 Mm³.
fn pond(tunnel_loss: f64) -> HydroSystem {
    let turbine =
        Turbine::new([EfficiencyCurve::from_m3s_percent(Metres(100.0), [[10.0, 90.0], [50.0, 90.0]]).unwrap()]);
    let station = Station::new("Foss", "Pond").with_outlet(Metres(0.0)).with_tunnel_loss_s2_m5(tunnel_loss);
    let levels = LevelCurve::from_mm3_m([[0.0, 50.0], [0.9, 100.0]]).unwrap();
    HydroSystem::builder()
        .reservoir(Reservoir::new("Pond", Mm3(0.9), Mm3(0.9)).with_levels(levels))
        .station(
            ["G1", "G2"]
                .into_iter()
                .fold(station, |foss, name| foss.with_unit(Unit::new(name, turbine.clone().unwrap()))),
        )
        .build()
        .unwrap()
}

fn mw(head: f64) -> f64 {
    9.81e-3 * 0.9 * 50.0 * head
}

#[test]
fn curves_follow_the_head_and_the_losses_of_a_plan() {
    let system = pond(1e-3);
    let plan = schedule(&system, &[&[50.0, 50.0, 50.0], &[0.0, 50.0, 0.0]]);
    let first = system.simulate(&plan).unwrap();
    assert_near(first.planned_power(0).iter().map(|power| power.0), &[mw(90.0); 3]);
    let second = system.with_heads_of([(&first, 1.0)]).simulate(&plan).unwrap();
    assert_near(second.planned_power(0).iter().map(|power| power.0), &[mw(97.5), mw(80.0), mw(67.5)]);
    assert_near([second.planned_energy().0], &[first.energy().0]);
}

#[test]
fn the_heads_of_several_plans_are_weighed() {
    let system = pond(0.0);
    let [running, still] = [50.0, 0.0].map(|flow| system.simulate(&schedule(&system, &[&[flow, 0.0]])).unwrap());
    let sampled = system.with_heads_of([(&running, 0.25), (&still, 0.75)]).sample(hours(3));
    assert_near(
        (0..3).map(|period| sampled.units[0].curve(period).pq().max().power.0),
        &[mw(100.0), mw(97.5), mw(97.5)],
    );
}
