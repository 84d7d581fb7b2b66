//! A proven upper bound on the value of every curve in whole ticks.
//!
//! Volumes are grouped into cells, and a pair of neighbouring cells is worth the most that its scenarios can earn
//! anywhere in it. Pairs on no path that beats the known curve are dropped and the rest are halved, down to one tick.

use super::search::first_greatest;
use super::{Chain, Values};

/// Cells at each price point in the first round.
const FIRST_CELLS: u32 = 16;
/// With more pairs left than this the bound so far is returned, which limits time and memory.
const MOST_PAIRS: usize = 1 << 20;

#[derive(Clone, Copy, Debug)]
struct Pair {
    from: u32,
    to: u32,
    value: f64,
}

impl Chain {
    /// An upper bound, at most `tolerance` above the best curve unless the search grows too large.
    /// `levels` is a curve worth `known`; a better one replaces it if the search gets down to single ticks.
    pub(in super::super) fn certify(&self, values: &Values<'_>, levels: &mut [u32], known: f64, tolerance: f64) -> f64 {
        let good_enough = known + tolerance.max(1e-9);
        let mut width = (values.top / FIRST_CELLS + 1).next_power_of_two();
        let last = values.top / width;
        let all_pairs =
            |k| (0..=if k == 0 { 0 } else { last }).flat_map(move |from| (from..=last).map(move |to| (from, to)));
        let mut pairs: Vec<Vec<Pair>> =
            (0..self.len()).map(|k| all_pairs(k).map(|(from, to)| Pair { from, to, value: 0.0 }).collect()).collect();
        // The best that a dropped pair could have given.
        let mut dropped = known;
        loop {
            self.value_pairs(values, width, &mut pairs);
            let cells = (values.top / width + 1) as usize;
            let mut ahead = vec![f64::NEG_INFINITY; (self.len() + 1) * cells];
            ahead[self.len() * cells..].fill(0.0);
            for (k, pairs) in pairs.iter().enumerate().rev() {
                let (here, next) = ahead[k * cells..].split_at_mut(cells);
                for pair in pairs {
                    here[pair.from as usize] = here[pair.from as usize].max(pair.value + next[pair.to as usize]);
                }
            }
            let bound = ahead[0].max(dropped);
            if width == 1 && ahead[0] > known {
                let mut from = 0;
                for (k, pairs) in pairs.iter().enumerate() {
                    let through = |pair: &Pair| pair.value + ahead[(k + 1) * cells + pair.to as usize];
                    let open =
                        pairs.iter().map(|pair| if pair.from == from { through(pair) } else { f64::NEG_INFINITY });
                    from = pairs[first_greatest(open).1].to;
                    levels[k] = from;
                }
            }
            if width == 1 || bound <= good_enough || pairs.iter().map(Vec::len).sum::<usize>() > MOST_PAIRS {
                return bound;
            }

            width /= 2;
            let last = values.top / width;
            let mut behind = vec![0.0; cells];
            for (k, pairs) in pairs.iter_mut().enumerate() {
                let mut next = vec![f64::NEG_INFINITY; cells];
                for pair in std::mem::take(pairs) {
                    let so_far = behind[pair.from as usize] + pair.value;
                    next[pair.to as usize] = next[pair.to as usize].max(so_far);
                    let through = so_far + ahead[(k + 1) * cells + pair.to as usize];
                    if through <= good_enough {
                        dropped = dropped.max(through);
                        continue;
                    }
                    for from in 2 * pair.from..=2 * pair.from + u32::from(k > 0) {
                        let halves = from.max(2 * pair.to)..=last.min(2 * pair.to + 1);
                        pairs.extend(halves.map(|to| Pair { from, to, value: 0.0 }));
                    }
                }
                behind = next;
            }
        }
    }

    fn value_pairs(&self, values: &Values<'_>, width: u32, pairs: &mut [Vec<Pair>]) {
        let end = |cell: u32| (cell * width + width - 1).min(values.top);
        for (link, pairs) in self.links.iter().zip(pairs) {
            for &member in link {
                let table = values.tables[member.0];
                for pair in pairs.iter_mut() {
                    let low = values.commitment(member, pair.from * width, pair.to * width);
                    pair.value += table.most(low, values.commitment(member, end(pair.from), end(pair.to)));
                }
            }
        }
    }
}
