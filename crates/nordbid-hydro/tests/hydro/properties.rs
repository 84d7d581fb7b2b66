use nordbid_core::{EurPerMm3, M3s, Mm3, Mw, Resolution};
use nordbid_hydro::testing::proptest::collection::vec;
use nordbid_hydro::testing::proptest::prelude::*;
use nordbid_hydro::testing::proptest::test_runner::RngSeed;
use nordbid_hydro::testing::{self, SERIES_START};
use nordbid_hydro::{CombinedCurve, HydroSystem, HydroSystemBuilder, PqCurve, Reservoir, Schedule};

use crate::{assert_near, hours};

fn planned(periods: usize) -> impl Strategy<Value = (HydroSystem, Schedule)> {
    testing::system(5).prop_flat_map(move |system| (Just(system.clone()), testing::schedule(&system, hours(periods))))
}

/// The system with every reservoir so large that it neither floods nor empties.
fn roomy(system: &HydroSystem) -> HydroSystem {
    let enlarge = |lake: Reservoir| {
        let level = lake.levels().unwrap().as_mm3_m()[0][1];
        let levels = nordbid_hydro::LevelCurve::from_mm3_m([[0.0, level], [1000.0, level + 20.0]]).unwrap();
        lake.with_max_volume(Mm3(1000.0)).with_volume(Mm3(500.0)).with_levels(levels)
    };
    system.to_builder().map_reservoirs(enlarge).build().unwrap()
}

/// Copies flows into `to` from the period of `from` that `source` names, matching the parts by name.
fn copy(from: (&HydroSystem, &Schedule), to: (&HydroSystem, &mut Schedule), source: impl Fn(usize) -> usize) {
    let ((old, given), (new, plan)) = (from, to);
    for period in 0..plan.horizon().len() {
        for unit in 0..old.units().len() {
            plan.set_discharge(
                new.unit_index(&old.unit_name(unit)).unwrap(),
                period,
                given.discharge(unit)[source(period)],
            );
        }
        for (index, lake) in old.reservoirs().iter().enumerate() {
            plan.set_spill(new.reservoir_index(lake.name()).unwrap(), period, given.spill(index)[source(period)]);
        }
        for (index, bypass) in old.bypasses().iter().enumerate() {
            let same = new.bypasses().iter().position(|other| other == bypass).unwrap();
            plan.set_bypass(same, period, given.bypass(index)[source(period)]);
        }
        (0..old.pumps().len()).for_each(|pump| plan.set_pumping(pump, period, given.pumping(pump)[source(period)]));
    }
}

fn numbers(volumes: &[Mm3]) -> Vec<f64> {
    volumes.iter().map(|volume| volume.0).collect()
}

fn shuffled(system: &HydroSystem) -> impl Strategy<Value = HydroSystem> + use<> {
    let lists = (
        Just(system.reservoirs().to_vec()).prop_shuffle(),
        Just(system.stations().to_vec()).prop_shuffle(),
        Just(system.bypasses().to_vec()).prop_shuffle(),
        Just(system.pumps().to_vec()),
        Just(system.cuts().to_vec()).prop_shuffle(),
    );
    lists.prop_map(|(reservoirs, stations, bypasses, pumps, cuts)| {
        let parts = reservoirs.into_iter().fold(HydroSystem::builder(), HydroSystemBuilder::reservoir);
        let parts = stations.into_iter().fold(parts, HydroSystemBuilder::station);
        let parts = bypasses.into_iter().fold(parts, HydroSystemBuilder::bypass);
        let parts = pumps.into_iter().fold(parts, HydroSystemBuilder::pump);
        cuts.into_iter().fold(parts, HydroSystemBuilder::cut).build().unwrap()
    })
}

/// A unit off, or at a share of its range.
fn operate(curve: &PqCurve, share: Option<f64>) -> (M3s, Mw) {
    let flow = share
        .map_or(M3s::ZERO, |share| curve.min().discharge + (curve.max().discharge - curve.min().discharge) * share);
    (flow, curve.power_at(flow).unwrap())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn water_is_conserved((system, schedule) in planned(12)) {
        let run = system.simulate(&schedule).unwrap();
        let minutes = (0..12 * 60).map(crate::minute);
        let inflow: f64 = minutes.flat_map(|now| system.reservoirs().iter().map(move |lake| lake.inflow().at(now).0 * 60.0 / 1e6)).sum();
        let opening: Mm3 = system.state().stored_volumes().into_iter().sum();
        let closing: Mm3 = run.end_volumes().iter().copied().sum();
        assert_near([(closing + run.volume_to_sea()).0], &[opening.0 + inflow]);
    }

    #[test]
    fn the_sampled_lags_give_the_simulators_volumes((system, schedule) in planned(8)) {
        let (run, sampled) = (system.simulate(&schedule).unwrap(), system.sample(hours(8)));
        let mut net: Vec<Vec<f64>> = sampled.reservoirs.iter().map(|lake| {
            lake.inflow_m3s.iter().zip(&lake.arriving_m3s).map(|(a, b)| a + b).chain([lake.arriving_later_mm3 / 0.0036]).collect()
        }).collect();
        let stations = sampled.units.iter().enumerate().map(|(unit, of)| (&sampled.stations[of.station], schedule.discharge(unit)));
        let routes = stations.map(|(station, flows)| (station.from, station.to, station.lag, flows))
            .chain(sampled.bypasses.iter().enumerate().map(|(index, way)| (way.from, way.to, way.lag, schedule.bypass(index))))
            .chain(sampled.reservoirs.iter().enumerate().map(|(index, lake)| (index, lake.spill_to, lake.spill_lag, run.spill(index))))
            .chain(sampled.pumps.iter().enumerate().map(|(index, pump)| {
                (pump.from, Some(pump.to), nordbid_hydro::Lag::new(Default::default(), hours(8)), schedule.pumping(index))
            }));
        for (from, to, lag, flows) in routes {
            for (period, flow) in flows.iter().enumerate() {
                net[from][period] -= flow.0;
                lag.shares().for_each(|(later, share)| to.into_iter().for_each(|to| net[to][(period + later).min(8)] += share * flow.0));
            }
        }
        for (index, net) in net.iter().enumerate() {
            let path = net.iter().scan(sampled.reservoirs[index].volume_mm3, |volume, flow| { *volume += flow * 0.0036; Some(*volume) });
            assert_near(path, &numbers(&[run.volumes(index), &[run.end_volumes()[index]]].concat()));
        }
    }

    #[test]
    fn quarters_and_hours_give_the_same_volumes_when_nothing_overflows((system, schedule) in planned(6)) {
        let system = roomy(&system);
        let mut quarters = Schedule::new(&system, hours(6).with_resolution(Resolution::QuarterHour));
        copy((&system, &schedule), (&system, &mut quarters), |quarter| quarter / 4);
        let (coarse, fine) = (system.simulate(&schedule).unwrap(), system.simulate(&quarters).unwrap());
        assert_near(numbers(fine.end_state().volumes()), &numbers(coarse.end_state().volumes()));
        assert_near(numbers(fine.end_volumes()), &numbers(coarse.end_volumes()));
    }

    #[test]
    fn a_horizon_cut_in_two_ends_as_the_whole((system, schedule) in planned(8), cut in 1..8_usize) {
        let system = roomy(&system);
        let first = system.simulate(&schedule.truncated(cut)).unwrap();
        let later = system.with_state(first.end_state()).unwrap();
        let mut rest = Schedule::new(&later, hours(8).slice(cut..8));
        copy((&system, &schedule), (&later, &mut rest), |period| period + cut);
        let (whole, second) = (system.simulate(&schedule).unwrap(), later.simulate(&rest).unwrap());
        assert_near(numbers(second.end_state().volumes()), &numbers(whole.end_state().volumes()));
        assert_near(numbers(second.end_volumes()), &numbers(whole.end_volumes()));
        assert_near([(first.start_cost() + second.start_cost()).0], &[whole.start_cost().0]);
    }

    #[test]
    fn the_order_of_the_parts_changes_nothing(
        (other, (system, schedule)) in planned(6).prop_flat_map(|planned| (shuffled(&planned.0), Just(planned))),
    ) {
        let mut same = Schedule::new(&other, hours(6));
        copy((&system, &schedule), (&other, &mut same), |period| period);
        let (run, rerun) = (system.simulate(&schedule).unwrap(), other.simulate(&same).unwrap());
        let (values, revalued) = (system.water_values(SERIES_START), other.water_values(SERIES_START));
        for (index, lake) in system.reservoirs().iter().enumerate() {
            let moved = other.reservoir_index(lake.name()).unwrap();
            assert_near(numbers(rerun.volumes(moved)), &numbers(run.volumes(index)));
            assert_near([revalued[moved].0], &[values[index].0]);
        }
        assert_near((0..6).map(|period| rerun.net_power(period).0), &(0..6).map(|period| run.net_power(period).0).collect::<Vec<_>>());
        prop_assert!((rerun.water_value_change() - run.water_value_change()).abs().0 < 1e-5);
        prop_assert_eq!(rerun.violations().len(), run.violations().len());
    }

    #[test]
    fn the_envelope_never_lies_under_the_curve_nor_further_above_than_it_states(
        curve in prop_oneof![testing::pq_curve(), testing::concave_pq_curve()],
        tolerance in prop_oneof![Just(0.0), 0.0..3.0],
    ) {
        let envelope = curve.envelope(Mw(tolerance));
        prop_assert!(envelope.curve().is_concave());
        prop_assert!(envelope.max_error().0 <= curve.envelope(Mw(0.0)).max_error().0 + tolerance + 1e-9);
        let between = (0..=50).map(|step| operate(&curve, Some(f64::from(step) / 50.0)));
        for (flow, power) in between.chain(curve.points().map(|point| (point.discharge, point.power))) {
            let bound = envelope.cuts().iter().map(|cut| cut.power_at(flow)).fold(Mw(f64::INFINITY), Mw::min);
            prop_assert!((-1e-9..=envelope.max_error().0 + 1e-9).contains(&(bound - power).0));
            assert_near([envelope.curve().power_at(flow).unwrap().0], &[bound.0]);
        }
    }

    #[test]
    fn no_dispatch_beats_the_combined_curve_and_its_own_is_feasible(
        curves in vec(testing::pq_curve(), 1..=4),
        trials in vec(vec(prop::option::of(0.0..=1.0), 4), 40),
    ) {
        let station = CombinedCurve::new(&curves);
        for shares in trials {
            let (flows, powers): (Vec<_>, Vec<_>) = curves.iter().zip(shares).map(|(curve, share)| operate(curve, share)).unzip();
            let total: M3s = flows.into_iter().sum();
            let best = station.dispatch(total).unwrap();
            prop_assert!(best.power.0 >= powers.into_iter().sum::<Mw>().0 - 1e-7);
            let power: Mw = curves.iter().zip(&best.discharges).map(|(curve, &flow)| curve.power_at(flow).unwrap()).sum();
            assert_near([best.discharges.iter().copied().sum::<M3s>().0, power.0], &[total.0, best.power.0]);
        }
    }

    #[test]
    fn a_ladder_is_in_merit_order_and_pays_for_all_its_water(curve in testing::pq_curve(), share in 0.0..=1.0, water in -1e4..1e5) {
        let (flow, output) = operate(&curve, Some(share));
        let ladder = curve.ladder(EurPerMm3(water), output);
        prop_assert!(ladder.up.windows(2).all(|pair| pair[0].cost <= pair[1].cost && pair[0].to == pair[1].from));
        prop_assert!(ladder.down.windows(2).all(|pair| pair[0].cost >= pair[1].cost && pair[0].to == pair[1].from));
        let paid = [ladder.up, ladder.down].map(|steps| steps.iter().map(|step| step.cost.0 * step.volume().0).sum::<f64>());
        assert_near(paid, &[curve.max().discharge - flow, flow - curve.min().discharge].map(|flow| flow.0 * 0.0036 * water));
    }

    #[test]
    fn standing_still_breaks_no_limit(system in testing::system(5)) {
        let run = system.simulate(&Schedule::new(&system, hours(6))).unwrap();
        prop_assert!(run.violations().is_empty());
    }
}
