//! A linear or mixed-integer program on `good_lp` variables, solved with its true status, bound and duals.
//!
//! The back ends of `good_lp` lose the bound and the reason for stopping, so the solvers are called directly.

mod cbc;
#[cfg(feature = "highs")]
mod highs;
mod matrix;
mod mps;
mod solution;

use std::collections::HashMap;
use std::fmt;

use good_lp::{Constraint, Expression, IntoAffineExpression, ProblemVariables, Variable, VariableDefinition, variable};

use self::matrix::{Answer, Column, Matrix, RowData};
pub use self::solution::ProgramSolution;
use crate::{Backend, Error, SolveOptions, Status, deadline};

/// Nodes times columns that a search may spend when no node limit is set.
const DEFAULT_WORK: usize = 50_000_000;

/// A constraint of a [`Program`], by which its dual value is looked up.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Row(usize);

/// A linear or mixed-integer program that is maximised.
///
/// ```
/// use nordbid_optim::good_lp::{constraint, variable};
/// use nordbid_optim::{Program, SolveOptions};
///
/// let mut program = Program::new();
/// let day = program.add(variable().clamp(0, 80));
/// let night = program.add(variable().clamp(0, 80));
/// let water = program.constrain(constraint!(day + night <= 100));
/// program.add_objective(40 * day + 25 * night);
///
/// let solution = program.solve_with_duals(&SolveOptions::new())?;
/// assert_eq!(solution.objective(), Some(3700.0));
/// assert_eq!(solution.dual(water), Some(25.0));
/// # Ok::<(), nordbid_optim::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Program {
    handles: ProblemVariables,
    index: HashMap<Variable, usize>,
    matrix: Matrix,
    foreign_variable: bool,
}

impl Program {
    /// A program with no variables.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a variable. As in `good_lp`, it is free unless the definition bounds it.
    pub fn add(&mut self, definition: VariableDefinition) -> Variable {
        let variable = self.handles.add_variable();
        self.index.insert(variable, self.matrix.columns.len());
        self.matrix.columns.push(Column {
            lower: definition.get_min(),
            upper: definition.get_max(),
            integer: definition.is_integer(),
            objective: 0.0,
            name: definition.get_name().into(),
        });
        variable
    }

    /// Adds a constraint on variables of this program.
    pub fn constrain(&mut self, constraint: Constraint) -> Row {
        let expression = constraint.expression();
        let start = self.matrix.entries.len();
        for (variable, factor) in expression.linear_coefficients().filter(|&(_, factor)| factor != 0.0) {
            if let Some(column) = self.locate(variable) {
                self.matrix.entries.push((column, factor));
            }
        }
        self.matrix.entries[start..].sort_unstable_by_key(|&(column, _)| column);
        self.matrix.rows.push(RowData {
            entries: start..self.matrix.entries.len(),
            limit: -IntoAffineExpression::constant(&expression),
            equality: constraint.is_equality(),
            name: constraint.name().unwrap_or_default().into(),
        });
        Row(self.matrix.rows.len() - 1)
    }

    /// Adds a term to the objective. Its constant is kept, so that a relative gap refers to the whole objective.
    pub fn add_objective(&mut self, term: impl IntoAffineExpression) {
        self.matrix.constant += term.constant();
        for (variable, factor) in term.linear_coefficients() {
            if let Some(column) = self.locate(variable) {
                self.matrix.columns[column].objective += factor;
            }
        }
    }

    /// Replaces a variable's bounds; equal bounds fix it.
    pub fn set_bounds(&mut self, variable: Variable, lower: f64, upper: f64) {
        if let Some(column) = self.locate(variable) {
            self.matrix.columns[column].lower = lower;
            self.matrix.columns[column].upper = upper;
        }
    }

    /// Makes a variable whole or continuous.
    pub fn set_integer(&mut self, variable: Variable, integer: bool) {
        if let Some(column) = self.locate(variable) {
            self.matrix.columns[column].integer = integer;
        }
    }

    /// Fixes every integer variable at its value in `solution`, which leaves a linear program.
    pub fn fix_integers(&mut self, solution: &ProgramSolution) {
        for (column, value) in self.matrix.columns.iter_mut().zip(solution.values()) {
            if column.integer {
                (column.lower, column.upper, column.integer) = (value.round(), value.round(), false);
            }
        }
    }

    /// The number of variables.
    pub fn variable_count(&self) -> usize {
        self.matrix.columns.len()
    }

    /// The number of integer variables.
    pub fn integer_count(&self) -> usize {
        self.matrix.columns.iter().filter(|column| column.integer).count()
    }

    /// Maximises the objective, within the back end, gap and limits of `options`.
    ///
    /// A solution is returned only after it has been checked against every constraint.
    ///
    /// # Errors
    ///
    /// If an option is out of range, a number in the program is not finite, a variable comes from another program, or
    /// the solver fails. An infeasible or unbounded program is a [`Status`].
    pub fn solve(&self, options: &SolveOptions) -> Result<ProgramSolution, Error> {
        self.run(options, false)
    }

    /// Like [`solve`](Self::solve), with dual values. Those of a mixed-integer program hold with its integers fixed.
    ///
    /// # Errors
    ///
    /// As for [`solve`](Self::solve).
    pub fn solve_with_duals(&self, options: &SolveOptions) -> Result<ProgramSolution, Error> {
        let solution = self.run(options, self.integer_count() == 0)?;
        if self.integer_count() == 0 || solution.objective().is_none() {
            return Ok(solution);
        }
        let mut linear = self.clone();
        linear.fix_integers(&solution);
        Ok(linear.run(&options.finishing(), true)?.with_search_of(&solution))
    }

    /// The program in free MPS format, as a minimisation of the negated objective, which every solver reads alike.
    ///
    /// # Errors
    ///
    /// If a number in the program is not finite, or a variable comes from another program.
    pub fn to_mps(&self) -> Result<String, Error> {
        self.check()?;
        Ok(mps::Mps(&self.matrix).to_string())
    }

    pub(crate) fn clear_objective(&mut self) {
        self.matrix.constant = 0.0;
        self.matrix.columns.iter_mut().for_each(|column| column.objective = 0.0);
    }

    pub(crate) fn bounds(&self, variable: Variable) -> (f64, f64) {
        let column = self.index.get(&variable).map(|&column| &self.matrix.columns[column]);
        column.map_or((f64::NEG_INFINITY, f64::INFINITY), |column| (column.lower, column.upper))
    }

    /// Lets a constraint be missed, and returns the amount by which it is.
    pub(crate) fn soften(&mut self, row: Row) -> Expression {
        let RowData { entries, equality, .. } = self.matrix.rows[row.0].clone();
        let start = self.matrix.entries.len();
        self.matrix.entries.extend_from_within(entries);
        let mut miss = Expression::default();
        for &factor in if equality { &[-1.0, 1.0][..] } else { &[-1.0] } {
            self.matrix.entries.push((self.variable_count(), factor));
            miss += self.add(variable().min(0));
        }
        self.matrix.rows[row.0].entries = start..self.matrix.entries.len();
        miss
    }

    /// Lets a variable go under its lower bound, and returns the amount by which it does.
    pub(crate) fn soften_lower_bound(&mut self, variable: Variable) -> Expression {
        let (lower, upper) = self.bounds(variable);
        self.set_bounds(variable, f64::NEG_INFINITY, upper);
        let row = self.constrain(Expression::from(variable).geq(lower));
        self.soften(row)
    }

    fn locate(&mut self, variable: Variable) -> Option<usize> {
        let column = self.index.get(&variable).copied();
        self.foreign_variable |= column.is_none();
        column
    }

    fn check(&self) -> Result<(), Error> {
        if self.foreign_variable {
            return Err(Error::setting("program", "a variable comes from another program; make each with `add`"));
        }
        self.matrix.check()
    }

    fn run(&self, options: &SolveOptions, duals: bool) -> Result<ProgramSolution, Error> {
        options.check()?;
        self.check()?;
        let nodes = options.node_limit().map_or((DEFAULT_WORK / (self.variable_count() + 1)).max(50), |n| n as usize);
        let nodes = i32::try_from(nodes).unwrap_or(i32::MAX);
        let answer = if options.is_cancelled() {
            Answer::without_solution(Status::Cancelled)
        } else if options.time_limit().is_some_and(|limit| limit.is_zero()) {
            Answer::without_solution(Status::TimeLimit)
        } else if self.matrix.columns.iter().any(|column| column.lower > column.upper) {
            Answer::without_solution(Status::Infeasible)
        } else if let Some(limit) = options.time_limit() {
            // CBC ignores the limit in a linear program, and in the linear relaxation that starts a search.
            let (matrix, options) = (self.matrix.clone(), options.clone());
            let answer = deadline::within(limit, || false, move || call_backend(&matrix, &options, nodes, duals))?;
            answer.unwrap_or(Answer::without_solution(Status::TimeLimit))
        } else {
            call_backend(&self.matrix, options, nodes, duals)?
        };
        ProgramSolution::checked(&self.matrix, self.index.clone(), answer)
    }
}

fn call_backend(matrix: &Matrix, options: &SolveOptions, nodes: i32, duals: bool) -> Result<Answer, Error> {
    match options.backend() {
        Backend::Cbc => cbc::solve(matrix, options, nodes, duals),
        #[cfg(feature = "highs")]
        Backend::Highs => highs::solve(matrix, options, nodes, duals),
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program")
            .field("variables", &self.variable_count())
            .field("integers", &self.integer_count())
            .field("constraints", &self.matrix.rows.len())
            .finish()
    }
}
