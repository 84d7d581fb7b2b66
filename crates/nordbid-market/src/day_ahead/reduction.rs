//! Adding matrices, and fitting the result into the allowed number of price points.

use crate::error::{ensure, finite, not_negative};
use crate::{BidMatrix, Error, MatrixDraft, Price, Rules, interpolation_weights};
use nordbid_core::{EurPerMwh, Mw};
use std::collections::BTreeSet;
use std::marker::PhantomData;

/// The probability spread evenly over all prices beside a given distribution. It settles ties in favour of keeping
/// the curve's shape where the distribution has no weight.
const BACKGROUND: f64 = 1e-6;

/// How likely each price is, for weighting the error of a reduction.
#[derive(Clone, Debug, PartialEq)]
pub struct PriceDistribution<P: Price = EurPerMwh> {
    /// For each period, or once for all: prices with probabilities that sum to 1. Empty if uniform.
    periods: Vec<Vec<(f64, f64)>>,
    currency: PhantomData<P>,
}

impl<P: Price> PriceDistribution<P> {
    /// Every price between the limits is as likely as any other.
    pub fn uniform() -> Self {
        Self { periods: Vec::new(), currency: PhantomData }
    }

    /// Prices with their weights, the same in every period. The weights need not sum to 1.
    ///
    /// # Errors
    /// If a number is not finite, a weight is negative, or none is positive.
    pub fn from_samples(samples: impl IntoIterator<Item = (P, f64)>) -> Result<Self, Error> {
        Self::by_period([samples])
    }

    /// Prices with their weights for each period.
    ///
    /// # Errors
    /// If there are no periods, or one fails as in [`from_samples`](Self::from_samples).
    pub fn by_period(periods: impl IntoIterator<Item = impl IntoIterator<Item = (P, f64)>>) -> Result<Self, Error> {
        let periods = periods.into_iter().map(normalise).collect::<Result<Vec<_>, _>>()?;
        ensure(!periods.is_empty(), || "the price distribution has no periods; give samples for each".to_owned())?;
        Ok(Self { periods, currency: PhantomData })
    }

    fn samples(&self, period: usize) -> &[(f64, f64)] {
        self.periods.get(period).or(self.periods.first()).map_or(&[], Vec::as_slice)
    }
}

fn normalise<P: Price>(samples: impl IntoIterator<Item = (P, f64)>) -> Result<Vec<(f64, f64)>, Error> {
    let samples: Vec<_> = samples.into_iter().map(|(price, weight)| (price.amount(), weight)).collect();
    for &(price, weight) in &samples {
        finite("a price of the distribution", price)?;
        not_negative("a weight of the distribution", weight)?;
    }
    let total: f64 = samples.iter().map(|(_, weight)| weight).sum();
    ensure(total > 0.0 && total.is_finite(), || {
        format!("the weights of the price distribution sum to {total}; give some price a positive weight")
    })?;
    Ok(samples.into_iter().map(|(price, weight)| (price, weight / total)).collect())
}

/// A legal matrix, and how far its commitments are from those of the curves that it stands for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reduction<P: Price = EurPerMwh> {
    /// The matrix.
    pub matrix: BidMatrix<P>,
    /// The root mean square of the difference, over periods and the price distribution. Rounding is not counted.
    pub rms_error: Mw,
    /// The largest difference in any period at any price. Rounding is not counted.
    pub max_error: Mw,
}

impl<P: Price> BidMatrix<P> {
    /// The portfolio matrix of several stations. If it needs more price points than the rules allow, it is reduced as
    /// by [`MatrixDraft::reduce`].
    ///
    /// ```
    /// use nordbid_core::{EurPerMwh, Horizon, Mw, Resolution};
    /// use nordbid_market::{BidMatrix, MatrixDraft, PriceDistribution, Rules};
    ///
    /// let rules = Rules::nordpool_2017();
    /// let hour = Horizon::new("2017-02-14T00:00:00Z".parse()?, Resolution::Hour, 1)?;
    /// let station = |cost, output: f64| MatrixDraft::from_steps(rules, hour, [[(EurPerMwh(cost), Mw(-output))]])?.round(rules);
    /// let portfolio = BidMatrix::sum(&[station(25.0, 40.0)?, station(32.0, 15.0)?], &PriceDistribution::uniform())?;
    /// assert_eq!(portfolio.matrix.volume_at(0, EurPerMwh(35.0)), Some(Mw(-55.0)));
    /// assert_eq!(portfolio.max_error, Mw(0.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If there are no matrices, they differ in rules or periods, or the distribution is for other periods.
    pub fn sum(matrices: &[Self], distribution: &PriceDistribution<P>) -> Result<Reduction<P>, Error> {
        let first =
            matrices.first().ok_or_else(|| Error::invalid("there are no matrices to add; give one".to_owned()))?;
        let (rules, horizon) = (first.rules(), first.horizon());
        for (index, matrix) in matrices.iter().enumerate() {
            ensure(matrix.rules() == rules && matrix.horizon() == horizon, || {
                format!("matrix {} has other rules or periods than the first; build all with the same", index + 1)
            })?;
        }
        let ticks: BTreeSet<i64> = matrices.iter().flat_map(|matrix| matrix.price_ticks()).copied().collect();
        let prices: Vec<P> = ticks.into_iter().map(|tick| rules.price_of(tick)).collect();
        let total = |period, price| matrices.iter().filter_map(|matrix| matrix.volume_at(period, price)).sum::<Mw>();
        let rows = (0..horizon.len()).map(|period| prices.iter().map(move |&price| total(period, price)));
        MatrixDraft::new(horizon, prices.iter().copied(), rows).reduce(rules, rules.max_price_points(), distribution)
    }
}

impl<P: Price> MatrixDraft<P> {
    /// [`round`](Self::round)s the curves, then keeps at most `points` price points, and no more than the rules allow.
    ///
    /// Of all subsets of the price points it takes the one with the least mean square error in the commitment, by
    /// dynamic programming. The volumes at the kept points do not change. Time grows as periods × points².
    ///
    /// # Errors
    /// As [`round`](Self::round), or if `points` is under 2 or the distribution is for another number of periods.
    pub fn reduce(
        &self,
        rules: Rules<P>,
        points: usize,
        distribution: &PriceDistribution<P>,
    ) -> Result<Reduction<P>, Error> {
        ensure(points >= 2, || format!("a curve cannot have {points} price points; keep at least 2"))?;
        let (given, periods) = (distribution.periods.len(), self.horizon.len());
        ensure(given <= 1 || given == periods, || {
            format!("the price distribution has {given} periods and the matrix {periods}; give samples for each period")
        })?;
        let full = self.on_ticks(rules)?;
        let points = points.min(rules.max_price_points());
        if full.prices.len() <= points {
            return Ok(Reduction { matrix: full.build(rules)?, rms_error: Mw::ZERO, max_error: Mw::ZERO });
        }
        let kept = cheapest_path(&chord_errors(&full, distribution), points);
        let rows = full.rows.iter().map(|row| kept.iter().map(|&point| row[point]));
        let matrix = BidMatrix::new(rules, full.horizon, kept.iter().map(|&point| full.prices[point]), rows)?;
        Ok(measure(&full, matrix, distribution))
    }
}

/// Σw, Σwx, Σwx², Σwy, Σwxy and Σwy² of weighted points (price x, volume y), from which the square error of any
/// straight line through them follows.
type Moments = [f64; 6];

/// The weighted prices on each stretch between two price points, as (distance from its start, volume, weight).
/// Three points by Simpson's rule stand for an even spread exactly, as the square error is quadratic there.
fn stretches<P: Price>(prices: &[P], row: &[Mw], samples: &[(f64, f64)], background: f64) -> Vec<Vec<[f64; 3]>> {
    let range = prices[prices.len() - 1].amount() - prices[0].amount();
    let even = if samples.is_empty() { 1.0 } else { background };
    let mut stretches: Vec<Vec<[f64; 3]>> = (prices.windows(2).zip(row.windows(2)))
        .map(|(x, y)| {
            let width = x[1].amount() - x[0].amount();
            let weight = even * width / range / 6.0;
            vec![[0.0, y[0].0, weight], [width / 2.0, (y[0].0 + y[1].0) / 2.0, 4.0 * weight], [width, y[1].0, weight]]
        })
        .collect();
    for &(price, weight) in samples {
        let price = price.clamp(prices[0].amount(), prices[prices.len() - 1].amount());
        if let Some(at) = interpolation_weights(prices, P::per_mwh(price)) {
            let stretch = at.lower().min(prices.len() - 2);
            stretches[stretch].push([price - prices[stretch].amount(), at.apply(|point| row[point].0), weight]);
        }
    }
    stretches
}

/// `errors[i][j - i - 1]` is the square error, summed over periods, of joining points `i` and `j` directly.
fn chord_errors<P: Price>(full: &MatrixDraft<P>, distribution: &PriceDistribution<P>) -> Vec<Vec<f64>> {
    let count = full.prices.len();
    let mut errors: Vec<Vec<f64>> = (0..count).map(|from| vec![0.0; count - from - 1]).collect();
    for (period, row) in full.rows.iter().enumerate() {
        let moments: Vec<Moments> = stretches(&full.prices, row, distribution.samples(period), BACKGROUND)
            .iter()
            .zip(row)
            .map(|(points, start)| {
                points
                    .iter()
                    .fold([0.0; 6], |sum, &[x, y, w]| add_shifted(sum, [w, 0.0, 0.0, 0.0, 0.0, 0.0], x, y - start.0))
            })
            .collect();
        for (from, errors) in errors.iter_mut().enumerate() {
            // Measuring from the chord's own start keeps the sums small, so that little cancels.
            let offset =
                |point: usize| (full.prices[point].amount() - full.prices[from].amount(), row[point].0 - row[from].0);
            let mut sum = [0.0; 6];
            for (to, error) in (from + 1..).zip(errors) {
                let (dx, dy) = offset(to - 1);
                sum = add_shifted(sum, moments[to - 1], dx, dy);
                let (run, rise) = offset(to);
                let slope = rise / run;
                *error += (sum[5] - 2.0 * slope * sum[4] + slope * slope * sum[2]).max(0.0);
            }
        }
    }
    errors
}

#[inline]
fn add_shifted(sum: Moments, [w, x, xx, y, xy, yy]: Moments, dx: f64, dy: f64) -> Moments {
    [
        sum[0] + w,
        sum[1] + x + w * dx,
        sum[2] + xx + 2.0 * dx * x + w * dx * dx,
        sum[3] + y + w * dy,
        sum[4] + xy + dx * y + dy * x + w * dx * dy,
        sum[5] + yy + 2.0 * dy * y + w * dy * dy,
    ]
}

/// The points, at most `points` of them from the first to the last, whose chords have the least total error.
fn cheapest_path(errors: &[Vec<f64>], points: usize) -> Vec<usize> {
    let count = errors.len();
    let mut cost = vec![f64::INFINITY; count];
    cost[0] = 0.0;
    let mut came_from: Vec<Vec<usize>> = Vec::new();
    for _ in 1..points {
        // Staying on a point uses one point less, which can be better: a kept point may pull the line away.
        let (mut next, mut from_here) = (cost.clone(), (0..count).collect::<Vec<_>>());
        for (from, errors) in errors.iter().enumerate() {
            for (to, error) in (from + 1..).zip(errors) {
                if cost[from] + error < next[to] {
                    (next[to], from_here[to]) = (cost[from] + error, from);
                }
            }
        }
        cost = next;
        came_from.push(from_here);
    }
    let mut path = vec![count - 1];
    for from_here in came_from.iter().rev() {
        path.push(from_here[path[path.len() - 1]]);
    }
    path.dedup();
    path.reverse();
    path
}

fn measure<P: Price>(full: &MatrixDraft<P>, matrix: BidMatrix<P>, distribution: &PriceDistribution<P>) -> Reduction<P> {
    let (mut square, mut largest) = (0.0, 0.0_f64);
    for (period, row) in full.rows.iter().enumerate() {
        for (points, start) in stretches(&full.prices, row, distribution.samples(period), 0.0).iter().zip(&full.prices)
        {
            for &[x, volume, weight] in points {
                let error =
                    matrix.volume_at(period, P::per_mwh(start.amount() + x)).map_or(0.0, |kept| kept.0 - volume);
                square += weight * error * error;
                largest = largest.max(error.abs());
            }
        }
    }
    Reduction { matrix, rms_error: Mw((square / full.rows.len() as f64).sqrt()), max_error: Mw(largest) }
}
