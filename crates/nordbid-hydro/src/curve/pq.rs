//! Power as a function of discharge.

use nordbid_core::{M3s, Mm3, Mw, Mwh};

use super::table;
use crate::{CurveError, MM3_PER_M3S_HOUR};

/// An operating point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PqPoint {
    /// The flow through the turbine.
    pub discharge: M3s,
    /// The output.
    pub power: Mw,
}

impl PqPoint {
    pub(crate) fn from_pair([discharge, power]: [f64; 2]) -> Self {
        Self { discharge: M3s(discharge), power: Mw(power) }
    }
}

/// The straight line between two neighbouring points of a [`PqCurve`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PqSegment {
    /// The lower end.
    pub from: PqPoint,
    /// The upper end.
    pub to: PqPoint,
}

impl PqSegment {
    /// The discharge that the segment adds.
    pub fn width(&self) -> M3s {
        M3s(self.to.discharge.0 - self.from.discharge.0)
    }

    /// The output that the segment adds.
    pub fn gain(&self) -> Mw {
        Mw(self.to.power.0 - self.from.power.0)
    }

    /// The output gained by each further m³/s.
    pub fn slope_mw_per_m3s(&self) -> f64 {
        self.gain().0 / self.width().0
    }
}

/// A unit's output against its discharge, from minimum to maximum output. The unit is off, or on the line through
/// the points. The curve need not be concave.
///
/// ```
/// use nordbid_core::{M3s, Mw};
/// use nordbid_hydro::PqCurve;
///
/// let curve = PqCurve::from_m3s_mw([[10.0, 18.0], [30.0, 66.0], [40.0, 80.0]])?;
/// assert_eq!(curve.power_at(M3s(20.0)), Some(Mw(42.0)));
/// assert_eq!(curve.power_at(M3s(5.0)), None);
/// assert_eq!(curve.best_point().power, Mw(66.0));
/// # Ok::<(), nordbid_hydro::CurveError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct PqCurve {
    pub(super) points: Vec<[f64; 2]>,
}

impl PqCurve {
    /// A curve through pairs of discharge in m³/s and output in MW.
    ///
    /// # Errors
    /// If there are fewer than two points, a number is negative or not finite, discharge or power does not rise,
    /// or there is power without discharge.
    pub fn from_m3s_mw(points: impl IntoIterator<Item = [f64; 2]>) -> Result<Self, CurveError> {
        let points: Vec<_> = points.into_iter().collect();
        table::check_finite("pq", &points, 2)?;
        table::check_rising("pq", &points, 0, ("discharge", "m³/s"), "list the points by rising discharge")?;
        table::check_rising("pq", &points, 1, ("power", "MW"), "power must rise with discharge")?;
        match points[0] {
            [discharge, power] if discharge < 0.0 || power < 0.0 => {
                Err(CurveError::new("pq point 1 is negative; describe pumping as a pump"))
            }
            [discharge, power] if discharge == 0.0 && power > 0.0 => Err(CurveError::new(format!(
                "pq point 1 gives {power} MW from no water; give the discharge at minimum output"
            ))),
            _ => Ok(Self { points }),
        }
    }

    /// The points as pairs of m³/s and MW.
    pub fn as_m3s_mw(&self) -> &[[f64; 2]] {
        &self.points
    }

    /// The points, from minimum to maximum output.
    pub fn points(&self) -> impl DoubleEndedIterator<Item = PqPoint> + ExactSizeIterator {
        self.points.iter().copied().map(PqPoint::from_pair)
    }

    /// The segments, from minimum to maximum output. There is at least one.
    pub fn segments(&self) -> impl DoubleEndedIterator<Item = PqSegment> + ExactSizeIterator {
        self.points
            .windows(2)
            .map(|pair| PqSegment { from: PqPoint::from_pair(pair[0]), to: PqPoint::from_pair(pair[1]) })
    }

    /// The point of minimum output.
    pub fn min(&self) -> PqPoint {
        PqPoint::from_pair(self.points[0])
    }

    /// The point of maximum output.
    pub fn max(&self) -> PqPoint {
        PqPoint::from_pair(self.points[self.points.len() - 1])
    }

    /// The output at a discharge: zero at zero, and `None` where the unit cannot run.
    pub fn power_at(&self, discharge: M3s) -> Option<Mw> {
        on_curve(&self.points, discharge.0).map(Mw)
    }

    /// The discharge that gives an output: zero at zero, and `None` where the unit cannot run.
    pub fn discharge_at(&self, power: Mw) -> Option<M3s> {
        on_curve(&table::inverse(&self.points), power.0).map(M3s)
    }

    /// The point with most output per unit of water. Of equally good points, the highest.
    pub fn best_point(&self) -> PqPoint {
        let running = self.points.iter().filter(|point| point[0] > 0.0);
        let best = running.max_by(|a, b| (a[1] / a[0]).total_cmp(&(b[1] / b[0])));
        best.map_or_else(|| self.max(), |&point| PqPoint::from_pair(point))
    }

    /// The energy that a volume of water yields at best point. For 1 Mm³ this is the energy equivalent.
    pub fn energy_of(&self, volume: Mm3) -> Mwh {
        let best = self.best_point();
        Mwh(volume.0 * best.power.0 / (best.discharge.0 * MM3_PER_M3S_HOUR))
    }

    /// Whether no segment is steeper than the one before it, so that a linear program fills them in order when
    /// water has a cost.
    pub fn is_concave(&self) -> bool {
        let slopes: Vec<f64> = self.segments().map(|segment| segment.slope_mw_per_m3s()).collect();
        slopes.windows(2).all(|pair| pair[1] <= pair[0] * (1.0 + 1e-9))
    }

    /// The curve with every output multiplied by a positive factor.
    pub(crate) fn scaled(&self, factor: f64) -> Self {
        Self { points: self.points.iter().map(|&[flow, power]| [flow, power * factor]).collect() }
    }

    /// The output at any discharge: in proportion below the minimum, and no more than the maximum.
    pub(crate) fn nearest_power(&self, discharge: f64) -> f64 {
        let [least, power] = self.points[0];
        match discharge {
            ..=0.0 => 0.0,
            _ if discharge < least => power * discharge / least,
            _ => table::interpolate(&self.points, discharge),
        }
    }
}

fn on_curve(points: &[[f64; 2]], x: f64) -> Option<f64> {
    // Sums of segment widths miss the ends by a rounding error.
    let slack = 1e-9 * points[points.len() - 1][0];
    if (points[0][0] - slack..=points[points.len() - 1][0] + slack).contains(&x) {
        Some(table::interpolate(points, x))
    } else {
        (x.abs() <= slack).then_some(0.0)
    }
}
