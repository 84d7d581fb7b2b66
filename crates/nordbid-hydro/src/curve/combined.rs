//! A station's curve over all combinations of its units.

use nordbid_core::{EurPerMm3, M3s, Mw};

use super::{PqCurve, UnitCurve};
use crate::{HydroSystem, Ladder};

/// The best way to use a discharge.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CombinedPoint {
    /// The output of the units together.
    pub power: Mw,
    /// Each unit's discharge, zero if it stands still.
    pub discharges: Vec<M3s>,
}

/// A discharge from which another set of units is best.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SwitchPoint {
    /// The discharge.
    pub discharge: M3s,
    /// The output of the new set there.
    pub power: Mw,
    /// The units that run from there on, by position in the station.
    pub units: Vec<usize>,
}

/// A range of total discharge over which one unit follows one of its segments and the others keep still.
#[derive(Clone, Debug, PartialEq)]
struct Piece {
    from: f64,
    to: f64,
    /// The output at `from`.
    power: f64,
    slope: f64,
    /// Each unit's discharge at `from`; `None` if it is off.
    flows: Vec<Option<f64>>,
    moving: usize,
}

impl Piece {
    fn power_at(&self, discharge: f64) -> f64 {
        self.power + self.slope * (discharge - self.from)
    }

    fn clipped(&self, from: f64, to: f64) -> Self {
        let mut piece = Self { from, to, power: self.power_at(from), ..self.clone() };
        piece.flows[self.moving] = self.flows[self.moving].map(|flow| flow + from - self.from);
        piece
    }

    fn running(&self) -> Vec<usize> {
        (0..self.flows.len()).filter(|&unit| self.flows[unit].is_some()).collect()
    }
}

/// The most power that some units give from each total discharge. It is exact for any PQ curves, and has gaps where
/// no combination can take the water.
///
/// ```
/// use nordbid_core::{M3s, Mw};
/// use nordbid_hydro::{CombinedCurve, PqCurve};
///
/// let unit = PqCurve::from_m3s_mw([[10.0, 16.0], [20.0, 40.0], [30.0, 55.0]])?;
/// let station = CombinedCurve::new([&unit, &unit]);
/// assert_eq!(station.dispatch(M3s(40.0)).map(|point| point.power), Some(Mw(80.0)));
/// assert_eq!(station.switch_points()[1].units, [0, 1]);
/// # Ok::<(), nordbid_hydro::CurveError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct CombinedCurve {
    units: usize,
    /// By rising discharge, without overlap.
    pieces: Vec<Piece>,
}

/// Discharges in m³/s and outputs in MW that differ by less are the same.
const SLACK: f64 = 1e-9;

impl CombinedCurve {
    /// Combines the curves of some units.
    pub fn new<'a>(curves: impl IntoIterator<Item = &'a PqCurve>) -> Self {
        Self::outside_zones(&curves.into_iter().map(|curve| curve.clone().into()).collect::<Vec<_>>())
    }

    /// Combines units that keep out of their forbidden zones.
    pub(crate) fn outside_zones(curves: &[UnitCurve]) -> Self {
        let mut pieces: Vec<Piece> = Vec::new();
        for (unit, curve) in curves.iter().enumerate() {
            let (curve, zones) = (curve.pq(), curve.forbidden_segments());
            // Some best dispatch has at most one unit between two of its points: either this one, on top of a
            // corner of the others, or one of the others, on top of a point of this one.
            let mut corners = vec![(0.0, 0.0, vec![None; curves.len()])];
            for piece in &pieces {
                let end = piece.clipped(piece.to, piece.to);
                corners.extend([(piece.from, piece.power, piece.flows.clone()), (end.from, end.power, end.flows)]);
            }
            corners.dedup_by(|a, b| (a.0 - b.0).abs() < SLACK && (a.1 - b.1).abs() < SLACK);
            let mut best = pieces.clone();
            for &[flow, power] in curve.as_m3s_mw() {
                let shift = |piece: &Piece| {
                    let mut piece = piece.clone();
                    (piece.from, piece.to, piece.power) = (piece.from + flow, piece.to + flow, piece.power + power);
                    piece.flows[unit] = Some(flow);
                    piece
                };
                best = upper(&best, &pieces.iter().map(shift).collect::<Vec<_>>());
            }
            for (flow, power, flows) in corners {
                let allowed = curve.segments().enumerate().filter(|(index, _)| !zones.contains(index));
                let on_top = allowed.map(|(_, segment)| {
                    let mut flows = flows.clone();
                    flows[unit] = Some(segment.from.discharge.0);
                    let (from, to) = (flow + segment.from.discharge.0, flow + segment.to.discharge.0);
                    Piece {
                        from,
                        to,
                        power: power + segment.from.power.0,
                        slope: segment.slope_mw_per_m3s(),
                        flows,
                        moving: unit,
                    }
                });
                best = upper(&best, &on_top.collect::<Vec<_>>());
            }
            pieces = best;
        }
        Self { units: curves.len(), pieces }
    }

    /// The best use of exactly this discharge, or `None` if no combination of units can take it.
    pub fn dispatch(&self, discharge: M3s) -> Option<CombinedPoint> {
        if discharge.0 == 0.0 {
            return Some(CombinedPoint { power: Mw::ZERO, discharges: vec![M3s::ZERO; self.units] });
        }
        let holding = self.pieces.iter().filter(|piece| (piece.from - SLACK..=piece.to + SLACK).contains(&discharge.0));
        let best = holding.max_by(|a, b| a.power_at(discharge.0).total_cmp(&b.power_at(discharge.0)))?;
        let point = best.clipped(discharge.0, discharge.0);
        let discharges = point.flows.iter().map(|flow| M3s(flow.unwrap_or(0.0))).collect();
        Some(CombinedPoint { power: Mw(point.power), discharges })
    }

    /// The least discharge up to `max_flow` that is at least `min_flow` and gives at least `min_power`. Where there is
    /// none, the greatest discharge up to `max_flow`.
    pub(crate) fn least_discharge(&self, min_flow: f64, min_power: f64, max_flow: f64) -> M3s {
        let open = || self.pieces.iter().filter(|piece| piece.from <= max_flow + SLACK);
        let enough = open().find_map(|piece| {
            let flow = piece.from.max(min_flow).max(piece.from + (min_power - piece.power) / piece.slope);
            (flow <= piece.to.min(max_flow) + SLACK).then_some(flow)
        });
        M3s(enough.or_else(|| open().next_back().map(|piece| piece.to.min(max_flow))).unwrap_or(0.0))
    }

    /// Where the best set of running units changes, by rising discharge. The first is the start from standstill.
    pub fn switch_points(&self) -> Vec<SwitchPoint> {
        let point =
            |piece: &Piece| SwitchPoint { discharge: M3s(piece.from), power: Mw(piece.power), units: piece.running() };
        let mut points: Vec<_> = self.pieces.iter().map(point).collect();
        points.dedup_by(|next, kept| next.units == kept.units);
        points
    }

    /// The steps up to full output and down to standstill, with units started and stopped on the way at no cost.
    pub fn ladder(&self, water: EurPerMm3, output: Mw) -> Ladder {
        let mut points = vec![[0.0, 0.0]];
        for piece in &self.pieces {
            for point in [[piece.from, piece.power], [piece.to, piece.power_at(piece.to)]] {
                if points.last().is_some_and(|last| point[1] > last[1] + SLACK) {
                    points.push(point);
                }
            }
        }
        Ladder::along(&points, water, output.0)
    }
}

/// The better of two piecewise lines at each discharge; the first where they are equal.
fn upper(first: &[Piece], second: &[Piece]) -> Vec<Piece> {
    let mut ends: Vec<f64> = first.iter().chain(second).flat_map(|piece| [piece.from, piece.to]).collect();
    ends.sort_by(f64::total_cmp);
    ends.dedup_by(|a, b| *a - *b < SLACK);
    let mut chosen: Vec<(&Piece, f64, f64)> = Vec::new();
    for pair in ends.windows(2) {
        let (from, to) = (pair[0], pair[1]);
        let middle = (from + to) / 2.0;
        let covering = [first, second].map(|pieces| {
            pieces.get(pieces.partition_point(|piece| piece.to < middle)).filter(|piece| piece.from <= middle)
        });
        let parts = match covering {
            [Some(a), Some(b)] => match [from, to].map(|x| b.power_at(x) - a.power_at(x)) {
                [left, right] if left <= SLACK && right <= SLACK => vec![(a, from, to)],
                [left, right] if left >= -SLACK && right >= -SLACK => vec![(b, from, to)],
                [left, right] => {
                    let crossing = from + (to - from) * left / (left - right);
                    let (before, after) = if left < 0.0 { (a, b) } else { (b, a) };
                    vec![(before, from, crossing), (after, crossing, to)]
                }
            },
            [Some(only), None] | [None, Some(only)] => vec![(only, from, to)],
            [None, None] => Vec::new(),
        };
        for (piece, from, to) in parts {
            match chosen.last_mut() {
                Some(last) if std::ptr::eq(last.0, piece) => last.2 = to,
                _ => chosen.push((piece, from, to)),
            }
        }
    }
    chosen.into_iter().map(|(piece, from, to)| piece.clipped(from, to)).collect()
}

impl HydroSystem {
    /// A station's curve over all combinations of its units, from their [`pq`](Self::pq) curves. No unit runs in a
    /// forbidden zone.
    pub fn combined_curve(&self, station: usize) -> CombinedCurve {
        let curves: Vec<_> = self.units_of(station).map(|unit| self.units[unit].opening.curve.clone()).collect();
        CombinedCurve::outside_zones(&curves)
    }
}
