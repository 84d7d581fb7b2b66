//! Curves that follow the head through a plan.

use nordbid_core::{Metres, Mm3};

use crate::planning::{self, AtHead};
use crate::{HydroSystem, Simulation};

impl HydroSystem {
    /// The drop from a station's intake to its outlet, or to the reservoir below where that stands higher, when the
    /// reservoirs hold these volumes. `None` unless the station has an outlet level and its reservoir a level curve.
    pub fn gross_head(&self, station: usize, volumes: &[Mm3]) -> Option<Metres> {
        planning::gross_head(&self.parts, &self.stations()[station], self.station_route(station), |index| {
            volumes[index]
        })
    }

    /// Whether any unit has efficiency curves, so that its output depends on the head.
    pub fn depends_on_head(&self) -> bool {
        self.units().any(|unit| unit.turbine().is_some())
    }

    /// The system with a curve for each period, at the heads that some simulations of it give.
    ///
    /// Each simulation comes with a weight, such as its scenario's probability. A period's gross head is their mean.
    /// A unit's head loss is the one that it has in the simulations in which it runs, whatever the other units do
    /// there. Planning on the result and repeating this brings planned and simulated energy together.
    ///
    /// [`sample`](Self::sample) and [`simulate`](Self::simulate) use these curves, while [`pq`](Self::pq) and the
    /// water values stay those of the opening head. A system that is built anew from this one does not have them.
    /// Simulations on another horizon than the first one's are left out.
    #[must_use]
    pub fn with_heads_of<'a>(&self, runs: impl IntoIterator<Item = (&'a Simulation, f64)>) -> Self {
        let mut runs: Vec<_> = runs.into_iter().filter(|&(_, weight)| weight > 0.0).collect();
        let mut system = self.clone();
        let Some(horizon) = runs.first().map(|(run, _)| run.horizon()) else { return system };
        runs.retain(|(run, _)| run.horizon() == horizon);
        for unit in (0..self.units.len()).filter(|&unit| self.unit(unit).turbine().is_some()) {
            let curves = (0..horizon.len()).map(|period| self.curve_in(unit, period, &runs));
            system.units[unit].planned = Some((horizon, curves.collect()));
        }
        system
    }

    fn curve_in(&self, unit: usize, period: usize, runs: &[(&Simulation, f64)]) -> AtHead {
        let (planning, station) = (&self.units[unit], &self.stations()[self.station_of(unit)]);
        let (mut weights, mut gross_head, mut lost, mut cubes) = (0.0, 0.0, 0.0, 0.0);
        for (head, weight) in runs.iter().filter_map(|&(run, weight)| Some((run.head(unit, period)?, weight))) {
            weights += weight;
            gross_head += weight * head.gross.0;
            // A unit that runs for part of a period has a mean discharge at which it never runs.
            if head.discharge >= self.pq(unit).min().discharge * 0.9 {
                lost += weight * head.loss.0 * head.discharge.0;
                cubes += weight * head.discharge.0.powi(3);
            }
        }
        // The power lost is in proportion to head loss times discharge, and so to the factor times its cube.
        let factor =
            if cubes > 0.0 { lost / cubes } else { station.loss_factor(planning.position, station.shared_losses()) };
        station
            .curve_at(planning.position, Metres(gross_head / weights), factor)
            .unwrap_or_else(|_| AtHead { usable: false, ..planning.opening.clone() })
    }
}
