//! Probabilistic forecasts of day-ahead and FCR-N prices for one delivery day.

mod ensemble;
mod given;
mod kongelf;
mod marginal;
mod point;

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::sync::Arc;

use nordbid_core::{Column, DeliveryDay, History, Horizon, Resolution};

pub use ensemble::Ensemble;
pub use given::GivenForecast;
pub use kongelf::Kongelf;
pub use marginal::{LEVELS, Marginal};
pub use point::ForecastErrors;
pub(crate) use point::{own_forecast, own_forecast_column};

use crate::error::{Error, require, require_finite};
use crate::panel::slots_per_day;

/// Forecasts the distribution of a price in each period of a delivery day.
///
/// ```
/// use nordbid_core::{Column, DeliveryDay, History, Resolution, TimeSeries};
/// use nordbid_scenarios::forecast::{Forecast, ForecastRequest, Marginal};
/// use nordbid_scenarios::{Error, Forecaster, TreeBuilder};
///
/// /// Any price from 0 to 80 is as likely as any other.
/// #[derive(Debug)]
/// struct Uniform;
///
/// impl Forecaster for Uniform {
///     fn forecast(&self, _: &History, request: &ForecastRequest) -> Result<Forecast, Error> {
///         let price = Marginal::from_quantiles([(0.0, 0.0), (1.0, 80.0)])?;
///         Forecast::new(request.day, request.resolution, vec![price; request.horizon().len()])
///     }
/// }
///
/// let first = DeliveryDay::new(2025, 1, 1)?;
/// let horizon = first.horizon_of_days(30, Resolution::Hour);
/// let history = History::new(horizon).with(Column::DayAhead, TimeSeries::new(horizon, [30.0; 720])?);
/// let tree = TreeBuilder::new().forecaster(Uniform).build(&history, first.plus_days(30), Resolution::Hour)?;
/// assert!((tree.mean_day_ahead_eur_mwh()[0] - 40.0).abs() < 1e-9);
/// # Ok::<(), Error>(())
/// ```
pub trait Forecaster: Debug + Send + Sync {
    /// A distribution for each period of [`ForecastRequest::horizon`].
    ///
    /// This crate passes only what was known at the day's gate closure. Its own forecasters read nothing later even
    /// when given more.
    ///
    /// # Errors
    /// If the history lacks the column or is too short.
    fn forecast(&self, history: &History, request: &ForecastRequest) -> Result<Forecast, Error>;

    /// Forecasts `days` days in a row from that of `first`, each from what was known at its own gate closure.
    /// Override it if days can share work.
    fn forecast_days(&self, history: &History, first: &ForecastRequest, days: usize) -> Vec<Result<Forecast, Error>> {
        let forecast = |day: DeliveryDay| {
            self.forecast(&history.known_at(day.gate_closure()), &ForecastRequest { day, ..first.clone() })
        };
        days_from(first.day, days).map(forecast).collect()
    }

    /// Text that tells it, with its parameters, from any other. A saved backtest resumes only under the same text.
    ///
    /// The default is the `Debug` text, which may change with the compiler or with the types of its fields. Write your
    /// own to keep saved runs across upgrades. Those of the built-in models never change.
    fn signature(&self) -> String {
        format!("{self:?}")
    }
}

impl<T: Forecaster + ?Sized> Forecaster for Arc<T> {
    fn forecast(&self, history: &History, request: &ForecastRequest) -> Result<Forecast, Error> {
        (**self).forecast(history, request)
    }

    fn forecast_days(&self, history: &History, first: &ForecastRequest, days: usize) -> Vec<Result<Forecast, Error>> {
        (**self).forecast_days(history, first, days)
    }

    fn signature(&self) -> String {
        (**self).signature()
    }
}

/// What is asked of a [`Forecaster`].
///
/// ```
/// use nordbid_core::{Column, DeliveryDay, Resolution};
/// use nordbid_scenarios::forecast::ForecastRequest;
///
/// let request = ForecastRequest::new(Column::DayAhead, DeliveryDay::new(2025, 3, 30)?, Resolution::Hour);
/// assert_eq!(request.horizon().len(), 23);
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ForecastRequest {
    /// The price to forecast. The built-in forecasters take [`Column::DayAhead`] and [`Column::Reserve`].
    pub column: Column,
    /// The delivery day.
    pub day: DeliveryDay,
    /// The length of the periods.
    pub resolution: Resolution,
}

impl ForecastRequest {
    /// A request for one price on one day.
    pub fn new(column: Column, day: DeliveryDay, resolution: Resolution) -> Self {
        Self { column, day, resolution }
    }

    /// The periods of the delivery day.
    pub fn horizon(&self) -> Horizon {
        self.day.horizon(self.resolution)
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
