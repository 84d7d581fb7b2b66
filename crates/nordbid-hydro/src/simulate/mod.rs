//! Replays a schedule through the network. It moves water as parcels in continuous time, so that it checks the
//! lagged sums of the optimisation models instead of repeating them.

mod breaches;
mod limits;
mod power;
mod result;
mod schedule;
mod violation;
mod water;

pub use result::Simulation;
pub use schedule::Schedule;
pub use violation::{Limit, Violation};

use crate::{HydroSystem, ScheduleError};

impl HydroSystem {
    /// Replays a schedule. Every flow is taken as given, so the water balance is exact even where a limit is
    /// broken; only water above a reservoir's greatest volume is spilled without being asked for.
    ///
    /// # Errors
    /// If the schedule was made for a system with other parts, or holds a number that is not finite.
    pub fn simulate(&self, schedule: &Schedule) -> Result<Simulation, ScheduleError> {
        schedule.check(self)?;
        let sampled = self.sample(schedule.horizon());
        let water = water::route(self, &sampled, schedule);
        let power = power::generate(self, &sampled, schedule, &water);
        Ok(Simulation::new(self, &sampled, schedule, water, power))
    }
}
