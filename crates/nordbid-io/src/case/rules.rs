//! `rules` is the name of a rule set, or a table with all the limits of one.

use std::fmt;

use nordbid_market::Rules;
use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub(super) fn serialize<S: Serializer>(rules: &Option<Rules>, serializer: S) -> Result<S::Ok, S::Error> {
    match rules.as_ref().and_then(Rules::name) {
        Some(name) => serializer.serialize_str(name),
        None => rules.serialize(serializer),
    }
}

pub(super) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Rules>, D::Error> {
    deserializer.deserialize_any(NameOrTable).map(Some)
}

struct NameOrTable;

impl<'de> Visitor<'de> for NameOrTable {
    type Value = Rules;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the name of a rule set, such as \"nordpool-2026\"")
    }

    fn visit_str<E: Error>(self, name: &str) -> Result<Rules, E> {
        name.parse().map_err(E::custom)
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<Rules, A::Error> {
        Rules::deserialize(MapAccessDeserializer::new(table))
    }
}
