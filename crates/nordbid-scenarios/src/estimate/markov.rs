//! Regulation states as a Markov chain whose matrix depends on the time of day.
//!
//! Equations: Kongelf (32), Kongelf (33), Kongelf (34).

use crate::error::{Error, require};

/// The direction in which the system is regulated during a period.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Regulation {
    /// More was activated down than up.
    Down,
    /// No net activation.
    None,
    /// More was activated up than down.
    Up,
}

impl Regulation {
    const ALL: [Self; 3] = [Self::Down, Self::None, Self::Up];

    /// The state that the sign of a net volume or a premium stands for.
    pub(crate) fn of(signed: f64) -> Self {
        match signed {
            _ if signed > 0.0 => Self::Up,
            _ if signed < 0.0 => Self::Down,
            _ => Self::None,
        }
    }
}

/// Transition probabilities between regulation states, one matrix for each slot of the day.
///
/// ```
/// use nordbid_scenarios::estimate::{MarkovChain, Regulation::{Down, Up}};
///
/// let seen = [(0, Some(Up)), (1, Some(Up)), (0, Some(Up)), (1, Some(Down))];
/// assert_eq!(MarkovChain::fit(2, &seen)?.probability(0, Up, Down), 0.5);
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct MarkovChain {
    matrices: Vec<[[f64; 3]; 3]>,
}

impl MarkovChain {
    /// Counts transitions in consecutive periods, each given by its slot and its state, `None` for a gap.
    ///
    /// A state never seen in a slot moves as it does in all slots together, and one never seen at all moves to no
    /// regulation.
    ///
    /// # Errors
    /// If `slots` is not 1 to 1440, or a period's slot is not under it.
    pub fn fit(slots: usize, periods: &[(usize, Option<Regulation>)]) -> Result<Self, Error> {
        require((1..=1440).contains(&slots) && periods.iter().all(|period| period.0 < slots), "slots", || {
            format!("{slots} is not between 1 and 1440 and above every period's slot")
        })?;
        let mut matrices = vec![[[0.0; 3]; 3]; slots];
        let mut pooled = [[0.0; 3]; 3];
        for pair in periods.windows(2) {
            if let [(slot, Some(from)), (_, Some(to))] = *pair {
                matrices[slot][from as usize][to as usize] += 1.0;
                pooled[from as usize][to as usize] += 1.0;
            }
        }
        let shares = |counts: [f64; 3]| {
            let total: f64 = counts.iter().sum();
            (total > 0.0).then(|| counts.map(|count| count / total))
        };
        for matrix in &mut matrices {
            for (row, pooled) in matrix.iter_mut().zip(pooled) {
                *row = shares(*row).or(shares(pooled)).unwrap_or([0.0, 1.0, 0.0]);
            }
        }
        Ok(Self { matrices })
    }

    /// The probability that `from` in `slot` is followed by `to`. Slots wrap round at the end of the day.
    pub fn probability(&self, slot: usize, from: Regulation, to: Regulation) -> f64 {
        self.matrices[slot % self.matrices.len()][from as usize][to as usize]
    }

    /// The state after `from` in `slot`, for a `draw` that is uniform between 0 and 1.
    pub fn step(&self, slot: usize, from: Regulation, draw: f64) -> Regulation {
        let mut total = 0.0;
        let reached = Regulation::ALL.into_iter().find(|&to| {
            total += self.probability(slot, from, to);
            draw < total
        });
        reached.unwrap_or(from)
    }
}
