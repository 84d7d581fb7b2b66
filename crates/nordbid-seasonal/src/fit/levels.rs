//! Price levels as a Markov chain that stands for an autoregression, by Rouwenhorst's method.
//!
//! That method keeps the variance and the persistence exactly, also when the persistence is near 1, as that of weekly
//! prices is.

use nordbid_core::EurPerMwh;
use nordbid_hydro::seasonal::LongTermFilter;

/// Rarer moves are dropped, which saves their solves in each simulation.
const LEAST_PROBABILITY: f64 = 1e-3;

/// How the logarithm of the weekly price strays from its expected path.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dynamics {
    /// What is added to a price before the logarithm is taken, so that prices near zero do not dominate.
    pub(super) shift: f64,
    /// The standard deviation in the long run.
    pub(super) spread: f64,
    /// The autocorrelation from one week to the next.
    pub(super) persistence: f64,
    /// The share of a surprise that lasts. It moves the path itself, and so needs no levels.
    pub(super) gain: f64,
}

/// The levels of a season.
#[derive(Debug)]
pub(super) struct Levels {
    /// By week and level, the mean price.
    pub(super) prices: Vec<Vec<f64>>,
    /// By level, the price of the week before the season.
    pub(super) opening_prices: Vec<f64>,
    pub(super) transition: Vec<Vec<f64>>,
    pub(super) first: usize,
    pub(super) long_term: Option<LongTermFilter>,
}

impl Dynamics {
    /// The shift for prices of this mean.
    pub(super) fn shift_for(mean_price: f64) -> f64 {
        (0.25 * mean_price).max(1.0)
    }

    pub(super) fn log(shift: f64, price: f64) -> f64 {
        (price.max(0.0) + shift).ln()
    }

    /// Levels whose expected price in each week is `expected`, given that the week before cost `current`.
    pub(super) fn levels(self, count: usize, current: f64, expected: &[f64]) -> Levels {
        let (transition, first) = (rouwenhorst(count, self.persistence), count / 2);
        let step = 2.0 * self.spread / ((count - 1).max(1) as f64).sqrt();
        let factors: Vec<f64> = (0..count).map(|level| (step * (level as f64 - first as f64)).exp()).collect();
        let mut odds: Vec<f64> = (0..count).map(|level| f64::from(level == first)).collect();
        let opening_prices = self.scaled(&factors, &odds, current);
        let mut prices = Vec::new();
        for &price in expected {
            prices.push(self.scaled(&factors, &odds, price));
            odds = (0..count).map(|to| odds.iter().zip(&transition).map(|(odds, row)| odds * row[to]).sum()).collect();
        }
        let path = [current].into_iter().chain(expected.iter().copied()).map(EurPerMwh);
        let decay = 1.0 - self.gain * (1.0 - self.persistence);
        let long_term = LongTermFilter::new(path, self.gain, decay).ok().filter(|_| self.gain > 0.0);
        Levels { prices, opening_prices, transition, first, long_term }
    }

    /// Each level's price, such that their mean under `odds` is `mean`. No level is negative unless the mean is.
    fn scaled(self, factors: &[f64], odds: &[f64], mean: f64) -> Vec<f64> {
        let floor = mean.min(0.0);
        let prices = |scale: f64| factors.iter().map(move |factor| (scale * factor - self.shift).max(0.0) + floor);
        let (mut low, mut high) = (0.0, (mean - floor + self.shift) / factors[0]);
        for _ in 0..60 {
            let middle = (low + high) / 2.0;
            let found: f64 = prices(middle).zip(odds).map(|(price, odds)| price * odds).sum();
            *(if found > mean { &mut high } else { &mut low }) = middle;
        }
        prices(low).collect()
    }
}

/// The level is the number of heads among `count` − 1 coins, each of which keeps its side with the same probability.
fn rouwenhorst(count: usize, persistence: f64) -> Vec<Vec<f64>> {
    let stay = (1.0 + persistence) / 2.0;
    let row = |level: usize| {
        let mut odds = vec![0.0; count];
        odds[0] = 1.0;
        for coin in 0..count - 1 {
            let heads = if coin < level { stay } else { 1.0 - stay };
            for sum in (0..count).rev() {
                odds[sum] = odds[sum] * (1.0 - heads) + sum.checked_sub(1).map_or(0.0, |less| odds[less] * heads);
            }
        }
        odds.iter_mut().filter(|odds| **odds < LEAST_PROBABILITY).for_each(|odds| *odds = 0.0);
        let total: f64 = odds.iter().sum();
        odds.into_iter().map(|odds| odds / total).collect()
    };
    (0..count).map(row).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chain_has_the_autoregression_s_conditional_mean() {
        for (level, row) in rouwenhorst(5, 0.6).iter().enumerate() {
            let next: f64 = row.iter().enumerate().map(|(to, odds)| odds * (to as f64 - 2.0)).sum();
            assert!((next - 0.6 * (level as f64 - 2.0)).abs() < 1e-12, "{row:?}");
        }
    }
}
