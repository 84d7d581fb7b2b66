//! Heads and head losses, and the PQ curves that follow from them.

use nordbid_core::{M3s, Metres, Mm3};

use crate::system::{Network, PlanningUnit};
use crate::{
    CurveError, Defect, HydroSystem, HydroSystemBuilder, Part, PqCurve, Production, Route, SharedLosses, Station,
    SystemError, Turbine,
};

/// How far a derived PQ curve may lie under the concave envelope, as a share of the unit's greatest output.
const FIT_TOLERANCE: f64 = 1e-3;

impl HydroSystem {
    /// The drop from a station's intake to its outlet, or to the reservoir below where that stands higher, when the
    /// reservoirs hold these volumes. `None` unless the station has an outlet level and its reservoir a level curve.
    pub fn gross_head(&self, station: usize, volumes: &[Mm3]) -> Option<Metres> {
        gross_head(&self.parts, &self.stations()[station], self.station_route(station), |index| volumes[index])
    }
}

impl Station {
    /// The head that each unit loses in the tunnel and in its penstock, given the discharge of each unit.
    pub fn head_losses(&self, discharges: &[M3s]) -> Vec<Metres> {
        let penstock = |position: usize| self.units()[position].turbine().map(Turbine::penstock);
        let total: f64 = discharges.iter().map(|flow| flow.0).sum();
        let loss = |position: usize| {
            let sharing = (0..self.units().len()).filter(|&other| penstock(other) == penstock(position));
            let flow: f64 = sharing.map(|other| discharges[other].0).sum();
            let factor = penstock(position).and_then(|index| self.penstock_losses_s2_m5().get(index));
            Metres(self.tunnel_loss_s2_m5() * total * total + factor.unwrap_or(&0.0) * flow * flow)
        };
        (0..self.units().len()).map(loss).collect()
    }

    /// The head that a unit's PQ curve loses, over the square of its own discharge.
    fn loss_factor(&self, position: usize, sharing: SharedLosses) -> f64 {
        let largest = |position: usize| match self.units()[position].production() {
            Production::Curve(curve) => curve.max().discharge.0,
            Production::Turbine(turbine) => turbine.largest_discharge(),
        };
        let flow = |other: usize| match sharing {
            SharedLosses::Alone if other != position => M3s(0.0),
            _ => M3s(largest(other) / largest(position)),
        };
        self.head_losses(&(0..self.units().len()).map(flow).collect::<Vec<_>>())[position].0
    }
}

fn gross_head(
    parts: &HydroSystemBuilder,
    station: &Station,
    route: Route,
    volume: impl Fn(usize) -> Mm3,
) -> Option<Metres> {
    let level = |index: usize| Some(parts.reservoirs[index].levels()?.level_at(volume(index)));
    let outlet = station.outlet()?;
    Some(level(route.from)? - route.to.and_then(level).map_or(outlet, |below| below.max(outlet)))
}

pub(crate) fn planning_units(parts: &HydroSystemBuilder, network: &Network) -> Result<Vec<PlanningUnit>, SystemError> {
    let (mut units, mut defects) = (Vec::new(), Vec::new());
    for (index, station) in parts.stations.iter().enumerate() {
        let head = gross_head(parts, station, network.stations[index], |index| parts.reservoirs[index].volume());
        for (position, unit) in station.units().iter().enumerate() {
            let derive = |sharing| match unit.production() {
                Production::Curve(curve) => Ok((curve.clone(), true)),
                Production::Turbine(turbine) => {
                    derive_pq(turbine, head.unwrap_or_default(), station.loss_factor(position, sharing))
                }
            };
            match derive(station.shared_losses()) {
                Ok((pq, has_head)) => {
                    let alone = derive(SharedLosses::Alone).map_or_else(|_| pq.clone(), |(alone, _)| alone);
                    let energy_equivalent = alone.energy_of(Mm3(1.0)).0;
                    units.push(PlanningUnit { station: index, position, pq, energy_equivalent, has_head });
                }
                Err(error) => {
                    let part = Part::Unit(units.len() + defects.len());
                    defects.push(Defect { part, key: "", message: format!("{}: {error}", parts.describe(part)) });
                }
            }
        }
    }
    if defects.is_empty() { Ok(units) } else { Err(SystemError::new(defects)) }
}

/// The concave curve, and whether it keeps to the turbine's limits on output.
fn derive_pq(turbine: &Turbine, gross_head: Metres, loss_factor: f64) -> Result<(PqCurve, bool), CurveError> {
    let (curve, has_head) = match turbine.pq_curve(gross_head, loss_factor) {
        Ok(curve) => (curve, true),
        Err(_) => (turbine.without_power_limits().pq_curve(gross_head, loss_factor)?, false),
    };
    Ok((curve.concave_fit(FIT_TOLERANCE * curve.max().power.0), has_head))
}
