//! The empirical copula that scenarios should resemble.

use ndarray::ArrayView2;

use super::check_ranks;
use crate::error::{Error, require, require_finite};
use crate::stats;

/// The empirical copula of some observations: their ranks in each margin. Kongelf (35) and Kongelf (36) define a
/// copula.
///
/// Each observation spreads its probability evenly over the cell of its ranks, so the margins are exactly uniform on
/// a grid of any size. Equal values rank in the order of their rows.
///
/// ```
/// use nordbid_scenarios::{dependence::TargetCopula, ndarray::array};
///
/// let target = TargetCopula::new(array![[1.0, 10.0], [2.0, 20.0], [3.0, 30.0], [4.0, 40.0]].view())?;
/// assert_eq!(target.distance(array![[0, 0], [1, 1]].view())?, 0.0);
/// // Opposite ranks miss by a half in one of the four grid points.
/// assert_eq!(target.distance(array![[0, 1], [1, 0]].view())?, 0.125);
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TargetCopula {
    ranks: Vec<Vec<usize>>,
}

impl TargetCopula {
    /// Ranks `observed`, which has a row per observation and a column per margin.
    ///
    /// # Errors
    /// If there is no row or no column, or a value is not finite.
    pub fn new(observed: ArrayView2<'_, f64>) -> Result<Self, Error> {
        require(!observed.is_empty(), "observations", || {
            "there are none; give at least one row and one column".into()
        })?;
        require_finite("observations", observed.iter())?;
        Ok(Self { ranks: observed.columns().into_iter().map(|column| stats::ranks(&column.to_vec())).collect() })
    }

    /// The number of margins.
    pub fn margins(&self) -> usize {
        self.ranks.len()
    }

    /// The number of observations.
    pub fn observations(&self) -> usize {
        self.ranks[0].len()
    }

    /// Each observation's rank in one margin, from zero. Empty for a margin that does not exist.
    pub fn ranks(&self, margin: usize) -> &[usize] {
        self.ranks.get(margin).map_or(&[], Vec::as_slice)
    }

    /// The mean absolute difference between the scenarios' copula and this one, over all pairs of margins and all
    /// points of the scenarios' grid: the average deviation of Kaut (2014).
    ///
    /// # Errors
    /// If `ranks` is not what [`Dependence::ranks`](super::Dependence::ranks) promises.
    pub fn distance(&self, ranks: ArrayView2<'_, usize>) -> Result<f64, Error> {
        let count = ranks.nrows();
        check_ranks(ranks, count, self.margins())?;
        let grid = Grid::new(self.observations(), count);
        let (mut total, mut pairs) = (0.0, 0);
        for margin in 1..self.margins() {
            let strips = grid.strips(self.ranks(margin));
            let mut holder = vec![0; count];
            ranks.column(margin).iter().enumerate().for_each(|(scenario, &rank)| holder[rank] = scenario);
            for other in 0..margin {
                let mut surplus = vec![0.0; count];
                for (strip, &scenario) in strips.iter().zip(&holder) {
                    grid.subtract(strip, self.ranks(other), &mut surplus);
                    surplus[ranks[(scenario, other)]] += 1.0;
                    let mut below = 0.0;
                    for cell in &surplus {
                        below += cell;
                        total += below.abs();
                    }
                }
                pairs += 1;
            }
        }
        Ok(total / (count as f64).powi(3) / f64::from(pairs.max(1)))
    }
}

/// Lays the ranks of the observations over the ranks of the scenarios. Mass is counted in scenarios.
pub(super) struct Grid {
    /// For each rank of an observation, the scenario ranks that it overlaps and its share in each.
    overlaps: Vec<Vec<(usize, f64)>>,
    count: usize,
}

impl Grid {
    pub(super) fn new(observations: usize, count: usize) -> Self {
        let overlaps = |rank: usize| {
            let (start, end) = (rank * count, (rank + 1) * count);
            let share = |cell: usize| {
                (end.min((cell + 1) * observations) - start.max(cell * observations)) as f64 / count as f64
            };
            (start / observations..=(end - 1) / observations).map(|cell| (cell, share(cell))).collect()
        };
        Self { overlaps: (0..observations).map(overlaps).collect(), count }
    }

    /// For each scenario rank of a margin, the observations that lie there and their mass.
    pub(super) fn strips(&self, ranks: &[usize]) -> Vec<Vec<(usize, f64)>> {
        let mass = self.count as f64 / ranks.len() as f64;
        let mut strips = vec![Vec::new(); self.count];
        for (observation, &rank) in ranks.iter().enumerate() {
            for &(cell, share) in &self.overlaps[rank] {
                strips[cell].push((observation, share * mass));
            }
        }
        strips
    }

    /// Takes a strip's mass off `cells`, where the strip's observations lie in another margin.
    pub(super) fn subtract(&self, strip: &[(usize, f64)], other_ranks: &[usize], cells: &mut [f64]) {
        for &(observation, mass) in strip {
            for &(cell, share) in &self.overlaps[other_ranks[observation]] {
                cells[cell] -= mass * share;
            }
        }
    }
}
