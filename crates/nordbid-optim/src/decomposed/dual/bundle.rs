//! A proximal bundle step (Kiwiel 1990) for the multipliers of one pond, over the schedules that have been best lately.
//!
//! A small change of multipliers can move a start by hours. Steps against the latest schedule alone would therefore swing,
//! so they go against the mix of schedules that is best at the multipliers where the step ends.

use super::super::tuning::{BUNDLE_SHIFTS, BUNDLE_SIZE, POND_STEPS, SMOOTHING, UNSMOOTHED};
use super::pond::Flows;

/// How far each multiplier moves for a subgradient.
#[derive(Clone, Copy, Debug)]
struct Metric {
    /// For discharge and feed.
    water: [f64; 2],
}

impl Metric {
    /// The multipliers' move for a subgradient. Diverted water counts as feed, and the multiplier on spill stays.
    fn apply(&self, flows: &[Flows]) -> Vec<Flows> {
        let water = |flows: &Flows| [self.water[0] * flows.discharge, self.water[1] * (flows.fed + flows.diverted)];
        let mut out: Vec<Flows> = flows.iter().map(|flows| Flows { on: flows.on, ..Flows::default() }).collect();
        let spread = (1.0 - SMOOTHING) / (1.0 + SMOOTHING);
        let mut sweep = |order: &mut dyn Iterator<Item = usize>, own: f64| {
            let mut carried = [0.0; 2];
            for period in order {
                let here = water(&flows[period]);
                out[period].discharge += spread * carried[0] + own * here[0];
                out[period].fed += spread * carried[1] + own * here[1];
                out[period].diverted = out[period].fed;
                carried = [0, 1].map(|kind| SMOOTHING * (carried[kind] + here[kind]));
            }
        };
        sweep(&mut (0..flows.len()), spread);
        sweep(&mut (0..flows.len()).rev(), UNSMOOTHED);
        out
    }
}

fn dot(a: &[Flows], b: &[Flows]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a.dot(b)).sum()
}

fn add(sum: &mut [Flows], factor: f64, flows: &[Flows]) {
    for (sum, flows) in sum.iter_mut().zip(flows) {
        sum.on += factor * flows.on;
        sum.discharge += factor * flows.discharge;
        sum.fed += factor * flows.fed;
        sum.diverted += factor * flows.diverted;
        sum.spill += factor * flows.spill;
    }
}

#[derive(Clone, Debug)]
struct Known {
    flows: Vec<Flows>,
    /// EUR.
    starts: f64,
    weight: f64,
    /// The steps since it had any weight.
    idle: usize,
    /// Its products with all the known schedules, in the metric.
    products: Vec<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct Bundle {
    metric: Metric,
    known: Vec<Known>,
}

impl Bundle {
    /// For a unit that can discharge `flow_span` m³/s.
    pub(super) fn new(flow_span: f64) -> Self {
        Self { metric: Metric { water: POND_STEPS.map(|step| step / flow_span.powi(2)) }, known: Vec::new() }
    }

    /// Adds a schedule that is worth `value` at `prices`.
    pub(super) fn add(&mut self, flows: Vec<Flows>, value: f64, prices: &[Flows]) {
        if self.known.len() == BUNDLE_SIZE {
            self.make_room();
        }
        let moved = self.metric.apply(&flows);
        let mut products: Vec<f64> = self.known.iter().map(|known| dot(&known.flows, &moved)).collect();
        self.known.iter_mut().zip(&products).for_each(|(known, &product)| known.products.push(product));
        products.push(dot(&flows, &moved));
        let weight = if self.known.is_empty() { 1.0 } else { 0.0 };
        self.known.push(Known { starts: -value - dot(&flows, prices), flows, weight, idle: 0, products });
    }

    /// Drops the schedule that has been idle longest, or else mixes the two lightest into one.
    fn make_room(&mut self) {
        let mut order: Vec<usize> = (0..self.known.len()).collect();
        let known = &mut self.known;
        order.sort_by(|&a, &b| known[a].weight.total_cmp(&known[b].weight).then(known[b].idle.cmp(&known[a].idle)));
        let (gone, kept) = (order[0], order[1]);
        if known[gone].weight > 0.0 {
            let other = known[gone].clone();
            let share = other.weight / (other.weight + known[kept].weight);
            let mix = |own: f64, theirs: f64| own + share * (theirs - own);
            let merged = &mut known[kept];
            let own = merged.flows.clone();
            add(&mut merged.flows, -share, &own);
            add(&mut merged.flows, share, &other.flows);
            (merged.starts, merged.weight) = (mix(merged.starts, other.starts), merged.weight + other.weight);
            merged.products.iter_mut().zip(&other.products).for_each(|(own, &theirs)| *own = mix(*own, theirs));
            known.iter_mut().for_each(|known| known.products[kept] = mix(known.products[kept], known.products[gone]));
        }
        known.swap_remove(gone);
        known.iter_mut().for_each(|known| _ = known.products.swap_remove(gone));
    }

    /// Moves the multipliers of running, discharge and feed by `step` times the mix less what is `wanted`. Returns the mix.
    pub(super) fn step(&mut self, prices: &mut [Flows], wanted: &[Flows], step: f64) -> Vec<Flows> {
        add(prices, -step, &self.metric.apply(wanted));
        let known = &mut self.known;
        let pressure = |one: &Known| one.products.iter().zip(&*known).map(|(by, other)| by * other.weight).sum::<f64>();
        let mut values: Vec<f64> =
            known.iter().map(|one| -one.starts - dot(&one.flows, prices) - step * pressure(one)).collect();
        for _ in 0..BUNDLE_SHIFTS {
            let by_value = |a: &usize, b: &usize| values[*a].total_cmp(&values[*b]);
            let best = (0..known.len()).max_by(by_value);
            let worst = (0..known.len()).filter(|&index| known[index].weight > 0.0).min_by(by_value);
            let Some((best, worst)) = best.zip(worst).filter(|&(a, b)| values[a] - values[b] > 1e-2 * step) else {
                break;
            };
            let distance =
                known[best].products[best] - 2.0 * known[best].products[worst] + known[worst].products[worst];
            let shift = ((values[best] - values[worst]) / (step * distance.max(1e-12))).min(known[worst].weight);
            known[best].weight += shift;
            known[worst].weight -= shift;
            for (value, one) in values.iter_mut().zip(&*known) {
                *value -= step * shift * (one.products[best] - one.products[worst]);
            }
        }
        let mut mix = vec![Flows::default(); prices.len()];
        for one in known {
            one.idle = if one.weight > 0.0 { 0 } else { one.idle + 1 };
            add(&mut mix, one.weight, &one.flows);
        }
        add(prices, step, &self.metric.apply(&mix));
        mix
    }
}
