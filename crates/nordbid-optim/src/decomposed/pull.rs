//! What units pay for water: a price, and while bids and river are being reconciled, a pull towards a target.

use std::ops::Range;

use super::instance::{Unit, read};

/// A price of water at which no unit runs unless it must.
pub(super) const PROHIBITIVE: f64 = 1e5;
/// Where the cost of leaving the target bends, as shares of the unit's range of discharge.
const BENDS: [f64; 7] = [-0.2, -0.06, -0.015, 0.0, 0.015, 0.06, 0.2];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Water<'a> {
    /// EUR per hour and m³/s.
    pub prices: &'a [f64],
    /// m³/s. Empty if there is no pull.
    pub targets: &'a [f64],
    /// See [`Unit::stiffness`].
    pub stiffness: f64,
}

impl<'a> Water<'a> {
    pub(super) fn priced(prices: &'a [f64]) -> Self {
        Self { prices, targets: &[], stiffness: 0.0 }
    }

    pub(super) fn part(self, cells: Range<usize>) -> Self {
        Self { prices: &self.prices[cells.clone()], targets: self.targets.get(cells).unwrap_or(&[]), ..self }
    }
}

/// Visits points along a unit's PQ curve, each with the EUR per hour that the pull adds against standing still.
pub(super) fn bend(unit: &Unit, pq: &[[f64; 2]], target: f64, stiffness: f64, mut visit: impl FnMut([f64; 2], f64)) {
    let half = 0.5 * unit.stiffness(stiffness);
    let mut visit = |point: [f64; 2]| visit(point, half * point[0] * (point[0] - 2.0 * target));
    visit(pq[0]);
    for pair in pq.windows(2) {
        let bends = BENDS.iter().map(|share| target + share * unit.flow_span());
        for flow in bends.filter(|&flow| flow > pair[0][0] + 1e-4 && flow < pair[1][0] - 1e-4) {
            visit([flow, read(pair, 0, flow)]);
        }
        visit(pair[1]);
    }
}
