//! The tables of a retailer's case. Each field is the key of that name.

use std::path::PathBuf;

use nordbid_core::{Eur, EurPerMwh, Horizon, Mw};
use serde::{Deserialize, Deserializer};

use crate::toml_file::TomlFile;
use crate::{Error, Result};

/// `[day_ahead]`: the shape of the bid.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct DayAheadSection {
    /// The price points.
    pub price_points_eur_mwh: Option<Vec<EurPerMwh>>,
    /// The number of equally likely price points.
    pub price_point_count: Option<usize>,
    /// The greatest purchase.
    pub max_volume_mw: Option<Mw>,
}

/// `[load]`: the customers.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct LoadSection {
    /// The expected load at the reference price. The file has one number, or one for each period.
    #[serde(deserialize_with = "one_or_many")]
    pub reference_mw: Vec<Mw>,
    /// The reference price.
    pub reference_price_eur_mwh: EurPerMwh,
    /// The price elasticity.
    pub elasticity: f64,
    /// The price below which load rises no further.
    pub saturation_price_eur_mwh: Option<EurPerMwh>,
    /// The moments of the load less its forecast.
    pub error_mw: Option<MomentsEntry>,
}

/// Four moments. Skewness and kurtosis default to those of a normal distribution.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct MomentsEntry {
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub deviation: f64,
    /// The skewness.
    #[serde(default)]
    pub skewness: f64,
    /// The raw kurtosis.
    #[serde(default = "normal_kurtosis")]
    pub kurtosis: f64,
}

/// `[[stratum]]`: one subset of the outcomes.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct StratumSection {
    /// Its probability.
    pub probability: f64,
    /// The number of scenarios to make for it.
    pub scenarios: Option<usize>,
    /// The moments of the day-ahead price.
    pub day_ahead_eur_mwh: MomentsEntry,
    /// The moments of the imbalance price less the day-ahead price. `None` is no regulation.
    pub premium_eur_mwh: Option<MomentsEntry>,
    /// The correlation between the two.
    #[serde(default)]
    pub correlation: f64,
}

/// `[history]`: the market history that moments are estimated from.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct HistorySection {
    /// History files or publishers' downloads.
    pub files: Vec<PathBuf>,
    /// The price area, for downloads that hold several.
    pub area: Option<String>,
    /// How many days before delivery to use.
    pub days: Option<u16>,
}

/// `[deviation]`: the penalty on volume deviation.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct DeviationSection {
    /// Its weight.
    #[serde(default = "full_weight")]
    pub weight: f64,
    /// Its pieces. There is at least one, and only the last has no width.
    pub piece: Vec<DeviationPiece>,
    /// Other pieces for buying more than the load, of the same form.
    pub surplus_piece: Option<Vec<DeviationPiece>>,
}

/// `[[deviation.piece]]`.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct DeviationPiece {
    /// Its width.
    pub width_mw: Option<Mw>,
    /// Its marginal cost.
    pub cost_eur_mwh: EurPerMwh,
}

/// `[shortfall]`: the penalty on profit shortfall.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ShortfallSection {
    /// Its weight.
    #[serde(default = "full_weight")]
    pub weight: f64,
    /// The margin aimed at in an hour.
    pub target_eur_h: Eur,
    /// What customers pay.
    pub end_user_price_eur_mwh: EurPerMwh,
    /// Its pieces. There is at least one, and only the last has no width.
    pub piece: Vec<ShortfallPiece>,
}

/// `[[shortfall.piece]]`.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ShortfallPiece {
    /// Its width in an hour.
    pub width_eur_h: Option<Eur>,
    /// The cost of each euro of shortfall.
    pub cost_eur_eur: f64,
}

fn full_weight() -> f64 {
    1.0
}

fn normal_kurtosis() -> f64 {
    3.0
}

fn one_or_many<'de, D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Vec<Mw>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a number, or a list with one for each period")]
    enum Loads {
        One(Mw),
        Many(Vec<Mw>),
    }
    Ok(match Loads::deserialize(deserializer)? {
        Loads::One(load) => vec![load],
        Loads::Many(loads) => loads,
    })
}

impl DayAheadSection {
    pub(super) fn check(&self, file: &TomlFile) -> Result<()> {
        if self.price_points_eur_mwh.is_some() && self.price_point_count.is_some() {
            let error = Error::input("both price_points_eur_mwh and price_point_count are given").mend("remove one");
            return Err(file.locate("day_ahead.price_point_count", error));
        }
        Ok(())
    }
}

impl LoadSection {
    pub(super) fn spread_over(&mut self, horizon: Horizon, file: &TomlFile) -> Result<()> {
        if let [load] = self.reference_mw[..] {
            self.reference_mw = vec![load; horizon.len()];
        }
        let (found, periods) = (self.reference_mw.len(), horizon.len());
        if found != periods {
            let error = Error::input(format!("reference_mw has {found} values for {periods} periods"));
            return Err(file.locate("load.reference_mw", error.mend("give one number, or one for each period")));
        }
        Ok(())
    }
}

impl DeviationSection {
    pub(super) fn check(&self, file: &TomlFile) -> Result<()> {
        let lists = [("deviation.piece", Some(&self.piece)), ("deviation.surplus_piece", self.surplus_piece.as_ref())];
        lists.into_iter().filter_map(|(key, pieces)| Some((key, pieces?))).try_for_each(|(key, pieces)| {
            check_widths(file, key, "width_mw", pieces.iter().map(|piece| piece.width_mw.is_some()))
        })
    }
}

impl ShortfallSection {
    pub(super) fn check(&self, file: &TomlFile) -> Result<()> {
        check_widths(file, "shortfall.piece", "width_eur_h", self.piece.iter().map(|piece| piece.width_eur_h.is_some()))
    }
}

fn check_widths(file: &TomlFile, key: &str, width: &str, given: impl ExactSizeIterator<Item = bool>) -> Result<()> {
    let Some(last) = given.len().checked_sub(1) else {
        return Err(file.locate(key, Error::input("the penalty has no pieces").mend(format!("add a [[{key}]]"))));
    };
    Error::all(given.enumerate().filter(|&(index, has_width)| has_width == (index == last)).map(|(index, _)| {
        let error = match index == last {
            true => {
                Error::input("the last piece has a width").mend(format!("remove {width}, as it takes all the rest"))
            }
            false => Error::input("only the last piece goes without a width").mend(format!("add {width}")),
        };
        file.locate(&format!("{key}[{index}]"), error)
    }))
}
