//! The third stage of a tree: the balancing market's demand and premium, given the day-ahead prices.

mod error_tree;
mod markov_arma;
mod network;
pub(crate) mod observed;
mod perfect;
mod zero;

use std::fmt::Debug;
use std::sync::Arc;

use nordbid_core::{DeliveryDay, History, ScenarioTree};

pub use markov_arma::MarkovArma;
pub use network::NetworkForecast;
pub use perfect::PerfectForecast;
pub use zero::ZeroForecast;

use crate::error::{Error, require, require_count, require_finite};

/// Makes the balancing branches of each day-ahead scenario.
pub trait BalancingModel: Debug + Send + Sync {
    /// For each scenario of the request's prices, equally likely branches: as many as it asks for, or fewer.
    ///
    /// This crate passes only the history that was known at the day's gate closure. Its own models read nothing later
    /// even when given more.
    ///
    /// # Errors
    /// If the history lacks a column or is too short.
    fn branches(&self, history: &History, request: &BranchRequest<'_>) -> Result<Vec<Vec<BalancingPath>>, Error>;

    /// Text that tells it from any other, as [`Forecaster::signature`](crate::Forecaster::signature) does.
    fn signature(&self) -> String {
        format!("{self:?}")
    }
}

impl<T: BalancingModel + ?Sized> BalancingModel for Arc<T> {
    fn branches(&self, history: &History, request: &BranchRequest<'_>) -> Result<Vec<Vec<BalancingPath>>, Error> {
        (**self).branches(history, request)
    }

    fn signature(&self) -> String {
        (**self).signature()
    }
}

/// What is asked of a [`BalancingModel`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BranchRequest<'a> {
    /// The day-ahead scenarios of one delivery day.
    pub prices: &'a ScenarioTree,
    /// The most branches that a scenario may get.
    pub branches: usize,
    /// The seed for this day.
    pub seed: u64,
}

impl<'a> BranchRequest<'a> {
    /// A request for `branches` branches in each scenario of `prices`.
    pub fn new(prices: &'a ScenarioTree, branches: usize, seed: u64) -> Self {
        Self { prices, branches, seed }
    }
}

/// One outcome of the balancing market over a delivery day.
///
/// ```
/// use nordbid_scenarios::balancing::BalancingPath;
///
/// // Up, then down at a price on the wrong side of the day-ahead price, then no regulation.
/// let path = BalancingPath::new(vec![50.0, -20.0, 0.0], vec![4.0, 0.3, -2.0])?;
/// assert_eq!(path.premium_eur_mwh(), [4.0, 0.0, 0.0]);
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct BalancingPath {
    demand_mw: Vec<f64>,
    premium_eur_mwh: Vec<f64>,
}

impl BalancingPath {
    /// The system's demand in each period, positive up, and the balancing price less the day-ahead price. A premium
    /// that does not have the demand's sign becomes zero.
    ///
    /// # Errors
    /// If the lengths differ or a value is not finite.
    pub fn new(demand_mw: Vec<f64>, mut premium_eur_mwh: Vec<f64>) -> Result<Self, Error> {
        require(demand_mw.len() == premium_eur_mwh.len(), "balancing path", || {
            format!(
                "it has {} demands and {} premiums; give one of each per period",
                demand_mw.len(),
                premium_eur_mwh.len()
            )
        })?;
        require_finite("balancing demand", &demand_mw)?;
        require_finite("balancing premium", &premium_eur_mwh)?;
        for (premium, demand) in premium_eur_mwh.iter_mut().zip(&demand_mw) {
            if *premium * demand <= 0.0 {
                *premium = 0.0;
            }
        }
        Ok(Self { demand_mw, premium_eur_mwh })
    }

    /// The system's demand for regulation in each period, positive up.
    pub fn demand_mw(&self) -> &[f64] {
        &self.demand_mw
    }

    /// The balancing price less the day-ahead price in each period.
    pub fn premium_eur_mwh(&self) -> &[f64] {
        &self.premium_eur_mwh
    }
}

/// Checks the parts of a [`BranchRequest`], and returns the day that `prices` covers.
fn delivery_day(prices: &ScenarioTree, count: usize) -> Result<DeliveryDay, Error> {
    require_count("branches", count)?;
    let horizon = prices.horizon();
    let day = DeliveryDay::containing(horizon.start())?;
    require(horizon == day.horizon(horizon.resolution()), "prices", || {
        format!("they cover {horizon}; give one whole delivery day")
    })?;
    Ok(day)
}
