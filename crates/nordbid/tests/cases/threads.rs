//! What the compiler must keep true of the public types.

use nordbid::prelude::*;

const fn shareable<T: Send + Sync>() {}
const fn boxable<T: std::error::Error + Send + Sync + 'static>() {}

const _: () = {
    shareable::<(History, ScenarioTree, DayAheadBids, Commitment, Rules, nordbid::market::OrderBook)>();
    shareable::<(HydroSystem, nordbid::hydro::Simulation, TreeBuilder, nordbid::io::downloads::Reader)>();
    shareable::<(Problem, SolveOptions, Outcome, nordbid::optim::Model, nordbid::optim::Program)>();
    shareable::<(Backtest, Gate, nordbid::backtest::Results, nordbid::report::Page)>();
    shareable::<(Case, DayBids, nordbid::replay::Replay<'static>, nordbid::study::Study)>();
    shareable::<(nordbid::retail::RetailCase, nordbid::retail::RetailResults)>();
    shareable::<(nordbid::intraday::IntradayCase, nordbid::intraday::IntradayResults)>();
    shareable::<(nordbid::scenarios::diagnostics::Evaluation, nordbid::io::shop::Importer)>();
    boxable::<nordbid::optim::retail::RetailError>();
    boxable::<nordbid::optim::intraday::IntradayError>();
    boxable::<nordbid::core::Error>();
    boxable::<nordbid::market::Error>();
    boxable::<nordbid::hydro::SystemError>();
    boxable::<nordbid::scenarios::Error>();
    boxable::<nordbid::optim::Error>();
    boxable::<nordbid::backtest::Error>();
    boxable::<nordbid::io::Error>();
    boxable::<nordbid::replay::Error>();
};
