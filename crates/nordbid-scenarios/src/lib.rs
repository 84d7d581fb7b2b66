//! Probabilistic forecasts and scenario trees for Nordic power prices.
//!
//! [`TreeBuilder`] turns market history into a [`ScenarioTree`](nordbid_core::ScenarioTree). Each of its steps is a
//! trait that you can implement:
//!
//! | Step | Trait | Built in |
//! |---|---|---|
//! | A distribution for each period | [`Forecaster`] | [`forecast::Ensemble`], [`forecast::Kongelf`], [`forecast::ForecastErrors`] |
//! | How periods and markets move together | [`Dependence`] | [`dependence::CopulaHeuristic`], [`dependence::RandomSample`] |
//! | Day-ahead and FCR-N paths | [`PriceModel`] | [`tree::CopulaScenarios`], [`tree::NormalFan`] |
//! | Balancing branches | [`BalancingModel`] | [`balancing::MarkovArma`], [`balancing::ZeroForecast`], [`balancing::NetworkForecast`], [`balancing::PerfectForecast`] |
//!
//! ```
//! use nordbid_core::{Column, DeliveryDay, History, Resolution, TimeSeries};
//! use nordbid_scenarios::{TreeBuilder, balancing::ZeroForecast};
//!
//! // A month in which the system always wanted 80 MW more, at 6 EUR/MWh over the day-ahead price.
//! let first = DeliveryDay::new(2025, 1, 1)?;
//! let horizon = first.horizon_of_days(30, Resolution::Hour);
//! let mut history = History::new(horizon);
//! let columns = [Column::DayAhead, Column::UpPrice, Column::DownPrice, Column::UpVolume, Column::DownVolume];
//! for (column, value) in columns.into_iter().zip([30.0, 36.0, 30.0, 80.0, 0.0]) {
//!     history.insert(column, TimeSeries::new(horizon, [value; 720])?);
//! }
//!
//! let builder = TreeBuilder::new().scenarios(10).branches(3).balancing(ZeroForecast::new());
//! let tree = builder.build(&history, first.plus_days(30), Resolution::Hour)?;
//! assert_eq!(tree.leaf_count(), 30);
//! assert_eq!(tree.scenarios()[0].branches()[0].balancing_eur_mwh(), Some(&[36.0; 24][..]));
//! # Ok::<(), nordbid_scenarios::Error>(())
//! ```

pub mod balancing;
mod correlation;
pub mod dependence;
pub mod diagnostics;
mod error;
pub mod estimate;
pub mod forecast;
pub mod moments;
mod panel;
mod random;
mod stats;
pub mod tree;

#[doc(no_inline)]
pub use balancing::BalancingModel;
#[doc(no_inline)]
pub use dependence::Dependence;
pub use error::Error;
#[doc(no_inline)]
pub use forecast::Forecaster;
pub use ndarray;
pub use nordbid_core as core;
#[doc(no_inline)]
pub use tree::{PriceModel, TreeBuilder};
