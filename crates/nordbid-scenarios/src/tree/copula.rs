//! Forecast distributions joined by a copula: Kongelf et al. (2019), section 5.5, steps 1 and 2.

use std::collections::BTreeMap;
use std::sync::Arc;

use ndarray::{Array2, ArrayView1, ArrayViewMut2, Axis};
use nordbid_core::{Column, DeliveryDay, History, ScenarioTree};

use super::look_ahead::extend;
use super::{PathRequest, PriceModel, require_pull};
use crate::dependence::{CopulaHeuristic, Dependence, RandomSample, RankRequest, TargetCopula, check_ranks};
use crate::error::{Error, require_days};
use crate::forecast::{Ensemble, Forecast, ForecastRequest, Forecaster};
use crate::panel::{Panel, clock_slots, mended, smoothed};
use crate::stats;

const CHANGE_DAYS: i64 = 366;
const LEAST_DAYS: usize = 7;

/// Price paths from a [`Forecaster`]'s distributions and a [`Dependence`] method's ranks.
///
/// Each period's distribution is cut into as many equally likely parts as there are scenarios, and the scenario with
/// rank r takes the mean of part r. The target copula spans all periods of both markets. A single scenario is the
/// expected price.
///
/// ```
/// use nordbid_core::{Column, DeliveryDay, History, Resolution, TimeSeries};
/// use nordbid_scenarios::tree::{CopulaScenarios, PathRequest, PriceModel};
/// use nordbid_scenarios::{dependence::RandomSample, forecast::Kongelf};
///
/// let first = DeliveryDay::new(2025, 1, 1)?;
/// let horizon = first.horizon_of_days(30, Resolution::Hour);
/// let history = History::new(horizon).with(Column::DayAhead, TimeSeries::new(horizon, [30.0; 720])?);
///
/// let model = CopulaScenarios::new(Kongelf::new()).with_dependence(RandomSample::new());
/// let tree = model.paths(&history, &PathRequest::new(first.plus_days(30), Resolution::Hour, 5))?;
/// assert!((tree.mean_day_ahead_eur_mwh()[0] - 30.0).abs() < 1e-9);
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct CopulaScenarios {
    forecaster: Arc<dyn Forecaster>,
    dependence: Arc<dyn Dependence>,
    pull: f64,
}

impl Default for CopulaScenarios {
    fn default() -> Self {
        Self::new(Ensemble::new())
    }
}

impl CopulaScenarios {
    /// Paths from this forecaster, ranked by the [`CopulaHeuristic`], with a pull of 0.3.
    pub fn new(forecaster: impl Forecaster + 'static) -> Self {
        Self { forecaster: Arc::new(forecaster), dependence: Arc::new(CopulaHeuristic::new()), pull: 0.3 }
    }

    /// Ranks the scenarios by another method.
    #[must_use]
    pub fn with_dependence(mut self, dependence: impl Dependence + 'static) -> Self {
        self.dependence = Arc::new(dependence);
        self
    }

    /// The share, from 0 to 1, of a path's deviation from the expected price that each look-ahead day loses.
    #[must_use]
    pub fn with_pull(mut self, pull: f64) -> Self {
        self.pull = pull;
        self
    }
}

impl Forecaster for CopulaScenarios {
    fn forecast(&self, history: &History, request: &ForecastRequest) -> Result<Forecast, Error> {
        self.forecaster.forecast(history, request)
    }

    fn forecast_days(&self, history: &History, first: &ForecastRequest, days: usize) -> Vec<Result<Forecast, Error>> {
        self.forecaster.forecast_days(history, first, days)
    }

    fn signature(&self) -> String {
        let Self { forecaster, dependence, pull } = self;
        format!("copula forecaster=({}) dependence=({}) pull={pull}", forecaster.signature(), dependence.signature())
    }
}

impl PriceModel for CopulaScenarios {
    fn paths(&self, history: &History, request: &PathRequest) -> Result<ScenarioTree, Error> {
        request.check()?;
        require_pull(self.pull)?;
        let &PathRequest { day, resolution, scenarios, .. } = request;
        let forecast = |column: &Column| {
            let forecast = self.forecast(history, &ForecastRequest::new(column.clone(), day, resolution))?;
            with_some_past(forecast.checked(day, resolution)?, history, column)
        };
        let forecasts = request.columns().iter().map(forecast).collect::<Result<Vec<_>, _>>()?;

        let pasts: Vec<BTreeMap<DeliveryDay, &[f64]>> =
            forecasts.iter().map(|forecast| forecast.past().collect()).collect();
        let shared: Vec<Vec<&[f64]>> =
            pasts[0].keys().filter_map(|day| pasts.iter().map(|past| past.get(day).copied()).collect()).collect();
        require_days("the target copula", &request.columns()[forecasts.len() - 1], day, shared.len(), LEAST_DAYS)?;
        let slots = clock_slots(day.horizon(resolution));
        let periods = slots.len();
        let observed = Array2::from_shape_fn((shared.len(), periods * forecasts.len()), |(row, margin)| {
            shared[row][margin / periods][slots[margin % periods]]
        });
        let dependence: &dyn Dependence = if request.random_sample { &RandomSample } else { &*self.dependence };
        let mut ranks =
            dependence.ranks(&TargetCopula::new(observed.view())?, &RankRequest::new(scenarios, request.seed))?;
        check_ranks(ranks.view(), scenarios, observed.ncols())?;
        if request.smoothing_hours > 0 && !request.random_sample {
            smooth(ranks.slice_axis_mut(Axis(1), (..periods).into()), request.smoothing_hours);
        }

        let mut markets = Vec::new();
        for (market, (forecast, column)) in forecasts.iter().zip(request.columns()).enumerate() {
            let values: Vec<Vec<f64>> =
                forecast.marginals().iter().map(|marginal| marginal.discretise(scenarios)).collect();
            let path = |scenario| {
                (0..periods).map(|period| values[period][ranks[(scenario, market * periods + period)]]).collect()
            };
            let mut paths: Vec<Vec<f64>> = (0..scenarios).map(path).collect();
            extend(history, column, request, &forecast.means(), self.pull, &mut paths)?;
            markets.push(paths);
        }
        request.tree(markets)
    }
}

/// Ranks the scenarios, which are the rows, anew in each period by their mean rank round it.
fn smooth(mut ranks: ArrayViewMut2<'_, usize>, hours: u8) {
    let path = |row: ArrayView1<'_, usize>| smoothed(&row.map(|&rank| rank as f64).to_vec(), hours.into());
    let paths: Vec<Vec<f64>> = ranks.rows().into_iter().map(path).collect();
    for (period, mut column) in ranks.columns_mut().into_iter().enumerate() {
        let new = stats::ranks(&paths.iter().map(|path| path[period]).collect::<Vec<_>>());
        column.iter_mut().zip(new).for_each(|(rank, new)| *rank = new);
    }
}

/// Gives a forecast that has no past days the errors of the forecast "as yesterday".
fn with_some_past(forecast: Forecast, history: &History, column: &Column) -> Result<Forecast, Error> {
    if forecast.past().len() > 0 {
        return Ok(forecast);
    }
    let day = forecast.day();
    let panel = Panel::read(history, column, day.plus_days(-CHANGE_DAYS), day, forecast.horizon().resolution())?;
    let change = |row: usize| {
        let changes: Vec<f64> =
            panel.observed(row).iter().zip(panel.observed(row - 1)).map(|(now, before)| now - before).collect();
        Some((panel.day(row), mended(&changes)?))
    };
    forecast.with_past((1..panel.len()).filter_map(change))
}
