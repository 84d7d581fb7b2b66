//! Capacity bids before the day-ahead auction at expected cost, and bids for the room that a schedule leaves free.

use super::CapacityForecast;
use super::cost::{Costs, Prices};
use super::holding::Operation;
use super::limits::Limits;
use super::pricing::{Pricing, Step};
use super::room::{RiverRoom, endurance, spinning_first};
use crate::{Error, Gate};
use nordbid_core::{EurPerMwHour, History, Horizon, Mw, Resolution, Scenario, ScenarioTree};
use nordbid_hydro::{HydroSystem, Schedule, Simulation};
use nordbid_market::capacity::{Awards, CapacityBid, CapacityBids, ReserveProduct};

/// What is tried when the water does not last for all awards at once: shares of the spinning and of the other volumes.
const CUTBACKS: [(f64, f64); 8] =
    [(1.0, 1.0), (0.7, 1.0), (0.5, 1.0), (0.35, 1.0), (0.2, 1.0), (0.1, 1.0), (0.0, 1.0), (0.0, 0.0)];

/// A first guess of the hours that a unit runs once an award has started it.
const SPELL_HOURS: f64 = 8.0;

/// The part of a step with a fixed cost that must be taken. A larger one loses less when cut, and is passed over more.
const MINIMUM_SHARE: f64 = 0.5;

/// An indivisible volume is bid in this many parts, so that some of it fits a small demand.
const INDIVISIBLE_PARTS: f64 = 4.0;

/// These plans need to be feasible rather than best.
const PLAN_GAP: f64 = 0.02;
const PLAN_ITERATIONS: usize = 30;

/// The periods for which offers are worked out: those of the product with the longest.
fn grid(gate_day: nordbid_core::DeliveryDay, products: &[ReserveProduct]) -> Horizon {
    gate_day.horizon(products.iter().map(|product| product.terms().period).max().unwrap_or(Resolution::Hour))
}

/// By period and product: `share` of what the zone is expected to buy, at most `most`, and none without prices.
fn caps(forecast: &CapacityForecast, periods: usize, products: usize, share: f64, most: Mw) -> Vec<Vec<f64>> {
    let cap = |product: usize, period: usize| match forecast.quantile(product, period, 0.5) {
        Some(_) => forecast.procured(product, period).map_or(most, |bought| (bought * share).min(most)).0.max(0.0),
        None => 0.0,
    };
    (0..periods).map(|period| (0..products).map(|product| cap(product, period)).collect()).collect()
}

pub(super) fn at_cost(gate: &Gate, products: Vec<ReserveProduct>) -> Result<CapacityBids, Error> {
    let (system, horizon, fcr_n) = (gate.system(), grid(gate.day(), &products), gate.reserve().is_some());
    let (river, forecast) = (system.sample(horizon), CapacityForecast::new(gate.history(), horizon, &products));
    let caps = caps(&forecast, horizon.len(), products.len(), gate.settings().capacity_share, system.capacity());
    let rooms = RiverRoom::by_period(system, &river, &products, fcr_n);
    let pricing = |(period, (room, prices))| {
        Pricing::new(Costs::new(system, (&river, period), room, prices), forecast.scenarios(period))
    };
    let mut periods: Vec<Pricing<'_>> =
        rooms.into_iter().zip(Prices::by_period(system, &river, gate.tree())).enumerate().map(pricing).collect();

    let mut cut_back = |(spinning, other): (f64, f64)| -> Vec<Vec<f64>> {
        let share = |product: &ReserveProduct| if product.needs_running_unit() { spinning } else { other };
        let divide = |(period, caps): (&mut Pricing<'_>, &Vec<f64>)| {
            let whole = period.divide(caps);
            let caps = products.iter().zip(caps).zip(whole);
            let cut = |((product, &cap), whole): ((_, &f64), f64)| {
                if share(product) < 1.0 { whole * share(product) } else { cap }
            };
            period.divide(&caps.map(cut).collect::<Vec<_>>())
        };
        periods.iter_mut().zip(&caps).map(divide).collect()
    };
    let mut volumes = cut_back(CUTBACKS[0]);
    let lasts = |station| endurance(system, &river, station) >= river.periods() as f64;
    if !(0..river.stations.len()).all(lasts) || has_fixed_volumes(system) {
        let own = missed(&plan(gate, system)?.1);
        let can_hold = |volumes: &[Vec<f64>]| -> Result<bool, Error> {
            let bound = Limits::of_mixes(system, horizon, &products, volumes, fcr_n).on(system)?;
            match plan(gate, &bound) {
                Ok((_, simulation)) => Ok(missed(&simulation) <= own + 1e-3),
                Err(Error::Optim(nordbid_optim::Error::Infeasible(_) | nordbid_optim::Error::NoSolution(_))) => {
                    Ok(false)
                }
                Err(error) => Err(error),
            }
        };
        if !can_hold(&volumes)? {
            let (mut fails, mut holds) = (0, CUTBACKS.len() - 1);
            while holds - fails > 1 {
                let middle = fails.midpoint(holds);
                if can_hold(&cut_back(CUTBACKS[middle]))? { holds = middle } else { fails = middle }
            }
            volumes = cut_back(CUTBACKS[holds]);
        }
    }

    let mut spell_hours = SPELL_HOURS;
    for _ in 0..2 {
        periods.iter_mut().zip(&volumes).for_each(|(period, volumes)| period.price(volumes, spell_hours));
        spell_hours = mean_spell(&periods).map_or(spell_hours, |periods| periods * river.hours());
    }
    let mut bids = Vec::new();
    for (index, product) in products.iter().enumerate() {
        for (period, pricing) in periods.iter().enumerate() {
            let span = horizon.slice(period..period + 1);
            bids.extend(pricing.steps[index].iter().flat_map(|&step| as_bids(product, span, step)));
        }
    }
    Ok(CapacityBids::new(gate.day(), products.clone(), bids)?)
}

fn has_fixed_volumes(system: &HydroSystem) -> bool {
    system.reservoirs().iter().any(|reservoir| reservoir.end_volume().is_some())
        || system.stations().iter().any(|station| station.water_use().is_some())
}

/// The sum of all shortfalls, each in its own unit.
fn missed(simulation: &Simulation) -> f64 {
    simulation.shortfalls().iter().map(|missed| missed.excess).sum()
}

/// A good day of `system` at the expected prices.
fn plan(gate: &Gate, system: &HydroSystem) -> Result<(Schedule, Simulation), Error> {
    let (rules, tree) = (gate.rules(), gate.tree());
    let prices =
        tree.mean_day_ahead_eur_mwh().into_iter().map(|price| price.clamp(rules.min_price().0, rules.max_price().0));
    let tree = ScenarioTree::new(tree.horizon(), vec![Scenario::new(1.0, prices.collect())])?;
    let day_ahead = nordbid_optim::DayAhead::new([rules.min_price(), rules.max_price()]).with_steps(true);
    let problem = nordbid_optim::Problem::builder(system.clone(), tree, rules)
        .day_ahead(day_ahead.with_periods(gate.horizon().len()))
        .reserve(gate.reserve().map(|_| nordbid_optim::Reserve::unpaid()));
    let options = gate.settings().solve_options().with_gap(PLAN_GAP).with_iteration_limit(PLAN_ITERATIONS);
    let solution = problem.build()?.solve(&options)?.into_solution()?;
    let flows = solution.plan().leaves()[0].schedule().truncated(gate.horizon().len());
    let simulation = system.simulate(&flows)?;
    Ok((flows, simulation))
}

/// The mean number of periods in a row in which something that needs a running unit is sold, if any is.
fn mean_spell(periods: &[Pricing<'_>]) -> Option<f64> {
    let spins: Vec<Vec<(f64, bool)>> = periods.iter().map(Pricing::spins).collect();
    let (mut length, mut spells) = (0.0, 0.0);
    for (period, scenarios) in spins.iter().enumerate() {
        for (scenario, &(probability, _)) in scenarios.iter().enumerate().filter(|(_, spin)| spin.1) {
            length += probability;
            spells += if period > 0 && spins[period - 1][scenario].1 { 0.0 } else { probability };
        }
    }
    (spells > 0.0).then(|| length / spells)
}

/// A step as bids of sizes that the product allows, for each of its periods in `span`.
fn as_bids(product: &ReserveProduct, span: Horizon, step: Step) -> Vec<CapacityBid> {
    let (terms, mut bids) = (product.terms(), Vec::new());
    let Some(price) = product.price_for(EurPerMwHour(step.cost)) else { return bids };
    let part = if terms.divisible { terms.max_mw } else { Mw(step.volume / INDIVISIBLE_PARTS) + terms.lot_mw };
    let (periods, part) = (span.with_resolution(terms.period), part.max(terms.min_mw).min(terms.max_mw));
    let mut left = Mw(step.volume);
    while let Some(volume) = Some(product.truncate_volume(left.min(part))).filter(|&volume| volume > Mw::ZERO) {
        let minimum = product.truncate_volume((volume * MINIMUM_SHARE).min(terms.max_minimum_mw));
        for period in 0..periods.len() {
            let mut bid = CapacityBid::new(product.name(), periods.slice(period..period + 1), volume, price);
            bid.min_volume = (terms.divisible && step.has_fixed_cost && minimum > terms.min_mw).then_some(minimum);
            bids.push(bid);
        }
        left -= volume;
    }
    bids
}

/// The room that the best schedule at the expected prices leaves free, at the lowest price.
pub(super) fn of_expected_schedule(gate: &Gate, products: Vec<ReserveProduct>) -> Result<CapacityBids, Error> {
    let (system, (flows, _)) = (gate.system(), plan(gate, gate.system())?);
    let band = |unit: &nordbid_hydro::SampledUnit| unit.reserve_band_mw.filter(|_| gate.reserve().is_some());
    let band = |unit| vec![Mw(band(unit).map_or(0.0, |band| band.0)); gate.horizon().len()];
    let bands: Vec<Vec<Mw>> = system.sample(gate.horizon()).units.iter().map(band).collect();
    let (operation, nothing) = (Operation::new(system, &flows, &bands)?, Awards::new(gate.day(), products));
    of_free_room(&operation, &nothing, |_| true, (gate.history(), gate.settings().capacity_share))
}

/// The room that `operation` has beside `awards`, at the lowest price, for the products that are `offered`. Each period
/// gives it first to the product whose median price is highest. `share` of the zone's volume is the most that is bid.
pub(super) fn of_free_room(
    operation: &Operation<'_>,
    awards: &Awards,
    offered: impl Fn(&ReserveProduct) -> bool,
    (known, share): (&History, f64),
) -> Result<CapacityBids, Error> {
    let (products, horizon) = (awards.products(), grid(awards.day(), awards.products()));
    let forecast = CapacityForecast::new(known, horizon, products);
    let caps = caps(&forecast, horizon.len(), products.len(), share, Mw(f64::INFINITY));
    let (sold, mut bids) = (super::mixes(awards, operation.horizon()), Vec::new());
    for (period, caps) in caps.iter().enumerate() {
        let span = horizon.slice(period..period + 1);
        let Some(parts) = operation.horizon().range_of(span.with_resolution(operation.horizon().resolution())) else {
            continue;
        };
        let price = |index: usize| forecast.quantile(index, period, 0.5).unwrap_or_default().0;
        let mut order: Vec<usize> = (0..products.len()).filter(|&index| offered(&products[index])).collect();
        order.sort_by(|&a, &b| price(b).total_cmp(&price(a)));
        let mut volumes = vec![0.0; products.len()];
        for index in order {
            // What is left in the tightest part of the period, after all that is sold or offered already.
            let room = |part: usize| {
                let taken = spinning_first(products).map(|other| (other, sold[part][other] + volumes[other]));
                let held = operation.hold(part, products, taken.chain([(index, caps[index])]));
                held[index].iter().sum::<f64>() - sold[part][index]
            };
            volumes[index] = products[index].truncate_volume(Mw(parts.clone().map(room).fold(caps[index], f64::min))).0;
            bids.extend(as_bids(
                &products[index],
                span,
                Step { volume: volumes[index], cost: 0.0, has_fixed_cost: false },
            ));
        }
    }
    Ok(CapacityBids::new(awards.day(), products.to_vec(), bids)?)
}
