//! Probabilistic forecasts of day-ahead and FCR-N prices for one delivery day.

mod ensemble;
mod kongelf;
mod marginal;
mod point;

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::sync::Arc;

use nordbid_core::{Column, DeliveryDay, History, Horizon, Resolution};

pub use ensemble::Ensemble;
pub use kongelf::Kongelf;
pub use marginal::{LEVELS, Marginal};
pub use point::ForecastErrors;
pub(crate) use point::{own_forecast, own_forecast_column};

use crate::error::{Error, require, require_finite};
use crate::panel::slots_per_day;

/// Forecasts the distribution of a price in each period of a delivery day.
pub trait Forecaster: Debug + Send + Sync {
    /// Forecasts `column`, which is [`Column::DayAhead`] or [`Column::Reserve`].
    ///
    /// This crate passes only what was known at the day's gate closure. Its own forecasters read nothing later even
    /// when given more.
    ///
    /// # Errors
    /// If the history lacks the column or is too short.
    fn forecast(
        &self,
        history: &History,
        column: &Column,
        day: DeliveryDay,
        resolution: Resolution,
    ) -> Result<Forecast, Error>;

    /// Forecasts `days` days in a row, each from what was known at its own gate closure. Override it if days can
    /// share work.
    fn forecast_days(
        &self,
        history: &History,
        column: &Column,
        first: DeliveryDay,
        days: usize,
        resolution: Resolution,
    ) -> Vec<Result<Forecast, Error>> {
        let forecast = |day: DeliveryDay| self.forecast(&history.known_at(day.gate_closure()), column, day, resolution);
        days_from(first, days).map(forecast).collect()
    }
}

impl<T: Forecaster + ?Sized> Forecaster for Arc<T> {
    fn forecast(
        &self,
        history: &History,
        column: &Column,
        day: DeliveryDay,
        resolution: Resolution,
    ) -> Result<Forecast, Error> {
        (**self).forecast(history, column, day, resolution)
    }

    fn forecast_days(
        &self,
        history: &History,
        column: &Column,
        first: DeliveryDay,
        days: usize,
        resolution: Resolution,
    ) -> Vec<Result<Forecast, Error>> {
        (**self).forecast_days(history, column, first, days, resolution)
    }
}

pub(crate) fn days_from(first: DeliveryDay, days: usize) -> impl Iterator<Item = DeliveryDay> {
    (0..days).map(move |offset| first.plus_days(offset as i64))
}

/// A distribution for each period of a delivery day, and past days that show how the periods move together.
///
/// ```
/// use nordbid_core::{DeliveryDay, Resolution};
/// use nordbid_scenarios::forecast::{Forecast, Marginal};
///
/// let day = DeliveryDay::new(2025, 3, 30)?;
/// let forecast = Forecast::new(day, Resolution::Hour, vec![Marginal::normal(40.0, 5.0)?; 23])?;
/// assert_eq!(forecast.quantiles(0.5), [40.0; 23]);
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Forecast {
    day: DeliveryDay,
    horizon: Horizon,
    marginals: Vec<Marginal>,
    past: BTreeMap<DeliveryDay, Arc<[f64]>>,
}

impl Forecast {
    /// A forecast with no past days of its own. Scenarios made from it move together as day-to-day price changes did.
    ///
    /// # Errors
    /// If there is not exactly one distribution for each period of the day.
    pub fn new(day: DeliveryDay, resolution: Resolution, marginals: Vec<Marginal>) -> Result<Self, Error> {
        let horizon = day.horizon(resolution);
        require(marginals.len() == horizon.len(), "forecast", || {
            format!(
                "it has {} distributions and {day} has {} periods; give one for each",
                marginals.len(),
                horizon.len()
            )
        })?;
        Ok(Self { day, horizon, marginals, past: BTreeMap::new() })
    }

    /// Adds past days whose ranks are the target copula: usually the forecaster's errors. Each has a value for every
    /// [clock slot](nordbid_core::Period::clock_slot), so 24 for hours whatever the day's length.
    ///
    /// # Errors
    /// If a day has another number of values, or one that is not finite.
    pub fn with_past(
        mut self,
        days: impl IntoIterator<Item = (DeliveryDay, impl Into<Arc<[f64]>>)>,
    ) -> Result<Self, Error> {
        let slots = slots_per_day(self.horizon.resolution());
        for (day, values) in days {
            let values: Arc<[f64]> = values.into();
            require(values.len() == slots, "past days", || format!("{day} has {} values; give {slots}", values.len()))?;
            require_finite("past days", values.iter())?;
            self.past.insert(day, values);
        }
        Ok(self)
    }

    /// The delivery day.
    pub fn day(&self) -> DeliveryDay {
        self.day
    }

    /// The day's periods.
    pub fn horizon(&self) -> Horizon {
        self.horizon
    }

    /// The distribution of each period.
    pub fn marginals(&self) -> &[Marginal] {
        &self.marginals
    }

    /// Each period's quantile at `level`.
    pub fn quantiles(&self, level: f64) -> Vec<f64> {
        self.marginals.iter().map(|marginal| marginal.quantile(level)).collect()
    }

    /// Each period's expected value.
    pub fn means(&self) -> Vec<f64> {
        self.marginals.iter().map(Marginal::mean).collect()
    }

    /// The days given to [`with_past`](Self::with_past), earliest first.
    pub fn past(&self) -> impl ExactSizeIterator<Item = (DeliveryDay, &[f64])> {
        self.past.iter().map(|(day, values)| (*day, &**values))
    }

    /// A forecast from one distribution per clock slot.
    pub(crate) fn by_clock(day: DeliveryDay, resolution: Resolution, slots: &[Marginal]) -> Result<Self, Error> {
        let marginals = day.horizon(resolution).periods().map(|period| slots[period.clock_slot()].clone());
        Self::new(day, resolution, marginals.collect())
    }

    /// Checks that a forecaster answered the question that it was asked.
    pub(crate) fn checked(self, day: DeliveryDay, resolution: Resolution) -> Result<Self, Error> {
        let asked = day.horizon(resolution);
        require(self.horizon == asked, "forecast", || {
            format!("it covers {}; the forecaster must cover {asked}", self.horizon)
        })?;
        Ok(self)
    }
}

/// Other columns are published later than the forecasters assume, so forecasting them would look ahead.
pub(crate) fn require_auction_price(column: &Column) -> Result<(), Error> {
    require(matches!(column, Column::DayAhead | Column::Reserve), "column", || {
        format!("{column} cannot be forecast; choose {} or {}", Column::DayAhead, Column::Reserve)
    })
}
