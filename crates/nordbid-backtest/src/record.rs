//! What happened on one day.

use crate::Ledger;
use nordbid_core::{DeliveryDay, Eur, EurPerMwh, Mm3, Mw};
use serde::{Deserialize, Serialize};

/// One day of a backtest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct DayRecord {
    /// The delivery day.
    pub day: DeliveryDay,
    /// Why no strategy traded, if data was missing. The rivers then stand as they were, and the lists are empty.
    pub skipped: Option<String>,
    /// Markets that were closed to all strategies for lack of data, with the reason.
    pub notes: Vec<String>,
    /// The realised day-ahead price of each period.
    pub day_ahead_eur_mwh: Vec<EurPerMwh>,
    /// For each period, the probability that the forecast gave to prices below the realised one. Empty if no
    /// strategy asked for a forecast.
    pub forecast_ranks: Vec<f64>,
    /// What each strategy did, in the order of [`Results::strategies`](crate::Results::strategies).
    pub strategies: Vec<StrategyRecord>,
}

/// One strategy's day.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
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
    /// Each reservoir's volume at the end of the day.
    pub volumes_mm3: Vec<Mm3>,
    /// The value of all water in store and in transit at the end of the day, at that day's water values.
    pub stored_water_eur: Eur,
    /// Limits of the river that the dispatch broke, as the simulator words them.
    pub violations: Vec<String>,
}
