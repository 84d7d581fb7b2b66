use super::Warning;
use crate::error::{check_prices, check_volumes, ensure, not_negative};
use crate::{DayAheadBids, Error, FeedInFee, FeedInTariff, Price};
use nordbid_core::{EurPerMwh, Horizon, Mw};

/// What is known about the plant behind a day's bids, and the checks that this allows.
///
/// The checks of output need units, and those of entry prices need fees.
///
/// ```
/// use nordbid_core::{DeliveryDay, EurPerMwh, Mw, Resolution};
/// use nordbid_market::audit::{Audit, WarningKind};
/// use nordbid_market::{BidMatrix, Rules};
///
/// let day = DeliveryDay::new(2017, 2, 14)?.horizon(Resolution::Hour);
/// let prices = [-500.0, 20.0, 30.0, 3000.0].map(EurPerMwh);
/// let matrix = BidMatrix::new(Rules::nordpool_2017(), day, prices, [[0.0, 0.0, -36.0, -36.0].map(Mw); 24])?;
///
/// // At 22 EUR/MWh the curve sells 7.2 MW, but the unit cannot run below 15.
/// let warnings = Audit::new(day).with_unit(Mw(15.0), Mw(36.0)).warnings(&matrix.into())?;
/// assert_eq!(warnings.iter().map(|warning| warning.kind()).collect::<Vec<_>>(), [WarningKind::UnrunnableOutput]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Audit<P: Price = EurPerMwh> {
    pub(super) horizon: Horizon,
    pub(super) units: Vec<Unit>,
    /// For each station, the fee in each period.
    pub(super) fees: Vec<Vec<FeedInFee<P>>>,
    pub(super) fee_prices: Option<Vec<P>>,
    pub(super) obligations: Vec<Mw>,
    pub(super) reserved: Vec<Mw>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Unit {
    pub(super) min: Mw,
    pub(super) max: Mw,
    pub(super) available: Vec<bool>,
}

impl<P: Price> Audit<P> {
    /// An audit of bids for these periods, with nothing known about the plant.
    pub fn new(horizon: Horizon) -> Self {
        let none = vec![Mw::ZERO; horizon.len()];
        Self {
            horizon,
            units: Vec::new(),
            fees: Vec::new(),
            fee_prices: None,
            obligations: none.clone(),
            reserved: none,
        }
    }

    /// Adds a unit that is off, or runs between two outputs.
    pub fn with_unit(self, min_output: Mw, max_output: Mw) -> Self {
        let always = vec![true; self.horizon.len()];
        self.with_unit_available(min_output, max_output, always)
    }

    /// Adds a unit that can run only in the periods marked `true`.
    pub fn with_unit_available(
        mut self,
        min_output: Mw,
        max_output: Mw,
        available: impl IntoIterator<Item = bool>,
    ) -> Self {
        self.units.push(Unit { min: min_output, max: max_output, available: available.into_iter().collect() });
        self
    }

    /// Adds a station's feed-in fee in each period. With several stations, a price is compared with the lowest fee.
    pub fn with_fees(mut self, fees: impl IntoIterator<Item = FeedInFee<P>>) -> Self {
        self.fees.push(fees.into_iter().collect());
        self
    }

    /// Adds a station's fees from its tariff. If that is reckoned from the system price, give a forecast of it to
    /// [`with_fee_prices`](Self::with_fee_prices).
    pub fn with_tariff(self, tariff: &FeedInTariff<P>) -> Self {
        let periods = self.horizon.periods();
        self.with_fees(periods.map(|period| tariff.fee_in(period)))
    }

    /// Reckons the fees from this price in each period. Otherwise they are reckoned from the bid's own price, as they
    /// would be if the area price came out there.
    pub fn with_fee_prices(self, prices: impl IntoIterator<Item = P>) -> Self {
        Self { fee_prices: Some(prices.into_iter().collect()), ..self }
    }

    /// Sets what is delivered outside the auction in each period, such as bilateral and concession power. Output is
    /// then that plus what the bids sell.
    pub fn with_obligations(self, volumes: impl IntoIterator<Item = Mw>) -> Self {
        Self { obligations: volumes.into_iter().collect(), ..self }
    }

    /// Sets the capacity that is kept for reserve markets in each period, and so is not there to be sold.
    pub fn with_reserved(self, volumes: impl IntoIterator<Item = Mw>) -> Self {
        Self { reserved: volumes.into_iter().collect(), ..self }
    }

    /// What looks irrational in `bids`: one warning for each kind found in the curves, and one for each such block.
    ///
    /// # Errors
    /// If the bids are for other periods, a list does not have one finite value for each period, or a unit's limits
    /// are negative or in the wrong order.
    pub fn warnings(&self, bids: &DayAheadBids<P>) -> Result<Vec<Warning>, Error> {
        self.check(bids.horizon())?;
        super::checks::run(self, bids)
    }

    fn check(&self, horizon: Horizon) -> Result<(), Error> {
        ensure(horizon == self.horizon, || {
            format!("the bids are for {horizon} and the audit for {}; make it for the bids' periods", self.horizon)
        })?;
        for (number, unit) in (1..).zip(&self.units) {
            not_negative(format_args!("the least output of unit {number}"), unit.min.0)?;
            not_negative(format_args!("the range of output of unit {number}"), (unit.max - unit.min).0)?;
        }
        let mut lengths = self.units.iter().map(|unit| unit.available.len()).chain(self.fees.iter().map(Vec::len));
        ensure(lengths.all(|length| length == horizon.len()), || {
            format!("a list of fees or availability does not fit; give one value for each of {} periods", horizon.len())
        })?;
        self.fee_prices.iter().try_for_each(|prices| check_prices(horizon, prices))?;
        check_volumes(horizon, &self.obligations)?;
        check_volumes(horizon, &self.reserved)
    }
}
