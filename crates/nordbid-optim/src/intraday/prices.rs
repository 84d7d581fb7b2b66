use super::IntradayError;
use super::error::check_range;
use nordbid_core::{EurPerMwh, Mw};
use nordbid_market::OrderBook;

/// The paper's rule for intraday prices where none are known: a margin on each side of the day-ahead price, and a
/// shift against the system's imbalance. Both are shares of the price's size, so the bid never exceeds the ask.
///
/// ```
/// use nordbid_core::{EurPerMwh, Mw};
/// use nordbid_optim::intraday::SyntheticPrices;
///
/// // 15 % each way, and 5 % lower since the system has 5 MW too much.
/// let (bid, ask) = SyntheticPrices::default().quote(EurPerMwh(-100.0), Mw(5.0));
/// assert_eq!((bid.0.round(), ask.0.round()), (-120.0, -90.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SyntheticPrices {
    margin: f64,
    shift_per_mw: f64,
}

impl Default for SyntheticPrices {
    /// The paper's figures: a margin of 15 %, and 1 % for each MW.
    fn default() -> Self {
        Self { margin: 0.15, shift_per_mw: 0.01 }
    }
}

impl SyntheticPrices {
    /// A rule with other shares.
    ///
    /// # Errors
    /// If either is outside 0 to 1.
    pub fn new(margin: f64, shift_per_mw: f64) -> Result<Self, IntradayError> {
        check_range("the margin, a share of the price,", margin, 1.0)?;
        check_range("the shift per MW, a share of the price,", shift_per_mw, 1.0)?;
        Ok(Self { margin, shift_per_mw })
    }

    /// The share of the price's size by which bid and ask lie from the middle.
    pub fn margin(&self) -> f64 {
        self.margin
    }

    /// The share of the price's size by which each MW of system surplus lowers both.
    pub fn shift_per_mw(&self) -> f64 {
        self.shift_per_mw
    }

    /// The bid and the ask when the system has `surplus` more than was sold day-ahead.
    pub fn quote(&self, day_ahead: EurPerMwh, surplus: Mw) -> (EurPerMwh, EurPerMwh) {
        let middle = day_ahead - day_ahead.abs() * (self.shift_per_mw * surplus.0);
        (middle - day_ahead.abs() * self.margin, middle + day_ahead.abs() * self.margin)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Prices {
    Synthetic(SyntheticPrices),
    /// (bid, ask).
    Quotes(Vec<(EurPerMwh, EurPerMwh)>),
    Books(Vec<OrderBook>),
}
