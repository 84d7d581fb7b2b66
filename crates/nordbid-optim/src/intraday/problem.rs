use super::error::{check_range, check_series};
use super::prices::Prices;
use super::{Comparison, IntradayError, MarginalCosts, SyntheticPrices, approaches, marginal};
use crate::SolveOptions;
use nordbid_core::{EurPerMwh, Horizon, M3s, Mw, Period, SignedDuration, Timestamp};
use nordbid_hydro::{HydroSystem, Profile};
use nordbid_market::OrderBook;

const MOST_FEE: f64 = 10_000.0;

/// A wind farm that sells its forecast day-ahead and delivers whatever blows.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WindFarm {
    /// Its name.
    pub name: String,
    /// What it sold in each period.
    pub forecast: Vec<Mw>,
    /// What it delivers in each period.
    pub updated: Vec<Mw>,
}

impl WindFarm {
    /// A farm. [`IntradayProblem::with_wind`] checks it.
    pub fn new(name: impl Into<String>, forecast: Vec<Mw>, updated: Vec<Mw>) -> Self {
        Self { name: name.into(), forecast, updated }
    }
}

/// One day of a portfolio of hydropower and wind: the forecasts that it was sold on, their updates, and the market.
///
/// ```
/// use nordbid_core::{Eur, EurPerMwh, Horizon, Mm3, Mw, Resolution};
/// use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit};
/// use nordbid_optim::SolveOptions;
/// use nordbid_optim::intraday::{Approach, IntradayProblem, WindFarm};
///
/// let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 20.0], [40.0, 80.0]])?);
/// let river = HydroSystem::builder()
///     .reservoir(Reservoir::new("Lake", Mm3(100.0), Mm3(60.0)))
///     .station(Station::new("Falls", "Lake").with_unit(unit))
///     .build()?
///     .with_energy_value(EurPerMwh(39.0))?;
/// let hour = Horizon::new("2025-01-15T08:00:00Z".parse()?, Resolution::Hour, 1)?;
/// let problem = IntradayProblem::new(river, hour, vec![EurPerMwh(40.0)])?
///     .with_wind(WindFarm::new("Ridge", vec![Mw(30.0)], vec![Mw(40.0)]))?
///     .with_quotes(vec![(EurPerMwh(34.0), EurPerMwh(46.0))])?;
///
/// // The extra 10 MWh of wind fetch 34 EUR/MWh in the market, but save water worth 39.
/// let comparison = problem.compare(&SolveOptions::new())?;
/// assert!((comparison.of(Approach::Individual).cost - Eur(60.0)).abs() < Eur(1e-6));
/// assert!((comparison.of(Approach::CommonOptimised).cost - Eur(10.0)).abs() < Eur(1e-6));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct IntradayProblem {
    pub(super) system: HydroSystem,
    pub(super) updated_system: Option<HydroSystem>,
    pub(super) horizon: Horizon,
    pub(super) day_ahead: Vec<EurPerMwh>,
    pub(super) wind: Vec<WindFarm>,
    pub(super) prices: Prices,
    pub(super) system_surplus: Option<Vec<Mw>>,
    pub(super) imbalance_prices: Option<Vec<EurPerMwh>>,
    pub(super) trading_fee: EurPerMwh,
    pub(super) imbalance_fee: EurPerMwh,
    pub(super) ladder_step: Option<Mw>,
    updated_at: Option<Timestamp>,
    gate_closure: SignedDuration,
}

impl IntradayProblem {
    /// A river with its forecast inflow, and the day-ahead prices. At first there is no wind, no update and no fee,
    /// and intraday prices follow the default [`SyntheticPrices`].
    ///
    /// # Errors
    /// Unless there are periods, and a finite price for each.
    pub fn new(system: HydroSystem, horizon: Horizon, day_ahead: Vec<EurPerMwh>) -> Result<Self, IntradayError> {
        if horizon.is_empty() {
            return Err(IntradayError::invalid("there are no periods; give at least one"));
        }
        check_series("the day-ahead price", horizon, day_ahead.iter().map(|price| price.0))?;
        Ok(Self {
            system,
            updated_system: None,
            horizon,
            day_ahead,
            wind: Vec::new(),
            prices: Prices::Synthetic(SyntheticPrices::default()),
            system_surplus: None,
            imbalance_prices: None,
            trading_fee: EurPerMwh::ZERO,
            imbalance_fee: EurPerMwh::ZERO,
            ladder_step: None,
            updated_at: None,
            gate_closure: SignedDuration::from_hours(1),
        })
    }

    /// Adds a wind farm.
    ///
    /// # Errors
    /// If another has its name, or it lacks a finite forecast and update for each period.
    pub fn with_wind(mut self, farm: WindFarm) -> Result<Self, IntradayError> {
        let name = &farm.name;
        if self.wind.iter().any(|other| other.name == *name) {
            return Err(IntradayError::invalid(format!("two wind farms are named {name:?}; rename one")));
        }
        check_series(&format!("the forecast of {name:?}"), self.horizon, farm.forecast.iter().map(|mw| mw.0))?;
        check_series(&format!("the update of {name:?}"), self.horizon, farm.updated.iter().map(|mw| mw.0))?;
        self.wind.push(farm);
        Ok(self)
    }

    /// Sets the inflow that a reservoir really gets in each period.
    ///
    /// # Errors
    /// If there is no such reservoir, or no valid inflow for each period.
    pub fn with_updated_inflow(self, reservoir: &str, inflow: Vec<M3s>) -> Result<Self, IntradayError> {
        if self.system.reservoir_index(reservoir).is_none() {
            let names: Vec<_> = self.system.reservoirs().iter().map(|known| known.name()).collect();
            let message = format!("there is no reservoir {reservoir:?}; use one of {names:?}");
            return Err(IntradayError::invalid(message));
        }
        check_series(&format!("the inflow to {reservoir:?}"), self.horizon, inflow.iter().map(|flow| flow.0))?;
        let profile = Profile::steps(self.horizon.periods().map(Period::start).zip(inflow))
            .map_err(|error| IntradayError::invalid(error.to_string()))?;
        let updated = self.updated_system().to_builder().map_reservoirs(|known| match known.name() == reservoir {
            true => known.with_inflow(profile.clone()),
            false => known,
        });
        Ok(Self { updated_system: Some(updated.build()?), ..self })
    }

    /// Prices the ladders of running units on a [`SmoothCurve`](super::SmoothCurve), in steps of at most this size. By
    /// default each segment of a unit's curve is one step.
    ///
    /// # Errors
    /// If the step is under 0.1 MW.
    pub fn with_ladder_step(self, step: Mw) -> Result<Self, IntradayError> {
        super::smooth::check_step(step).map(|()| Self { ladder_step: Some(step), ..self })
    }

    /// Makes intraday prices by a rule. Any volume trades at them.
    #[must_use]
    pub fn with_synthetic_prices(self, rule: SyntheticPrices) -> Self {
        Self { prices: Prices::Synthetic(rule), ..self }
    }

    /// Sets the system's surplus, which shifts synthetic prices. By default it is the portfolio's own change in wind
    /// and in the energy of its inflow, as in the paper.
    ///
    /// # Errors
    /// Unless there is a finite value for each period.
    pub fn with_system_surplus(self, surplus: Vec<Mw>) -> Result<Self, IntradayError> {
        check_series("the system's surplus", self.horizon, surplus.iter().map(|mw| mw.0))?;
        Ok(Self { system_surplus: Some(surplus), ..self })
    }

    /// Sets each period's (bid, ask). Any volume trades at them.
    ///
    /// # Errors
    /// Unless each period has a finite bid and an ask that is not below it.
    pub fn with_quotes(self, quotes: Vec<(EurPerMwh, EurPerMwh)>) -> Result<Self, IntradayError> {
        check_series("the bid", self.horizon, quotes.iter().map(|quote| quote.0.0))?;
        check_series("the ask", self.horizon, quotes.iter().map(|quote| quote.1.0))?;
        if let Some((period, (bid, ask))) = self.horizon.periods().zip(&quotes).find(|(_, (bid, ask))| bid > ask) {
            return Err(IntradayError::invalid(format!(
                "at {period} the bid ({bid}) is above the ask ({ask}); the bid is what a sale fetches, so swap them"
            )));
        }
        Ok(Self { prices: Prices::Quotes(quotes), ..self })
    }

    /// Sets the orders of others in each period. What a book cannot take is settled as imbalance.
    ///
    /// # Errors
    /// Unless there is a book for each period, in order.
    pub fn with_order_books(self, books: Vec<OrderBook>) -> Result<Self, IntradayError> {
        if !books.iter().map(OrderBook::period).eq(self.horizon.periods()) {
            let message = format!("the order books are not those of {}; give one for each period", self.horizon);
            return Err(IntradayError::invalid(message));
        }
        Ok(Self { prices: Prices::Books(books), ..self })
    }

    /// Sets the imbalance price. A shortfall pays the higher of it and the day-ahead price, and a surplus gets the
    /// lower. Without it, both are 100 EUR/MWh worse than the day-ahead price.
    ///
    /// # Errors
    /// Unless there is a finite price for each period.
    pub fn with_imbalance_prices(self, prices: Vec<EurPerMwh>) -> Result<Self, IntradayError> {
        check_series("the imbalance price", self.horizon, prices.iter().map(|price| price.0))?;
        Ok(Self { imbalance_prices: Some(prices), ..self })
    }

    /// Sets the fee on each MWh traded intraday.
    ///
    /// # Errors
    /// If it is outside 0 to 10,000 EUR/MWh.
    pub fn with_trading_fee(self, trading_fee: EurPerMwh) -> Result<Self, IntradayError> {
        check_range("the trading fee", trading_fee.0, MOST_FEE)?;
        Ok(Self { trading_fee, ..self })
    }

    /// Sets the fee on each MWh of imbalance.
    ///
    /// # Errors
    /// If it is outside 0 to 10,000 EUR/MWh.
    pub fn with_imbalance_fee(self, imbalance_fee: EurPerMwh) -> Result<Self, IntradayError> {
        check_range("the imbalance fee", imbalance_fee.0, MOST_FEE)?;
        Ok(Self { imbalance_fee, ..self })
    }

    /// Sets when the updates arrive. Periods whose gate has closed by then cannot be traded, and in those that have
    /// begun the stations keep to their plan as far as the water allows. By default they arrive before any gate closes.
    #[must_use]
    pub fn with_update_time(self, instant: Timestamp) -> Self {
        Self { updated_at: Some(instant), ..self }
    }

    /// Sets how long before a period its trading ends. The default is an hour.
    ///
    /// # Errors
    /// If it is outside 0 to 24 hours.
    pub fn with_gate_lead(self, gate_closure: SignedDuration) -> Result<Self, IntradayError> {
        check_range("the gate closure in minutes", gate_closure.as_secs_f64() / 60.0, 1440.0)?;
        Ok(Self { gate_closure, ..self })
    }

    /// The periods.
    pub fn horizon(&self) -> Horizon {
        self.horizon
    }

    /// The river with its updated inflow.
    pub fn updated_system(&self) -> &HydroSystem {
        self.updated_system.as_ref().unwrap_or(&self.system)
    }

    /// The day-ahead prices.
    pub fn day_ahead(&self) -> &[EurPerMwh] {
        &self.day_ahead
    }

    /// The wind farms.
    pub fn wind(&self) -> &[WindFarm] {
        &self.wind
    }

    /// The best bid and the best ask of each period, or `None` for a side that is closed or empty.
    pub fn quotes(&self) -> Vec<(Option<EurPerMwh>, Option<EurPerMwh>)> {
        self.terms().iter().map(|terms| terms.quotes()).collect()
    }

    /// Plans the day, then balances it in each of the four ways. The gap of `options` applies to each imbalance cost.
    ///
    /// # Errors
    /// If the river cannot keep its limits, or the solver fails or is stopped before it has a schedule.
    pub fn compare(&self, options: &SolveOptions) -> Result<Comparison, IntradayError> {
        approaches::compare(self, options)
    }

    /// The marginal costs that go with this problem's `comparison`, and the ladders to post.
    ///
    /// # Errors
    /// If the comparison is that of other periods or stations, or the solver fails or is stopped.
    pub fn marginal_costs(
        &self,
        comparison: &Comparison,
        options: &SolveOptions,
    ) -> Result<MarginalCosts, IntradayError> {
        marginal::of(self, comparison, options)
    }

    /// The number of periods that have begun when the updates arrive.
    pub(super) fn begun(&self) -> usize {
        self.starting_within(SignedDuration::ZERO)
    }

    /// The number of periods that can no longer be traded when the updates arrive.
    pub(super) fn closed(&self) -> usize {
        self.starting_within(self.gate_closure)
    }

    fn starting_within(&self, notice: SignedDuration) -> usize {
        let is_late = |period: &Period| self.updated_at.is_some_and(|now| period.start().duration_since(now) < notice);
        self.horizon.periods().take_while(is_late).count()
    }
}
