//! Reads a [`Problem`] into an [`Instance`], or names what the method does not cover.

use super::instance::{Instance, Leaf, Period, Position, Quote, Reserve, Scenario, Span, Trade, Unit, UnitSet};
use crate::draft::LeafDecisions;
use crate::plant::{Plant, Route};
use crate::{Error, Problem};

/// The penalty, in EUR/MWh, that stands in for forbidden imbalance. A finite one keeps the bound true.
const FORBIDDING_PENALTY: f64 = 1e4;
/// The most ticks of volume in a curve.
const MOST_TICKS: i64 = 1 << 20;

pub(super) fn not_covered(feature: &str) -> Error {
    Error::NotCovered { feature: feature.to_owned() }
}

fn units(plant: &Plant) -> Vec<Unit> {
    let generators = plant.units.iter().map(|unit| {
        let (least, most) = unit.band.unwrap_or_default();
        let room = 0.5 * (unit.max_power() - unit.min_power());
        Unit {
            station: Some(unit.station),
            route: plant.stations[unit.station].route,
            start_cost: unit.start_cost,
            pq: unit.pq.clone(),
            band: [least.min(room), most.min(room)],
            available: unit.available.clone(),
        }
    });
    let pumps = plant.pumps.iter().map(|pump| {
        let most = pump.max.iter().fold(1e-6, |most: f64, &flow| most.max(flow));
        Unit {
            station: None,
            route: Route { from: pump.route.to.unwrap_or(pump.route.from), to: Some(pump.route.from), ..pump.route },
            start_cost: 0.0,
            pq: vec![[-most, -most * pump.mw_per_m3s], [0.0; 2]],
            band: [0.0; 2],
            available: pump.max.iter().map(|&flow| flow > 0.0).collect(),
        }
    });
    generators.chain(pumps).collect()
}

fn period(problem: &Problem, units: &[Unit], period: usize) -> Period {
    let set = |member: &dyn Fn(usize) -> bool| {
        (0..units.len())
            .filter(|&unit| units[unit].available[period] && member(unit))
            .fold(0, |set, unit| set | 1 << unit)
    };
    let holds_its_band = |unit: usize| {
        problem
            .plant()
            .units
            .get(unit)
            .is_some_and(|data| data.band.is_none_or(|band| band.0 <= units[unit].band[0] + 1e-9))
    };
    let ((low, _), (least, most)) = (problem.tick_range(period), problem.sale_range(period));
    let level = |ticks: i64| if problem.fixed().day_ahead.is_some() { 0 } else { (ticks - low).max(0) as u32 };
    let limits = (0..problem.price_points().len()).map(|point| problem.tick_range_at(period, point));
    Period {
        runnable: set(&holds_its_band),
        pumps: set(&|unit| units[unit].station.is_none()),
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
    let plant = problem.plant();
    let ticks = (0..problem.bid_periods()).map(|period| problem.tick_range(period)).map(|(low, high)| high - low);
    let features = [
        (problem.risk().is_some_and(|risk| risk.weight() > 0.0), "CVaR"),
        (problem.sub_periods().iter().any(|span| span.len() > 1), "commitment by sub-periods"),
        (problem.wraps_starts(), "starts that wrap round the day"),
        (plant.units.len() + plant.pumps.len() > UnitSet::BITS as usize, "more than 64 units and pumps"),
        (plant.units.is_empty(), "a river with no units"),
        (ticks.max().is_some_and(|ticks| ticks > MOST_TICKS), "a capacity of more than a million lots"),
    ];
    features.iter().find(|feature| feature.0).map_or(Ok(()), |feature| Err(not_covered(feature.1)))
}

pub(super) fn compile(problem: &Problem) -> Result<Instance<'_>, Error> {
    check(problem)?;
    let (plant, fixed, tree) = (problem.plant(), problem.fixed(), problem.tree());
    let units = units(plant);
    let periods: Vec<Period> = (0..problem.bid_periods()).map(|index| period(problem, &units, index)).collect();
    let each_period = || 0..periods.len();

    let (mut scenarios, mut leaves, mut constant) = (Vec::new(), Vec::new(), 0.0);
    let mut tree_leaves = tree.leaves();
    for (index, scenario) in tree.scenarios().iter().enumerate() {
        let first = leaves.len();
        for leaf in tree_leaves.by_ref().take(scenario.branches().len()) {
            let quotes = each_period().map(|period| quote(problem, leaf, period)).collect();
            leaves.push(Leaf { scenario: index, probability: leaf.branch.probability(), quotes });
            for (period, band) in fixed.reserve.iter().flatten().enumerate() {
                constant += leaf.branch.probability() * plant.hours * band * problem.reserve_price(index, period);
            }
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
    let price_level = (prices.sum::<f64>() / (scenarios.len() * plant.periods) as f64).max(1.0);
    Ok(Instance {
        plant,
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
        constant,
        blank: LeafDecisions::zeros(problem),
    })
}
