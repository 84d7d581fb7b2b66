//! The steps after the day-ahead auction: the schedule, and the FCR-N and balancing bids that follow from it.

mod band_cost;
mod ladder;
mod offer;
mod redispatch;
mod rest_of_day;
mod schedule;
mod steps;

pub use ladder::{GATE_CLOSURE, REBID_INTERVAL};
pub use offer::LaterOffer;
pub use rest_of_day::RestOfDay;
pub use schedule::DaySchedule;
pub(crate) use schedule::simulate;
pub use steps::BalancingStep;
