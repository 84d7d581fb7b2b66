//! Linear interpolation in a list of points whose first coordinates rise.

use crate::CurveError;

/// The value at `x`, on the first or last line when `x` is outside the points.
pub(super) fn extrapolate(points: &[[f64; 2]], x: f64) -> f64 {
    if let [[_, y]] = points {
        return *y;
    }
    let right = points.partition_point(|point| point[0] < x).clamp(1, points.len() - 1);
    let ([x0, y0], [x1, y1]) = (points[right - 1], points[right]);
    if x == x1 { y1 } else { y0 + (y1 - y0) * (x - x0) / (x1 - x0) }
}

/// The value at `x`, or that of the nearest point when `x` is outside the points.
pub(crate) fn interpolate(points: &[[f64; 2]], x: f64) -> f64 {
    extrapolate(points, x.clamp(points[0][0], points[points.len() - 1][0]))
}

pub(super) fn inverse(points: &[[f64; 2]]) -> Vec<[f64; 2]> {
    points.iter().map(|&[x, y]| [y, x]).collect()
}

pub(super) fn check_finite(what: &str, points: &[[f64; 2]], least: usize) -> Result<(), CurveError> {
    if points.len() < least {
        return Err(CurveError::new(format!("{what} has {} point(s); give at least {least}", points.len())));
    }
    match points.iter().position(|point| !point.iter().all(|value| value.is_finite())) {
        Some(index) => Err(CurveError::new(format!("{what} point {} is not finite; give two numbers", index + 1))),
        None => Ok(()),
    }
}

/// Checks that coordinate `axis`, which is a `quantity` in `unit`, rises strictly. `rule` is the mend.
pub(super) fn check_rising(
    what: &str,
    points: &[[f64; 2]],
    axis: usize,
    (quantity, unit): (&str, &str),
    rule: &str,
) -> Result<(), CurveError> {
    let Some(index) = points.windows(2).position(|pair| pair[1][axis] <= pair[0][axis]) else { return Ok(()) };
    let (before, after) = (points[index][axis], points[index + 1][axis]);
    let comparison = if after < before { "less" } else { "no more" };
    Err(CurveError::new(format!(
        "{what} point {} has {comparison} {quantity} ({after} {unit}) than point {} ({before} {unit}); {rule}",
        index + 2,
        index + 1
    )))
}
