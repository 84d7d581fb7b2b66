//! Reads a [`Problem`] into an [`Instance`], or names what the method does not cover.

use nordbid_hydro::{SampledSystem, SampledUnit};

use super::instance::{
    Instance, Leaf, Period, Position, Quote, Reserve, Scenario, Span, StartCosts, Trade, Unit, UnitSet,
};
use super::operating::{self, Operating};
use crate::draft::LeafDecisions;
use crate::{Error, Problem};

/// The penalty, in EUR/MWh, that stands in for forbidden imbalance. A finite one keeps the bound true.
const FORBIDDING_PENALTY: f64 = 1e4;
/// The most ticks of volume in a curve.
const MOST_TICKS: i64 = 1 << 20;

fn not_covered(feature: &str) -> Error {
    Error::NotCovered { feature: feature.to_owned() }
}

/// The modes that a unit needs: one for each range between its forbidden zones, if it has any.
fn mode_count(unit: &SampledUnit) -> usize {
    let zones = unit.curves().iter().map(|curve| curve.forbidden_segments().len()).max().unwrap_or(0);
    if zones > 0 { zones + 1 } else { 0 }
}

fn units(river: &SampledSystem) -> Vec<Unit> {
    let mut free_bits = river.units.len() + river.pumps.len()..;
    let generators = river.units.iter().map(|unit| Unit {
        station: Some(unit.station),
        start_cost: unit.start_cost_eur,
        pq: unit.pq.as_m3s_mw().to_vec(),
        modes: free_bits.by_ref().take(mode_count(unit)).fold(0, |set, bit| set | 1 << bit),
    });
    let pumps = river.pumps.iter().map(|pump| {
        let most = pump.max_flow_m3s.iter().fold(1e-6, |most: f64, &flow| most.max(flow));
        Unit { station: None, start_cost: 0.0, pq: vec![[-most, -most * pump.mw_per_m3s], [0.0; 2]], modes: 0 }
    });
    generators.chain(pumps).collect()
}

fn period(
    problem: &Problem,
    modes: UnitSet,
    period: usize,
    Operating { curves, usable, stations }: Operating,
) -> Period {
    let river = problem.river();
    let pumps = river.pumps.iter().zip(river.units.len()..).filter(|(pump, _)| pump.max_flow_m3s[period] > 0.0);
    let ((low, _), (least, most)) = (problem.tick_range(period), problem.sale_range(period));
    let level = |ticks: i64| if problem.fixed().day_ahead.is_some() { 0 } else { (ticks - low).max(0) as u32 };
    let limits = (0..problem.price_points().len()).map(|point| problem.tick_range_at(period, point));
    Period {
        runnable: usable & !modes,
        modes: usable & modes,
        curves,
        stations,
        pumps: pumps.fold(0, |set, (_, unit)| set | 1 << unit),
        top: level(problem.most_ticks(period)),
        limits: limits.map(|(low, high)| [level(low), level(high)]).collect(),
        owed: problem.obligation(period),
        range: [least, most],
    }
}

fn quote(problem: &Problem, leaf: nordbid_core::Leaf<'_>, period: usize) -> Quote {
    let (shortfall, surplus) = problem.imbalance_prices(leaf, period);
    let day_ahead = leaf.scenario.day_ahead_eur_mwh()[period];
    let price = leaf.branch.balancing_eur_mwh().map_or(day_ahead, |prices| prices[period]);
    let limit = problem.balancing_limit(leaf.branch, period);
    let trade = if problem.balancing().is_some_and(|market| market.has_curves()) {
        problem.reached_step(leaf.branch, period).map(|(up, step)| Trade {
            up,
            price,
            limit: limit.abs(),
            step: Some(step),
        })
    } else {
        (limit != 0.0).then_some(Trade { up: limit > 0.0, price, limit: limit.abs(), step: None })
    };
    Quote {
        shortfall: shortfall.min(price.max(day_ahead) + FORBIDDING_PENALTY),
        surplus: surplus.max(price.min(day_ahead) - FORBIDDING_PENALTY),
        trade,
    }
}

/// Whether the instance's imbalance is cheaper than the problem's, so that a plan must have none.
pub(super) fn forbids_imbalance(problem: &Problem) -> bool {
    problem.imbalance_penalty().0 > FORBIDDING_PENALTY
}

fn check(problem: &Problem) -> Result<(), Error> {
    let river = problem.river();
    let bits = river.units.len() + river.pumps.len() + river.units.iter().map(mode_count).sum::<usize>();
    let ticks = (0..problem.bid_periods()).map(|period| problem.tick_range(period)).map(|(low, high)| high - low);
    let features = [
        (problem.sub_periods().iter().any(|span| span.len() > 1), "commitment by sub-periods"),
        (problem.wraps_starts(), "starts that wrap round the day"),
        (bits > UnitSet::BITS as usize, "more than 64 units, pumps and ranges between forbidden zones"),
        (river.units.is_empty(), "a river with no units"),
        (ticks.max().is_some_and(|ticks| ticks > MOST_TICKS), "a capacity of more than a million lots"),
    ];
    features.iter().find(|feature| feature.0).map_or(Ok(()), |feature| Err(not_covered(feature.1)))
}

pub(super) fn compile(problem: &Problem) -> Result<Instance<'_>, Error> {
    check(problem)?;
    let (river, fixed, tree) = (problem.river(), problem.fixed(), problem.tree());
    let units = units(river);
    let modes = units.iter().fold(0, |set, unit| set | unit.modes);
    let upper = problem.water().implied_upper_bounds();
    let operating = operating::periods(problem, &units, &upper).into_iter().enumerate();
    let periods: Vec<Period> = operating.map(|(index, operating)| period(problem, modes, index, operating)).collect();
    let each_period = || 0..periods.len();

    let (mut scenarios, mut leaves) = (Vec::new(), Vec::new());
    let mut tree_leaves = tree.leaves();
    for (index, scenario) in tree.scenarios().iter().enumerate() {
        let first = leaves.len();
        for leaf in tree_leaves.by_ref().take(scenario.branches().len()) {
            let quotes = each_period().map(|period| quote(problem, leaf, period)).collect();
            let bands = fixed.reserve.iter().flatten().enumerate();
            let constant =
                bands.map(|(period, band)| river.hours() * band * problem.reserve_price(index, period)).sum();
            leaves.push(Leaf { scenario: index, probability: leaf.branch.probability(), quotes, constant });
        }
        let position = |period| match problem.interpolation(index, period) {
            _ if fixed.day_ahead.is_some() => Position { volume: 0, weight: 0.0 },
            (lower, weight) if weight >= 1.0 => Position { volume: lower + 1, weight: 0.0 },
            (volume, weight) => Position { volume, weight },
        };
        let reserve = |period| {
            if fixed.reserve.is_some() {
                problem.reserve_shortfall_price()
            } else {
                problem.reserve_price(index, period)
            }
        };
        let base =
            |period: usize| fixed.day_ahead.as_ref().map_or(periods[period].range[0], |sales| sales[[index, period]]);
        scenarios.push(Scenario {
            leaves: first..leaves.len(),
            probability: leaves[first..].iter().map(|leaf| leaf.probability).sum(),
            day_ahead: scenario.day_ahead_eur_mwh().to_vec(),
            reserve: each_period().map(reserve).collect(),
            positions: each_period().map(position).collect(),
            base: each_period().map(base).collect(),
        });
    }
    let span = |(index, periods): (usize, &std::ops::Range<usize>)| Span {
        periods: periods.clone(),
        accepted: (0..scenarios.len()).map(|scenario| problem.accepted_block_points(scenario, index)).collect(),
    };
    let spans =
        problem.day_ahead().blocks().iter().enumerate().filter(|_| fixed.day_ahead.is_none()).map(span).collect();
    let prices = scenarios.iter().flat_map(|scenario| &scenario.day_ahead).map(|price| price.abs());
    let price_level = (prices.sum::<f64>() / (scenarios.len() * river.periods()) as f64).max(1.0);
    Ok(Instance {
        problem,
        river,
        hours: river.hours(),
        upper,
        modes,
        start_costs: StartCosts::new(&units),
        units,
        periods,
        scenarios,
        leaves,
        reserve: match (problem.reserve(), &fixed.reserve) {
            (None, _) => Reserve::None,
            (Some(_), None) => Reserve::Chosen,
            (Some(_), Some(band)) => Reserve::Fixed(band.clone()),
        },
        spans,
        most_blocks: problem.rules().max_blocks(),
        most_block_ticks: problem.max_block_ticks().clamp(0, MOST_TICKS) as u32,
        volumes: problem.price_points().len(),
        tick: problem.volume_tick(),
        min_trade: problem.balancing().map_or(0.0, |market| market.min_volume().0),
        look_ahead_weight: problem.look_ahead_weight(),
        price_level,
        blank: LeafDecisions::zeros(problem),
    })
}
