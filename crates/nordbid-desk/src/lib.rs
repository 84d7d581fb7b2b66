//! The steps of a hydropower producer's trading day, and the strategies that take them.
//!
//! A [`Gate`] is what is known when bids are due: the river's state, the history published so far, and scenarios made
//! from that. A [`Strategy`] turns it into bids. A [`Desk`] holds the [`Settings`] and forecast models that stay the
//! same from day to day. After the auction, a [`RestOfDay`] gives the [`DaySchedule`] and the FCR-N and balancing bids.
//! Nothing here touches a file.

mod built_in;
pub mod capacity;
mod choices;
mod cut_source;
mod day;
mod day_ahead;
mod delivery;
mod desk;
mod error;
mod forecasting;
mod gate;
mod given;
mod later;
mod ledger;
mod linear;
mod papers;
mod points;
mod realised;
mod record;
mod settings;
mod strategy;

pub use choices::{
    BalancingBidding, BalancingForecast, BuiltIn, CapacityBidding, Market, Paper, PriceForecast, PricePoints,
    WaterValueSource,
};
pub use cut_source::CutSource;
pub use day_ahead::{
    BidForm, Bidding, Comparison, Review, SafetyCost, StressCheck, StressResult, deliverable, plant_audit, station_fees,
};
pub use delivery::{BalancingStep, DaySchedule, GATE_CLOSURE, LaterOffer, REBID_INTERVAL, RestOfDay};
pub use desk::Desk;
pub use error::Error;
pub use forecasting::trailing_price;
pub use gate::Gate;
pub use ledger::{ByMarket, Ledger};
pub use record::{DayRecord, StrategyRecord};
pub use settings::Settings;
pub use strategy::{Offer, Strategy};
