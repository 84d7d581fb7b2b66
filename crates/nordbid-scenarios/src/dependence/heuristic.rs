//! Kaut's greedy assignment of ranks.

use ndarray::Array2;
use rand::seq::SliceRandom;

use super::target::Grid;
use super::{Dependence, RankRequest, TargetCopula};
use crate::error::{Error, require_count};
use crate::random::{Stream, generator};

/// The copula heuristic of Kaut (2014).
///
/// Margins are added one at a time. Each rank of the new margin, lowest first, goes to the free scenario that keeps
/// its pairwise copulas with all earlier margins closest to the target. The work grows with the square of both the
/// margins and the scenarios. The seed only settles ties.
///
/// ```
/// use nordbid_scenarios::dependence::{CopulaHeuristic, Dependence, RankRequest, TargetCopula};
/// use nordbid_scenarios::ndarray::Array2;
///
/// // The second margin falls as the first rises.
/// let observed = Array2::from_shape_fn((30, 2), |(day, margin)| day as f64 * [1.0, -1.0][margin]);
/// let ranks = CopulaHeuristic::new().ranks(&TargetCopula::new(observed.view())?, &RankRequest::new(5, 1))?;
/// assert!(ranks.rows().into_iter().all(|scenario| scenario[0] + scenario[1] == 4));
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CopulaHeuristic;

impl CopulaHeuristic {
    /// The method. It has no settings.
    pub fn new() -> Self {
        Self
    }
}

impl Dependence for CopulaHeuristic {
    fn ranks(&self, target: &TargetCopula, request: &RankRequest) -> Result<Array2<usize>, Error> {
        let &RankRequest { scenarios: count, seed } = request;
        require_count("scenarios", count)?;
        let mut generator = generator(seed, Stream::Copula);
        let grid = Grid::new(target.observations(), count);
        let mut columns: Vec<Vec<usize>> = vec![(0..count).collect()];
        let mut cost_of_rank = vec![0.0; count];
        for margin in 1..target.margins() {
            // For each earlier margin and each of its ranks: scenarios placed so far, less the target's mass.
            let mut surpluses = vec![vec![0.0; count]; margin];
            let mut free: Vec<usize> = (0..count).collect();
            free.shuffle(&mut generator);
            let mut column = vec![0; count];
            for (rank, strip) in grid.strips(target.ranks(margin)).iter().enumerate() {
                let mut costs = vec![0.0; free.len()];
                for (other, surplus) in surpluses.iter_mut().enumerate() {
                    grid.subtract(strip, target.ranks(other), surplus);
                    placement_costs(surplus, &mut cost_of_rank);
                    let ranks = &columns[other];
                    costs.iter_mut().zip(&free).for_each(|(cost, &scenario)| *cost += cost_of_rank[ranks[scenario]]);
                }
                let best = (0..free.len()).min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(0);
                let scenario = free.swap_remove(best);
                column[scenario] = rank;
                surpluses.iter_mut().zip(&columns).for_each(|(surplus, ranks)| surplus[ranks[scenario]] += 1.0);
            }
            columns.push(column);
        }
        Ok(Array2::from_shape_fn((count, columns.len()), |(scenario, margin)| columns[margin][scenario]))
    }

    fn signature(&self) -> String {
        "copula-heuristic".into()
    }
}

/// The deviation along one grid line if the next scenario has each rank in turn, up to a constant. A scenario raises
/// the distribution function at its own rank and all above.
fn placement_costs(surplus: &[f64], costs: &mut [f64]) {
    let (mut below, mut cost) = (0.0_f64, 0.0);
    for (cell, slot) in surplus.iter().zip(costs) {
        *slot = cost;
        below += cell;
        cost += below.abs() - (below + 1.0).abs();
    }
}
