//! The linear program of one period. Nothing ties periods together.

use super::penalty::Pieces;
use super::{RetailError, RetailProblem, RetailScenario};
use crate::{Error, Program, SolveOptions, Status};
use good_lp::{Expression, Variable, constraint, variable};
use nordbid_core::{Eur, EurPerMwh, Mw, Period};
use nordbid_market::interpolation_weights;

/// The volume at each price point, and the objective before rounding.
pub(super) fn best_curve(
    problem: &RetailProblem,
    period: Period,
    scenarios: &[RetailScenario],
    options: &SolveOptions,
) -> Result<(Vec<Mw>, Eur), RetailError> {
    let exposures = exposures(&problem.points, scenarios);
    if problem.max_volume.is_none() {
        check_bounded(problem, period, &exposures)?;
    }
    let mut program = Program::new();
    let most = problem.max_volume.map_or(f64::INFINITY, |volume| volume.0);
    let volumes: Vec<Variable> = problem.points.iter().map(|_| program.add(variable().min(0).max(most))).collect();
    for pair in volumes.windows(2) {
        program.constrain(constraint!(pair[0] >= pair[1])); // Fleten (17), part e
    }

    // Weights near 1 keep the costs of unlikely scenarios above the solver's tolerance.
    let scale = scenarios.len() as f64;
    for scenario in scenarios {
        let (weight, premium, load) = (scale * scenario.probability, scenario.premium().0, scenario.load.0);
        let bought: Expression = terms(&problem.points, scenario).map(|(point, share)| share * volumes[point]).sum();
        let surplus = bought - load;
        program.add_objective(surplus.clone() * (weight * premium)); // Fleten (16)
        if let Some(penalty) = &problem.deviation {
            let over = add_pieces(&mut program, &penalty.surplus, weight * penalty.weight);
            let under = add_pieces(&mut program, &penalty.deficit, weight * penalty.weight);
            program.constrain(constraint!(over - under == surplus.clone())); // Fleten (17), parts b and c
        }
        if let Some(penalty) = &problem.shortfall {
            let margin = surplus * premium + load * (penalty.end_user_price - scenario.day_ahead).0;
            let missing = add_pieces(&mut program, &penalty.pieces, weight * penalty.weight);
            program.constrain(constraint!(missing + margin >= penalty.target.0)); // Fleten (14), part a
        }
    }

    let solution = program.solve(options)?;
    let objective = solution.objective().filter(|_| solution.status() == Status::Optimal);
    let objective = objective.ok_or(Error::NoSolution(solution.status()))?;
    let chosen: Vec<f64> = volumes.iter().map(|&volume| solution.value(volume).clamp(0.0, most)).collect();
    Ok((fill_unreached(&problem.points, &exposures, &chosen), Eur(objective / scale * period.hours().0)))
}

/// The points that make up a scenario's purchase, with their shares: (17a).
fn terms(points: &[EurPerMwh], scenario: &RetailScenario) -> impl Iterator<Item = (usize, f64)> + use<> {
    interpolation_weights(points, scenario.day_ahead).into_iter().flat_map(|weights| weights.terms())
}

/// Adds a variable for each piece, at its cost times `weight`, and returns their sum.
fn add_pieces(program: &mut Program, pieces: &Pieces, weight: f64) -> Expression {
    let mut sum = Expression::default();
    for piece in pieces.iter() {
        let amount = program.add(variable().min(0).max(piece.width));
        program.add_objective(-weight * piece.cost * amount);
        sum += amount;
    }
    sum
}

/// What one more MW at a price point adds in expectation.
#[derive(Clone, Copy, Default)]
struct Exposure {
    bought: f64,
    gain: f64,
    /// The loss in the scenarios that lose.
    loss: f64,
}

fn exposures(points: &[EurPerMwh], scenarios: &[RetailScenario]) -> Vec<Exposure> {
    let mut exposures = vec![Exposure::default(); points.len()];
    for scenario in scenarios {
        for (point, share) in terms(points, scenario) {
            let (bought, premium) = (scenario.probability * share, scenario.premium().0);
            exposures[point].bought += bought;
            exposures[point].gain += bought * premium;
            exposures[point].loss += bought * (-premium).max(0.0);
        }
    }
    exposures
}

/// A falling curve can grow for ever only by lifting its first points together. Far out, every penalty is on its last
/// piece, so the program is unbounded exactly when one such lift gains more than those pieces cost.
fn check_bounded(problem: &RetailProblem, period: Period, exposures: &[Exposure]) -> Result<(), RetailError> {
    let per_mwh = problem.deviation.as_ref().map_or(0.0, |penalty| penalty.weight * penalty.surplus.last_cost());
    let per_eur = problem.shortfall.as_ref().map_or(0.0, |penalty| penalty.weight * penalty.pieces.last_cost());
    let (mut bought, mut gain, mut penalty) = (0.0, 0.0, 0.0);
    let (mut best, mut outcome) = (1e-12, Ok(()));
    for (&up_to, exposure) in problem.points.iter().zip(exposures) {
        bought += exposure.bought;
        gain += exposure.gain;
        penalty += per_mwh * exposure.bought + per_eur * exposure.loss;
        if gain - penalty > best {
            best = gain - penalty;
            let (gain, penalty) = (EurPerMwh(gain / bought), EurPerMwh(penalty / bought));
            outcome = Err(RetailError::Unbounded { start: period.start(), up_to, gain, penalty });
        }
    }
    outcome
}

/// The solver leaves any volume, often zero, at a point that no scenario reaches. Such points follow their neighbours.
fn fill_unreached(points: &[EurPerMwh], exposures: &[Exposure], volumes: &[f64]) -> Vec<Mw> {
    let reached = (0..points.len()).filter(|&point| exposures[point].bought > 0.0);
    let (prices, volumes): (Vec<_>, Vec<_>) = reached.map(|point| (points[point], volumes[point])).unzip();
    let at =
        |&price| interpolation_weights(&prices, price).map_or(0.0, |weights| weights.apply(|point| volumes[point]));
    points.iter().map(at).map(Mw).collect()
}
