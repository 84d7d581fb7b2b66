//! Continuous piecewise-linear functions of one variable, held exactly by their corners.

mod reach;
mod table;

pub(super) use self::table::Table;

/// A corner: `[x, y]`.
pub(super) type Corner = [f64; 2];

/// Corners closer than this, in MW, are one corner.
const SAME_X: f64 = 1e-9;
/// Values closer than this, in EUR, are a tie.
const SAME_Y: f64 = 1e-10;

/// A function on an interval. With no corners it is minus infinity everywhere.
#[derive(Clone, Debug, Default)]
pub(super) struct Polyline {
    corners: Vec<Corner>,
}

fn between(left: Corner, right: Corner, x: f64) -> f64 {
    left[1] + (right[1] - left[1]) * (x - left[0]) / (right[0] - left[0])
}

fn push(corners: &mut Vec<Corner>, corner: Corner) {
    match corners.last_mut() {
        Some(last) if corner[0] - last[0] < SAME_X => last[1] = last[1].max(corner[1]),
        _ => corners.push(corner),
    }
}

/// Visits the corners of two functions on one interval from left to right, with both values and whose corner it is.
fn merge(f: &[Corner], g: &[Corner], mut visit: impl FnMut(f64, [f64; 2], [bool; 2])) {
    visit(f[0][0], [f[0][1], g[0][1]], [true; 2]);
    let (mut i, mut j) = (1, 1);
    while i < f.len() && j < g.len() {
        let (a, b) = (f[i], g[j]);
        if a[0] < b[0] - SAME_X {
            visit(a[0], [a[1], between(g[j - 1], b, a[0])], [true, false]);
            i += 1;
        } else if b[0] < a[0] - SAME_X {
            visit(b[0], [between(f[i - 1], a, b[0]), b[1]], [false, true]);
            j += 1;
        } else {
            visit(a[0], [a[1], b[1]], [true; 2]);
            i += 1;
            j += 1;
        }
    }
}

impl Polyline {
    pub(super) fn corners(&self) -> &[Corner] {
        &self.corners
    }

    pub(super) fn is_empty(&self) -> bool {
        self.corners.is_empty()
    }

    pub(super) fn clear(&mut self) {
        self.corners.clear();
    }

    pub(super) fn copy_from(&mut self, other: &Self) {
        self.corners.clone_from(&other.corners);
    }

    /// Becomes the line through `corners`, continued with `slopes` to the left and right and cut to `domain`.
    pub(super) fn trace(&mut self, corners: impl Iterator<Item = Corner>, slopes: [f64; 2], domain: [f64; 2]) {
        self.corners.clear();
        let [low, high] = domain;
        let mut previous: Option<Corner> = None;
        for corner in corners {
            let reach = |x| previous.map_or_else(|| corner[1] + slopes[0] * (x - corner[0]), |p| between(p, corner, x));
            if corner[0] > low + SAME_X {
                if self.corners.is_empty() {
                    self.corners.push([low, reach(low)]);
                }
                if corner[0] >= high - SAME_X {
                    self.corners.push([high, reach(high)]);
                    return;
                }
                push(&mut self.corners, corner);
            }
            previous = Some(corner);
        }
        if let Some([x, y]) = previous {
            if self.corners.is_empty() {
                self.corners.push([low, y + slopes[1] * (low - x)]);
            }
            self.corners.push([high, y + slopes[1] * (high - x)]);
        }
    }

    /// The value at `x`. Outside its interval the function falls by `fall` per unit.
    pub(super) fn at(&self, x: f64, fall: f64) -> f64 {
        let next = self.corners.partition_point(|corner| corner[0] < x);
        match (next.checked_sub(1).map(|i| self.corners[i]), self.corners.get(next)) {
            (Some(left), Some(&right)) => between(left, right, x),
            (Some(end), None) | (None, Some(&end)) => end[1] - fall * (x - end[0]).abs(),
            (None, None) => f64::NEG_INFINITY,
        }
    }

    /// Adds `slope` × x.
    pub(super) fn tilt(&mut self, slope: f64) {
        for corner in &mut self.corners {
            corner[1] += slope * corner[0];
        }
    }

    /// Adds a constant.
    pub(super) fn lift(&mut self, by: f64) {
        self.corners.iter_mut().for_each(|corner| corner[1] += by);
    }

    /// Adds a function on the same interval.
    pub(super) fn add(&mut self, other: &Self, spare: &mut Self) {
        if self.is_empty() || other.is_empty() {
            return self.clear();
        }
        spare.clear();
        merge(&self.corners, &other.corners, |x, [f, g], _| spare.corners.push([x, f + g]));
        std::mem::swap(self, spare);
    }

    /// Becomes the greater of itself and a function on the same interval.
    pub(super) fn raise(&mut self, other: &Self, spare: &mut Self) {
        if other.is_empty() {
            return;
        }
        if self.is_empty() {
            return self.copy_from(other);
        }
        let out = &mut spare.corners;
        out.clear();
        let mut before: Option<(f64, f64, f64)> = None;
        merge(&self.corners, &other.corners, |x, [f, g], owners| {
            let lead = g - f - SAME_Y;
            if let Some((x0, f0, lead0)) = before
                && (lead > 0.0) != (lead0 > 0.0)
            {
                let share = lead0 / (lead0 - lead);
                push(out, [x0 + share * (x - x0), f0 + share * (f - f0)]);
            }
            if owners[usize::from(lead > 0.0)] {
                push(out, [x, f.max(g)]);
            }
            before = Some((x, f, lead));
        });
        std::mem::swap(self, spare);
    }

    /// Becomes x ↦ the greatest value of `source` at x or beyond.
    pub(super) fn best_ahead(&mut self, source: &Self) {
        self.clear();
        self.corners.extend(source.corners.last());
        for pair in source.corners.windows(2).rev() {
            let ([left, right], [end, most]) = ([pair[0], pair[1]], self.corners[self.corners.len() - 1]);
            if left[1] > most {
                let crossing = right[0] + (left[0] - right[0]) * (most - right[1]) / (left[1] - right[1]);
                if crossing < end - SAME_X && crossing > left[0] + SAME_X {
                    self.corners.push([crossing, most]);
                } else if crossing < end - SAME_X {
                    self.corners.push([right[0].min(left[0] + 2.0 * SAME_X), most]);
                }
                self.corners.push(left);
            }
        }
        if let (Some(first), Some(&[end, most])) = (source.corners.first(), self.corners.last())
            && first[0] < end
        {
            self.corners.push([first[0], most]);
        }
        self.corners.reverse();
    }

    /// Becomes x ↦ the greatest value of `source` on `[x + reach[0], x + reach[1]]`; see [`Self::at`] for `fall`.
    pub(super) fn slide(&mut self, source: &Self, reach: [f64; 2], fall: f64, spare: &mut [Self; 2]) {
        self.clear();
        let corners = &source.corners;
        let (Some(first), Some(last)) = (corners.first(), corners.last()) else { return };
        let domain = [first[0], last[0]];
        // Each hill widens into a plateau. Its sides go on for ever at the rate `fall`, which keeps them below the rest.
        let mut start = 0;
        while start + 1 < corners.len() {
            let mut peak = start;
            while peak + 1 < corners.len() && corners[peak + 1][1] >= corners[peak][1] {
                peak += 1;
            }
            let mut end = peak;
            while end + 1 < corners.len() && corners[end + 1][1] < corners[end][1] {
                end += 1;
            }
            let rising = corners[start..=peak].iter().map(|&[x, y]| [x - reach[1], y]);
            let falling = corners[peak..=end].iter().map(|&[x, y]| [x - reach[0], y]);
            let [hill, rest] = spare;
            hill.trace(rising.chain(falling), [fall, -fall], domain);
            self.raise(hill, rest);
            start = end;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    const DOMAIN: [f64; 2] = [0.0, 20.0];
    const FALL: f64 = 1e3;

    /// Corners on whole numbers, so that sampling every quarter finds every maximum.
    fn random_line(rng: &mut ChaCha8Rng) -> Polyline {
        let mut line = Polyline::default();
        let xs: Vec<i32> = (-3..24).filter(|&x| x == 9 || rng.random_bool(0.4)).collect();
        line.trace(xs.iter().map(|&x| [f64::from(x), f64::from(rng.random_range(-4..4))]), [1.0, -2.0], DOMAIN);
        line
    }

    fn quarters(low: f64, high: f64) -> impl Iterator<Item = f64> {
        ((4.0 * low) as i32..=(4.0 * high) as i32).map(|i| f64::from(i) / 4.0)
    }

    #[test]
    fn every_operation_agrees_with_sampling() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut spare = <[Polyline; 2]>::default();
        for _ in 0..300 {
            let (f, g) = (random_line(&mut rng), random_line(&mut rng));
            let (mut sum, mut greater, mut slid, mut table) = (f.clone(), f.clone(), f.clone(), Table::default());
            sum.add(&g, &mut spare[0]);
            greater.raise(&g, &mut spare[0]);
            let near = f64::from(rng.random_range(-6..6));
            let far = near + f64::from(rng.random_range(0..7));
            slid.slide(&f, [near, far], FALL, &mut spare);
            table.fill(&f);
            let mut ahead = Polyline::default();
            ahead.best_ahead(&f);
            let most = |low, high| quarters(low, high).map(|x| f.at(x, FALL)).fold(f64::NEG_INFINITY, f64::max);
            for x in quarters(0.0, 20.0) {
                assert!((sum.at(x, 0.0) - f.at(x, 0.0) - g.at(x, 0.0)).abs() < 1e-7);
                assert!((greater.at(x, 0.0) - f.at(x, 0.0).max(g.at(x, 0.0))).abs() < 1e-7);
                assert!((slid.at(x, 0.0) - most(x + near, x + far)).abs() < 1e-5);
                assert!((ahead.at(x, 0.0) - most(x, 20.0)).abs() < 1e-7);
                assert!((table.at(x) - f.at(x, 0.0)).abs() < 1e-9);
                let [left, right] = table.cover(x, x + 3.0);
                let room = |at: f64| left + (right - left) * (at - x) / 3.0 - table.at(at);
                assert!(quarters(x, x + 3.0).map(room).fold(f64::INFINITY, f64::min).abs() < 1e-9);
                assert!((table.most(x / 2.0 - x / 2.0 % 0.25, x) - most(x / 2.0, x)).abs() < 1e-9);
            }
        }
    }
}
