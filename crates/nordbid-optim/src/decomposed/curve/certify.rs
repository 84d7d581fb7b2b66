//! A proven upper bound on the value of every curve in whole ticks.
//!
//! Volumes are grouped into ranges. Over a pair of neighbouring ranges each scenario's value lies under a line, so a path
//! of ranges is worth most with every volume at an end of its range. The slopes of many scenarios largely cancel, which
//! keeps that bound close. Pairs on no path that beats the known curve are dropped and the rest are halved, down to one tick.

use super::super::tuning::{FIRST_RANGES, MOST_PAIRS};
use super::search::first_greatest;
use super::{Chain, Values};

const NO_PATH: [f64; 2] = [f64::NEG_INFINITY; 2];

#[derive(Clone, Copy, Debug)]
struct Pair {
    from: u32,
    to: u32,
    /// By the end of the first range and of the second.
    values: [[f64; 2]; 2],
}

impl Pair {
    fn new(from: u32, to: u32) -> Self {
        Self { from, to, values: [[0.0; 2]; 2] }
    }

    /// By the end of the first range, the most that the pair and what comes `after` it are worth.
    fn leaving(&self, after: [f64; 2]) -> [f64; 2] {
        self.values.map(|values| (values[0] + after[0]).max(values[1] + after[1]))
    }

    /// By the end of the second range, the most that the pair and what comes `before` it are worth.
    fn arriving(&self, before: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|end| (before[0] + self.values[0][end]).max(before[1] + self.values[1][end]))
    }
}

fn raise(best: &mut [f64; 2], other: [f64; 2]) {
    *best = [best[0].max(other[0]), best[1].max(other[1])];
}

impl Chain {
    /// An upper bound, at most `tolerance` above the best curve unless the search grows too large.
    /// `levels` is a curve worth `known`; a better one replaces it if the search gets down to single ticks.
    pub(in super::super) fn certify(&self, values: &Values<'_>, levels: &mut [u32], known: f64, tolerance: f64) -> f64 {
        let good_enough = known + tolerance.max(1e-9);
        let mut width = (values.top / FIRST_RANGES + 1).next_power_of_two();
        let last = values.top / width;
        let all_pairs = |k| {
            (0..=if k == 0 { 0 } else { last }).flat_map(move |from| (from..=last).map(move |to| Pair::new(from, to)))
        };
        let mut pairs: Vec<Vec<Pair>> = (0..self.len()).map(|k| all_pairs(k).collect()).collect();
        // The best that a dropped pair could have given.
        let mut dropped = known;
        loop {
            self.value_pairs(values, width, &mut pairs);
            let ranges = (values.top / width + 1) as usize;
            let mut ahead = vec![NO_PATH; (self.len() + 1) * ranges];
            ahead[self.len() * ranges..].fill([0.0; 2]);
            for (k, pairs) in pairs.iter().enumerate().rev() {
                let (here, next) = ahead[k * ranges..].split_at_mut(ranges);
                for pair in pairs {
                    raise(&mut here[pair.from as usize], pair.leaving(next[pair.to as usize]));
                }
            }
            let after = |k: usize, pair: &Pair| ahead[(k + 1) * ranges + pair.to as usize];
            let bound = ahead[0][0].max(dropped);
            if width == 1 && ahead[0][0] > known {
                let mut from = 0;
                for (k, pairs) in pairs.iter().enumerate() {
                    let through = |pair: &Pair| {
                        if pair.from == from { pair.leaving(after(k, pair))[0] } else { f64::NEG_INFINITY }
                    };
                    from = pairs[first_greatest(pairs.iter().map(through)).1].to;
                    levels[k] = from;
                }
            }
            if width == 1 || bound <= good_enough || pairs.iter().map(Vec::len).sum::<usize>() > MOST_PAIRS {
                return bound;
            }

            width /= 2;
            let last = values.top / width;
            let mut behind = vec![[0.0, f64::NEG_INFINITY]];
            for (k, pairs) in pairs.iter_mut().enumerate() {
                let mut next = vec![NO_PATH; ranges];
                for pair in std::mem::take(pairs) {
                    let (so_far, rest) = (pair.arriving(behind[pair.from as usize]), after(k, &pair));
                    raise(&mut next[pair.to as usize], so_far);
                    let through = (so_far[0] + rest[0]).max(so_far[1] + rest[1]);
                    if through <= good_enough {
                        dropped = dropped.max(through);
                        continue;
                    }
                    for from in 2 * pair.from..=2 * pair.from + u32::from(k > 0) {
                        let halves = from.max(2 * pair.to)..=last.min(2 * pair.to + 1);
                        pairs.extend(halves.map(|to| Pair::new(from, to)));
                    }
                }
                behind = next;
            }
        }
    }

    fn value_pairs(&self, values: &Values<'_>, width: u32, pairs: &mut [Vec<Pair>]) {
        let ends = |range: u32, [low, high]: [u32; 2]| {
            [(range * width).max(low), (range * width + width - 1).min(high).min(values.top)]
        };
        for (k, (link, pairs)) in self.links.iter().zip(pairs).enumerate() {
            let before = k.checked_sub(1).map_or([0, values.top], |k| self.limits[k]);
            let ranges = |pair: &Pair| [ends(pair.from, before), ends(pair.to, self.limits[k])];
            pairs.retain(|pair| ranges(pair).iter().all(|[low, high]| low <= high));
            for pair in pairs {
                let [from, to] = ranges(pair);
                if from == to {
                    // A curve cannot fall from the top of a range to its bottom.
                    pair.values[1][0] = f64::NEG_INFINITY;
                }
                let widths = [from, to].map(|[low, high]| values.tick * f64::from(high - low));
                // The lines' sum at the low ends, and its rise across each range.
                let (mut low_ends, mut rises) = (0.0, [0.0; 2]);
                for &member in link {
                    let parts = [(1.0 - member.1) * widths[0], member.1 * widths[1]];
                    let (low, span) = (values.commitment(member, from[0], to[0]), parts[0] + parts[1]);
                    let [left, right] = values.tables[member.0].cover(low, low + span);
                    low_ends += left;
                    if span > 0.0 && left.is_finite() {
                        let slope = (right - left) / span;
                        rises = [rises[0] + slope * parts[0], rises[1] + slope * parts[1]];
                    }
                }
                for (values, start) in pair.values.iter_mut().zip([low_ends, low_ends + rises[0]]) {
                    *values = [values[0] + start, values[1] + start + rises[1]];
                }
            }
        }
    }
}
