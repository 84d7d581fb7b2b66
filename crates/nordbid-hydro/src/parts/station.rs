use nordbid_core::fingerprint::Fingerprint;
use nordbid_core::{EurPerMm3, EurPerMwh, FeeFormula, M3s, Metres, Mm3, Mw, SignedDuration, Timestamp};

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
    fee_cap: Option<EurPerMwh>,
    system_price: Option<Profile<EurPerMwh>>,
    min_flow: Profile<M3s>,
    shortfall_price: Option<EurPerMm3>,
    min_power: Profile<Mw>,
    owner_share: f64,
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
            fee_cap: None,
            system_price: None,
            min_flow: M3s(0.0).into(),
            shortfall_price: None,
            min_power: Mw(0.0).into(),
            owner_share: 1.0,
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
    setter!(with_fee_cap, fee_cap: Some(EurPerMwh), "Sets the highest price that the loss rate multiplies.");
    setter!(
        with_system_price,
        system_price: Some(Profile<EurPerMwh>),
        "Makes the loss rate multiply this price, such as a forecast of the system price, in place of the area's."
    );
    setter!(with_min_flow, min_flow: Profile<M3s>, "Sets the least discharge of the units together.");
    setter!(
        with_shortfall_price,
        shortfall_price: Some(EurPerMm3),
        "Lets a plan release less than the least discharge, at this price for each Mm³ that is missing."
    );
    setter!(with_min_power, min_power: Profile<Mw>, "Sets the output that the units together must always give.");
    setter!(
        with_owner_share,
        owner_share: f64,
        "Sets the share of the station that the bidder owns, above 0 and at most 1. The station and its units are \
         still described whole. Plans and simulations count this share of their output, reserve and start costs."
    );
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
    getter!(fee_cap: Option<EurPerMwh>, "The highest price that the loss rate multiplies.");
    getter!(&system_price: Option<Profile<EurPerMwh>>, "The price that the loss rate multiplies, if not the area's.");
    getter!(&min_flow: Profile<M3s>, "The least discharge of the units together.");
    getter!(shortfall_price: Option<EurPerMm3>, "The price of each Mm³ that the least discharge is missed by.");
    getter!(&min_power: Profile<Mw>, "The output that the units together must always give.");
    getter!(owner_share: f64, "The share of the station that the bidder owns.");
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

    /// The day-ahead price at which a MWh that costs `cost` just pays, after the feed-in fee in force at `instant`.
    pub fn entry_price(&self, cost: EurPerMwh, instant: Timestamp) -> EurPerMwh {
        EurPerMwh(self.fee_at(instant, EurPerMwh::ZERO).entry_price(cost.0))
    }

    pub(crate) fn fee_at(&self, instant: Timestamp, trading_fee: EurPerMwh) -> FeeFormula {
        self.fee(self.loss_rate.at(instant), self.system_price.as_ref().map(|price| price.at(instant).0), trading_fee)
    }

    /// All that a MWh pays, as a function of the area's price.
    pub(crate) fn fee(&self, loss_rate: f64, system_price: Option<f64>, trading_fee: EurPerMwh) -> FeeFormula {
        let cap = self.fee_cap.map_or(f64::INFINITY, |cap| cap.0);
        let fee = FeeFormula { fixed: (self.fixed_fee + trading_fee).0, loss_rate, cap };
        system_price.map_or(fee, |price| FeeFormula { fixed: fee.at(price), loss_rate: 0.0, cap })
    }

    pub(crate) fn fingerprint(&self, hash: &mut Fingerprint) {
        let Self {
            name,
            from,
            to,
            delay,
            units,
            loss_rate,
            fixed_fee,
            fee_cap,
            system_price,
            min_flow,
            shortfall_price,
            min_power,
            owner_share,
            max_flow,
            max_ramp_per_hour,
            flow,
            water_use,
            outlet,
            tunnel_loss_s2_m5,
            penstock_losses_s2_m5,
            shared_losses,
        } = self;
        hash.entry("station", name.as_str());
        hash.entry("from", from.as_str());
        hash.optional("to", to.as_deref());
        hash.entry("delay", *delay);
        hash.entry("loss_rate", loss_rate);
        hash.entry("fixed_fee", *fixed_fee);
        hash.entry("min_flow", min_flow);
        hash.optional("max_flow", max_flow.as_ref());
        hash.optional("max_ramp", max_ramp_per_hour.as_ref());
        hash.optional("flow", *flow);
        hash.optional("water_use", *water_use);
        hash.optional("outlet", *outlet);
        hash.entry("tunnel_loss", *tunnel_loss_s2_m5);
        hash.entry("penstock_losses", penstock_losses_s2_m5.as_slice());
        hash.entry("losses_alone", *shared_losses == SharedLosses::Alone);
        hash.optional("shortfall_price", *shortfall_price);
        hash.optional("station_min_power", (min_power.as_constant() != Some(Mw::ZERO)).then_some(min_power));
        hash.optional("owner_share", (*owner_share != 1.0).then_some(*owner_share));
        hash.optional("fee_cap", *fee_cap);
        hash.optional("system_price", system_price.as_ref());
        units.iter().for_each(|unit| unit.fingerprint(hash));
    }
}
