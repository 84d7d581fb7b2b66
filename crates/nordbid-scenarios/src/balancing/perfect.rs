//! The perfect-information forecast of Bringedal et al. (2021).

use std::fmt;
use std::sync::Arc;

use nordbid_core::History;

use super::observed::{COLUMNS, outcome};
use super::{BalancingModel, BalancingPath, BranchRequest, delivery_day};
use crate::error::Error;

/// Gives every scenario one branch: the demand and premium that really came.
///
/// It looks ahead on purpose, to give the upper bound on the gain from coordination in a backtest.
///
/// ```
/// use nordbid_core::{Column, DeliveryDay, History, Resolution, TimeSeries};
/// use nordbid_scenarios::{TreeBuilder, balancing::PerfectForecast};
///
/// let day = DeliveryDay::new(2025, 1, 15)?;
/// let horizon = day.horizon(Resolution::Hour);
/// let mut realised = History::new(horizon);
/// let columns = [Column::DayAhead, Column::UpPrice, Column::DownPrice, Column::UpVolume, Column::DownVolume];
/// for (column, value) in columns.into_iter().zip([30.0, 36.0, 30.0, 80.0, 5.0]) {
///     realised.insert(column, TimeSeries::new(horizon, [value; 24])?);
/// }
///
/// let builder = TreeBuilder::new().balancing(PerfectForecast::new(realised.clone()));
/// let tree = builder.build_after_auction(&realised, day, Resolution::Hour)?;
/// assert_eq!(tree.scenarios()[0].branches()[0].balancing_mw(), Some(&[75.0; 24][..]));
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone)]
pub struct PerfectForecast {
    realised: Arc<History>,
}

impl PerfectForecast {
    /// The model for the days that `realised` covers.
    pub fn new(realised: impl Into<Arc<History>>) -> Self {
        Self { realised: realised.into() }
    }
}

impl fmt::Debug for PerfectForecast {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PerfectForecast").field("horizon", &self.realised.horizon()).finish_non_exhaustive()
    }
}

impl BalancingModel for PerfectForecast {
    fn branches(&self, _: &History, request: &BranchRequest<'_>) -> Result<Vec<Vec<BalancingPath>>, Error> {
        let prices = request.prices;
        delivery_day(prices, request.branches)?;
        let horizon = prices.horizon();
        let columns =
            COLUMNS.iter().map(|column| self.realised.values(column, horizon)).collect::<Result<Vec<_>, _>>()?;
        let (demand, premium) =
            (0..horizon.len()).map(|period| outcome(std::array::from_fn(|column| columns[column][period]))).unzip();
        Ok(vec![vec![BalancingPath::new(demand, premium)?]; prices.scenarios().len()])
    }

    fn signature(&self) -> String {
        let horizon = self.realised.horizon();
        format!("perfect start={} end={}", horizon.start().as_second(), horizon.end().as_second())
    }
}
