//! Sorts what a schedule breaks into violations, shortfalls and spill from lakes that are not full, and puts the last
//! two in words.

use nordbid_core::{Eur, Horizon};

use super::limits::{self, early_spill};
use super::power::Power;
use super::violation::FLOW_TOLERANCE;
use super::water::Water;
use super::{Limit, Schedule, Violation};
use crate::{Defect, HydroSystem, MM3_PER_M3S_HOUR, Part, SampledSystem, Spillway};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Breaches {
    pub(super) violations: Vec<Violation>,
    pub(super) at_true_head: Vec<Violation>,
    pub(super) shortfalls: Vec<Violation>,
    pub(super) shortfall_cost: Eur,
    /// Spill through gates from reservoirs that are not full, which breaks no limit.
    gated_spill: Vec<Violation>,
}

/// The price that makes a shortfall one that a plan may choose.
fn price(system: &SampledSystem, broken: &Violation) -> Option<f64> {
    match (broken.part, broken.limit) {
        (Part::Reservoir(index), Limit::MinVolume) => system.reservoirs[index].shortfall_eur_mm3,
        (Part::Station(index), Limit::MinFlow) => system.stations[index].shortfall_eur_mm3,
        (Part::Bypass(index), Limit::MinFlow) => system.bypasses[index].shortfall_eur_mm3,
        _ => None,
    }
}

impl Breaches {
    pub(super) fn find(
        system: &HydroSystem,
        sampled: &SampledSystem,
        schedule: &Schedule,
        water: &Water,
        power: &Power,
    ) -> Self {
        let mut violations = limits::planning(sampled, schedule, water, power);
        let shortfalls: Vec<Violation> = violations.iter().copied().filter(Violation::is_shortfall).collect();
        violations.retain(|broken| price(sampled, broken).is_none());
        let costs = shortfalls.iter().map(|missed| {
            let amount =
                if missed.limit == Limit::MinVolume { sampled.horizon.period_hours().0 } else { sampled.mm3_per_m3s };
            Eur(price(sampled, missed).unwrap_or(0.0) * missed.excess * amount)
        });
        let gated =
            (0..sampled.reservoirs.len()).filter(|&index| sampled.reservoirs[index].spillway == Spillway::Gated);
        let spills = gated.flat_map(|index| {
            (0..sampled.horizon.len()).map(move |period| {
                let excess = early_spill(sampled, water, index, period);
                Violation { part: Part::Reservoir(index), limit: Limit::Spillway, period, excess }
            })
        });
        Self {
            violations,
            at_true_head: limits::at_true_head(system, schedule, power),
            shortfall_cost: costs.sum(),
            shortfalls,
            gated_spill: spills.filter(|spill| spill.excess > FLOW_TOLERANCE).collect(),
        }
    }

    /// One warning for each part and limit.
    pub(super) fn warnings(&self, system: &HydroSystem, horizon: Horizon) -> Vec<Defect> {
        let mut groups: Vec<Vec<Violation>> = Vec::new();
        for &broken in self.shortfalls.iter().chain(&self.gated_spill) {
            match groups.iter_mut().find(|group| (group[0].part, group[0].limit) == (broken.part, broken.limit)) {
                Some(group) => group.push(broken),
                None => groups.push(vec![broken]),
            }
        }
        groups.iter().map(|group| warning(system, horizon, group)).collect()
    }
}

/// Words for what one part does to one limit, in at least one period and in order of time.
fn warning(system: &HydroSystem, horizon: Horizon, group: &[Violation]) -> Defect {
    let (first, last) = (group[0], group[group.len() - 1]);
    let span = horizon.slice(first.period..last.period + 1);
    let when = format!("in {} of {} periods, from {} to {}", group.len(), horizon.len(), span.start(), span.end());
    let most = amount(group.iter().map(|broken| broken.excess).fold(0.0, f64::max));
    let total = group.iter().map(|broken| broken.excess).sum::<f64>() * horizon.period_hours().0;
    let volume = amount(total * MM3_PER_M3S_HOUR);
    let (key, message) = match first.limit {
        Limit::MinVolume => ("min_volume_mm3", format!("it is under min_volume_mm3 by up to {most} Mm³ {when}")),
        Limit::MinFlow => {
            ("min_flow_m3s", format!("it is under min_flow_m3s by up to {most} m³/s, {volume} Mm³ in all, {when}"))
        }
        Limit::MinPower => {
            ("min_mw", format!("it is under min_mw by up to {most} MW, {} MWh in all, {when}", amount(total)))
        }
        _ => {
            let mend = "if it has no gates to spill through, write spillway = \"overflow\"";
            ("spillway", format!("it spills {volume} Mm³ while not full, {when}; {mend}"))
        }
    };
    system.parts.defect(first.part, key, message)
}

/// A positive number to three significant digits, or to the unit.
fn amount(value: f64) -> f64 {
    let scale = 10f64.powi((2 - value.log10().floor() as i32).max(0));
    (value * scale).round() / scale
}
