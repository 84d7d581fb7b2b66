//! Quantities with their unit in the type.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

macro_rules! unit {
    ($(#[$doc:meta])* $name:ident, $symbol:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(
            #[doc = concat!("The amount in ", $symbol, ".")]
            pub f64,
        );

        impl $name {
            #[doc = concat!("0 ", $symbol, ".")]
            pub const ZERO: Self = Self(0.0);

            /// The amount without its sign.
            #[must_use]
            pub fn abs(self) -> Self {
                Self(self.0.abs())
            }

            /// The smaller of the two.
            #[must_use]
            pub fn min(self, other: Self) -> Self {
                Self(self.0.min(other.0))
            }

            /// The larger of the two.
            #[must_use]
            pub fn max(self, other: Self) -> Self {
                Self(self.0.max(other.0))
            }

            /// Whether the amount is neither infinite nor NaN.
            pub fn is_finite(self) -> bool {
                self.0.is_finite()
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                // Adding zero turns -0 into 0.
                fmt::Display::fmt(&(self.0 + 0.0), f)?;
                f.write_str(concat!(" ", $symbol))
            }
        }

        impl Add for $name {
            type Output = Self;
            fn add(self, other: Self) -> Self {
                Self(self.0 + other.0)
            }
        }

        impl Sub for $name {
            type Output = Self;
            fn sub(self, other: Self) -> Self {
                Self(self.0 - other.0)
            }
        }

        impl AddAssign for $name {
            fn add_assign(&mut self, other: Self) {
                self.0 += other.0;
            }
        }

        impl SubAssign for $name {
            fn sub_assign(&mut self, other: Self) {
                self.0 -= other.0;
            }
        }

        impl Neg for $name {
            type Output = Self;
            fn neg(self) -> Self {
                Self(-self.0)
            }
        }

        impl Mul<f64> for $name {
            type Output = Self;
            fn mul(self, factor: f64) -> Self {
                Self(self.0 * factor)
            }
        }

        impl Mul<$name> for f64 {
            type Output = $name;
            fn mul(self, amount: $name) -> $name {
                amount * self
            }
        }

        impl Div<f64> for $name {
            type Output = Self;
            fn div(self, divisor: f64) -> Self {
                Self(self.0 / divisor)
            }
        }

        impl Div for $name {
            type Output = f64;
            fn div(self, other: Self) -> f64 {
                self.0 / other.0
            }
        }

        impl Sum for $name {
            fn sum<I: Iterator<Item = Self>>(amounts: I) -> Self {
                amounts.fold(Self::ZERO, Add::add)
            }
        }
    };
}

/// Defines `left × right = product` in both orders, and the two divisions that undo it.
macro_rules! product {
    ($left:ident * $right:ident = $product:ident, $scale:expr) => {
        product!(@one $left, $right, $product, $scale);
        product!(@one $right, $left, $product, $scale);
    };
    (@one $left:ident, $right:ident, $product:ident, $scale:expr) => {
        impl Mul<$right> for $left {
            type Output = $product;
            fn mul(self, other: $right) -> $product {
                $product(self.0 * other.0 * $scale)
            }
        }

        impl Div<$right> for $product {
            type Output = $left;
            fn div(self, other: $right) -> $left {
                $left(self.0 / (other.0 * $scale))
            }
        }
    };
}

unit!(
    /// Power in megawatts.
    ///
    /// ```
    /// use nordbid_core::{Eur, EurPerMwh, Hours, Mw};
    ///
    /// assert_eq!(Mw(80.0) * Hours(0.25) * EurPerMwh(30.0), Eur(600.0));
    /// assert_eq!(format!("{:.1}", Mw(80.0)), "80.0 MW");
    /// ```
    Mw, "MW"
);
unit!(
    /// Energy in megawatt-hours.
    Mwh, "MWh"
);
unit!(
    /// Money in euros.
    Eur, "EUR"
);
unit!(
    /// A price of energy. It may be zero or negative.
    EurPerMwh, "EUR/MWh"
);
unit!(
    /// A price of reserve capacity: euros for one megawatt held ready for one hour.
    EurPerMwHour, "EUR/MW/h"
);
unit!(
    /// A flow of water in cubic metres a second.
    ///
    /// ```
    /// use nordbid_core::{Hours, M3s};
    ///
    /// assert!(((M3s(100.0) * Hours(1.0)).0 - 0.36).abs() < 1e-12); // Mm³
    /// ```
    M3s, "m³/s"
);
unit!(
    /// A volume of water in millions of cubic metres.
    Mm3, "Mm³"
);
unit!(
    /// A value of stored water.
    EurPerMm3, "EUR/Mm³"
);
unit!(
    /// A head, or a level above the sea.
    Metres, "m"
);
unit!(
    /// A length of time, as the factor between a rate and an amount.
    Hours, "h"
);

product!(Mw * Hours = Mwh, 1.0);
product!(Mwh * EurPerMwh = Eur, 1.0);
product!(Mm3 * EurPerMm3 = Eur, 1.0);
product!(M3s * Hours = Mm3, 3600.0 / 1e6);

impl From<jiff::SignedDuration> for Hours {
    fn from(duration: jiff::SignedDuration) -> Self {
        Self(duration.as_secs_f64() / 3600.0)
    }
}
