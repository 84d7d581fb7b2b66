//! Day-by-day replay of hydropower bidding strategies on market history.
//!
//! Each day, a [`Strategy`] bids from what its [`Gate`] knows. The bids clear at the real prices, FCR-N and regulation
//! are bid and activated, the river is dispatched and settled, and its state is carried into the next day. The
//! [`Results`] give each gain with its confidence interval. Nothing here touches a file: a [`DayRecord`] is serde
//! data, and [`Backtest::resume`] goes on from a list of them.
//!
//! ```
//! use nordbid_backtest::{Backtest, BuiltIn, Error, Gate, Offer, Settings, Strategy, WaterValueSource};
//! use nordbid_core::{Column, DeliveryDay, Eur, History, Mm3, Mw, Resolution, TimeSeries};
//! use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit};
//! use nordbid_market::BidMatrix;
//!
//! /// Sells 80 MW at any price.
//! #[derive(Debug)]
//! struct FlatOut;
//!
//! impl Strategy for FlatOut {
//!     fn name(&self) -> &str {
//!         "flat-out"
//!     }
//!
//!     fn day_ahead(&self, gate: &Gate) -> Result<Offer, Error> {
//!         let sales = vec![Mw(-80.0); gate.horizon().len()];
//!         Ok(BidMatrix::price_independent(gate.rules(), gate.horizon(), &sales)?.into())
//!     }
//! }
//!
//! let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 80.0]])?);
//! let system = HydroSystem::builder()
//!     .reservoir(Reservoir::new("Lake", Mm3(300.0), Mm3(200.0)))
//!     .station(Station::new("Falls", "Lake").with_unit(unit))
//!     .build()?;
//!
//! // Each day has twelve hours at 20 EUR/MWh and twelve at 40, so the trailing value of water is 30.
//! let first = DeliveryDay::new(2025, 1, 1)?;
//! let horizon = first.horizon_of_days(32, Resolution::Hour);
//! let prices = horizon.periods().map(|hour| if hour.clock_slot() < 12 { 20.0 } else { 40.0 });
//! let history = History::new(horizon).with(Column::DayAhead, TimeSeries::new(horizon, prices)?);
//!
//! let settings = Settings::new().with_scenarios(5).with_water_value(WaterValueSource::Trailing);
//! let backtest = Backtest::new(system, history, first.plus_days(30), 2, settings)?;
//! let results = backtest.with_strategy(FlatOut).with_strategy(BuiltIn::MarginalCost).run()?;
//!
//! let gain = results.gain("marginal-cost", "flat-out").unwrap();
//! assert!((gain.estimate.total_eur - Eur(2.0 * 12.0 * 80.0 * 10.0)).abs() < Eur(0.01));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod backtest;
mod bootstrap;
mod results;

pub use backtest::Backtest;
pub use bootstrap::Estimate;
pub use nordbid_core as core;
pub use nordbid_desk as desk;
pub use nordbid_desk::{
    BalancingBidding, BalancingForecast, BuiltIn, ByMarket, DayRecord, Error, Gate, LaterOffer, Ledger, Market, Offer,
    Paper, PriceForecast, PricePoints, Settings, Strategy, StrategyRecord, WaterValueSource, trailing_price,
};
pub use nordbid_hydro as hydro;
pub use nordbid_market as market;
pub use nordbid_optim as optim;
pub use nordbid_scenarios as scenarios;
pub use results::{Gain, Results, Totals};
