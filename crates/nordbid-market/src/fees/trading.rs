use crate::error::not_negative;
use crate::{Commitment, Error, Price};
use nordbid_core::{EurPerMwh, Mwh};

/// What the exchange and the settlement agent charge for each MWh, bought or sold.
///
/// They depend on the member's contract and country, so all are zero until set. The fee on imbalances belongs to
/// [`ImbalanceSettlement`](crate::ImbalanceSettlement).
///
/// ```
/// use nordbid_core::{Eur, EurPerMwh, Mwh};
/// use nordbid_market::TradingFees;
///
/// let fees = TradingFees::new().with_intraday(EurPerMwh(0.125))?;
/// assert_eq!(fees.on_intraday(Mwh(-16.0)), Eur(2.0));
/// # Ok::<(), nordbid_market::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TradingFees<P: Price = EurPerMwh> {
    day_ahead: P,
    intraday: P,
    metered: P,
}

impl<P: Price> Default for TradingFees<P> {
    fn default() -> Self {
        Self::new()
    }
}

fn checked<P: Price>(what: &str, fee: P) -> Result<P, Error> {
    not_negative(what, fee.amount()).map(|()| fee)
}

impl<P: Price> TradingFees<P> {
    /// No fees.
    pub fn new() -> Self {
        let zero = P::per_mwh(0.0);
        Self { day_ahead: zero, intraday: zero, metered: zero }
    }

    /// Sets the fee on day-ahead trades.
    ///
    /// # Errors
    /// If it is negative or not finite.
    pub fn with_day_ahead(self, fee: P) -> Result<Self, Error> {
        Ok(Self { day_ahead: checked("the day-ahead trading fee", fee)?, ..self })
    }

    /// Sets the fee on intraday trades.
    ///
    /// # Errors
    /// If it is negative or not finite.
    pub fn with_intraday(self, fee: P) -> Result<Self, Error> {
        Ok(Self { intraday: checked("the intraday trading fee", fee)?, ..self })
    }

    /// Sets the volume fee on metered production and consumption.
    ///
    /// # Errors
    /// If it is negative or not finite.
    pub fn with_metered(self, fee: P) -> Result<Self, Error> {
        Ok(Self { metered: checked("the volume fee", fee)?, ..self })
    }

    /// The fee on a day's trades. Each bid pays for its own volume, also where a purchase and a sale cancel.
    pub fn on_day_ahead(&self, commitment: &Commitment<P>) -> P::Money {
        let blocks = commitment.blocks().iter().flat_map(|block| &block.volumes);
        let traded: f64 = commitment.curve_volumes().iter().chain(blocks).map(|volume| volume.0.abs()).sum();
        P::money(traded * commitment.horizon().period_hours().0 * self.day_ahead.amount())
    }

    /// The fee on an intraday purchase or sale.
    pub fn on_intraday(&self, energy: Mwh) -> P::Money {
        P::money(energy.0.abs() * self.intraday.amount())
    }

    /// The fee on metered production or consumption.
    pub fn on_metered(&self, energy: Mwh) -> P::Money {
        P::money(energy.0.abs() * self.metered.amount())
    }
}
