//! The naive forecast of Bringedal et al. (2021).

use nordbid_core::History;

use super::observed::Observed;
use super::{BalancingModel, BalancingPath, BranchRequest, delivery_day, error_tree};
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
    fn branches(&self, history: &History, request: &BranchRequest<'_>) -> Result<Vec<Vec<BalancingPath>>, Error> {
        let &BranchRequest { prices, branches: count, seed } = request;
        let observed =
            Observed::read(history, delivery_day(prices, count)?, prices.horizon().resolution(), self.window_days)?;
        let errors = [observed.by_day(&observed.demand), observed.by_day(&observed.premium)];
        error_tree::around(|_, _| [0.0; 2], &errors, prices, count, seed)
    }

    fn signature(&self) -> String {
        let Self { window_days } = self;
        format!("zero window_days={window_days}")
    }
}
