//! The stress check: bids are cleared far from the forecast, and the river is dispatched.

use super::planner::{Planner, UNLIMITED};
use super::stress::{CHECK, StressDay, bid_prices};
use crate::Error;
use nordbid_core::{EurPerMwh, M3s, Mm3, Mw, Mwh, Scenario, ScenarioTree};
use nordbid_hydro::HydroSystem;
use nordbid_market::DayAheadBids;
use nordbid_optim::{DayAhead, LeafPlan, Problem, SolveOptions};
use serde::Serialize;

/// The share of a day's capacity that a clean check stays under.
const TOLERANCE: f64 = 0.01;
/// In EUR/MWh. Water without a value could be spilled at no cost, so the check gives it this one.
const LEAST_WATER_VALUE: EurPerMwh = EurPerMwh(1.0);
/// Less spill than this is rounding.
const NOTICEABLE: Mwh = Mwh(0.05);
/// In EUR/MWh: the forecast for bids that name no price between zero and the cap.
const ORDINARY_PRICE: f64 = 50.0;

/// How bids fare on stress days: the floor and the cap, the forecast scaled far down and up, high days with low nights
/// and the reverse, flat days at some of the bids' own prices, and prices that jump.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StressCheck {
    /// The most, on any of the days, by which the river's output misses what was sold, in either direction.
    pub undeliverable_mwh: Mwh,
    /// The most avoidable spill on any of the days.
    pub avoidable_spill_mwh: Mwh,
    /// What all units give at full output through the bid periods.
    pub capacity_mwh: Mwh,
    /// Each day.
    pub days: Vec<StressResult>,
}

/// How bids fare on one stress day.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StressResult {
    /// The day's prices, in words.
    pub day: String,
    /// The net sale.
    pub sold_mwh: Mwh,
    /// Shortfalls plus surpluses against the sale, when the river follows it as closely as it can.
    pub undeliverable_mwh: Mwh,
    /// The energy of the water that overflows, beyond what overflows in the best plan that sells at least as
    /// much. It is zero on a day with a price of zero or less, when spilling can be right.
    pub avoidable_spill_mwh: Mwh,
}

impl StressCheck {
    /// Checks any bids against the river of `problem`, with the mean of its scenarios as the forecast.
    ///
    /// # Errors
    /// If the bids are for other periods than the problem's, the river cannot be dispatched, or the check
    /// does not end within the time limit of `options`.
    pub fn run(problem: &Problem, bids: &DayAheadBids, options: &SolveOptions) -> Result<Self, Error> {
        let (system, horizon) = (problem.system(), problem.bid_horizon());
        if bids.horizon() != horizon {
            let message = format!("they are for {}, and the problem bids for {horizon}", bids.horizon());
            return Err(Error::invalid("bids", message));
        }
        let mut planner = Planner::new(problem, options).within(options.time_limit());
        if system.water_values(horizon.start()).iter().all(|value| value.0 <= 0.0) {
            planner = planner.of(system.with_energy_value(LEAST_WATER_VALUE)?)?;
        }
        let days = CHECK.days(&planner, bids);
        let mut sales = days.iter().map(|day| day.sales(bids)).collect::<Result<Vec<_>, _>>()?;
        sales.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        sales.dedup();
        // Days that sell the same share one dispatch.
        let plans = planner.each(&sales, |sales| planner.deliver(sales))?;
        let plan_for = |own: &[Mw]| &plans[sales.iter().position(|other| other == own).unwrap_or_default()];
        let days = planner.each(&days, |day| {
            let sales = day.sales(bids)?;
            result(&planner, day, &sales, plan_for(&sales))
        })?;
        let worst = |figure: fn(&StressResult) -> Mwh| days.iter().map(figure).fold(Mwh::ZERO, Mwh::max);
        Ok(Self {
            undeliverable_mwh: worst(|day| day.undeliverable_mwh),
            avoidable_spill_mwh: worst(|day| day.avoidable_spill_mwh),
            capacity_mwh: system.capacity() * horizon.period_hours() * horizon.len() as f64,
            days,
        })
    }

    /// As [`run`](Self::run), where there is only the river and what it owes outside the auction in each period. The
    /// forecast is then flat, at the middle one of the bids' prices.
    ///
    /// # Errors
    /// If the river cannot be dispatched.
    pub fn of_river(system: &HydroSystem, obligation: Mw, bids: &DayAheadBids) -> Result<Self, Error> {
        let (rules, horizon) = (bids.rules(), bids.horizon());
        let mut prices = bid_prices(bids);
        prices.retain(|&price| price > 0.0 && price < rules.max_price().0);
        let forecast = prices.get(prices.len() / 2).copied().unwrap_or(ORDINARY_PRICE);
        let tree = ScenarioTree::new(horizon, vec![Scenario::new(1.0, vec![forecast; horizon.len()])])?;
        let day_ahead =
            DayAhead::new([rules.min_price(), rules.max_price()]).with_obligation(vec![obligation; horizon.len()]);
        Self::run(
            &Problem::builder(system.clone(), tree, rules).day_ahead(day_ahead).build()?,
            bids,
            &SolveOptions::new(),
        )
    }

    /// Whether both worst figures are within 1 % of the day's capacity.
    pub fn is_clean(&self) -> bool {
        self.warnings().is_empty()
    }

    /// A sentence for each of the two worst figures that is over 1 % of the day's capacity.
    pub fn warnings(&self) -> Vec<String> {
        let over = |figure: fn(&StressResult) -> Mwh| {
            let worst = self.days.iter().reduce(|worst, day| if figure(day) > figure(worst) { day } else { worst });
            worst.filter(|day| figure(day) > self.capacity_mwh * TOLERANCE)
        };
        let undeliverable = over(|day| day.undeliverable_mwh).map(|day| {
            let (name, sold, missed) = (&day.day, day.sold_mwh, day.undeliverable_mwh);
            format!("with {name}, the bids sell {sold:.0}, and the river's output misses that by {missed:.0}")
        });
        let spill = over(|day| day.avoidable_spill_mwh).map(|day| {
            format!("with {}, the bids let water for {:.0} spill that could be sold", day.day, day.avoidable_spill_mwh)
        });
        undeliverable.into_iter().chain(spill).collect()
    }
}

fn result(planner: &Planner, day: &StressDay, sales: &[Mw], plan: &LeafPlan) -> Result<StressResult, Error> {
    let hours = planner.problem().bid_horizon().period_hours();
    let mut avoidable = Mwh::ZERO;
    if day.prices.iter().all(|&price| price > 0.0) && overflow(planner, plan)? > NOTICEABLE {
        let fuller = planner.plan(&day.prices, sales, &planner.throughout(UNLIMITED))?;
        // Only the cheapest dispatch shows what must spill, and it matters only if selling more would pay.
        if planner.energy_between(sales, &fuller.sales) > NOTICEABLE.0 {
            let spill = overflow(planner, &planner.dispatch(&day.prices, sales)?)?.min(overflow(planner, plan)?);
            avoidable = spill - overflow(planner, &fuller.leaf)?;
        }
    }
    let rounded = |energy: Mwh| Mwh((energy.0 * 1e3).round() / 1e3 + 0.0);
    Ok(StressResult {
        day: day.name.clone(),
        sold_mwh: rounded(sales.iter().copied().sum::<Mw>() * hours),
        undeliverable_mwh: rounded(Mw(plan.imbalance_mw().iter().map(|miss| miss.abs()).sum()) * hours),
        avoidable_spill_mwh: rounded(avoidable.max(Mwh::ZERO)),
    })
}

/// The energy that is lost over the spillways of full reservoirs in the bid periods, with the spill gates shut.
pub(crate) fn overflow(planner: &Planner, plan: &LeafPlan) -> Result<Mwh, Error> {
    let (system, horizon) = (planner.problem().system(), planner.problem().bid_horizon());
    let (mut schedule, reservoirs) = (plan.schedule().truncated(horizon.len()), 0..system.reservoirs().len());
    for reservoir in reservoirs.clone() {
        (0..horizon.len()).for_each(|period| schedule.set_spill(reservoir, period, M3s::ZERO));
    }
    let simulation = system.simulate(&schedule)?;
    let lost = |reservoir: usize| {
        let volume: Mm3 = simulation.overflow(reservoir).iter().copied().sum::<M3s>() * horizon.period_hours();
        let below = system.spill_route(reservoir).to.map_or(Mwh::ZERO, |to| system.energy_to_sea(to, volume));
        system.energy_to_sea(reservoir, volume) - below
    };
    Ok(reservoirs.map(lost).sum())
}
