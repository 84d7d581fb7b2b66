//! The tables of a case of internal balancing. Each field is the key of that name.

use std::path::PathBuf;

use nordbid_core::{Column, EurPerMwh};
use serde::Deserialize;

use crate::toml_file::TomlFile;
use crate::{Error, Result};

/// `water_value`: what stored water is worth on each day.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum WaterValueSource {
    /// The values of `system.toml`.
    #[default]
    System,
    /// The mean day-ahead price of the 28 days before, times the energy that the water yields.
    Trailing,
}

/// `[[wind]]`: one farm.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct WindSection {
    /// Its name.
    pub name: String,
    /// The history's column of what it sold, in MW.
    pub forecast: String,
    /// The history's column of what it delivers, in MW.
    pub updated: String,
    /// The factor on both columns.
    pub scale: f64,
}

impl Default for WindSection {
    fn default() -> Self {
        let (forecast, updated) = (Column::WindForecast.into(), Column::Wind.into());
        Self { name: "Wind".to_owned(), forecast, updated, scale: 1.0 }
    }
}

/// `[[inflow]]`: the inflow that one reservoir really gets.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct InflowSection {
    /// The reservoir's name.
    pub reservoir: String,
    /// The history's column of its inflow, in m³/s.
    pub updated: String,
}

/// `[market]`: prices, fees and deadlines. With neither a book nor a synthetic rule, the prices are the history's
/// `bid_eur_mwh` and `ask_eur_mwh` if it has them, and otherwise those of the default rule.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct MarketSection {
    /// The file of others' orders, relative to the case.
    pub order_book: Option<PathBuf>,
    /// The rule that makes prices.
    pub synthetic: Option<SyntheticSection>,
    /// The fee on intraday trades.
    pub trading_fee_eur_mwh: EurPerMwh,
    /// The fee on imbalances.
    pub imbalance_fee_eur_mwh: EurPerMwh,
    /// The largest step of the ladder, on a smooth efficiency curve.
    pub ladder_step_mw: Option<f64>,
    /// How long before a period its trading ends.
    pub gate_closure_minutes: Option<u16>,
    /// When the updates arrive, counted from the start of each delivery day.
    pub update_minutes: Option<i16>,
}

/// `[market.synthetic]`.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SyntheticSection {
    /// The share of the price by which bid and ask lie from the middle.
    pub margin: Option<f64>,
    /// The share of the price by which each MW of system surplus lowers both.
    pub shift_per_mw: Option<f64>,
    /// The history's column of the system's surplus, in MW.
    pub system_surplus: Option<String>,
}

impl MarketSection {
    pub(super) fn check(&self, file: &TomlFile) -> Result<()> {
        if self.order_book.is_some() && self.synthetic.is_some() {
            let error = Error::input("both an order book and synthetic prices are given").mend("remove one");
            return Err(file.locate("market.order_book", error));
        }
        if self.gate_closure_minutes.is_some() && self.update_minutes.is_none() {
            let error = Error::input("a gate closure has no effect until it is known when the updates arrive")
                .mend("add update_minutes, such as -240 for 20:00 on the day before");
            return Err(file.locate("market.gate_closure_minutes", error));
        }
        Ok(())
    }
}
