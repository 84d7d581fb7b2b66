//! The day-by-day loop.

use crate::{BuiltIn, DayRecord, Error, Results, Settings, Strategy};
use nordbid_core::{Column, DeliveryDay, History};
use nordbid_desk::Desk;
use nordbid_hydro::HydroSystem;
use nordbid_scenarios::{BalancingModel, Forecaster, PriceModel};
use std::sync::Arc;

/// Strategies to replay on a stretch of history.
///
/// Each strategy has its own copy of the river, which it carries from day to day. All get the same scenarios and the
/// same water values.
///
/// ```
/// use nordbid_backtest::{Backtest, BuiltIn, Settings};
///
/// # use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit, WaterValue};
/// # let value = WaterValue::PerVolume(nordbid_core::EurPerMm3(10_000.0).into());
/// # let lake = Reservoir::new("Lake", nordbid_core::Mm3(100.0), nordbid_core::Mm3(50.0)).with_water_value(value);
/// # let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 72.0]])?);
/// # let system = HydroSystem::builder().reservoir(lake).station(Station::new("Falls", "Lake").with_unit(unit)).build()?;
/// # use nordbid_core::{Column, DeliveryDay, History, Resolution, TimeSeries};
/// # let day = DeliveryDay::new(2025, 1, 31)?;
/// # let horizon = day.plus_days(-30).horizon_of_days(32, Resolution::Hour);
/// # let history = History::new(horizon).with(Column::DayAhead, TimeSeries::new(horizon, [30.0; 32 * 24])?);
/// // 72 MW whose water costs 20 EUR/MWh, and a month in which the price is always 30.
/// let backtest = Backtest::new(system, history, day, 2, Settings::new().with_scenarios(4))?;
/// let backtest = backtest.with_strategy(BuiltIn::MarginalCost);
///
/// let mut results = backtest.resume([])?;
/// while let Some(record) = backtest.step(&mut results)? {
///     assert_eq!(record.strategies[0].ledger.profit().0.round(), 24.0 * 72.0 * 10.0);
/// }
/// assert_eq!(results, backtest.run()?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Backtest {
    system: HydroSystem,
    history: Arc<History>,
    first_day: DeliveryDay,
    days: usize,
    strategies: Vec<Arc<dyn Strategy>>,
    desk: Desk,
    /// The signatures of the models that replace those of the settings.
    own_prices: Option<String>,
    own_balancing: Option<String>,
}

impl Backtest {
    /// A backtest of `days` days, with `system` in its state at the start of `first_day`, and no strategies yet.
    ///
    /// # Errors
    /// If a setting is out of range, or the day-ahead prices do not reach from the first day to the last.
    pub fn new(
        system: HydroSystem,
        history: impl Into<Arc<History>>,
        first_day: DeliveryDay,
        days: usize,
        settings: Settings,
    ) -> Result<Self, Error> {
        let history = history.into();
        let desk = Desk::for_replay(settings, &history, first_day, days)?;
        check_span(&history, first_day, days)?;
        Ok(Self {
            system,
            history,
            first_day,
            days,
            strategies: Vec::new(),
            desk,
            own_prices: None,
            own_balancing: None,
        })
    }

    /// Adds a strategy. Gains are measured against the first. With none, `marginal-cost` and the default are run.
    #[must_use]
    pub fn with_strategy(mut self, strategy: impl Strategy + 'static) -> Self {
        self.strategies.push(Arc::new(strategy));
        self
    }

    /// Makes the day-ahead and FCR-N scenarios from your own forecaster, in place of the settings' price forecast.
    #[must_use]
    pub fn with_forecaster(mut self, forecaster: impl Forecaster + 'static) -> Self {
        self.own_prices = Some(format!("forecaster {}", forecaster.signature()));
        self.desk = self.desk.with_forecaster(forecaster);
        self
    }

    /// Takes the day-ahead and FCR-N paths from your own model, in place of the settings' price forecast.
    #[must_use]
    pub fn with_price_model(mut self, model: impl PriceModel + 'static) -> Self {
        self.own_prices = Some(format!("price model {}", model.signature()));
        self.desk = self.desk.with_price_model(model);
        self
    }

    /// Takes the balancing branches from your own model, in place of the settings' balancing forecast.
    #[must_use]
    pub fn with_balancing_model(mut self, model: impl BalancingModel + 'static) -> Self {
        self.own_balancing = Some(format!("balancing model {}", model.signature()));
        self.desk = self.desk.with_balancing_model(model);
        self
    }

    /// The same backtest under the settings that a saved run began with, which name the same forecast models.
    #[doc(hidden)]
    #[must_use]
    pub fn with_saved_settings(self, settings: Settings) -> Self {
        Self { desk: self.desk.with_settings(settings), ..self }
    }

    /// The same backtest on the columns of its history that a saved run began with.
    #[doc(hidden)]
    #[must_use]
    pub fn with_saved_history(self, history: History) -> Self {
        Self { history: Arc::new(history), ..self }
    }

    /// The river at the start.
    pub fn system(&self) -> &HydroSystem {
        &self.system
    }

    /// The whole history.
    pub fn history(&self) -> &History {
        &self.history
    }

    /// The first delivery day.
    pub fn first_day(&self) -> DeliveryDay {
        self.first_day
    }

    /// The number of days.
    pub fn days(&self) -> usize {
        self.days
    }

    /// The settings.
    pub fn settings(&self) -> &Settings {
        self.desk.settings()
    }

    /// The [signature](Strategy::signature) of each strategy, and then of the price model, the balancing model and the
    /// seasonal cuts if they were given, each after its role. A saved run is told from another by these.
    pub fn signatures(&self) -> Vec<String> {
        let strategies = self.strategies().into_iter().map(|strategy| format!("strategy {}", strategy.signature()));
        let cuts = self.settings().cut_source().map(|source| format!("cuts {}", source.signature()));
        strategies.chain(self.own_prices.clone()).chain(self.own_balancing.clone()).chain(cuts).collect()
    }

    fn strategies(&self) -> Vec<&dyn Strategy> {
        match self.strategies.as_slice() {
            [] => vec![&BuiltIn::MarginalCost, &BuiltIn::Coordinated],
            own => own.iter().map(Arc::as_ref).collect(),
        }
    }

    /// Replays all the days.
    ///
    /// # Errors
    /// As [`resume`](Self::resume) and [`step`](Self::step).
    pub fn run(&self) -> Result<Results, Error> {
        let mut results = self.resume([])?;
        while self.step(&mut results)?.is_some() {}
        Ok(results)
    }

    /// Results that hold the days already replayed, for [`step`](Self::step) to go on from. Give none to begin.
    ///
    /// # Errors
    /// If two strategies share a name, or the days are not this backtest's first, with a record for each strategy.
    pub fn resume(&self, days: impl IntoIterator<Item = DayRecord>) -> Result<Results, Error> {
        let strategies: Vec<String> = self.strategies().iter().map(|strategy| strategy.name().to_owned()).collect();
        if let Some((_, name)) = strategies.iter().enumerate().find(|&(at, name)| strategies[..at].contains(name)) {
            return Err(Error::invalid("strategy", format!("\"{name}\" is given twice; name each once")));
        }
        let energy = |reservoir| self.system.energy_to_sea(reservoir, nordbid_core::Mm3(1.0));
        let energy_per_mm3 = (0..self.system.reservoirs().len()).map(energy).collect();
        let results = Results { strategies, days: days.into_iter().collect(), energy_per_mm3 };
        self.check(&results).map(|()| results)
    }

    fn check(&self, results: &Results) -> Result<(), Error> {
        let strategies = self.strategies();
        let fits = |(index, record): (usize, &DayRecord)| {
            let expected = if record.skipped.is_some() { 0 } else { strategies.len() };
            record.day == self.first_day.plus_days(index as i64) && record.strategies.len() == expected
        };
        let same_names = strategies.iter().map(|strategy| strategy.name()).eq(&results.strategies);
        if same_names && results.days.len() <= self.days && results.days.iter().enumerate().all(fits) {
            return Ok(());
        }
        Err(Error::invalid("saved days", "they are not the first days of this backtest; start it afresh"))
    }

    /// Replays the next day and adds it to `results`. It gives `None` when all days are done.
    ///
    /// A day that lacks day-ahead prices, or the history that its forecast needs, is skipped by all strategies.
    ///
    /// # Errors
    /// If `results` are another backtest's, the first day would be skipped, or a strategy or a dispatch fails.
    pub fn step<'a>(&self, results: &'a mut Results) -> Result<Option<&'a DayRecord>, Error> {
        self.check(results)?;
        let done = results.days.len();
        if done == self.days {
            return Ok(None);
        }
        let day = self.first_day.plus_days(done as i64);
        let before = results.days.iter().rev().find(|record| record.skipped.is_none());
        let record = match self.desk.replay(
            &self.system,
            &self.history,
            (day, self.days - done - 1),
            &self.strategies(),
            before,
        ) {
            Err(Error::History(reason)) if done > 0 => DayRecord::skipped(day, reason),
            other => other?,
        };
        results.days.push(record);
        Ok(results.days.last())
    }
}

fn check_span(history: &History, first_day: DeliveryDay, days: usize) -> Result<(), Error> {
    let prices = history.series(&Column::DayAhead).ok_or(nordbid_core::Error::MissingColumn(Column::DayAhead))?;
    let mut priced = prices.iter().filter(|(_, price)| price.is_some()).map(|(period, _)| period.day());
    let first = priced.next().ok_or(nordbid_core::Error::MissingColumn(Column::DayAhead))?;
    let last = priced.next_back().unwrap_or(first);
    let available = usize::try_from(last.days_since(first_day) + 1).unwrap_or(0);
    if first_day < first || days > available {
        return Err(Error::History(format!(
            "the history has day-ahead prices from {first} to {last}, which do not cover {days} days from \
             {first_day}; choose days within it, or add history"
        )));
    }
    Ok(())
}
