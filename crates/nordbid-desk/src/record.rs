//! What happened on one day.

use crate::Ledger;
use crate::capacity::CapacityAccount;
use nordbid_core::{DeliveryDay, Eur, EurPerMwh, Mw};
use nordbid_hydro::HydroState;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// One day of a backtest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct DayRecord {
    /// The delivery day.
    pub day: DeliveryDay,
    /// Why no strategy traded, if data was missing. The rivers then stand as they were, and the lists are empty.
    pub skipped: Option<String>,
    /// Data of the later markets that was missing, and what stood in its place for all strategies.
    pub notes: Vec<String>,
    /// The realised day-ahead price of each period.
    pub day_ahead_eur_mwh: Vec<EurPerMwh>,
    /// For each period, the probability that the forecast gave to prices below the realised one.
    pub forecast_ranks: Vec<f64>,
    /// What each strategy did, in the order of the backtest's strategies.
    pub strategies: Vec<StrategyRecord>,
}

impl DayRecord {
    /// A day on which no strategy traded.
    pub fn skipped(day: DeliveryDay, reason: String) -> Self {
        let (day_ahead_eur_mwh, forecast_ranks, strategies) = Default::default();
        Self { day, skipped: Some(reason), notes: Vec::new(), day_ahead_eur_mwh, forecast_ranks, strategies }
    }
}

/// One strategy's day.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct StrategyRecord {
    /// Its accounts.
    pub ledger: Ledger,
    /// The profit that its day-ahead model expected, if it has one.
    pub expected_profit_eur: Option<Eur>,
    /// That model's bound less its expected profit: the most that better solving could have added in expectation.
    pub gap_eur: Option<Eur>,
    /// The day-ahead sale in each period.
    pub commitment_mw: Vec<Mw>,
    /// The output in each period.
    pub output_mw: Vec<Mw>,
    /// The river at the end of the day, from which the next begins.
    pub end_state: HydroState,
    /// The value of all water in store and in transit at the end of the day, at that day's water values.
    pub stored_water_eur: Eur,
    /// Limits of the river that the dispatch broke or could not keep, as the simulator words them.
    pub violations: Vec<String>,
    /// The account of each reserve product that was traded, FCR-N aside, by its name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub capacity: BTreeMap<String, CapacityAccount>,
}
