//! Rules, bids, clearing, fees and settlement of the Nordic electricity markets.
//!
//! In every bid, a purchase is positive and a sale negative, as at Nord Pool.

mod currency;
mod day_ahead;
mod error;
mod rules;
mod violation;

pub use currency::{Nok, NokPerMwh, Price};
pub use day_ahead::{
    BidMatrix, BidsDraft, BlockBid, BlockDraft, BlockOutcome, BlockStatus, Commitment, DayAheadBids, Interpolation,
    MatrixDraft, PriceDistribution, Reduction, Rejections, block_spans, interpolation_weights, sale_block_accepted,
};
pub use error::Error;
pub use rules::{Rules, RulesBuilder};
pub use violation::{Violation, ViolationKind};
