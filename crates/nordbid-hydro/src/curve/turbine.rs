//! A unit described by its efficiency curves.

use nordbid_core::fingerprint::Fingerprint;
use nordbid_core::{M3s, Metres, Mw};

use super::{PqCurve, table};
use crate::CurveError;

/// Density of water times gravity, in MW per m³/s and metre.
const MW_PER_M3S_M: f64 = 9.81e-3;

/// A turbine's efficiency against discharge at one net head.
#[derive(Clone, Debug, PartialEq)]
pub struct EfficiencyCurve {
    head: Metres,
    points: Vec<[f64; 2]>,
}

impl EfficiencyCurve {
    /// A curve through pairs of discharge in m³/s and efficiency in per cent. Its ends are the turbine's least
    /// and greatest discharge at this head.
    ///
    /// # Errors
    /// If the head is not positive, there are fewer than two points, discharge is negative or does not rise, or an
    /// efficiency is not a percentage.
    pub fn from_m3s_percent(head: Metres, points: impl IntoIterator<Item = [f64; 2]>) -> Result<Self, CurveError> {
        if !(head.0.is_finite() && head.0 > 0.0) {
            return Err(CurveError::new(format!(
                "a turbine curve is for a head of {} m; give a positive head",
                head.0
            )));
        }
        let points = efficiencies("turbine curve", points, 2, ("discharge", "m³/s"))?;
        Ok(Self { head, points })
    }

    /// The net head at which the curve holds.
    pub fn head(&self) -> Metres {
        self.head
    }

    /// The points as pairs of m³/s and per cent.
    pub fn as_m3s_percent(&self) -> &[[f64; 2]] {
        &self.points
    }
}

fn efficiencies(
    what: &str,
    points: impl IntoIterator<Item = [f64; 2]>,
    least: usize,
    axis: (&str, &str),
) -> Result<Vec<[f64; 2]>, CurveError> {
    let points: Vec<_> = points.into_iter().collect();
    table::check_finite(what, &points, least)?;
    table::check_rising(what, &points, 0, axis, &format!("list the points by rising {}", axis.0))?;
    if points[0][0] < 0.0 {
        return Err(CurveError::new(format!("{what} point 1 has negative {}; give zero or more", axis.0)));
    }
    if let Some(index) = points.iter().position(|point| !(0.0..=100.0).contains(&point[1])) {
        let (number, value) = (index + 1, points[index][1]);
        return Err(CurveError::new(format!("{what} point {number} has an efficiency of {value} %; give 0 to 100")));
    }
    if points.iter().all(|point| point[1] <= 1.0) {
        return Err(CurveError::new(format!(
            "{what} never exceeds 1 %; give efficiency in per cent, not as a fraction"
        )));
    }
    Ok(points)
}

/// A turbine and its generator: MW = 9.81e-3 × turbine efficiency × generator efficiency × net head × discharge.
///
/// Turbine efficiency is interpolated linearly in discharge and then in head. Outside the curves the nearest
/// efficiency holds.
///
/// ```
/// use nordbid_core::{M3s, Metres};
/// use nordbid_hydro::{EfficiencyCurve, Turbine};
///
/// let curve = EfficiencyCurve::from_m3s_percent(Metres(200.0), [[10.0, 86.0], [30.0, 94.0]])?;
/// let power = Turbine::new([curve])?.power(M3s(20.0), Metres(200.0));
/// assert!((power.0 - 9.81e-3 * 0.90 * 200.0 * 20.0).abs() < 1e-12);
/// # Ok::<(), nordbid_hydro::CurveError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Turbine {
    curves: Vec<EfficiencyCurve>,
    generator: Option<Vec<[f64; 2]>>,
    min_power: Option<Mw>,
    max_power: Option<Mw>,
    penstock: usize,
}

impl Turbine {
    /// A turbine with one efficiency curve per head, a loss-free generator, and its station's first penstock.
    ///
    /// # Errors
    /// If there is no curve, or two are for the same head.
    pub fn new(curves: impl IntoIterator<Item = EfficiencyCurve>) -> Result<Self, CurveError> {
        let mut curves: Vec<_> = curves.into_iter().collect();
        curves.sort_by(|a, b| a.head.0.total_cmp(&b.head.0));
        if curves.is_empty() {
            return Err(CurveError::new("the turbine has no efficiency curve; give at least one"));
        }
        if let Some(pair) = curves.windows(2).find(|pair| pair[0].head == pair[1].head) {
            return Err(CurveError::new(format!("two turbine curves are for {} m; keep one", pair[0].head.0)));
        }
        Ok(Self { curves, generator: None, min_power: None, max_power: None, penstock: 0 })
    }

    /// Sets the generator's efficiency, as pairs of output in MW and per cent.
    ///
    /// # Errors
    /// If there is no point, output is negative or does not rise, or an efficiency is not a percentage.
    pub fn with_generator_mw_percent(mut self, points: impl IntoIterator<Item = [f64; 2]>) -> Result<Self, CurveError> {
        self.generator = Some(efficiencies("generator curve", points, 1, ("power", "MW"))?);
        Ok(self)
    }

    setter!(with_min_power, min_power: Some(Mw), "Sets the least output while running.");
    setter!(with_max_power, max_power: Some(Mw), "Sets the greatest output.");
    setter!(with_penstock, penstock: usize, "Sets which of the station's penstocks feeds the turbine, counted from 0.");
    getter!(min_power: Option<Mw>, "The least output while running, if the curves are not the only limit.");
    getter!(max_power: Option<Mw>, "The greatest output, if the curves are not the only limit.");
    getter!(penstock: usize, "Which of the station's penstocks feeds the turbine, counted from 0.");
    getter!(&curves: [EfficiencyCurve], "The turbine's efficiency curves, by rising head.");

    /// The generator's efficiency as pairs of MW and per cent.
    pub fn generator_mw_percent(&self) -> Option<&[[f64; 2]]> {
        self.generator.as_deref()
    }

    /// The turbine's efficiency, in per cent.
    pub fn efficiency_percent(&self, discharge: M3s, net_head: Metres) -> f64 {
        self.across_heads(net_head.0, |points| table::interpolate(points, discharge.0))
    }

    /// The least and the greatest discharge at a net head.
    pub fn discharge_range(&self, net_head: Metres) -> (M3s, M3s) {
        let least = self.across_heads(net_head.0, |points| points[0][0]);
        let most = self.across_heads(net_head.0, |points| points[points.len() - 1][0]);
        (M3s(least), M3s(most))
    }

    /// The generator's output. Limits on discharge and output are not applied.
    pub fn power(&self, discharge: M3s, net_head: Metres) -> Mw {
        let water = MW_PER_M3S_M * net_head.0.max(0.0) * discharge.0.max(0.0);
        let shaft = water * self.efficiency_percent(discharge, net_head) / 100.0;
        let Some(generator) = &self.generator else { return Mw(shaft) };
        // The generator's efficiency is given against its own output, so the output is a fixed point.
        let excess = |power: f64| power - shaft * table::interpolate(generator, power) / 100.0;
        let outputs = [0.0].into_iter().chain(generator.iter().map(|point| point[0])).chain([shaft]);
        let mut below = [0.0, excess(0.0)];
        for power in outputs.filter(|&power| power <= shaft) {
            let here = excess(power);
            if here >= 0.0 {
                let share = if here > below[1] { -below[1] / (here - below[1]) } else { 0.0 };
                return Mw(below[0] + (power - below[0]) * share);
            }
            below = [power, here];
        }
        Mw(shaft)
    }

    /// The power that the machine draws to lift a flow, when its curves are those of a pump and its motor.
    pub fn pumping_power(&self, flow: M3s, head: Metres) -> Mw {
        let shaft = MW_PER_M3S_M * head.0 * flow.0 * 100.0 / self.efficiency_percent(flow, head);
        let motor = |power: f64| self.generator.as_ref().map_or(100.0, |motor| table::interpolate(motor, power));
        // The motor's efficiency changes little with its load, so the iteration settles at once.
        Mw((0..8).fold(shaft, |power, _| shaft * 100.0 / motor(power)))
    }

    /// The PQ curve at a gross head, when the head lost is `loss_factor_s2_m5` times the discharge squared.
    ///
    /// It has a point at each point of the efficiency curves and at 32 even steps, and ends where the limits on
    /// discharge or output do, or where more water would give less power.
    ///
    /// # Errors
    /// If no discharge gives an output within the limits.
    pub fn pq_curve(&self, gross_head: Metres, loss_factor_s2_m5: f64) -> Result<PqCurve, CurveError> {
        let net_head = |discharge: f64| Metres(gross_head.0 - loss_factor_s2_m5 * discharge * discharge);
        let power = |discharge: f64| self.power(M3s(discharge), net_head(discharge)).0;
        let (mut least, mut most) = (0.0, 0.0);
        for _ in 0..20 {
            least = self.discharge_range(net_head(least)).0.0;
            most = self.discharge_range(net_head(most)).1.0;
        }
        let knots = self.curves.iter().flat_map(|curve| &curve.points).map(|point| point[0]);
        let even = (0..32).map(|step| least + (most - least) * f64::from(step) / 32.0);
        let mut flows: Vec<f64> = knots.filter(|&flow| flow > least && flow < most).chain(even).chain([most]).collect();
        flows.sort_by(f64::total_cmp);
        let mut points: Vec<[f64; 2]> = Vec::new();
        for flow in flows {
            let output = power(flow);
            if points.last().is_none_or(|last| flow > last[0] + 1e-6 * most && output > last[1]) {
                points.push([flow, output]);
            }
        }
        let (lowest, highest) = (points[0][1], points[points.len() - 1][1]);
        let low = self.min_power.map_or(lowest, |limit| limit.0.max(lowest));
        let high = self.max_power.map_or(highest, |limit| limit.0.min(highest));
        let margin = 1e-6 * highest;
        if high - low <= margin || !(high - low).is_finite() {
            return Err(CurveError::new(format!(
                "at a gross head of {:.1} m the turbine gives {lowest:.2} to {highest:.2} MW, which leaves no range \
                 within its limits; check the levels, the losses and the limits",
                gross_head.0
            )));
        }
        let inverse = table::inverse(&points);
        let end = |output: f64| [table::interpolate(&inverse, output), output];
        let inner = points.iter().copied().filter(|point| point[1] > low + margin && point[1] < high - margin);
        PqCurve::from_m3s_mw([end(low)].into_iter().chain(inner).chain([end(high)]))
    }

    pub(crate) fn fingerprint(&self, hash: &mut Fingerprint) {
        let Self { curves, generator, min_power, max_power, penstock } = self;
        hash.optional("min_power", *min_power);
        hash.optional("max_power", *max_power);
        hash.entry("penstock", *penstock as f64);
        hash.optional("generator", generator.as_deref());
        for EfficiencyCurve { head, points } in curves {
            hash.entry("efficiency", (*head, points.as_slice()));
        }
    }

    pub(crate) fn without_power_limits(&self) -> Self {
        Self { min_power: None, max_power: None, ..self.clone() }
    }

    pub(crate) fn largest_discharge(&self) -> f64 {
        self.curves.iter().map(|curve| curve.points[curve.points.len() - 1][0]).fold(0.0, f64::max)
    }

    fn across_heads(&self, head: f64, read: impl Fn(&[[f64; 2]]) -> f64) -> f64 {
        let above = self.curves.partition_point(|curve| curve.head.0 < head);
        let near = [above.saturating_sub(1), above.min(self.curves.len() - 1)];
        let points = near.map(|index| [self.curves[index].head.0, read(&self.curves[index].points)]);
        if near[0] == near[1] { points[0][1] } else { table::interpolate(&points, head) }
    }
}
