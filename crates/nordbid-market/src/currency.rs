//! The currency of a bid is part of its type, so that euros and kroner cannot be mixed.

use nordbid_core::{Eur, EurPerMwh};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::fmt::{self, Debug, Display};

mod sealed {
    pub trait Sealed {}
    impl Sealed for super::EurPerMwh {}
    impl Sealed for super::NokPerMwh {}
}

/// A price of energy in one currency: [`EurPerMwh`], which every type here defaults to, or [`NokPerMwh`].
///
/// A bid in kroner does not clear at a price in euros:
///
/// ```compile_fail,E0308
/// use nordbid_core::EurPerMwh;
/// use nordbid_market::{BidMatrix, NokPerMwh};
///
/// fn mixed(matrix: &BidMatrix<NokPerMwh>) {
///     matrix.volume_at(0, EurPerMwh(30.0));
/// }
/// ```
pub trait Price:
    sealed::Sealed + Copy + Debug + Display + PartialOrd + Serialize + DeserializeOwned + Send + Sync + 'static
{
    /// An amount of the same currency.
    type Money: Copy + Debug + Display + PartialOrd + Serialize + DeserializeOwned + Send + Sync + 'static;

    /// The currency's ISO 4217 code.
    const CURRENCY: &'static str;

    /// The price of `amount` per MWh.
    fn per_mwh(amount: f64) -> Self;

    /// The price as a plain number.
    fn amount(self) -> f64;

    /// A sum of money in this currency.
    fn money(amount: f64) -> Self::Money;

    /// A sum of money as a plain number.
    fn money_amount(money: Self::Money) -> f64;
}

impl Price for EurPerMwh {
    type Money = Eur;
    const CURRENCY: &'static str = "EUR";

    #[inline]
    fn per_mwh(amount: f64) -> Self {
        Self(amount)
    }

    #[inline]
    fn amount(self) -> f64 {
        self.0
    }

    #[inline]
    fn money(amount: f64) -> Eur {
        Eur(amount + 0.0)
    }

    #[inline]
    fn money_amount(money: Eur) -> f64 {
        money.0
    }
}

/// Money in Norwegian kroner.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Nok(
    /// The amount in NOK.
    pub f64,
);

/// A price of energy in Norwegian kroner.
///
/// ```
/// use nordbid_core::EurPerMwh;
/// use nordbid_market::NokPerMwh;
///
/// assert_eq!(NokPerMwh(320.0).to_eur(8.0), EurPerMwh(40.0));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(transparent)]
pub struct NokPerMwh(
    /// The amount in NOK/MWh.
    pub f64,
);

impl NokPerMwh {
    /// The price in kroner, when a euro costs `nok_per_eur`.
    pub fn from_eur(price: EurPerMwh, nok_per_eur: f64) -> Self {
        Self(price.0 * nok_per_eur)
    }

    /// The price in euros, when a euro costs `nok_per_eur`.
    pub fn to_eur(self, nok_per_eur: f64) -> EurPerMwh {
        EurPerMwh(self.0 / nok_per_eur)
    }
}

impl Price for NokPerMwh {
    type Money = Nok;
    const CURRENCY: &'static str = "NOK";

    #[inline]
    fn per_mwh(amount: f64) -> Self {
        Self(amount)
    }

    #[inline]
    fn amount(self) -> f64 {
        self.0
    }

    #[inline]
    fn money(amount: f64) -> Nok {
        Nok(amount + 0.0)
    }

    #[inline]
    fn money_amount(money: Nok) -> f64 {
        money.0
    }
}

impl Display for Nok {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(&(self.0 + 0.0), f)?;
        f.write_str(" NOK")
    }
}

impl Display for NokPerMwh {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(&(self.0 + 0.0), f)?;
        f.write_str(" NOK/MWh")
    }
}

/// Stored values name their currency, and are refused as any other.
pub(crate) fn check_code<P: Price>(code: &str) -> Result<(), crate::Error> {
    crate::error::ensure(code == P::CURRENCY, || {
        format!("the currency is {code} where {} is expected; read it as {code}, or convert it first", P::CURRENCY)
    })
}
