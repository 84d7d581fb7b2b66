use crate::error::{ensure, not_negative};
use crate::{Direction, Error};
use nordbid_core::jiff::civil::date;
use nordbid_core::{DeliveryDay, EurPerMwh, Mw};
use serde::{Deserialize, Serialize};

/// The limits on balancing bids, and the share of the system's demand that one producer can expect.
///
/// Prices are whole cents.
///
/// ```
/// use nordbid_core::Mw;
/// use nordbid_market::{BalancingRules, Direction};
///
/// let rules = BalancingRules::regulating_power().with_market_share(0.25)?;
/// assert_eq!(rules.activation_limit(Direction::Down, Mw(-200.0)), Mw(50.0));
/// // A quarter of 30 MW is under the least volume of 10 MW.
/// assert_eq!(rules.activation_limit(Direction::Down, Mw(-30.0)), Mw(0.0));
/// # Ok::<(), nordbid_market::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Limits", into = "Limits")]
pub struct BalancingRules(Limits);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Limits {
    min_volume_mw: Mw,
    max_volume_mw: Mw,
    volume_lot_mw: Mw,
    price_limit_eur_mwh: EurPerMwh,
    market_share: f64,
}

impl From<BalancingRules> for Limits {
    fn from(rules: BalancingRules) -> Self {
        rules.0
    }
}

impl TryFrom<Limits> for BalancingRules {
    type Error = Error;
    fn try_from(limits: Limits) -> Result<Self, Error> {
        let Limits { min_volume_mw: min, max_volume_mw: max, volume_lot_mw: lot, price_limit_eur_mwh: price, .. } =
            limits;
        not_negative("the least balancing volume", min.0)?;
        ensure(min <= max && max.0 <= 1e6, || {
            format!("the largest balancing volume is {max}; give one from {min} to 1000000 MW")
        })?;
        ensure(lot.0 <= 1e6 && crate::rules::whole(lot.0, 0.001).is_some_and(|kilowatts| kilowatts > 0), || {
            format!("the balancing lot is {lot}; use 0.001 MW or a multiple of it")
        })?;
        ensure(price.0 > 0.0 && price.0 <= 1e6 && crate::rules::whole(price.0, 0.01).is_some(), || {
            format!("the balancing price limit is {price}; give whole cents above 0 and up to 1000000")
        })?;
        ensure((0.0..=1.0).contains(&limits.market_share), || {
            format!("the market share is {}; give a share from 0 to 1", limits.market_share)
        })?;
        Ok(Self(limits))
    }
}

impl BalancingRules {
    /// The mFRR energy activation market, since 2025-03-04: 1 to 9999 whole MW, within ±10 000 EUR/MWh.
    pub const fn mfrr() -> Self {
        Self(Limits {
            min_volume_mw: Mw(1.0),
            max_volume_mw: Mw(9999.0),
            volume_lot_mw: Mw(1.0),
            price_limit_eur_mwh: EurPerMwh(10_000.0),
            market_share: 1.0,
        })
    }

    /// The same in Norway before 2025-12-02, when a bid there was at least 10 MW.
    pub const fn mfrr_norway() -> Self {
        Self(Limits { min_volume_mw: Mw(10.0), ..Self::mfrr().0 })
    }

    /// The hourly market before it: at least 10 MW. Its lot of 0.1 MW and its other limits are unconfirmed.
    pub const fn regulating_power() -> Self {
        Self(Limits { volume_lot_mw: Mw(0.1), ..Self::mfrr_norway().0 })
    }

    /// The rules in Norway on a delivery day.
    pub fn for_day(day: DeliveryDay) -> Self {
        match day.date() {
            day if day >= date(2025, 12, 2) => Self::mfrr(),
            day if day >= date(2025, 3, 4) => Self::mfrr_norway(),
            _ => Self::regulating_power(),
        }
    }

    /// Sets the least volume that is bid or activated.
    ///
    /// # Errors
    /// If it is negative or above the largest.
    pub fn with_min_volume(self, volume: Mw) -> Result<Self, Error> {
        Limits { min_volume_mw: volume, ..self.0 }.try_into()
    }

    /// Sets the largest volume that is bid.
    ///
    /// # Errors
    /// If it is below the least, or above a million MW.
    pub fn with_max_volume(self, volume: Mw) -> Result<Self, Error> {
        Limits { max_volume_mw: volume, ..self.0 }.try_into()
    }

    /// Sets the lot of which every bid volume is a whole number.
    ///
    /// # Errors
    /// Unless it is a positive whole number of kilowatts.
    pub fn with_volume_lot(self, lot: Mw) -> Result<Self, Error> {
        Limits { volume_lot_mw: lot, ..self.0 }.try_into()
    }

    /// Sets the largest size of a price, positive or negative.
    ///
    /// # Errors
    /// Unless it is a positive whole number of cents, up to a million euros.
    pub fn with_price_limit(self, limit: EurPerMwh) -> Result<Self, Error> {
        Limits { price_limit_eur_mwh: limit, ..self.0 }.try_into()
    }

    /// Sets the share of the system's demand that goes to this producer at most. It is 1 until set.
    ///
    /// # Errors
    /// Unless it lies from 0 to 1.
    pub fn with_market_share(self, share: f64) -> Result<Self, Error> {
        Limits { market_share: share, ..self.0 }.try_into()
    }

    /// The least volume that is bid or activated.
    pub fn min_volume(&self) -> Mw {
        self.0.min_volume_mw
    }

    /// The largest volume that is bid.
    pub fn max_volume(&self) -> Mw {
        self.0.max_volume_mw
    }

    /// Every bid volume is a whole number of these.
    pub fn volume_lot(&self) -> Mw {
        self.0.volume_lot_mw
    }

    /// The largest size of a price, positive or negative.
    pub fn price_limit(&self) -> EurPerMwh {
        self.0.price_limit_eur_mwh
    }

    /// The share of the system's demand that goes to this producer at most.
    pub fn market_share(&self) -> f64 {
        self.0.market_share
    }

    /// The most that can be activated in `direction` when the system's `demand` is positive up and negative down: the
    /// market share of it, or nothing if that is under the least volume.
    pub fn activation_limit(&self, direction: Direction, demand: Mw) -> Mw {
        let share = demand * direction.sign() * self.0.market_share;
        if share.0 > 0.0 && share.0 >= self.0.min_volume_mw.0 - 1e-9 { share } else { Mw::ZERO }
    }
}
