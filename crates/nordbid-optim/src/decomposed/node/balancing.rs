//! The balancing trades of one scenario and period in one direction.
//!
//! The leaves on a step trade the same volume, and volumes rise along the curve. That they rise is enforced by branch
//! and bound: a node gives each step a window, within which it takes its best volume on its own, and a node whose best
//! volumes fall is split. So the value is always an upper bound, and becomes exact where it is used.

use super::super::curve::first_greatest;
use super::super::polyline::Polyline;
use super::super::tuning::BALANCING_NODES;

const SLACK_MW: f64 = 1e-7;
/// The price, in EUR/MWh, of trading past the capacity. Any finite price keeps the value an upper bound.
const OVERRUN_PRICE: f64 = 1e5;

#[derive(Clone, Debug)]
pub(super) struct Step {
    pub branches: Vec<usize>,
    /// EUR for a MW sold in all its branches, and the sum of their weights.
    pub income: f64,
    pub weight: f64,
    pub limit: f64,
}

/// The volumes open to a step: maybe zero, and a range that may be empty.
#[derive(Clone, Copy, Debug)]
struct Window {
    zero: bool,
    low: f64,
    high: f64,
}

#[derive(Clone, Debug)]
pub(super) struct BalancingCurve {
    /// 1 for up and −1 for down.
    pub sign: f64,
    pub steps: Vec<Step>,
    least: f64,
    nodes: Vec<Vec<Window>>,
}

impl BalancingCurve {
    pub(super) fn new(sign: f64, mut steps: Vec<Step>, least: f64) -> Self {
        for k in (1..steps.len()).rev() {
            steps[k - 1].limit = steps[k - 1].limit.min(steps[k].limit);
        }
        let window = |step: &Step| {
            let high = if step.limit > 0.0 { step.limit } else { -1.0 };
            Window { zero: least > 0.0 || high < 0.0, low: least, high }
        };
        Self { sign, nodes: vec![steps.iter().map(window).collect()], steps, least }
    }

    /// The value against the commitment, from each step's value against commitment plus trade, income included.
    pub(super) fn value(&self, steps: &[Polyline], out: &mut Polyline, spare: &mut [Polyline; 4]) {
        let [sum, slid, rest @ ..] = spare;
        out.clear();
        for windows in &self.nodes {
            for (k, (window, line)) in windows.iter().zip(steps).enumerate() {
                slid.clear();
                if window.low <= window.high {
                    let reach = if self.sign > 0.0 { [window.low, window.high] } else { [-window.high, -window.low] };
                    slid.slide(line, reach, OVERRUN_PRICE * self.steps[k].weight, rest);
                }
                if window.zero {
                    slid.raise(line, &mut rest[0]);
                }
                if k == 0 { std::mem::swap(sum, slid) } else { sum.add(slid, &mut rest[0]) }
            }
            out.raise(sum, &mut rest[0]);
        }
        out.tilt(-self.steps.iter().map(|step| step.income).sum::<f64>());
    }

    fn worth(&self, k: usize, line: &Polyline, commitment: f64, volume: f64) -> f64 {
        line.at(commitment + self.sign * volume, OVERRUN_PRICE * self.steps[k].weight)
    }

    fn corners(&self, line: &Polyline, commitment: f64) -> impl Iterator<Item = f64> {
        line.corners().iter().map(move |corner| self.sign * (corner[0] - commitment))
    }

    /// The volumes behind [`Self::value`] at a commitment, and their branch-and-bound node.
    pub(super) fn relaxed(&self, steps: &[Polyline], commitment: f64) -> (Vec<f64>, usize) {
        let mut best = (f64::NEG_INFINITY, vec![0.0; steps.len()], 0);
        if self.steps.iter().all(|step| step.limit <= 0.0) {
            return (best.1, 0);
        }
        for (index, windows) in self.nodes.iter().enumerate() {
            let (mut total, mut volumes) = (0.0, Vec::with_capacity(steps.len()));
            for (k, (window, line)) in windows.iter().zip(steps).enumerate() {
                let inside = [window.low, window.high].into_iter().chain(self.corners(line, commitment));
                let open = inside.filter(|volume| (window.low..=window.high).contains(volume));
                let options = window.zero.then_some(0.0).into_iter().chain(open);
                let worths = options.map(|volume| (self.worth(k, line, commitment, volume), volume));
                let top = worths.fold((f64::NEG_INFINITY, 0.0), |a, b| if b.0 > a.0 + 1e-11 { b } else { a });
                total += top.0;
                volumes.push(top.1);
            }
            if total > best.0 {
                best = (total, volumes, index);
            }
        }
        (best.1, best.2)
    }

    /// The best volumes that can be bid: they rise, and none is above `room`.
    pub(super) fn exact(&self, steps: &[Polyline], commitment: f64, room: f64) -> Vec<f64> {
        let most = self.steps[self.steps.len() - 1].limit.min(room);
        let mut volumes: Vec<f64> = steps.iter().flat_map(|line| self.corners(line, commitment)).collect();
        volumes.extend(self.steps.iter().map(|step| step.limit).chain([self.least, most]));
        volumes.retain(|&volume| volume >= self.least && volume <= most + 1e-9);
        volumes.push(0.0);
        volumes.sort_by(f64::total_cmp);
        volumes.dedup();
        let mut totals: Vec<Vec<f64>> = Vec::with_capacity(steps.len());
        for (k, line) in steps.iter().enumerate() {
            let mut below = if k == 0 { 0.0 } else { f64::NEG_INFINITY };
            let open = volumes.iter().take_while(|&&volume| volume <= self.steps[k].limit.max(0.0) + 1e-9).enumerate();
            let row = open.map(|(i, &volume)| {
                below = totals.last().and_then(|row| row.get(i)).map_or(below, |&total| below.max(total));
                below + self.worth(k, line, commitment, volume)
            });
            totals.push(row.collect());
        }
        let mut chosen = vec![0.0; steps.len()];
        let mut at = volumes.len();
        for (volume, row) in chosen.iter_mut().zip(&totals).rev() {
            at = first_greatest(row.iter().take(at + 1).copied()).1;
            *volume = volumes[at];
        }
        chosen
    }

    /// The first step that trades more than the next.
    pub(super) fn first_fall(volumes: &[f64]) -> Option<usize> {
        volumes.windows(2).position(|pair| pair[0] > pair[1] + SLACK_MW)
    }

    /// Splits a node so that neither half holds the falling `volumes`. Returns whether it did.
    pub(super) fn split(&mut self, index: usize, volumes: &[f64]) -> bool {
        let Some(k) = Self::first_fall(volumes).filter(|_| self.nodes.len() < BALANCING_NODES) else { return false };
        let (ceiling, floor) = if volumes[k + 1] < self.least - SLACK_MW {
            (-1.0, self.least)
        } else {
            let middle = f64::midpoint(volumes[k], volumes[k + 1]);
            (middle, middle)
        };
        let mut lower = self.nodes.swap_remove(index);
        let mut upper = lower.clone();
        lower[..=k].iter_mut().for_each(|window| window.high = window.high.min(ceiling));
        upper[k..]
            .iter_mut()
            .for_each(|window| *window = Window { zero: false, low: window.low.max(floor), ..*window });
        let is_open = |windows: &Vec<Window>| windows.iter().all(|window| window.zero || window.low <= window.high);
        self.nodes.extend([lower, upper].into_iter().filter(is_open));
        true
    }
}
