//! Bidding hydropower into the Nordic electricity markets.

pub mod bid;
pub mod case;
pub mod intraday;
pub mod replay;
pub mod retail;
pub mod sample;

pub use nordbid_backtest as backtest;
pub use nordbid_core as core;
pub use nordbid_hydro as hydro;
pub use nordbid_io as io;
pub use nordbid_market as market;
pub use nordbid_optim as optim;
pub use nordbid_report as report;
pub use nordbid_scenarios as scenarios;
