//! Balancing trades that are chosen in each leaf.

use good_lp::{Expression, IntoAffineExpression, Variable, constraint, variable};
use nordbid_core::Leaf;

use super::path::label;
use crate::{Problem, Program};

/// One leaf's balancing trades, chosen with its prices known: Kongelf (4).
#[derive(Debug, Clone)]
pub struct BalancingVolumes {
    trades: Vec<Expression>,
}

impl BalancingVolumes {
    /// Adds a trade for each bid period with a demand, given the day-ahead `commitments` in MW.
    pub fn add(program: &mut Program, problem: &Problem, leaf: Leaf<'_>, commitments: &[Expression]) -> Self {
        let trade = |period: usize| {
            let limit = problem.balancing_limit(leaf.branch, period);
            if limit == 0.0 {
                return Expression::default();
            }
            let volume =
                add_volume(program, problem, limit.abs(), format!("balancing t{} {}", period + 1, label(leaf)));
            keep_within_room(program, problem, period, limit > 0.0, volume, &commitments[period]);
            limit.signum() * volume
        };
        Self { trades: (0..problem.bid_periods()).map(trade).collect() }
    }

    /// The MW traded, positive up.
    pub fn trade(&self, period: usize) -> &Expression {
        &self.trades[period]
    }
}

/// A volume that is zero, or from the minimum volume up to `most`: Bringedal (11).
pub(super) fn add_volume(program: &mut Program, problem: &Problem, most: f64, name: String) -> Variable {
    let least = problem.balancing().map_or(0.0, |balancing| balancing.min_volume().0);
    let volume = program.add(variable().clamp(0, most).name(name));
    if least > 0.0 && most > 0.0 {
        let active = program.add(variable().binary().name("balancing active"));
        program.constrain(constraint!(volume >= least * active));
        program.constrain(constraint!(volume <= most * active));
    }
    volume
}

/// Up is limited to capacity less the commitment, and down to the commitment: Bringedal (9), Bringedal (10).
pub(super) fn keep_within_room(
    program: &mut Program,
    problem: &Problem,
    period: usize,
    up: bool,
    volume: Variable,
    commitment: &Expression,
) {
    let (least, most) = problem.sale_range(period);
    let mut room = if up { most - commitment.clone() } else { commitment.clone() - least };
    if commitment.linear_coefficients().next().is_none() {
        // A commitment that is already made may lie outside what the river can do.
        room = IntoAffineExpression::constant(&room).max(0.0).into();
    }
    program.constrain(constraint!(volume <= room));
}
