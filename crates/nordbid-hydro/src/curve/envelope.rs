//! Concave approximations of a PQ curve.

use nordbid_core::{M3s, Mw};

use super::{PqCurve, table};

/// A line that bounds a running unit's output: power ≤ `intercept` + slope × discharge.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PqCut {
    /// The line's value at zero discharge. A model multiplies it by the on/off variable.
    pub intercept: Mw,
    /// The line's slope.
    pub slope_mw_per_m3s: f64,
}

impl PqCut {
    /// The bound at a discharge.
    pub fn power_at(&self, discharge: M3s) -> Mw {
        Mw(self.intercept.0 + self.slope_mw_per_m3s * discharge.0)
    }
}

/// A concave curve over a unit's range of discharge that never lies under its [`PqCurve`].
///
/// ```
/// use nordbid_core::Mw;
/// use nordbid_hydro::PqCurve;
///
/// let sagging = PqCurve::from_m3s_mw([[10.0, 20.0], [20.0, 38.0], [30.0, 60.0], [40.0, 75.0]])?;
/// let envelope = sagging.envelope(Mw(0.0));
/// assert_eq!(envelope.cuts().len(), 2);
/// assert_eq!(envelope.max_error(), Mw(2.0));
/// # Ok::<(), nordbid_hydro::CurveError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Envelope {
    curve: PqCurve,
    max_error: Mw,
}

impl Envelope {
    /// The envelope as a curve, whose [`segments`](PqCurve::segments) have falling slopes.
    pub fn curve(&self) -> &PqCurve {
        &self.curve
    }

    /// The envelope as the least of some lines.
    pub fn cuts(&self) -> Vec<PqCut> {
        let cut = |pair: &[[f64; 2]]| {
            let [intercept, slope_mw_per_m3s] = line(pair[0], pair[1]);
            PqCut { intercept: Mw(intercept), slope_mw_per_m3s }
        };
        self.curve.points.windows(2).map(cut).collect()
    }

    /// The most by which the envelope lies above the curve.
    pub fn max_error(&self) -> Mw {
        self.max_error
    }
}

impl PqCurve {
    /// The concave envelope, with segments left out for as long as it stays within `tolerance` of the exact one.
    /// Minimum and maximum output are kept.
    pub fn envelope(&self, tolerance: Mw) -> Envelope {
        let hull = upper_hull(&self.points);
        let mut kept = vec![0, hull.len() - 2];
        kept.dedup();
        let points = loop {
            let corners = corners(&hull, &kept);
            // The gap between two neighbouring lines and the hull is widest where they cross.
            let gaps = kept.windows(2).zip(&corners[1..]).filter(|(pair, _)| pair[1] > pair[0] + 1);
            let worst = gaps.map(|(pair, &[x, y])| (y - table::interpolate(&hull, x), x, pair[0], pair[1]));
            match worst.max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((gap, x, left, right)) if gap > tolerance.0 || tolerance.0.is_nan() => {
                    let under = hull.partition_point(|point| point[0] < x).saturating_sub(1);
                    kept.push(under.clamp(left + 1, right - 1));
                    kept.sort_unstable();
                }
                _ => break corners,
            }
        };
        let gaps = points.iter().chain(&self.points);
        let gaps = gaps.map(|&[x, _]| table::interpolate(&points, x) - table::interpolate(&self.points, x));
        Envelope { max_error: Mw(gaps.fold(0.0, f64::max)), curve: Self { points } }
    }

    /// A concave curve through few of this curve's points, at most `tolerance` MW under the exact envelope.
    pub(crate) fn concave_fit(&self, tolerance: f64) -> Self {
        let hull = upper_hull(&self.points);
        let best = self.best_point();
        let mut points = vec![hull[0], [best.discharge.0, best.power.0], hull[hull.len() - 1]];
        points.dedup();
        loop {
            let gaps = hull.iter().map(|&point| (point[1] - table::interpolate(&points, point[0]), point));
            match gaps.max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((gap, point)) if gap > tolerance => {
                    points.insert(points.partition_point(|kept| kept[0] < point[0]), point);
                }
                _ => return Self { points },
            }
        }
    }
}

/// The corners of the least concave function above points whose first coordinates rise.
pub(crate) fn upper_hull(points: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let mut hull: Vec<[f64; 2]> = Vec::with_capacity(points.len());
    for &point in points {
        while let [.., first, middle] = hull[..] {
            let (before, after) = (line(first, middle)[1], line(middle, point)[1]);
            if before - after > 1e-12 * before.abs() {
                break;
            }
            hull.pop();
        }
        hull.push(point);
    }
    hull
}

/// Intercept and slope.
fn line([x0, y0]: [f64; 2], [x1, y1]: [f64; 2]) -> [f64; 2] {
    let slope = (y1 - y0) / (x1 - x0);
    [y0 - slope * x0, slope]
}

/// The corners of the least of the hull's segments numbered `kept`, which include the first and the last.
fn corners(hull: &[[f64; 2]], kept: &[usize]) -> Vec<[f64; 2]> {
    let crossing = |pair: &[usize]| {
        let (from, to) = (hull[pair[0] + 1], hull[pair[1]]);
        if from == to {
            return from;
        }
        let (left, right) = (line(hull[pair[0]], from), line(to, hull[pair[1] + 1]));
        let x = ((right[0] - left[0]) / (left[1] - right[1])).clamp(from[0], to[0]);
        [x, from[1] + left[1] * (x - from[0])]
    };
    [hull[0]].into_iter().chain(kept.windows(2).map(crossing)).chain([hull[hull.len() - 1]]).collect()
}
