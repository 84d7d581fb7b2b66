use crate::error::{finite, not_negative};
use crate::{Direction, Error, Price};
use nordbid_core::jiff::civil::date;
use nordbid_core::{DeliveryDay, EurPerMwh, Mwh};
use serde::{Deserialize, Serialize};

/// How imbalances are priced.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ImbalancePricing {
    /// Surplus and shortfall both get the imbalance price, so one that helps the system gains.
    OnePrice,
    /// A surplus gets the lower of the day-ahead and the down price. A shortfall pays the higher of the day-ahead and
    /// the up price. No imbalance gains.
    TwoPrice,
}

/// One period's prices, as settlement needs them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ImbalancePrices<P: Price = EurPerMwh> {
    day_ahead: P,
    imbalance: P,
    up: P,
    down: P,
}

impl<P: Price> ImbalancePrices<P> {
    /// From the published imbalance price, which is the regulation price of the dominating direction.
    pub fn new(day_ahead: P, imbalance: P) -> Self {
        Self { day_ahead, imbalance, up: imbalance, down: imbalance }
    }

    /// From the two regulation prices. The one imbalance price is that of the `dominating` direction, or the day-ahead
    /// price if there is none. That rule is unconfirmed and does not hold in Denmark or Finland: prefer
    /// [`new`](Self::new) where a price is published.
    pub fn from_regulation(day_ahead: P, up: P, down: P, dominating: Option<Direction>) -> Self {
        let imbalance = dominating.map_or(day_ahead, |direction| if direction == Direction::Up { up } else { down });
        Self { day_ahead, imbalance, up, down }
    }

    /// The day-ahead price.
    pub fn day_ahead(self) -> P {
        self.day_ahead
    }
}

/// The pricing of imbalances, and the fee on each MWh of them.
///
/// ```
/// use nordbid_core::{Eur, EurPerMwh, Mwh};
/// use nordbid_market::{ImbalancePrices, ImbalancePricing, ImbalanceSettlement};
///
/// // A surplus of 10 MWh while the system is short.
/// let prices = ImbalancePrices::new(EurPerMwh(30.0), EurPerMwh(45.0));
/// let cash = |pricing| ImbalanceSettlement::new(pricing).settle(Mwh(10.0), prices).map(|settled| settled.cash);
/// assert_eq!(cash(ImbalancePricing::OnePrice)?, Eur(450.0));
/// assert_eq!(cash(ImbalancePricing::TwoPrice)?, Eur(300.0));
/// # Ok::<(), nordbid_market::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ImbalanceSettlement<P: Price = EurPerMwh> {
    pricing: ImbalancePricing,
    fee: P,
}

/// What one period's imbalance came to.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SettledImbalance<P: Price = EurPerMwh> {
    /// The price that it was settled at.
    pub price: P,
    /// The money received for a surplus, or the negative of that paid for a shortfall, before the fee.
    pub cash: P::Money,
    /// The imbalance fee.
    pub fee: P::Money,
    /// The loss against trading the same energy day-ahead, fee included. Under one price it can be negative.
    pub cost: P::Money,
}

impl ImbalanceSettlement {
    /// A producer's settlement on a delivery day. From 2021-11-01 it has one price and a fee of 1.15 EUR/MWh, as
    /// introduced in Norway, Sweden and Finland; that fee is unconfirmed for 2026. Before, two prices and no fee.
    pub fn for_day(day: DeliveryDay) -> Self {
        match day.date() >= date(2021, 11, 1) {
            true => Self { pricing: ImbalancePricing::OnePrice, fee: EurPerMwh(1.15) },
            false => Self::new(ImbalancePricing::TwoPrice),
        }
    }
}

impl<P: Price> ImbalanceSettlement<P> {
    /// Settlement with no fee.
    pub fn new(pricing: ImbalancePricing) -> Self {
        Self { pricing, fee: P::per_mwh(0.0) }
    }

    /// Sets the fee on each MWh of imbalance, either way.
    ///
    /// # Errors
    /// If it is negative or not finite.
    pub fn with_fee(self, fee: P) -> Result<Self, Error> {
        not_negative("the imbalance fee", fee.amount())?;
        Ok(Self { fee, ..self })
    }

    /// How it prices imbalances.
    pub fn pricing(self) -> ImbalancePricing {
        self.pricing
    }

    /// The fee on each MWh of imbalance.
    pub fn fee(self) -> P {
        self.fee
    }

    /// Settles `surplus`: the energy delivered less the energy sold, negative for a shortfall.
    ///
    /// # Errors
    /// If it or a price is not finite.
    pub fn settle(self, surplus: Mwh, prices: ImbalancePrices<P>) -> Result<SettledImbalance<P>, Error> {
        finite("the imbalance", surplus.0)?;
        for price in [prices.day_ahead, prices.imbalance, prices.up, prices.down] {
            finite("a settlement price", price.amount())?;
        }
        let spot = prices.day_ahead.amount();
        let price = match self.pricing {
            ImbalancePricing::OnePrice => prices.imbalance.amount(),
            ImbalancePricing::TwoPrice if surplus.0 < 0.0 => spot.max(prices.up.amount()),
            ImbalancePricing::TwoPrice => spot.min(prices.down.amount()),
        };
        let fee = surplus.0.abs() * self.fee.amount();
        Ok(SettledImbalance {
            price: P::per_mwh(price),
            cash: P::money(surplus.0 * price),
            fee: P::money(fee),
            cost: P::money(surplus.0 * (spot - price) + fee),
        })
    }
}
