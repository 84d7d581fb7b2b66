//! A forecast that comes from elsewhere, such as from an analyst.

mod columns;

use std::fmt;

use nordbid_core::{Aggregation, Column, History, Horizon, TimeSeries};

use super::marginal::{TAIL_LEVELS, levels_with_tails};
use super::point::{LEAST_DAYS, past_errors};
use super::{Ensemble, Forecast, ForecastRequest, Forecaster, Marginal, own_forecast_column};
use crate::error::Error;
use crate::panel::clock_slots;
use crate::stats::{mean, normal_quantile};
use columns::Series;

/// A past day whose errors are all under this many EUR/MWh holds the prices themselves, and says nothing of the spread.
const EXACT: f64 = 0.006;

/// Your own forecast of day-ahead prices: one price, quantiles or an ensemble for each period.
///
/// Quantiles and members give their own spread. A point forecast is the mean. It gets the spread of its own errors if
/// it covers 14 of the last 182 days, and otherwise that of the default forecaster, which also forecasts FCR-N prices.
///
/// ```
/// use nordbid_core::{Column, DeliveryDay, History, Resolution, TimeSeries};
/// use nordbid_scenarios::{TreeBuilder, forecast::GivenForecast};
///
/// let day = DeliveryDay::new(2025, 1, 31)?;
/// let (past, ahead) = (day.plus_days(-30).horizon_of_days(30, Resolution::Hour), day.horizon(Resolution::Hour));
/// let history = History::new(past).with(Column::DayAhead, TimeSeries::new(past, [30.0; 720])?);
/// let table = History::new(ahead).with("price".into(), TimeSeries::new(ahead, [150.0; 24])?);
///
/// let tree = TreeBuilder::new().forecaster(GivenForecast::new(&table)?).build(&history, day, Resolution::Hour)?;
/// assert!((tree.mean_day_ahead_eur_mwh()[0] - 150.0).abs() < 0.01);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct GivenForecast {
    series: Series,
    names: Vec<String>,
    /// The point forecast, the middle quantile or the members' mean.
    centre: TimeSeries,
}

impl GivenForecast {
    /// The forecast in a table of series. Quantiles have names such as `p10` and `q0_9`, and members are numbered from
    /// 0 or 1. A point forecast is the only price, or is named `day_ahead_forecast_eur_mwh` or `mean`.
    ///
    /// # Errors
    /// If the columns are none of these, or are in another currency than euros.
    pub fn new(table: &History) -> Result<Self, Error> {
        let (series, names) = columns::recognise(table)?;
        let centre = match &series {
            Series::Point(point) => point.clone(),
            Series::Quantiles(quantiles) => quantiles[quantiles.len() / 2].1.clone(),
            Series::Members(members) => {
                let at = |period| members.iter().map(|member| member.get(period)).collect::<Option<Vec<f64>>>();
                let horizon = table.horizon();
                TimeSeries::new(horizon, (0..horizon.len()).map(|period| at(period).map(|values| mean(&values))))?
            }
        };
        Ok(Self { series, names, centre })
    }

    /// Checks that the forecast has a value for each of these periods.
    ///
    /// # Errors
    /// If it has not.
    pub fn covers(&self, horizon: Horizon) -> Result<(), Error> {
        values(&self.centre, horizon).map(drop)
    }
}

impl fmt::Display for GivenForecast {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.series {
            Series::Point(_) => write!(f, "a point forecast, in the column {}", self.names.join(", ")),
            Series::Quantiles(_) => write!(f, "the quantiles {}", self.names.join(", ")),
            Series::Members(_) => write!(f, "an ensemble of {} members", self.names.len()),
        }
    }
}

impl Forecaster for GivenForecast {
    fn forecast(&self, history: &History, request: &ForecastRequest) -> Result<Forecast, Error> {
        let (&ForecastRequest { ref column, day, resolution }, horizon) = (request, request.horizon());
        if *column != Column::DayAhead {
            return Ensemble::new().forecast(history, request);
        }
        let centre = values(&self.centre, horizon)?;
        let joined = history.clone().with(own_forecast_column(column), self.centre.clone());
        let mut errors = past_errors(&joined, column, day, resolution)?;
        errors.retain(|(_, errors)| errors.iter().any(|error| error.abs() > EXACT));
        // What has the forecast's spread and moves as its errors do, wherever it is centred.
        let model = if errors.len() >= LEAST_DAYS {
            let sample = |slot: usize| Marginal::from_sample(&errors.iter().map(|day| day.1[slot]).collect::<Vec<_>>());
            let marginals = clock_slots(horizon).into_iter().map(sample).collect::<Result<_, _>>()?;
            Forecast::new(day, resolution, marginals)?.with_past(errors)?
        } else {
            Ensemble::new().forecast(history, request)?
        };
        let periods = 0..horizon.len();
        let marginals: Result<Vec<Marginal>, Error> = match &self.series {
            Series::Point(_) => {
                model.marginals().iter().zip(centre).map(|(spread, mean)| moved(spread, mean)).collect()
            }
            Series::Quantiles(quantiles) => {
                let rows =
                    quantiles.iter().map(|(_, series)| values(series, horizon)).collect::<Result<Vec<_>, _>>()?;
                periods
                    .map(|t| with_tails(quantiles.iter().zip(&rows).map(|(q, row)| (q.0, row[t])).collect()))
                    .collect()
            }
            Series::Members(members) => {
                let rows = members.iter().map(|series| values(series, horizon)).collect::<Result<Vec<_>, _>>()?;
                let sample = |t: usize| Marginal::from_sample(&rows.iter().map(|row| row[t]).collect::<Vec<_>>());
                periods.map(|t| moved(&sample(t)?, centre[t])).collect()
            }
        };
        Ok(Forecast { marginals: marginals?, ..model })
    }
}

fn values(series: &TimeSeries, horizon: Horizon) -> Result<Vec<f64>, Error> {
    let missing = |period| {
        Error::invalid("forecast", format!("it has no price for {period}; give one for every period of the day"))
    };
    series.over(horizon, Aggregation::Mean).iter().map(|(period, value)| value.ok_or_else(|| missing(period))).collect()
}

/// The same distribution round another mean.
fn moved(marginal: &Marginal, mean: f64) -> Result<Marginal, Error> {
    let quantiles = |shift: f64| levels_with_tails().map(move |level| (level, marginal.quantile(level) + shift));
    Marginal::from_quantiles(quantiles(mean - Marginal::from_quantiles(quantiles(0.0))?.mean()))
}

/// A distribution through `quantiles` that goes on beyond them as a normal one through the outermost two would.
fn with_tails(quantiles: Vec<(f64, f64)>) -> Result<Marginal, Error> {
    let beyond = |outer: (f64, f64), inner: (f64, f64), level: f64| {
        let slope = (outer.1 - inner.1) / (normal_quantile(outer.0) - normal_quantile(inner.0));
        (level, outer.1 + slope * (normal_quantile(level) - normal_quantile(outer.0)))
    };
    let (first, last) = (quantiles[0], quantiles[quantiles.len() - 1]);
    let low =
        TAIL_LEVELS.into_iter().filter(|&level| level < first.0 - 1e-9).map(|level| beyond(first, quantiles[1], level));
    let high = TAIL_LEVELS.into_iter().rev().map(|level| 1.0 - level).filter(|&level| level > last.0 + 1e-9);
    let high = high.map(|level| beyond(last, quantiles[quantiles.len() - 2], level));
    Marginal::from_quantiles(low.chain(quantiles.iter().copied()).chain(high))
}
