//! The marginal costs along a unit's curve.

use nordbid_core::{EurPerMm3, EurPerMwh, Mw};

use crate::curve::upper_hull;
use crate::{MM3_PER_M3S_HOUR, PqCurve};

/// A change of output, and the cost of the water that each MWh of it uses or saves.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CostStep {
    /// The output before the step.
    pub from: Mw,
    /// The output after it.
    pub to: Mw,
    /// The water's cost. Fees and start costs are not in it.
    pub cost: EurPerMwh,
}

impl CostStep {
    /// The size of the step, up or down.
    pub fn volume(&self) -> Mw {
        (self.to - self.from).abs()
    }
}

/// The steps by which output can move from an operating point (Riddervold et al. 2021, section 2.2.4).
///
/// Steps are merged where that is needed for costs to rise on the way up and fall on the way down, since a market
/// takes the cheapest first. A running unit goes down to its minimum; a stopped one starts at its best point.
///
/// ```
/// use nordbid_core::{EurPerMm3, Mw};
/// use nordbid_hydro::PqCurve;
///
/// // 1 m³/s for an hour is 0.0036 Mm³, here worth 36 EUR.
/// let curve = PqCurve::from_m3s_mw([[10.0, 18.0], [30.0, 66.0], [40.0, 78.0]])?;
/// let ladder = curve.ladder(EurPerMm3(10_000.0), Mw(66.0));
/// assert_eq!((ladder.up[0].volume(), ladder.up[0].cost.0.round()), (Mw(12.0), 30.0));
/// assert_eq!((ladder.down[0].volume(), ladder.down[0].cost.0.round()), (Mw(48.0), 15.0));
/// # Ok::<(), nordbid_hydro::CurveError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Ladder {
    /// What more output costs, nearest step first.
    pub up: Vec<CostStep>,
    /// What less output saves, nearest step first.
    pub down: Vec<CostStep>,
}

impl Ladder {
    /// The ladder on a line through pairs of m³/s and MW, from the nearest point of it to `output`.
    pub(crate) fn along(points: &[[f64; 2]], water: EurPerMm3, output: f64) -> Self {
        // Savings against output, whose upper hull is the convex hull of cost. Only the sign of the water's value
        // decides its corners, so worthless water keeps the steps of valuable water.
        let sign = if water.0 < 0.0 { 1.0 } else { -1.0 };
        let savings: Vec<[f64; 2]> = points.iter().map(|&[flow, power]| [power, sign * flow]).collect();
        let (least, most) = (savings[0][0], savings[savings.len() - 1][0]);
        let output = if output.is_nan() { least } else { output.clamp(least, most) };
        let here = [output, crate::curve::interpolate(&savings, output)];
        let slack = 1e-9 * most;
        let above: Vec<_> =
            [here].into_iter().chain(savings.iter().copied().filter(|point| point[0] > output + slack)).collect();
        let below: Vec<_> = savings.iter().copied().filter(|point| point[0] < output - slack).chain([here]).collect();
        let step = |from: [f64; 2], to: [f64; 2]| CostStep {
            from: Mw(from[0]),
            to: Mw(to[0]),
            cost: cost(water, sign * (to[1] - from[1]), to[0] - from[0]),
        };
        Self {
            up: upper_hull(&above).windows(2).map(|pair| step(pair[0], pair[1])).collect(),
            down: upper_hull(&below).windows(2).rev().map(|pair| step(pair[1], pair[0])).collect(),
        }
    }
}

pub(crate) fn cost(water: EurPerMm3, flow: f64, power: f64) -> EurPerMwh {
    EurPerMwh(water.0 * MM3_PER_M3S_HOUR * flow / power)
}

impl PqCurve {
    /// The marginal cost of each segment, when the water that passes loses `water` in value.
    pub fn marginal_costs(&self, water: EurPerMm3) -> Vec<CostStep> {
        let steps = self.segments().map(|segment| CostStep {
            from: segment.from.power,
            to: segment.to.power,
            cost: cost(water, segment.width().0, segment.gain().0),
        });
        steps.collect()
    }

    /// The cost of all the water at an output, per MWh: the cost at best point over the relative efficiency
    /// (Grøndahl and Alnæs 2012, Table 3.7). `None` at zero, and where the unit cannot run.
    pub fn average_cost(&self, water: EurPerMm3, output: Mw) -> Option<EurPerMwh> {
        self.discharge_at(output).filter(|_| output.0 > 0.0).map(|flow| cost(water, flow.0, output.0))
    }

    /// The steps up and down from an output. Zero or less means that the unit stands still; any other output
    /// outside the curve counts as its nearest end.
    pub fn ladder(&self, water: EurPerMm3, output: Mw) -> Ladder {
        if output.0 > 0.0 {
            return Ladder::along(self.as_m3s_mw(), water, output.0);
        }
        let running = self.as_m3s_mw().iter().copied().filter(|point| point[1] > 0.0);
        Ladder::along(&[[0.0, 0.0]].into_iter().chain(running).collect::<Vec<_>>(), water, 0.0)
    }
}
