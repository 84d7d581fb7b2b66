//! The naive forecast of Bringedal et al. (2021).

use nordbid_core::{History, ScenarioTree};

use super::observed::Observed;
use super::{BalancingModel, BalancingPath, delivery_day, error_tree};
use crate::error::Error;

/// Forecasts no imbalance, and branches by how demand and premium have differed from zero at each time of day.
///
/// It knows nothing about the day itself, so it gives the lower bound on the gain from coordination. It needs 14 days
/// of history. The [crate documentation](crate) has an example.
#[derive(Clone, Debug, PartialEq)]
pub struct ZeroForecast {
    window_days: usize,
}

impl Default for ZeroForecast {
    fn default() -> Self {
        Self { window_days: 80 }
    }
}

impl ZeroForecast {
    /// The model with a window of 80 days.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the distribution from this many days, at least 14.
    #[must_use]
    pub fn with_window_days(mut self, days: usize) -> Self {
        self.window_days = days;
        self
    }
}

impl BalancingModel for ZeroForecast {
    fn branches(
        &self,
        history: &History,
        prices: &ScenarioTree,
        count: usize,
        seed: u64,
    ) -> Result<Vec<Vec<BalancingPath>>, Error> {
        let observed =
            Observed::read(history, delivery_day(prices, count)?, prices.horizon().resolution(), self.window_days)?;
        let errors = [observed.by_day(&observed.demand), observed.by_day(&observed.premium)];
        error_tree::around(|_, _| [0.0; 2], &errors, prices, count, seed)
    }
}
