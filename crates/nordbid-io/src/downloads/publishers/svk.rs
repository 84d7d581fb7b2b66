//! Svenska kraftnät's Mimer and its open data.

use crate::downloads::columns::*;
use crate::downloads::layout::{Header, Layout, has};

const MIMER: Layout = Layout {
    format: "Svenska kraftnät Mimer",
    time: &["datum", "period", "date"],
    zone: Some("CET"),
    area: &["elområde", "elomrade"],
    covers: &["SE1", "SE2", "SE3", "SE4", "DK2", "SE"],
    any_currency: true,
    ..Layout::BLANK
};

pub(super) const LAYOUTS: &[Layout] = &[
    Layout {
        // The prices are common to Sweden and DK2, so the volumes that go with them are the totals.
        values: &[
            ("fcrnpris", FCR_N.price, 0),
            ("total", FCR_N.procured, 0),
            ("fcrdupppris", FCR_D_UP.price, 0),
            ("totalfcrdupp", FCR_D_UP.procured, 0),
            ("fcrdnedpris", FCR_D_DOWN.price, 0),
            ("totalfcrdned", FCR_D_DOWN.procured, 0),
        ],
        signature: |headers| has(headers, &["fcrnpris", "fcrdupppris", "fcrdnedpris"]) && !is_priced_by_energy(headers),
        ..MIMER
    },
    Layout {
        format: "Svenska kraftnät Mimer, capacity market",
        values: &[
            ("afrrupppris", AFRR_UP.price, 0),
            ("afrruppvolym", AFRR_UP.procured, 0),
            ("afrrnedpris", AFRR_DOWN.price, 0),
            ("afrrnedvolym", AFRR_DOWN.procured, 0),
            ("mfrrupppris", MFRR_UP.price, 0),
            ("mfrruppvolym", MFRR_UP.procured, 0),
            ("mfrrnedpris", MFRR_DOWN.price, 0),
            ("mfrrnedvolym", MFRR_DOWN.procured, 0),
        ],
        signature: |headers| headers.iter().any(|header| header.unit.has_currency() && header.unit.is_of_power()),
        ..MIMER
    },
    Layout {
        format: "Svenska kraftnät Mimer, activated mFRR",
        values: &[
            ("mfrrupppris", UP_PRICE, 0),
            ("mfrruppvolym", UP_VOLUME, 0),
            ("mfrrnedpris", DOWN_PRICE, 0),
            ("mfrrnedvolym", DOWN_VOLUME, 0),
        ],
        signature: is_priced_by_energy,
        ..MIMER
    },
    Layout {
        format: "Svenska kraftnät",
        time: &["starttimeutc", "starttimesweden"],
        zone: Some("CET"),
        area: &["biddingzone"],
        unit: &["priceunit"],
        any_currency: true,
        values: &[("price", DAY_AHEAD, 0)],
        signature: |headers| {
            has(headers, &["biddingzone", "starttimesweden"]) && !has(headers, &["reserveproduct", "reservedirection"])
        },
        ..Layout::BLANK
    },
];

/// Mimer has the same headers for capacity and for activated energy, but for the unit.
fn is_priced_by_energy(headers: &[Header]) -> bool {
    headers.iter().any(|header| header.unit.has_currency() && header.unit.is_of_energy())
}
