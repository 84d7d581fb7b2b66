//! Limits on the bid curves within which the river can deliver every path of prices.
//!
//! Each period clears by itself, so a day can commit to any mix of the curves' volumes. The limits are therefore whole
//! days that the river can deliver, each at or above the one before in every period:
//!
//! | Plan | Sells | Limits the curves |
//! |---|---|---|
//! | least | What least flows, ramps and fixed volumes force out, less what pumps can take | From below, at every price |
//! | no spill | Also the water that would spill | From below, from the price that pays for it |
//! | turbines | All the water that the day has, with none spilled past a station | From above |
//! | most | Also what spilling past one station gives at another | From above, from the price that pays for it |

use super::planner::{DayPlan, Planner, UNLIMITED};
use super::ramps;
use crate::Error;
use nordbid_core::{EurPerMwh, Mm3, Mw};
use nordbid_hydro::{HydroSystem, SampledUnit};
use nordbid_optim::{DayAhead, Problem, SaleLimit, SolveOptions, marginal_cost_offer, price_points};

/// A price in EUR/MWh that pays for starts even where water is worth nothing.
const PAYING_PRICE: f64 = 20.0;
/// The plan that uses all the water is made at prices this many times the dearest marginal cost, or higher.
const ABOVE_COST: f64 = 1.1;
/// The weight of the expected price, which ranks periods whose scenarios all lie under the cost of water.
const TIE_BREAK: f64 = 0.05;

/// `problem` with [limits on its curves](DayAhead::with_sale_limits) that keep any bids within them deliverable at any
/// prices, and that sell the water which would spill. A river that cannot run short or spill gets none.
///
/// The limits belong to the river, its state and the scenarios, so make any other change to the problem first.
///
/// # Errors
/// If no plan keeps the river's limits, or a solver fails.
pub fn deliverable(problem: &Problem, options: &SolveOptions) -> Result<Problem, Error> {
    let planner = Planner::new(problem, options);
    let limits = limits(problem, &planner)?;
    let (rules, day_ahead) = (problem.rules(), problem.day_ahead());
    // Between the points of an interpolated curve a limit would change gradually.
    let under = |price: EurPerMwh| (!day_ahead.steps()).then(|| price - rules.price_tick());
    let edges = limits.iter().map(SaleLimit::from_price).flat_map(|price| [Some(price), under(price)]).flatten();
    let points = price_points::given(day_ahead.price_points().iter().copied().chain(edges), rules);
    let build =
        |day_ahead: DayAhead| problem.to_builder().day_ahead(day_ahead.with_sale_limits(limits.clone())).build();
    // Where the rules allow no more points, a limit begins at the next one that the curve has.
    Ok(build(with_points(day_ahead, points)).or_else(|_| build(day_ahead.clone()))?)
}

fn with_points(given: &DayAhead, points: Vec<EurPerMwh>) -> DayAhead {
    let day_ahead = DayAhead::new(points)
        .with_blocks(given.blocks().iter().cloned())
        .with_steps(given.steps())
        .with_marginal_cost_tails(given.marginal_cost_tails())
        .with_obligation(given.obligation().iter().copied());
    given.periods().into_iter().fold(day_ahead, DayAhead::with_periods)
}

fn limits(problem: &Problem, real: &Planner) -> Result<Vec<SaleLimit>, Error> {
    let rules = problem.rules();
    let planner = ramps::within_band(real)?;
    let system = planner.problem().system();
    let (standstill, unlimited) = (planner.standstill(), planner.throughout(UNLIMITED));

    let offer = marginal_cost_offer(problem.system(), problem.bid_horizon(), rules, problem.reserve())?;
    let costs = Costs::of(&offer, problem);
    let is_full = |sales: &[Mw]| {
        let capacities = offer.iter().map(|steps| steps.iter().map(|step| step.1).sum::<Mw>());
        capacities
            .zip(sales)
            .zip(&standstill)
            .all(|((capacity, &sale), &none)| sale - none > capacity - rules.volume_lot())
    };
    let high = high_prices(problem, &costs);
    let turbines = planner.of(with_dear_spill(system, greatest(&high))?)?.plan(&high, &standstill, &unlimited)?;
    let most = if is_full(&turbines.sales) || system.reservoirs().len() == 1 {
        turbines.clone()
    } else {
        let near_cap: Vec<f64> = high.iter().map(|price| price / greatest(&high) * rules.max_price().0).collect();
        planner.plan(&near_cap, &turbines.sales, &unlimited)?
    };

    let low = low_prices(planner.expected(), &costs);
    let stored_water = EurPerMwh((2.0 * greatest(&low)).min(rules.max_price().0));
    let no_spill = planner.of(system.with_energy_value(stored_water)?)?.plan(&low, &standstill, &turbines.sales)?;
    let floor = vec![rules.min_price().0; low.len()];
    let forced = if no_spill.sales == standstill {
        no_spill.clone()
    } else {
        planner.plan(&floor, &standstill, &no_spill.sales)?
    };
    let least = match system.pumps() {
        [] => forced.sales.clone(),
        _ => planner.plan(&floor, &planner.throughout(-UNLIMITED), &forced.sales)?.sales,
    };

    // The prices from which the step from one plan to the next pays. The rest of a fee rises with the price.
    let free = vec![0.0; low.len()];
    // A part of the step can pay with one start of each unit, where the whole of it needs more.
    let cost = |plan: &DayPlan| Ok::<_, Error>(real.cost(&plan.leaf, &free)? - later_starts(real, plan));
    let step = |less: &DayPlan, more: &DayPlan| -> Result<Option<EurPerMwh>, Error> {
        let energy = planner.energy_between(&less.sales, &more.sales);
        if energy <= 1e-6 {
            return Ok(None);
        }
        let extra = cost(more)? - cost(less)?;
        Ok(Some(rules.round_price(EurPerMwh(extra / energy) + rules.price_tick() * 0.5)))
    };
    let (spill_price, most_price) = (step(&forced, &no_spill)?, step(&turbines, &most)?);
    let [forced, no_spill, turbines, most] = [forced, no_spill, turbines, most].map(|plan| plan.sales);

    let has_ample_water = least == standstill && no_spill == standstill && is_full(&turbines);
    if has_ample_water && system.pumps().is_empty() {
        return Ok(Vec::new());
    }
    let edges = price_points::given(spill_price.into_iter().chain(most_price), rules);
    let edges = edges.into_iter().filter(|&price| price < rules.max_price() || Some(price) == most_price);
    let limit = |price: EurPerMwh| {
        let reaches = |edge: Option<EurPerMwh>| edge.is_some_and(|edge| price >= edge);
        let range = |t: usize| {
            let lower = if reaches(spill_price) && no_spill[t] > forced[t] { no_spill[t] } else { least[t] };
            // A plan that missed its range by a lot must not turn the range round.
            let upper = if reaches(most_price) { most[t].max(turbines[t]) } else { turbines[t] };
            lower.min(turbines[t])..=upper
        };
        SaleLimit::new(price, (0..low.len()).map(range))
    };
    Ok(edges.map(limit).collect())
}

/// What a plan pays in the bid periods for starting units that it has run before.
fn later_starts(planner: &Planner, plan: &DayPlan) -> f64 {
    let units = planner.problem().system().sample(planner.problem().bid_horizon()).units;
    let cost = |(index, unit): (usize, &SampledUnit)| {
        let running: Vec<bool> = (0..plan.sales.len()).map(|t| plan.leaf.running()[[t, index]] > 0.5).collect();
        let runs = running.chunk_by(|a, b| a == b).filter(|run| run[0]).count();
        unit.start_cost_eur * runs.saturating_sub(1) as f64
    };
    units.iter().enumerate().map(cost).sum()
}

/// The marginal costs of the river, in EUR/MWh.
struct Costs {
    /// That of the middle MW.
    typical: f64,
    dearest: f64,
}

impl Costs {
    fn of(offer: &[Vec<(EurPerMwh, Mw)>], problem: &Problem) -> Self {
        let priced = || offer.iter().flatten().filter(|step| step.0 > problem.rules().min_price());
        let typical = nordbid_core::weighted_quantile(priced().map(|step| (step.0.0, step.1.0)), 0.5);
        Self { typical: typical.unwrap_or(0.0).max(1.0), dearest: priced().map(|step| step.0.0).fold(0.0, f64::max) }
    }
}

fn greatest(prices: &[f64]) -> f64 {
    prices.iter().copied().fold(f64::NEG_INFINITY, f64::max)
}

fn smallest(prices: &[f64]) -> f64 {
    prices.iter().copied().fold(f64::INFINITY, f64::min)
}

/// Prices at which all the water is used, and goes to the periods in which leave to sell it is worth most.
///
/// A curve sells only above the cost of water, so that worth is the mean of the greater of price and cost. Scaling it
/// does not change where a fixed amount of water goes.
fn high_prices(problem: &Problem, costs: &Costs) -> Vec<f64> {
    let worth = |period: usize| -> f64 {
        let in_scenario =
            |price: f64| price.max(costs.typical + TIE_BREAK * (price - costs.typical).max(-costs.typical));
        problem.tree().scenarios().iter().map(|s| s.probability() * in_scenario(s.day_ahead_eur_mwh()[period])).sum()
    };
    let worths: Vec<f64> = (0..problem.bid_horizon().len()).map(worth).collect();
    let scale = ((ABOVE_COST * costs.dearest).max(PAYING_PRICE) / smallest(&worths)).max(1.0);
    worths.iter().map(|worth| (scale * worth).min(problem.rules().max_price().0)).collect()
}

/// The expected prices, raised until every period pays for running water that would spill.
fn low_prices(expected: &[f64], costs: &Costs) -> Vec<f64> {
    let shift = (0.5 * costs.typical.max(PAYING_PRICE) - smallest(expected)).max(0.0);
    expected.iter().map(|price| price + shift).collect()
}

/// The river with a penalty on spill that outweighs what the water could earn further down at `price`.
fn with_dear_spill(system: &HydroSystem, price: f64) -> Result<HydroSystem, Error> {
    let builder = system.to_builder().map_reservoirs(|reservoir| {
        let below = system.reservoir_index(reservoir.name()).and_then(|index| system.spill_route(index).to);
        let energy = below.map_or(0.0, |below| system.energy_to_sea(below, Mm3(1.0)).0);
        let penalty = reservoir.spill_penalty() + nordbid_core::EurPerMm3(price * energy);
        reservoir.with_spill_penalty(penalty)
    });
    Ok(builder.build()?)
}
