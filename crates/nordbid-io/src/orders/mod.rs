//! Bids in the formats that the real systems take: JSON bodies for Nord Pool's Auction API, and reserve bid documents
//! for the Nordic system operators. Sending them is up to the caller.

mod auction;
mod bodies;
mod capacity;
mod capacity_market;
mod document;
mod relations;
mod reserve_bid;
mod sent;
mod xml;
mod zone;

pub use auction::Auction;
pub use bodies::{Account, OrderBodies};
pub use capacity::{CapacityBidDocument, CapacityProduct};
pub use capacity_market::DocumentCodes;
pub use document::ReserveBidDocument;
pub use reserve_bid::{BidGroup, CodedId, LinkCondition, ReserveBid};
pub use sent::SentBids;
pub use zone::Zone;
