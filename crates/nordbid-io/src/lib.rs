//! Files in and out: nordbid's own formats, the publishers' market data, SHOP cases and order documents.
//!
//! Every reader accepts a file as Windows or a spreadsheet saves it, and every error names the file, the place and the
//! mend. Nothing here uses the network.

pub mod bids;
pub mod downloads;
mod error;
pub mod history;
pub mod limits;
pub mod orders;
pub mod output;
pub mod scenarios;
pub mod seasonal;
pub mod shop;
pub mod state;
pub mod system;

// These serve the `nordbid` crate, which needs this crate at its own exact version. They are not public API.
#[doc(hidden)]
pub mod case;
#[doc(hidden)]
pub mod day;
#[doc(hidden)]
pub mod intraday;
#[doc(hidden)]
pub mod retail;
#[doc(hidden)]
pub mod table;
#[doc(hidden)]
pub mod text;
#[doc(hidden)]
pub mod toml_file;

pub use error::{Diagnostic, Error, Result};
pub use nordbid_core as core;
pub use nordbid_hydro as hydro;
pub use nordbid_market as market;
