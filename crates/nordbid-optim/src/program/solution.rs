//! The checked result of solving a program.

use std::collections::HashMap;

use good_lp::{IntoAffineExpression, Variable};

use super::Row;
use super::matrix::{Answer, Matrix};
use crate::{Error, Status};

/// The result of solving a [`Program`](super::Program).
#[derive(Debug, Clone)]
pub struct ProgramSolution {
    status: Status,
    objective: Option<f64>,
    bound: Option<f64>,
    index: HashMap<Variable, usize>,
    values: Vec<f64>,
    duals: Vec<f64>,
}

impl ProgramSolution {
    /// CBC hands out numbers on a limit even when it has no integer solution, so none are taken on trust.
    pub(super) fn checked(matrix: &Matrix, index: HashMap<Variable, usize>, answer: Answer) -> Result<Self, Error> {
        let values = answer.values.filter(|values| matrix.is_feasible(values));
        if values.is_none() && answer.status == Status::Optimal {
            return Err(Error::Solver(
                "its solution breaks a constraint; look for numbers of very different size".into(),
            ));
        }
        let objective = values.as_ref().map(|values| matrix.objective(values));
        let bound = match (answer.bound, objective) {
            (Some(bound), Some(objective)) if objective - bound > 1e-4 * objective.abs().max(1e3) => {
                return Err(Error::Solver(format!("its bound of {bound} is under its own solution's {objective}")));
            }
            (Some(bound), Some(objective)) => Some(bound.max(objective)),
            (None, Some(objective)) if answer.status == Status::Optimal => Some(objective),
            (bound, _) => bound,
        };
        Ok(Self {
            status: answer.status,
            objective,
            bound,
            index,
            values: values.unwrap_or_default(),
            duals: answer.duals,
        })
    }

    /// This solution of a restricted program, with the status and bound of the search that led to it.
    pub(super) fn with_search_of(self, search: &Self) -> Self {
        match self.objective {
            Some(objective) => Self { status: search.status, bound: search.bound.map(|b| b.max(objective)), ..self },
            None => search.clone(),
        }
    }

    pub(super) fn values(&self) -> &[f64] {
        &self.values
    }

    /// Why the solve stopped.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The objective, or `None` if no feasible solution was found.
    pub fn objective(&self) -> Option<f64> {
        self.objective
    }

    /// An upper bound on the objective, if the solver proved one.
    pub fn bound(&self) -> Option<f64> {
        self.bound
    }

    /// The value of a variable or an expression: NaN if there is no solution, or a variable was added after the solve.
    pub fn value(&self, expression: impl IntoAffineExpression) -> f64 {
        let of = |variable| self.index.get(&variable).and_then(|&column| self.values.get(column)).unwrap_or(&f64::NAN);
        let constant = expression.constant();
        let terms = expression.linear_coefficients().into_iter();
        constant + terms.map(|(variable, factor)| factor * of(variable)).sum::<f64>()
    }

    /// What the objective gains when `a <= b` or `a == b` has 1 added to `b`, or `a >= b` has 1 taken off `b`.
    ///
    /// `None` unless [`solve_with_duals`](super::Program::solve_with_duals) found a solution.
    pub fn dual(&self, row: Row) -> Option<f64> {
        self.duals.get(row.0).copied()
    }
}
