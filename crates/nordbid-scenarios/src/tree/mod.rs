//! From forecasts to scenario trees.

mod builder;
mod copula;
mod fan;
mod look_ahead;
mod reduction;

use nordbid_core::{Column, DeliveryDay, History, Horizon, Resolution, ScenarioTree};

pub use builder::TreeBuilder;
pub use copula::CopulaScenarios;
pub use fan::NormalFan;
pub use reduction::reduce;

use crate::error::{Error, require, require_count};
use crate::forecast::Forecaster;

const MAX_LOOK_AHEAD_DAYS: usize = 366;

/// Makes the second stage of a tree: paths of day-ahead prices, with FCR-N prices if they are asked for.
///
/// Its [`Forecaster`] side describes the distribution that the paths stand for.
pub trait PriceModel: Forecaster {
    /// A two-stage tree over [`PathRequest::horizon`].
    ///
    /// # Errors
    /// If the history lacks a column or is too short.
    fn paths(&self, history: &History, request: &PathRequest) -> Result<ScenarioTree, Error>;
}

/// What a [`TreeBuilder`] asks of a [`PriceModel`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PathRequest {
    /// The delivery day.
    pub day: DeliveryDay,
    /// The length of the periods.
    pub resolution: Resolution,
    /// The days after the delivery day that the paths cover too.
    pub look_ahead_days: usize,
    /// The number of paths.
    pub scenarios: usize,
    /// Whether FCR-N prices are wanted.
    pub reserve: bool,
    /// The seed for this day.
    pub seed: u64,
    /// As [`TreeBuilder::smoothing_hours`].
    pub smoothing_hours: u8,
    /// As [`TreeBuilder::random_sample`].
    pub random_sample: bool,
}

impl PathRequest {
    /// A request for day-ahead prices on the delivery day alone, with seed 0. Set the other fields as you need.
    pub fn new(day: DeliveryDay, resolution: Resolution, scenarios: usize) -> Self {
        Self {
            day,
            resolution,
            look_ahead_days: 0,
            scenarios,
            reserve: false,
            seed: 0,
            smoothing_hours: 0,
            random_sample: false,
        }
    }

    /// The periods of the delivery day and the look-ahead.
    pub fn horizon(&self) -> Horizon {
        self.day.horizon_of_days(self.look_ahead_days.saturating_add(1), self.resolution)
    }

    fn columns(&self) -> &'static [Column] {
        if self.reserve { &[Column::DayAhead, Column::Reserve] } else { &[Column::DayAhead] }
    }

    fn check(&self) -> Result<(), Error> {
        require_count("scenarios", self.scenarios)?;
        require(self.look_ahead_days <= MAX_LOOK_AHEAD_DAYS, "look-ahead", || {
            format!("{} days is too long; give at most {MAX_LOOK_AHEAD_DAYS}", self.look_ahead_days)
        })
    }

    /// Equally likely scenarios from the paths of each of [`Self::columns`].
    fn tree(&self, markets: Vec<Vec<Vec<f64>>>) -> Result<ScenarioTree, Error> {
        let mut markets = markets.into_iter();
        let (day_ahead, mut reserve) = (markets.next().unwrap_or_default(), markets.flatten());
        let scenario = |prices| {
            let scenario = nordbid_core::Scenario::new(1.0 / self.scenarios as f64, prices);
            match reserve.next() {
                Some(prices) => scenario.with_reserve(prices),
                None => scenario,
            }
        };
        Ok(ScenarioTree::new(self.horizon(), day_ahead.into_iter().map(scenario).collect())?)
    }
}

fn require_pull(pull: f64) -> Result<(), Error> {
    require((0.0..=1.0).contains(&pull), "pull", || format!("{pull} is not between 0 and 1"))
}
