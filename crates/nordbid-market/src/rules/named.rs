//! The named rule sets, and the rules in force on a day.

use super::{Limits, Rules};
use crate::{Error, NokPerMwh};
use nordbid_core::jiff::civil::date;
use nordbid_core::{DeliveryDay, Resolution};
use std::str::FromStr;

/// Grøndahl and Alnæs (2012), sections 2.1 and 3.2.3.
const OF_2011: Limits = Limits {
    min_price_per_mwh: -200.0,
    max_price_per_mwh: 2000.0,
    price_tick_per_mwh: 0.1,
    volume_lot_mw: 0.1,
    max_price_points: 64,
    shortest_period_minutes: Resolution::Hour,
    min_block_minutes: 180,
    max_blocks: 100,
    max_block_volume_mw: 900.0,
    max_family_size: 13,
    max_family_levels: 7,
    max_blocks_per_level: 6,
    max_exclusive_groups: 0,
    max_group_size: 15,
    max_linked_groups: 0,
    child_carries_parent: false,
    volume_weighted_blocks: true,
};

const OF_2017: Limits = Limits {
    min_price_per_mwh: -500.0,
    max_price_per_mwh: 3000.0,
    max_exclusive_groups: 3,
    child_carries_parent: true,
    ..OF_2011
};

const FROM_MAY_2022: Limits =
    Limits { max_price_per_mwh: 4000.0, max_price_points: 200, max_linked_groups: 3, ..OF_2017 };

const FROM_OCTOBER_2025: Limits =
    Limits { price_tick_per_mwh: 0.01, shortest_period_minutes: Resolution::QuarterHour, ..FROM_MAY_2022 };

const OF_2026: Limits = Limits { min_price_per_mwh: -600.0, ..FROM_OCTOBER_2025 };

const NAMED: [(&str, Limits); 3] = [("nordpool-2011", OF_2011), ("nordpool-2017", OF_2017), ("nordpool-2026", OF_2026)];

impl Rules {
    /// `nordpool-2011`: −200 to 2000 EUR/MWh in ticks of 0.1, 64 points, hours.
    pub const fn nordpool_2011() -> Self {
        Self::of(OF_2011)
    }

    /// `nordpool-2017`: −500 to 3000 EUR/MWh in ticks of 0.1, 64 points, hours.
    pub const fn nordpool_2017() -> Self {
        Self::of(OF_2017)
    }

    /// `nordpool-2026`: −600 to 4000 EUR/MWh in ticks of 0.01, 200 points, quarters.
    pub const fn nordpool_2026() -> Self {
        Self::of(OF_2026)
    }

    /// The rules in force on a delivery day. They change on 2014-02-05, 2022-05-11, 2025-10-01 and 2026-05-29.
    ///
    /// The first of those dates is unconfirmed, as are the days on which curves grew to 200 points (taken as
    /// 2022-05-11) and the tick fell to 0.01 (taken as 2025-10-01).
    pub fn for_day(day: DeliveryDay) -> Self {
        let changes = [
            (date(2026, 5, 29), OF_2026),
            (date(2025, 10, 1), FROM_OCTOBER_2025),
            (date(2022, 5, 11), FROM_MAY_2022),
            (date(2014, 2, 5), OF_2017),
        ];
        Self::of(changes.into_iter().find(|(from, _)| day.date() >= *from).map_or(OF_2011, |(_, limits)| limits))
    }

    /// The names that [`str::parse`] accepts.
    pub fn names() -> impl Iterator<Item = &'static str> {
        NAMED.into_iter().map(|(name, _)| name)
    }

    /// The name of the set that equals these rules, if there is one.
    pub fn name(&self) -> Option<&'static str> {
        NAMED.into_iter().find(|(_, limits)| *limits == self.limits).map(|(name, _)| name)
    }
}

impl Rules<NokPerMwh> {
    /// The rules of 2011 for bids in kroner: −2100 to 21000 NOK/MWh in ticks of 1.
    pub const fn nordpool_2011_nok() -> Self {
        Self::of(Limits { min_price_per_mwh: -2100.0, max_price_per_mwh: 21000.0, price_tick_per_mwh: 1.0, ..OF_2011 })
    }
}

impl FromStr for Rules {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let found = NAMED.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(text.trim()));
        found.map(|(_, limits)| Self::of(limits)).ok_or_else(|| Error::UnknownRules(text.to_owned()))
    }
}
