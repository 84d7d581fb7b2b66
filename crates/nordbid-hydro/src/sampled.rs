//! A system as plain numbers, period by period.

use std::ops::Range;

use nordbid_core::{Eur, FeeFormula, Horizon, Mm3, SignedDuration};

use crate::{PqCurve, Spillway, UnitCurve, ValueFunction};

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
    /// The price of each Mm³ and hour under the least volume. Without one, a plan keeps the limit as far as it can.
    pub shortfall_eur_mm3: Option<f64>,
    /// When it can spill.
    pub spillway: Spillway,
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
    /// The fixed part of the feed-in fee. [`fee_eur_mwh`](Self::fee_eur_mwh) gives all that a MWh pays.
    pub fixed_fee_eur_mwh: f64,
    /// The least discharge.
    pub min_flow_m3s: Vec<f64>,
    /// The price of each Mm³ that the least discharge is missed by. Without one, a plan keeps it as far as it can.
    pub shortfall_eur_mm3: Option<f64>,
    /// The least output of its units together.
    pub min_power_mw: Vec<f64>,
    /// The greatest discharge; infinite where only the units limit it.
    pub max_flow_m3s: Vec<f64>,
    /// The most by which discharge may differ from that of the period before; infinite without a limit.
    /// A start or a stop adds its [`ramp_allowance_m3s`](SampledSystem::ramp_allowance_m3s).
    pub max_change_m3s: Vec<f64>,
    /// The discharge before the first period. Without it the first period ramps freely.
    pub flow_m3s: Option<f64>,
    /// The fixed discharge over the whole horizon.
    pub water_use_mm3: Option<f64>,
    #[doc(hidden)]
    pub fees: Vec<FeeFormula>,
}

impl SampledStation {
    /// All that a MWh pays in a period at a day-ahead price: the feed-in fee and the trading fee.
    #[inline]
    pub fn fee_eur_mwh(&self, period: usize, price_eur_mwh: f64) -> f64 {
        self.fees[period].at(price_eur_mwh)
    }

    /// The day-ahead price that just covers a cost and the [`fee_eur_mwh`](Self::fee_eur_mwh) at that price.
    pub fn entry_price_eur_mwh(&self, period: usize, cost_eur_mwh: f64) -> f64 {
        self.fees[period].entry_price(cost_eur_mwh)
    }
}

/// A unit on a horizon.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SampledUnit {
    /// Its station.
    pub station: usize,
    /// Its curve at the opening head and without derating. Each period has its own [`curve`](Self::curve).
    pub pq: PqCurve,
    /// The cost of each start.
    pub start_cost_eur: f64,
    /// Whether it runs before the first period.
    pub running: bool,
    /// Whether it may run in each period.
    pub available: Vec<bool>,
    /// The least and the most FCR-N that it holds while running.
    pub reserve_band_mw: Option<(f64, f64)>,
    pub(crate) curves: Vec<UnitCurve>,
    /// Each period's place in `curves`.
    pub(crate) curve_indices: Vec<usize>,
}

impl SampledUnit {
    /// The unit's curve in a period: at that period's head, cut at its derating and headroom, and with its forbidden zones. It need
    /// not be concave.
    pub fn curve(&self, period: usize) -> &UnitCurve {
        &self.curves[self.curve_indices[period]]
    }

    /// The distinct curves of all periods.
    pub fn curves(&self) -> &[UnitCurve] {
        &self.curves
    }

    /// The place of a period's curve among the [`curves`](Self::curves).
    pub fn curve_index(&self, period: usize) -> usize {
        self.curve_indices[period]
    }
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
    /// The price of each Mm³ that the least flow is missed by. Without one, a plan keeps it as far as it can.
    pub shortfall_eur_mm3: Option<f64>,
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
    /// The trading fee on each MWh that it draws.
    pub fee_eur_mwh: f64,
}

/// Everything that an optimiser needs to know about a [`HydroSystem`](crate::HydroSystem) on one horizon, with the same indices.
///
/// Inflow and loss rates are means over each period. A limit is the strictest in force during the period.
/// Output, reserve and start costs are the owner's share.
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
    /// The number of periods.
    pub fn periods(&self) -> usize {
        self.horizon.len()
    }

    /// The length of a period in hours.
    pub fn hours(&self) -> f64 {
        self.horizon.period_hours().0
    }

    /// The greatest output of the units that are available in a period.
    pub fn capacity_mw(&self, period: usize) -> f64 {
        self.units
            .iter()
            .filter(|unit| unit.available[period])
            .fold(0.0, |sum, unit| sum + unit.curve(period).pq().max().power.0)
    }

    /// What a unit adds to its station's [`max_change_m3s`](SampledStation::max_change_m3s) in a period in which it
    /// starts (to the rise) or has stopped (to the fall). It is just enough for the step to or from its least flow.
    pub fn ramp_allowance_m3s(&self, unit: usize, period: usize) -> f64 {
        let unit = &self.units[unit];
        let least = |period: usize| unit.curve(period).pq().min().discharge.0;
        (least(period).max(least(period.saturating_sub(1))) - self.stations[unit.station].max_change_m3s[period])
            .max(0.0)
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
