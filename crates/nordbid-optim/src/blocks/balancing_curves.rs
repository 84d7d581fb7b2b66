//! Balancing bids as step curves.

use good_lp::{Expression, Variable, constraint};

use super::balancing_volumes::{add_volume, keep_within_room};
use crate::{Problem, Program};

/// One scenario's up and down step curves, which its branches share.
///
/// Equations: Bringedal (5), Bringedal (6), Bringedal (7), Bringedal (8), Bringedal (9), Bringedal (10),
/// Bringedal (11).
///
/// A step that no branch stops at repeats the volume of the step before it.
#[derive(Debug, Clone)]
pub struct BalancingCurves {
    /// [period][up, down][step].
    steps: Vec<[Vec<Option<Variable>>; 2]>,
    /// [period][branch].
    trades: Vec<Vec<Expression>>,
}

impl BalancingCurves {
    /// Adds both curves for each bid period of one scenario, given its day-ahead `commitments` in MW.
    pub fn add(program: &mut Program, problem: &Problem, scenario: usize, commitments: &[Expression]) -> Self {
        let branches = problem.tree().scenarios()[scenario].branches();
        let counts = problem.balancing().map_or([0, 0], |b| [b.up_price_points().len(), b.down_price_points().len()]);
        let mut curves = Self { steps: Vec::new(), trades: Vec::new() };
        for (period, commitment) in commitments[..problem.bid_periods()].iter().enumerate() {
            let reached: Vec<_> = branches.iter().map(|branch| problem.reached_step(branch, period)).collect();
            let mut trades = vec![Expression::default(); branches.len()];
            let steps = [true, false].map(|up| {
                let mut volumes: Vec<Option<Variable>> = Vec::new();
                for step in 0..counts[usize::from(!up)] {
                    let before = volumes.last().copied().flatten();
                    let stopping = || (0..branches.len()).filter(|&branch| reached[branch] == Some((up, step)));
                    let limits = stopping().map(|branch| problem.balancing_limit(&branches[branch], period).abs());
                    let Some(most) = limits.reduce(f64::min) else {
                        volumes.push(before);
                        continue;
                    };
                    let name = format!(
                        "{} step {} t{} s{}",
                        if up { "up" } else { "down" },
                        step + 1,
                        period + 1,
                        scenario + 1
                    );
                    let volume = add_volume(program, problem, most, name);
                    if let Some(before) = before {
                        program.constrain(constraint!(before <= volume));
                    }
                    stopping().for_each(|branch| trades[branch] = if up { volume.into() } else { -volume });
                    volumes.push(Some(volume));
                }
                if let Some(&Some(top)) = volumes.last() {
                    keep_within_room(program, problem, period, up, top, commitment);
                }
                volumes
            });
            curves.steps.push(steps);
            curves.trades.push(trades);
        }
        curves
    }

    /// The MW offered up to and including an up step.
    pub fn up(&self, period: usize, step: usize) -> Expression {
        Expression::from_other_affine(self.steps[period][0][step])
    }

    /// The MW offered up to and including a down step.
    pub fn down(&self, period: usize, step: usize) -> Expression {
        Expression::from_other_affine(self.steps[period][1][step])
    }

    /// The MW that a branch trades, positive up.
    pub fn trade(&self, branch: usize, period: usize) -> &Expression {
        &self.trades[period][branch]
    }
}
