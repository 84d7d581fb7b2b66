//! Capacity bids before the day-ahead auction at expected cost, and bids for the room that a schedule leaves free.

use super::cost::Costs;
use super::holding::Operation;
use super::levels::LEVELS;
use super::limits::Limits;
use super::pricing::{Pricing, Step};
use super::room::{RiverRoom, endurance, spinning_first};
use super::{CapacityForecast, blocks, water};
use crate::{Error, Gate};
use nordbid_core::{EurPerMwHour, History, Horizon, Mw, Resolution, Scenario, ScenarioTree, weighted_quantile};
use nordbid_hydro::{HydroSystem, Schedule, Simulation};
use nordbid_market::capacity::{Awards, CapacityBid, CapacityBids, ReserveProduct};

/// What is tried when the water does not last for all awards at once: shares of the spinning and of the other volumes.
const CUTBACKS: [(f64, f64); 8] =
    [(1.0, 1.0), (0.7, 1.0), (0.5, 1.0), (0.35, 1.0), (0.2, 1.0), (0.1, 1.0), (0.0, 1.0), (0.0, 0.0)];

/// A first guess of the hours that a unit runs once an award has started it.
const SPELL_HOURS: f64 = 8.0;

/// The weight of the water's value under the likely awards, against its value without any. At 1 the offers would answer
/// awards that their own higher prices no longer win.
const AWARDS_WEIGHT: f64 = 0.5;

/// The part of a step with a fixed cost that must be taken. A larger one loses less when cut, and is passed over more.
const MINIMUM_SHARE: f64 = 0.5;

/// An indivisible volume is bid in this many parts, so that some of it fits a small demand.
const INDIVISIBLE_PARTS: f64 = 4.0;

/// These plans need to be feasible rather than best.
const PLAN_GAP: f64 = 0.02;
const PLAN_ITERATIONS: usize = 30;

/// The periods for which offers are worked out: those of the product with the longest.
pub(super) fn grid(gate_day: nordbid_core::DeliveryDay, products: &[ReserveProduct]) -> Horizon {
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
    let (river, tree) = (system.sample(horizon), gate.tree());
    let forecast = CapacityForecast::joint(gate.history(), horizon, &products, tree);
    let caps = caps(&forecast, horizon.len(), products.len(), gate.settings().capacity_share, system.capacity());
    let rooms = RiverRoom::by_period(system, &river, &products, fcr_n);
    let with_premiums = |premiums: &[Vec<Vec<f64>>]| -> Vec<Pricing<'_>> {
        let costs = |period: usize| Costs::new(system, (&river, period), rooms[period].clone(), (tree, premiums));
        (0..horizon.len()).map(|period| Pricing::new(costs(period), forecast.outcomes(period))).collect()
    };
    let holding = |mixes: &[Vec<f64>]| Limits::of_mixes(system, horizon, &products, mixes, fcr_n).on(system);
    let mut premiums = water::premiums(system, &river, tree, gate.rules().max_price());
    let mut periods = with_premiums(&premiums);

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
    let lasts = |station| endurance(system, &river, station) >= river.periods() as f64;
    let is_short = !(0..river.stations.len()).all(lasts) || has_fixed_volumes(system);
    let missed_anyway = is_short.then(|| plan(gate, system)).transpose()?.map(|plan| missed(&plan.1));
    let can_hold = |mixes: &[Vec<f64>]| -> Result<bool, Error> {
        let Some(missed_anyway) = missed_anyway else { return Ok(true) };
        match plan(gate, &holding(mixes)?) {
            Ok((_, simulation)) => Ok(missed(&simulation) <= missed_anyway + 1e-3),
            Err(Error::Optim(nordbid_optim::Error::Infeasible(_) | nordbid_optim::Error::NoSolution(_))) => Ok(false),
            Err(error) => Err(error),
        }
    };
    let mut volumes = cut_back(CUTBACKS[0]);
    if !can_hold(&volumes)? {
        let (mut fails, mut holds) = (0, CUTBACKS.len() - 1);
        while holds - fails > 1 {
            let middle = fails.midpoint(holds);
            if can_hold(&cut_back(CUTBACKS[middle]))? { holds = middle } else { fails = middle }
        }
        volumes = cut_back(CUTBACKS[holds]);
    }

    let mut spell_hours = price(&mut periods, &volumes, river.hours());
    if is_short {
        // The awards themselves make water scarce, or leave too little room to use it.
        let likely: Vec<Vec<f64>> = periods.iter().map(median_awards).collect();
        let held = water::premiums(&holding(&likely)?, &river, tree, gate.rules().max_price());
        for (premium, held) in premiums.iter_mut().flatten().flatten().zip(held.iter().flatten().flatten()) {
            *premium += AWARDS_WEIGHT * (held - *premium);
        }
        periods = with_premiums(&premiums);
        spell_hours = price(&mut periods, &volumes, river.hours());
    }
    for more_water in [true, false] {
        let mut is_heavier = false;
        let mut heaviest = Vec::new();
        for ((period, volumes), caps) in periods.iter_mut().zip(&volumes).zip(&caps) {
            period.price(volumes, spell_hours);
            is_heavier |= period.link(caps, spell_hours, more_water);
            heaviest.push(period.heaviest_mix());
        }
        if !is_heavier || can_hold(&heaviest)? {
            break;
        }
    }
    let blocks = blocks::join(&mut periods, river.hours());
    Ok(CapacityBids::new(gate.day(), products.clone(), all_bids(&products, horizon, &periods, &blocks))?)
}

/// Prices `volumes` in periods of so many `hours`, and returns the hours over which a start was spread.
fn price(periods: &mut [Pricing<'_>], volumes: &[Vec<f64>], hours: f64) -> f64 {
    let spread_over = |periods: &mut [Pricing<'_>], spell_hours: f64| {
        periods.iter_mut().zip(volumes).for_each(|(period, volumes)| period.price(volumes, spell_hours));
    };
    spread_over(periods, SPELL_HOURS);
    let spell_hours = mean_spell(periods).map_or(SPELL_HOURS, |periods| periods * hours);
    spread_over(periods, spell_hours);
    spell_hours
}

fn median_awards(period: &Pricing<'_>) -> Vec<f64> {
    let awards: Vec<_> = period.awards().collect();
    let sold = |product: usize| awards.iter().map(move |(outcome, mix)| (mix[product], outcome.probability));
    (0..period.products().len()).map(|product| weighted_quantile(sold(product), 0.5).unwrap_or_default()).collect()
}

/// The steps, links and blocks as bids, by product and then by time.
fn all_bids(
    products: &[ReserveProduct],
    horizon: Horizon,
    periods: &[Pricing<'_>],
    blocks: &[blocks::Block],
) -> Vec<CapacityBid> {
    let mut bids = Vec::new();
    for (index, product) in products.iter().enumerate() {
        for (period, pricing) in periods.iter().enumerate() {
            for block in blocks.iter().filter(|block| block.product == index && block.periods.start == period) {
                bids.extend(parts(product, horizon.slice(block.periods.clone()), block.step));
            }
            let span = horizon.slice(period..period + 1);
            bids.extend(pricing.steps[index].iter().flat_map(|&step| as_bids(product, span, step)));
            for link in &pricing.links {
                let Some(&(_, step)) = link.sides.iter().find(|side| side.0 == index) else { continue };
                let own = span.with_resolution(product.terms().period);
                for part in 0..own.len() {
                    // Numbered through the day, since a time on the clock can come twice.
                    let group = format!("{}-{}", products[link.sides[0].0].name(), period * own.len() + part + 1);
                    let bid = bid(product, own.slice(part..part + 1), Mw(step.volume), step);
                    bids.extend(bid.map(|bid| bid.in_exclusive_group(group)));
                }
            }
        }
    }
    bids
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

/// One bid for `volume` of a step, unless that is under the least size or its price is over the greatest.
fn bid(product: &ReserveProduct, span: Horizon, volume: Mw, step: Step) -> Option<CapacityBid> {
    let (terms, volume) = (product.terms(), Some(product.truncate_volume(volume)).filter(|&mw| mw > Mw::ZERO)?);
    let minimum = product.truncate_volume((volume * MINIMUM_SHARE).min(terms.max_minimum_mw));
    let mut bid = CapacityBid::new(product.name(), span, volume, product.price_for(EurPerMwHour(step.price))?);
    bid.min_volume = (terms.divisible && step.has_fixed_cost && minimum > terms.min_mw).then_some(minimum);
    Some(bid)
}

/// A step as bids of sizes that the product allows, each for the whole of `span`.
fn parts(product: &ReserveProduct, span: Horizon, step: Step) -> Vec<CapacityBid> {
    let (terms, mut left, mut bids) = (product.terms(), Mw(step.volume), Vec::new());
    let part = if terms.divisible { terms.max_mw } else { left / INDIVISIBLE_PARTS + terms.lot_mw };
    while let Some(bid) = bid(product, span, left.min(part.max(terms.min_mw).min(terms.max_mw)), step) {
        left -= bid.volume;
        bids.push(bid);
    }
    bids
}

/// The [`parts`] of a step, for each of the product's periods in `span`.
fn as_bids(product: &ReserveProduct, span: Horizon, step: Step) -> Vec<CapacityBid> {
    let periods = span.with_resolution(product.terms().period).periods();
    periods.flat_map(|period| parts(product, period.into(), step)).collect()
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
                Step { volume: volumes[index], price: 0.0, costs: [0.0; LEVELS], has_fixed_cost: false },
            ));
        }
    }
    Ok(CapacityBids::new(awards.day(), products.to_vec(), bids)?)
}
