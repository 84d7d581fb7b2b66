//! The balancing market: regulating power, today the mFRR energy activation market.

mod curve;
mod rules;

pub use curve::{Activation, BalancingCurve};
pub use rules::BalancingRules;

use nordbid_core::{EurPerMwh, Mw};
use serde::{Deserialize, Serialize};

/// Which way the system is regulated. There are only these two, so a `match` needs no other arm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    /// More output: the producer sells.
    Up,
    /// Less output: the producer buys back.
    Down,
}

impl Direction {
    /// The direction of a system demand that is positive up and negative down; `None` at zero.
    pub fn of_demand(demand: Mw) -> Option<Self> {
        (demand.0.abs() > 0.0).then_some(if demand.0 > 0.0 { Self::Up } else { Self::Down })
    }

    /// The change in output for each MW activated: 1 up and −1 down.
    pub fn sign(self) -> f64 {
        match self {
            Self::Up => 1.0,
            Self::Down => -1.0,
        }
    }

    /// What each activated MWh earns over the day-ahead price: the balancing price less it up, the reverse down.
    pub fn premium(self, balancing: EurPerMwh, day_ahead: EurPerMwh) -> EurPerMwh {
        (balancing - day_ahead) * self.sign()
    }
}

impl std::fmt::Display for Direction {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(if *self == Self::Up { "up" } else { "down" })
    }
}

/// The index of the last step that `price` reaches: at or above the step's price up, at or below it down.
///
/// Up steps rise and down steps fall. Activation uses this function, and so do the optimisation models: Bringedal (6),
/// Bringedal (7).
///
/// ```
/// use nordbid_core::EurPerMwh;
/// use nordbid_market::{Direction, reached_step};
///
/// let steps = [29.0, 25.0, 22.0].map(EurPerMwh);
/// assert_eq!(reached_step(Direction::Down, &steps, EurPerMwh(25.0)), Some(1));
/// assert_eq!(reached_step(Direction::Down, &steps, EurPerMwh(30.0)), None);
/// ```
#[inline]
pub fn reached_step(direction: Direction, steps: &[EurPerMwh], price: EurPerMwh) -> Option<usize> {
    steps.partition_point(|&step| direction.premium(price, step).0 >= 0.0).checked_sub(1)
}
