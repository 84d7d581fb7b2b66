//! The river as both methods read it.

use std::collections::HashMap;
use std::sync::Arc;

use nordbid_hydro::program::{LinearLimit, RiverProgram};
use nordbid_hydro::{HydroSystem, Limit, Part, SampledSystem};

use super::Problem;
use crate::Error;
use crate::sample::sample;

/// By part, limit and period, how far a limit that cannot be kept is eased, in the limit's unit.
pub(crate) type Concessions = HashMap<(Part, Limit, usize), f64>;

#[derive(Debug, PartialEq)]
pub(super) struct Physics {
    river: SampledSystem,
    water: RiverProgram,
    /// For each of the user's limits, its own units in one of its row's.
    limit_scales: Vec<f64>,
    /// `None` until it is known whether the limits can be kept.
    concessions: Option<Concessions>,
}

impl Physics {
    pub(super) fn new(
        river: SampledSystem,
        limits: &[LinearLimit],
        concessions: Option<Concessions>,
    ) -> Result<Self, Error> {
        let mut water = RiverProgram::new(&river);
        let scales = limits.iter().map(|limit| water.add_limit(limit)).collect::<Result<_, _>>();
        let limit_scales = scales.map_err(|error| Error::setting("limits", error.to_string()))?;
        Ok(Self { river, water, limit_scales, concessions })
    }
}

impl Problem {
    pub(crate) fn river(&self) -> &SampledSystem {
        &self.physics.river
    }

    pub(crate) fn water(&self) -> &RiverProgram {
        &self.physics.water
    }

    /// The length of a period.
    pub(crate) fn hours(&self) -> f64 {
        self.river().hours()
    }

    pub(crate) fn limit_scale(&self, limit: usize) -> f64 {
        self.physics.limit_scales[limit]
    }

    pub(crate) fn concessions(&self) -> Option<&Concessions> {
        self.physics.concessions.as_ref()
    }

    /// This problem on the same river with other curves.
    pub(crate) fn with_system(&self, system: HydroSystem) -> Result<Self, Error> {
        let river = sample(&system, self.tree().horizon(), self.reserve().is_some())?;
        let physics = Arc::new(Physics::new(river, self.limits(), None)?);
        Ok(Self { given: self.to_builder().system(system), physics, ..self.clone() })
    }

    /// This problem on a river whose limits are eased by the `concessions`.
    pub(crate) fn with_concessions(&self, concessions: Concessions) -> Result<Self, Error> {
        let mut river = self.river().clone();
        for (&(part, limit, period), &amount) in &concessions {
            let lower = |least: &mut [f64]| least[period] = (least[period] - amount).max(0.0);
            match (part, limit) {
                (Part::Reservoir(index), _) => river.reservoirs[index].min_volume_mm3[period] -= amount,
                (Part::Bypass(index), _) => lower(&mut river.bypasses[index].min_flow_m3s),
                (Part::Station(index), Limit::MinFlow) => lower(&mut river.stations[index].min_flow_m3s),
                (Part::Station(index), Limit::MinPower) => lower(&mut river.stations[index].min_power_mw),
                (Part::Station(index), _) => river.stations[index].max_change_m3s[period] += amount,
                _ => {}
            }
        }
        let physics = Arc::new(Physics::new(river, self.limits(), Some(concessions))?);
        Ok(Self { physics, ..self.clone() })
    }
}
