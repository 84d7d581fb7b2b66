//! The neural-network forecast of Bringedal et al. (2021), with the inputs of their Table 1.

use std::f64::consts::TAU;

use ndarray::Array2;
use nordbid_core::{Column, History, Horizon};

use super::observed::{Observed, values};
use super::{BalancingModel, BalancingPath, BranchRequest, delivery_day, error_tree};
use crate::error::Error;
use crate::estimate::{InputScore, Network};
use crate::forecast::own_forecast_column;
use crate::panel::{present_mean, slots_per_day};
use crate::stats::{quantile, sorted};

/// The errors of this many days make the branches.
const ERROR_DAYS: usize = 80;

/// Two networks forecast demand and premium, and their recent errors make the branches.
///
/// Both see the time of day, the weekend and the season. Demand also sees the day-ahead price of the day before; the
/// premium sees the scenario's day-ahead price and the demand forecast. Both see every column with `forecast` in its
/// name other than price forecasts, and its change from the day before, and the latest known change in
/// `temperature_c`. It needs 14 days of history, and is used like the other models: see the [crate
/// documentation](crate).
#[derive(Clone, Debug, PartialEq)]
pub struct NetworkForecast {
    window_days: usize,
    hidden_units: usize,
    input_selection: bool,
}

impl Default for NetworkForecast {
    fn default() -> Self {
        Self { window_days: 365, hidden_units: 8, input_selection: false }
    }
}

impl NetworkForecast {
    /// Eight hidden units, trained on 365 days.
    pub fn new() -> Self {
        Self::default()
    }

    /// Trains on this many days, at least 14.
    #[must_use]
    pub fn with_window_days(mut self, days: usize) -> Self {
        self.window_days = days;
        self
    }

    /// The size of the hidden layer.
    #[must_use]
    pub fn with_hidden_units(mut self, count: usize) -> Self {
        self.hidden_units = count;
        self
    }

    /// Lets each network keep only the inputs that pass the tests of [`InputScore`], made anew for each day.
    #[must_use]
    pub fn with_input_selection(mut self, input_selection: bool) -> Self {
        self.input_selection = input_selection;
        self
    }

    /// Trains on about one period an hour. Targets are cut at their 1 % and 99 % quantiles, or a few spikes would rule
    /// the squared error.
    fn train(&self, rows: &[Vec<f64>], targets: &[f64], per_hour: usize, seed: u64) -> Result<Network, Error> {
        let known: Vec<usize> = (0..targets.len()).filter(|&period| !targets[period].is_nan()).collect();
        let chosen: Vec<usize> =
            known.chunks(per_hour).enumerate().map(|(hour, periods)| periods[hour % periods.len()]).collect();
        let order = sorted(chosen.iter().map(|&period| targets[period]));
        let cut: Vec<f64> = chosen
            .iter()
            .map(|&period| targets[period].max(quantile(&order, 0.01)).min(quantile(&order, 0.99)))
            .collect();
        let mut inputs = Array2::from_shape_fn((chosen.len(), rows[0].len()), |(row, input)| rows[chosen[row]][input]);
        if self.input_selection {
            let scores = InputScore::of(inputs.view(), &cut, self.hidden_units, seed)?;
            // A network ignores an input that was constant in training.
            let rejected = inputs.columns_mut().into_iter().zip(scores).filter(|(_, score)| !score.is_chosen());
            rejected.for_each(|(mut input, _)| input.fill(0.0));
        }
        Network::train(inputs.view(), &cut, self.hidden_units, seed)
    }
}

impl BalancingModel for NetworkForecast {
    fn branches(&self, history: &History, request: &BranchRequest<'_>) -> Result<Vec<Vec<BalancingPath>>, Error> {
        let &BranchRequest { prices, branches: count, seed } = request;
        let (day, resolution) = (delivery_day(prices, count)?, prices.horizon().resolution());
        let history = &history.known_at(day.gate_closure());
        let observed = Observed::read(history, day, resolution, self.window_days)?;
        let horizon = observed.horizon.union(prices.horizon());
        let common = common_inputs(history, horizon)?;
        let with = |period: usize, more: &[f64]| [&common[period], more].concat();

        // The longest day has an hour more than the lag, so its last hour has no price yet and takes the mean.
        let earlier_price = bridged(lagged(&values(history, &Column::DayAhead, horizon)?, slots_per_day(resolution)));
        let rows: Vec<Vec<f64>> = (0..horizon.len()).map(|period| with(period, &[earlier_price[period]])).collect();
        let network = self.train(&rows, &observed.demand, resolution.per_hour(), seed)?;
        let demand: Vec<f64> = rows.iter().map(|row| network.predict(row)).collect();

        let rows: Vec<Vec<f64>> = bridged(observed.day_ahead.clone())
            .into_iter()
            .enumerate()
            .map(|(period, price)| with(period, &[price, demand[period]]))
            .collect();
        let network = self.train(&rows, &observed.premium, resolution.per_hour(), seed)?;
        let premium: Vec<f64> = rows.iter().map(|row| network.predict(row)).collect();

        let errors = [(&observed.demand, &demand), (&observed.premium, &premium)].map(|(real, forecast)| {
            let mut days =
                observed.by_day(&real.iter().zip(forecast).map(|(real, forecast)| real - forecast).collect::<Vec<_>>());
            days.split_off(days.len().saturating_sub(ERROR_DAYS))
        });
        let first = horizon.len() - prices.horizon().len();
        let point = |period: usize, price: f64| {
            let demand = demand[first + period];
            [demand, network.predict(&with(first + period, &[price, demand]))]
        };
        error_tree::around(point, &errors, prices, count, seed)
    }

    fn signature(&self) -> String {
        let Self { window_days, hidden_units, input_selection } = self;
        let selection = if *input_selection { " input_selection" } else { "" };
        format!("network window_days={window_days} hidden_units={hidden_units}{selection}")
    }
}

/// The inputs that both networks have, for each period.
fn common_inputs(history: &History, horizon: Horizon) -> Result<Vec<Vec<f64>>, Error> {
    let slots = slots_per_day(horizon.resolution());
    let change = |values: &[f64]| -> Vec<f64> {
        values.iter().zip(lagged(values, slots)).map(|(now, before)| now - before).collect()
    };
    let price_forecasts = [Column::DayAhead, Column::Reserve].map(|column| own_forecast_column(&column));
    let mut columns = Vec::new();
    for (column, _) in history.columns() {
        if column.is_forecast() && !price_forecasts.contains(column) {
            let values = values(history, column, horizon)?;
            columns.extend([bridged(change(&values)), bridged(values)]);
        } else if *column == Column::Temperature {
            columns.push(bridged(lagged(&change(&values(history, column, horizon)?), 2 * slots)));
        }
    }
    let row = |(index, period): (usize, nordbid_core::Period)| {
        let local = period.local_start();
        let clock = TAU * (f64::from(local.hour()) + f64::from(local.minute()) / 60.0) / 24.0;
        let season = TAU * f64::from(local.day_of_year()) / 365.25;
        let calendar = [clock.sin(), clock.cos(), season.sin(), season.cos(), f64::from(period.day().is_weekend())];
        calendar.into_iter().chain(columns.iter().map(|column| column[index])).collect()
    };
    Ok(horizon.periods().enumerate().map(row).collect())
}

fn lagged(values: &[f64], periods: usize) -> Vec<f64> {
    std::iter::repeat_n(f64::NAN, periods).chain(values.iter().copied()).take(values.len()).collect()
}

/// Gaps become the mean, which tells the network nothing.
fn bridged(mut values: Vec<f64>) -> Vec<f64> {
    let mean = present_mean(&values).unwrap_or(0.0);
    values.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = mean);
    values
}
