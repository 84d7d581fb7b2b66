//! Rules from the name of a set, or from all their limits.

use super::{Rules, Stored};
use crate::Price;
use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use std::fmt;

impl<'de, P: Price> Deserialize<'de> for Rules<P> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // Binary formats cannot tell what type comes next.
        let stored = if deserializer.is_human_readable() {
            deserializer.deserialize_any(NameOrLimits)?
        } else {
            Stored::deserialize(deserializer)?
        };
        Self::try_from(stored).map_err(Error::custom)
    }
}

struct NameOrLimits;

impl<'de> Visitor<'de> for NameOrLimits {
    type Value = Stored;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the name of a rule set, such as \"nordpool-2026\"")
    }

    fn visit_str<E: Error>(self, name: &str) -> Result<Stored, E> {
        name.parse::<Rules>().map(Stored::from).map_err(E::custom)
    }

    fn visit_map<A: MapAccess<'de>>(self, limits: A) -> Result<Stored, A::Error> {
        Stored::deserialize(MapAccessDeserializer::new(limits))
    }
}
