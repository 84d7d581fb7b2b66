//! The HiGHS back end.

use highs::{ColProblem, HighsModelStatus, HighsSolutionStatus, HighsStatus, Sense, SolvedModel};

use super::matrix::{Answer, Matrix};
use crate::{Error, SolveOptions, Status};

pub(super) fn solve(matrix: &Matrix, options: &SolveOptions, nodes: i32, duals: bool) -> Result<Answer, Error> {
    let failed = |status: HighsStatus| Error::Solver(format!("HiGHS answered {status:?}"));
    let solved = run(matrix, options, nodes, 1.0).map_err(failed)?;
    let status = match solved.status() {
        HighsModelStatus::Optimal => Status::Optimal,
        HighsModelStatus::ReachedTimeLimit => Status::TimeLimit,
        HighsModelStatus::ReachedIterationLimit | HighsModelStatus::ReachedSolutionLimit => Status::WorkLimit,
        HighsModelStatus::Infeasible => return Ok(Answer::without_solution(Status::Infeasible)),
        HighsModelStatus::Unbounded => return Ok(Answer::without_solution(Status::Unbounded)),
        HighsModelStatus::UnboundedOrInfeasible => {
            // Without an objective only one of the two is possible.
            let feasible = run(matrix, options, nodes, 0.0).map_err(failed)?.status() == HighsModelStatus::Optimal;
            return Ok(Answer::without_solution(if feasible { Status::Unbounded } else { Status::Infeasible }));
        }
        other => return Err(Error::Solver(format!("HiGHS stopped with {other:?}"))),
    };
    let mixed = matrix.columns.iter().any(|column| column.integer);
    let bound = solved.double_info_value(c"mip_dual_bound").ok().filter(|bound| mixed && bound.is_finite());
    let mut answer = Answer { bound: bound.map(|bound| -bound), ..Answer::without_solution(status) };
    if solved.primal_solution_status() == HighsSolutionStatus::Feasible {
        let solution = solved.get_solution();
        answer.values = Some(solution.columns()[..matrix.columns.len()].to_vec());
        if duals && status == Status::Optimal {
            answer.duals = solution.dual_rows().iter().map(|dual| -dual).collect();
        }
    }
    Ok(answer)
}

/// Minimises the negated objective times `scale`. A column fixed at 1 carries the objective's constant.
fn run(matrix: &Matrix, options: &SolveOptions, nodes: i32, scale: f64) -> Result<SolvedModel, HighsStatus> {
    let mut problem = ColProblem::new();
    let rows: Vec<_> = matrix.rows.iter().map(|row| problem.add_row(row.lower()..=row.limit)).collect();
    for (column, entries) in matrix.columns.iter().zip(matrix.by_column()) {
        let entries = entries.into_iter().map(|(row, factor)| (rows[row], factor));
        problem.add_column_with_integrality(
            -scale * column.objective,
            column.lower..=column.upper,
            entries,
            column.integer,
        );
    }
    problem.add_column(-scale * matrix.constant, 1.0..=1.0, std::iter::empty::<(highs::Row, f64)>());
    let mut model = problem.try_optimise(Sense::Minimise)?;
    model.make_quiet();
    // One thread keeps the search the same on every machine.
    model.set_option("threads", 1);
    model.set_option("mip_rel_gap", options.gap());
    model.set_option("mip_abs_gap", options.allowance(0.0));
    model.set_option("mip_max_nodes", nodes);
    if let Some(limit) = options.time_limit() {
        model.set_option("time_limit", limit.as_secs_f64());
    }
    model.try_solve()
}
