//! Quick look-ups in a polyline.

use super::{Corner, Polyline};

/// A polyline laid out for many look-ups.
#[derive(Clone, Debug, Default)]
pub(in super::super) struct Table {
    pieces: Vec<Piece>,
    /// The first piece that reaches into each of some equal parts of the interval.
    first: Vec<u32>,
    low: f64,
    parts_per_unit: f64,
}

#[derive(Clone, Copy, Debug)]
struct Piece {
    end: f64,
    slope: f64,
    intercept: f64,
}

impl Piece {
    #[inline]
    fn at(&self, x: f64) -> f64 {
        self.intercept + self.slope * x
    }
}

impl Table {
    pub(in super::super) fn fill(&mut self, line: &Polyline) {
        self.pieces.clear();
        self.first.clear();
        let corners = line.corners();
        self.pieces.extend(corners.windows(2).map(|pair| {
            let slope = (pair[1][1] - pair[0][1]) / (pair[1][0] - pair[0][0]);
            Piece { end: pair[1][0], slope, intercept: pair[0][1] - slope * pair[0][0] }
        }));
        let Some(last) = self.pieces.last_mut() else {
            self.pieces.push(Piece { end: f64::INFINITY, slope: 0.0, intercept: f64::NEG_INFINITY });
            return self.first.push(0);
        };
        let high = std::mem::replace(&mut last.end, f64::INFINITY);
        let parts = 4 * self.pieces.len();
        self.low = corners[0][0];
        self.parts_per_unit = parts as f64 / (high - self.low);
        for (index, piece) in self.pieces.iter().enumerate() {
            let reached = ((piece.end.min(high) - self.low) * self.parts_per_unit) as usize + 1;
            self.first.resize(reached.max(self.first.len()), index as u32);
        }
    }

    #[inline]
    fn locate(&self, x: f64) -> usize {
        let part = ((x - self.low) * self.parts_per_unit) as u32 as usize;
        let mut index = self.first[part.min(self.first.len() - 1)] as usize;
        while x > self.pieces[index].end {
            index += 1;
        }
        index
    }

    #[inline]
    pub(in super::super) fn at(&self, x: f64) -> f64 {
        self.pieces[self.locate(x)].at(x)
    }

    /// The greatest value on `[low, high]`.
    #[inline]
    pub(in super::super) fn most(&self, low: f64, high: f64) -> f64 {
        let mut index = self.locate(low);
        let mut best = self.pieces[index].at(low);
        loop {
            let piece = &self.pieces[index];
            let last = piece.end >= high;
            let value = piece.at(if last { high } else { piece.end });
            best = if value > best { value } else { best };
            if last {
                return best;
            }
            index += 1;
        }
    }

    /// The ends of the lowest line that is parallel to the chord over `[low, high]` and nowhere under the function there.
    #[inline]
    pub(in super::super) fn cover(&self, low: f64, high: f64) -> [f64; 2] {
        let first = self.locate(low);
        let mut last = first;
        while high > self.pieces[last].end {
            last += 1;
        }
        let (left, right) = (self.pieces[first].at(low), self.pieces[last].at(high));
        if first == last {
            return [left, right];
        }
        let slope = (right - left) / (high - low);
        let over = self.pieces[first..last].iter().map(|piece| piece.at(piece.end) - left - slope * (piece.end - low));
        let lift = over.fold(0.0, |most, over| if over > most { over } else { most });
        [left + lift, right + lift]
    }

    /// Where the function has a local maximum, and how high.
    pub(in super::super) fn peaks(&self) -> impl Iterator<Item = Corner> {
        let turns = self.pieces.windows(2).filter(|pair| pair[0].slope > 0.0 && pair[1].slope <= 0.0);
        turns.map(|pair| [pair[0].end, pair[0].at(pair[0].end)])
    }
}
