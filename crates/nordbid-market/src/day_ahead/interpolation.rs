use crate::Price;

/// Where a price lies among a curve's price points: the two neighbours and their weights, which sum to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interpolation {
    lower: usize,
    upper: usize,
    upper_weight: f64,
}

/// The weights with which the volumes at rising `points` make up the commitment at `price`.
///
/// Clearing uses this function, and so do the optimisation models for their coefficients: Grøndahl (4.5), Fleten (6),
/// Fleten (8), Fleten (9). Beyond the outer points the curve is flat. It is `None` if there are no points or `price` is
/// NaN.
///
/// ```
/// use nordbid_core::EurPerMwh;
/// use nordbid_market::interpolation_weights;
///
/// let points = [-500.0, 20.0, 40.0, 3000.0].map(EurPerMwh);
/// let weights = interpolation_weights(&points, EurPerMwh(25.0)).unwrap();
/// assert_eq!(weights.terms().collect::<Vec<_>>(), [(1, 0.75), (2, 0.25)]);
/// ```
#[inline]
pub fn interpolation_weights<P: Price>(points: &[P], price: P) -> Option<Interpolation> {
    let price = price.amount();
    if points.is_empty() || price.is_nan() {
        return None;
    }
    let above = points.partition_point(|point| point.amount() <= price);
    let lower = above.saturating_sub(1);
    let from = points[lower].amount();
    Some(match points.get(above) {
        Some(to) if from < price => {
            Interpolation { lower, upper: above, upper_weight: (price - from) / (to.amount() - from) }
        }
        _ => Interpolation { lower, upper: lower, upper_weight: 0.0 },
    })
}

impl Interpolation {
    /// The index of the point at or below the price.
    pub fn lower(self) -> usize {
        self.lower
    }

    /// The index of the point above the price, or [`lower`](Self::lower) again if the price is on a point or beyond
    /// the outer ones.
    pub fn upper(self) -> usize {
        self.upper
    }

    /// The weight of the lower point.
    pub fn lower_weight(self) -> f64 {
        1.0 - self.upper_weight
    }

    /// The weight of the upper point.
    pub fn upper_weight(self) -> f64 {
        self.upper_weight
    }

    /// The one or two indices that count, each with its weight.
    pub fn terms(self) -> impl Iterator<Item = (usize, f64)> + Clone {
        let terms = [(self.lower, self.lower_weight()), (self.upper, self.upper_weight)];
        terms.into_iter().filter(|&(_, weight)| weight > 0.0)
    }

    /// The value at the price, given the value at each index. It never leaves the range of its two neighbours.
    #[inline]
    pub fn apply(self, value_at: impl Fn(usize) -> f64) -> f64 {
        let (from, to) = (value_at(self.lower), value_at(self.upper));
        (from + self.upper_weight * (to - from)).max(from.min(to)).min(from.max(to))
    }
}
