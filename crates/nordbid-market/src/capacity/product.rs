//! What a reserve product is.

use crate::Error;
use crate::error::{ensure, not_negative};
use crate::rules::whole;
use nordbid_core::jiff::civil::{Time, time};
use nordbid_core::{Column, DeliveryDay, EurPerMwHour, Hours, Mw, Resolution, SignedDuration, Timestamp, nearest_name};
use serde::{Deserialize, Serialize};

/// The way in which a reserve moves output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ReserveDirection {
    /// It raises output.
    #[default]
    Up,
    /// It lowers output.
    Down,
    /// Each MW sold must be free both ways.
    Both,
}

/// The terms of a product, before they are checked. In a file every key but `name` is optional.
///
/// ```
/// use nordbid_market::capacity::{ProductTerms, ReserveDirection, ReserveProduct};
/// use nordbid_market::core::Mw;
///
/// let mut terms = ProductTerms::new("local-up", ReserveDirection::Up);
/// terms.min_mw = Mw(5.0);
/// assert_eq!(ReserveProduct::new(terms)?.price_column().name(), "local_up_eur_mw_h");
/// # Ok::<(), nordbid_market::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ProductTerms {
    /// Its name, in small letters, digits and hyphens.
    pub name: String,
    /// The way in which it moves output.
    pub direction: ReserveDirection,
    /// When bids are due on the day before delivery, in CET/CEST. The default is 07:30.
    pub gate: Time,
    /// The length of its periods; an hour by default.
    #[serde(rename = "period_minutes")]
    pub period: Resolution,
    /// Every volume is a whole number of these; 1 MW by default.
    pub lot_mw: Mw,
    /// The least volume of a bid; 1 MW by default.
    pub min_mw: Mw,
    /// The largest volume of a bid; 999 MW by default.
    pub max_mw: Mw,
    /// Whether a part of a bid can be taken, as by default.
    pub divisible: bool,
    /// The most that a divisible bid may state as its minimum; 50 MW by default.
    pub max_minimum_mw: Mw,
    /// The lowest price of a bid; 0 by default. Prices are whole cents.
    pub min_price_eur_mw_h: EurPerMwHour,
    /// The highest price of a bid; 9999 by default.
    pub max_price_eur_mw_h: EurPerMwHour,
    /// Whether a bid may span several periods, as by default.
    pub blocks: bool,
    /// Whether bids may exclude one another, as by default.
    pub exclusive_groups: bool,
    /// Whether a divisible bid in an exclusive group only shrinks by what another product's bid in it is awarded. By
    /// default it is shut out.
    pub shrinks_in_group: bool,
    /// Whether only a running unit can hold it, as by default. A downward reserve always needs one.
    pub spinning: bool,
    /// For a reserve that the governor gives: the width of the frequency band over which it is activated. A unit
    /// then needs a droop or a prequalified volume to hold any.
    pub droop_band_hz: Option<f64>,
    /// The hours of full upward activation for which there must be water; 1 by default.
    pub endurance_hours: Hours,
    /// Whether what is sold must be bid for activation in the balancing market. By default it need not be.
    pub energy_bids: bool,
    /// What a MW that is not held pays, as a multiple of the clearing price, besides earning nothing; 1 by default.
    pub penalty_factor: f64,
}

impl Default for ProductTerms {
    fn default() -> Self {
        Self::new("", ReserveDirection::default())
    }
}

impl ProductTerms {
    /// The defaults, which are those of aFRR capacity.
    pub fn new(name: impl Into<String>, direction: ReserveDirection) -> Self {
        Self {
            name: name.into(),
            direction,
            gate: time(7, 30, 0, 0),
            period: Resolution::Hour,
            lot_mw: Mw(1.0),
            min_mw: Mw(1.0),
            max_mw: Mw(999.0),
            divisible: true,
            max_minimum_mw: Mw(50.0),
            min_price_eur_mw_h: EurPerMwHour(0.0),
            max_price_eur_mw_h: EurPerMwHour(9999.0),
            blocks: true,
            exclusive_groups: true,
            shrinks_in_group: false,
            spinning: true,
            droop_band_hz: None,
            endurance_hours: Hours(1.0),
            energy_bids: false,
            penalty_factor: 1.0,
        }
    }

    fn check(&self) -> Result<(), Error> {
        let plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-';
        ensure(self.name.starts_with(|c: char| c.is_ascii_lowercase()) && self.name.chars().all(plain), || {
            "give it a name of small letters, digits and hyphens that begins with a letter".to_owned()
        })?;
        let (lot, min, max) = (self.lot_mw, self.min_mw, self.max_mw);
        ensure(whole(lot.0, 0.001).is_some_and(|kilowatts| kilowatts > 0), || {
            format!("lot_mw is {}; give 0.001 or a multiple of it", lot.0)
        })?;
        ensure(whole(min.0, lot.0).is_some() && lot <= min && min <= max && max.0 <= 1e6, || {
            format!(
                "min_mw is {} and max_mw {}; give whole lots, from one lot to 1000000 MW, the lower first",
                min.0, max.0
            )
        })?;
        ensure(self.max_minimum_mw.is_finite() && self.max_minimum_mw >= min, || {
            format!("max_minimum_mw is {}; give min_mw or more", self.max_minimum_mw.0)
        })?;
        let (floor, cap) = (self.min_price_eur_mw_h.0, self.max_price_eur_mw_h.0);
        ensure(0.0 <= floor && floor <= cap && [floor, cap].iter().all(|&price| whole(price, 0.01).is_some()), || {
            format!("its prices run from {floor} to {cap}; give whole cents of 0 or more, the lower first")
        })?;
        not_negative("droop_band_hz", self.droop_band_hz.unwrap_or(0.0))?;
        not_negative("endurance_hours", self.endurance_hours.0)?;
        not_negative("penalty_factor", self.penalty_factor)
    }
}

/// A reserve product whose terms are sound. It is paid the clearing price for each MW and hour.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "ProductTerms", into = "ProductTerms")]
pub struct ReserveProduct(pub(super) ProductTerms);

impl TryFrom<ProductTerms> for ReserveProduct {
    type Error = Error;
    fn try_from(terms: ProductTerms) -> Result<Self, Error> {
        Self::new(terms)
    }
}

impl From<ReserveProduct> for ProductTerms {
    fn from(product: ReserveProduct) -> Self {
        product.0
    }
}

impl ReserveProduct {
    /// Checks the terms.
    ///
    /// # Errors
    /// If the name is not plain, a number is negative or not finite, or sizes or prices are not whole lots and cents
    /// in rising order.
    pub fn new(terms: ProductTerms) -> Result<Self, Error> {
        terms.check().map_err(|error| Error::invalid(format!("product {:?}: {error}", terms.name)))?;
        Ok(Self(terms))
    }

    /// The product of this name among `products`.
    ///
    /// # Errors
    /// If there is none.
    pub fn find<'a>(products: &'a [Self], name: &str) -> Result<&'a Self, Error> {
        products.iter().find(|product| product.name() == name).ok_or_else(|| {
            let names = || products.iter().map(Self::name);
            let mend = match nearest_name(name, names()) {
                Some(near) => format!("did you mean {near}?"),
                None => format!("choose among {}", names().collect::<Vec<_>>().join(", ")),
            };
            Error::invalid(format!("there is no product {name:?}; {mend}"))
        })
    }

    /// Its terms.
    pub fn terms(&self) -> &ProductTerms {
        &self.0
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Whether it needs room above the output.
    pub fn is_up(&self) -> bool {
        self.0.direction != ReserveDirection::Down
    }

    /// Whether it needs room below the output.
    pub fn is_down(&self) -> bool {
        self.0.direction != ReserveDirection::Up
    }

    /// Whether only a running unit can hold it.
    pub fn needs_running_unit(&self) -> bool {
        self.0.spinning || self.is_down()
    }

    /// When its bids for `day` are due.
    pub fn gate(&self, day: DeliveryDay) -> Timestamp {
        let gate = self.0.gate;
        day.previous().at_hour(gate.hour().unsigned_abs()) + SignedDuration::from_mins(gate.minute().into())
    }

    /// Whether it is sold before the day-ahead auction closes.
    pub fn closes_before_day_ahead(&self) -> bool {
        self.0.gate < time(12, 0, 0, 0)
    }

    /// The history's column of its clearing price, such as `afrr_up_eur_mw_h`.
    pub fn price_column(&self) -> Column {
        self.column("eur_mw_h")
    }

    /// The history's column of what the zone bought, such as `afrr_up_procured_mw`.
    pub fn procured_column(&self) -> Column {
        self.column("procured_mw")
    }

    fn column(&self, ending: &str) -> Column {
        let stem = if self.name() == "fcr-n" { "reserve".to_owned() } else { self.name().replace('-', "_") };
        format!("{stem}_{ending}").into()
    }

    /// The most that a unit may hold, given its rating with its least droop in per cent, and its prequalified volume.
    /// A droop gives 2 × band in Hz × rating / droop. It is infinite where only the unit's range limits it.
    pub fn unit_limit(&self, rating_and_droop: Option<(Mw, f64)>, prequalified: Option<Mw>) -> Mw {
        let Some(band) = self.0.droop_band_hz else { return prequalified.unwrap_or(Mw(f64::INFINITY)) };
        let by_droop = rating_and_droop.map(|(rating, droop)| crate::reserve::at_droop(band, rating, droop));
        by_droop.into_iter().chain(prequalified).reduce(Mw::min).unwrap_or(Mw::ZERO)
    }

    /// The whole lots in a volume, or nothing if they are under the least size.
    pub fn truncate_volume(&self, volume: Mw) -> Mw {
        let lots = Mw(((volume.0 / self.0.lot_mw.0 + 1e-6).floor() * self.0.lot_mw.0 * 1e3).round() / 1e3);
        if lots.0 >= self.0.min_mw.0 - 1e-9 { lots } else { Mw::ZERO }
    }

    /// The lowest legal price that covers a cost, or `None` if none does.
    pub fn price_for(&self, cost: EurPerMwHour) -> Option<EurPerMwHour> {
        let price = EurPerMwHour((cost.0 * 100.0 - 1e-6).ceil() / 100.0 + 0.0);
        (price <= self.0.max_price_eur_mw_h).then(|| price.max(self.0.min_price_eur_mw_h))
    }
}
