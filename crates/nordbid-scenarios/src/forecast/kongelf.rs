//! Quantile autoregression for each period of the day.
//!
//! Equations: Kongelf (29), Kongelf (30), Kongelf (31).

use std::ops::Range;
use std::sync::Arc;

use ndarray::Array2;
use nordbid_core::{Column, DeliveryDay, History};
use rayon::prelude::*;

use super::marginal::{TAIL_LEVELS, levels_with_tails};
use super::{Forecast, ForecastRequest, Forecaster, LEVELS, Marginal, days_from, require_auction_price};
use crate::error::{Error, require, require_days};
use crate::estimate::{OrderSelection, QuantileFit, QuantileRegression};
use crate::panel::{Panel, slots_per_day};
use crate::stats::{mean, quantile, sorted};

const WEEK: usize = 7;
const LEAST_ROWS: usize = 21;
const MEDIAN: usize = LEVELS.len() / 2;

/// The price model of Kongelf (31).
///
/// Each period's 19 quantiles are linear in that period's price one, two, three and seven days before and in
/// yesterday's mean. The tails beyond 5 % and 95 % are those of the median's errors, and the target copula is that of
/// the training days' prices. It needs 28 days of history.
///
/// ```
/// use nordbid_core::{Column, DeliveryDay, History, Resolution, TimeSeries};
/// use nordbid_scenarios::forecast::{ForecastRequest, Forecaster, Kongelf};
///
/// // The price has risen by 1 each day.
/// let first = DeliveryDay::new(2025, 1, 1)?;
/// let horizon = first.horizon_of_days(40, Resolution::Hour);
/// let prices = TimeSeries::new(horizon, (0..960).map(|hour| f64::from(hour / 24)))?;
/// let history = History::new(horizon).with(Column::DayAhead, prices);
///
/// let request = ForecastRequest::new(Column::DayAhead, first.plus_days(40), Resolution::Hour);
/// let forecast = Kongelf::new().forecast(&history, &request)?;
/// assert!((forecast.quantiles(0.5)[8] - 40.0).abs() < 1e-6);
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Kongelf {
    window_days: usize,
    refit_days: usize,
    order: Option<usize>,
}

impl Default for Kongelf {
    fn default() -> Self {
        Self { window_days: 365, refit_days: 1, order: Some(3) }
    }
}

/// One slot's fitted quantiles, and the median's errors in rising order.
struct SlotModel {
    order: usize,
    quantiles: Vec<QuantileFit>,
    errors: Vec<f64>,
}

impl Kongelf {
    /// Order 3, fitted to the last 365 days.
    pub fn new() -> Self {
        Self::default()
    }

    /// Fits to this many days, at least 21.
    #[must_use]
    pub fn with_window_days(mut self, days: usize) -> Self {
        self.window_days = days;
        self
    }

    /// In [`Forecaster::forecast_days`], keeps the coefficients for this many days before fitting again. Default 1.
    #[must_use]
    pub fn with_refit_days(mut self, days: usize) -> Self {
        self.refit_days = days;
        self
    }

    /// Uses this many daily lags, at most 6, besides the weekly one.
    #[must_use]
    pub fn with_order(mut self, order: usize) -> Self {
        self.order = Some(order);
        self
    }

    /// Chooses the order at each fit: the median over the periods of the order with the least BIC.
    #[must_use]
    pub fn with_order_by_bic(mut self) -> Self {
        self.order = None;
        self
    }

    fn check(&self, column: &Column) -> Result<(), Error> {
        require_auction_price(column)?;
        require((LEAST_ROWS..=36_500).contains(&self.window_days), "window", || {
            format!("{} days is out of range; give {LEAST_ROWS} to 36500", self.window_days)
        })?;
        require(self.refit_days > 0, "refit interval", || "it is zero; give one day or more".into())?;
        require(self.order.is_none_or(|order| order < WEEK), "order", || {
            "it is over 6; lag 7 is always included".into()
        })
    }

    fn window(&self, panel: &Panel, day: DeliveryDay) -> Range<usize> {
        let end = panel.rows_before(day);
        end.saturating_sub(self.window_days).max(WEEK).min(end)..end
    }

    fn fit(&self, panel: &Panel, rows: Range<usize>, bases: &mut [Vec<usize>]) -> Result<Vec<SlotModel>, Error> {
        let order = match self.order {
            Some(order) => order,
            None => {
                let select = |slot: usize| {
                    let series: Vec<f64> = rows.clone().map(|row| panel.filled(row)[slot]).collect();
                    Ok(OrderSelection::of(&series, WEEK - 1)?.by_bic)
                };
                let mut orders = (0..bases.len()).map(select).collect::<Result<Vec<_>, Error>>()?;
                orders.sort_unstable();
                orders[orders.len() / 2]
            }
        };
        let fits: Vec<_> = bases
            .par_iter_mut()
            .enumerate()
            .map(|(slot, basis)| SlotModel::fit(panel, rows.clone(), slot, order, basis))
            .collect();
        fits.into_iter().collect()
    }
}

fn regressors(panel: &Panel, row: usize, slot: usize, order: usize) -> Vec<f64> {
    let lags = (1..=order).chain([WEEK]).map(|lag| panel.lagged(row, lag)[slot]);
    std::iter::once(1.0).chain(lags).chain([mean(panel.lagged(row, 1))]).collect()
}

impl SlotModel {
    /// `basis` holds the panel rows on the lowest quantile's plane: the last fit's on entry, this one's on return.
    fn fit(
        panel: &Panel,
        window: Range<usize>,
        slot: usize,
        order: usize,
        basis: &mut Vec<usize>,
    ) -> Result<Self, Error> {
        let mut rows: Vec<usize> = window.clone().filter(|&row| !panel.observed(row)[slot].is_nan()).collect();
        if rows.len() < LEAST_ROWS / 2 {
            rows = window.collect();
        }
        let inputs: Vec<Vec<f64>> = rows.iter().map(|&row| regressors(panel, row, slot, order)).collect();
        let targets: Vec<f64> = rows.iter().map(|&row| panel.filled(row)[slot]).collect();
        let design = Array2::from_shape_fn((rows.len(), order + 3), |(row, column)| inputs[row][column]);
        let mut regression = QuantileRegression::new(design.view(), &targets)?;
        regression.start_from(&basis.iter().filter_map(|row| rows.binary_search(row).ok()).collect::<Vec<_>>());
        let quantiles = LEVELS.iter().map(|&level| regression.fit(level)).collect::<Result<Vec<_>, _>>()?;
        *basis = quantiles[0].basis.iter().map(|&index| rows[index]).collect();
        let errors =
            sorted(inputs.iter().zip(&targets).map(|(input, target)| target - quantiles[MEDIAN].predict(input)));
        Ok(Self { order, quantiles, errors })
    }

    /// The tails are shifted to join the outermost fitted quantiles.
    fn marginal(&self, panel: &Panel, row: usize, slot: usize) -> Result<Marginal, Error> {
        let input = regressors(panel, row, slot, self.order);
        let body = sorted(self.quantiles.iter().map(|fit| fit.predict(&input)));
        let tail =
            |level: f64, end: usize| body[end] + quantile(&self.errors, level) - quantile(&self.errors, LEVELS[end]);
        let lower = TAIL_LEVELS.iter().map(|&level| tail(level, 0));
        let upper = TAIL_LEVELS.iter().rev().map(|&level| tail(1.0 - level, LEVELS.len() - 1));
        Marginal::from_quantiles(levels_with_tails().zip(lower.chain(body.iter().copied()).chain(upper)))
    }
}

impl Forecaster for Kongelf {
    fn forecast(&self, history: &History, request: &ForecastRequest) -> Result<Forecast, Error> {
        self.forecast_days(history, request, 1).swap_remove(0)
    }

    fn forecast_days(&self, history: &History, first: &ForecastRequest, days: usize) -> Vec<Result<Forecast, Error>> {
        let &ForecastRequest { ref column, day: first, resolution } = first;
        let panel = self.check(column).and_then(|()| {
            let from = first.plus_days(-((self.window_days + WEEK) as i64));
            Panel::read(history, column, from, first.plus_days(days as i64 - 1), resolution)
        });
        let panel = match panel {
            Ok(panel) => panel,
            Err(error) => return vec![Err(error); days],
        };
        let prices: Vec<Arc<[f64]>> = (0..panel.len()).map(|row| panel.filled(row).into()).collect();
        let mut bases = vec![Vec::new(); slots_per_day(resolution)];
        let (mut models, mut fitted_at) = (Vec::new(), 0);
        let forecast = |day: DeliveryDay| {
            let rows = self.window(&panel, day);
            let found = panel.usable_days(rows.clone()) + rows.start.min(WEEK);
            require_days("the kongelf model", column, day, found, LEAST_ROWS + WEEK)?;
            panel.require_fresh(history, column, day)?;
            if models.is_empty() || rows.end - fitted_at >= self.refit_days {
                (models, fitted_at) = (self.fit(&panel, rows.clone(), &mut bases)?, rows.end);
            }
            let marginals = models.iter().enumerate().map(|(slot, model)| model.marginal(&panel, rows.end, slot));
            let forecast = Forecast::by_clock(day, resolution, &marginals.collect::<Result<Vec<_>, _>>()?)?;
            forecast
                .with_past(rows.filter(|&row| panel.is_usable(row)).map(|row| (panel.day(row), prices[row].clone())))
        };
        days_from(first, days).map(forecast).collect()
    }

    fn signature(&self) -> String {
        let Self { window_days, refit_days, order } = self;
        let order = order.map_or("bic".into(), |order| order.to_string());
        format!("kongelf window_days={window_days} refit_days={refit_days} order={order}")
    }
}
