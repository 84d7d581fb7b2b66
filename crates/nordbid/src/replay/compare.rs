//! Finished backtests side by side, whatever their water values.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use nordbid_core::{DeliveryDay, Eur, EurPerMwh, Mwh};
use nordbid_io::Error;
use nordbid_io::output::{exists, read_json};
use serde::Deserialize;

/// What one strategy of one backtest ended with.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[non_exhaustive]
pub struct Standing {
    /// The backtest's folder.
    #[serde(skip)]
    pub folder: PathBuf,
    /// The strategy's name.
    #[serde(skip)]
    pub strategy: String,
    /// Income less fees and start costs.
    pub cash_eur: Eur,
    /// The energy of the water in store at the end.
    pub closing_water_mwh: Mwh,
    /// Cash plus that energy at the closing price.
    pub comparable_value_eur: Eur,
}

/// Backtests of the same days, compared on cash plus one value of the closing water.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The price at which all closing water is valued.
    pub closing_price: EurPerMwh,
    /// By folder, and then by the strategies' names.
    pub standings: Vec<Standing>,
    /// The folders whose river or inflow is not that of the first. A river with other water values in its file is one.
    pub other_rivers: Vec<PathBuf>,
}

#[derive(Deserialize)]
struct Summary {
    from: Option<DeliveryDay>,
    days: usize,
    skipped_days: BTreeMap<DeliveryDay, String>,
    closing_price_eur_mwh: EurPerMwh,
    strategies: BTreeMap<String, Standing>,
}

impl Summary {
    fn read(folder: &Path) -> Result<Self, Error> {
        let mend = "give the backtest's command again, which finishes it and writes its summary anew";
        read_json(folder.join("summary.json"))
            .map_err(|error| if exists(folder.join(super::INPUTS)) { error.mend(mend) } else { error })
    }

    fn has_days_of(&self, other: &Self) -> bool {
        (self.from, self.days) == (other.from, other.days)
            && self.skipped_days.keys().eq(other.skipped_days.keys())
            && (self.closing_price_eur_mwh - other.closing_price_eur_mwh).abs() < EurPerMwh(1e-6)
    }
}

/// The fingerprint of a saved run's river, if it is still there.
fn river_of(folder: &Path) -> Option<serde_json::Value> {
    read_json::<serde_json::Value>(folder.join(super::INPUTS)).ok()?.get("system_sha256").cloned()
}

/// Reads the summaries that backtests wrote to these folders.
///
/// # Errors
/// If there is no folder, one has no summary, or the backtests differ in their days or prices.
pub fn compare(folders: &[impl AsRef<Path>]) -> Result<Comparison, Error> {
    let first = folders.first().ok_or_else(|| Error::input("there is no backtest to compare"))?.as_ref();
    let base = Summary::read(first)?;
    let mut comparison =
        Comparison { closing_price: base.closing_price_eur_mwh, standings: Vec::new(), other_rivers: Vec::new() };
    for folder in folders.iter().map(AsRef::as_ref) {
        let summary = Summary::read(folder)?;
        if !summary.has_days_of(&base) {
            let error = Error::input(format!("its days or prices are not those of {}", first.display()));
            return Err(error.mend("replay the same days of the same history").in_file(folder));
        }
        if river_of(folder).zip(river_of(first)).is_some_and(|(own, base)| own != base) {
            comparison.other_rivers.push(folder.to_owned());
        }
        let standing = |(strategy, standing)| Standing { folder: folder.to_owned(), strategy, ..standing };
        comparison.standings.extend(summary.strategies.into_iter().map(standing));
    }
    Ok(comparison)
}
