use std::collections::BTreeMap;

use nordbid_core::fingerprint::Fingerprint;
use nordbid_core::{Eur, Mw};

use crate::{PqCurve, Profile, Turbine};

/// How a unit turns water into power.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Production {
    /// A PQ curve that holds at any head.
    Curve(PqCurve),
    /// Efficiency curves. The system derives a PQ curve from them at the opening head.
    Turbine(Turbine),
}

impl From<PqCurve> for Production {
    fn from(curve: PqCurve) -> Self {
        Self::Curve(curve)
    }
}

impl From<Turbine> for Production {
    fn from(turbine: Turbine) -> Self {
        Self::Turbine(turbine)
    }
}

/// The settings of a unit's governor, which decide how much FCR-N it holds while running.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Droop {
    min_percent: f64,
    max_percent: f64,
}

impl Droop {
    /// A droop that can be set anywhere between two values.
    pub fn from_percent(min_percent: f64, max_percent: f64) -> Self {
        Self { min_percent, max_percent }
    }

    getter!(min_percent: f64, "The least droop, which gives the widest band.");
    getter!(max_percent: f64, "The greatest droop, which gives the narrowest band.");
}

/// A turbine with its generator.
///
/// ```
/// use nordbid_core::Mw;
/// use nordbid_hydro::{Droop, PqCurve, Unit};
///
/// let unit = Unit::new("G1", PqCurve::from_m3s_mw([[6.0, 15.0], [20.0, 50.0]])?)
///     .with_nominal_power(Mw(50.0))
///     .with_droop(Droop::from_percent(2.0, 10.0));
/// assert_eq!(unit.reserve_band(), Some((Mw(1.0), Mw(5.0))));
/// # Ok::<(), nordbid_hydro::CurveError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Unit {
    name: String,
    production: Production,
    start_cost: Eur,
    pub(crate) running: bool,
    available: Profile<bool>,
    derating: Option<Profile<Mw>>,
    forbidden_zones: Vec<(Mw, Mw)>,
    headroom_down: Profile<Mw>,
    headroom_up: Profile<Mw>,
    nominal_power: Option<Mw>,
    droop: Option<Droop>,
    prequalified: BTreeMap<String, Mw>,
}

impl Unit {
    /// A unit that is off at the start, starts for free, is always available and holds no reserve.
    pub fn new(name: impl Into<String>, production: impl Into<Production>) -> Self {
        Self {
            name: name.into(),
            production: production.into(),
            start_cost: Eur(0.0),
            running: false,
            available: true.into(),
            derating: None,
            forbidden_zones: Vec::new(),
            headroom_down: Mw::ZERO.into(),
            headroom_up: Mw::ZERO.into(),
            nominal_power: None,
            droop: None,
            prequalified: BTreeMap::new(),
        }
    }

    /// Adds a range of output in which the unit may not run. It may run at either end.
    #[must_use]
    pub fn with_forbidden_zone(mut self, from: Mw, to: Mw) -> Self {
        self.forbidden_zones.push((from, to));
        self.forbidden_zones.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
        self
    }

    /// Sets the most that the unit may hold of a reserve product, such as `"fcr-n"` or `"afrr-up"`.
    #[must_use]
    pub fn with_prequalified(mut self, product: impl Into<String>, volume: Mw) -> Self {
        self.prequalified.insert(product.into(), volume);
        self
    }

    setter!(with_start_cost, start_cost: Eur, "Sets the cost of each start.");
    setter!(with_running, running: bool, "Sets whether the unit runs just before the start.");
    setter!(with_available, available: Profile<bool>, "Sets when the unit may run.");
    setter!(
        with_derating,
        derating: Some(Profile<Mw>),
        "Caps the output. While the cap is under the unit's least output, the unit cannot run."
    );
    setter!(with_headroom_down, headroom_down: Profile<Mw>, "Keeps this much room to lower the output while running.");
    setter!(with_headroom_up, headroom_up: Profile<Mw>, "Keeps this much room to raise the output while running.");
    setter!(with_nominal_power, nominal_power: Some(Mw), "Sets the rating that droop refers to.");
    setter!(with_droop, droop: Some(Droop), "Lets the unit hold FCR-N. It needs a nominal power too.");

    getter!(&name: str, "The name within its station.");
    getter!(&production: Production, "The unit's curves as given. Plans use [`HydroSystem::pq`](crate::HydroSystem::pq).");
    getter!(start_cost: Eur, "The cost of each start.");
    getter!(running: bool, "Whether the unit runs just before the start.");
    getter!(&available: Profile<bool>, "When the unit may run.");
    getter!(&derating: Option<Profile<Mw>>, "The cap on the output.");
    getter!(&forbidden_zones: [(Mw, Mw)], "The ranges of output in which the unit may not run, in rising order.");
    getter!(&headroom_down: Profile<Mw>, "The room to lower the output that is kept while running.");
    getter!(&headroom_up: Profile<Mw>, "The room to raise the output that is kept while running.");
    getter!(nominal_power: Option<Mw>, "The rating that droop refers to.");
    getter!(droop: Option<Droop>, "The range of the governor's droop.");
    getter!(&prequalified: BTreeMap<String, Mw>, "The most that the unit may hold of each reserve product, by its name.");

    /// The least and the most FCR-N that the unit holds while running: 0.2 × nominal power / droop in per cent as in
    /// Kongelf (6), and no more than it is prequalified for as `"fcr-n"`. A prequalified unit without a droop may hold
    /// anything up to that. `None` if it holds none.
    pub fn reserve_band(&self) -> Option<(Mw, Mw)> {
        let prequalified = self.prequalified.get("fcr-n").copied();
        let Some((nominal, droop)) = self.nominal_power.zip(self.droop) else {
            return prequalified.map(|most| (Mw::ZERO, most));
        };
        let at = |droop: f64| Mw(0.2 * nominal.0 / droop).min(prequalified.unwrap_or(Mw(f64::INFINITY)));
        Some((at(droop.max_percent), at(droop.min_percent)))
    }

    pub(crate) fn fingerprint(&self, hash: &mut Fingerprint) {
        let Self {
            name,
            production,
            start_cost,
            running,
            available,
            derating,
            forbidden_zones,
            headroom_down,
            headroom_up,
            nominal_power,
            droop,
            prequalified,
        } = self;
        hash.entry("unit", name.as_str());
        hash.entry("start_cost", *start_cost);
        hash.entry("running", *running);
        hash.entry("available", available);
        hash.optional("nominal_power", *nominal_power);
        hash.optional("droop", droop.map(|Droop { min_percent, max_percent }| (min_percent, max_percent)));
        match production {
            Production::Curve(curve) => hash.entry("pq", curve.as_m3s_mw()),
            Production::Turbine(turbine) => turbine.fingerprint(hash),
        }
        hash.optional("derating", derating.as_ref());
        forbidden_zones.iter().for_each(|&zone| hash.entry("forbidden_zone", zone));
        for (key, room) in [("headroom_down", headroom_down), ("headroom_up", headroom_up)] {
            hash.optional(key, (room.as_constant() != Some(Mw::ZERO)).then_some(room));
        }
        prequalified.iter().for_each(|(product, &volume)| hash.entry("prequalified", (product.as_str(), volume)));
    }

    pub(crate) fn largest_discharge(&self) -> f64 {
        match &self.production {
            Production::Curve(curve) => curve.max().discharge.0,
            Production::Turbine(turbine) => turbine.largest_discharge(),
        }
    }

    pub(crate) fn turbine(&self) -> Option<&Turbine> {
        match &self.production {
            Production::Turbine(turbine) => Some(turbine),
            Production::Curve(_) => None,
        }
    }
}
