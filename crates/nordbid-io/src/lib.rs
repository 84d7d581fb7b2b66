//! Files in and out: nordbid's own formats, the publishers' market data, SHOP cases and order documents.
//!
//! Every reader accepts a file as Windows or a spreadsheet saves it, and every error names the file, the place and the
//! mend. Nothing here uses the network.

pub mod bids;
pub mod case;
pub mod downloads;
mod error;
pub mod history;
pub mod intraday;
pub mod limits;
pub mod orders;
pub mod output;
pub mod retail;
pub mod scenarios;
pub mod shop;
pub mod system;
pub mod table;
pub mod text;
pub mod toml_file;

pub use error::*;
