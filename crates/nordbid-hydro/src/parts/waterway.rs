use nordbid_core::fingerprint::Fingerprint;
use nordbid_core::{EurPerMm3, M3s, Mw, SignedDuration};

use crate::Profile;

/// A controlled waterway that gives no power: a gate, a transfer tunnel, or a river bed with a minimum flow.
///
/// ```
/// use nordbid_core::M3s;
/// use nordbid_hydro::Bypass;
///
/// let river = Bypass::new("Old river bed", "Fjellvatn").with_to("Dammen").with_min_flow(M3s(1.5));
/// assert!(river.max_flow().is_none());
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Bypass {
    name: String,
    from: String,
    to: Option<String>,
    delay: SignedDuration,
    min_flow: Profile<M3s>,
    max_flow: Option<Profile<M3s>>,
    shortfall_price: Option<EurPerMm3>,
}

impl Bypass {
    /// A waterway from the named reservoir to the sea, with no limits.
    pub fn new(name: impl Into<String>, from: impl Into<String>) -> Self {
        let (name, from) = (name.into(), from.into());
        Self {
            name,
            from,
            to: None,
            delay: SignedDuration::ZERO,
            min_flow: M3s(0.0).into(),
            max_flow: None,
            shortfall_price: None,
        }
    }

    /// Delivers the water to the named reservoir.
    #[must_use]
    pub fn with_to(mut self, reservoir: impl Into<String>) -> Self {
        self.to = Some(reservoir.into());
        self
    }

    setter!(with_delay, delay: SignedDuration, "Sets the travel time.");
    setter!(with_min_flow, min_flow: Profile<M3s>, "Sets the least flow.");
    setter!(with_max_flow, max_flow: Some(Profile<M3s>), "Sets the greatest flow.");
    setter!(
        with_shortfall_price,
        shortfall_price: Some(EurPerMm3),
        "Lets a plan release less than the least flow, at this price for each Mm³ that is missing."
    );

    getter!(&name: str, "The name.");
    getter!(&from: str, "The reservoir that the water leaves.");
    getter!(delay: SignedDuration, "The travel time.");
    getter!(&min_flow: Profile<M3s>, "The least flow.");
    getter!(&max_flow: Option<Profile<M3s>>, "The greatest flow.");
    getter!(shortfall_price: Option<EurPerMm3>, "The price of each Mm³ that the least flow is missed by.");

    /// The reservoir that receives the water, or `None` for the sea.
    pub fn to(&self) -> Option<&str> {
        self.to.as_deref()
    }

    pub(crate) fn fingerprint(&self, hash: &mut Fingerprint) {
        let Self { name, from, to, delay, min_flow, max_flow, shortfall_price } = self;
        hash.entry("bypass", name.as_str());
        hash.entry("from", from.as_str());
        hash.optional("to", to.as_deref());
        hash.entry("delay", *delay);
        hash.entry("min_flow", min_flow);
        hash.optional("max_flow", max_flow.as_ref());
        hash.optional("shortfall_price", *shortfall_price);
    }
}

/// Lifts water from one reservoir to another without delay. It moves any flow up to its greatest, as it does by
/// running for part of a period, and draws power in proportion.
///
/// ```
/// use nordbid_core::{M3s, Mw};
/// use nordbid_hydro::Pump;
///
/// let pump = Pump::new("P1", "Dammen", "Fjellvatn", M3s(10.0), Mw(28.0));
/// assert_eq!(pump.power_at(M3s(5.0)), Mw(14.0));
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Pump {
    name: String,
    from: String,
    to: String,
    max_flow: M3s,
    max_power: Mw,
    available: Profile<bool>,
}

impl Pump {
    /// A pump between two named reservoirs that draws `max_power` at `max_flow`.
    pub fn new(
        name: impl Into<String>,
        from: impl Into<String>,
        to: impl Into<String>,
        max_flow: M3s,
        max_power: Mw,
    ) -> Self {
        Self { name: name.into(), from: from.into(), to: to.into(), max_flow, max_power, available: true.into() }
    }

    setter!(with_available, available: Profile<bool>, "Sets when the pump may run.");

    getter!(&name: str, "The name.");
    getter!(&from: str, "The lower reservoir.");
    getter!(&to: str, "The upper reservoir.");
    getter!(max_flow: M3s, "The greatest flow.");
    getter!(max_power: Mw, "The power drawn at the greatest flow.");
    getter!(&available: Profile<bool>, "When the pump may run.");

    /// The power drawn at a flow, as a positive number.
    pub fn power_at(&self, flow: M3s) -> Mw {
        Mw(self.max_power.0 * flow.0 / self.max_flow.0)
    }

    pub(crate) fn fingerprint(&self, hash: &mut Fingerprint) {
        let Self { name, from, to, max_flow, max_power, available } = self;
        hash.entry("pump", name.as_str());
        hash.entry("from", from.as_str());
        hash.entry("to", to.as_str());
        hash.entry("max_flow", *max_flow);
        hash.entry("max_power", *max_power);
        hash.entry("available", available);
    }
}
