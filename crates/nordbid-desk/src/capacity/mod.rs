//! Reserve capacity: offers, the limits that awards put on the river, and what a schedule holds.
//!
//! aFRR and mFRR are offered before the day-ahead auction, from [`Desk::capacity_gate`](crate::Desk::capacity_gate).
//! Awards become limits of the river, so that day-ahead bids and schedules keep them like any others. FCR-D is offered
//! from the schedule, with [`DaySchedule::capacity_bids`].
//!
//! ```
//! use nordbid_core::{Column, DeliveryDay, EurPerMwHour, History, Mw, Resolution, TimeSeries};
//! use nordbid_desk::{Desk, Market, Settings};
//! use nordbid_market::capacity::AuctionResult;
//!
//! # use nordbid_hydro::{HydroSystem, PqCurve, Reservoir, Station, Unit, WaterValue};
//! # let value = WaterValue::PerVolume(nordbid_core::EurPerMm3(10_000.0).into());
//! # let lake = Reservoir::new("Lake", nordbid_core::Mm3(100.0), nordbid_core::Mm3(50.0)).with_water_value(value);
//! # let unit = Unit::new("G1", PqCurve::from_m3s_mw([[10.0, 18.0], [40.0, 72.0]])?);
//! # let system = HydroSystem::builder().reservoir(lake).station(Station::new("Falls", "Lake").with_unit(unit)).build()?;
//! // 72 MW whose water costs 20 EUR/MWh. The price is always 30, and the zone buys 200 MW of mFRR up at 12.
//! let day = DeliveryDay::new(2025, 1, 31)?;
//! let hours = day.plus_days(-30).horizon_of_days(30, Resolution::Hour);
//! let mut history = History::new(hours);
//! for (name, value) in [("day_ahead_eur_mwh", 30.0), ("mfrr_up_eur_mw_h", 12.0), ("mfrr_up_procured_mw", 200.0)] {
//!     history.insert(Column::from(name), TimeSeries::new(hours, [value; 720])?);
//! }
//! let desk = Desk::new(Settings::new().with_scenarios(4).with_markets([Market::MfrrCapacity]))?;
//!
//! // A tenth of that is offered, at the margin that each MW gives up.
//! let bids = desk.capacity_gate(&system, &history, day)?.capacity_bids()?;
//! assert_eq!((bids.bids()[0].volume, bids.bids()[0].price), (Mw(20.0), EurPerMwHour(10.0)));
//!
//! let awards = bids.clear(|_, _| Some(AuctionResult::new(EurPerMwHour(12.0))));
//! let noon = desk.gate(&system, &history, day)?.with_awards(&awards)?;
//! assert_eq!(noon.system().sample(noon.horizon()).capacity_mw(8), 52.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod account;
mod blocks;
mod cost;
mod forecast;
mod holding;
mod levels;
mod limits;
mod links;
mod offers;
mod pricing;
mod room;
mod water;

pub use account::CapacityAccount;
pub(crate) use account::CapacityMarket;
pub use forecast::CapacityForecast;
pub use holding::Holding;

use crate::{CapacityBidding, DaySchedule, Error, Gate, RestOfDay};
use holding::Operation;
use limits::Limits;
use nordbid_core::{DeliveryDay, History, Horizon};
use nordbid_hydro::HydroSystem;
use nordbid_market::capacity::{Awards, CapacityBids, ReserveProduct};
use nordbid_optim::Position;

/// By period and product, the MW that must be held.
fn mixes(awards: &Awards, horizon: Horizon) -> Vec<Vec<f64>> {
    let mix = |period: usize| awards.during(horizon.slice(period..period + 1)).iter().map(|mw| mw.0).collect();
    (0..horizon.len()).map(mix).collect()
}

fn check_day(awards: &Awards, day: DeliveryDay) -> Result<(), Error> {
    if awards.day() != day {
        return Err(Error::invalid("awards", format!("they are for {}; give those for {day}", awards.day())));
    }
    Ok(())
}

/// The river with the limits that hold `awards` through `horizon`.
fn bound(system: &HydroSystem, horizon: Horizon, awards: &Awards, fcr_n: bool) -> Result<HydroSystem, Error> {
    if awards.is_empty() {
        return Ok(system.clone());
    }
    Limits::of_mixes(system, horizon, awards.products(), &mixes(awards, horizon), fcr_n).on(system)
}

impl Gate {
    /// The offers for the products of the settings that close before the day-ahead auction. Whatever mix of them is
    /// taken, the river can hold it. A product whose price the history lacks for the last 14 days is not offered.
    ///
    /// # Errors
    /// If the river cannot keep its own limits, or a solver fails.
    pub fn capacity_bids(&self) -> Result<CapacityBids, Error> {
        let products = self.early_products();
        match self.settings().capacity_bids {
            _ if products.is_empty() => Ok(CapacityBids::new(self.day(), products, [])?),
            CapacityBidding::Cost => offers::at_cost(self, products),
            CapacityBidding::FreeRoom => offers::of_expected_schedule(self, products),
        }
    }

    /// The forecast behind [`capacity_bids`](Self::capacity_bids) and its periods, with the products in their order. Each
    /// past day's prices are moved by their response to the day-ahead price, from that day's to this gate's scenarios.
    pub fn capacity_forecast(&self) -> (CapacityForecast, Horizon) {
        let products = self.early_products();
        let horizon = offers::grid(self.day(), &products);
        (CapacityForecast::joint(self.history(), horizon, &products, self.tree()), horizon)
    }

    fn early_products(&self) -> Vec<ReserveProduct> {
        let mut products = self.settings().traded_products(self.day());
        products.retain(ReserveProduct::closes_before_day_ahead);
        products
    }

    /// The gate of a river that holds `awards`. Its units keep the room for them and run where they must, and its
    /// reservoirs keep the water, so bids made from it do so at every price.
    ///
    /// What finds no room is left out; [`unplaced`](Self::unplaced) tells of that.
    ///
    /// # Errors
    /// If the awards are for another day.
    pub fn with_awards(&self, awards: &Awards) -> Result<Self, Error> {
        check_day(awards, self.day())?;
        Ok(Self { system: bound(&self.system, self.horizon(), awards, self.reserve().is_some())?, ..self.clone() })
    }

    /// The periods in which the river's available units have no room for all of `awards`, by their index.
    pub fn unplaced(&self, awards: &Awards) -> Vec<usize> {
        let river = self.system.sample(self.horizon());
        let rooms = room::RiverRoom::by_period(&self.system, &river, awards.products(), self.reserve().is_some());
        let fits = rooms.into_iter().zip(mixes(awards, self.horizon())).map(|(room, mix)| room.place_sold(&mix).2);
        fits.enumerate().filter(|&(_, fits)| !fits).map(|(period, _)| period).collect()
    }
}

impl RestOfDay {
    /// The cheapest way to meet `position` while holding `awards`. [`DaySchedule::holding`] tells how much is held.
    ///
    /// # Errors
    /// As [`schedule`](Self::schedule), and if the awards are for another day.
    pub fn schedule_with_awards(&self, position: &Position, awards: &Awards) -> Result<DaySchedule, Error> {
        check_day(awards, self.day)?;
        let under = |awards: &Awards| {
            let system = bound(&self.system, self.horizon, awards, self.holds_band)?;
            let held = Self { system, ..self.clone() }.schedule(position)?;
            held.on(Self { system: self.system.clone(), ..held.day().clone() })
        };
        // What is sold after the auction was offered from the room that the earlier awards left.
        let early = awards.only(ReserveProduct::closes_before_day_ahead);
        let schedule = under(&early)?;
        if early == *awards || schedule.holding(awards)?.warnings().is_empty() { Ok(schedule) } else { under(awards) }
    }
}

impl DaySchedule {
    /// How much of `awards` it holds, and on which units.
    ///
    /// # Errors
    /// If the awards are for another day.
    pub fn holding(&self, awards: &Awards) -> Result<Holding, Error> {
        check_day(awards, self.day().day)?;
        Ok(Holding::of(&self.operation()?, awards))
    }

    /// The same schedule on a river whose units go on holding their parts of `awards`, so that FCR-N and balancing bids
    /// made from it leave those alone.
    ///
    /// # Errors
    /// If the awards are for another day.
    pub fn keeping(&self, awards: &Awards) -> Result<Self, Error> {
        self.on(self.day_keeping(awards)?)
    }

    /// The same schedule, ready for [balancing bids](Self::balancing_bids). They cover what `awards` has of products
    /// that must be bid for activation, such as mFRR, and leave the room of the other products alone.
    ///
    /// # Errors
    /// If the awards are for another day.
    pub fn for_balancing(&self, awards: &Awards) -> Result<Self, Error> {
        let day = self.day_keeping(&awards.only(|product| !product.terms().energy_bids))?;
        self.on(RestOfDay { awards: Some(awards.clone().into()), ..day })
    }

    /// The offers for the products of the settings that close after the day-ahead auction, such as FCR-D: the room that
    /// it has beside `awards` and its FCR-N band, at the lowest price. `known` is the history so far.
    ///
    /// # Errors
    /// If the awards are for another day.
    pub fn capacity_bids(&self, awards: &Awards, known: &History) -> Result<CapacityBids, Error> {
        let (day, settings) = (self.day().day, &self.day().settings);
        check_day(awards, day)?;
        let traded = settings.traded_products(day);
        let offered = |product: &ReserveProduct| !product.closes_before_day_ahead() && traded.contains(product);
        offers::of_free_room(&self.operation()?, awards, offered, (known, settings.capacity_share))
    }

    fn operation(&self) -> Result<Operation<'_>, Error> {
        Operation::new(self.day().system(), self.flows(), self.bands())
    }

    fn day_keeping(&self, awards: &Awards) -> Result<RestOfDay, Error> {
        let system = self.operation()?.limits(&self.holding(awards)?).on(self.day().system())?;
        Ok(RestOfDay { system, ..self.day().clone() })
    }

    fn on(&self, day: RestOfDay) -> Result<Self, Error> {
        let position = Position::new(self.sales().to_vec()).with_reserve(self.reserve().to_vec());
        day.following(&position.with_balancing(self.activated().to_vec()), self.flows().clone(), self.bands().to_vec())
    }
}
