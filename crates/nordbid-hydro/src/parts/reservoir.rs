use nordbid_core::fingerprint::Fingerprint;
use nordbid_core::{EurPerMm3, M3s, Mm3, SignedDuration};
use serde::{Deserialize, Serialize};

use crate::{LevelCurve, MM3_PER_M3S_HOUR, Profile, WaterValue};

/// Water that is already on its way to a reservoir when the horizon starts.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Arrival {
    after: SignedDuration,
    duration: SignedDuration,
    #[serde(rename = "flow_m3s")]
    flow: M3s,
}

impl Arrival {
    /// A steady flow that begins `after` the start of the horizon and lasts for `duration`.
    pub fn new(after: SignedDuration, duration: SignedDuration, flow: M3s) -> Self {
        Self { after, duration, flow }
    }

    getter!(after: SignedDuration, "The time from the start of the horizon until the flow begins.");
    getter!(duration: SignedDuration, "How long the flow lasts.");
    getter!(flow: M3s, "The flow.");

    /// All the water that arrives.
    pub fn volume(&self) -> Mm3 {
        Mm3(self.flow.0 * self.duration.as_secs_f64() / 3600.0 * MM3_PER_M3S_HOUR)
    }
}

/// When a reservoir can spill.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spillway {
    /// At any level and any rate, through gates.
    #[default]
    Gated,
    /// Only over the crest, in a period at whose end the reservoir is full.
    Overflow,
}

/// A lake or an intake pond. One with no volume is the intake of a run-of-river station, or a confluence.
///
/// ```
/// use nordbid_core::{EurPerMm3, M3s, Mm3};
/// use nordbid_hydro::{Reservoir, WaterValue};
///
/// let lake = Reservoir::new("Storvatn", Mm3(300.0), Mm3(180.0))
///     .with_inflow(M3s(12.0))
///     .with_water_value(WaterValue::PerVolume(EurPerMm3(17_390.0).into()));
/// assert_eq!(lake.inflow().as_constant(), Some(M3s(12.0)));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Reservoir {
    name: String,
    max_volume: Profile<Mm3>,
    min_volume: Profile<Mm3>,
    pub(crate) volume: Mm3,
    pub(crate) end_volume: Option<Mm3>,
    inflow: Profile<M3s>,
    pub(crate) water_value: Option<WaterValue>,
    shortfall_price: Option<EurPerMm3>,
    spillway: Spillway,
    spill_to: Option<String>,
    spill_delay: SignedDuration,
    spill_penalty: EurPerMm3,
    levels: Option<LevelCurve>,
    pub(crate) arrivals: Vec<Arrival>,
}

impl Reservoir {
    /// A reservoir that holds `volume` at the start, has no inflow and no water value, and spills to the sea.
    pub fn new(name: impl Into<String>, max_volume: impl Into<Profile<Mm3>>, volume: Mm3) -> Self {
        Self {
            name: name.into(),
            max_volume: max_volume.into(),
            min_volume: Mm3(0.0).into(),
            volume,
            end_volume: None,
            inflow: M3s(0.0).into(),
            water_value: None,
            shortfall_price: None,
            spillway: Spillway::default(),
            spill_to: None,
            spill_delay: SignedDuration::ZERO,
            spill_penalty: EurPerMm3(0.0),
            levels: None,
            arrivals: Vec::new(),
        }
    }

    /// Sends spill to the named reservoir.
    #[must_use]
    pub fn with_spill_to(mut self, reservoir: impl Into<String>) -> Self {
        self.spill_to = Some(reservoir.into());
        self
    }

    /// Adds water that is on its way here at the start.
    #[must_use]
    pub fn with_arrival(mut self, arrival: Arrival) -> Self {
        self.arrivals.push(arrival);
        self
    }

    setter!(with_volume, volume: Mm3, "Sets the volume at the start, which may be under the least volume.");
    setter!(with_max_volume, max_volume: Profile<Mm3>, "Sets the greatest volume.");
    setter!(with_min_volume, min_volume: Profile<Mm3>, "Sets the least volume.");
    setter!(with_end_volume, end_volume: Some(Mm3), "Fixes or frees the closing volume, water on its way included.");
    setter!(with_inflow, inflow: Profile<M3s>, "Sets the natural inflow.");
    setter!(with_water_value, water_value: Some(WaterValue), "Sets or removes the value of stored water.");
    setter!(
        with_shortfall_price,
        shortfall_price: Some(EurPerMm3),
        "Lets a plan go under the least volume, at this price for each Mm³ and hour."
    );
    setter!(with_spillway, spillway: Spillway, "Sets when the reservoir can spill.");
    setter!(with_spill_delay, spill_delay: SignedDuration, "Sets the travel time of spill.");
    setter!(with_spill_penalty, spill_penalty: EurPerMm3, "Sets a cost of spilling, beyond the value of the water.");
    setter!(with_levels, levels: Some(LevelCurve), "Sets the level against volume, which gives stations their head.");

    getter!(&name: str, "The name.");
    getter!(&max_volume: Profile<Mm3>, "The greatest volume.");
    getter!(&min_volume: Profile<Mm3>, "The least volume.");
    getter!(volume: Mm3, "The volume at the start.");
    getter!(end_volume: Option<Mm3>, "The fixed closing volume, water on its way included.");
    getter!(&inflow: Profile<M3s>, "The natural inflow.");
    getter!(&water_value: Option<WaterValue>, "The value of stored water, apart from any cuts.");
    getter!(shortfall_price: Option<EurPerMm3>, "The price of each Mm³ and hour under the least volume.");
    getter!(spillway: Spillway, "When the reservoir can spill.");
    getter!(spill_delay: SignedDuration, "The travel time of spill.");
    getter!(spill_penalty: EurPerMm3, "The cost of spilling, beyond the value of the water.");
    getter!(&levels: Option<LevelCurve>, "The level against volume.");
    getter!(&arrivals: [Arrival], "The water on its way here at the start.");

    /// The reservoir that receives spill, or `None` for the sea.
    pub fn spill_to(&self) -> Option<&str> {
        self.spill_to.as_deref()
    }

    pub(crate) fn fingerprint(&self, hash: &mut Fingerprint) {
        let Self {
            name,
            max_volume,
            min_volume,
            volume,
            end_volume,
            inflow,
            water_value,
            shortfall_price,
            spillway,
            spill_to,
            spill_delay,
            spill_penalty,
            levels,
            arrivals,
        } = self;
        hash.entry("reservoir", name.as_str());
        hash.entry("max_volume", max_volume);
        hash.entry("min_volume", min_volume);
        hash.entry("volume", *volume);
        hash.optional("end_volume", *end_volume);
        hash.entry("inflow", inflow);
        match water_value {
            Some(WaterValue::PerVolume(value)) => hash.entry("value_per_volume", value),
            Some(WaterValue::GlobalEnergy(price)) => hash.entry("value_global", price),
            Some(WaterValue::LocalEnergy(price)) => hash.entry("value_local", price),
            Some(WaterValue::Table(rows)) => hash.entry("value_table", rows.as_slice()),
            None => {}
        }
        hash.optional("spill_to", spill_to.as_deref());
        hash.entry("spill_delay", *spill_delay);
        hash.entry("spill_penalty", *spill_penalty);
        hash.optional("levels", levels.as_ref().map(LevelCurve::as_mm3_m));
        for &Arrival { after, duration, flow } in arrivals {
            hash.entry("arrival", ((after, duration), flow));
        }
        match spillway {
            Spillway::Gated => {}
            Spillway::Overflow => hash.entry("spillway", "overflow"),
        }
        hash.optional("shortfall_price", *shortfall_price);
    }
}
