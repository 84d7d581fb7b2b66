//! Made-up rivers and trees with round numbers.

use nordbid_core::{Branch, Eur, EurPerMm3, EurPerMwh, Horizon, Mm3, Mw, Resolution, Scenario, ScenarioTree};
use nordbid_hydro::{Droop, HydroSystem, HydroSystemBuilder, PqCurve, Reservoir, Station, Unit, WaterValue};
use nordbid_market::Rules;
use nordbid_optim::{
    Backend, DayAhead, Method, Outcome, Problem, ProblemBuilder, Solution, SolveOptions, price_points,
};
use proptest::test_runner::{Config, RngSeed};

pub(crate) const RULES: Rules = Rules::nordpool_2017();
/// The Mm³ in one hour of 1 m³/s.
pub(crate) const HOUR_OF_FLOW: f64 = 0.0036;

pub(crate) fn flow_hours(count: f64) -> Mm3 {
    Mm3(count * HOUR_OF_FLOW)
}

pub(crate) fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(2012),
        failure_persistence: None,
        max_shrink_iters: 50,
        ..Config::default()
    }
}

/// Options that solve the extensive form to its optimum, for each back end.
pub(crate) fn exact() -> impl Iterator<Item = SolveOptions> {
    let options = SolveOptions::new().with_method(Method::Extensive).with_gap(0.0);
    Backend::AVAILABLE.iter().map(move |&backend| options.clone().with_backend(backend))
}

/// Those options, and the decomposed method.
pub(crate) fn both_methods() -> impl Iterator<Item = SolveOptions> {
    exact().chain([SolveOptions::new().with_method(Method::Decomposed).with_gap(1e-7)])
}

/// A large lake whose water is worth `value` EUR for an hour of 1 m³/s.
pub(crate) fn lake(name: &str, value: f64) -> Reservoir {
    let value = WaterValue::PerVolume(EurPerMm3(value / HOUR_OF_FLOW).into());
    Reservoir::new(name, Mm3(100.0), Mm3(50.0)).with_water_value(value)
}

/// 20 to 50 MW. With water at 20, the first 40 MW cost 20 EUR/MWh and the last 10 MW cost 40.
pub(crate) fn unit() -> Unit {
    Unit::new("G1", PqCurve::from_m3s_mw([[20.0, 20.0], [40.0, 40.0], [60.0, 50.0]]).unwrap())
}

/// That unit, with a band of 1 to 5 MW.
pub(crate) fn reserve_unit() -> Unit {
    unit().with_nominal_power(Mw(50.0)).with_droop(Droop::from_percent(2.0, 10.0))
}

pub(crate) fn falls(unit: Unit) -> Station {
    Station::new("Falls", "Lake").with_unit(unit)
}

pub(crate) fn river(lake: Reservoir, station: Station) -> HydroSystemBuilder {
    HydroSystem::builder().reservoir(lake).station(station)
}

pub(crate) fn plain(start_cost: f64) -> HydroSystemBuilder {
    river(lake("Lake", 20.0), falls(unit().with_start_cost(Eur(start_cost))))
}

pub(crate) fn hours(count: usize) -> Horizon {
    Horizon::new("2017-11-13T23:00:00Z".parse().unwrap(), Resolution::Hour, count).unwrap()
}

pub(crate) fn tree(scenarios: Vec<Scenario>) -> ScenarioTree {
    ScenarioTree::new(hours(scenarios[0].day_ahead_eur_mwh().len()), scenarios).unwrap()
}

/// Equally likely price paths.
pub(crate) fn paths(paths: &[&[f64]]) -> ScenarioTree {
    tree(paths.iter().map(|path| Scenario::new(1.0 / paths.len() as f64, path.to_vec())).collect())
}

/// One hour at a known day-ahead price, with equally likely (price, demand) outcomes of the balancing market.
pub(crate) fn balancing_hour(price: f64, outcomes: &[(f64, f64)]) -> ScenarioTree {
    let branch = |&(price, demand): &(f64, f64)| Branch::new(1.0 / outcomes.len() as f64, vec![price], vec![demand]);
    tree(vec![Scenario::branching(vec![price], outcomes.iter().map(branch).collect())])
}

pub(crate) fn points(inner: &[f64]) -> DayAhead {
    DayAhead::new(price_points::given(inner.iter().copied().map(EurPerMwh), RULES))
}

/// A problem whose curves are free to sell any volume at each price of the tree.
pub(crate) fn problem(system: HydroSystemBuilder, tree: ScenarioTree) -> ProblemBuilder {
    let prices: Vec<f64> = tree.day_ahead_eur_mwh().into_iter().collect();
    Problem::builder(system.build().unwrap(), tree, RULES).day_ahead(points(&prices))
}

/// The solutions of [`by_both_methods`].
#[track_caller]
pub(crate) fn optima(problem: ProblemBuilder, profit: f64) -> Vec<Solution> {
    by_both_methods(problem, profit).into_iter().map(|outcome| outcome.into_solution().unwrap()).collect()
}

/// The optimum by each method, which must earn `profit`. Settings that the decomposed method lacks are solved without it.
#[track_caller]
pub(crate) fn by_both_methods(problem: ProblemBuilder, profit: f64) -> Vec<Outcome> {
    let problem = problem.build().unwrap();
    let is_covered = problem.sub_periods().is_empty() && !problem.wraps_starts();
    let methods = both_methods().filter(|options| is_covered || options.method() == Method::Extensive);
    let outcomes: Vec<_> = methods.map(|options| problem.solve(&options).unwrap()).collect();
    for outcome in &outcomes {
        let found = outcome.require_solution().unwrap().profit().0;
        assert!((found - profit).abs() < 1e-3, "the {} method earns {found}, not {profit}", outcome.method());
    }
    outcomes
}

/// The first unit's output in the first leaf.
pub(crate) fn output(solution: &Solution) -> Vec<f64> {
    solution.plan().leaves()[0].power_mw().column(0).to_vec()
}

#[track_caller]
pub(crate) fn assert_near(found: &[f64], expected: &[f64]) {
    let near = found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3);
    assert!(near, "found {found:?}, expected {expected:?}");
}
