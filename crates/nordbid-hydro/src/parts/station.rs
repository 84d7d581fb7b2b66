use nordbid_core::{EurPerMwh, M3s, Metres, Mm3, SignedDuration};

use crate::{Profile, Unit};

/// What the PQ curve of a unit assumes about the other units that share its tunnel and penstock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SharedLosses {
    /// They run at the same share of their greatest discharge. Right at full load; otherwise the unit gives more
    /// than planned.
    #[default]
    Together,
    /// They stand still. Right for one unit; otherwise the unit gives less than planned.
    Alone,
}

/// A power station: units that take water from one reservoir and deliver it to another, or to the sea.
///
/// ```
/// use nordbid_core::SignedDuration;
/// use nordbid_hydro::{PqCurve, Station, Unit};
///
/// let station = Station::new("Øvre", "Fjellvatn")
///     .with_to("Dammen")
///     .with_delay(SignedDuration::from_mins(45))
///     .with_unit(Unit::new("G1", PqCurve::from_m3s_mw([[7.0, 13.0], [22.0, 45.0]])?));
/// assert_eq!(station.to(), Some("Dammen"));
/// # Ok::<(), nordbid_hydro::CurveError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Station {
    name: String,
    from: String,
    to: Option<String>,
    delay: SignedDuration,
    pub(crate) units: Vec<Unit>,
    loss_rate: Profile<f64>,
    fixed_fee: EurPerMwh,
    min_flow: Profile<M3s>,
    max_flow: Option<Profile<M3s>>,
    max_ramp_per_hour: Option<Profile<M3s>>,
    pub(crate) flow: Option<M3s>,
    pub(crate) water_use: Option<Mm3>,
    outlet: Option<Metres>,
    tunnel_loss_s2_m5: f64,
    penstock_losses_s2_m5: Vec<f64>,
    shared_losses: SharedLosses,
}

impl Station {
    /// A station with no units yet that takes water from the named reservoir and delivers it to the sea.
    pub fn new(name: impl Into<String>, from: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            from: from.into(),
            to: None,
            delay: SignedDuration::ZERO,
            units: Vec::new(),
            loss_rate: 0.0.into(),
            fixed_fee: EurPerMwh(0.0),
            min_flow: M3s(0.0).into(),
            max_flow: None,
            max_ramp_per_hour: None,
            flow: None,
            water_use: None,
            outlet: None,
            tunnel_loss_s2_m5: 0.0,
            penstock_losses_s2_m5: Vec::new(),
            shared_losses: SharedLosses::default(),
        }
    }

    /// Delivers the discharge to the named reservoir.
    #[must_use]
    pub fn with_to(mut self, reservoir: impl Into<String>) -> Self {
        self.to = Some(reservoir.into());
        self
    }

    /// Adds a unit.
    #[must_use]
    pub fn with_unit(mut self, unit: Unit) -> Self {
        self.units.push(unit);
        self
    }

    setter!(with_delay, delay: SignedDuration, "Sets the travel time of the discharge.");
    setter!(with_loss_rate, loss_rate: Profile<f64>, "Sets the share of the day-ahead price that each MWh pays.");
    setter!(with_fixed_fee, fixed_fee: EurPerMwh, "Sets the fixed part of the feed-in fee.");
    setter!(with_min_flow, min_flow: Profile<M3s>, "Sets the least discharge of the units together.");
    setter!(with_max_flow, max_flow: Some(Profile<M3s>), "Sets the greatest discharge of the units together.");
    setter!(with_max_ramp_per_hour, max_ramp_per_hour: Some(Profile<M3s>), "Limits the rise and fall of discharge.");
    setter!(with_flow, flow: Some(M3s), "Sets the discharge just before the start, from which ramping counts.");
    setter!(with_water_use, water_use: Some(Mm3), "Fixes or frees the water used over the horizon.");
    setter!(with_outlet, outlet: Some(Metres), "Sets the level of the outlet above the sea.");
    setter!(with_tunnel_loss_s2_m5, tunnel_loss_s2_m5: f64, "Sets the loss factor of the waterway that all units share.");
    setter!(with_penstock_losses_s2_m5, penstock_losses_s2_m5: Vec<f64>, "Sets the loss factor of each penstock.");
    setter!(with_shared_losses, shared_losses: SharedLosses, "Sets what PQ curves assume about the other units.");

    getter!(&name: str, "The name.");
    getter!(&from: str, "The reservoir that the station takes water from.");
    getter!(delay: SignedDuration, "The travel time of the discharge.");
    getter!(&units: [Unit], "The units.");
    getter!(&loss_rate: Profile<f64>, "The share of the day-ahead price that each MWh pays. It may be negative.");
    getter!(fixed_fee: EurPerMwh, "The fixed part of the feed-in fee.");
    getter!(&min_flow: Profile<M3s>, "The least discharge of the units together.");
    getter!(&max_flow: Option<Profile<M3s>>, "The greatest discharge of the units together.");
    getter!(&max_ramp_per_hour: Option<Profile<M3s>>, "The most that discharge may rise or fall in an hour.");
    getter!(flow: Option<M3s>, "The discharge just before the start. Without it the first period ramps freely.");
    getter!(water_use: Option<Mm3>, "The fixed discharge over the horizon (Grøndahl and Alnæs 2012, 4.31).");
    getter!(outlet: Option<Metres>, "The level of the outlet above the sea.");
    getter!(tunnel_loss_s2_m5: f64, "The head lost is this factor times the square of the station's discharge.");
    getter!(&penstock_losses_s2_m5: [f64], "The head lost in a penstock is its factor times the square of its flow.");
    getter!(shared_losses: SharedLosses, "What PQ curves assume about the other units.");

    /// The reservoir that receives the discharge, or `None` for the sea.
    pub fn to(&self) -> Option<&str> {
        self.to.as_deref()
    }
}
