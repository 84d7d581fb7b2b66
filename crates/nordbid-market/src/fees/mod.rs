//! What it costs to feed power in and to trade it.

mod feed_in;
mod tariff;
mod trading;

pub use feed_in::{FeedInFee, price_at_efficiency};
pub use tariff::{FeePrice, FeedInTariff, LossRates};
pub use trading::TradingFees;
