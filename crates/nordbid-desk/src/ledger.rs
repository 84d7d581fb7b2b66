//! The accounts of a strategy.

use nordbid_core::{Eur, EurPerMwh, Mwh};
use serde::{Deserialize, Serialize};
use std::iter::Sum;
use std::ops::AddAssign;

/// An amount of money for each market.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ByMarket {
    /// The day-ahead auction.
    pub day_ahead_eur: Eur,
    /// FCR-N capacity.
    pub reserve_eur: Eur,
    /// Up regulation.
    pub up_eur: Eur,
    /// Down regulation.
    pub down_eur: Eur,
    /// Imbalance settlement.
    pub imbalance_eur: Eur,
    /// All other reserve capacity, less the penalties for what was not held.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub capacity_eur: Eur,
}

fn is_zero(amount: &Eur) -> bool {
    *amount == Eur::ZERO
}

impl ByMarket {
    /// The sum over the markets.
    pub fn total(&self) -> Eur {
        self.day_ahead_eur + self.reserve_eur + self.up_eur + self.down_eur + self.imbalance_eur + self.capacity_eur
    }

    fn plus(self, other: Self, sign: f64) -> Self {
        Self {
            day_ahead_eur: self.day_ahead_eur + other.day_ahead_eur * sign,
            reserve_eur: self.reserve_eur + other.reserve_eur * sign,
            up_eur: self.up_eur + other.up_eur * sign,
            down_eur: self.down_eur + other.down_eur * sign,
            imbalance_eur: self.imbalance_eur + other.imbalance_eur * sign,
            capacity_eur: self.capacity_eur + other.capacity_eur * sign,
        }
    }
}

/// What a strategy earned and produced, on one day or summed over many.
///
/// ```
/// use nordbid_desk::Ledger;
/// use nordbid_core::Eur;
///
/// let mut day = Ledger::default();
/// day.income.day_ahead_eur = Eur(9000.0);
/// day.water.day_ahead_eur = Eur(7000.0);
/// day.start_costs_eur = Eur(300.0);
/// assert_eq!(day.cash(), Eur(8700.0));
/// assert_eq!([day, day].iter().sum::<Ledger>().profit(), Eur(3400.0));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Ledger {
    /// Money received from each market; negative where the producer paid, as it usually does for down regulation.
    pub income: ByMarket,
    /// The value of the water used or spilled, with spill penalties and priced shortfalls; negative where a trade saved
    /// water. Regulation and imbalance are charged at the river's cost of water at best point, and the day-ahead market
    /// bears the rest.
    pub water: ByMarket,
    /// Feed-in, trading and imbalance fees paid.
    pub fees_eur: Eur,
    /// Start costs paid.
    pub start_costs_eur: Eur,
    /// The number of starts.
    pub starts: u32,
    /// Energy produced, less what pumps used.
    pub output_mwh: Mwh,
    /// Up regulation delivered.
    pub up_mwh: Mwh,
    /// Down regulation delivered, as a positive amount.
    pub down_mwh: Mwh,
    /// Shortfalls plus surpluses against the commitments.
    pub imbalance_mwh: Mwh,
}

impl Ledger {
    /// Income from the day-ahead auction, reserve capacity and up regulation. Profit is measured against it, since
    /// profit itself depends on what water is charged at, and can be negative.
    pub fn sales(&self) -> Eur {
        self.income.total() - self.income.down_eur - self.income.imbalance_eur
    }

    /// Income less fees and start costs.
    pub fn cash(&self) -> Eur {
        self.income.total() - self.fees_eur - self.start_costs_eur
    }

    /// Cash less the value of the water used.
    pub fn profit(&self) -> Eur {
        self.cash() - self.water.total()
    }

    /// Each market's income less its water, as in Kongelf et al. (2019), Table 3. Less fees and start costs, it sums
    /// to the profit.
    pub fn profit_by_market(&self) -> ByMarket {
        self.income.plus(self.water, -1.0)
    }

    /// Income for each MWh produced (Bringedal et al. 2021, 5.1); `None` if nothing was.
    pub fn revenue_per_mwh(&self) -> Option<EurPerMwh> {
        (self.output_mwh > Mwh::ZERO).then(|| self.income.total() / self.output_mwh)
    }
}

impl AddAssign<&Self> for Ledger {
    fn add_assign(&mut self, other: &Self) {
        self.income = self.income.plus(other.income, 1.0);
        self.water = self.water.plus(other.water, 1.0);
        self.fees_eur += other.fees_eur;
        self.start_costs_eur += other.start_costs_eur;
        self.starts = self.starts.saturating_add(other.starts);
        self.output_mwh += other.output_mwh;
        self.up_mwh += other.up_mwh;
        self.down_mwh += other.down_mwh;
        self.imbalance_mwh += other.imbalance_mwh;
    }
}

impl<'a> Sum<&'a Self> for Ledger {
    fn sum<I: Iterator<Item = &'a Self>>(ledgers: I) -> Self {
        let mut total = Self::default();
        ledgers.for_each(|ledger| total += ledger);
        total
    }
}
