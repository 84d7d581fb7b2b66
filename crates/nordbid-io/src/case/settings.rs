//! The keys of `case.toml`. `None`, `false` and an empty list stand for a key that is left out.

use std::collections::BTreeMap;

use nordbid_core::{EurPerMwh, Mw};
use nordbid_market::Rules;
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

fn name_or_limits<S: Serializer>(rules: &Option<Rules>, serializer: S) -> Result<S::Ok, S::Error> {
    match rules.as_ref().and_then(Rules::name) {
        Some(name) => serializer.serialize_str(name),
        None => rules.serialize(serializer),
    }
}

/// An array of two would take the first two of a longer list without a word.
fn spans<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<[usize; 2]>, D::Error> {
    let span = |numbers: Vec<usize>| match numbers[..] {
        [first, last] if first > 0 => Ok([first, last]),
        _ => {
            Err(D::Error::custom(format!("{numbers:?} is no span; give the first and the last period, counted from 1")))
        }
    };
    Vec::deserialize(deserializer)?.into_iter().map(span).collect()
}

/// The content of `case.toml`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct CaseSettings {
    /// The path of the river's file.
    pub system: String,
    /// The path of the scenarios' file.
    pub scenarios: String,
    /// The path of further scenarios, on which the bids are valued and must beat those at marginal cost.
    #[serde(default, skip_serializing_if = "is_default")]
    pub fresh_scenarios: Option<String>,
    /// The auction's rules; by default those of the first delivery day.
    #[serde(default, serialize_with = "name_or_limits", skip_serializing_if = "is_default")]
    pub rules: Option<Rules>,
    /// The day-ahead bids.
    #[serde(default, skip_serializing_if = "is_default")]
    pub day_ahead: DayAheadSettings,
    /// The reserve market.
    #[serde(default, skip_serializing_if = "is_default")]
    pub reserve: Option<ReserveSettings>,
    /// The balancing market.
    #[serde(default, skip_serializing_if = "is_default")]
    pub balancing: Option<BalancingSettings>,
    /// The price of missing a commitment.
    #[serde(default, skip_serializing_if = "is_default")]
    pub imbalance: ImbalanceSettings,
    /// The periods after those that are bid for.
    #[serde(default, skip_serializing_if = "is_default")]
    pub look_ahead: LookAheadSettings,
    /// When units may start.
    #[serde(default, skip_serializing_if = "is_default")]
    pub units: UnitSettings,
    /// Aversion to risk.
    #[serde(default, skip_serializing_if = "is_default")]
    pub risk: Option<RiskSettings>,
    /// The known schedule that comes before the scenarios.
    #[serde(default, skip_serializing_if = "is_default")]
    pub bidding_day: Option<BiddingDaySettings>,
    /// How to solve, unless the command line says otherwise.
    #[serde(default, skip_serializing_if = "is_default")]
    pub solve: SolveSettings,
}

/// `[day_ahead]`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct DayAheadSettings {
    /// The price points, from the floor to the cap.
    #[serde(default, skip_serializing_if = "is_default")]
    pub price_points_eur_mwh: Option<Vec<EurPerMwh>>,
    /// How to choose price points when none are given.
    #[serde(default, skip_serializing_if = "is_default")]
    pub price_points: Option<PricePointChoice>,
    /// How many points of equal probability to choose.
    #[serde(default, skip_serializing_if = "is_default")]
    pub price_point_count: Option<usize>,
    /// How many periods are bid for; by default all.
    #[serde(default, skip_serializing_if = "is_default")]
    pub periods: Option<usize>,
    /// The first and last period of each span for blocks, counted from 1.
    #[serde(default, skip_serializing_if = "is_default", deserialize_with = "spans")]
    pub blocks: Vec<[usize; 2]>,
    /// Whether the curve is a staircase.
    #[serde(default, skip_serializing_if = "is_default")]
    pub steps: bool,
    /// Whether the curve follows marginal cost where no scenario reaches.
    #[serde(default, skip_serializing_if = "is_default")]
    pub marginal_cost_tails: bool,
    /// The power owed outside the exchange in each bid period.
    #[serde(default, skip_serializing_if = "is_default")]
    pub obligation_mw: Vec<Mw>,
    /// Whether the bids are made deliverable at any prices.
    #[serde(default, skip_serializing_if = "is_default")]
    pub deliverable: bool,
    /// Whether whole-day schedules are offered as an exclusive group, in place of curves.
    #[serde(default, skip_serializing_if = "is_default")]
    pub exclusive_group: bool,
    /// Limits on what the curves sell, by rising price.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sale_limits: Vec<SaleLimitSettings>,
}

/// `[[day_ahead.sale_limits]]`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SaleLimitSettings {
    /// The lowest price at which the limit holds.
    pub from_price_eur_mwh: EurPerMwh,
    /// The least net sale in each bid period.
    pub min_mw: Vec<Mw>,
    /// The greatest net sale in each bid period.
    pub max_mw: Vec<Mw>,
}

/// A way to choose price points.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum PricePointChoice {
    /// Equal probability between each pair.
    #[default]
    EqualProbability,
    /// At the river's marginal costs.
    MarginalCost,
}

/// `[reserve]`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ReserveSettings {
    /// The product.
    pub product: ReserveProduct,
    /// Whether the band earns nothing, so that the bids only leave room for it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub unpaid: bool,
}

/// A reserve product.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ReserveProduct {
    /// Frequency containment reserve for normal operation.
    #[default]
    FcrN,
}

/// `[balancing]`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct BalancingSettings {
    /// How trades are chosen.
    pub bids: BalancingBidKind,
    /// The largest share of the system's demand; by default 1.
    #[serde(default, skip_serializing_if = "is_default")]
    pub market_share: Option<f64>,
    /// The least trade other than zero.
    #[serde(default, skip_serializing_if = "is_default")]
    pub min_volume_mw: Mw,
    /// The rising prices of the up steps.
    #[serde(default, skip_serializing_if = "is_default")]
    pub up_price_points_eur_mwh: Option<Vec<EurPerMwh>>,
    /// The falling prices of the down steps.
    #[serde(default, skip_serializing_if = "is_default")]
    pub down_price_points_eur_mwh: Option<Vec<EurPerMwh>>,
}

/// A way to choose balancing trades.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum BalancingBidKind {
    /// In each leaf.
    #[default]
    Volumes,
    /// By step curves in each scenario.
    Curves,
}

/// `[imbalance]`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ImbalanceSettings {
    /// The cost beyond the worse market price; by default 100. Infinity forbids imbalance.
    #[serde(default, skip_serializing_if = "is_default")]
    pub penalty_eur_mwh: Option<EurPerMwh>,
}

/// `[look_ahead]`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct LookAheadSettings {
    /// The weight on the look-ahead's income; by default 1.
    #[serde(default, skip_serializing_if = "is_default")]
    pub weight: Option<f64>,
}

/// `[units]`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct UnitSettings {
    /// The first and last period, counted from 1, of each span within which no unit starts or stops.
    #[serde(default, skip_serializing_if = "is_default", deserialize_with = "spans")]
    pub sub_periods: Vec<[usize; 2]>,
    /// Whether the first period's starts are counted from the last bid period.
    #[serde(default, skip_serializing_if = "is_default")]
    pub wrap_starts: bool,
}

/// `[risk]`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct RiskSettings {
    /// The weight on CVaR.
    pub weight: f64,
    /// The share of outcomes above the tail.
    pub confidence: f64,
}

/// `[bidding_day]`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct BiddingDaySettings {
    /// For each `station/unit`, its output in the periods just before the scenarios begin.
    pub output_mw: BTreeMap<String, Vec<Mw>>,
}

/// `[solve]`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SolveSettings {
    /// `auto`, `extensive` or `decomposed`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub method: Option<String>,
    /// `cbc` or `highs`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub backend: Option<String>,
    /// The relative gap at which to stop.
    #[serde(default, skip_serializing_if = "is_default")]
    pub gap: Option<f64>,
    /// The most branch-and-bound nodes.
    #[serde(default, skip_serializing_if = "is_default")]
    pub node_limit: Option<u32>,
    /// The most iterations of the decomposed method.
    #[serde(default, skip_serializing_if = "is_default")]
    pub iteration_limit: Option<usize>,
}
