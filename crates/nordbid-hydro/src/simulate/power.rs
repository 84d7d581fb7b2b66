//! Power on the planning curves and at the true head.

use nordbid_core::{M3s, Metres, Mm3, Mw};

use super::Schedule;
use super::water::Water;
use crate::HydroSystem;

/// Each vector is by unit or pump, then period.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Power {
    pub(super) planned: Vec<Vec<Mw>>,
    pub(super) actual: Vec<Vec<Mw>>,
    pub(super) net_head: Vec<Vec<Option<Metres>>>,
    pub(super) pumps: Vec<Vec<Mw>>,
}

pub(super) fn generate(system: &HydroSystem, schedule: &Schedule, water: &Water) -> Power {
    let on_curve = |(unit, flows): (usize, &Vec<M3s>)| {
        flows.iter().map(|flow| Mw(system.pq(unit).nearest_power(flow.0))).collect()
    };
    let planned: Vec<Vec<Mw>> = schedule.discharge.iter().enumerate().map(on_curve).collect();
    let pumps = system.pumps().iter().zip(&schedule.pumping);
    let mut power = Power {
        actual: planned.clone(),
        net_head: vec![vec![None; schedule.horizon().len()]; planned.len()],
        pumps: pumps.map(|(pump, flows)| flows.iter().map(|&flow| pump.power_at(flow)).collect()).collect(),
        planned,
    };
    // The head of a period is that of the volumes at its start, as in SHOP.
    let mut volumes: Vec<Mm3> = system.reservoirs().iter().map(|reservoir| reservoir.volume()).collect();
    for period in 0..schedule.horizon().len() {
        for (index, station) in system.stations().iter().enumerate() {
            let Some(gross_head) = system.gross_head(index, &volumes) else { continue };
            let flows: Vec<M3s> = system.units_of(index).map(|unit| schedule.discharge[unit][period]).collect();
            for (unit, loss) in system.units_of(index).zip(station.head_losses(&flows)) {
                if let Some(turbine) = system.unit(unit).turbine() {
                    power.net_head[unit][period] = Some(gross_head - loss);
                    power.actual[unit][period] = turbine.power(schedule.discharge[unit][period], gross_head - loss);
                }
            }
        }
        volumes.iter_mut().zip(&water.volumes).for_each(|(volume, path)| *volume = path[period]);
    }
    power
}
