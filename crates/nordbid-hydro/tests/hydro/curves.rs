use nordbid_core::{M3s, Metres, Mm3, Mw};
use nordbid_hydro::{
    CombinedCurve, Droop, EfficiencyCurve, HydroSystem, HydroSystemBuilder, LevelCurve, Limit, PqCurve, Reservoir,
    Schedule, SharedLosses, Station, Turbine, Unit,
};

use crate::{assert_near, curve, flat_unit, hours};

fn turbine(curves: &[(f64, &[[f64; 2]])]) -> Turbine {
    let curve = |&(head, points): &(f64, &[[f64; 2]])| {
        EfficiencyCurve::from_m3s_percent(Metres(head), points.to_vec()).unwrap()
    };
    Turbine::new(curves.iter().map(curve)).unwrap()
}

/// Two turbines of 90 % on one penstock, 200 m above the outlet.
fn twins(sharing: SharedLosses, limit: impl Fn(Turbine) -> Turbine) -> HydroSystemBuilder {
    let turbine = limit(turbine(&[(200.0, &[[20.0, 90.0], [50.0, 90.0]])]));
    let levels = LevelCurve::from_mm3_m([[0.0, 280.0], [20.0, 320.0]]).unwrap();
    let station = Station::new("S", "R")
        .with_outlet(Metres(100.0))
        .with_penstock_losses_s2_m5(vec![0.001])
        .with_shared_losses(sharing)
        .with_unit(Unit::new("G1", turbine.clone()))
        .with_unit(Unit::new("G2", turbine));
    HydroSystem::builder().reservoir(Reservoir::new("R", Mm3(20.0), Mm3(10.0)).with_levels(levels)).station(station)
}

#[test]
fn a_falling_curve_names_the_point_and_the_mend() {
    let error = PqCurve::from_m3s_mw([[10.0, 18.0], [24.0, 50.0], [30.0, 48.0]]).unwrap_err();
    assert_eq!(
        error.to_string(),
        "pq point 3 has less power (48 MW) than point 2 (50 MW); power must rise with discharge"
    );
}

#[test]
fn curves_that_no_unit_can_have_are_refused() {
    let bad: [&[[f64; 2]]; 5] = [
        &[[1.0, 1.0]],
        &[[2.0, 1.0], [2.0, 3.0]],
        &[[0.0, 1.0], [2.0, 3.0]],
        &[[-1.0, 0.0], [2.0, 3.0]],
        &[[1.0, 1.0], [2.0, f64::NAN]],
    ];
    for points in bad {
        assert!(PqCurve::from_m3s_mw(points.to_vec()).is_err(), "{points:?}");
    }
    let fractions = EfficiencyCurve::from_m3s_percent(Metres(100.0), [[5.0, 0.88], [9.0, 0.93]]).unwrap_err();
    assert!(fractions.to_string().contains("per cent, not as a fraction"));
}

#[test]
fn the_energy_equivalent_is_that_of_the_best_point() {
    assert_near([curve(&[[10.0, 15.0], [20.0, 36.0], [30.0, 50.0]]).energy_of(Mm3(2.0)).0], &[1000.0]);
}

#[test]
fn the_reserve_band_is_kongelfs() {
    let unit = flat_unit(1.0).with_nominal_power(Mw(50.0)).with_droop(Droop::from_percent(2.0, 12.0));
    let (least, most) = unit.reserve_band().unwrap();
    assert_near([least.0, most.0], &[5.0 / 6.0, 5.0]);
}

#[test]
fn efficiency_is_linear_in_discharge_and_then_in_head() {
    let turbine = turbine(&[(100.0, &[[10.0, 80.0], [30.0, 90.0]]), (200.0, &[[14.0, 90.0], [38.0, 94.0]])]);
    let at = |head| turbine.efficiency_percent(M3s(20.0), Metres(head));
    assert_near([at(50.0), at(100.0), at(125.0), at(300.0)], &[85.0, 85.0, 86.5, 91.0]);
    assert_eq!(turbine.discharge_range(Metres(150.0)), (M3s(12.0), M3s(34.0)));
}

#[test]
fn generator_efficiency_is_read_at_the_generators_own_output() {
    let turbine = turbine(&[(100.0, &[[10.0, 100.0], [90.0, 100.0]])]);
    let turbine = turbine.with_generator_mw_percent([[20.0, 90.0], [60.0, 98.0]]).unwrap();
    // 40 MW at 94 % needs 40 / 0.94 MW on the shaft.
    assert_near([turbine.power(M3s(40.0 / 0.94 / 0.981), Metres(100.0)).0], &[40.0]);
    assert_near(
        [turbine.power(M3s(10.0), Metres(100.0)).0, turbine.power(M3s(90.0), Metres(100.0)).0],
        &[9.81 * 0.9, 88.29 * 0.98],
    );
}

#[test]
fn a_shared_penstock_loses_head_by_the_square_of_both_flows() {
    let system = twins(SharedLosses::Together, |turbine| turbine).build().unwrap();
    let mut schedule = Schedule::new(&system, hours(2));
    schedule.set_discharge(0, 0, M3s(50.0));
    schedule.set_discharge(1, 0, M3s(50.0));
    schedule.set_discharge(0, 1, M3s(50.0));
    let run = system.simulate(&schedule).unwrap();
    // The first hour uses 0.36 Mm³, which lowers the lake by 0.72 m.
    let per_metre = 9.81e-3 * 0.9 * 50.0;
    assert_near(run.power(0).iter().map(|power| power.0), &[per_metre * 190.0, per_metre * (200.0 - 0.72 - 2.5)]);
    assert_near(run.planned_power(0).iter().map(|power| power.0), &[per_metre * 190.0; 2]);
    assert_near([run.levels(0).unwrap()[0].0], &[299.28]);

    let alone = twins(SharedLosses::Alone, |turbine| turbine).build().unwrap();
    assert_near([alone.pq(0).max().power.0], &[per_metre * 197.5]);
}

#[test]
fn a_reservoir_above_the_outlet_takes_head_away() {
    let below = Reservoir::new("Below", Mm3(5.0), Mm3(1.0))
        .with_levels(LevelCurve::from_mm3_m([[0.0, 95.0], [5.0, 110.0]]).unwrap());
    let parts = twins(SharedLosses::Together, |turbine| turbine).reservoir(below);
    let system = parts.map_stations(|station| station.with_to("Below")).build().unwrap();
    let head = |volume| system.gross_head(0, &[Mm3(10.0), Mm3(volume)]).unwrap().0;
    assert_near([head(1.0), head(5.0)], &[200.0, 190.0]);
}

#[test]
fn a_derived_curve_ends_at_the_generators_limits_and_the_true_head_can_exceed_them() {
    let limit = |turbine: Turbine| turbine.with_min_power(Mw(40.0)).with_max_power(Mw(80.0));
    let system = twins(SharedLosses::Together, limit).build().unwrap();
    assert_eq!((system.pq(0).min().power, system.pq(0).max().power), (Mw(40.0), Mw(80.0)));
    let mut schedule = Schedule::new(&system, hours(1));
    schedule.set_discharge(0, 0, system.pq(0).max().discharge);
    let run = system.simulate(&schedule).unwrap();
    assert!(run.violations().is_empty());
    assert_eq!(run.true_head_violations()[0].limit, Limit::MaxPower);
}

#[test]
fn a_unit_that_cannot_reach_its_minimum_at_this_head_is_unavailable() {
    let system = twins(SharedLosses::Together, |turbine| turbine.with_min_power(Mw(88.0))).build().unwrap();
    assert_eq!(system.sample(hours(1)).capacity_mw(0), 0.0);
    assert!(system.warnings()[0].message.contains("counts as unavailable"));
    let full = system.to_builder().map_reservoirs(|lake| lake.with_volume(Mm3(20.0))).build().unwrap();
    assert_near([full.sample(hours(1)).capacity_mw(0)], &[2.0 * 9.81e-3 * 0.9 * 50.0 * 210.0]);
}

#[test]
fn a_tolerance_buys_fewer_cuts() {
    let arc = curve(&(1..=41).map(|flow| [f64::from(flow), 20.0 * f64::from(flow).sqrt()]).collect::<Vec<_>>());
    assert_eq!(arc.envelope(Mw(0.0)).cuts().len(), 40);
    let coarse = arc.envelope(Mw(1.0));
    assert!(coarse.cuts().len() <= 8 && coarse.max_error() <= Mw(1.0), "{coarse:?}");
}

#[test]
fn a_second_unit_starts_where_two_give_more_than_one() {
    // One unit gives 40 + (q − 20) above 20 m³/s; two give 2.4 q − 16 up to 40. They meet at 180 / 7.
    let unit = curve(&[[10.0, 16.0], [20.0, 40.0], [30.0, 50.0]]);
    let switches = CombinedCurve::new([&unit, &unit]).switch_points();
    assert_near(switches.iter().map(|switch| switch.discharge.0), &[10.0, 180.0 / 7.0]);
    assert_eq!((switches[0].units.len(), switches[1].units.len()), (1, 2));
}

#[test]
fn the_combined_curve_has_a_gap_where_no_units_fit() {
    let (small, large) = (curve(&[[2.0, 4.0], [3.0, 6.0]]), curve(&[[10.0, 21.0], [20.0, 42.0]]));
    let station = CombinedCurve::new([&small, &large]);
    assert_eq!(station.dispatch(M3s(6.0)), None);
    assert_eq!(station.dispatch(M3s(23.0)).unwrap().discharges, [M3s(3.0), M3s(20.0)]);
}

#[test]
fn twelve_different_units_combine() {
    let sizes = (0..12).map(|index| 1.0 + 0.13 * f64::from(index));
    let units: Vec<_> = sizes
        .map(|size| curve(&[[4.0 * size, 7.0 * size], [8.0 * size, 17.0 * size], [10.0 * size, 20.0 * size]]))
        .collect();
    let full = CombinedCurve::new(&units).dispatch(M3s(205.8)).unwrap();
    assert_near([full.power.0], &[411.6]);
}
