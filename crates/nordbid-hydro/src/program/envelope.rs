//! What a unit can give in a step if it may run for any part of it.

use std::collections::{BTreeMap, HashMap};

use super::RiverProgram;
use super::steps::Steps;
use crate::curve::upper_hull;
use crate::{SampledSystem, SampledUnit};

type Points = Vec<[f64; 2]>;
/// By the index of a unit's curve, the periods of a step in which the unit can run on it.
type Counts = BTreeMap<usize, usize>;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Envelopes {
    /// The distinct pairs of an upper and a lower envelope.
    distinct: Vec<[Points; 2]>,
    /// By unit and step, the place of its pair.
    places: Vec<Vec<usize>>,
}

impl Envelopes {
    pub(super) fn new(river: &SampledSystem, steps: &Steps) -> Self {
        let mut distinct = Vec::new();
        let mut of_unit = |unit: &SampledUnit| {
            let mut known = HashMap::new();
            let place = |step: usize| {
                let (mut counts, periods) = (Counts::new(), steps.periods(step));
                for period in periods.clone().filter(|&period| unit.available[period]) {
                    *counts.entry(unit.curve_index(period)).or_default() += 1;
                }
                *known.entry((counts, periods.len())).or_insert_with_key(|(counts, periods)| {
                    distinct.push([1.0, -1.0].map(|side| mean_hull(unit, counts, *periods, side)));
                    distinct.len() - 1
                })
            };
            (0..steps.len()).map(place).collect()
        };
        let places = river.units.iter().map(&mut of_unit).collect();
        Self { distinct, places }
    }
}

/// The mean over some periods of the upper (`side` 1) or lower (−1) hull of a unit's curve and of standing still.
fn mean_hull(unit: &SampledUnit, counts: &Counts, periods: usize, side: f64) -> Points {
    let mut segments = Points::new();
    for (&index, &count) in counts {
        let running = unit.curves()[index].pq().as_m3s_mw().iter().filter(|point| point[0] > 0.0);
        let points: Points = [[0.0; 2]].into_iter().chain(running.map(|&[flow, power]| [flow, side * power])).collect();
        let (hull, share) = (upper_hull(&points), count as f64 / periods as f64);
        segments.extend(hull.windows(2).map(|ends| [0, 1].map(|axis| share * (ends[1][axis] - ends[0][axis]))));
    }
    segments.sort_by(|a, b| (b[1] / b[0]).total_cmp(&(a[1] / a[0])));
    let mut at = [0.0; 2];
    let corners = segments.into_iter().map(|[flow, power]| {
        at = [at[0] + flow, at[1] + side * power];
        at
    });
    [[0.0; 2]].into_iter().chain(corners).collect()
}

impl RiverProgram {
    /// The most that a unit gives for each mean discharge in a step, when it may run for any part of the time that it
    /// is available. The points are m³/s and MW, start at zero, and have falling slopes.
    pub fn envelope(&self, unit: usize, step: usize) -> &[[f64; 2]] {
        &self.envelopes.distinct[self.envelopes.places[unit][step]][0]
    }

    /// As [`envelope`](Self::envelope), the least that it gives, which counts when power costs. The slopes rise.
    pub fn lower_envelope(&self, unit: usize, step: usize) -> &[[f64; 2]] {
        &self.envelopes.distinct[self.envelopes.places[unit][step]][1]
    }
}
