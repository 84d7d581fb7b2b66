//! Following the cuts along sampled paths of prices and inflow.

use nordbid_core::Eur;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::cuts::State;
use crate::problem::Problem;
use crate::week::{Plan, Planner, supply};
use crate::{Error, Estimate, Options};

/// The paths that estimate the value of the cuts once the user has cancelled.
pub(crate) const CANCELLED_PATHS: usize = 6;

/// A planner for each week and level.
pub(crate) type Policy<P> = Vec<Vec<P>>;

/// Where one sampled path has got to.
#[derive(Clone, Debug)]
pub(crate) struct Path {
    pub(crate) state: State,
    pub(crate) level: usize,
    pub(crate) random: ChaCha8Rng,
}

/// Hands out paths from the opening state, each with random numbers of its own.
#[derive(Debug)]
pub(crate) struct Sampler {
    seed: u64,
    used: u64,
}

impl Sampler {
    pub(crate) fn new(seed: u64) -> Self {
        Self { seed, used: 0 }
    }

    pub(crate) fn paths(&mut self, problem: &Problem<'_>, count: usize) -> Vec<Path> {
        let path = |_| {
            let mut random = ChaCha8Rng::seed_from_u64(self.seed);
            random.set_stream(self.used);
            self.used += 1;
            Path { state: problem.opening.clone(), level: problem.season.first_level, random }
        };
        (0..count).map(path).collect()
    }
}

impl Path {
    /// Moves to the week's level, and returns the index of its inflow outcome.
    fn draw(&mut self, problem: &Problem<'_>, week: usize) -> usize {
        let week = &problem.season.weeks[week];
        self.level = self.pick(week.transition[self.level].iter().copied());
        self.pick(week.inflow.iter().map(|outcome| outcome.probability))
    }

    fn pick(&mut self, probabilities: impl Iterator<Item = f64>) -> usize {
        let (mut left, mut picked) = (self.random.random::<f64>(), 0);
        for (index, probability) in probabilities.enumerate().filter(|&(_, probability)| probability > 0.0) {
            if left >= 0.0 {
                picked = index;
            }
            left -= probability;
        }
        picked
    }
}

/// Does one job for each level of a week, in parallel. A planner only ever sees its own jobs, in their order, so the
/// results do not depend on the number of threads.
pub(crate) fn for_each_level<P: Planner, T: Send>(
    policy: &mut Policy<P>,
    week: usize,
    job: impl Fn(usize, &mut P) -> Result<T, nordbid_clp::Error> + Sync,
) -> Result<Vec<T>, Error> {
    let results: Vec<_> = policy[week].par_iter_mut().enumerate().map(|(level, planner)| job(level, planner)).collect();
    results.into_iter().collect::<Result<_, _>>().map_err(|cause| Error::Week { week: week + 1, cause })
}

/// Takes each path through a week, and returns its plan.
pub(crate) fn step<P: Planner>(
    problem: &Problem<'_>,
    policy: &mut Policy<P>,
    week: usize,
    paths: &mut [Path],
) -> Result<Vec<Plan>, Error> {
    let model = &problem.season.weeks[week];
    let draw = |path: &mut Path| supply(model, &model.inflow[path.draw(problem, week)], &path.state);
    let supplies: Vec<State> = paths.iter_mut().map(draw).collect();
    let by_level = for_each_level(policy, week, |level, planner| {
        let own = (0..paths.len()).filter(|&path| paths[path].level == level);
        own.map(|path| Ok((path, planner.plan(&supplies[path])?))).collect::<Result<Vec<_>, _>>()
    })?;
    let mut plans: Vec<(usize, Plan)> = by_level.into_iter().flatten().collect();
    plans.sort_by_key(|plan| plan.0);
    plans.iter().for_each(|(path, plan)| paths[*path].state.clone_from(&plan.closing));
    Ok(plans.into_iter().map(|plan| plan.1).collect())
}

/// The expected value of following the cuts.
///
/// It is the bound less the expected sum of Bellman residuals: by how much each week's cuts overstate the next week's
/// expected value at the state that the path reaches. This has the same mean as the sum of a path's income, but
/// hardly any of its variance, since the luck of prices and inflow cancels.
pub(crate) fn evaluate<P: Planner>(
    problem: &Problem<'_>,
    policy: &mut Policy<P>,
    bound: Eur,
    mut paths: Vec<Path>,
    options: &Options,
) -> Result<Estimate, Error> {
    let (mut promised, mut residuals) = (vec![bound.0; paths.len()], vec![0.0; paths.len()]);
    for (week, model) in problem.season.weeks.iter().enumerate() {
        if options.is_cancelled() {
            paths.truncate(CANCELLED_PATHS);
            residuals.truncate(CANCELLED_PATHS);
        }
        let plans = for_each_level(policy, week, |level, planner| {
            let plans = |path: &Path| {
                let outcomes = model.inflow.iter().filter(|_| model.transition[path.level][level] > 0.0);
                outcomes.map(|outcome| planner.plan(&supply(model, outcome, &path.state))).collect()
            };
            paths.iter().map(plans).collect::<Result<Vec<Vec<Plan>>, _>>()
        })?;
        for (index, path) in paths.iter_mut().enumerate() {
            let at_level = |plans: &[Plan]| -> f64 {
                plans.iter().zip(&model.inflow).map(|(plan, outcome)| outcome.probability * plan.value_eur).sum()
            };
            let levels = model.transition[path.level].iter().zip(&plans);
            residuals[index] +=
                promised[index] - levels.map(|(odds, plans)| odds * at_level(&plans[index])).sum::<f64>();
            let outcome = path.draw(problem, week);
            let plan = &plans[path.level][index][outcome];
            promised[index] = plan.future_eur;
            path.state.clone_from(&plan.closing);
        }
    }
    Ok(estimate(&residuals.iter().map(|residual| bound.0 - residual).collect::<Vec<_>>()))
}

/// The mean of at least two samples, with Student's 95 % interval.
pub(crate) fn estimate(samples: &[f64]) -> Estimate {
    let (count, freedom) = (samples.len() as f64, samples.len() as f64 - 1.0);
    let mean = samples.iter().sum::<f64>() / count;
    let variance = samples.iter().map(|sample| (sample - mean).powi(2)).sum::<f64>() / freedom;
    // The Cornish-Fisher series of the t quantile.
    let quantile = 1.96 + 2.372 / freedom + 2.823 / (freedom * freedom);
    let half = quantile * (variance / count).sqrt();
    Estimate { mean: Eur(mean), low: Eur(mean - half), high: Eur(mean + half) }
}
