//! Bids for the day-ahead auction, and what they commit to.

mod acceptance;
mod bids;
mod block;
mod block_draft;
mod commitment;
mod family;
mod interpolation;
mod matrix;
mod matrix_draft;
mod reduction;
mod rounding;
mod steps;

pub use acceptance::{BlockOutcome, BlockStatus, Rejections};
pub use bids::{BidsDraft, DayAheadBids};
pub use block::{BlockBid, block_spans, sale_block_accepted};
pub use block_draft::BlockDraft;
pub use commitment::Commitment;
pub use interpolation::{Interpolation, interpolation_weights};
pub use matrix::BidMatrix;
pub use matrix_draft::MatrixDraft;
pub use reduction::{PriceDistribution, Reduction};
