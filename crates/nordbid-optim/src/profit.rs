//! A profit and its parts.

use nordbid_core::Eur;

/// The parts of a profit. Each is signed so that they add up: a cost is negative.
///
/// ```
/// use nordbid_core::Eur;
/// use nordbid_optim::Profit;
///
/// let mut profit = Profit::default();
/// (profit.day_ahead, profit.starts, profit.water) = (Eur(2400.0), Eur(-325.0), Eur(-1800.0));
/// assert_eq!(profit.total(), Eur(275.0));
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Profit {
    /// Day-ahead sales less purchases.
    pub day_ahead: Eur,
    /// FCR-N payments, less the cost of any sold band that is not held.
    pub reserve: Eur,
    /// Up-regulation sold less down-regulation bought.
    pub balancing: Eur,
    /// Surpluses sold less shortfalls bought, at the deterrent prices.
    pub imbalance: Eur,
    /// Feed-in fees in the bid periods.
    pub fees: Eur,
    /// Start costs.
    pub starts: Eur,
    /// Sales in the look-ahead, less their feed-in fees.
    pub look_ahead: Eur,
    /// The value of the closing volumes, less that of the opening volumes plus inflow.
    pub water: Eur,
    /// Spill penalties.
    pub spill: Eur,
    /// The price of missing least volumes and flows, where the river gives one.
    pub shortfall: Eur,
    /// Terms added to a [`Model`](crate::Model).
    pub added: Eur,
}

impl Profit {
    /// The sum of the parts.
    pub fn total(&self) -> Eur {
        self.parts().map(|(_, part)| part).sum()
    }

    /// Each part with the name of its field.
    pub fn parts(&self) -> impl Iterator<Item = (&'static str, Eur)> + use<> {
        let mut copy = *self;
        copy.parts_mut().map(|(name, part)| (name, *part)).into_iter()
    }

    pub(crate) fn add_weighted(&mut self, weight: f64, other: &Self) {
        self.parts_mut().into_iter().zip(other.parts()).for_each(|((_, sum), (_, part))| *sum += part * weight);
    }

    fn parts_mut(&mut self) -> [(&'static str, &mut Eur); 11] {
        [
            ("day_ahead", &mut self.day_ahead),
            ("reserve", &mut self.reserve),
            ("balancing", &mut self.balancing),
            ("imbalance", &mut self.imbalance),
            ("fees", &mut self.fees),
            ("starts", &mut self.starts),
            ("look_ahead", &mut self.look_ahead),
            ("water", &mut self.water),
            ("spill", &mut self.spill),
            ("shortfall", &mut self.shortfall),
            ("added", &mut self.added),
        ]
    }
}
