//! A system as plain numbers, period by period.

use std::ops::Range;

use nordbid_core::{Eur, Horizon, M3s, Mm3, SignedDuration};

use crate::{HydroSystem, MM3_PER_M3S_HOUR, PqCurve, Profile, Reservoir, ValueFunction};

/// A travel time in periods. Of the water released evenly in period `t`, the share 1 − `fraction` arrives in period
/// `t + whole`, and the rest in the period after. What arrives after the last period counts towards its
/// destination's closing volume.
///
/// ```
/// use nordbid_core::{DeliveryDay, Resolution, SignedDuration};
/// use nordbid_hydro::Lag;
///
/// let hours = "2025-03-03".parse::<DeliveryDay>()?.horizon(Resolution::Hour);
/// let lag = Lag::new(SignedDuration::from_mins(75), hours);
/// assert_eq!(lag.shares().collect::<Vec<_>>(), [(1, 0.75), (2, 0.25)]);
/// # Ok::<(), nordbid_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lag {
    /// The whole periods.
    pub whole: usize,
    /// The rest, from 0 up to but not including 1.
    pub fraction: f64,
}

impl Lag {
    /// A travel time in the periods of a horizon. A negative one counts as zero.
    pub fn new(delay: SignedDuration, horizon: Horizon) -> Self {
        let periods = (delay.as_secs_f64() / horizon.resolution().duration().as_secs_f64()).max(0.0);
        Self { whole: periods as usize, fraction: periods.fract() }
    }

    /// One or two pairs of periods later and share. The shares are positive and sum to 1.
    pub fn shares(self) -> impl Iterator<Item = (usize, f64)> + Clone {
        [(self.whole, 1.0 - self.fraction), (self.whole + 1, self.fraction)].into_iter().filter(|share| share.1 > 0.0)
    }
}

/// A reservoir on a horizon. Each vector has one value per period.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SampledReservoir {
    /// The volume at the start.
    pub volume_mm3: f64,
    /// The least volume at the end of each period.
    pub min_volume_mm3: Vec<f64>,
    /// The greatest volume at the end of each period.
    pub max_volume_mm3: Vec<f64>,
    /// The natural inflow.
    pub inflow_m3s: Vec<f64>,
    /// The flow of the water that was in transit at the start. It comes on top of the inflow.
    pub arriving_m3s: Vec<f64>,
    /// The water that was in transit at the start and still is at the end. It is part of the closing volume.
    pub arriving_later_mm3: f64,
    /// The fixed closing volume, water in transit included.
    pub end_volume_mm3: Option<f64>,
    /// The reservoir that receives spill, or `None` for the sea.
    pub spill_to: Option<usize>,
    /// The travel time of spill.
    pub spill_lag: Lag,
    /// The cost of spilling.
    pub spill_penalty_eur_mm3: f64,
}

/// A station on a horizon. Each vector has one value per period.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SampledStation {
    /// The reservoir that it takes water from.
    pub from: usize,
    /// The reservoir that receives the discharge, or `None` for the sea.
    pub to: Option<usize>,
    /// The travel time of the discharge.
    pub lag: Lag,
    /// Its units.
    pub units: Range<usize>,
    /// The share of the day-ahead price that each MWh pays.
    pub loss_rate: Vec<f64>,
    /// The fixed fee on each MWh.
    pub fixed_fee_eur_mwh: f64,
    /// The least discharge.
    pub min_flow_m3s: Vec<f64>,
    /// The greatest discharge; infinite where only the units limit it.
    pub max_flow_m3s: Vec<f64>,
    /// The most by which discharge may differ from that of the period before; infinite without a limit.
    pub max_change_m3s: Vec<f64>,
    /// The discharge before the first period. Without it the first period ramps freely.
    pub flow_m3s: Option<f64>,
    /// The fixed discharge over the whole horizon.
    pub water_use_mm3: Option<f64>,
}

/// A unit on a horizon.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SampledUnit {
    /// Its station.
    pub station: usize,
    /// Its curve, which need not be concave.
    pub pq: PqCurve,
    /// The cost of each start.
    pub start_cost_eur: f64,
    /// Whether it runs before the first period.
    pub running: bool,
    /// Whether it may run in each period.
    pub available: Vec<bool>,
    /// The least and the most FCR-N that it holds while running.
    pub reserve_band_mw: Option<(f64, f64)>,
}

/// A bypass on a horizon. Each vector has one value per period.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SampledBypass {
    /// The reservoir that the water leaves.
    pub from: usize,
    /// The reservoir that receives it, or `None` for the sea.
    pub to: Option<usize>,
    /// The travel time.
    pub lag: Lag,
    /// The least flow.
    pub min_flow_m3s: Vec<f64>,
    /// The greatest flow; infinite without a limit.
    pub max_flow_m3s: Vec<f64>,
}

/// A pump on a horizon.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SampledPump {
    /// The lower reservoir.
    pub from: usize,
    /// The upper reservoir, which the water reaches at once.
    pub to: usize,
    /// The greatest flow in each period; zero while it is unavailable.
    pub max_flow_m3s: Vec<f64>,
    /// The power drawn by each m³/s.
    pub mw_per_m3s: f64,
}

/// Everything that an optimiser needs to know about a [`HydroSystem`] on one horizon, with the same indices.
///
/// Inflow and loss rates are means over each period. A limit is the strictest in force during the period.
///
/// ```
/// use nordbid_core::{DeliveryDay, M3s, Mm3, Resolution};
/// use nordbid_hydro::{HydroSystem, PqCurve, Profile, Reservoir, Station, Unit};
///
/// let day = "2025-03-03".parse::<DeliveryDay>()?.horizon(Resolution::Hour);
/// let inflow = Profile::steps([(day.start(), M3s(10.0)), ("2025-03-03T00:30+01".parse()?, M3s(20.0))])?;
/// let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 80.0]])?);
/// let system = HydroSystem::builder()
///     .reservoir(Reservoir::new("Lake", Mm3(100.0), Mm3(60.0)).with_inflow(inflow))
///     .station(Station::new("Falls", "Lake").with_unit(unit))
///     .build()?;
/// assert_eq!(system.sample(day).reservoirs[0].inflow_m3s[..2], [15.0, 20.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SampledSystem {
    /// The periods.
    pub horizon: Horizon,
    /// The volume of 1 m³/s for one period.
    pub mm3_per_m3s: f64,
    /// The reservoirs.
    pub reservoirs: Vec<SampledReservoir>,
    /// The stations.
    pub stations: Vec<SampledStation>,
    /// The units of all stations.
    pub units: Vec<SampledUnit>,
    /// The bypasses.
    pub bypasses: Vec<SampledBypass>,
    /// The pumps.
    pub pumps: Vec<SampledPump>,
    /// The value of the closing volumes.
    pub value: ValueFunction,
}

impl SampledSystem {
    /// The greatest output of the units that are available in a period.
    pub fn capacity_mw(&self, period: usize) -> f64 {
        self.units.iter().filter(|unit| unit.available[period]).fold(0.0, |sum, unit| sum + unit.pq.max().power.0)
    }

    /// The greatest power that the pumps can draw in a period.
    pub fn pump_capacity_mw(&self, period: usize) -> f64 {
        self.pumps.iter().fold(0.0, |sum, pump| sum + pump.max_flow_m3s[period] * pump.mw_per_m3s)
    }

    /// Each reservoir's opening volume, with the water on its way there and the horizon's natural inflow.
    pub fn untouched_volumes(&self) -> Vec<Mm3> {
        let untouched = |reservoir: &SampledReservoir| {
            let flows: f64 = reservoir.inflow_m3s.iter().chain(&reservoir.arriving_m3s).sum();
            Mm3(reservoir.volume_mm3 + flows * self.mm3_per_m3s + reservoir.arriving_later_mm3)
        };
        self.reservoirs.iter().map(untouched).collect()
    }

    /// The value of the [`untouched_volumes`](Self::untouched_volumes), from which profit is measured.
    pub fn untouched_value(&self) -> Eur {
        self.value.value(&self.untouched_volumes())
    }
}

impl HydroSystem {
    /// The system as plain numbers for each period of a horizon.
    pub fn sample(&self, horizon: Horizon) -> SampledSystem {
        let on = Sampler(horizon);
        let stations =
            self.stations().iter().zip(&self.network.stations).enumerate().map(|(index, (station, route))| {
                let ramps = on.flow_limit(station.max_ramp_per_hour());
                SampledStation {
                    from: route.from,
                    to: route.to,
                    lag: Lag::new(route.delay, horizon),
                    units: self.units_of(index),
                    loss_rate: on.mean(station.loss_rate(), |rate| rate),
                    fixed_fee_eur_mwh: station.fixed_fee().0,
                    min_flow_m3s: on.highest(station.min_flow(), |flow| flow.0),
                    max_flow_m3s: on.flow_limit(station.max_flow()),
                    max_change_m3s: ramps.iter().map(|ramp| ramp * horizon.period_hours().0).collect(),
                    flow_m3s: station.flow().map(|flow| flow.0),
                    water_use_mm3: station.water_use().map(|volume| volume.0),
                }
            });
        let units = self.units().zip(&self.units).map(|(unit, planning)| SampledUnit {
            station: planning.station,
            pq: planning.pq.clone(),
            start_cost_eur: unit.start_cost().0,
            running: unit.running(),
            available: on
                .lowest(unit.available(), f64::from)
                .iter()
                .map(|&share| share > 0.0 && planning.has_head)
                .collect(),
            reserve_band_mw: unit.reserve_band().map(|(least, most)| (least.0, most.0)),
        });
        let bypasses = self.bypasses().iter().zip(&self.network.bypasses).map(|(bypass, route)| SampledBypass {
            from: route.from,
            to: route.to,
            lag: Lag::new(route.delay, horizon),
            min_flow_m3s: on.highest(bypass.min_flow(), |flow| flow.0),
            max_flow_m3s: on.flow_limit(bypass.max_flow()),
        });
        let pumps = self.pumps().iter().zip(&self.network.pumps).map(|(pump, route)| SampledPump {
            from: route.from,
            to: route.to.unwrap_or(route.from),
            max_flow_m3s: on.lowest(pump.available(), |available| f64::from(available) * pump.max_flow().0),
            mw_per_m3s: pump.max_power().0 / pump.max_flow().0,
        });
        let reservoirs = self.reservoirs().iter().zip(&self.network.spills);
        SampledSystem {
            horizon,
            mm3_per_m3s: horizon.period_hours().0 * MM3_PER_M3S_HOUR,
            reservoirs: reservoirs.map(|(reservoir, spill)| on.reservoir(reservoir, spill.to)).collect(),
            stations: stations.collect(),
            units: units.collect(),
            bypasses: bypasses.collect(),
            pumps: pumps.collect(),
            value: self.value_function(horizon.start()),
        }
    }
}

#[derive(Clone, Copy)]
struct Sampler(Horizon);

impl Sampler {
    fn fold<T: Copy>(self, profile: &Profile<T>, first: f64, step: impl Fn(f64, (T, f64)) -> f64) -> Vec<f64> {
        self.0.periods().map(|period| profile.during(period.start(), period.end()).fold(first, &step)).collect()
    }

    fn mean<T: Copy>(self, profile: &Profile<T>, number: impl Fn(T) -> f64) -> Vec<f64> {
        self.fold(profile, 0.0, |sum, (value, share)| sum + number(value) * share)
    }

    fn lowest<T: Copy>(self, profile: &Profile<T>, number: impl Fn(T) -> f64) -> Vec<f64> {
        self.fold(profile, f64::INFINITY, |lowest, (value, _)| lowest.min(number(value)))
    }

    fn highest<T: Copy>(self, profile: &Profile<T>, number: impl Fn(T) -> f64) -> Vec<f64> {
        self.fold(profile, f64::NEG_INFINITY, |highest, (value, _)| highest.max(number(value)))
    }

    fn flow_limit(self, limit: Option<&Profile<M3s>>) -> Vec<f64> {
        limit.map_or_else(|| vec![f64::INFINITY; self.0.len()], |limit| self.lowest(limit, |flow| flow.0))
    }

    fn reservoir(self, reservoir: &Reservoir, spill_to: Option<usize>) -> SampledReservoir {
        let seconds = self.0.resolution().duration().as_secs_f64();
        let arriving_m3 = |from: f64, until: f64| {
            reservoir.arrivals().iter().fold(0.0, |sum, arrival| {
                let (first, last) =
                    (arrival.after().as_secs_f64(), (arrival.after() + arrival.duration()).as_secs_f64());
                sum + arrival.flow().0 * (last.min(until) - first.max(from)).max(0.0)
            })
        };
        let starts = (0..self.0.len()).map(|period| period as f64 * seconds);
        SampledReservoir {
            volume_mm3: reservoir.volume().0,
            min_volume_mm3: self.highest(reservoir.min_volume(), |volume| volume.0),
            max_volume_mm3: self.lowest(reservoir.max_volume(), |volume| volume.0),
            inflow_m3s: self.mean(reservoir.inflow(), |flow| flow.0),
            arriving_m3s: starts.map(|start| arriving_m3(start, start + seconds) / seconds).collect(),
            arriving_later_mm3: arriving_m3(self.0.len() as f64 * seconds, f64::INFINITY) / 1e6,
            end_volume_mm3: reservoir.end_volume().map(|volume| volume.0),
            spill_to,
            spill_lag: Lag::new(reservoir.spill_delay(), self.0),
            spill_penalty_eur_mm3: reservoir.spill_penalty().0,
        }
    }
}
