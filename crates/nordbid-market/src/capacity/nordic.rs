//! The products that the Nordic operators buy.

use super::{ProductTerms, ReserveDirection, ReserveProduct};
use crate::Error;
use crate::reserve::FCR_N_BAND_HZ;
use nordbid_core::jiff::civil::{Date, date, time};
use nordbid_core::{DeliveryDay, EurPerMwHour, Hours, Mw};
use serde::{Deserialize, Serialize};
use std::str::FromStr;

/// FCR-D is activated from 0.1 to 0.5 Hz away from 50 Hz.
const FCR_D_BAND_HZ: f64 = 0.4;

/// From this day, an mFRR bid that is linked to an aFRR bid only shrinks by that bid's award.
const LINKED_BIDS_SHRINK_FROM: Date = date(2026, 10, 15);

/// The country whose operator buys the reserve. Its name in files is `no`, `se`, `fi` or `dk`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Country {
    /// Statnett.
    #[default]
    #[serde(rename = "no")]
    Norway,
    /// Svenska kraftnät.
    #[serde(rename = "se")]
    Sweden,
    /// Fingrid.
    #[serde(rename = "fi")]
    Finland,
    /// Energinet. The FCR products are those of DK2.
    #[serde(rename = "dk")]
    Denmark,
}

/// Reads a country's code, or that of one of its bidding zones, such as `SE2`.
impl FromStr for Country {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        match text.trim().trim_end_matches(|c: char| c.is_ascii_digit()).to_ascii_lowercase().as_str() {
            "no" => Ok(Self::Norway),
            "se" => Ok(Self::Sweden),
            "fi" => Ok(Self::Finland),
            "dk" => Ok(Self::Denmark),
            _ => Err(Error::invalid(format!("there is no country {text:?}; choose among no, se, fi and dk"))),
        }
    }
}

impl ReserveProduct {
    /// The products that a country buys for `day`, in the order in which they clear: `afrr-up`, `afrr-down`,
    /// `mfrr-up`, `mfrr-down`, `fcr-n`, `fcr-d-up` and `fcr-d-down`.
    ///
    /// Norway buys no downward FCR-D, and before 2026 upward only in summer, taken here as May to September. Where FCR
    /// has two auctions, the gate is the second's. The penalties are Statnett's in every country, since the others' are
    /// unconfirmed.
    pub fn nordic(country: Country, day: DeliveryDay) -> Vec<Self> {
        use ReserveDirection::{Both, Down, Up};
        let mfrr = |name, direction| ProductTerms {
            shrinks_in_group: day.date() >= LINKED_BIDS_SHRINK_FROM,
            spinning: false,
            energy_bids: true,
            penalty_factor: 2.0,
            ..ProductTerms::new(name, direction)
        };
        let fcr_d = |name, direction| {
            let mut terms =
                ProductTerms { endurance_hours: Hours(1.0 / 3.0), ..fcr(country, name, direction, FCR_D_BAND_HZ) };
            if country == Country::Finland {
                (terms.min_mw, terms.max_mw, terms.max_minimum_mw) = (Mw(1.0), Mw(10.0), Mw(1.0));
            }
            terms
        };
        let mut products = vec![
            ProductTerms::new("afrr-up", Up),
            ProductTerms::new("afrr-down", Down),
            mfrr("mfrr-up", Up),
            mfrr("mfrr-down", Down),
            fcr(country, "fcr-n", Both, FCR_N_BAND_HZ),
        ];
        if country != Country::Norway || day.date().year() >= 2026 || (5..=9).contains(&day.date().month()) {
            products.push(fcr_d("fcr-d-up", Up));
        }
        if country != Country::Norway {
            products.push(fcr_d("fcr-d-down", Down));
        }
        products.into_iter().map(Self).collect()
    }
}

fn fcr(country: Country, name: &str, direction: ReserveDirection, band_hz: f64) -> ProductTerms {
    ProductTerms {
        gate: if country == Country::Finland { time(17, 30, 0, 0) } else { time(18, 0, 0, 0) },
        lot_mw: Mw(0.1),
        min_mw: Mw(0.1),
        divisible: country == Country::Finland,
        max_minimum_mw: Mw(0.1),
        min_price_eur_mw_h: EurPerMwHour(0.01),
        blocks: false,
        exclusive_groups: false,
        droop_band_hz: Some(band_hz),
        ..ProductTerms::new(name, direction)
    }
}
