//! How water values follow a lasting change of prices.

use nordbid_core::EurPerMwh;

use super::{SeasonalError, refuse};

/// However low prices fall, water keeps this share of its value.
const LEAST_SCALE: f64 = 0.05;
/// A change is measured against this price at least, in EUR/MWh.
const LEAST_REFERENCE: f64 = 1.0;

/// Where prices stand on a day, as seasonal cuts need to know it. A plain price converts to one with a scale of 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PriceState {
    /// The mean price of the last seven days.
    pub price: EurPerMwh,
    /// The long-term level of prices over the one that the cuts were made for.
    pub scale: f64,
}

impl From<EurPerMwh> for PriceState {
    fn from(price: EurPerMwh) -> Self {
        Self { price, scale: 1.0 }
    }
}

/// Estimates the long-term level of prices from how the weeks since the start of a season differ from what was expected.
///
/// If all prices ahead are multiplied by a factor, the best plan stays the same and so is every water value multiplied.
/// The long-term level therefore needs no cuts of its own. The weights are those of a Kalman filter in its steady state.
#[derive(Clone, Debug, PartialEq)]
pub struct LongTermFilter {
    expected: Vec<EurPerMwh>,
    gain: f64,
    decay: f64,
}

impl LongTermFilter {
    /// A filter from the expected mean price of each week, beginning with the week before the season. The latest week
    /// has the weight `gain`. The earlier ones share the rest, each with `decay` times the weight of the one after it.
    ///
    /// # Errors
    /// If there is no price, one is not finite, or `gain` or `decay` is not from 0 to 1.
    pub fn new(expected: impl IntoIterator<Item = EurPerMwh>, gain: f64, decay: f64) -> Result<Self, SeasonalError> {
        let expected: Vec<EurPerMwh> = expected.into_iter().collect();
        if expected.is_empty() || !expected.iter().all(|price| price.0.is_finite()) {
            return refuse("each week needs a finite expected price");
        }
        if ![gain, decay].iter().all(|share| (0.0..=1.0).contains(share)) {
            return refuse(format!("the gain is {gain} and the decay {decay}; both must be from 0 to 1"));
        }
        Ok(Self { expected, gain, decay })
    }

    /// The expected mean price of each week, from week 0.
    pub fn expected(&self) -> &[EurPerMwh] {
        &self.expected
    }

    /// The weight of the latest week.
    pub fn gain(&self) -> f64 {
        self.gain
    }

    /// The ratio between the weights of two earlier weeks.
    pub fn decay(&self) -> f64 {
        self.decay
    }

    /// The scale after `days` of the season, given the mean price of the week that ends after any number of days. A week
    /// without prices counts as expected.
    pub(super) fn scale(&self, days: usize, price_after: impl Fn(usize) -> Option<EurPerMwh>) -> f64 {
        let (mut surprise, mut past, mut weight_left) = (0.0, 0.0, 1.0);
        for end in (1..=days).rev().step_by(7) {
            let weight = if end == days { self.gain } else { weight_left * (1.0 - self.decay) };
            let expected = self.expected_after(end);
            surprise += weight * price_after(end).map_or(0.0, |price| price.0 - expected);
            past += weight * expected;
            weight_left -= weight;
        }
        past += weight_left * self.expected[0].0;
        // A few euros more in a cheap summer must not multiply the value of water for the winter.
        let ahead = self.expected.iter().skip(days / 7).take(52);
        let year = ahead.clone().map(|price| price.0).sum::<f64>() / ahead.len().max(1) as f64;
        (1.0 + surprise / past.max(year).max(LEAST_REFERENCE)).max(LEAST_SCALE)
    }

    /// The expected mean price of the seven days that end `days` into the season.
    fn expected_after(&self, days: usize) -> f64 {
        let week = |index: usize| self.expected[index.min(self.expected.len() - 1)].0;
        week(days / 7) + (days % 7) as f64 / 7.0 * (week(days / 7 + 1) - week(days / 7))
    }
}
