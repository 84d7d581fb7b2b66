//! Plans and dispatches of a problem's river for one path of prices.

use crate::Error;
use nordbid_core::{EurPerMwh, Mw, Scenario, ScenarioTree};
use nordbid_hydro::{HydroSystem, SampledReservoir, SampledStation, SampledSystem};
use nordbid_optim::{DayAhead, LeafPlan, Method, Position, Problem, ProblemBuilder, SaleLimit, SolveOptions};
use rayon::prelude::*;
use std::time::{Duration, Instant};

/// These solves are many, and their plans need to be deliverable rather than proven best, so they stop early.
const GAP: f64 = 0.005;
const ITERATIONS: usize = 30;
const NODES: u32 = 1;
/// Where water is tight, the extensive form plans one path better and sooner, up to this many units, and
/// this many units times periods.
const MOST_UNITS: usize = 6;
const MOST_UNIT_PERIODS: usize = 400;

/// So far above any gain from missing a sale that a plan misses one only when it must.
const IMBALANCE_PENALTY: EurPerMwh = EurPerMwh(5_000.0);

/// A sale beyond any river's, for a side that has no limit.
pub(crate) const UNLIMITED: Mw = Mw(1e6);

/// The day-ahead part of a problem, for prices that are known.
#[derive(Clone, Debug)]
pub(crate) struct Planner {
    problem: Problem,
    /// The expected prices of the bid periods and the look-ahead.
    expected: Vec<f64>,
    options: SolveOptions,
    deadline: Option<Instant>,
}

/// A day that the river can deliver.
#[derive(Clone, Debug)]
pub(crate) struct DayPlan {
    /// The net sale of each bid period, in whole lots.
    pub sales: Vec<Mw>,
    pub leaf: LeafPlan,
}

impl Planner {
    /// Of `options` only the back end and the threads count: these solves must finish even after a stop.
    pub(crate) fn new(problem: &Problem, options: &SolveOptions) -> Self {
        let (system, horizon) = (problem.system(), problem.tree().horizon());
        let is_small = system.units().len() <= MOST_UNITS && system.units().len() * horizon.len() <= MOST_UNIT_PERIODS;
        let method = if is_small && !has_room(&system.sample(horizon)) { Method::Extensive } else { Method::Auto };
        let own = SolveOptions::new().with_method(method).with_backend(options.backend()).with_gap(GAP);
        let own = own.with_iteration_limit(ITERATIONS).with_node_limit(NODES);
        Self {
            problem: problem.sequential(),
            expected: problem.tree().mean_day_ahead_eur_mwh(),
            options: options.threads().into_iter().fold(own, SolveOptions::with_threads),
            deadline: None,
        }
    }

    /// The same, with solves that fail once `limit` has passed.
    pub(crate) fn within(self, limit: Option<Duration>) -> Self {
        Self { deadline: limit.and_then(|limit| Instant::now().checked_add(limit)), ..self }
    }

    /// A plan that the deadline cut short could miss a sale that the river can deliver, so it is not given out.
    fn in_time<T>(&self, solve: impl Fn(&SolveOptions) -> Result<T, nordbid_optim::Error>) -> Result<T, Error> {
        // With overflow spillways, the extensive form's one node may hold no plan at all.
        let solve = |options: &SolveOptions| match solve(options) {
            Err(nordbid_optim::Error::NoSolution(_)) if options.method() == Method::Extensive => {
                solve(&options.clone().with_method(Method::Auto))
            }
            solved => solved,
        };
        let Some(deadline) = self.deadline else { return Ok(solve(&self.options)?) };
        let left = deadline.checked_duration_since(Instant::now()).filter(|left| !left.is_zero());
        let solved = left.map(|left| solve(&self.options.clone().with_time_limit(left)));
        match solved.filter(|_| Instant::now() < deadline) {
            Some(solved) => Ok(solved?),
            None => Err(Error::invalid("time limit", "it ran out; check the bids with nordbid audit --system")),
        }
    }

    /// The same, for another river.
    pub(crate) fn of(&self, system: HydroSystem) -> Result<Self, Error> {
        Ok(Self { problem: self.builder(self.expected())?.system(system).build()?, ..self.clone() })
    }

    pub(crate) fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The expected price of each bid period.
    pub(crate) fn expected(&self) -> &[f64] {
        &self.expected[..self.problem.bid_horizon().len()]
    }

    /// The same volume in each bid period.
    pub(crate) fn throughout(&self, volume: Mw) -> Vec<Mw> {
        vec![volume; self.expected().len()]
    }

    /// The net sales at which the river neither produces nor pumps: purchases of any obligation.
    pub(crate) fn standstill(&self) -> Vec<Mw> {
        match self.problem.day_ahead().obligation() {
            [] => self.throughout(Mw::ZERO),
            owed => owed.iter().map(|&owed| Mw::ZERO - owed).collect(),
        }
    }

    /// The MWh by which `more` exceeds `less`.
    pub(crate) fn energy_between(&self, less: &[Mw], more: &[Mw]) -> f64 {
        let hours = self.problem.bid_horizon().period_hours();
        less.iter().zip(more).map(|(&less, &more)| ((more - less) * hours).0).sum()
    }

    /// The best day at `prices` whose sales lie from `least` to `most`, or as near as the river allows.
    pub(crate) fn plan(&self, prices: &[f64], least: &[Mw], most: &[Mw]) -> Result<DayPlan, Error> {
        let rules = self.problem.rules();
        let ranges = least.iter().zip(most).map(|(&least, &most)| least.min(most)..=most);
        let day_ahead = self.day_ahead().with_sale_limits([SaleLimit::new(rules.min_price(), ranges)]);
        let problem = self.builder(prices)?.day_ahead(day_ahead).imbalance_penalty(IMBALANCE_PENALTY).build()?;
        let leaf = self.in_time(|options| problem.solve(options)?.into_solution())?.plan().leaves()[0].clone();
        let delivered = leaf.day_ahead_mw().iter().zip(leaf.imbalance_mw()).map(|(sale, miss)| Mw(sale + miss));
        Ok(DayPlan { sales: delivered.map(|sale| rules.round_volume(sale)).collect(), leaf })
    }

    /// The cheapest way to deliver `sales` when the prices are `prices`.
    pub(crate) fn dispatch(&self, prices: &[f64], sales: &[Mw]) -> Result<LeafPlan, Error> {
        let position = Position::new(sales.iter().copied());
        let problem = self.builder(prices)?.build()?;
        self.in_time(|options| problem.dispatch(&position, options))
    }

    /// A way to deliver `sales` as closely as the river can, at any cost. It is found sooner than the cheapest: at the
    /// price cap, the gap leaves room for a poor use of water, but not for imbalance.
    pub(crate) fn deliver(&self, sales: &[Mw]) -> Result<LeafPlan, Error> {
        self.dispatch(&vec![self.problem.rules().max_price().0; sales.len()], sales)
    }

    /// What a plan's bid periods cost on this planner's river, in water, starts, spill, shortfalls and fees.
    pub(crate) fn cost(&self, plan: &LeafPlan, prices: &[f64]) -> Result<f64, Error> {
        let (system, horizon) = (self.problem.system(), self.problem.bid_horizon());
        let (day, river) = (system.simulate(&plan.schedule().truncated(horizon.len()))?, system.sample(horizon));
        let fees = river.units.iter().enumerate().flat_map(|(index, unit)| {
            let station = &river.stations[unit.station];
            day.planned_power(index)
                .iter()
                .enumerate()
                .map(move |(t, power)| power.0 * station.fee_eur_mwh(t, prices[t]))
        });
        let rest = day.start_cost() + day.spill_penalty() + day.shortfall_cost() - day.water_value_change();
        Ok(rest.0 + fees.sum::<f64>() * horizon.period_hours().0)
    }

    /// `work` on each item, in parallel unless the number of threads is limited.
    pub(crate) fn each<T: Sync, U: Send>(
        &self,
        items: &[T],
        work: impl Fn(&T) -> Result<U, Error> + Sync + Send,
    ) -> Result<Vec<U>, Error> {
        // Collected in two steps, so that the error reported does not depend on which thread failed first.
        let results: Vec<_> = match self.options.threads() {
            Some(_) => items.iter().map(work).collect(),
            None => items.par_iter().map(work).collect(),
        };
        results.into_iter().collect()
    }

    /// One volume for each period, whatever the price.
    fn day_ahead(&self) -> DayAhead {
        let rules = self.problem.rules();
        let day_ahead = DayAhead::new([rules.min_price(), rules.max_price()]).with_steps(true);
        let obligation = self.problem.day_ahead().obligation().iter().copied();
        day_ahead.with_periods(self.expected().len()).with_obligation(obligation)
    }

    fn builder(&self, prices: &[f64]) -> Result<ProblemBuilder, Error> {
        let rules = self.problem.rules();
        let legal = prices.iter().map(|&price| rules.round_price(EurPerMwh(price)).0);
        let path = legal.chain(self.expected[prices.len()..].iter().copied()).collect();
        let tree = ScenarioTree::new(self.problem.tree().horizon(), vec![Scenario::new(1.0, path)])?;
        Ok(self.problem.to_builder().tree(tree).day_ahead(self.day_ahead()).risk(None))
    }
}

/// Whether no use of the units can fill or empty a reservoir within the horizon, and no ramp ties periods together.
fn has_room(river: &SampledSystem) -> bool {
    let periods = river.horizon.len() as f64;
    let full_flow = |station: &SampledStation| -> f64 {
        station.units.clone().map(|unit| river.units[unit].pq.max().discharge.0).sum()
    };
    let lake_has_room = |(index, lake): (usize, &SampledReservoir)| {
        let near = river.stations.iter().filter(|station| station.from == index || station.to == Some(index));
        let natural: f64 = lake.inflow_m3s.iter().chain(&lake.arriving_m3s).map(|flow| flow.abs()).sum();
        let reach = (natural + periods * near.map(full_flow).sum::<f64>()) * river.mm3_per_m3s;
        lake.end_volume_mm3.is_none()
            && lake.min_volume_mm3.iter().all(|&least| lake.volume_mm3 - reach >= least)
            && lake.max_volume_mm3.iter().all(|&most| lake.volume_mm3 + reach <= most)
    };
    let is_unlimited = |station: &SampledStation| {
        station.water_use_mm3.is_none() && station.max_change_m3s.iter().all(|&change| change >= full_flow(station))
    };
    river.reservoirs.iter().enumerate().all(lake_has_room) && river.stations.iter().all(is_unlimited)
}
