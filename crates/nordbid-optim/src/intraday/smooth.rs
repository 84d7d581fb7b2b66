//! Marginal cost on a continuous efficiency curve (Riddervold et al. 2021, section 2.2.4 and Figure 3).

use nordbid_core::{EurPerMm3, EurPerMwh, Hours, M3s, Mw};
use nordbid_hydro::PqCurve;

use super::IntradayError;

/// Enough halvings to find a discharge to the precision of its numbers.
const BISECTIONS: usize = 50;
/// The market's lot. Smaller steps could not be bid.
const LEAST_STEP: Mw = Mw(0.1);

/// A unit's curve with an efficiency that changes smoothly, so that every output has a marginal cost of its own.
///
/// It passes through the points of a [`PqCurve`]. Between them the efficiency is a cubic, whose slope at each point
/// is that of the parabola through the point and its neighbours. An efficiency that is a parabola is thus met exactly.
///
/// ```
/// use nordbid_core::{EurPerMm3, Mw};
/// use nordbid_hydro::PqCurve;
/// use nordbid_optim::intraday::SmoothCurve;
///
/// // The efficiency peaks at 20 m³/s, where a MWh takes 0.0018 Mm³ both on average and at the margin.
/// let curve = SmoothCurve::new(&PqCurve::from_m3s_mw([[10.0, 19.0], [20.0, 40.0], [30.0, 57.0]])?);
/// let cost = curve.marginal_cost(EurPerMm3(10_000.0), Mw(40.0)).ok_or("out of range")?;
/// assert!((cost.0 - 18.0).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SmoothCurve {
    knots: Vec<Knot>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Knot {
    flow: f64,
    power: f64,
    /// MW per m³/s, which at a given head is proportional to the efficiency.
    efficiency: f64,
    slope: f64,
}

impl SmoothCurve {
    /// The smooth curve through the points of `curve`.
    pub fn new(curve: &PqCurve) -> Self {
        let points = curve.as_m3s_mw();
        let (last, flow) = (points.len() - 1, |index: usize| points[index][0]);
        // A curve may begin at standstill, which has no efficiency of its own.
        let efficiency = |index: usize| {
            let [flow, power] = points[if flow(index) > 0.0 { index } else { (index + 1).min(last) }];
            power / flow
        };
        let chord = |index: usize| (efficiency(index + 1) - efficiency(index)) / (flow(index + 1) - flow(index));
        let slope = |index: usize| match last {
            0 => 0.0,
            1 => chord(0),
            _ => {
                let first = index.clamp(1, last - 1) - 1;
                let bend = (chord(first + 1) - chord(first)) / (flow(first + 2) - flow(first));
                chord(first) + bend * (2.0 * flow(index) - flow(first) - flow(first + 1))
            }
        };
        let knot = |index: usize| Knot {
            flow: flow(index),
            power: points[index][1],
            efficiency: efficiency(index),
            slope: slope(index),
        };
        Self { knots: (0..=last).map(knot).collect() }
    }

    /// The cost of the water for one more MWh at this output, when the water that passes loses `water` in value.
    /// `None` outside the curve, and where more water would give no more power.
    pub fn marginal_cost(&self, water: EurPerMm3, output: Mw) -> Option<EurPerMwh> {
        let (_, gain) = self.at_output(output.0)?;
        (gain > 0.0).then(|| EurPerMwh((water * (M3s(1.0 / gain) * Hours(1.0))).0))
    }

    /// The curve as equal steps of output, each at most `step`. Its [`ladder`](PqCurve::ladder) has a price for each.
    ///
    /// # Errors
    /// If the step is under 0.1 MW.
    pub fn in_steps(&self, step: Mw) -> Result<PqCurve, IntradayError> {
        check_step(step)?;
        let (first, last) = (self.knots[0], self.knots[self.knots.len() - 1]);
        let count = ((last.power - first.power) / step.0 - 1e-9).ceil() as usize;
        let outputs = (1..count).map(|index| first.power + (last.power - first.power) * index as f64 / count as f64);
        let inner = outputs.filter_map(|output| Some([self.at_output(output)?.0, output]));
        let mut points: Vec<_> =
            [[first.flow, first.power]].into_iter().chain(inner).chain([[last.flow, last.power]]).collect();
        points.dedup_by(|next, kept| next[0] <= kept[0]);
        PqCurve::from_m3s_mw(points).map_err(|error| IntradayError::invalid(error.to_string()))
    }

    /// The discharge that gives an output, and the MW that one more m³/s adds there.
    fn at_output(&self, output: f64) -> Option<(f64, f64)> {
        let pair = self.knots.windows(2).find(|pair| (pair[0].power..=pair[1].power).contains(&output))?;
        let halve = |(low, high): (f64, f64), _| match f64::midpoint(low, high) {
            middle if middle * efficiency_at(pair, middle).0 > output => (low, middle),
            middle => (middle, high),
        };
        let (flow, _) = (0..BISECTIONS).fold((pair[0].flow, pair[1].flow), halve);
        let (efficiency, slope) = efficiency_at(pair, flow);
        Some((flow, efficiency + flow * slope))
    }
}

pub(super) fn check_step(step: Mw) -> Result<(), IntradayError> {
    if step >= LEAST_STEP && step.0.is_finite() {
        return Ok(());
    }
    Err(IntradayError::invalid(format!("the ladder's step is {step}; give at least {LEAST_STEP}")))
}

/// The cubic Hermite polynomial between two knots, and its slope.
fn efficiency_at(pair: &[Knot], flow: f64) -> (f64, f64) {
    let (a, b) = (pair[0], pair[1]);
    let (width, x) = (b.flow - a.flow, flow - a.flow);
    let chord = (b.efficiency - a.efficiency) / width;
    let (square, cube) =
        ((3.0 * chord - 2.0 * a.slope - b.slope) / width, (a.slope + b.slope - 2.0 * chord) / (width * width));
    (a.efficiency + x * (a.slope + x * (square + x * cube)), a.slope + x * (2.0 * square + 3.0 * x * cube))
}
