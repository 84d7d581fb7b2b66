//! The PQ curves that plans use, from heads, head losses, forbidden zones and the owner's share.

use std::borrow::Cow;

use nordbid_core::{Horizon, M3s, Metres, Mm3, Timestamp};

use crate::network::Network;
use crate::{
    CurveError, HydroSystemBuilder, Part, Production, Route, SharedLosses, Station, SystemError, Turbine, UnitCurve,
};

/// How far a derived PQ curve may lie under the concave envelope, as a share of the unit's greatest output.
const FIT_TOLERANCE: f64 = 1e-3;

/// What planning knows of a unit.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PlanningUnit {
    pub(crate) station: usize,
    pub(crate) position: usize,
    pub(crate) opening: AtHead,
    /// A curve for each period of a horizon, at the heads of a plan.
    pub(crate) planned: Option<(Horizon, Vec<AtHead>)>,
    /// MWh per Mm³ at best point with the other units still, which is the most that the water can yield.
    pub(crate) energy_equivalent: f64,
}

/// A unit's curve at one head.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AtHead {
    pub(crate) curve: UnitCurve,
    /// False when the head leaves no output within the unit's limits.
    pub(crate) usable: bool,
}

impl AtHead {
    /// The curve under a derating and with room kept down and up, or `None` if the unit cannot run.
    pub(crate) fn narrowed(&self, cap_mw: f64, down_mw: f64, up_mw: f64) -> Option<Cow<'_, UnitCurve>> {
        let mut curve = (self.usable && cap_mw > 0.0).then_some(Cow::Borrowed(&self.curve))?;
        if cap_mw < curve.pq().max().power.0 {
            curve = Cow::Owned(curve.within(0.0, cap_mw)?);
        }
        if down_mw > 0.0 || up_mw > 0.0 {
            curve = Cow::Owned(curve.with_headroom(down_mw, up_mw)?);
        }
        Some(curve)
    }
}

impl PlanningUnit {
    /// The curve in force at an instant. After a plan's last period, that period's holds.
    pub(crate) fn at(&self, instant: Timestamp) -> &AtHead {
        let Some((horizon, curves)) = self.planned.as_ref().filter(|(horizon, _)| instant >= horizon.start()) else {
            return &self.opening;
        };
        let period = instant.duration_since(horizon.start()).as_secs() / horizon.resolution().duration().as_secs();
        curves.get(period as usize).or(curves.last()).unwrap_or(&self.opening)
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
    pub(crate) fn loss_factor(&self, position: usize, sharing: SharedLosses) -> f64 {
        let largest = |position: usize| self.units()[position].largest_discharge();
        let flow = |other: usize| match sharing {
            SharedLosses::Alone if other != position => M3s(0.0),
            _ => M3s(largest(other) / largest(position)),
        };
        self.head_losses(&(0..self.units().len()).map(flow).collect::<Vec<_>>())[position].0
    }

    /// The owner's share of a unit's curve, when it loses `loss_factor` times its discharge squared in head.
    pub(crate) fn curve_at(&self, position: usize, gross_head: Metres, loss_factor: f64) -> Result<AtHead, CurveError> {
        let (unit, share) = (&self.units()[position], self.owner_share());
        let (whole, usable) = match unit.production() {
            Production::Curve(curve) => (curve.clone(), true),
            Production::Turbine(turbine) => {
                let (curve, usable) = match turbine.pq_curve(gross_head, loss_factor) {
                    Ok(curve) => (curve, true),
                    Err(_) => (turbine.without_power_limits().pq_curve(gross_head, loss_factor)?, false),
                };
                (curve.concave_fit(FIT_TOLERANCE * curve.max().power.0), usable)
            }
        };
        let pq = whole.scaled(share);
        let zones: Vec<_> = unit.forbidden_zones().iter().map(|zone| (zone.0.0 * share, zone.1.0 * share)).collect();
        if zones.is_empty() {
            return Ok(AtHead { curve: pq.into(), usable });
        }
        let allowed = UnitCurve::restricted(&pq, &zones, 0.0, f64::INFINITY);
        Ok(AtHead { usable: usable && allowed.is_some(), curve: allowed.unwrap_or_else(|| pq.into()) })
    }
}

pub(crate) fn gross_head(
    parts: &HydroSystemBuilder,
    station: &Station,
    route: Route,
    volume: impl Fn(usize) -> Mm3,
) -> Option<Metres> {
    let level = |index: usize| Some(parts.reservoirs[index].levels()?.level_at(volume(index)));
    let outlet = station.outlet()?;
    Some(level(route.from)? - route.to.and_then(level).map_or(outlet, |below| below.max(outlet)))
}

pub(crate) fn units(parts: &HydroSystemBuilder, network: &Network) -> Result<Vec<PlanningUnit>, SystemError> {
    let (mut units, mut defects) = (Vec::new(), Vec::new());
    for (index, station) in parts.stations.iter().enumerate() {
        let head = gross_head(parts, station, network.stations[index], |index| parts.reservoirs[index].volume());
        for position in 0..station.units().len() {
            let derive =
                |sharing| station.curve_at(position, head.unwrap_or_default(), station.loss_factor(position, sharing));
            match derive(station.shared_losses()) {
                Ok(opening) => {
                    let alone = derive(SharedLosses::Alone).unwrap_or_else(|_| opening.clone());
                    let energy_equivalent = alone.curve.pq().energy_of(Mm3(1.0)).0;
                    units.push(PlanningUnit { station: index, position, opening, planned: None, energy_equivalent });
                }
                Err(error) => defects.push(parts.defect(Part::Unit(units.len() + defects.len()), "", error)),
            }
        }
    }
    if defects.is_empty() { Ok(units) } else { Err(SystemError::new(defects)) }
}
