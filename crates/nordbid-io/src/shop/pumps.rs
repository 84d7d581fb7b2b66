//! SHOP's pumps.

use nordbid_core::{M3s, Metres, Mw};
use nordbid_hydro::{Pump, Reservoir, Station};

use super::case::Object;
use super::context::Context;
use super::machines::{available, outage, turbine};
use crate::error::Result;

/// Enough halvings to find a flow to the precision of its numbers.
const BISECTIONS: usize = 50;

/// A pump at its greatest flow against the opening head.
pub(super) fn convert(
    context: &Context<'_>,
    reservoirs: &[Reservoir],
    (plant, station): (&Object, &Station),
    object: &Object,
) -> Result<Pump> {
    let level = |name: &str| {
        let reservoir = reservoirs.iter().find(|reservoir| reservoir.name() == name)?;
        Some(reservoir.levels()?.level_at(reservoir.volume()))
    };
    let Some(lower) = station.to() else {
        return Err(object.error("its plant has no reservoir below to pump from").mend("connect one"));
    };
    let lift = level(station.from()).zip(level(lower)).map_or(Metres::ZERO, |(upper, lower)| upper - lower);
    if lift <= Metres::ZERO {
        return Err(object.error("the reservoir that it pumps to is not the higher one").mend("check their levels"));
    }
    let turbine = turbine(context, object)?;
    let loss = station.tunnel_loss_s2_m5() + station.penstock_losses_s2_m5().get(turbine.penstock()).unwrap_or(&0.0);
    let power_at = |flow: f64| turbine.pumping_power(M3s(flow), lift + Metres(loss * flow * flow));
    let mut flow = turbine.discharge_range(lift).1;
    let mut power = power_at(flow.0);
    if let Some(most) = object.number("p_max")?.map(Mw).filter(|&most| Mw::ZERO < most && most < power) {
        let halve = |(low, high): (f64, f64), _| match f64::midpoint(low, high) {
            middle if power_at(middle) > most => (low, middle),
            middle => (middle, high),
        };
        (flow, power) = (M3s((0..BISECTIONS).fold((0.0, flow.0), halve).0), most);
    }
    context.warn(format!(
        "{} moves any flow up to {flow:.1} and draws up to {power:.1}, as at the opening head",
        object.label()
    ));
    let pump = Pump::new(&object.name, lower, station.from(), flow, power);
    Ok(pump.with_available(available(context, outage(context, plant, object)?)))
}
