//! The balancing model of Kongelf et al. (2019), sections 5.3 and 5.5.

use ndarray::Array2;
use nordbid_core::{History, Horizon};
use rand::RngExt;
use rand::seq::SliceRandom;

use super::error_tree::Levels;
use super::observed::Observed;
use super::{BalancingModel, BalancingPath, BranchRequest, delivery_day};
use crate::error::Error;
use crate::estimate::{Ar1, Arma21, MarkovChain, Regulation};
use crate::panel::{clock_slots, slots_per_day};
use crate::random::{Stream, derive, generator, normal};
use crate::stats::{normal_cdf, normal_quantile, quantile, sorted};

/// Pairs of opposite simulations that approximate each predictive distribution.
const SIMULATED_PAIRS: usize = 100;

/// Markov regulation states, AR(1) volumes and ARMA(2,1) premiums, simulated from the last period known at the gate.
///
/// Each direction has its own volume and premium, resampled where the system was not regulated that way. The premium
/// depends on the volume and on the scenario's day-ahead price. The series are modelled as normal scores, so every
/// value lies within what the window has seen. It needs 14 days of history, and is used like the other models: see the
/// [crate documentation](crate).
#[derive(Clone, Debug, PartialEq)]
pub struct MarkovArma {
    window_days: usize,
}

impl Default for MarkovArma {
    fn default() -> Self {
        Self { window_days: 80 }
    }
}

impl MarkovArma {
    /// The model with the paper's window of 80 days.
    pub fn new() -> Self {
        Self::default()
    }

    /// Fits to this many days, at least 14.
    #[must_use]
    pub fn with_window_days(mut self, days: usize) -> Self {
        self.window_days = days;
        self
    }
}

impl BalancingModel for MarkovArma {
    fn branches(&self, history: &History, request: &BranchRequest<'_>) -> Result<Vec<Vec<BalancingPath>>, Error> {
        let &BranchRequest { prices, branches: count, seed } = request;
        let horizon = prices.horizon();
        let observed = Observed::read(history, delivery_day(prices, count)?, horizon.resolution(), self.window_days)?;
        let lead = Horizon::between(observed.horizon.end(), horizon.start(), horizon.resolution())?.len();
        let price_scale = Scores::new(observed.day_ahead.iter().copied());
        let price_scores: Vec<f64> =
            observed.day_ahead.iter().map(|&price| price_scale.score(price).unwrap_or(0.0)).collect();
        let fit = |sign: f64| {
            Direction::fit(&observed, &price_scores, sign, lead..lead + horizon.len(), derive(seed, sign as i64))
        };
        let directions = [fit(-1.0)?, fit(1.0)?];
        let past: Vec<_> = directions
            .iter()
            .flat_map(|direction| direction.resampled.each_ref().map(|series| observed.by_day(series)))
            .collect();
        let levels = Levels::new(&past, prices, count, seed)?;
        let states = simulate_states(&observed, horizon, prices.scenarios().len(), count, seed)?;

        let branches = |(scenario, prices): (usize, &nordbid_core::Scenario)| {
            let scores: Vec<f64> =
                prices.day_ahead_eur_mwh().iter().map(|&price| price_scale.score(price).unwrap_or(0.0)).collect();
            let branch = |branch: usize| {
                let outcome = |(period, state): (usize, &Regulation)| {
                    let side = usize::from(*state == Regulation::Up);
                    let levels = [0, 1].map(|variable| levels.level(scenario, branch, period, 2 * side + variable));
                    if *state == Regulation::None {
                        (0.0, 0.0)
                    } else {
                        directions[side].outcome(period, levels, scores[period])
                    }
                };
                let (demand, premium) = states[scenario * count + branch].iter().enumerate().map(outcome).unzip();
                BalancingPath::new(demand, premium)
            };
            (0..count).map(branch).collect()
        };
        prices.scenarios().iter().enumerate().map(branches).collect()
    }

    fn signature(&self) -> String {
        let Self { window_days } = self;
        format!("markov window_days={window_days}")
    }
}

/// The states of every leaf over the delivery day. In each period the draws of a scenario's branches are spread over
/// the unit interval, which lessens the noise and leaves each branch a true Markov chain.
fn simulate_states(
    observed: &Observed,
    day: Horizon,
    scenarios: usize,
    count: usize,
    seed: u64,
) -> Result<Vec<Vec<Regulation>>, Error> {
    let slots = clock_slots(observed.horizon.union(day));
    let seen: Vec<_> = slots
        .iter()
        .zip(&observed.demand)
        .map(|(&slot, &demand)| (slot, (!demand.is_nan()).then(|| Regulation::of(demand))))
        .collect();
    let chain = MarkovChain::fit(slots_per_day(day.resolution()), &seen)?;
    let last = seen.iter().enumerate().rev().find_map(|(period, seen)| Some((period, seen.1?)));
    let (last, state) = last.unwrap_or((0, Regulation::None));

    let mut generator = generator(seed, Stream::States);
    let mut states = vec![state; scenarios * count];
    let mut paths = vec![Vec::with_capacity(day.len()); states.len()];
    let mut strata: Vec<usize> = (0..count).collect();
    for period in last + 1..slots.len() {
        for branches in states.chunks_mut(count) {
            strata.shuffle(&mut generator);
            for (state, &stratum) in branches.iter_mut().zip(&strata) {
                *state =
                    chain.step(slots[period - 1], *state, (stratum as f64 + generator.random::<f64>()) / count as f64);
            }
        }
        if period >= slots.len() - day.len() {
            paths.iter_mut().zip(&states).for_each(|(path, &state)| path.push(state));
        }
    }
    Ok(paths)
}

/// Maps a sample to standard normal scores by rank, and back.
struct Scores(Vec<f64>);

impl Scores {
    fn new(values: impl Iterator<Item = f64>) -> Self {
        Self(sorted(values.filter(|value| !value.is_nan())))
    }

    fn score(&self, value: f64) -> Option<f64> {
        let twice_rank =
            self.0.partition_point(|&other| other < value) + self.0.partition_point(|&other| other <= value);
        let size = 2.0 * self.0.len() as f64;
        (!value.is_nan() && size > 0.0).then(|| normal_quantile((twice_rank as f64).clamp(1.0, size - 1.0) / size))
    }

    fn value(&self, score: f64) -> f64 {
        quantile(&self.0, normal_cdf(score))
    }
}

/// The size of the volume and of the premium in one direction. Arrays hold the volume first.
struct Direction {
    sign: f64,
    scales: [Scores; 2],
    /// The scores over the window, with the holes filled.
    resampled: [Vec<f64>; 2],
    /// For each period of the day, the simulated scores in rising order, at a day-ahead score of zero.
    simulated: Vec<[Vec<f64>; 2]>,
    price_effect: f64,
}

impl Direction {
    /// `steps` are the periods of the delivery day, counted from the end of the window.
    fn fit(
        observed: &Observed,
        price_scores: &[f64],
        sign: f64,
        steps: std::ops::Range<usize>,
        seed: u64,
    ) -> Result<Self, Error> {
        let sizes = [&observed.demand, &observed.premium].map(|values| {
            let size = |(value, demand): (&f64, &f64)| if sign * demand > 0.0 { sign * value } else { f64::NAN };
            values.iter().zip(&observed.demand).map(size).collect::<Vec<f64>>()
        });
        let scales = sizes.each_ref().map(|sizes| Scores::new(sizes.iter().copied()));
        let resample = |variable: usize| -> Result<(Ar1, Vec<f64>), Error> {
            let mut scores: Vec<Option<f64>> =
                sizes[variable].iter().map(|&size| scales[variable].score(size)).collect();
            if scales[variable].0.is_empty() {
                scores[0] = Some(0.0);
            }
            let process = Ar1::fit(&scores)?;
            Ok((process, process.resample(&scores, derive(seed, variable as i64))))
        };
        let (volume, volumes) = resample(0)?;

        // Resampling the premium itself would wash out its ties to volume and price, so only the rest is resampled.
        let regressors =
            Array2::from_shape_fn((volumes.len(), 2), |(period, input)| [volumes[period], price_scores[period]][input]);
        let scores: Vec<Option<f64>> = sizes[1].iter().map(|&size| scales[1].score(size)).collect();
        let (rows, targets): (Vec<[f64; 3]>, Vec<f64>) = scores
            .iter()
            .enumerate()
            .filter_map(|(period, score)| Some(([1.0, volumes[period], price_scores[period]], (*score)?)))
            .unzip();
        let premiums = if targets.len() < 10 {
            resample(1)?.1
        } else {
            let effects = crate::stats::least_squares(rows.as_flattened(), 3, &targets);
            let explained = |period: usize| effects[1] * volumes[period] + effects[2] * price_scores[period];
            let rest: Vec<Option<f64>> =
                scores.iter().enumerate().map(|(period, score)| Some((*score)? - explained(period))).collect();
            let rest = Ar1::fit(&rest)?.resample(&rest, derive(seed, 1));
            rest.into_iter().enumerate().map(|(period, rest)| rest + explained(period)).collect()
        };
        let premium = Arma21::fit(&premiums, regressors.view())?;

        let mut generator = generator(seed, Stream::Simulation);
        let mut simulated = vec![[Vec::new(), Vec::new()]; steps.len()];
        for _ in 0..SIMULATED_PAIRS {
            let shocks: Vec<[f64; 2]> =
                (0..steps.end).map(|_| [normal(&mut generator), normal(&mut generator)]).collect();
            for mirror in [1.0, -1.0] {
                let errors = premium.continue_errors(shocks.iter().map(|shock| mirror * shock[1]));
                let mut score = volumes[volumes.len() - 1];
                for (step, (shock, error)) in shocks.iter().zip(errors).enumerate() {
                    score = volume.step(score, mirror * shock[0]);
                    if let Some(period) = step.checked_sub(steps.start) {
                        simulated[period][0].push(score);
                        simulated[period][1].push(premium.intercept() + premium.effects()[0] * score + error);
                    }
                }
            }
        }
        simulated.iter_mut().flatten().for_each(|scores| scores.sort_unstable_by(f64::total_cmp));
        Ok(Self { sign, scales, resampled: [volumes, premiums], simulated, price_effect: premium.effects()[1] })
    }

    /// The signed demand and premium at these levels of their predictive distributions.
    fn outcome(&self, period: usize, levels: [f64; 2], price_score: f64) -> (f64, f64) {
        let score = |variable: usize| quantile(&self.simulated[period][variable], levels[variable]);
        (
            self.sign * self.scales[0].value(score(0)),
            self.sign * self.scales[1].value(score(1) + self.price_effect * price_score),
        )
    }
}
