//! Spillways, shortfalls, forbidden zones, derating, ramps and the owner's share.

use std::convert::identity;

use nordbid_core::{Eur, EurPerMm3, EurPerMwh, M3s, Mm3, Mw};
use nordbid_hydro::{Bypass, HydroSystemBuilder, Limit, Part, Profile, Reservoir, Spillway, Station, Unit};

use crate::{assert_near, foss, hours, minute, reservoir, schedule};

fn broken(parts: HydroSystemBuilder, flows: &[f64]) -> Vec<(usize, Limit, f64)> {
    let system = parts.build().unwrap();
    let run = system.simulate(&schedule(&system, &[flows])).unwrap();
    run.violations().iter().map(|broken| (broken.period, broken.limit, (broken.excess * 1e6).round() / 1e6)).collect()
}

fn lake(change: impl Fn(Reservoir) -> Reservoir) -> HydroSystemBuilder {
    reservoir(foss(identity, identity), "Lake", change)
}

#[test]
fn spill_from_a_half_full_lake_breaks_an_overflow_spillway_and_is_a_warning_with_gates() {
    let spill = |spillway| {
        let system = lake(|lake| lake.with_spillway(spillway)).build().unwrap();
        let mut plan = schedule(&system, &[&[0.0, 0.0]]);
        plan.set_spill(0, 1, M3s(50.0));
        let run = system.simulate(&plan).unwrap();
        (run.violations().iter().map(|broken| broken.limit).collect::<Vec<_>>(), run.warnings(&system))
    };
    assert_eq!(spill(Spillway::Overflow), (vec![Limit::Spillway], vec![]));
    let (violations, warnings) = spill(Spillway::Gated);
    assert!(violations.is_empty());
    assert_eq!(
        warnings[0].message,
        "reservoir \"Lake\": it spills 0.18 Mm³ while not full, in 1 of 2 periods, from 2025-03-03T00:00:00Z to \
         2025-03-03T01:00:00Z; if it has no gates to spill through, write spillway = \"overflow\""
    );
    let full = |lake: Reservoir| lake.with_spillway(Spillway::Overflow).with_volume(Mm3(100.0)).with_inflow(M3s(9.0));
    assert!(broken(lake(full), &[0.0]).is_empty());
}

#[test]
fn a_lake_may_start_under_its_least_volume_and_the_warning_says_by_how_much() {
    let system = lake(|lake| lake.with_min_volume(Mm3(50.5)).with_inflow(M3s(50.0))).build().unwrap();
    let run = system.simulate(&schedule(&system, &[&[0.0; 4]])).unwrap();
    assert_near(run.shortfalls().iter().map(|missed| missed.excess), &[0.32, 0.14]);
    assert_eq!(run.violations(), run.shortfalls());
    assert!(run.warnings(&system)[0].message.contains("under min_volume_mm3 by up to 0.32 Mm³ in 2 of 4 periods"));
}

#[test]
fn a_shortfall_with_a_price_costs_it_and_breaks_no_limit() {
    let parts = foss(|foss| foss.with_min_flow(M3s(12.0)).with_shortfall_price(EurPerMm3(1e4)), identity)
        .bypass(Bypass::new("Bed", "Lake").with_min_flow(M3s(5.0)).with_shortfall_price(EurPerMm3(1e3)));
    let priced = |lake: Reservoir| lake.with_min_volume(Mm3(52.0)).with_shortfall_price(EurPerMm3(7.0));
    let system = reservoir(parts, "Lake", priced).build().unwrap();
    let run = system.simulate(&schedule(&system, &[&[0.0, 0.0]])).unwrap();
    assert!(run.violations().is_empty());
    assert_near([run.shortfall_cost().0], &[2.0 * (432.0 + 18.0 + 14.0)]);
}

#[test]
fn evaporation_leaves_a_dry_lake_dry() {
    let system = lake(|lake| lake.with_volume(Mm3(0.0)).with_inflow(M3s(-1.0))).build().unwrap();
    let end = |flow| system.simulate(&schedule(&system, &[&[flow]])).unwrap().end_state().clone();
    assert_eq!(system.with_state(&end(0.0)).unwrap().reservoirs()[0].volume(), Mm3(0.0));
    assert!(system.with_state(&end(10.0)).is_err());
}

#[test]
fn a_unit_may_run_at_the_ends_of_a_forbidden_zone_but_not_between() {
    let parts = foss(identity, |unit| unit.with_forbidden_zone(Mw(27.0), Mw(45.0)));
    assert_eq!(broken(parts, &[14.0, 16.0, 22.0]), [(1, Limit::ForbiddenZone, 4.5)]);
}

#[test]
fn reserve_keeps_its_distance_from_a_forbidden_zone() {
    let system = foss(identity, |unit| unit.with_forbidden_zone(Mw(27.0), Mw(45.0))).build().unwrap();
    let curve = system.sample(hours(1)).units[0].curve(0).clone();
    assert_eq!(curve.with_headroom(2.0, 3.0).unwrap().ranges_mw(), [(20.0, 24.0), (47.0, 77.0)]);
    assert_eq!(curve.with_headroom(5.0, 5.0).unwrap().ranges_mw(), [(50.0, 75.0)]);
    assert_eq!((curve.with_headroom(20.0, 20.0), curve.headroom_mw(50.0)), (None, (5.0, 30.0)));
}

#[test]
fn derating_cuts_the_curve_and_stops_a_unit_under_its_least_output() {
    let caps = [(0, 80.0), (60, 45.0), (120, 18.0), (180, 17.0)].map(|(at, cap)| (minute(at), Mw(cap)));
    let parts = foss(identity, |unit| unit.with_derating(Profile::steps(caps).unwrap()));
    let sampled = parts.clone().build().unwrap().sample(hours(4));
    assert_eq!([0, 1, 2, 3].map(|period| sampled.capacity_mw(period).round()), [80.0, 45.0, 18.0, 0.0]);
    assert_eq!(broken(parts, &[40.0, 25.0, 10.0, 10.0]), [(1, Limit::MaxFlow, 3.0), (3, Limit::Unavailable, 10.0)]);
}

#[test]
fn a_station_falls_short_of_its_least_output_when_it_stands_too() {
    let parts = foss(|foss| foss.with_min_power(Mw(27.0)), identity);
    assert_eq!(broken(parts, &[14.0, 10.0, 0.0]), [(1, Limit::MinPower, 9.0), (2, Limit::MinPower, 27.0)]);
}

#[test]
fn a_slow_ramp_allows_the_step_to_and_from_the_least_flow_and_no_more() {
    let slow = || foss(|foss| foss.with_max_ramp_per_hour(M3s(4.0)).with_flow(M3s(0.0)), identity);
    assert!(broken(slow(), &[10.0, 14.0, 10.0, 0.0]).is_empty());
    assert_eq!(
        broken(slow(), &[11.0, 16.0, 12.0, 0.0]),
        [(0, 1.0), (1, 1.0), (3, 2.0)].map(|(t, by)| (t, Limit::Ramp, by))
    );
}

#[test]
fn an_owner_gets_a_share_of_the_output_and_the_start_costs_at_the_same_marginal_cost() {
    let parts = foss(|foss| foss.with_owner_share(0.4), |unit| unit.with_start_cost(Eur(300.0)));
    let system = parts.build().unwrap().with_energy_value(EurPerMwh(50.0)).unwrap();
    let run = system.simulate(&schedule(&system, &[&[30.0]])).unwrap();
    let entry = system.supply_steps(&system.water_values(minute(0)), minute(0))[0].price;
    assert_near([run.energy().0, run.planned_energy().0, run.start_cost().0, entry.0], &[25.2, 25.2, 120.0, 50.0]);
    assert_near([run.end_volumes()[0].0], &[50.0 - 0.108]);
}

#[test]
fn limits_that_contradict_the_units_are_refused() {
    let keys = |parts: HydroSystemBuilder| -> Vec<_> {
        parts.build().unwrap_err().defects().iter().map(|defect| defect.key).collect()
    };
    assert_eq!(
        keys(foss(|foss| foss.with_owner_share(40.0).with_min_power(Mw(81.0)), identity)),
        ["min_mw", "owner_share"]
    );
    for zones in [&[(40.0, 30.0)][..], &[(20.0, 40.0), (30.0, 50.0)], &[(90.0, 95.0)], &[(0.0, 90.0)]] {
        let add = |unit: Unit, &(from, to): &(f64, f64)| unit.with_forbidden_zone(Mw(from), Mw(to));
        assert_eq!(keys(foss(identity, |unit| zones.iter().fold(unit, add))), ["forbidden_mw"]);
    }
}

#[test]
fn an_outage_that_begins_within_the_day_is_a_warning() {
    let outage = |first| Profile::steps([(minute(first), false), (minute(900), true)]).unwrap();
    let stale =
        |first| foss(identity, |unit| unit.with_available(outage(first))).build().unwrap().stale_series(hours(24));
    assert_eq!(
        stale(420).iter().map(|stale| (stale.part, stale.key)).collect::<Vec<_>>(),
        [(Part::Unit(0), "available")]
    );
    assert!(stale(0).is_empty());
}

#[test]
fn every_optional_setting_changes_the_fingerprint() {
    let stations: [fn(Station) -> Station; 6] = [
        identity,
        |foss| foss.with_min_power(Mw(20.0)),
        |foss| foss.with_owner_share(0.5),
        |foss| foss.with_shortfall_price(EurPerMm3(1.0)),
        |foss| foss.with_fee_cap(EurPerMwh(1.0)),
        |foss| foss.with_system_price(EurPerMwh(1.0)),
    ];
    let others = [
        foss(identity, |unit| unit.with_derating(Mw(20.0))),
        foss(identity, |unit| unit.with_forbidden_zone(Mw(20.0), Mw(30.0))),
        foss(identity, |unit| unit.with_prequalified("fcr-n", Mw(2.0))),
        foss(identity, identity).trading_fee(EurPerMwh(1.0)),
        lake(|lake| lake.with_spillway(Spillway::Overflow)),
        lake(|lake| lake.with_shortfall_price(EurPerMm3(1.0))),
    ];
    let all = stations.map(|change| foss(change, identity)).into_iter().chain(others);
    let hashes: std::collections::HashSet<_> = all.map(|parts| parts.build().unwrap().fingerprint()).collect();
    assert_eq!(hashes.len(), 12);
}

#[test]
fn a_misspelt_product_is_a_warning_and_one_of_the_users_own_is_not() {
    let warnings =
        |name: &str| foss(identity, |unit| unit.with_prequalified(name, Mw(2.0))).build().unwrap().warnings();
    assert!(warnings("fcr_n")[0].message.ends_with("did you mean fcr-n?"));
    assert!(warnings("fcr-n").is_empty() && warnings("island").is_empty());
}
