//! Naming the limit that makes a problem infeasible.

use nordbid_core::Leaf;

use super::Model;
use crate::blocks::{Limit, River};
use crate::{Error, Infeasibility, Problem, Program, Row, SolveOptions};

/// Smaller misses, in m³/s or MW, are the solver's noise.
const NOISE: f64 = 1e-6;

/// A limit that the river cannot keep whatever is bid. Inflow is the same in all leaves, so one leaf tells.
pub(crate) fn diagnose_river(problem: &Problem, options: &SolveOptions) -> Result<Option<Infeasibility>, Error> {
    let Some(leaf) = problem.tree().leaves().next() else { return Ok(None) };
    let mut program = Program::new();
    let river = River::add(&mut program, problem, leaf);
    first_miss(problem, program, river.water().limits().iter().map(|&limit| (leaf, limit)).collect(), options)
}

impl Model {
    pub(super) fn diagnose(
        &self,
        program: Program,
        balances: &[Vec<Row>],
        options: &SolveOptions,
    ) -> Result<Option<Infeasibility>, Error> {
        if let Some(found) = diagnose_river(&self.problem, options)? {
            return Ok(Some(found));
        }
        let leaves = || self.problem.tree().leaves();
        // The river can keep its limits, so the commitment is what it cannot meet, unless other constraints bind it.
        let commitments = leaves().zip(balances).flat_map(|(leaf, rows)| {
            rows.iter().enumerate().map(move |(period, &row)| (leaf, Limit::Balance { period, row }))
        });
        if let Some(found) = first_miss(&self.problem, program.clone(), commitments.collect(), options)? {
            return Ok(Some(found));
        }
        let water = leaves()
            .zip(&self.leaves)
            .flat_map(|(leaf, part)| part.river.water().limits().iter().map(move |&limit| (leaf, limit)));
        first_miss(&self.problem, program, water.collect(), options)
    }
}

/// Lets all `limits` be missed, misses them least, and describes the earliest miss.
fn first_miss(
    problem: &Problem,
    mut program: Program,
    limits: Vec<(Leaf<'_>, Limit)>,
    options: &SolveOptions,
) -> Result<Option<Infeasibility>, Error> {
    program.clear_objective();
    let misses: Vec<_> = limits.iter().map(|(_, limit)| limit.soften(&mut program)).collect();
    for ((_, limit), miss) in limits.iter().zip(&misses) {
        program.add_objective(-limit.weight(problem.river().periods()) * miss.clone());
    }
    let solution = program.solve(&options.finishing())?;
    // Only a bound under zero proves that some limit must be missed.
    if solution.objective().is_none() || solution.bound().is_none_or(|bound| bound > -NOISE) {
        return Ok(None);
    }
    let missed = limits.iter().zip(&misses).map(|(&(leaf, limit), miss)| (leaf, limit, solution.value(miss)));
    let described = missed.filter(|&(_, _, miss)| miss > NOISE).filter_map(|(leaf, limit, miss)| {
        let mut description = limit.describe(problem.system(), problem.river());
        if let Limit::Own { index, .. } = limit {
            description.subject = format!("limit {:?}", problem.limits()[index].name());
            description.scale = problem.limit_scale(index);
        }
        Some(Infeasibility {
            subject: description.subject,
            limit: description.key,
            period: description.period,
            start: problem.tree().horizon().period(description.period)?.start(),
            scenario: leaf.scenario_index,
            branch: leaf.branch_index,
            shortfall: miss * description.scale,
            unit: description.unit,
        })
    });
    Ok(described.min_by_key(|found| (found.scenario, found.branch, found.period)))
}
