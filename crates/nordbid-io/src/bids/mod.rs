//! A day's bids as a folder with `bids.csv` and, if there are blocks, `blocks.csv`. Prices are in EUR/MWh and sales
//! are negative.
//!
//! ```
//! use nordbid_core::{DeliveryDay, Mw, Resolution};
//! use nordbid_market::{BidMatrix, DayAheadBids, Rules};
//!
//! let day = DeliveryDay::new(2017, 3, 26)?;
//! let matrix = BidMatrix::price_independent(Rules::for_day(day), day.horizon(Resolution::Hour), &[Mw(-7.5); 23])?;
//! let bids = DayAheadBids::from(matrix);
//!
//! let folder = tempfile::tempdir()?;
//! nordbid_io::bids::write(folder.path(), &bids)?;
//! assert_eq!(nordbid_io::bids::read(folder.path(), None)?, bids);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod blocks;
pub mod capacity;
mod folder;
mod matrix;

pub use blocks::blocks_to_csv;
pub use folder::{BidFolder, read, to_files, write};
pub use matrix::matrix_to_csv;
