//! The capacity that was bid over time, and what was kept back for RKOM (Grøndahl and Alnæs 2012, section 3.2.1).

use std::collections::BTreeMap;
use std::ops::Range;

use nordbid_core::{DeliveryDay, Mw};
use serde::Serialize;

use super::BidRecord;
use crate::Price;

/// The local hours in which capacity sold in RKOM, Norway's weekly market for regulating power options, had to be free.
const RKOM_HOURS: Range<i8> = 5..23;

/// What was offered for sale at the highest price. [`DayAheadBids::max_sales`](crate::DayAheadBids::max_sales) gives it
/// for each period.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CapacityBid {
    /// Each day's mean, of curves and blocks together (Figure 3.2).
    #[serde(rename = "daily_mean_mw")]
    pub daily_means: BTreeMap<DeliveryDay, Mw>,
    /// The least of any period.
    #[serde(rename = "least_mw")]
    pub least: Mw,
    /// The most of any period.
    #[serde(rename = "most_mw")]
    pub most: Mw,
    /// The curves' mean from 05:00 to 23:00, the hours of RKOM (Table 3.4), if there are such periods.
    #[serde(rename = "in_rkom_hours_mw")]
    pub in_rkom_hours: Option<Mw>,
    /// Their mean in the other hours.
    #[serde(rename = "outside_rkom_hours_mw")]
    pub outside_rkom_hours: Option<Mw>,
}

impl CapacityBid {
    /// How much less the curves offer in the hours of RKOM than outside them. It suggests capacity that was set aside,
    /// though blocks that cover only the daytime have the same effect.
    pub fn set_aside(&self) -> Option<Mw> {
        Some(self.outside_rkom_hours? - self.in_rkom_hours?)
    }

    pub(super) fn of<P: Price>(records: &[BidRecord<P>]) -> Self {
        let sales: Vec<Vec<Mw>> = records.iter().map(|record| record.bids.max_sales()).collect();
        let mean = |sales: &Vec<Mw>| sales.iter().copied().sum::<Mw>() / sales.len().max(1) as f64;
        let curves = |in_rkom: bool| {
            let (mut energy, mut hours) = (0.0, 0.0);
            for matrix in records.iter().map(|record| record.bids.matrix()) {
                for (period, row) in matrix.horizon().periods().zip(matrix.rows()) {
                    if RKOM_HOURS.contains(&period.local_start().hour()) == in_rkom {
                        energy -= row[row.len() - 1].0 * period.hours().0;
                        hours += period.hours().0;
                    }
                }
            }
            (hours > 0.0).then(|| Mw(energy / hours))
        };
        Self {
            daily_means: records.iter().map(|record| record.day).zip(sales.iter().map(mean)).collect(),
            least: sales.iter().flatten().copied().reduce(Mw::min).unwrap_or_default(),
            most: sales.iter().flatten().copied().reduce(Mw::max).unwrap_or_default(),
            in_rkom_hours: curves(true),
            outside_rkom_hours: curves(false),
        }
    }
}
