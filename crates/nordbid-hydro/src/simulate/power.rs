//! Power on the planning curves and at the true head.

use nordbid_core::{M3s, Metres, Mm3, Mw};

use super::Schedule;
use super::water::Water;
use crate::{HydroSystem, Production, SampledSystem};

/// The head on a unit with efficiency curves in one period.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Head {
    pub(crate) gross: Metres,
    pub(crate) loss: Metres,
    pub(crate) discharge: M3s,
}

impl Head {
    pub(super) fn net(self) -> Metres {
        self.gross - self.loss
    }
}

/// Each vector is by unit or pump, then period.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Power {
    pub(super) planned: Vec<Vec<Mw>>,
    pub(super) actual: Vec<Vec<Mw>>,
    pub(super) heads: Vec<Vec<Option<Head>>>,
    pub(super) pumps: Vec<Vec<Mw>>,
}

pub(super) fn generate(system: &HydroSystem, sampled: &SampledSystem, schedule: &Schedule, water: &Water) -> Power {
    let on_curve = |(unit, flows): (usize, &Vec<M3s>)| {
        let curve = |period| sampled.units[unit].curve(period).pq();
        flows.iter().enumerate().map(|(period, flow)| Mw(curve(period).nearest_power(flow.0))).collect()
    };
    let planned: Vec<Vec<Mw>> = schedule.discharge.iter().enumerate().map(on_curve).collect();
    let pumps = system.pumps().iter().zip(&schedule.pumping);
    let mut power = Power {
        actual: planned.clone(),
        heads: vec![vec![None; schedule.horizon().len()]; planned.len()],
        pumps: pumps.map(|(pump, flows)| flows.iter().map(|&flow| pump.power_at(flow)).collect()).collect(),
        planned,
    };
    // The head of a period is that of the volumes at its start, as in SHOP.
    let mut volumes: Vec<Mm3> = system.reservoirs().iter().map(|reservoir| reservoir.volume()).collect();
    for period in 0..schedule.horizon().len() {
        for (index, station) in system.stations().iter().enumerate() {
            let gross = system.gross_head(index, &volumes).unwrap_or_default();
            let flows: Vec<M3s> = system.units_of(index).map(|unit| schedule.discharge[unit][period]).collect();
            let has_turbines = station.units().iter().any(|unit| unit.turbine().is_some());
            let losses = if has_turbines { station.head_losses(&flows) } else { vec![Metres(0.0); flows.len()] };
            for (unit, loss) in system.units_of(index).zip(losses) {
                let discharge = schedule.discharge[unit][period];
                let whole = match system.unit(unit).production() {
                    Production::Curve(curve) => Mw(curve.nearest_power(discharge.0)),
                    Production::Turbine(turbine) => {
                        power.heads[unit][period] = Some(Head { gross, loss, discharge });
                        turbine.power(discharge, gross - loss)
                    }
                };
                power.actual[unit][period] = whole * station.owner_share();
            }
        }
        volumes.iter_mut().zip(&water.volumes).for_each(|(volume, path)| *volume = path[period]);
    }
    power
}
