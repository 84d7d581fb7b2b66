//! Checks the parts of a system, and gathers every defect.

mod network;
mod reservoirs;
mod stations;

use std::fmt::Display;

use nordbid_core::{EurPerMm3, M3s, SignedDuration};

use crate::network::Network;
use crate::{Defect, HydroSystemBuilder, Part, Profile, SystemError};

/// Longer than any river's travel time.
const LONGEST_DELAY: SignedDuration = SignedDuration::from_hours(30 * 24);

/// The range that a kind of number can have, and the likely mistake when one lies outside.
#[derive(Clone, Copy)]
struct Plausible {
    signed: bool,
    most: f64,
    mend: &'static str,
}

// The largest Nordic reservoirs hold under 10,000 Mm³, and the largest floods are under 5,000 m³/s.
const VOLUME: Plausible = Plausible { signed: false, most: 50_000.0, mend: "give millions of m³, not m³" };
const FLOW: Plausible = Plausible { signed: false, most: 20_000.0, mend: "give m³/s, not litres or m³ per hour" };
const POWER: Plausible = Plausible { signed: false, most: 5_000.0, mend: "give MW, not kW" };
const MONEY: Plausible = Plausible { signed: true, most: 1e15, mend: "give EUR" };
const VALUE: Plausible = Plausible { signed: true, most: 1e9, mend: "give EUR per million m³" };
const PRICE: Plausible = Plausible { signed: true, most: 10_000.0, mend: "give EUR per MWh, not per Mm³" };

impl Plausible {
    const fn signed(self, signed: bool) -> Self {
        Self { signed, ..self }
    }
}

struct Checker<'a> {
    parts: &'a HydroSystemBuilder,
    defects: Vec<Defect>,
}

pub(crate) fn check(parts: &HydroSystemBuilder) -> Result<Network, SystemError> {
    let mut checker = Checker { parts, defects: Vec::new() };
    let network = checker.network();
    checker.numbers(Part::System, "trading_fee_eur_mwh", PRICE.signed(false), [parts.trading_fee.0]);
    checker.reservoirs();
    checker.cuts();
    checker.stations();
    checker.units();
    checker.waterways();
    if checker.defects.is_empty() { Ok(network) } else { Err(SystemError::new(checker.defects)) }
}

impl Checker<'_> {
    fn report(&mut self, part: Part, key: &'static str, message: impl Display) {
        self.defects.push(self.parts.defect(part, key, message));
    }

    /// Reports the first of the values that is out of range, and returns whether all are sound.
    fn numbers(
        &mut self,
        part: Part,
        key: &'static str,
        range: Plausible,
        values: impl IntoIterator<Item = f64>,
    ) -> bool {
        let fault = values.into_iter().find_map(|value| match value {
            _ if !value.is_finite() => Some(format!("{key} is {value}; give a finite number")),
            _ if value < 0.0 && !range.signed => Some(format!("{key} is {value}; give zero or more")),
            _ if value.abs() > range.most => {
                let value = if value.abs() < 1e16 { value.to_string() } else { format!("{value:e}") };
                Some(format!("{key} is {value}, which looks like the wrong unit; {}", range.mend))
            }
            _ => None,
        });
        fault.map(|message| self.report(part, key, message)).is_none()
    }

    fn delay(&mut self, part: Part, key: &'static str, delay: SignedDuration) {
        if delay.is_negative() || delay > LONGEST_DELAY {
            self.report(part, key, format!("{key} is {}; give minutes, from 0 to 30 days", delay.as_secs_f64() / 60.0));
        }
    }

    fn ordered(&mut self, part: Part, keys: [&'static str; 2], low: &Profile<f64>, high: &Profile<f64>) {
        let pairs = low.zip_with(high, |low, high| (low, high));
        if let Some(index) = pairs.values().iter().position(|(low, high)| low > high) {
            let (low, high) = pairs.values()[index];
            let when = pairs.instants().get(index).map_or_else(String::new, |instant| format!(" from {instant}"));
            self.report(part, keys[0], format!("{} ({low}) is above {} ({high}){when}; lower it", keys[0], keys[1]));
        }
    }

    fn shortfall_price(&mut self, part: Part, price: Option<EurPerMm3>) {
        self.numbers(part, "shortfall_eur_mm3", VALUE.signed(false), price.map(|price| price.0));
    }

    fn flow_limits(&mut self, part: Part, min: &Profile<M3s>, max: Option<&Profile<M3s>>) {
        let min = min.map(|flow| flow.0);
        let sound = self.numbers(part, "min_flow_m3s", FLOW, min.values().iter().copied());
        if let Some(max) = max.map(|max| max.map(|flow| flow.0))
            && self.numbers(part, "max_flow_m3s", FLOW, max.values().iter().copied())
            && sound
        {
            self.ordered(part, ["min_flow_m3s", "max_flow_m3s"], &min, &max);
        }
    }
}
