//! The imbalance cost measures of Riddervold et al. (2021), section 2.2.1.

use nordbid_core::{Eur, EurPerMwh, Mwh};

/// One period of a plant whose forecast was sold day-ahead.
///
/// ```
/// use nordbid_core::{Eur, EurPerMwh, Mwh};
/// use nordbid_market::{ImbalanceRecord, average_forecast_cost, average_imbalance_cost};
///
/// let windy = ImbalanceRecord::new(Mwh(90.0), Mwh(100.0), EurPerMwh(20.0), EurPerMwh(23.0), EurPerMwh(17.0));
/// assert_eq!(windy.forecast_cost(), Eur(30.0));
/// assert_eq!(average_forecast_cost(&[windy]), Some(EurPerMwh(0.3)));
/// // Counting only the cash, a surplus looks like income.
/// assert_eq!(average_imbalance_cost(&[windy]), Some(EurPerMwh(-1.7)));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ImbalanceRecord {
    forecast: Mwh,
    actual: Mwh,
    day_ahead: EurPerMwh,
    buy: EurPerMwh,
    sell: EurPerMwh,
}

impl ImbalanceRecord {
    /// A shortfall is bought at `buy` and a surplus sold at `sell`. Under one price, give it as both.
    pub fn new(forecast: Mwh, actual: Mwh, day_ahead: EurPerMwh, buy: EurPerMwh, sell: EurPerMwh) -> Self {
        Self { forecast, actual, day_ahead, buy, sell }
    }

    /// The price that applies to the period's imbalance: Riddervold (2).
    pub fn imbalance_price(self) -> EurPerMwh {
        if self.actual < self.forecast { self.buy } else { self.sell }
    }

    /// The cost of an imperfect forecast: the loss against having sold the actual output day-ahead, as in
    /// Riddervold (3).
    pub fn forecast_cost(self) -> Eur {
        (self.forecast - self.actual) * (self.imbalance_price() - self.day_ahead)
    }
}

fn per_mwh_produced(records: &[ImbalanceRecord], cost: impl Fn(ImbalanceRecord) -> Eur) -> Option<EurPerMwh> {
    let produced: Mwh = records.iter().map(|record| record.actual).sum();
    let average = records.iter().copied().map(cost).sum::<Eur>() / produced;
    average.is_finite().then_some(average)
}

/// The cash paid for imbalances per MWh produced: Riddervold (1). It misleads over short spans, where surpluses and
/// shortfalls do not cancel. It is `None` if nothing was produced, or a number is not finite.
pub fn average_imbalance_cost(records: &[ImbalanceRecord]) -> Option<EurPerMwh> {
    per_mwh_produced(records, |record| (record.forecast - record.actual) * record.imbalance_price())
}

/// The cost of an imperfect forecast per MWh produced: Riddervold (4). It is `None` if nothing was produced, or a
/// number is not finite.
pub fn average_forecast_cost(records: &[ImbalanceRecord]) -> Option<EurPerMwh> {
    per_mwh_produced(records, ImbalanceRecord::forecast_cost)
}
