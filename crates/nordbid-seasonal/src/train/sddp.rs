//! Stochastic dual dynamic programming with cuts for each price level (Gjelsvik, Mo and Haugstad 2010).
//!
//! A forward pass samples trial states, and a backward pass makes a cut at each for every level. Paths from the
//! opening state close the gap, but say little about volumes that they never reach. So other paths jump to
//! random volumes now and then, and two passes run over a table of fillings.

use rand::RngExt;
use rayon::prelude::*;

use super::{Planes, Trained, evaluation_paths, opening};
use crate::cuts::{Cut, State, dominant};
use crate::problem::Problem;
use crate::simulate::{Path, Policy, Sampler, evaluate, for_each_level, step};
use crate::solution::gap;
use crate::week::{LinearPlanner, expected_cut};
use crate::{Error, Options, Outlook, Progress, Status};

/// The fillings of the first pass, in per cent.
const FIRST_FILLINGS: [u8; 3] = [5, 50, 95];
/// The chance in each week that an exploring path jumps. Between jumps it shows where such volumes lead.
const JUMP_PROBABILITY: f64 = 0.15;
/// The same in the first weeks, whose cuts bids use.
const EARLY_JUMP_PROBABILITY: f64 = 0.5;
/// A small season gets more exploring paths, up to this many plans in each iteration.
const EXPLORING_PLANS: usize = 300;
/// The plans to make before the gap is first measured, since a small gap comes long before accurate slopes.
const LEAST_PLANS: usize = 200_000;
/// The first turns of the week, which bids use, also get cuts with each reservoir moved by these shares of its room.
const NEAR_TURNS: usize = 3;
const NEAR: [f64; 4] = [-1.0, -0.1, 0.1, 1.0];

struct Sddp<'a> {
    problem: &'a Problem<'a>,
    policy: Policy<LinearPlanner<'a>>,
    /// The cuts at the start, by level. The later ones belong to the planners.
    opening_cuts: Vec<Vec<Cut>>,
    /// By turn of the week, every state where cuts were made.
    visited: Vec<Vec<State>>,
    wetness: Vec<f64>,
    sampler: Sampler,
}

pub(super) fn train<'a>(problem: &'a Problem<'a>, options: &Options) -> Result<Trained<LinearPlanner<'a>>, Error> {
    let mut sddp = Sddp::new(problem, options.seed);
    let first_check = (LEAST_PLANS / (2 * problem.plans_per_pass())).clamp(20, 100).min(options.iteration_limit);
    let (mut next_check, mut progress) = (first_check, Vec::new());
    sddp.backward(sddp.table(&FIRST_FILLINGS), || false)?;
    let mut iteration = 0;
    let status = loop {
        if iteration > 0 {
            let mut trials = sddp.forward()?;
            if iteration == first_check {
                trials.iter_mut().zip(sddp.table(&Outlook::FILLINGS)).for_each(|(trials, table)| trials.extend(table));
            }
            sddp.backward(trials, || options.is_cancelled())?;
        }
        let (bound, _) = opening(problem, &mut sddp.policy)?;
        let mut simulated = None;
        if iteration == next_check && !options.is_cancelled() {
            let paths = sddp.sampler.paths(problem, evaluation_paths(problem, options));
            simulated = Some(evaluate(problem, &mut sddp.policy, bound, paths, options)?);
            next_check = (iteration + iteration / 2).min(options.iteration_limit);
        }
        progress.push(Progress { iteration, bound, simulated });
        options.report(Progress { iteration, bound, simulated });
        if simulated.is_some_and(|simulated| gap(bound, simulated.low) <= options.gap) {
            break Status::Converged;
        } else if options.is_cancelled() {
            break Status::Cancelled;
        } else if iteration >= options.iteration_limit {
            break Status::IterationLimit;
        }
        iteration += 1;
    };
    Ok(Trained { planes: sddp.planes(), policy: sddp.policy, status, progress, sampler: sddp.sampler })
}

impl<'a> Sddp<'a> {
    fn new(problem: &'a Problem<'a>, seed: u64) -> Self {
        let (weeks, last) = (&problem.season.weeks, problem.season.weeks.len() - 1);
        let planners = |week: usize| {
            let end_value = (week == last).then_some(&problem.end_value);
            weeks[week]
                .prices
                .iter()
                .map(|prices| LinearPlanner::new(&problem.programs[week], prices, end_value))
                .collect()
        };
        Self {
            problem,
            policy: (0..weeks.len()).into_par_iter().map(planners).collect(),
            opening_cuts: vec![Vec::new(); weeks[0].prices.len()],
            visited: vec![Vec::new(); weeks.len() + 1],
            wetness: problem.season.expected_wetness(),
            sampler: Sampler::new(seed),
        }
    }

    /// For each turn, the states with all reservoirs at one of the fillings, and early on those near the opening state.
    fn table(&self, fillings: &[u8]) -> Vec<Vec<State>> {
        let states = |(turn, &wetness): (usize, &f64)| {
            let filled = |&filling: &u8| self.problem.filled(turn, || f64::from(filling) / 100.0, wetness);
            let near = (turn < NEAR_TURNS).then(|| self.near_opening(turn)).into_iter().flatten();
            fillings.iter().map(filled).chain(near).collect()
        };
        self.wetness.iter().enumerate().map(states).collect()
    }

    fn near_opening(&self, turn: usize) -> Vec<State> {
        let mut centre = self.problem.opening.clone();
        centre[self.problem.reservoirs()] = self.wetness[turn];
        let mut states = vec![centre.clone()];
        for (reservoir, [least, full]) in self.problem.ranges_mm3(turn).iter().enumerate() {
            for share in NEAR {
                let mut state = centre.clone();
                let room = if share < 0.0 { centre[reservoir] - least } else { full - centre[reservoir] };
                state[reservoir] += share * room.max(0.0);
                states.push(state);
            }
        }
        states
    }

    /// For each turn, the states of one path from the opening state and of those that explore.
    fn forward(&mut self) -> Result<Vec<Vec<State>>, Error> {
        let explorers = (EXPLORING_PLANS / self.problem.plans_per_pass()).clamp(1, 5);
        let mut paths = self.sampler.paths(self.problem, 1 + explorers);
        let mut trials = Vec::new();
        for turn in 0..self.wetness.len() {
            let probability = if turn < NEAR_TURNS { EARLY_JUMP_PROBABILITY } else { JUMP_PROBABILITY };
            for path in &mut paths[1..] {
                if turn == 0 || path.random.random_bool(probability) {
                    self.jump(path, turn);
                }
            }
            trials.push(paths.iter().map(|path| path.state.clone()).collect());
            if turn < self.policy.len() {
                step(self.problem, &mut self.policy, turn, &mut paths)?;
            }
        }
        Ok(trials)
    }

    /// Moves a path to a random level, and to fillings anywhere between a common one and independent ones.
    fn jump(&self, path: &mut Path, turn: usize) {
        let Path { state, level, random } = path;
        let (common, scatter) = (random.random::<f64>(), random.random_range(0.0..2.0_f64).min(1.0));
        *level = random.random_range(0..self.policy[turn.saturating_sub(1)].len());
        // The range is stretched a little, so that empty and full reservoirs are met too.
        let share = || (1.1 * (common + scatter * (random.random::<f64>() - common)) - 0.05).clamp(0.0, 1.0);
        *state = self.problem.filled(turn, share, state[self.problem.reservoirs()]);
    }

    /// Makes cuts at the trial states, from the last week to the first. The cuts so far are valid if it stops early.
    fn backward(&mut self, trials: Vec<Vec<State>>, is_cancelled: impl Fn() -> bool) -> Result<(), Error> {
        for (turn, states) in trials.into_iter().enumerate().rev().take_while(|_| !is_cancelled()) {
            if let Some(week) = self.problem.season.weeks.get(turn) {
                let by_level = for_each_level(&mut self.policy, turn, |_, planner| {
                    states.iter().map(|state| expected_cut(planner, week, state)).collect::<Result<Vec<_>, _>>()
                })?;
                for (from, odds) in week.transition.iter().enumerate() {
                    for (index, state) in states.iter().enumerate() {
                        let mut cut = Cut::zero(state.len());
                        odds.iter().zip(&by_level).for_each(|(&odds, cuts)| cut.add(odds, &cuts[index]));
                        match turn.checked_sub(1) {
                            Some(before) => self.policy[before][from].add_cut(cut, state),
                            None => self.opening_cuts[from].push(cut),
                        }
                    }
                }
            } else {
                for planner in &mut self.policy[turn - 1] {
                    states.iter().for_each(|state| planner.add_cut(self.problem.end_value.cut_at(state), state));
                }
            }
            self.visited[turn].extend(states);
        }
        Ok(())
    }

    /// By turn and level, the cuts that bind at a visited volume and the expected wetness.
    fn planes(&self) -> Vec<Vec<Planes>> {
        let count = self.problem.reservoirs();
        let mut turns: Vec<Vec<&[Cut]>> = vec![self.opening_cuts.iter().map(Vec::as_slice).collect()];
        turns.extend(self.policy.iter().map(|planners| planners.iter().map(LinearPlanner::cuts).collect()));
        let select = |((levels, visited), &wetness): ((&Vec<&[Cut]>, &Vec<State>), &f64)| {
            let states = || visited.iter().map(|state| [&state[..count], &[wetness]].concat());
            let plane = |cut: &Cut| (cut.intercept + cut.slopes[count] * wetness, cut.slopes[..count].to_vec());
            levels.iter().map(|cuts| dominant(cuts, states()).map(plane).collect()).collect()
        };
        turns.par_iter().zip(&self.visited).zip(&self.wetness).map(select).collect()
    }
}
