//! The best value within reach of each point, when moving has a price.

use super::{Corner, Polyline, SAME_Y, push};

impl Polyline {
    /// Drops the corners at which the function does not bend.
    pub(in super::super) fn straighten(&mut self) {
        let mut kept = 1;
        for next in 1..self.corners.len() {
            let (a, b) = (self.corners[kept - 1], self.corners[next]);
            let bends = |c: &Corner| {
                ((b[1] - a[1]) * (c[0] - a[0]) - (c[1] - a[1]) * (b[0] - a[0])).abs() > 10.0 * SAME_Y * (c[0] - a[0])
            };
            if self.corners.get(next + 1).is_none_or(bends) {
                self.corners[kept] = b;
                kept += 1;
            }
        }
        self.corners.truncate(kept);
    }

    fn mirror(&mut self) {
        self.corners.reverse();
        self.corners.iter_mut().for_each(|corner| corner[0] = -corner[0]);
    }

    /// Becomes the least function above itself that is nowhere steeper than `slopes`, upwards and downwards.
    pub(in super::super) fn limit_slopes(&mut self, slopes: [f64; 2], spare: &mut Self) {
        for (side, slope) in [1.0, -1.0].into_iter().zip(slopes) {
            let is_steep =
                |pair: &[Corner]| side * (pair[1][1] - pair[0][1] - slope * (pair[1][0] - pair[0][0])) > SAME_Y;
            if self.corners.windows(2).any(is_steep) {
                self.tilt(-slope);
                if side < 0.0 {
                    self.mirror();
                }
                spare.best_ahead(self);
                if side < 0.0 {
                    spare.mirror();
                }
                spare.tilt(slope);
                std::mem::swap(self, spare);
            }
        }
    }

    /// Becomes x ↦ the greatest f(x + z) − `price` × z for z from 0 to `width`. Both functions go on past their ends
    /// with `slopes`, of which the left must be above the price and the right below it.
    pub(in super::super) fn reach_ahead(&mut self, width: f64, price: f64, slopes: [f64; 2], spare: &mut [Self; 5]) {
        let (corners, [spare, hill, rest @ ..]) = (&self.corners, spare);
        let rises = |at: usize| corners[at + 1][1] - corners[at][1] > price * (corners[at + 1][0] - corners[at][0]);
        let moved = |&[x, y]: &Corner| [x - width, y - price * width];
        let peak = (0..corners.len() - 1).take_while(|&at| rises(at)).count();
        spare.clear();
        if !(peak..corners.len() - 1).any(rises) {
            spare.corners.extend(corners[..=peak].iter().map(moved).chain(corners[peak..].iter().copied()));
            return std::mem::swap(self, spare);
        }
        // With several hills, each widens into a plateau and hides part of its neighbours.
        let mut start = 0;
        while start < corners.len() - 1 {
            let peak = start + (start..corners.len() - 1).take_while(|&at| rises(at)).count();
            let end = peak + (peak..corners.len() - 1).take_while(|&at| !rises(at)).count();
            hill.clear();
            hill.corners.extend(corners[start..=peak].iter().map(moved).chain(corners[peak..=end].iter().copied()));
            spare.join(hill, slopes, rest);
            start = end;
        }
        std::mem::swap(self, spare);
    }

    /// Becomes the greater of itself and a function that starts and ends further right. Past their ends both go on with
    /// `slopes`, and neither is steeper anywhere.
    fn join(&mut self, other: &Self, slopes: [f64; 2], [own, theirs, spare]: &mut [Self; 3]) {
        let Some(&[end, _]) = self.corners.last() else { return self.copy_from(other) };
        let overlap = [other.corners[0][0], end];
        let kept = self.corners.partition_point(|corner| corner[0] < overlap[0]).max(1);
        own.trace(self.corners[kept - 1..].iter().copied(), slopes, overlap);
        theirs.trace(other.corners.iter().copied(), slopes, overlap);
        own.raise(theirs, spare);
        self.corners.truncate(kept);
        let rest = other.corners.iter().filter(|corner| corner[0] > end);
        own.corners.iter().chain(rest).for_each(|&corner| push(&mut self.corners, corner));
    }
}
