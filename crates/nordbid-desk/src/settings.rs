//! How days are forecast, bid for and replayed.

use crate::cut_source::{CutSource, SharedSource};
use crate::{
    BalancingBidding, BalancingForecast, CapacityBidding, Error, Market, PriceForecast, PricePoints, WaterValueSource,
};
use nordbid_core::{DeliveryDay, EurPerMwh, Mw, Resolution};
use nordbid_market::capacity::{Country, ReserveProduct};
use nordbid_market::{BalancingRules, Rules, TradingFees};
use nordbid_optim::SolveOptions;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// The longest horizon is the delivery day and this many more.
pub(crate) const MAX_LOOK_AHEAD_DAYS: usize = 30;

/// With fewer, the standard error of a gain is itself too uncertain to test by.
const LEAST_FRESH_SCENARIOS: usize = 30;

/// What all strategies share, as plain data. The values are checked when a [`Gate`](crate::Gate) or a
/// backtest is made. In a file, each key is optional.
///
/// ```
/// use nordbid_desk::{Settings, WaterValueSource};
///
/// let settings = Settings::new().with_scenarios(20).with_water_value(WaterValueSource::Trailing);
/// assert_eq!(serde_json::from_str::<Settings>(r#"{"scenarios": 20, "water_value": "trailing"}"#)?, settings);
/// # Ok::<(), serde_json::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub(crate) scenarios: usize,
    pub(crate) branches: usize,
    pub(crate) seed: u64,
    pub(crate) water_value: WaterValueSource,
    #[serde(skip)]
    pub(crate) cuts: Option<SharedSource>,
    pub(crate) markets: Option<BTreeSet<Market>>,
    pub(crate) rules: Option<Rules>,
    #[serde(rename = "resolution_minutes")]
    pub(crate) resolution: Option<Resolution>,
    pub(crate) price_forecast: PriceForecast,
    pub(crate) balancing_forecast: BalancingForecast,
    premium_weight: Option<f64>,
    pub(crate) price_points: PricePoints,
    pub(crate) blocks: bool,
    pub(crate) look_ahead_days: usize,
    pub(crate) shrinking_horizon: bool,
    pub(crate) balancing_bids: BalancingBidding,
    market_share: f64,
    min_balancing_mw: Option<Mw>,
    trading_fee_eur_mwh: EurPerMwh,
    pub(crate) nearest_feasible: bool,
    gap: Option<f64>,
    iteration_limit: Option<usize>,
    pub(crate) stress: bool,
    fresh_scenarios: Option<usize>,
    smoothing_hours: Option<u8>,
    pub(crate) exclusive_group: bool,
    pub(crate) sub_periods: bool,
    pub(crate) known_reserve_price: bool,
    pub(crate) rebid: bool,
    pub(crate) hourly_reserve: bool,
    bids_allow_for_trading_fee: bool,
    country: Country,
    products: Vec<ReserveProduct>,
    pub(crate) capacity_share: f64,
    pub(crate) capacity_bids: CapacityBidding,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            scenarios: 100,
            branches: 4,
            seed: 0,
            water_value: WaterValueSource::default(),
            cuts: None,
            markets: None,
            rules: None,
            resolution: None,
            price_forecast: PriceForecast::default(),
            balancing_forecast: BalancingForecast::default(),
            premium_weight: None,
            price_points: PricePoints::default(),
            blocks: false,
            look_ahead_days: 0,
            shrinking_horizon: false,
            balancing_bids: BalancingBidding::default(),
            market_share: 1.0,
            min_balancing_mw: None,
            trading_fee_eur_mwh: EurPerMwh::ZERO,
            nearest_feasible: false,
            gap: None,
            iteration_limit: None,
            stress: true,
            fresh_scenarios: None,
            smoothing_hours: None,
            exclusive_group: false,
            sub_periods: false,
            known_reserve_price: false,
            rebid: true,
            hourly_reserve: true,
            bids_allow_for_trading_fee: true,
            country: Country::default(),
            products: Vec::new(),
            capacity_share: 0.1,
            capacity_bids: CapacityBidding::default(),
        }
    }
}

macro_rules! setters {
    ($($(#[$doc:meta])* $method:ident($argument:ident: $type:ty) => $field:ident = $value:expr;)*) => {
        $(
            $(#[$doc])*
            #[must_use]
            pub fn $method(self, $argument: $type) -> Self {
                Self { $field: $value, ..self }
            }
        )*
    };
}

impl Settings {
    /// The defaults, which each method states.
    pub fn new() -> Self {
        Self::default()
    }

    /// The defaults as release 1 had them. A backtest that was saved without a key goes on with the value from here.
    #[doc(hidden)]
    pub fn of_release_1() -> Self {
        Self {
            smoothing_hours: Some(0),
            stress: false,
            rebid: false,
            hourly_reserve: false,
            bids_allow_for_trading_fee: false,
            ..Self::default()
        }
    }

    setters! {
        /// The number of day-ahead scenarios, 100 by default. With fewer, the curves are fitted to the sample.
        with_scenarios(count: usize) => scenarios = count;
        /// The number of balancing branches in each scenario, 4 by default.
        with_branches(count: usize) => branches = count;
        /// The seed of the scenarios, 0 by default.
        with_seed(seed: u64) => seed = seed;
        /// Where water values come from; by default the river.
        with_water_value(source: WaterValueSource) => water_value = source;
        /// The markets to trade in. By default, a later market is traded in when the history has its data for at
        /// least 21 of the last 28 days, and FCR-N only if a unit has a droop range.
        with_markets(markets: impl IntoIterator<Item = Market>) => markets = Some(markets.into_iter().collect());
        /// The auction's rules; by default those in force on each delivery day.
        with_rules(rules: Rules) => rules = Some(rules);
        /// The length of the bids' periods; by default that of the history, or the shortest that the rules allow.
        with_resolution(resolution: Resolution) => resolution = Some(resolution);
        /// The model of day-ahead and FCR-N prices; by default the ensemble.
        with_price_forecast(model: PriceForecast) => price_forecast = model;
        /// The model of the balancing market; by default the Markov model.
        with_balancing_forecast(model: BalancingForecast) => balancing_forecast = model;
        /// The share of the forecast balancing premiums that day-ahead bids count on, from 0 to 1. The default is 0.5,
        /// or 1 with the perfect forecast. The day-ahead model trades each branch with hindsight and sees few
        /// branches, so at 1 it gives up too much in the auction for regulation.
        with_premium_weight(weight: f64) => premium_weight = Some(weight);
        /// The models' price points; by default steps.
        with_price_points(points: PricePoints) => price_points = points;
        /// Lets the models offer blocks that begin and end at 00:00, 03:00, … 24:00. Off by default.
        with_blocks(blocks: bool) => blocks = blocks;
        /// Plans this many days beyond the delivery day, at most 30. The default is none.
        with_look_ahead_days(days: usize) => look_ahead_days = days;
        /// Plans each day of a backtest up to the backtest's end, so that the river's fixed end volumes hold there
        /// (Grøndahl and Alnæs 2012, 4.4.2). Off by default.
        with_shrinking_horizon(shrinking: bool) => shrinking_horizon = shrinking;
        /// How regulation is bid; by default as a ladder.
        with_balancing_bids(bidding: BalancingBidding) => balancing_bids = bidding;
        /// The most that the producer gets of the system's demand for regulation, from 0 to the default of 1.
        with_market_share(share: f64) => market_share = share;
        /// The least regulation that is bid or activated; by default the [country's](Self::with_country) on the delivery day.
        with_min_balancing(volume: Mw) => min_balancing_mw = Some(volume);
        /// The exchange's fee on day-ahead trades, none by default. The bids allow for it, on top of the river's own.
        with_trading_fee(fee: EurPerMwh) => trading_fee_eur_mwh = fee;
        /// Moves a day-ahead commitment that cannot be produced to the nearest that can, as Kongelf et al. (2019)
        /// do. By default the difference is settled as imbalance, as it is in the market.
        with_nearest_feasible(nearest: bool) => nearest_feasible = nearest;
        /// The country whose reserve products are traded; by default Norway.
        with_country(country: Country) => country = country;
        /// Reserve products of your own, which are always traded. One takes the place of the country's of that name.
        with_products(products: impl IntoIterator<Item = ReserveProduct>) => products = products.into_iter().collect();
        /// The most that the producer sells of the capacity that its zone buys, from 0 to 1; by default 0.1.
        with_capacity_share(share: f64) => capacity_share = share;
        /// How capacity is offered before the day-ahead auction; by default at its expected cost.
        with_capacity_bids(bidding: CapacityBidding) => capacity_bids = bidding;
        /// The relative gap at which each solve stops; by default that of [`SolveOptions`].
        with_gap(gap: f64) => gap = Some(gap);
        /// Ends each solve by the decomposed method after this many iterations.
        with_iteration_limit(iterations: usize) => iteration_limit = Some(iterations);
        /// Whether the models' bids are made [deliverable](crate::deliverable) at any prices, as they are by default.
        /// Without it they are chosen for the scenarios alone, as in the papers.
        with_stress(stress: bool) => stress = stress;
        /// The number of fresh scenarios on which the optimised curves must beat those at marginal cost; 0 leaves that
        /// test out. By default they are as many as the scenarios and at least 30, or none without stress.
        with_fresh_scenarios(count: usize) => fresh_scenarios = Some(count);
        /// The hours over which the scenarios' ranks are [smoothed](nordbid_scenarios::TreeBuilder::smoothing_hours). The
        /// default is 2 with the ensemble, whose scenarios then swing about as real days do, and otherwise 0.
        with_smoothing_hours(hours: u8) => smoothing_hours = Some(hours);
        /// Lets `sequential` and `coordinated` offer whole-day schedules as an exclusive group, in place of curves.
        with_exclusive_group(group: bool) => exclusive_group = group;
        /// Plans the day-ahead bids with each unit on or off throughout 00–07, 07–19 and 19–24, as Kongelf et al. (2019)
        /// do. Only the extensive form can, so keep the scenarios few. Off by default.
        with_sub_periods(sub_periods: bool) => sub_periods = sub_periods;
        /// Lets a backtest choose the FCR-N band at its real price, as Kongelf et al. (2019) do. That price is published
        /// only after the bids are due, so the income is overstated. Off by default.
        with_known_reserve_price(known: bool) => known_reserve_price = known;
        /// Whether the ladder is bid anew every hour from the river's state, as it is by default. Without it, the bids
        /// are made once, and offer only what the river can deliver if all of them are taken.
        with_rebid(rebid: bool) => rebid = rebid;
        /// Whether the FCR-N band is the same throughout each hour, as it is in the market and by default.
        with_hourly_reserve(hourly: bool) => hourly_reserve = hourly;
    }

    /// Values water by seasonal cuts, interpolated at the day and at the mean price of the seven days before it. The
    /// source itself is not written to files.
    #[must_use]
    pub fn with_cuts(self, source: impl CutSource + 'static) -> Self {
        Self { water_value: WaterValueSource::Seasonal, cuts: Some(SharedSource(std::sync::Arc::new(source))), ..self }
    }

    /// Where water values come from.
    pub fn water_value(&self) -> WaterValueSource {
        self.water_value
    }

    /// The source of seasonal cuts, if water is valued by one.
    pub fn cut_source(&self) -> Option<&dyn CutSource> {
        self.seasonal().map(|source| &*source.0)
    }

    pub(crate) fn seasonal(&self) -> Option<&SharedSource> {
        self.cuts.as_ref().filter(|_| self.water_value == WaterValueSource::Seasonal)
    }

    /// The number of day-ahead scenarios.
    pub fn scenarios(&self) -> usize {
        self.scenarios
    }

    /// The seed of the scenarios.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The options that the strategies solve with.
    pub fn solve_options(&self) -> SolveOptions {
        let options = self.gap.into_iter().fold(SolveOptions::new(), SolveOptions::with_gap);
        self.iteration_limit.into_iter().fold(options, SolveOptions::with_iteration_limit)
    }

    pub(crate) fn smoothing_hours(&self) -> u8 {
        self.smoothing_hours.unwrap_or(if self.price_forecast == PriceForecast::Ensemble { 2 } else { 0 })
    }

    pub(crate) fn fresh_scenarios(&self) -> usize {
        self.fresh_scenarios.unwrap_or(if self.stress { self.scenarios.max(LEAST_FRESH_SCENARIOS) } else { 0 })
    }

    pub(crate) fn rules_for(&self, day: DeliveryDay) -> Rules {
        self.rules.unwrap_or_else(|| Rules::for_day(day))
    }

    /// The reserve products that can be held on `day`: the country's and your own. FCR-N is not among them, since the
    /// models choose its band together with the output.
    pub fn known_products(&self, day: DeliveryDay) -> Vec<ReserveProduct> {
        let mut products = ReserveProduct::nordic(self.country, day);
        products.retain(|product| product.name() != "fcr-n");
        for own in &self.products {
            match products.iter_mut().find(|product| product.name() == own.name()) {
                Some(product) => product.clone_from(own),
                None => products.push(own.clone()),
            }
        }
        products
    }

    /// Those of the [`known_products`](Self::known_products) that are offered: your own, and those of the markets.
    pub fn traded_products(&self, day: DeliveryDay) -> Vec<ReserveProduct> {
        let prefixes = [(Market::Afrr, "afrr-"), (Market::MfrrCapacity, "mfrr-"), (Market::FcrD, "fcr-d-")];
        let mut products = self.known_products(day);
        products.retain(|product| {
            let names = |&(market, prefix): &(Market, &str)| self.names(market) && product.name().starts_with(prefix);
            self.products.contains(product) || prefixes.iter().any(names)
        });
        products
    }

    fn names(&self, market: Market) -> bool {
        self.markets.as_ref().is_some_and(|markets| markets.contains(&market))
    }

    /// The part of the trading fee that is put on the river's output, so that the bids allow for it.
    pub(crate) fn fee_in_bids(&self) -> EurPerMwh {
        if self.bids_allow_for_trading_fee { self.trading_fee_eur_mwh } else { EurPerMwh::ZERO }
    }

    pub(crate) fn premium_weight(&self) -> f64 {
        self.premium_weight.unwrap_or(if self.balancing_forecast == BalancingForecast::Perfect { 1.0 } else { 0.5 })
    }

    pub(crate) fn balancing_rules(&self, day: DeliveryDay) -> Result<BalancingRules, Error> {
        let rules = BalancingRules::for_day(day).with_market_share(self.market_share)?;
        let elsewhere = (self.country != Country::Norway).then(|| BalancingRules::mfrr().min_volume());
        Ok(self.min_balancing_mw.or(elsewhere).into_iter().try_fold(rules, BalancingRules::with_min_volume)?)
    }

    pub(crate) fn trading_fees(&self) -> Result<TradingFees, Error> {
        Ok(TradingFees::new().with_day_ahead(self.trading_fee_eur_mwh)?)
    }

    pub(crate) fn check(&self, day: DeliveryDay) -> Result<(), Error> {
        if self.look_ahead_days > MAX_LOOK_AHEAD_DAYS {
            let problem = format!("{} days is too long; give 0 to {MAX_LOOK_AHEAD_DAYS}", self.look_ahead_days);
            return Err(Error::invalid("look-ahead", problem));
        }
        if let Some(gap) = self.gap.filter(|gap| !(gap.is_finite() && *gap >= 0.0)) {
            return Err(Error::invalid("gap", format!("{gap} is not a share; give 0 or more, such as 0.001")));
        }
        if !(0.0..=1.0).contains(&self.premium_weight()) {
            let problem = format!("{} is not a share; give 0 to 1", self.premium_weight());
            return Err(Error::invalid("premium weight", problem));
        }
        if !(0.0..=1.0).contains(&self.capacity_share) {
            return Err(Error::invalid(
                "capacity share",
                format!("{} is not a share; give 0 to 1", self.capacity_share),
            ));
        }
        if self.products.iter().any(|product| product.name() == "fcr-n") {
            return Err(Error::invalid("products", "fcr-n is traded as the reserve market; give yours another name"));
        }
        self.balancing_rules(day).and(self.trading_fees()).map(drop)
    }
}
