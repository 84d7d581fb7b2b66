//! The normal fan of Grøndahl and Alnæs (2012).
//!
//! Equations: Grøndahl (4.25), Grøndahl (4.26), Grøndahl (4.27), Grøndahl (4.28), Grøndahl (4.29).

use nordbid_core::{Column, DeliveryDay, History, Resolution, ScenarioTree};

use super::look_ahead::WeekendScaling;
use super::{PathRequest, PriceModel, require_pull};
use crate::error::{Error, require_days};
use crate::forecast::{
    Forecast, ForecastRequest, Forecaster, Marginal, days_from, own_forecast, require_auction_price,
};
use crate::panel::{Panel, clock_slots, slots_per_day};
use crate::random::{Stream, generator, normal};
use crate::stats::deviation;

const WEEKDAYS: usize = 40;
const WEEKEND_DAYS: usize = 16;
/// Twice the eight weeks that hold those days, to leave room for gaps.
const SEARCH_DAYS: i64 = 112;
const LEAST_DAYS: usize = 14;

/// Random walks around a point forecast, in units of each period's standard deviation over the last 40 weekdays or
/// 16 weekend days.
///
/// The point forecast is the history's `day_ahead_forecast_eur_mwh` (for FCR-N, `reserve_forecast_eur_mw_h`) if it has
/// that column, and otherwise the latest day of the same kind, weekday or weekend. It needs 14 days of history.
///
/// ```
/// use nordbid_core::{Column, DeliveryDay, History, Resolution, TimeSeries};
/// use nordbid_scenarios::{TreeBuilder, tree::NormalFan};
///
/// let first = DeliveryDay::new(2025, 1, 1)?;
/// let horizon = first.horizon_of_days(14, Resolution::Hour);
/// let history = History::new(horizon).with(Column::DayAhead, TimeSeries::new(horizon, [30.0; 336])?);
///
/// // Prices that never varied give a fan with no spread.
/// let builder = TreeBuilder::new().price_model(NormalFan::new()).look_ahead_days(1);
/// let tree = builder.build(&history, first.plus_days(14), Resolution::Hour)?;
/// assert_eq!(tree.scenarios()[0].day_ahead_eur_mwh(), [30.0; 48]);
/// # Ok::<(), nordbid_scenarios::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct NormalFan {
    pull: f64,
}

impl Default for NormalFan {
    fn default() -> Self {
        Self { pull: 0.3 }
    }
}

/// By clock time: the point forecast, and the deviations on weekdays and on weekend days.
struct Shape {
    centre: Vec<f64>,
    deviations: [Vec<f64>; 2],
}

impl NormalFan {
    /// The fan with a pull of 0.3.
    pub fn new() -> Self {
        Self::default()
    }

    /// The weight that the forecast gains with each look-ahead day, from 0 (a pure random walk) to 1. On the k-th such
    /// day, (1 − pull)ᵏ of the walk is left.
    #[must_use]
    pub fn with_pull(mut self, pull: f64) -> Self {
        self.pull = pull;
        self
    }

    fn shape(history: &History, column: &Column, day: DeliveryDay, resolution: Resolution) -> Result<Shape, Error> {
        require_auction_price(column)?;
        let panel = Panel::read(history, column, day.plus_days(-SEARCH_DAYS), day, resolution)?;
        require_days("the normal fan", column, day, panel.usable_days(0..panel.len()), LEAST_DAYS)?;
        panel.require_fresh(history, column, day)?;
        let usable = || (0..panel.len()).rev().filter(|&row| panel.is_usable(row));
        let latest = |weekend: bool, count: usize| {
            let alike: Vec<usize> =
                usable().filter(|&row| panel.day(row).is_weekend() == weekend).take(count).collect();
            if alike.len() < 2 { usable().take(count).collect() } else { alike }
        };
        let rows = [latest(false, WEEKDAYS), latest(true, WEEKEND_DAYS)];
        let centre = own_forecast(history, column, day, resolution)?;
        let centre = centre.unwrap_or_else(|| panel.filled(rows[usize::from(day.is_weekend())][0]).to_vec());
        let deviations = rows.map(|rows| {
            let unbiased = (rows.len() as f64 / (rows.len() - 1) as f64).sqrt();
            let of_slot = |slot: usize| {
                unbiased * deviation(&rows.iter().map(|&row| panel.filled(row)[slot]).collect::<Vec<_>>())
            };
            (0..slots_per_day(resolution)).map(of_slot).collect()
        });
        Ok(Shape { centre, deviations })
    }
}

impl Forecaster for NormalFan {
    fn forecast(&self, history: &History, request: &ForecastRequest) -> Result<Forecast, Error> {
        let &ForecastRequest { ref column, day, resolution } = request;
        let shape = Self::shape(history, column, day, resolution)?;
        let marginal = |(step, slot): (usize, usize)| {
            let walked = ((step + 1) as f64 * resolution.hours().0).sqrt();
            Marginal::normal(shape.centre[slot], walked * shape.deviations[usize::from(day.is_weekend())][slot])
        };
        let marginals = clock_slots(day.horizon(resolution)).into_iter().enumerate().map(marginal);
        Forecast::new(day, resolution, marginals.collect::<Result<_, _>>()?)
    }

    fn signature(&self) -> String {
        let Self { pull } = self;
        format!("normal-fan pull={pull}")
    }
}

impl PriceModel for NormalFan {
    fn paths(&self, history: &History, request: &PathRequest) -> Result<ScenarioTree, Error> {
        request.check()?;
        require_pull(self.pull)?;
        let mut generator = generator(request.seed, Stream::Fan);
        // A step's variance follows its length, so quarters spread as fast as hours do.
        let stride = request.resolution.hours().0.sqrt();
        let mut markets = Vec::new();
        for column in request.columns() {
            let shape = Self::shape(history, column, request.day, request.resolution)?;
            let scaling = WeekendScaling::measure(history, column, request.day)?;
            let mut periods = Vec::new();
            for (ahead, day) in (0..).zip(days_from(request.day, request.look_ahead_days + 1)) {
                let (kept, deviations) =
                    ((1.0 - self.pull).powi(ahead), &shape.deviations[usize::from(day.is_weekend())]);
                let period =
                    |slot: usize| (scaling.carry(shape.centre[slot], request.day, day), kept * deviations[slot]);
                periods.extend(clock_slots(day.horizon(request.resolution)).into_iter().map(period));
            }
            let path = |_| {
                let mut walk = 0.0;
                let price = |&(centre, deviation): &(f64, f64)| {
                    walk += stride * normal(&mut generator);
                    centre + deviation * walk
                };
                periods.iter().map(price).collect()
            };
            markets.push((0..request.scenarios).map(path).collect());
        }
        request.tree(markets)
    }
}
