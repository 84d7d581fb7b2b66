//! Rules, bids, clearing, fees and settlement of the Nordic electricity markets.
//!
//! | Subject | Start with |
//! |---|---|
//! | Day-ahead | [`Rules`], [`BidMatrix`], [`BlockBid`], [`DayAheadBids`], [`Commitment`] |
//! | Rounding, adding and reducing curves | [`MatrixDraft`], [`BidMatrix::sum`] |
//! | Fees | [`FeedInFee`], [`FeedInTariff`], [`TradingFees`] |
//! | Reserves and balancing | [`FcrBand`], [`BalancingCurve`], [`capacity`] |
//! | Imbalance and intraday | [`ImbalanceSettlement`], [`ImbalanceRecord`], [`OrderBook`] |
//! | Irrational bids, and statistics over many days | [`audit`] |
//! | Property tests | the module `testing`, with the feature `proptest` |
//!
//! In a day-ahead bid a purchase is positive and a sale negative, as at Nord Pool. A bid is legal by construction and
//! after deserialising. Its currency is a type parameter, which defaults to euros.
//!
//! ```
//! use nordbid_market::core::{DeliveryDay, Eur, EurPerMwh, Mw, Resolution};
//! use nordbid_market::{MatrixDraft, Rules};
//!
//! let day = DeliveryDay::new(2025, 10, 26)?;
//! let (rules, quarters) = (Rules::for_day(day), day.horizon(Resolution::QuarterHour));
//!
//! // Sell 40 MW from 32 EUR/MWh, and 8 MW more from 45.
//! let steps = [(EurPerMwh(32.0), Mw(-40.0)), (EurPerMwh(45.0), Mw(-8.0))];
//! let matrix = MatrixDraft::from_steps(rules, quarters, [steps; 100])?.round(rules)?;
//!
//! let commitment = matrix.clear(&[EurPerMwh(35.0); 100])?;
//! assert_eq!(commitment.revenue(), Eur(25.0 * 40.0 * 35.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod audit;
mod balancing;
pub mod capacity;
mod currency;
mod day_ahead;
mod error;
mod fees;
mod imbalance;
mod intraday;
mod reserve;
mod rules;
#[cfg(feature = "proptest")]
pub mod testing;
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
pub use nordbid_core as core;
pub use reserve::{FcrBand, capacity_payment};
pub use rules::{Rules, RulesBuilder};
pub use violation::{Violation, ViolationKind};
