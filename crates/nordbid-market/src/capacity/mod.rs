//! Reserve capacity: products, bids, their clearing, and awards.
//!
//! A [`ReserveProduct`] is data. The Nordic ones come from [`ReserveProduct::nordic`], and any other from its
//! [`ProductTerms`]. Volumes are positive in both directions.
//!
//! ```
//! use nordbid_market::capacity::{AuctionResult, CapacityBid, CapacityBids, Country, ReserveProduct};
//! use nordbid_market::core::{DeliveryDay, EurPerMwHour, Mw, Resolution};
//!
//! let day = DeliveryDay::new(2025, 10, 26)?;
//! let first_hour = day.horizon(Resolution::Hour).slice(0..1);
//! let steps = [(20.0, 4.0), (10.0, 9.5)];
//! let bids = steps.map(|(mw, price)| CapacityBid::new("mfrr-up", first_hour, Mw(mw), EurPerMwHour(price)));
//! let bids = CapacityBids::new(day, ReserveProduct::nordic(Country::Sweden, day), bids)?;
//!
//! let awards = bids.clear(|_, _| Some(AuctionResult::new(EurPerMwHour(6.0))));
//! assert_eq!(awards.at("mfrr-up", day.start()), Mw(20.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod awards;
mod bids;
mod nordic;
mod product;

pub use awards::Awards;
pub use bids::{AuctionResult, CapacityBid, CapacityBids};
pub use nordic::Country;
pub use product::{ProductTerms, ReserveDirection, ReserveProduct};
