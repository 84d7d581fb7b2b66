use super::feed_in::check_loss_rate;
use crate::error::{check_prices, check_volumes, ensure};
use crate::{Error, FeedInFee, Price};
use nordbid_core::{DeliveryDay, EurPerMwh, Horizon, Mw, Period};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// The price that a loss rate multiplies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FeePrice {
    /// The area price, as in Statnett's tariff of 2024.
    #[default]
    Area,
    /// The system price, as in 2011.
    System,
}

/// A week's two marginal loss rates, as shares.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LossRates {
    day: f64,
    night: f64,
}

impl LossRates {
    /// One rate for the day hours of working days, and one for nights, weekends and holidays.
    ///
    /// # Errors
    /// Unless both lie between −1 and 1.
    pub fn new(day: f64, night: f64) -> Result<Self, Error> {
        check_loss_rate(day)?;
        check_loss_rate(night)?;
        Ok(Self { day, night })
    }
}

/// A connection point's feed-in fee over time.
///
/// By default the day rate holds from 06:00 to 22:00 CET/CEST, Monday to Friday. Those hours are unconfirmed.
///
/// ```
/// use nordbid_core::{DeliveryDay, EurPerMwh, Resolution};
/// use nordbid_market::{FeedInFee, FeedInTariff, LossRates};
///
/// let tariff = FeedInTariff::from(FeedInFee::new(EurPerMwh(1.0), 0.0)?).with_rates(LossRates::new(0.05, -0.025)?);
/// let tuesday = DeliveryDay::new(2017, 2, 14)?.horizon(Resolution::Hour);
/// let fee = |hour| tariff.fee_in(tuesday.period(hour).unwrap()).at(EurPerMwh(40.0));
/// assert_eq!((fee(5), fee(6)), (EurPerMwh(0.0), EurPerMwh(3.0)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct FeedInTariff<P: Price = EurPerMwh> {
    fee: FeedInFee<P>,
    rates: LossRates,
    /// By the week's Monday.
    weeks: BTreeMap<DeliveryDay, LossRates>,
    day_hours: Range<u8>,
    holidays: BTreeSet<DeliveryDay>,
    price: FeePrice,
}

/// The same fee at all times.
impl<P: Price> From<FeedInFee<P>> for FeedInTariff<P> {
    fn from(fee: FeedInFee<P>) -> Self {
        let rates = LossRates { day: fee.loss_rate(), night: fee.loss_rate() };
        Self { fee, rates, weeks: BTreeMap::new(), day_hours: 6..22, holidays: BTreeSet::new(), price: FeePrice::Area }
    }
}

fn monday_of(day: DeliveryDay) -> DeliveryDay {
    day.plus_days(-i64::from(day.weekday().to_monday_zero_offset()))
}

impl<P: Price> FeedInTariff<P> {
    /// Sets the rates of every week that has none of its own.
    #[must_use]
    pub fn with_rates(self, rates: LossRates) -> Self {
        Self { rates, ..self }
    }

    /// Sets the rates of the week, Monday to Sunday, that holds `day`.
    #[must_use]
    pub fn with_week(mut self, day: DeliveryDay, rates: LossRates) -> Self {
        self.weeks.insert(monday_of(day), rates);
        self
    }

    /// Sets the hours of the clock in which the day rate holds, such as `7..22`.
    ///
    /// # Errors
    /// Unless they lie within `0..24` and are not empty.
    pub fn with_day_hours(self, hours: Range<u8>) -> Result<Self, Error> {
        ensure(hours.start < hours.end && hours.end <= 24, || {
            format!("the day hours are {} to {}; give rising hours from 0 to 24", hours.start, hours.end)
        })?;
        Ok(Self { day_hours: hours, ..self })
    }

    /// Adds days on which the night rate holds throughout.
    #[must_use]
    pub fn with_holidays(mut self, days: impl IntoIterator<Item = DeliveryDay>) -> Self {
        self.holidays.extend(days);
        self
    }

    /// Sets the price that the loss rate multiplies.
    #[must_use]
    pub fn with_fee_price(self, price: FeePrice) -> Self {
        Self { price, ..self }
    }

    /// The price that the loss rate multiplies.
    pub fn fee_price(&self) -> FeePrice {
        self.price
    }

    /// Whether the day rate holds in `period`.
    pub fn is_day(&self, period: Period) -> bool {
        let (day, hour) = (period.day(), period.local_start().hour().unsigned_abs());
        !day.is_weekend() && !self.holidays.contains(&day) && self.day_hours.contains(&hour)
    }

    /// The fee in `period`.
    pub fn fee_in(&self, period: Period) -> FeedInFee<P> {
        let rates = self.weeks.get(&monday_of(period.day())).unwrap_or(&self.rates);
        self.fee.with_checked_rate(if self.is_day(period) { rates.day } else { rates.night })
    }

    /// The fee on `output` in each period, summed. Negative output is a withdrawal, such as pumping: it has the
    /// opposite loss rate and no fixed part.
    ///
    /// # Errors
    /// Unless each list has one finite value for each period, or if the tariff needs system prices and has none.
    pub fn charge(
        &self,
        horizon: Horizon,
        output: &[Mw],
        area_prices: &[P],
        system_prices: Option<&[P]>,
    ) -> Result<P::Money, Error> {
        let prices = match self.price {
            FeePrice::Area => area_prices,
            FeePrice::System => system_prices.ok_or_else(no_system_prices)?,
        };
        check_volumes(horizon, output)?;
        check_prices(horizon, prices)?;
        let each = horizon.periods().zip(output).zip(prices).map(|((period, output), &price)| {
            let fee = self.fee_in(period);
            let waived = if output.0 < 0.0 { fee.fixed().amount() } else { 0.0 };
            (*output * period.hours()).0 * (fee.at(price).amount() - waived)
        });
        Ok(P::money(each.sum()))
    }
}

fn no_system_prices() -> Error {
    Error::invalid("the tariff is reckoned from the system price; give system prices, or use the area price".to_owned())
}
