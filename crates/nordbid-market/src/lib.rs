//! Rules, bids, clearing, fees and settlement of the Nordic electricity markets.
//!
//! In every bid, a purchase is positive and a sale negative, as at Nord Pool.

mod balancing;
mod currency;
mod day_ahead;
mod error;
mod fees;
mod imbalance;
mod intraday;
mod reserve;
mod rules;
mod violation;

pub use balancing::{Activation, BalancingCurve, BalancingRules, Direction, reached_step};
pub use currency::{Nok, NokPerMwh, Price};
pub use day_ahead::{
    BidMatrix, BidsDraft, BlockBid, BlockDraft, BlockOutcome, BlockStatus, Commitment, DayAheadBids, Interpolation,
    MatrixDraft, PriceDistribution, Reduction, Rejections, block_spans, interpolation_weights, sale_block_accepted,
};
pub use error::Error;
pub use fees::{FeePrice, FeedInFee, FeedInTariff, LossRates, TradingFees, price_at_efficiency};
pub use imbalance::{
    ImbalancePrices, ImbalancePricing, ImbalanceRecord, ImbalanceSettlement, SettledImbalance, average_forecast_cost,
    average_imbalance_cost,
};
pub use intraday::{Execution, Order, OrderBook, OrderId, Side, Trade};
pub use reserve::{FcrBand, capacity_payment};
pub use rules::{Rules, RulesBuilder};
pub use violation::{Violation, ViolationKind};
