//! What units pay for water: the multiplier on their discharge, and in ADMM a penalty on leaving a target.

use std::ops::Range;

use super::instance::{Unit, read};
use super::tuning::PENALTY_CORNERS;

/// A price of water at which no unit runs unless it must.
pub(super) const PROHIBITIVE: f64 = 1e5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct WaterCost<'a> {
    /// EUR per hour and m³/s.
    pub prices: &'a [f64],
    /// m³/s. Empty outside ADMM.
    pub targets: &'a [f64],
    /// The penalty parameter; see [`Unit::rho`].
    pub rho: f64,
}

impl<'a> WaterCost<'a> {
    pub(super) fn priced(prices: &'a [f64]) -> Self {
        Self { prices, targets: &[], rho: 0.0 }
    }

    pub(super) fn part(self, cells: Range<usize>) -> Self {
        Self { prices: &self.prices[cells.clone()], targets: self.targets.get(cells).unwrap_or(&[]), ..self }
    }
}

/// Visits points along a PQ curve, each with the EUR per hour that the penalty adds against standing still.
pub(super) fn penalised_points(
    unit: &Unit,
    pq: &[[f64; 2]],
    target: f64,
    rho: f64,
    mut visit: impl FnMut([f64; 2], f64),
) {
    let half = 0.5 * unit.rho(rho);
    let mut visit = |point: [f64; 2]| visit(point, half * point[0] * (point[0] - 2.0 * target));
    visit(pq[0]);
    for pair in pq.windows(2) {
        let bends = PENALTY_CORNERS.iter().map(|share| target + share * unit.flow_span());
        for flow in bends.filter(|&flow| flow > pair[0][0] + 1e-4 && flow < pair[1][0] - 1e-4) {
            visit([flow, read(pair, 0, flow)]);
        }
        visit(pair[1]);
    }
}
