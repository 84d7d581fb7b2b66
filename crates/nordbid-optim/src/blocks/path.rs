//! What the physical blocks need to know about one leaf.

use std::ops::Range;

use nordbid_core::Leaf;
use nordbid_hydro::program::RiverProgram;
use nordbid_hydro::{HydroSystem, SampledSystem};

use crate::Problem;

/// A river on one path of prices.
#[derive(Debug, Clone)]
pub(crate) struct Path<'a> {
    /// For the names of the parts.
    pub system: &'a HydroSystem,
    pub river: &'a SampledSystem,
    pub water: &'a RiverProgram,
    /// The day-ahead price of each period, for the feed-in fee.
    pub prices: &'a [f64],
    /// The periods with whole on/off decisions. The rest are look-ahead.
    pub bid_periods: usize,
    pub sub_periods: &'a [Range<usize>],
    pub wrap: bool,
    /// Tells this path's variables from those of others in an MPS file.
    pub label: String,
}

impl<'a> Path<'a> {
    /// A path with no look-ahead, on which units may start in any period.
    pub(crate) fn new(
        system: &'a HydroSystem,
        river: &'a SampledSystem,
        water: &'a RiverProgram,
        prices: &'a [f64],
    ) -> Self {
        let bid_periods = river.periods();
        Self { system, river, water, prices, bid_periods, sub_periods: &[], wrap: false, label: String::new() }
    }

    pub(crate) fn of(problem: &'a Problem, leaf: Leaf<'a>) -> Self {
        Self {
            bid_periods: problem.bid_periods(),
            sub_periods: problem.sub_periods(),
            wrap: problem.wraps_starts(),
            label: label(leaf),
            ..Self::new(problem.system(), problem.river(), problem.water(), leaf.scenario.day_ahead_eur_mwh())
        }
    }

    pub(super) fn name(&self, what: &str, owner: &str, period: usize) -> String {
        format!("{what} {owner} t{} {}", period + 1, self.label)
    }
}

pub(crate) fn label(leaf: Leaf<'_>) -> String {
    format!("s{} b{}", leaf.scenario_index + 1, leaf.branch_index + 1)
}
