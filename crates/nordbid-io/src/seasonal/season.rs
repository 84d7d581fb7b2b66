//! `season.toml` as it is written. The `nordbid` crate makes a model of it.

use std::collections::BTreeMap;

use nordbid_core::DeliveryDay;
use serde::Deserialize;

/// The keys of the file.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SeasonFile {
    /// The first day of week 1.
    pub start: DeliveryDay,
    /// The hours of a week in each price block.
    pub block_hours: Vec<f64>,
    /// Week 1's price level, from 1.
    pub first_level: Option<usize>,
    /// By reservoir, each volume and the value from there up.
    pub end_values_mm3_eur_mm3: Option<BTreeMap<String, Vec<[f64; 2]>>>,
    /// The weeks.
    pub week: Vec<WeekEntry>,
}

/// One `[[week]]`.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WeekEntry {
    /// By level and block.
    pub prices_eur_mwh: Vec<Vec<f64>>,
    /// By level of the week before, the odds of this week's levels.
    pub transition: Option<Vec<Vec<f64>>>,
    /// The outcomes of inflow.
    pub inflow: Vec<OutcomeEntry>,
}

/// One outcome of a week's inflow.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OutcomeEntry {
    /// Its probability.
    pub probability: f64,
    /// By reservoir.
    pub m3s: BTreeMap<String, f64>,
}
