//! A river system as plain numbers on one horizon: what the models and the decomposed method read.
//!
//! Flows are in m³/s, volumes in Mm³, power in MW and money in EUR. Vectors without a note have a value per period.

mod from_system;

use std::ops::Range;

/// Where water goes, and when it gets there.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Route {
    pub from: usize,
    /// `None` is the sea.
    pub to: Option<usize>,
    /// Whole periods of travel.
    pub lag: usize,
    /// The share that takes one period longer.
    pub late_share: f64,
}

impl Route {
    /// The periods in which the water of `period` arrives, with their shares. They may lie past the horizon.
    pub(crate) fn arrivals(&self, period: usize) -> impl Iterator<Item = (usize, f64)> + use<> {
        let first = period.saturating_add(self.lag);
        [(first, 1.0 - self.late_share), (first.saturating_add(1), self.late_share)]
            .into_iter()
            .filter(|&(_, share)| share > 0.0)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct ReservoirData {
    pub name: String,
    pub start: f64,
    pub min: Vec<f64>,
    pub max: Vec<f64>,
    /// Mm³ in each period: natural inflow, and water that was travelling at the start.
    pub inflow: Vec<f64>,
    /// The closing volume if no water is moved, from which the change in value is measured.
    pub untouched: f64,
    /// The fixed closing volume, water on its way included.
    pub end: Option<f64>,
    /// EUR per Mm³ of closing volume, beside any cuts.
    pub value: f64,
    pub spill: Route,
    /// EUR per Mm³.
    pub spill_cost: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct StationData {
    pub name: String,
    pub route: Route,
    /// Its places in [`Plant::units`].
    pub units: Range<usize>,
    pub loss_rate: Vec<f64>,
    pub fixed_fee: f64,
    pub min_flow: Vec<f64>,
    /// Infinite where there is no limit.
    pub max_flow: Vec<f64>,
    /// The most that discharge may differ from that of the period before.
    pub ramp: Option<Vec<f64>>,
    pub flow_before: Option<f64>,
    /// Mm³ over the horizon.
    pub water_use: Option<f64>,
}

impl StationData {
    /// The feed-in fee in EUR/MWh at a day-ahead price.
    pub(crate) fn fee(&self, period: usize, price: f64) -> f64 {
        self.fixed_fee + self.loss_rate[period] * price
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct UnitData {
    /// `station/unit`.
    pub name: String,
    pub station: usize,
    /// [m³/s, MW] from minimum to maximum output; at least two points.
    pub pq: Vec<[f64; 2]>,
    /// The concave envelope of `pq`, which the look-ahead uses.
    pub hull: Vec<[f64; 2]>,
    pub concave: bool,
    pub start_cost: f64,
    pub running: bool,
    pub available: Vec<bool>,
    /// The least and the most FCR-N while running. `None` also when the problem has no reserve market.
    pub band: Option<(f64, f64)>,
}

impl UnitData {
    pub(crate) fn min_power(&self) -> f64 {
        self.pq[0][1]
    }

    pub(crate) fn max_power(&self) -> f64 {
        self.pq[self.pq.len() - 1][1]
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct BypassData {
    pub name: String,
    pub route: Route,
    pub min: Vec<f64>,
    /// Infinite where there is no limit.
    pub max: Vec<f64>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct PumpData {
    pub name: String,
    pub route: Route,
    /// Zero while it is unavailable.
    pub max: Vec<f64>,
    pub mw_per_m3s: f64,
}

/// offset + Σ slope × (closing − untouched). In each set the least offset is 0.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Cut {
    pub offset: f64,
    /// (reservoir, EUR per Mm³).
    pub slopes: Vec<(usize, f64)>,
}

/// The change in the value of water is Σ value × (closing − untouched), plus the least cut of each set.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Plant {
    pub periods: usize,
    /// The length of a period.
    pub hours: f64,
    /// The Mm³ that 1 m³/s moves in a period.
    pub mm3_per_flow: f64,
    pub reservoirs: Vec<ReservoirData>,
    pub stations: Vec<StationData>,
    /// Station by station.
    pub units: Vec<UnitData>,
    pub bypasses: Vec<BypassData>,
    pub pumps: Vec<PumpData>,
    /// The system's cuts are one set, and each table of values by level is another.
    pub cut_sets: Vec<Vec<Cut>>,
}

impl Plant {
    /// The greatest output of the units that are available.
    pub(crate) fn capacity(&self, period: usize) -> f64 {
        self.units.iter().filter(|unit| unit.available[period]).map(UnitData::max_power).sum()
    }

    /// The greatest load of the pumps that are available.
    pub(crate) fn pump_capacity(&self, period: usize) -> f64 {
        self.pumps.iter().map(|pump| pump.max[period] * pump.mw_per_m3s).sum()
    }
}
