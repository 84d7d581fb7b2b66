//! A bidding problem as the plain numbers that the decomposed method reads.

use std::ops::Range;

use crate::draft::LeafDecisions;
use crate::plant::{Plant, Route};

/// A set of units, with a bit for each.
pub(super) type UnitSet = u64;

pub(super) fn members(mut set: UnitSet) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let unit = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        unit
    })
}

/// Every subset of a set, the empty one first.
pub(super) fn subsets(set: UnitSet) -> impl Iterator<Item = UnitSet> {
    std::iter::successors(Some(0), move |&subset: &UnitSet| (subset != set).then(|| subset.wrapping_sub(set) & set))
}

/// A generating unit, or a pump as a unit that is always on and gives negative power for negative discharge.
#[derive(Clone, Debug)]
pub(super) struct Unit {
    /// `None` for a pump.
    pub station: Option<usize>,
    pub route: Route,
    pub start_cost: f64,
    /// [m³/s, MW] from minimum to maximum output.
    pub pq: Vec<[f64; 2]>,
    /// The least and the greatest FCR-N band that leaves room to run.
    pub band: [f64; 2],
    /// By period, look-ahead included.
    pub available: Vec<bool>,
}

impl Unit {
    pub(super) fn most_flow(&self) -> f64 {
        self.pq[self.pq.len() - 1][0]
    }

    /// From the least to the greatest discharge, standing still included.
    pub(super) fn flow_span(&self) -> f64 {
        self.most_flow() - self.pq[0][0].min(0.0)
    }

    /// Turns a stiffness in EUR/MWh over the unit's whole range into one in EUR per hour and (m³/s)².
    pub(super) fn stiffness(&self, per_mwh: f64) -> f64 {
        let (first, last) = (self.pq[0], self.pq[self.pq.len() - 1]);
        per_mwh * (last[1] - first[1].min(0.0)) / self.flow_span().powi(2)
    }

    /// The discharge that gives an output.
    pub(super) fn flow_at(&self, power: f64) -> f64 {
        read(&self.pq, 1, power)
    }
}

/// The other coordinate of the point of a PQ curve whose coordinate `axis` is `value`.
pub(super) fn read(pq: &[[f64; 2]], axis: usize, value: f64) -> f64 {
    match pq.windows(2).find(|pair| value <= pair[1][axis]) {
        Some([a, b]) => a[1 - axis] + (b[1 - axis] - a[1 - axis]) * (value - a[axis]).max(0.0) / (b[axis] - a[axis]),
        _ => pq[pq.len() - 1][1 - axis],
    }
}

/// Where a price lies on the curve: `weight` of the way from one volume to the next.
#[derive(Clone, Copy, Debug)]
pub(super) struct Position {
    pub volume: usize,
    pub weight: f64,
}

/// What a leaf may trade in the balancing market in one period.
#[derive(Clone, Copy, Debug)]
pub(super) struct Trade {
    pub up: bool,
    pub price: f64,
    /// MW: zero, or at least the minimum volume.
    pub limit: f64,
    /// The step of the curve that is activated, if curves are bid.
    pub step: Option<usize>,
}

/// A leaf's prices in one period, in EUR/MWh.
#[derive(Clone, Copy, Debug)]
pub(super) struct Quote {
    pub shortfall: f64,
    pub surplus: f64,
    pub trade: Option<Trade>,
}

#[derive(Clone, Debug)]
pub(super) struct Leaf {
    pub scenario: usize,
    pub probability: f64,
    /// By bid period.
    pub quotes: Vec<Quote>,
}

#[derive(Clone, Debug)]
pub(super) struct Scenario {
    pub leaves: Range<usize>,
    pub probability: f64,
    /// By period, look-ahead included.
    pub day_ahead: Vec<f64>,
    /// By bid period: what a MW of band earns, or for a fixed band what a missing MW costs.
    pub reserve: Vec<f64>,
    /// By bid period.
    pub positions: Vec<Position>,
    /// By bid period: the commitment when every bid volume is at its least. That is all of a fixed commitment.
    pub base: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Reserve {
    None,
    Chosen,
    /// MW by bid period.
    Fixed(Vec<f64>),
}

#[derive(Clone, Debug)]
pub(super) struct Period {
    /// The units that can be switched on.
    pub runnable: UnitSet,
    /// The pumps that are available.
    pub pumps: UnitSet,
    /// The ticks between the least and the greatest volume of the curve.
    pub top: u32,
    /// By price point, the range of the curve's volume in those ticks.
    pub limits: Vec<[u32; 2]>,
    /// MW owed outside the markets.
    pub owed: f64,
    /// The range of commitment plus balancing trade.
    pub range: [f64; 2],
}

impl Period {
    pub(super) fn can_run(&self, unit: usize) -> bool {
        self.runnable >> unit & 1 == 1
    }

    /// Whether there are too many sets of units to list them all.
    pub(super) fn has_many_units(&self) -> bool {
        self.runnable.count_ones() > 5
    }
}

/// A span over which blocks may be offered.
#[derive(Clone, Debug)]
pub(super) struct Span {
    pub periods: Range<usize>,
    /// By scenario, the number of price points at which a block is accepted.
    pub accepted: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(super) struct Instance<'a> {
    pub plant: &'a Plant,
    pub units: Vec<Unit>,
    /// The periods that are bid for.
    pub periods: Vec<Period>,
    pub scenarios: Vec<Scenario>,
    pub leaves: Vec<Leaf>,
    pub reserve: Reserve,
    pub spans: Vec<Span>,
    pub most_blocks: usize,
    pub most_block_ticks: u32,
    /// The volumes that a curve has.
    pub volumes: usize,
    /// MW in a tick.
    pub tick: f64,
    pub min_trade: f64,
    pub look_ahead_weight: f64,
    /// The mean size of the day-ahead price, but at least 1, in EUR/MWh.
    pub price_level: f64,
    /// Expected income that no decision changes.
    pub constant: f64,
    /// A plan in which nothing happens.
    pub blank: LeafDecisions,
}

impl Instance<'_> {
    pub(super) fn fee(&self, scenario: usize, period: usize, unit: usize) -> f64 {
        let price = self.scenarios[scenario].day_ahead[period];
        self.units[unit].station.map_or(0.0, |station| self.plant.stations[station].fee(period, price))
    }

    /// The penalty on imbalance, in EUR/MWh.
    pub(super) fn penalty(&self) -> f64 {
        let spreads = self.leaves.iter().flat_map(|leaf| &leaf.quotes).map(|quote| quote.shortfall - quote.surplus);
        0.5 * spreads.fold(f64::INFINITY, f64::min)
    }

    /// The EUR that a unit's full output earns in a period at the price level. It is zero for a pump.
    pub(super) fn income(&self, unit: usize) -> f64 {
        let pq = &self.units[unit].pq;
        self.price_level * self.plant.hours * pq[pq.len() - 1][1]
    }

    pub(super) fn running(&self) -> UnitSet {
        self.plant.units.iter().enumerate().fold(0, |set, (index, unit)| set | UnitSet::from(unit.running) << index)
    }

    pub(super) fn start_cost(&self, before: UnitSet, after: UnitSet) -> f64 {
        members(after & !before).map(|unit| self.units[unit].start_cost).sum()
    }

    pub(super) fn has_flow_limits(&self, period: usize) -> bool {
        self.plant.stations.iter().any(|station| station.min_flow[period] > 0.0 || station.max_flow[period].is_finite())
    }

    /// Whether each station can keep its limits on discharge with the units `on` and any of the `loose` ones.
    pub(super) fn can_flow(&self, period: usize, on: UnitSet, loose: UnitSet) -> bool {
        let mut limited =
            self.plant.stations.iter().filter(|s| s.min_flow[period] > 0.0 || s.max_flow[period].is_finite());
        limited.all(|station| {
            let of = |set| members(set).filter(|unit| station.units.contains(unit)).map(|unit| &self.units[unit].pq);
            of(on).map(|pq| pq[0][0]).sum::<f64>() <= station.max_flow[period] + 1e-9
                && of(on | loose).map(|pq| pq[pq.len() - 1][0]).sum::<f64>() >= station.min_flow[period] - 1e-9
        })
    }
}
