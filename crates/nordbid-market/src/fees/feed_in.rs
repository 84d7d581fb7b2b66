use crate::error::{ensure, finite};
use crate::{Error, Price};
use nordbid_core::{EurPerMwh, FeeFormula};

/// The grid fee on each MWh fed in: a fixed part plus a marginal loss rate times the price, as in Grøndahl (4.30).
///
/// [`FeedInTariff`](crate::FeedInTariff) gives the fee of each period where the rate changes over the week.
///
/// ```
/// use nordbid_core::EurPerMwh;
/// use nordbid_market::FeedInFee;
///
/// let fee = FeedInFee::new(EurPerMwh(1.0), 0.2)?;
/// assert_eq!(fee.at(EurPerMwh(40.0)), EurPerMwh(9.0));
/// // Water worth 31 EUR/MWh pays its fee from a price of 40.
/// assert_eq!(fee.entry_price(EurPerMwh(31.0)), EurPerMwh(40.0));
/// # Ok::<(), nordbid_market::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FeedInFee<P: Price = EurPerMwh> {
    fixed: P,
    loss_rate: f64,
    cap: Option<P>,
}

pub(super) fn check_loss_rate(rate: f64) -> Result<(), Error> {
    ensure(rate.abs() < 1.0, || format!("the loss rate is {rate}; give a share between -1 and 1, such as 0.04 for 4 %"))
}

impl<P: Price> FeedInFee<P> {
    /// A fee with no price cap. A negative loss rate pays the producer.
    ///
    /// # Errors
    /// Unless `fixed` is finite and `loss_rate` lies between −1 and 1.
    pub fn new(fixed: P, loss_rate: f64) -> Result<Self, Error> {
        finite("the fixed fee", fixed.amount())?;
        check_loss_rate(loss_rate)?;
        Ok(Self { fixed, loss_rate, cap: None })
    }

    /// Counts prices above `cap` as `cap`.
    ///
    /// # Errors
    /// Unless `cap` is finite.
    pub fn with_price_cap(self, cap: P) -> Result<Self, Error> {
        finite("the fee's price cap", cap.amount())?;
        Ok(Self { cap: Some(cap), ..self })
    }

    pub(super) fn with_checked_rate(self, loss_rate: f64) -> Self {
        Self { loss_rate, ..self }
    }

    /// The fixed part.
    pub fn fixed(self) -> P {
        self.fixed
    }

    /// The marginal loss rate, as a share.
    pub fn loss_rate(self) -> f64 {
        self.loss_rate
    }

    /// The highest price that counts, if there is one.
    pub fn price_cap(self) -> Option<P> {
        self.cap
    }

    fn formula(self) -> FeeFormula {
        FeeFormula {
            fixed: self.fixed.amount(),
            loss_rate: self.loss_rate,
            cap: self.cap.map_or(f64::INFINITY, P::amount),
        }
    }

    /// The fee when the price that it is reckoned from is `price`.
    #[inline]
    pub fn at(self, price: P) -> P {
        P::per_mwh(self.formula().at(price.amount()))
    }

    /// The area price that just covers `marginal_cost` and the fee on that same price.
    ///
    /// Where the fee is reckoned from the system price, add [`at`](Self::at) a forecast of it to the cost instead.
    pub fn entry_price(self, marginal_cost: P) -> P {
        P::per_mwh(self.formula().entry_price(marginal_cost.amount()))
    }

    /// The entry price of worthless water. No producer should sell below it.
    pub fn break_even_price(self) -> P {
        self.entry_price(P::per_mwh(0.0))
    }
}

/// The price that makes up for running at `relative_efficiency`, where the best point has 1 and is bid at
/// `best_point_price` (Grøndahl and Alnæs 2012, Table 3.7).
///
/// # Errors
/// Unless the efficiency is above 0 and at most 1.
pub fn price_at_efficiency<P: Price>(best_point_price: P, relative_efficiency: f64) -> Result<P, Error> {
    ensure(relative_efficiency > 0.0 && relative_efficiency <= 1.0, || {
        format!("the relative efficiency is {relative_efficiency}; give a share above 0 and at most 1")
    })?;
    Ok(P::per_mwh(best_point_price.amount() / relative_efficiency))
}
