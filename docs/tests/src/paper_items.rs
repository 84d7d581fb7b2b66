//! The types, functions and modules that `docs/explanation/papers.md` names, so that none is renamed unnoticed.
//!
//! ```rust
//! #![allow(unused_imports)]
//! use nordbid::backtest::{Backtest, BalancingBidding, BuiltIn, Gate, Ledger, PricePoints, Settings, Totals};
//! use nordbid::hydro::{CombinedCurve, Ladder, PqCurve, Pump, Reservoir, Station, WaterValueCut};
//! use nordbid::market::{
//!     BalancingCurve, BidMatrix, BlockBid, DayAheadBids, FcrBand, FeedInFee, FeedInTariff, ImbalanceRecord, MatrixDraft,
//!     OrderBook, Rules, average_forecast_cost, average_imbalance_cost, interpolation_weights, price_at_efficiency,
//! };
//! use nordbid::market::audit::{Audit, CapacityBid, PerfectKnowledge, Statistics};
//! use nordbid::optim::{Balancing, DayAhead, Problem, ProblemBuilder, Reserve, Risk, after_bidding_day, price_points};
//! use nordbid::optim::blocks::{
//!     BalancingCurves, BalancingVolumes, BlockBids, DayAheadCurve, FcrN, StoredValue, Units, WaterBalance,
//! };
//! use nordbid::optim::intraday::{Approach, Comparison, IntradayProblem, MarginalCosts, OfferLadder, SmoothCurve};
//! use nordbid::optim::intraday::SyntheticPrices;
//! use nordbid::optim::price_points::{equal_probability, given};
//! use nordbid::optim::retail::{
//!     DeviationPenalty, ElasticLoad, ProfitDistribution, RetailProblem, RetailStudy, ShortfallPenalty,
//! };
//! use nordbid::report::backtest_report;
//! use nordbid::retail::RetailHistory;
//! use nordbid::scenarios::TreeBuilder;
//! use nordbid::scenarios::balancing::{MarkovArma, NetworkForecast, PerfectForecast, ZeroForecast};
//! use nordbid::scenarios::dependence::CopulaHeuristic;
//! use nordbid::scenarios::diagnostics::{Christoffersen, MarketRelationships, PrincipalComponents};
//! use nordbid::scenarios::estimate::{Ar1, InputScore, OrderSelection, QuantileRegression};
//! use nordbid::scenarios::forecast::{ForecastErrors, Kongelf};
//! use nordbid::scenarios::moments::{MomentTargets, Stratified};
//! use nordbid::scenarios::tree::{CopulaScenarios, NormalFan};
//! use nordbid::study::Study;
//!
//! fn main() {
//!     // Grøndahl and Alnæs, section 2.1: the two price limits and 62 more points.
//!     assert_eq!(Rules::nordpool_2011().max_price_points(), 64);
//! }
//! ```
