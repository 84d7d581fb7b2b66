//! CVaR, by searches in which the leaves have other weights.
//!
//! The objective of any bids is the least of their mean profits under all the weights that the risk measure allows. So
//! the bound under any such weights is a bound on the objective. Each round moves the weights towards those that are
//! worst for its bids, which is fictitious play (Brown 1951), and starts from the multipliers of the round before.

use std::time::Instant;

use super::instance::Instance;
use super::search::{Found, Start, search};
use super::tuning::{RISK_ITERATIONS, RISK_ROUNDS, SMALL_PROBLEM, SMALL_RISK_ROUNDS};
use crate::plan::risk_weights;
use crate::{Error, Progress, Risk, SolveOptions, Status};

pub(super) fn search_with_risk(
    mut instance: Instance<'_>,
    risk: Risk,
    options: &SolveOptions,
    started: Instant,
) -> Result<Found, Error> {
    let probabilities: Vec<f64> = instance.leaves.iter().map(|leaf| leaf.probability).collect();
    let iterations = options.iteration_limit().map_or(RISK_ITERATIONS, |limit| limit.min(RISK_ITERATIONS));
    let each = options.silent().with_gap(0.25 * options.gap()).with_iteration_limit(iterations);
    let (mut weights, mut start) = (probabilities.clone(), None::<Start>);
    let mut best = Found { status: Status::WorkLimit, bound: f64::INFINITY, bids: None };
    for round in 0..if instance.decisions() <= SMALL_PROBLEM { SMALL_RISK_ROUNDS } else { RISK_ROUNDS } {
        let (found, end) = search(&instance, &each, started, start.take())?;
        (start, best.bound) = (Some(end), best.bound.min(found.bound));
        let Some(mut bids) = found.bids else {
            best.status = found.status;
            break;
        };
        let worst = risk_weights(risk, &bids.profits, &probabilities);
        bids.objective = worst.iter().zip(&bids.profits).map(|(weight, profit)| weight * profit).sum();
        tracing::info!(round, objective = bids.objective, bound = found.bound, "weighed the leaves");
        let objective = best.bids.iter().fold(bids.objective, |most, known| most.max(known.objective));
        if bids.objective >= objective {
            best.bids = Some(bids);
        }
        options.report(Progress::new(Some(objective), best.bound.is_finite().then_some(best.bound)));
        if best.bound - objective <= options.allowance(objective) {
            return Ok(Found { status: Status::Optimal, ..best });
        }
        if matches!(found.status, Status::TimeLimit | Status::Cancelled) {
            return Ok(Found { status: found.status, ..best });
        }
        let share = 2.0 / (2 + round) as f64;
        weights.iter_mut().zip(worst).for_each(|(weight, worst)| *weight += share * (worst - *weight));
        instance.weigh(&weights);
    }
    let status = if best.status == Status::Optimal { Status::WorkLimit } else { best.status };
    Ok(Found { status, ..best })
}
