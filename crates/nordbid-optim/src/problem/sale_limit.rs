//! Limits on what the day-ahead curve may sell.

use std::ops::RangeInclusive;

use nordbid_core::{EurPerMwh, Mw};

/// The least and the most net sale in each bid period, from a price upwards.
///
/// ```
/// use nordbid_core::{EurPerMwh, Mw};
/// use nordbid_optim::{DayAhead, SaleLimit};
///
/// // A run-of-river plant has water for 40 MW, and must use it at any positive price.
/// let limits = [(-500.0, 0.0), (0.1, 40.0)].map(|(price, least)| {
///     SaleLimit::new(EurPerMwh(price), vec![Mw(least)..=Mw(40.0); 24])
/// });
/// let day_ahead = DayAhead::new([-500.0, 0.0, 0.1, 3000.0].map(EurPerMwh)).with_sale_limits(limits);
/// assert_eq!(day_ahead.sale_limits()[1].from_price(), EurPerMwh(0.1));
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct SaleLimit {
    from_price: EurPerMwh,
    sales: Vec<RangeInclusive<Mw>>,
}

impl SaleLimit {
    /// A range for each bid period. A purchase is negative, and an end may be infinite.
    pub fn new(from_price: EurPerMwh, sales: impl IntoIterator<Item = RangeInclusive<Mw>>) -> Self {
        Self { from_price, sales: sales.into_iter().collect() }
    }

    /// The lowest price at which it holds.
    pub fn from_price(&self) -> EurPerMwh {
        self.from_price
    }

    /// The range of the net sale in each bid period.
    pub fn sales(&self) -> &[RangeInclusive<Mw>] {
        &self.sales
    }
}
