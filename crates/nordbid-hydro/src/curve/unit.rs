//! The outputs at which a unit may run.

use nordbid_core::Mw;

use super::{PqCurve, table};

/// Outputs in MW that differ by less are the same.
const SLACK: f64 = 1e-7;

/// The width in MW of the curve of a unit that has one output left, since a curve needs two points. It is well under
/// the simulator's tolerance.
const SLIVER: f64 = 1e-5;

/// A unit's PQ curve with its forbidden zones. Each zone is one segment of the curve: the unit may run at its ends,
/// but not between them.
///
/// ```
/// use nordbid_core::{DeliveryDay, Mm3, Mw, Resolution};
/// use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit};
///
/// let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 20.0], [40.0, 80.0]])?)
///     .with_forbidden_zone(Mw(30.0), Mw(50.0))
///     .with_derating(Mw(70.0));
/// let system = HydroSystem::builder()
///     .reservoir(Reservoir::new("Lake", Mm3(100.0), Mm3(60.0)))
///     .station(Station::new("Falls", "Lake").with_unit(unit))
///     .build()?;
/// let day = system.sample("2025-03-03".parse::<DeliveryDay>()?.horizon(Resolution::Hour));
/// assert_eq!(day.units[0].curve(0).ranges_mw(), [(20.0, 30.0), (50.0, 70.0)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct UnitCurve {
    pq: PqCurve,
    forbidden: Vec<usize>,
}

impl From<PqCurve> for UnitCurve {
    fn from(pq: PqCurve) -> Self {
        Self { pq, forbidden: Vec::new() }
    }
}

impl UnitCurve {
    /// The curve from the least to the greatest output allowed.
    pub fn pq(&self) -> &PqCurve {
        &self.pq
    }

    /// The positions among the curve's [`segments`](PqCurve::segments) of those that are forbidden zones, rising.
    pub fn forbidden_segments(&self) -> &[usize] {
        &self.forbidden
    }

    /// The ranges of output in which the unit may run, rising. A range may be a single output.
    pub fn ranges_mw(&self) -> Vec<(f64, f64)> {
        let starts = [self.pq.min().power.0].into_iter().chain(self.zones().map(|zone| zone.1));
        starts.zip(self.zones().map(|zone| zone.0).chain([self.pq.max().power.0])).collect()
    }

    /// The part of the curve from one output to another, or `None` if the unit may run nowhere between them.
    pub fn within(&self, low_mw: f64, high_mw: f64) -> Option<Self> {
        Self::restricted(&self.pq, &self.zones().collect::<Vec<_>>(), low_mw, high_mw)
    }

    /// The part of the curve from which output can fall by `down_mw` and rise by `up_mw` without leaving its range,
    /// which is where the unit can hold that much reserve. `None` if there is no such output.
    pub fn with_headroom(&self, down_mw: f64, up_mw: f64) -> Option<Self> {
        let mut ranges = self.ranges_mw();
        ranges.iter_mut().for_each(|range| *range = (range.0 + down_mw, range.1 - up_mw));
        ranges.retain(|range| range.0 <= range.1 + SLACK);
        let zones: Vec<_> = ranges.windows(2).map(|pair| (pair[0].1, pair[1].0)).collect();
        Self::restricted(&self.pq, &zones, ranges.first()?.0, ranges.last()?.1)
    }

    /// How far output can fall and rise from `output_mw` without leaving its range. One is negative where the unit may
    /// not run.
    pub fn headroom_mw(&self, output_mw: f64) -> (f64, f64) {
        let rooms = self.ranges_mw().into_iter().map(|(low, high)| (output_mw - low, high - output_mw));
        rooms.max_by(|a, b| a.0.min(a.1).total_cmp(&b.0.min(b.1))).unwrap_or_default()
    }

    /// How far an output lies inside a forbidden zone; zero outside them.
    pub(crate) fn depth_in_zone(&self, output: Mw) -> f64 {
        self.zones().map(|(from, to)| (output.0 - from).min(to - output.0)).fold(0.0, f64::max)
    }

    fn zones(&self) -> impl Iterator<Item = (f64, f64)> {
        self.forbidden.iter().map(|&segment| (self.pq.points[segment][1], self.pq.points[segment + 1][1]))
    }

    /// `pq` from `low` to `high` MW, with zones that rise and do not overlap.
    pub(crate) fn restricted(pq: &PqCurve, zones: &[(f64, f64)], low: f64, high: f64) -> Option<Self> {
        let zone_at = |power: f64| zones.iter().find(|zone| power > zone.0 + SLACK && power < zone.1 - SLACK);
        let (low, high) = (low.max(pq.min().power.0), high.min(pq.max().power.0));
        let (low, high) = (zone_at(low).map_or(low, |zone| zone.1), zone_at(high).map_or(high, |zone| zone.0));
        if low > high + SLACK {
            return None;
        }
        let inverse = table::inverse(&pq.points);
        let point = |power: f64| [table::interpolate(&inverse, power), power];
        if high - low < SLIVER {
            let low = low.min(pq.max().power.0 - SLIVER).max(pq.min().power.0);
            return Some(PqCurve { points: vec![point(low), point(low + SLIVER)] }.into());
        }
        let corners = pq.points.iter().map(|point| point[1]).filter(|&power| zone_at(power).is_none());
        let inner = corners.chain(zones.iter().flat_map(|zone| [zone.0, zone.1]));
        let mut outputs: Vec<f64> =
            inner.filter(|&power| power > low + SLACK && power < high - SLACK).chain([low, high]).collect();
        outputs.sort_by(f64::total_cmp);
        outputs.dedup_by(|next, kept| *next - *kept < SLACK);
        let is_zone = |&segment: &usize| zone_at((outputs[segment] + outputs[segment + 1]) / 2.0).is_some();
        let forbidden = (0..outputs.len() - 1).filter(is_zone).collect();
        Some(Self { pq: PqCurve { points: outputs.into_iter().map(point).collect() }, forbidden })
    }
}
