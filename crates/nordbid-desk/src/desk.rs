//! What stays the same from one trading day to the next.

use crate::capacity::CapacityMarket;
use crate::forecasting::{Models, is_open};
use crate::gate::{Briefing, price_trees, with_water_values};
use crate::realised::Realised;
use crate::settings::MAX_LOOK_AHEAD_DAYS;
use crate::{DayRecord, Error, Gate, Market, RestOfDay, Settings, Strategy, StrategyRecord, day};
use nordbid_core::{DeliveryDay, History, Horizon};
use nordbid_hydro::HydroSystem;
use nordbid_scenarios::{BalancingModel, Forecaster, PriceModel};
use rayon::prelude::*;
use std::sync::Arc;

/// The settings, and the models that make each day's scenarios.
#[derive(Clone, Debug)]
pub struct Desk {
    settings: Settings,
    models: Models,
}

impl Desk {
    /// A desk with the models that `settings` name.
    ///
    /// # Errors
    /// If they name the perfect balancing forecast, which only a backtest has.
    pub fn new(settings: Settings) -> Result<Self, Error> {
        Ok(Self { models: Models::new(&settings, None)?, settings })
    }

    /// A desk that replays `days` days of `history`, from `first_day`.
    ///
    /// # Errors
    /// If a setting is out of range, or does not suit that many days.
    pub fn for_replay(
        settings: Settings,
        history: &Arc<History>,
        first_day: DeliveryDay,
        days: usize,
    ) -> Result<Self, Error> {
        settings.check(first_day)?;
        if days == 0 {
            return Err(Error::invalid("days", "there is nothing to replay; give at least 1"));
        }
        if settings.shrinking_horizon && days > MAX_LOOK_AHEAD_DAYS + 1 {
            let problem = format!("{days} days is too long for a shrinking horizon; give at most 31");
            return Err(Error::invalid("days", problem));
        }
        Ok(Self { models: Models::new(&settings, Some(history))?, settings })
    }

    /// The same models and source of cuts under other settings.
    #[doc(hidden)]
    #[must_use]
    pub fn with_settings(self, mut settings: Settings) -> Self {
        settings.cuts = self.settings.cuts;
        Self { settings, models: self.models }
    }

    /// Makes the day-ahead and FCR-N scenarios from your own forecaster, in place of the settings' price forecast.
    #[must_use]
    pub fn with_forecaster(mut self, forecaster: impl Forecaster + 'static) -> Self {
        self.models.prices = self.models.prices.forecaster(forecaster);
        self
    }

    /// Takes the day-ahead and FCR-N paths from your own model, in place of the settings' price forecast.
    #[must_use]
    pub fn with_price_model(mut self, model: impl PriceModel + 'static) -> Self {
        self.models.prices = self.models.prices.price_model(model);
        self
    }

    /// Takes the balancing branches from your own model, in place of the settings' balancing forecast.
    #[must_use]
    pub fn with_balancing_model(mut self, model: impl BalancingModel + 'static) -> Self {
        self.models.balancing = Arc::new(model);
        self
    }

    /// The settings.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The day-ahead gate of `day`, with its scenarios.
    ///
    /// # Errors
    /// As [`Gate::new`].
    pub fn gate(&self, system: &HydroSystem, history: &History, day: DeliveryDay) -> Result<Gate, Error> {
        Gate::with_models(system, history, day, &self.settings, &self.models)
    }

    /// The gate at which the first reserve product closes on the morning before `day`, for [`Gate::capacity_bids`].
    /// Whatever `history` holds that was published later is cut off.
    ///
    /// # Errors
    /// As [`Gate::new`], and if the settings trade no product that closes before the day-ahead auction.
    pub fn capacity_gate(&self, system: &HydroSystem, history: &History, day: DeliveryDay) -> Result<Gate, Error> {
        let Some((known, settings)) = morning(history, day, &self.settings) else {
            return Err(Error::invalid(
                "markets",
                "none closes before the day-ahead auction; add afrr or mfrr-capacity",
            ));
        };
        Gate::with_models(system, &known, day, &settings, &self.models)
    }

    /// What is known of `horizon` once the auction has cleared. It runs from the start of any period until midnight,
    /// and `system` is the river as it stands then.
    ///
    /// Unless the settings ask for a trailing water value or a look-ahead, `history` need only hold the day's prices.
    ///
    /// # Errors
    /// If a setting is out of range, the river has no water values, or the history lacks prices that are needed.
    pub fn rest_of_day(&self, system: &HydroSystem, history: &History, horizon: Horizon) -> Result<RestOfDay, Error> {
        self.after_auction(system, history, horizon, false)
    }

    /// As [`rest_of_day`](Self::rest_of_day), with the forecast of FCR-N prices that
    /// [`RestOfDay::reserve_bids`] needs.
    ///
    /// # Errors
    /// Also if no unit can hold FCR-N, or the history is too short to forecast its price.
    pub fn rest_of_day_with_reserve(
        &self,
        system: &HydroSystem,
        history: &History,
        horizon: Horizon,
    ) -> Result<RestOfDay, Error> {
        if system.units().all(|unit| unit.reserve_band().is_none()) {
            let problem = "no unit can hold it; give one nominal_mw and droop_percent, or prequalified_mw";
            return Err(Error::invalid("FCR-N", problem));
        }
        self.after_auction(system, history, horizon, true)
    }

    fn after_auction(
        &self,
        system: &HydroSystem,
        history: &History,
        horizon: Horizon,
        with_reserve: bool,
    ) -> Result<RestOfDay, Error> {
        let (day, settings) = (DeliveryDay::containing(horizon.start())?, self.settings.clone());
        if horizon.is_empty() || horizon.end() != day.end() {
            return Err(Error::invalid("periods", format!("{horizon} does not run to the end of {day}")));
        }
        settings.check(day)?;
        let known = history.known_at(day.gate_closure());
        let system = with_water_values(system, &known, day, &settings, true)?;
        let holds_band = with_reserve || is_open(Market::Reserve, &settings, &system, &known, day)?;
        let trees = price_trees(&self.models, &settings, day).reserve(with_reserve);
        let tree = trees.build_after_auction(history, day, horizon.resolution())?;
        let tree = tree.over(Horizon::between(horizon.start(), tree.horizon().end(), horizon.resolution())?)?;
        Ok(RestOfDay { day, horizon, system, tree, holds_band, settings, awards: None })
    }

    /// Takes each strategy through `day` as `history` tells it, with `days_left` days still to come. Each one's river
    /// begins where its record in `before` ended, or as `system` has it.
    ///
    /// # Errors
    /// [`Error::History`] if the day lacks prices or the history that its forecast needs, and any strategy's error.
    pub fn replay(
        &self,
        system: &HydroSystem,
        history: &History,
        (day, days_left): (DeliveryDay, usize),
        strategies: &[&dyn Strategy],
        before: Option<&DayRecord>,
    ) -> Result<DayRecord, Error> {
        let mut settings = self.settings.clone();
        if settings.shrinking_horizon {
            settings.look_ahead_days = days_left;
        }
        let early = morning(history, day, &settings).map(|(known, settings)| {
            Briefing::at_noon(system, &known, day, settings, &self.models, true).map(Arc::new)
        });
        let (early, capacity) = (early.transpose()?, CapacityMarket::read(history, day, &settings));
        let noon = Arc::new(Briefing::at_noon(system, history, day, settings, &self.models, true)?);
        let (reserve, balancing) = (noon.reserve.is_some(), noon.balancing.is_some());
        let realised = Arc::new(Realised::read(history, day, noon.horizon, noon.rules, reserve, balancing)?);
        let mut evening = noon.after_auction(history)?;
        if self.settings.known_reserve_price {
            evening.tree = crate::papers::with_reserve_prices(&evening.tree, &realised.reserve)?;
        }
        let evening = Arc::new(evening);

        let play = |index: usize, strategy: &dyn Strategy| -> Result<StrategyRecord, Error> {
            let system = match before.and_then(|before| before.strategies.get(index)) {
                Some(before) => noon.system.with_state(&before.end_state)?,
                None => noon.system.clone(),
            };
            // Seasonal cuts are made round the volumes, which are this strategy's own.
            let system = match noon.settings.seasonal() {
                Some(source) => source.apply(&system, &noon.known, day, noon.settings.look_ahead_days)?,
                None => system,
            };
            let gate = |briefing| Gate { briefing, system: system.clone(), hindsight: Some(Arc::clone(&realised)) };
            let mut awards = capacity.no_awards();
            if let Some(early) = &early {
                awards = capacity.clear(awards, &strategy.capacity(&gate(Arc::clone(early)))?, true)?;
            }
            let gates = [&noon, &evening].map(|briefing| gate(Arc::clone(briefing)));
            day::play(strategy, &gates, &realised, (&capacity, awards))
        };
        let named = |(index, &strategy): (usize, &&dyn Strategy)| {
            play(index, strategy).map_err(|cause| Error::Strategy {
                strategy: strategy.name().to_owned(),
                day,
                cause: Box::new(cause),
            })
        };
        // Collected in two steps, so that the error reported does not depend on which thread failed first.
        let records: Vec<_> = strategies.par_iter().enumerate().map(named).collect();
        Ok(DayRecord {
            day,
            skipped: None,
            notes: [realised.notes.clone(), capacity.notes()].concat(),
            day_ahead_eur_mwh: realised.day_ahead.clone(),
            forecast_ranks: realised.ranks(&noon.tree),
            strategies: records.into_iter().collect::<Result<_, _>>()?,
        })
    }
}

/// What is known when the first traded product closes, if that is before the day-ahead auction, and the settings for
/// scenarios of the auction alone.
fn morning(history: &History, day: DeliveryDay, settings: &Settings) -> Option<(History, Settings)> {
    let products = settings.traded_products(day);
    let gate =
        products.iter().filter(|product| product.closes_before_day_ahead()).map(|product| product.gate(day)).min()?;
    let all = history.known_at(gate);
    // A forecast that is not out yet would only be left out again, with a warning.
    let first = day.horizon(history.resolution()).period(0)?;
    let columns = all.columns().filter(|(column, _)| !column.is_forecast() || column.published_at(first) <= gate);
    let known =
        columns.fold(History::new(all.horizon()), |known, (column, series)| known.with(column.clone(), series.clone()));
    let mut settings = settings.clone();
    settings.markets.iter_mut().for_each(|markets| markets.retain(|&market| market != Market::Balancing));
    Some((known, settings))
}
