//! The keys of `system.toml`.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, IntoDeserializer, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SystemFile {
    pub(super) series: Option<String>,
    #[serde(default)]
    pub(super) trading_fee_eur_mwh: f64,
    #[serde(default)]
    pub(super) reservoir: Vec<ReservoirTable>,
    #[serde(default)]
    pub(super) station: Vec<StationTable>,
    #[serde(default)]
    pub(super) bypass: Vec<BypassTable>,
    #[serde(default)]
    pub(super) pump: Vec<PumpTable>,
    #[serde(default)]
    pub(super) cut: Vec<CutTable>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ReservoirTable {
    pub(super) name: String,
    pub(super) max_volume_mm3: Varying<f64>,
    pub(super) min_volume_mm3: Option<Varying<f64>>,
    pub(super) volume_mm3: f64,
    pub(super) end_volume_mm3: Option<f64>,
    pub(super) inflow_m3s: Option<Varying<f64>>,
    pub(super) water_value_eur_mm3: Option<Varying<f64>>,
    pub(super) water_value_eur_mwh: Option<Varying<f64>>,
    pub(super) local_water_value_eur_mwh: Option<Varying<f64>>,
    pub(super) water_values_mm3_eur_mm3: Option<Vec<Pair>>,
    pub(super) shortfall_eur_mm3: Option<f64>,
    pub(super) spillway: Option<SpillwayKind>,
    pub(super) spill_to: Option<String>,
    #[serde(default)]
    pub(super) spill_delay_minutes: f64,
    #[serde(default)]
    pub(super) spill_penalty_eur_mm3: f64,
    pub(super) levels_mm3_m: Option<Vec<Pair>>,
    #[serde(default)]
    pub(super) arriving: Vec<ArrivalTable>,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum SpillwayKind {
    Gated,
    Overflow,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ArrivalTable {
    #[serde(default)]
    pub(super) after_minutes: f64,
    pub(super) for_minutes: f64,
    pub(super) flow_m3s: f64,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct StationTable {
    pub(super) name: String,
    pub(super) from: String,
    pub(super) to: Option<String>,
    #[serde(default)]
    pub(super) delay_minutes: f64,
    pub(super) loss_rate: Option<Varying<f64>>,
    #[serde(default)]
    pub(super) fixed_fee_eur_mwh: f64,
    pub(super) fee_cap_eur_mwh: Option<f64>,
    pub(super) system_price_eur_mwh: Option<Varying<f64>>,
    pub(super) min_flow_m3s: Option<Varying<f64>>,
    pub(super) max_flow_m3s: Option<Varying<f64>>,
    pub(super) shortfall_eur_mm3: Option<f64>,
    pub(super) min_mw: Option<Varying<f64>>,
    pub(super) owner_share: Option<f64>,
    pub(super) max_ramp_m3s_h: Option<Varying<f64>>,
    pub(super) flow_m3s: Option<f64>,
    pub(super) water_use_mm3: Option<f64>,
    pub(super) outlet_m: Option<f64>,
    #[serde(default)]
    pub(super) tunnel_loss_s2_m5: f64,
    #[serde(default)]
    pub(super) penstock_losses_s2_m5: Vec<f64>,
    pub(super) shared_losses: Option<Sharing>,
    #[serde(default)]
    pub(super) unit: Vec<UnitTable>,
}

#[derive(Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Sharing {
    Together,
    Alone,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct UnitTable {
    pub(super) name: String,
    #[serde(default)]
    pub(super) start_cost_eur: f64,
    pub(super) pq: Option<Vec<Pair>>,
    #[serde(default)]
    pub(super) running: bool,
    pub(super) available: Option<Varying<bool>>,
    pub(super) derated_mw: Option<Varying<f64>>,
    #[serde(default)]
    pub(super) forbidden_mw: Vec<Pair>,
    pub(super) headroom_down_mw: Option<Varying<f64>>,
    pub(super) headroom_up_mw: Option<Varying<f64>>,
    pub(super) nominal_mw: Option<f64>,
    pub(super) droop_percent: Option<Pair>,
    #[serde(default)]
    pub(super) prequalified_mw: BTreeMap<String, f64>,
    pub(super) turbine: Option<Vec<TurbineTable>>,
    pub(super) generator_efficiency_mw_percent: Option<Vec<Pair>>,
    pub(super) min_mw: Option<f64>,
    pub(super) max_mw: Option<f64>,
    pub(super) penstock: Option<usize>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TurbineTable {
    pub(super) head_m: f64,
    pub(super) efficiency_m3s_percent: Vec<Pair>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct BypassTable {
    pub(super) name: String,
    pub(super) from: String,
    pub(super) to: Option<String>,
    #[serde(default)]
    pub(super) delay_minutes: f64,
    pub(super) min_flow_m3s: Option<Varying<f64>>,
    pub(super) max_flow_m3s: Option<Varying<f64>>,
    pub(super) shortfall_eur_mm3: Option<f64>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PumpTable {
    pub(super) name: String,
    pub(super) from: String,
    pub(super) to: String,
    pub(super) max_flow_m3s: f64,
    pub(super) max_mw: f64,
    pub(super) available: Option<Varying<bool>>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct CutTable {
    pub(super) value_eur: f64,
    #[serde(default)]
    pub(super) reference_mm3: BTreeMap<String, f64>,
    pub(super) slope_eur_mm3: BTreeMap<String, f64>,
    pub(super) valid_from: Option<String>,
}

/// Exactly two numbers. An array would let a third pass, which is what a decimal comma makes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pair(pub(super) [f64; 2]);

impl<'de> Deserialize<'de> for Pair {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Two;
        impl<'de> Visitor<'de> for Two {
            type Value = Pair;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a pair such as [10.5, 18]")
            }

            fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Pair, A::Error> {
                let numbers = Vec::<f64>::deserialize(de::value::SeqAccessDeserializer::new(items))?;
                numbers.try_into().map(Pair).map_err(|numbers: Vec<f64>| {
                    de::Error::custom(format!("the pair has {} numbers; give two, with decimal points", numbers.len()))
                })
            }
        }
        deserializer.deserialize_seq(Two)
    }
}

/// A constant, or the name of a column of the series file.
#[derive(Debug)]
pub(super) enum Varying<T> {
    Constant(T),
    Column(String),
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Varying<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for Either<T> {
            type Value = Varying<T>;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("one value, or the name of a column of the series file")
            }

            fn visit_bool<E: de::Error>(self, value: bool) -> Result<Self::Value, E> {
                T::deserialize(value.into_deserializer()).map(Varying::Constant)
            }

            fn visit_i64<E: de::Error>(self, value: i64) -> Result<Self::Value, E> {
                T::deserialize(value.into_deserializer()).map(Varying::Constant)
            }

            fn visit_f64<E: de::Error>(self, value: f64) -> Result<Self::Value, E> {
                T::deserialize(value.into_deserializer()).map(Varying::Constant)
            }

            fn visit_str<E: de::Error>(self, name: &str) -> Result<Self::Value, E> {
                Ok(Varying::Column(name.to_owned()))
            }
        }
        deserializer.deserialize_any(Either(PhantomData))
    }
}
