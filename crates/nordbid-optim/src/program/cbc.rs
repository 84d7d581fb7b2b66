//! The CBC back end.

use std::ffi::{CStr, CString};
use std::time::Instant;

use cbc_src as _;
use coin_cbc::raw::{Model, SecondaryStatus};

use super::matrix::{Answer, Column, Matrix};
use crate::{Error, SolveOptions, Status};

/// CBC also calls some unbounded programs infeasible, so that verdict is checked without the objective.
pub(super) fn solve(matrix: &Matrix, options: &SolveOptions, nodes: i32, duals: bool) -> Result<Answer, Error> {
    let start = Instant::now();
    let answer = run(matrix, options, nodes, duals)?;
    let opens =
        |c: &Column| (c.objective > 0.0 && c.upper.is_infinite()) || (c.objective < 0.0 && c.lower.is_infinite());
    if answer.status != Status::Infeasible || !matrix.columns.iter().any(opens) {
        return Ok(answer);
    }
    let mut changed = matrix.clone();
    changed.columns.iter_mut().for_each(|column| column.objective = 0.0);
    if run(&changed, &options.remaining(start), nodes, false)?.status != Status::Optimal {
        return Ok(answer);
    }
    changed.columns = matrix.columns.iter().map(|column| Column { integer: false, ..column.clone() }).collect();
    match run(&changed, options, nodes, false)?.status {
        Status::Optimal => Err(Error::Solver("CBC calls a program infeasible, and also finds a solution to it".into())),
        _ => Ok(Answer::without_solution(Status::Unbounded)),
    }
}

/// Undoing its reductions can leave CBC with an optimum that breaks a constraint. It then solves again without them.
fn run(matrix: &Matrix, options: &SolveOptions, nodes: i32, duals: bool) -> Result<Answer, Error> {
    let start = Instant::now();
    let answer = run_without(&[], matrix, options, nodes, duals)?;
    if answer.status == Status::Optimal && answer.values.as_ref().is_some_and(|values| !matrix.is_feasible(values)) {
        tracing::debug!("CBC's optimum breaks a constraint");
        return run_without(&[c"preprocess", c"presolve"], matrix, &options.remaining(start), nodes, duals);
    }
    Ok(answer)
}

fn run_without(
    steps: &[&CStr],
    matrix: &Matrix,
    options: &SolveOptions,
    nodes: i32,
    duals: bool,
) -> Result<Answer, Error> {
    let mut model = load(matrix, duals)?;
    let mixed = matrix.columns.iter().any(|column| column.integer);
    let mut set = |name: &CStr, value: String| {
        if let Ok(value) = CString::new(value) {
            model.set_parameter(name, &value);
        }
    };
    set(c"log", "0".into());
    set(c"slog", "0".into());
    // With probing on, CBC 2.10 has reported bounds below feasible solutions of these models.
    set(c"probing", "off".into());
    steps.iter().for_each(|step| set(step, "off".into()));
    // CBC divides by the larger of objective and bound, and this crate by the objective.
    set(c"ratioGap", (options.gap() / (1.0 + options.gap())).to_string());
    set(c"allowableGap", options.allowance(0.0).min(1e10).to_string());
    set(c"maxNodes", nodes.to_string());
    if let Some(limit) = options.time_limit() {
        set(c"timeMode", "elapsed".into());
        set(c"seconds", limit.as_secs_f64().min(1e9).to_string());
    }
    model.set_log_level(0);
    let start = Instant::now();
    model.solve();

    // When time runs out during preprocessing, CBC calls the program infeasible.
    let late = options.time_limit().is_some_and(|limit| start.elapsed() >= limit);
    let status = if mixed { search_status(&model, late)? } else { linear_status(&model)? };
    if matches!(status, Status::Infeasible | Status::Unbounded) || (mixed && model.is_proven_infeasible()) {
        return Ok(Answer::without_solution(status));
    }
    let count = matrix.columns.len();
    Ok(Answer {
        status,
        values: Some(model.col_solution()[..count].to_vec()),
        bound: mixed.then(|| -model.best_possible_value()).filter(|bound| bound.abs() < 1e20),
        duals: if duals { model.reduced_cost()[count + 1..].to_vec() } else { Vec::new() },
    })
}

/// Loads the minimisation of the negated objective.
///
/// A column fixed at 1 carries the objective's constant. CBC's C interface has no row duals, so for those each row gets
/// a column fixed at 0, whose reduced cost is the dual.
fn load(matrix: &Matrix, duals: bool) -> Result<Model, Error> {
    let mut columns = matrix.by_column();
    let mut lower: Vec<f64> = matrix.columns.iter().map(|column| column.lower).collect();
    let mut upper: Vec<f64> = matrix.columns.iter().map(|column| column.upper).collect();
    let mut cost: Vec<f64> = matrix.columns.iter().map(|column| -column.objective).collect();
    columns.push(Vec::new());
    lower.push(1.0);
    upper.push(1.0);
    cost.push(-matrix.constant);
    if duals {
        columns.extend((0..matrix.rows.len()).map(|row| vec![(row, 1.0)]));
        for numbers in [&mut lower, &mut upper, &mut cost] {
            numbers.resize(columns.len(), 0.0);
        }
    }
    if i32::try_from(matrix.entries.len() + matrix.rows.len() + columns.len()).is_err() {
        return Err(Error::Solver("the program has more coefficients than CBC can index".into()));
    }
    let (mut starts, mut rows, mut factors) = (vec![0], Vec::new(), Vec::new());
    for column in &columns {
        rows.extend(column.iter().map(|&(row, _)| row as i32));
        factors.extend(column.iter().map(|&(_, factor)| factor));
        starts.push(rows.len() as i32);
    }
    let row_lower: Vec<f64> = matrix.rows.iter().map(|row| row.lower()).collect();
    let row_upper: Vec<f64> = matrix.rows.iter().map(|row| row.limit).collect();
    let mut model = Model::new();
    model.load_problem(
        columns.len(),
        matrix.rows.len(),
        &starts,
        &rows,
        &factors,
        Some(&lower),
        Some(&upper),
        Some(&cost),
        Some(&row_lower),
        Some(&row_upper),
    );
    for (index, _) in matrix.columns.iter().enumerate().filter(|(_, column)| column.integer) {
        model.set_integer(index);
    }
    Ok(model)
}

fn linear_status(model: &Model) -> Result<Status, Error> {
    if model.is_proven_optimal() {
        Ok(Status::Optimal)
    } else if model.is_initial_solve_proven_primal_infeasible() {
        Ok(Status::Infeasible)
    } else if model.is_proven_infeasible() {
        // For a linear program this call also covers an infeasible dual.
        Ok(Status::Unbounded)
    } else {
        Err(Error::Solver("CBC gave up on a linear program".into()))
    }
}

fn search_status(model: &Model, late: bool) -> Result<Status, Error> {
    if model.is_abandoned() {
        return Err(Error::Solver("CBC gave up because of numerical trouble".into()));
    }
    Ok(match model.secondary_status() {
        SecondaryStatus::StoppedOnTime => Status::TimeLimit,
        SecondaryStatus::StoppedOnUserEvent => Status::Cancelled,
        SecondaryStatus::StoppedOnNodes
        | SecondaryStatus::StoppedOnSolutions
        | SecondaryStatus::StoppedOnIterationLimit => Status::WorkLimit,
        SecondaryStatus::LinearRelaxationUnbounded => Status::Unbounded,
        _ if model.is_proven_optimal() => Status::Optimal,
        _ if late => Status::TimeLimit,
        _ if model.is_continuous_unbounded() => Status::Unbounded,
        _ => Status::Infeasible,
    })
}
