//! The arithmetic of a feed-in fee, which the market's tariffs and the river's stations share.

/// A fee on each MWh: a fixed part plus a loss rate times the price, of which no more than a cap counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FeeFormula {
    /// The fixed part.
    pub fixed: f64,
    /// The share of the price, between −1 and 1.
    pub loss_rate: f64,
    /// The highest price that counts; infinite without a cap.
    pub cap: f64,
}

impl FeeFormula {
    /// The fee at a price.
    #[inline]
    pub fn at(self, price: f64) -> f64 {
        self.fixed + self.loss_rate * price.min(self.cap)
    }

    /// The price that just covers a cost and the fee on that same price.
    pub fn entry_price(self, cost: f64) -> f64 {
        let uncapped = (cost + self.fixed) / (1.0 - self.loss_rate);
        if uncapped > self.cap { cost + self.at(self.cap) } else { uncapped }
    }
}
