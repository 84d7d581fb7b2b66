//! A point forecast plus its past errors: Kaut's forecast-error trees.

use nordbid_core::{Column, DeliveryDay, History, Resolution};

use super::{Forecast, ForecastRequest, Forecaster, Marginal, require_auction_price};
use crate::error::{Error, require_days};
use crate::panel::{Panel, by_clock, mended, series, slots_per_day};

const WINDOW_DAYS: i64 = 182;
pub(super) const LEAST_DAYS: usize = 14;

/// The column in which users give their own point forecast of a price.
pub(crate) fn own_forecast_column(column: &Column) -> Column {
    match column {
        Column::Reserve => "reserve_forecast_eur_mw_h".into(),
        _ => "day_ahead_forecast_eur_mwh".into(),
    }
}

/// The user's forecast for `day` by clock time, or `None` if the history has no column for it.
pub(crate) fn own_forecast(
    history: &History,
    column: &Column,
    day: DeliveryDay,
    resolution: Resolution,
) -> Result<Option<Vec<f64>>, Error> {
    let (own, horizon) = (own_forecast_column(column), day.horizon(resolution));
    if history.series(&own).is_none() {
        return Ok(None);
    }
    Ok(Some(by_clock(horizon, &history.values(&own, horizon)?)))
}

/// The price less the user's forecast, by clock time, on each day of the window that has both.
pub(super) fn past_errors(
    history: &History,
    column: &Column,
    day: DeliveryDay,
    resolution: Resolution,
) -> Result<Vec<(DeliveryDay, Vec<f64>)>, Error> {
    let read = |column: &Column| Panel::read(history, column, day.plus_days(-WINDOW_DAYS), day, resolution);
    let (prices, forecasts) = (read(column)?, read(&own_forecast_column(column))?);
    let errors_of = |row: usize| {
        let forecast = forecasts.observed(forecasts.row_of(prices.day(row))?);
        let errors: Vec<f64> =
            prices.observed(row).iter().zip(forecast).map(|(price, forecast)| price - forecast).collect();
        Some((prices.day(row), mended(&errors)?))
    };
    Ok((0..prices.len()).filter_map(errors_of).collect())
}

/// Takes your point forecast as it is, and adds the errors that it made in the last 182 days.
///
/// The forecast is the history's column `day_ahead_forecast_eur_mwh`, or `reserve_forecast_eur_mw_h` for FCR-N. In a
/// tree the errors also give the target copula.
///
/// ```
/// use nordbid_core::{Column, DeliveryDay, History, Resolution, TimeSeries};
/// use nordbid_scenarios::forecast::{ForecastErrors, ForecastRequest, Forecaster};
///
/// let first = DeliveryDay::new(2025, 1, 1)?;
/// let horizon = first.horizon_of_days(21, Resolution::Hour);
/// let history = History::new(horizon)
///     .with(Column::DayAhead, TimeSeries::new(horizon, [33.0; 504])?)
///     .with("day_ahead_forecast_eur_mwh".into(), TimeSeries::new(horizon, [30.0; 504])?);
///
/// // The forecast has always been 3 too low.
/// let request = ForecastRequest::new(Column::DayAhead, first.plus_days(20), Resolution::Hour);
/// let forecast = ForecastErrors::new().forecast(&history, &request)?;
/// assert_eq!(forecast.quantiles(0.5), [33.0; 24]);
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ForecastErrors;

impl ForecastErrors {
    /// The forecaster. It has no settings.
    pub fn new() -> Self {
        Self
    }
}

impl Forecaster for ForecastErrors {
    fn forecast(&self, history: &History, request: &ForecastRequest) -> Result<Forecast, Error> {
        let &ForecastRequest { ref column, day, resolution } = request;
        require_auction_price(column)?;
        let own = own_forecast_column(column);
        series(history, &own)?;
        let point = own_forecast(history, column, day, resolution)?.unwrap_or_default();
        let errors = past_errors(history, column, day, resolution)?;
        require_days("a forecast-error tree", &own, day, errors.len(), LEAST_DAYS)?;

        let marginal = |slot: usize| {
            Marginal::from_sample(&errors.iter().map(|(_, errors)| point[slot] + errors[slot]).collect::<Vec<_>>())
        };
        let marginals = (0..slots_per_day(resolution)).map(marginal).collect::<Result<Vec<_>, _>>()?;
        Forecast::by_clock(day, resolution, &marginals)?.with_past(errors)
    }

    fn signature(&self) -> String {
        "errors".into()
    }
}
