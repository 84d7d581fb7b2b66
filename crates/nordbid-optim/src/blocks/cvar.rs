//! Conditional value at risk.

use good_lp::{Expression, constraint, variable};

use crate::Program;

/// The mean profit of the worst outcomes, in the linear form of Rockafellar and Uryasev.
#[derive(Debug, Clone)]
pub struct Cvar {
    value: Expression,
}

impl Cvar {
    /// Adds the CVaR of (probability, profit) pairs: the mean over the worst 1 − `confidence` of their probability.
    pub fn add(program: &mut Program, confidence: f64, outcomes: impl IntoIterator<Item = (f64, Expression)>) -> Self {
        let threshold = program.add(variable().name("value at risk"));
        let mut value = Expression::from(threshold);
        for (probability, profit) in outcomes {
            let shortfall = program.add(variable().min(0).name("profit shortfall"));
            program.constrain(constraint!(shortfall >= threshold - profit));
            value.add_mul(-probability / (1.0 - confidence), shortfall);
        }
        Self { value }
    }

    /// The CVaR in EUR. It is exact once it is maximised.
    pub fn value(&self) -> &Expression {
        &self.value
    }
}
