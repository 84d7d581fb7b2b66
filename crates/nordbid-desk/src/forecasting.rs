//! From settings and history to a day's markets, water values and tree builder.

use crate::{BalancingForecast, Error, Market, PriceForecast, Settings};
use nordbid_core::{Branch, Column, DeliveryDay, EurPerMwh, History, Horizon, Scenario, ScenarioTree};
use nordbid_hydro::HydroSystem;
use nordbid_scenarios::balancing::{MarkovArma, NetworkForecast, PerfectForecast, ZeroForecast};
use nordbid_scenarios::tree::NormalFan;
use nordbid_scenarios::{BalancingModel, TreeBuilder, forecast::Kongelf};
use std::sync::Arc;

const TRAILING_DAYS: usize = 28;

/// A later market needs data for this share of the trailing days, and so does a backtest's trailing water value.
const ENOUGH: f64 = 0.75;

pub(crate) const BALANCING_COLUMNS: [Column; 4] =
    [Column::UpVolume, Column::DownVolume, Column::UpPrice, Column::DownPrice];

/// The models that make a day's scenarios.
#[derive(Clone, Debug)]
pub(crate) struct Models {
    /// Holds the price model. Its other settings are set each day.
    pub prices: TreeBuilder,
    pub balancing: Arc<dyn BalancingModel>,
    /// Scenarios that take the place of both models at the day-ahead gate.
    pub given: Option<ScenarioTree>,
}

impl Models {
    /// `realised` is the uncut history, which only a backtest has.
    pub(crate) fn new(settings: &Settings, realised: Option<&Arc<History>>) -> Result<Self, Error> {
        let prices = match settings.price_forecast {
            PriceForecast::Ensemble => TreeBuilder::new(),
            PriceForecast::Kongelf => TreeBuilder::new().forecaster(Kongelf::new()),
            PriceForecast::NormalFan => TreeBuilder::new().price_model(NormalFan::new()),
        };
        let balancing: Arc<dyn BalancingModel> = match settings.balancing_forecast {
            BalancingForecast::Zero => Arc::new(ZeroForecast::new()),
            BalancingForecast::Markov => Arc::new(MarkovArma::new()),
            BalancingForecast::Network => Arc::new(NetworkForecast::new()),
            BalancingForecast::NetworkSelected => Arc::new(NetworkForecast::new().with_input_selection(true)),
            BalancingForecast::Perfect => {
                let realised = realised.ok_or_else(|| only_in_a_backtest("balancing forecast"))?;
                Arc::new(PerfectForecast::new(Arc::clone(realised)))
            }
        };
        Ok(Self { prices, balancing, given: None })
    }
}

pub(crate) fn only_in_a_backtest(setting: &'static str) -> Error {
    Error::invalid(setting, "perfect needs the day's outcome, which only a backtest has; choose another")
}

fn trailing_days(known: &History, day: DeliveryDay) -> Horizon {
    day.plus_days(-(TRAILING_DAYS as i64)).horizon_of_days(TRAILING_DAYS, known.resolution())
}

/// The values that a column has in the trailing days, if they are enough.
fn recent(known: &History, column: &Column, day: DeliveryDay) -> Option<Vec<f64>> {
    let horizon = trailing_days(known, day);
    let values: Vec<f64> = known.series(column)?.over(horizon, column.aggregation()).values().flatten().collect();
    (values.len() as f64 >= ENOUGH * horizon.len() as f64).then_some(values)
}

/// The mean day-ahead price of the 28 days before `day`, or zero if that is negative. The trailing water value
/// prices energy at it.
///
/// # Errors
/// If those prices have a gap.
pub fn trailing_price(history: &History, day: DeliveryDay) -> Result<EurPerMwh, Error> {
    let prices = history.values(&Column::DayAhead, trailing_days(history, day)).map_err(|error| {
        Error::History(format!("the trailing water value needs the {TRAILING_DAYS} days before {day}, but {error}"))
    })?;
    Ok(mean(&prices))
}

/// As [`trailing_price`], but one gap does not cost a backtest 28 days.
pub(crate) fn trailing_price_across_gaps(known: &History, day: DeliveryDay) -> Result<EurPerMwh, Error> {
    recent(known, &Column::DayAhead, day).map_or_else(|| trailing_price(known, day), |prices| Ok(mean(&prices)))
}

fn mean(prices: &[f64]) -> EurPerMwh {
    // Water can be kept or spilled, so it is never worth less than nothing.
    EurPerMwh((prices.iter().sum::<f64>() / prices.len() as f64).max(0.0))
}

/// Whether `market` is traded in on `day`.
pub(crate) fn is_open(
    market: Market,
    settings: &Settings,
    system: &HydroSystem,
    known: &History,
    day: DeliveryDay,
) -> Result<bool, Error> {
    let has_data = |column: &Column| recent(known, column, day).is_some();
    let can_hold_band = system.units().any(|unit| unit.reserve_band().is_some());
    match (market, settings.markets.as_ref().map(|markets| markets.contains(&market))) {
        (Market::DayAhead, _) => Ok(true),
        (Market::Reserve, Some(true)) if !can_hold_band => Err(Error::invalid(
            "markets",
            "no unit can hold FCR-N; give one nominal_mw and droop_percent, or leave out the reserve market",
        )),
        (_, Some(chosen)) => Ok(chosen),
        (Market::Afrr | Market::MfrrCapacity | Market::FcrD, None) => Ok(false),
        (Market::Reserve, None) => Ok(can_hold_band && has_data(&Column::Reserve)),
        (Market::Balancing, None) => Ok(BALANCING_COLUMNS.iter().all(has_data)),
    }
}

/// The tree with each balancing price moved towards its day-ahead price, until `weight` of the premium is left.
pub(crate) fn with_weighted_premiums(tree: &ScenarioTree, weight: f64) -> Result<ScenarioTree, Error> {
    let weighted = |scenario: &Scenario| {
        let day_ahead = scenario.day_ahead_eur_mwh();
        let branch = |branch: &Branch| {
            let Some((prices, demand)) = branch.balancing_eur_mwh().zip(branch.balancing_mw()) else {
                return branch.clone();
            };
            let prices = prices.iter().zip(day_ahead).map(|(price, spot)| spot + weight * (price - spot));
            Branch::new(branch.probability(), prices.collect(), demand.to_vec())
        };
        let new = Scenario::branching(day_ahead.to_vec(), scenario.branches().iter().map(branch).collect());
        scenario.reserve_eur_mw_h().into_iter().fold(new, |new, prices| new.with_reserve(prices.to_vec()))
    };
    Ok(ScenarioTree::new(tree.horizon(), tree.scenarios().iter().map(weighted).collect())?)
}
