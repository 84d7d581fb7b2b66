//! Random curves, systems and schedules for property tests. Needs feature `proptest`.
//!
//! ```
//! use nordbid_hydro::testing::{self, proptest::test_runner::TestRunner};
//!
//! let checked = TestRunner::deterministic().run(&testing::system(4), |system| {
//!     assert_eq!(system.upstream_first().len(), system.reservoirs().len());
//!     Ok(())
//! });
//! assert!(checked.is_ok());
//! ```

pub use proptest;

use nordbid_core::{Eur, EurPerMm3, EurPerMwh, Horizon, M3s, Metres, Mm3, Mw, SignedDuration, Timestamp};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::Index;

use crate::{
    Arrival, Bypass, Droop, EfficiencyCurve, HydroSystem, LevelCurve, PqCurve, Profile, Pump, Reservoir, Schedule,
    Station, Turbine, Unit, WaterValue, WaterValueCut,
};

/// The series of [`system`] change during the day after this instant, 2025-03-03T00:00:00+01:00.
pub const SERIES_START: Timestamp = Timestamp::constant(1_740_956_400, 0);

/// A curve of two to seven points that need not be concave.
pub fn pq_curve() -> impl Strategy<Value = PqCurve> {
    curve(false)
}

/// A concave curve of two to seven points.
pub fn concave_pq_curve() -> impl Strategy<Value = PqCurve> {
    curve(true)
}

fn curve(concave: bool) -> impl Strategy<Value = PqCurve> {
    let shape = (1.0..20.0, 0.2..4.0, vec((0.5..8.0, 0.6..1.4), 1..=6));
    shape.prop_filter_map("the points must rise", move |(least, scale, mut segments): (f64, f64, Vec<(f64, f64)>)| {
        if concave {
            segments.sort_by(|a, b| b.1.total_cmp(&a.1));
        }
        let first = [least, 0.85 * scale * least];
        let rest = segments.iter().scan(first, |point, (width, slope)| {
            *point = [point[0] + width, point[1] + width * slope * scale];
            Some(*point)
        });
        PqCurve::from_m3s_mw([first].into_iter().chain(rest)).ok()
    })
}

/// A turbine with efficiency curves for heads of 80 and 240 m.
pub fn turbine() -> impl Strategy<Value = Turbine> {
    (10.0..60.0, vec(80.0..96.0, 8)).prop_filter_map("the curves must be valid", |(most, percent): (f64, Vec<f64>)| {
        let curve = |head: f64, percent: &[f64]| {
            let points = [0.3, 0.6, 0.8, 1.0].into_iter().zip(percent).map(|(load, &percent)| [load * most, percent]);
            EfficiencyCurve::from_m3s_percent(Metres(head), points).ok()
        };
        let turbine = Turbine::new([curve(80.0, &percent[..4])?, curve(240.0, &percent[4..])?]).ok()?;
        turbine.with_generator_mw_percent([[0.0, 96.0], [2.0 * most, 98.5]]).ok()
    })
}

/// An acyclic network of up to `max_reservoirs` reservoirs, with every kind of part and of water value, series,
/// travel times in odd minutes, and water in transit. It has no least flows or fixed volumes, so that standing still
/// breaks no limit.
pub fn system(max_reservoirs: usize) -> impl Strategy<Value = HydroSystem> {
    let sites =
        vec((reservoir(), route(), vec((route(), station()), 0..=2), option::of(route())), 1..=max_reservoirs.max(1));
    let cuts = vec((0.0..1e6, vec(0.0..5e4, max_reservoirs.max(1))), 0..=3);
    (sites, station(), any::<bool>(), cuts).prop_filter_map(
        "the system must be valid",
        |(sites, first, pumped, cuts)| {
            let count = sites.len();
            let name = |index: usize| format!("R{index}");
            let mut parts = HydroSystem::builder().station(first.at("S".to_owned(), name(0)));
            for (index, (lake, spill, stations, bypass)) in sites.into_iter().enumerate() {
                // Water runs to a later reservoir or the sea, so there is no cycle.
                let below = |to: Index| Some(index + 1 + to.index(count - index)).filter(|&to| to < count).map(name);
                let reservoir = lake.at(name(index), 200.0 * (count - index) as f64).with_spill_delay(spill.1);
                parts = parts.reservoir(below(spill.0).into_iter().fold(reservoir, Reservoir::with_spill_to));
                for (number, ((to, delay), plant)) in stations.into_iter().enumerate() {
                    let station = plant.at(format!("S{index}.{number}"), name(index)).with_delay(delay);
                    let station = station.with_outlet(Metres(200.0 * (count - index) as f64 - 150.0));
                    parts = parts.station(below(to).into_iter().fold(station, Station::with_to));
                }
                if let Some((to, delay)) = bypass {
                    let bypass =
                        Bypass::new(format!("B{index}"), name(index)).with_delay(delay).with_max_flow(M3s(15.0));
                    parts = parts.bypass(below(to).into_iter().fold(bypass, Bypass::with_to));
                }
            }
            if pumped && count > 1 {
                parts = parts.pump(Pump::new("P", name(count - 1), name(0), M3s(8.0), Mw(150.0)));
            }
            for (value, slopes) in cuts {
                let add = |cut: WaterValueCut, (index, slope)| cut.with_term(name(index), EurPerMm3(slope), Mm3(1.0));
                parts = parts.cut((0..count).zip(slopes).fold(WaterValueCut::new(Eur(value)), add));
            }
            let top = Metres(200.0 * count as f64 - 150.0);
            parts.map_stations(|station| station.clone().with_outlet(station.outlet().or(Some(top)))).build().ok()
        },
    )
}

/// A schedule in which each unit stands still or runs on its curve, and bypasses, pumps and spillways sometimes
/// carry water. It may well empty or flood a reservoir, or run a unit that is unavailable.
pub fn schedule(system: &HydroSystem, horizon: Horizon) -> impl Strategy<Value = Schedule> + use<> {
    let system = system.clone();
    let counts = [system.units().len(), system.bypasses().len(), system.pumps().len(), system.reservoirs().len()];
    let shares = vec(vec(option::of(0.0..=1.0), counts.iter().sum::<usize>()), horizon.len());
    shares.prop_map(move |shares: Vec<Vec<Option<f64>>>| {
        let mut schedule = Schedule::new(&system, horizon);
        for (period, shares) in shares.into_iter().enumerate() {
            let mut shares = shares.into_iter();
            let mut flow = |least: M3s, most: M3s| {
                shares.next().flatten().map_or(M3s::ZERO, |share| least + (most - least) * share)
            };
            for unit in 0..counts[0] {
                schedule.set_discharge(
                    unit,
                    period,
                    flow(system.pq(unit).min().discharge, system.pq(unit).max().discharge),
                );
            }
            (0..counts[1]).for_each(|bypass| schedule.set_bypass(bypass, period, flow(M3s::ZERO, M3s(15.0))));
            (0..counts[2])
                .for_each(|pump| schedule.set_pumping(pump, period, flow(M3s::ZERO, system.pumps()[pump].max_flow())));
            (0..counts[3]).for_each(|reservoir| schedule.set_spill(reservoir, period, flow(M3s::ZERO, M3s(2.0))));
        }
        schedule
    })
}

fn route() -> impl Strategy<Value = (Index, SignedDuration)> {
    (any::<Index>(), prop_oneof![Just(0), 0..300_i64].prop_map(SignedDuration::from_mins))
}

fn profile<T: Copy + std::fmt::Debug>(values: impl Strategy<Value = T>) -> impl Strategy<Value = Profile<T>> {
    vec((1..400_i64, values), 1..=3).prop_map(|steps| {
        let dated = steps.iter().scan(SERIES_START, |instant, &(minutes, value)| {
            *instant += SignedDuration::from_mins(minutes);
            Some((*instant, value))
        });
        Profile::steps(dated).ok().filter(|_| steps.len() > 1).unwrap_or_else(|| steps[0].1.into())
    })
}

/// A reservoir that has no name or height yet.
#[derive(Debug)]
struct Lake {
    capacity: f64,
    filling: f64,
    inflow: Profile<M3s>,
    value: Option<WaterValue>,
    arrival: Option<Arrival>,
}

impl Lake {
    fn at(self, name: String, height: f64) -> Reservoir {
        let reservoir = Reservoir::new(name, Mm3(self.capacity), Mm3(self.capacity * self.filling))
            .with_inflow(self.inflow)
            .with_water_value(self.value)
            .with_levels(LevelCurve::from_mm3_m([[0.0, height], [self.capacity.max(10.0), height + 20.0]]).ok());
        self.arrival.into_iter().fold(reservoir, Reservoir::with_arrival)
    }
}

fn reservoir() -> impl Strategy<Value = Lake> {
    let price = || profile((5.0..80.0).prop_map(EurPerMwh));
    let value = prop_oneof![
        profile((1e4..9e4).prop_map(EurPerMm3)).prop_map(WaterValue::PerVolume),
        price().prop_map(WaterValue::GlobalEnergy),
        price().prop_map(WaterValue::LocalEnergy),
        (1e4..9e4, 0.1..50.0).prop_map(|(value, from)| {
            WaterValue::Table(vec![(Mm3::ZERO, EurPerMm3(value)), (Mm3(from), EurPerMm3(value / 2.0))])
        }),
    ];
    let arrival = (0..600_i64, 1..200_i64, 0.0..40.0).prop_map(|(after, length, flow)| {
        Arrival::new(SignedDuration::from_mins(after), SignedDuration::from_mins(length), M3s(flow))
    });
    let capacity = prop_oneof![Just(0.0), 0.05..2.0, 20.0..300.0];
    (capacity, 0.0..=1.0, profile((0.0..40.0).prop_map(M3s)), option::of(value), option::of(arrival))
        .prop_map(|(capacity, filling, inflow, value, arrival)| Lake { capacity, filling, inflow, value, arrival })
}

/// A station that has no name or place yet.
#[derive(Debug)]
struct Plant {
    units: Vec<(crate::Production, f64, bool, Profile<bool>)>,
    loss_rate: Profile<f64>,
}

impl Plant {
    fn at(self, name: String, from: String) -> Station {
        let units = self.units.into_iter().enumerate().map(|(index, (production, start_cost, running, available))| {
            Unit::new(format!("G{}", index + 1), production)
                .with_start_cost(Eur(start_cost))
                .with_running(running)
                .with_available(available)
                .with_nominal_power(Mw(5.0))
                .with_droop(Droop::from_percent(2.0, 12.0))
        });
        let station = Station::new(name, from).with_loss_rate(self.loss_rate).with_penstock_losses_s2_m5(vec![2e-4]);
        units.fold(station, Station::with_unit)
    }
}

fn station() -> impl Strategy<Value = Plant> {
    let production = prop_oneof![3 => pq_curve().prop_map_into(), 1 => turbine().prop_map_into()];
    let unit = (production, 0.0..500.0, any::<bool>(), profile(proptest::bool::weighted(0.9)));
    (vec(unit, 1..=3), profile(-0.1..0.1)).prop_map(|(units, loss_rate)| Plant { units, loss_rate })
}
