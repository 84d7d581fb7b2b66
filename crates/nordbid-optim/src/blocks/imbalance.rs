//! Missing the commitment, at a deterrent price.

use good_lp::{Expression, variable};
use nordbid_core::Leaf;

use super::path::label;
use crate::{Problem, Program};

/// One leaf's imbalance. With an infinite penalty it has no variables, as in the papers.
#[derive(Debug, Clone)]
pub struct Imbalance {
    surpluses: Vec<Expression>,
    income: Expression,
}

impl Imbalance {
    /// Adds a shortfall and a surplus for each bid period of one leaf.
    pub fn add(program: &mut Program, problem: &Problem, leaf: Leaf<'_>) -> Self {
        let mut imbalance = Self { surpluses: vec![Expression::default(); problem.bid_periods()], income: 0.into() };
        if problem.imbalance_penalty().is_finite() {
            for (period, net) in imbalance.surpluses.iter_mut().enumerate() {
                let (buy, sell) = problem.imbalance_prices(leaf, period);
                let [shortfall, surplus] = ["shortfall", "surplus"]
                    .map(|what| program.add(variable().min(0).name(format!("{what} t{} {}", period + 1, label(leaf)))));
                imbalance.income.add_mul(problem.hours(), sell * surplus - buy * shortfall);
                *net = surplus - shortfall;
            }
        }
        imbalance
    }

    /// Output less commitment, in MW.
    pub fn surplus(&self, period: usize) -> &Expression {
        &self.surpluses[period]
    }

    /// What surpluses earn less what shortfalls cost, in EUR.
    pub fn income(&self) -> &Expression {
        &self.income
    }
}
