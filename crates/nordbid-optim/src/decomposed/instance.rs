//! A bidding problem as the plain numbers that the decomposed method reads.

use std::ops::Range;

use nordbid_hydro::SampledSystem;

use crate::Problem;
use crate::draft::LeafDecisions;

/// A set of units, with a bit for each. A unit with forbidden zones may be named by one of its [modes](Unit::modes).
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
    pub start_cost: f64,
    /// [m³/s, MW] from minimum to maximum output, at the opening head. It sets scales; each period has its own [`Curve`].
    pub pq: Vec<[f64; 2]>,
    /// The bits, above those of all units, that stand for its ranges between forbidden zones.
    pub modes: UnitSet,
}

/// Where a unit, or one of its modes, can run in a period.
#[derive(Clone, Debug)]
pub(super) struct Curve {
    pub unit: usize,
    /// [m³/s, MW], cut to what the period's limits and water allow.
    pub pq: Vec<[f64; 2]>,
    /// The outputs that its band must stay between.
    pub ends: [f64; 2],
    /// The least and the greatest FCR-N band that leaves room to run.
    pub band: [f64; 2],
}

impl Curve {
    pub(super) fn flows(&self) -> [f64; 2] {
        [self.pq[0][0], self.pq[self.pq.len() - 1][0]]
    }

    /// The least and the greatest output with a band.
    pub(super) fn outputs(&self, band: f64) -> [f64; 2] {
        let low = self.pq[0][1].max(self.ends[0] + band);
        [low, self.pq[self.pq.len() - 1][1].min(self.ends[1] - band).max(low)]
    }
}

/// What a station's units must do together in a period.
#[derive(Clone, Copy, Debug)]
pub(super) struct StationLimits {
    /// Its units and their modes.
    pub curves: UnitSet,
    pub flow: [f64; 2],
    pub least_power: f64,
}

impl Unit {
    pub(super) fn most_flow(&self) -> f64 {
        self.pq[self.pq.len() - 1][0]
    }

    /// From the least to the greatest discharge, standing still included.
    pub(super) fn flow_span(&self) -> f64 {
        self.most_flow() - self.pq[0][0].min(0.0)
    }

    /// Turns a penalty parameter in EUR/MWh over the unit's whole range into one in EUR per hour and (m³/s)².
    pub(super) fn rho(&self, per_mwh: f64) -> f64 {
        let (first, last) = (self.pq[0], self.pq[self.pq.len() - 1]);
        per_mwh * (last[1] - first[1].min(0.0)) / self.flow_span().powi(2)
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
    /// Income that no decision changes.
    pub constant: f64,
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
    /// The modes that they can run in. A unit that has none here has no zone to avoid.
    pub modes: UnitSet,
    /// By unit and then mode. A unit's own curve spans its forbidden zones.
    pub curves: Vec<Curve>,
    /// The stations that have limits.
    pub stations: Vec<StationLimits>,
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

    /// Whether each station can keep its limits with the units `on` and any of the `relaxed` ones.
    pub(super) fn can_flow(&self, on: UnitSet, relaxed: UnitSet) -> bool {
        const SLACK: f64 = 1e-6;
        self.stations.iter().all(|station| {
            let of = |set: UnitSet| members(set & station.curves).map(|curve| &self.curves[curve]);
            of(on).map(|curve| curve.flows()[0]).sum::<f64>() <= station.flow[1] + SLACK
                && of(on | relaxed).map(|curve| curve.flows()[1]).sum::<f64>() >= station.flow[0] - SLACK
                && of(on | relaxed).map(|curve| curve.outputs(curve.band[0])[1]).sum::<f64>()
                    >= station.least_power - SLACK
        })
    }

    /// The range of a unit's discharge, with standing still unless its station needs it.
    pub(super) fn flow_range(&self, unit: usize) -> [f64; 2] {
        if (self.runnable | self.pumps) >> unit & 1 == 0 {
            return [0.0; 2];
        }
        let [least, most] = self.curves[unit].flows();
        let is_needed = self.can_flow(0, self.runnable) && !self.can_flow(0, self.runnable & !(1 << unit));
        [if is_needed { least } else { least.min(0.0) }, most]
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
    pub problem: &'a Problem,
    pub river: &'a SampledSystem,
    /// The length of a period.
    pub hours: f64,
    /// By column of the river's program, the upper bound that the water implies.
    pub upper: Vec<f64>,
    /// The modes of all units.
    pub modes: UnitSet,
    pub units: Vec<Unit>,
    pub start_costs: StartCosts,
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
    /// A plan in which nothing happens.
    pub blank: LeafDecisions,
}

impl Instance<'_> {
    /// Expected income that no decision changes.
    pub(super) fn constant(&self) -> f64 {
        self.leaves.iter().map(|leaf| leaf.probability * leaf.constant).sum()
    }

    /// Gives the leaves these weights in place of their probabilities.
    pub(super) fn weigh(&mut self, weights: &[f64]) {
        self.leaves.iter_mut().zip(weights).for_each(|(leaf, &weight)| leaf.probability = weight);
        for scenario in &mut self.scenarios {
            scenario.probability = weights[scenario.leaves.clone()].iter().sum();
        }
    }

    pub(super) fn fee(&self, scenario: usize, period: usize, unit: usize) -> f64 {
        let price = self.scenarios[scenario].day_ahead[period];
        match self.units[unit].station {
            Some(station) => self.river.stations[station].fee_eur_mwh(period, price),
            // A pump's power is negative.
            None => -self.river.pumps[unit - self.river.units.len()].fee_eur_mwh,
        }
    }

    /// The on/off decisions of all leaves.
    pub(super) fn decisions(&self) -> usize {
        self.leaves.len() * self.periods.len() * self.units.len()
    }

    /// Whether the leaves share no decision and every set of units is listed, so that a sweep finds the best schedule.
    pub(super) fn has_exact_sweeps(&self) -> bool {
        let has_curves = self.problem.balancing().is_some_and(|market| market.has_curves());
        self.problem.fixed().day_ahead.is_some()
            && self.reserve != Reserve::Chosen
            && !has_curves
            && !self.periods.iter().any(Period::has_many_units)
    }

    /// The penalty on imbalance, in EUR/MWh.
    pub(super) fn imbalance_penalty(&self) -> f64 {
        let spreads = self.leaves.iter().flat_map(|leaf| &leaf.quotes).map(|quote| quote.shortfall - quote.surplus);
        0.5 * spreads.fold(f64::INFINITY, f64::min)
    }

    /// The EUR that a unit's full output earns in a period at the price level. It is zero for a pump.
    pub(super) fn income(&self, unit: usize) -> f64 {
        let pq = &self.units[unit].pq;
        self.price_level * self.hours * pq[pq.len() - 1][1]
    }

    pub(super) fn running(&self) -> UnitSet {
        self.river.units.iter().enumerate().fold(0, |set, (index, unit)| set | UnitSet::from(unit.running) << index)
    }

    /// The units that run when these units and modes do.
    #[inline]
    pub(super) fn units_of(&self, on: UnitSet) -> UnitSet {
        members(on & self.modes).fold(on & !self.modes, |set, mode| set | 1 << self.periods[0].curves[mode].unit)
    }

    #[inline]
    pub(super) fn start_cost(&self, before: UnitSet, after: UnitSet) -> f64 {
        self.start_costs.of(self.units_of(after) & !self.units_of(before))
    }
}

/// The cost of starting any set of units, looked up eight units at a time.
#[derive(Clone, Debug)]
pub(super) struct StartCosts(Vec<[f64; 256]>);

impl StartCosts {
    pub(super) fn new(units: &[Unit]) -> Self {
        let cost = |eight: &[Unit], set| members(set).filter_map(|unit| eight.get(unit)).map(|u| u.start_cost).sum();
        Self(units.chunks(8).map(|eight| std::array::from_fn(|set| cost(eight, set as UnitSet))).collect())
    }

    #[inline]
    fn of(&self, set: UnitSet) -> f64 {
        match &self.0[..] {
            [only] => only[usize::from(set as u8)],
            all => all.iter().zip(set.to_le_bytes()).map(|(costs, eight)| costs[usize::from(eight)]).sum(),
        }
    }
}
