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
    nominal_power: Option<Mw>,
    droop: Option<Droop>,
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
            nominal_power: None,
            droop: None,
        }
    }

    setter!(with_start_cost, start_cost: Eur, "Sets the cost of each start.");
    setter!(with_running, running: bool, "Sets whether the unit runs just before the start.");
    setter!(with_available, available: Profile<bool>, "Sets when the unit may run.");
    setter!(with_nominal_power, nominal_power: Some(Mw), "Sets the rating that droop refers to.");
    setter!(with_droop, droop: Some(Droop), "Lets the unit hold FCR-N. It needs a nominal power too.");

    getter!(&name: str, "The name within its station.");
    getter!(&production: Production, "The unit's curves as given. Plans use [`HydroSystem::pq`](crate::HydroSystem::pq).");
    getter!(start_cost: Eur, "The cost of each start.");
    getter!(running: bool, "Whether the unit runs just before the start.");
    getter!(&available: Profile<bool>, "When the unit may run.");
    getter!(nominal_power: Option<Mw>, "The rating that droop refers to.");
    getter!(droop: Option<Droop>, "The range of the governor's droop.");

    /// The least and the most FCR-N that the unit holds while running: 0.2 × nominal power / droop in per cent
    /// (Kongelf et al. 2019, equation 6). `None` if it holds none.
    pub fn reserve_band(&self) -> Option<(Mw, Mw)> {
        let (nominal, droop) = (self.nominal_power?.0, self.droop?);
        Some((Mw(0.2 * nominal / droop.max_percent), Mw(0.2 * nominal / droop.min_percent)))
    }

    pub(crate) fn turbine(&self) -> Option<&Turbine> {
        match &self.production {
            Production::Turbine(turbine) => Some(turbine),
            Production::Curve(_) => None,
        }
    }
}
