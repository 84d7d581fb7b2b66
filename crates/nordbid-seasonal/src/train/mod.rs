//! Computes the cuts, and gathers the solution.

mod grid;
mod outlook;
mod sddp;

use nordbid_core::{Eur, EurPerMm3, EurPerMwh};
use nordbid_hydro::HydroSystem;
use nordbid_hydro::seasonal::{LevelCuts, SeasonalCuts};

use crate::problem::Problem;
use crate::simulate::{CANCELLED_PATHS, Policy, Sampler, evaluate};
use crate::week::{Planner, expected_cut};
use crate::{Error, Method, Options, Progress, Season, Solution, Status};

/// The cuts of one turn and level at the expected wetness: each an intercept, and a slope for each reservoir.
type Planes = Vec<(f64, Vec<f64>)>;

/// What a method leaves behind.
struct Trained<P> {
    policy: Policy<P>,
    /// By turn of the week and level.
    planes: Vec<Vec<Planes>>,
    status: Status,
    progress: Vec<Progress>,
    sampler: Sampler,
}

/// Computes water values for a river in its opening state, and simulates them.
///
/// The river's own inflow, water values and fixed end volumes are not used. The work is spread over rayon's current
/// pool, and the result is the same on any number of threads.
///
/// # Errors
/// If the season is for another number of reservoirs, an option is out of range, the grid is asked for with several
/// reservoirs, or the river's limits contradict one another.
pub fn solve(system: &HydroSystem, season: &Season, options: &Options) -> Result<Solution, Error> {
    let problem = Problem::new(system, season)?;
    match method(&problem, options)? {
        Method::Grid => finish(&problem, options, Method::Grid, grid::train(&problem, options)?),
        _ => finish(&problem, options, Method::Sddp, sddp::train(&problem, options)?),
    }
}

/// The cuts that [`solve`] gives, without the work of its closing simulations.
///
/// # Errors
/// As `solve`.
pub fn cuts(system: &HydroSystem, season: &Season, options: &Options) -> Result<SeasonalCuts, Error> {
    let problem = Problem::new(system, season)?;
    let planes = match method(&problem, options)? {
        Method::Grid => grid::train(&problem, options)?.planes,
        _ => sddp::train(&problem, options)?.planes,
    };
    seasonal_cuts(&problem, planes)
}

fn method(problem: &Problem<'_>, options: &Options) -> Result<Method, Error> {
    options.check()?;
    match (options.method, problem.reservoirs()) {
        (Method::Auto | Method::Grid, 1) => Ok(Method::Grid),
        (Method::Grid, count) => {
            Err(Error::invalid("method", format!("the grid takes one reservoir, and the river has {count}; use sddp")))
        }
        _ => Ok(Method::Sddp),
    }
}

fn seasonal_cuts(problem: &Problem<'_>, planes: Vec<Vec<Planes>>) -> Result<SeasonalCuts, Error> {
    let levels = |(turn, levels): (usize, Vec<Planes>)| {
        let prices = problem.season.level_prices(turn).into_iter().map(EurPerMwh);
        prices.zip(levels).map(|(price, planes)| LevelCuts::new(price, planes)).collect()
    };
    let names = problem.system.reservoirs().iter().map(|reservoir| reservoir.name().to_owned()).collect();
    SeasonalCuts::new(problem.season.start, names, planes.into_iter().enumerate().map(levels).collect())
        .and_then(|cuts| problem.season.long_term.clone().into_iter().try_fold(cuts, SeasonalCuts::with_long_term))
        .map_err(|error| Error::invalid("season", error.to_string()))
}

/// The bound, and the water values at the opening volumes.
fn opening<P: Planner>(problem: &Problem<'_>, policy: &mut Policy<P>) -> Result<(Eur, Vec<EurPerMm3>), Error> {
    let cut = expected_cut(&mut policy[0][problem.season.first_level], &problem.season.weeks[0], &problem.opening);
    let cut = cut.map_err(|cause| Error::Week { week: 1, cause })?;
    let slopes = cut.slopes[..problem.reservoirs()].iter().map(|slope| EurPerMm3(slope + 0.0));
    Ok((Eur(cut.at(&problem.opening)), slopes.collect()))
}

/// How many paths estimate the value of the cuts: more where they are cheap, and few once the user has cancelled.
fn evaluation_paths(problem: &Problem<'_>, options: &Options) -> usize {
    if options.is_cancelled() { CANCELLED_PATHS } else { (100_000 / problem.plans_per_pass()).clamp(20, 1000) }
}

fn finish<P: Planner>(
    problem: &Problem<'_>,
    options: &Options,
    method: Method,
    trained: Trained<P>,
) -> Result<Solution, Error> {
    let Trained { mut policy, planes, status, mut progress, mut sampler } = trained;
    let (bound, water_values) = opening(problem, &mut policy)?;
    let (iteration, simulated) = progress.pop().map_or((1, None), |last| (last.iteration, last.simulated));
    let simulated = match simulated {
        Some(simulated) => simulated,
        None => {
            let paths = sampler.paths(problem, evaluation_paths(problem, options));
            let simulated = evaluate(problem, &mut policy, bound, paths, options)?;
            options.report(Progress { iteration, bound, simulated: Some(simulated) });
            simulated
        }
    };
    progress.push(Progress { iteration, bound, simulated: Some(simulated) });
    let cuts = seasonal_cuts(problem, planes)?;
    let paths = sampler.paths(problem, if options.is_cancelled() { 40 } else { 200 });
    let (outlook, shortfall_risk) = outlook::simulate(problem, &mut policy, &cuts, paths)?;
    Ok(Solution { cuts, method, status, bound, simulated, water_values, outlook, shortfall_risk, progress })
}
