//! SHOP's plants, with their generators and pumps.

use nordbid_core::{Eur, EurPerMwh, M3s, Metres, Mw};
use nordbid_hydro::{Droop, Profile, Pump, Reservoir, Station, Unit};

use super::case::Object;
use super::context::{Context, UNLIMITED_M3S};
use super::machines::{available, outage, turbine};
use super::network::Network;
use super::pumps;
use crate::error::{Problems, Result};

/// An output from which a limit counts as none.
const UNLIMITED_MW: f64 = 5_000.0;

/// What one plant becomes, each part with the object that it comes from.
pub(super) struct Plant<'a> {
    pub(super) station: Option<Station>,
    pub(super) generators: Vec<&'a Object>,
    pub(super) pumps: Vec<(&'a Object, Pump)>,
}

pub(super) fn convert<'a>(
    context: &Context<'a>,
    network: &Network<'a>,
    reservoirs: &[Reservoir],
    plant: &'a Object,
) -> Result<Plant<'a>> {
    let (generators, pumps) = (context.case.beside(plant, &["generator"]), context.case.beside(plant, &["pump"]));
    if generators.is_empty() && pumps.is_empty() {
        return Err(plant.error("it has no generator").mend("connect one to it"));
    }
    let (from, tunnel_loss) = network.intake(context, plant)?;
    let (to, delay) = network.destination(context, plant)?;
    if let Some(count) = plant.number("num_gen")?.filter(|&count| count > generators.len() as f64) {
        context.warn(format!("{} states {count} generators, but has {}", plant.label(), generators.len()));
    }
    let outlet = plant.number("outlet_line")?.unwrap_or_else(|| {
        context.warn(format!("{} has no outlet_line; its outlet is taken to be at 0 m", plant.label()));
        0.0
    });
    let fees = ["feeding_fee", "production_fee"].map(|fee| Ok(context.single(plant, fee)?.unwrap_or(0.0)));
    let min_flow = context.series(plant, "min_q_constr", 0.0)?.unwrap_or_else(|| 0.0.into());
    let min_flow =
        network.least_releases.get(&plant.id).into_iter().fold(min_flow, |own, below| own.zip_with(below, f64::max));
    let min_power = context.series(plant, "min_p_constr", 0.0)?.unwrap_or_else(|| 0.0.into());
    let percent = context.single(plant, "ownership")?.unwrap_or(100.0);
    if !(percent > 0.0 && percent <= 100.0) {
        return Err(plant.error(format!("ownership is {percent}")).mend("give a percentage above 0 and up to 100"));
    }
    let mut station = Station::new(&plant.name, &from.name)
        .with_delay(delay)
        .with_outlet(Metres(outlet))
        .with_tunnel_loss_s2_m5(plant.numbers("main_loss")?.iter().sum::<f64>() + tunnel_loss)
        .with_penstock_losses_s2_m5(plant.numbers("penstock_loss")?)
        .with_fixed_fee(EurPerMwh(context.eur(fees.into_iter().sum::<Result<f64>>()?)))
        .with_owner_share(percent / 100.0)
        .with_min_power(context.dated(min_power).map(Mw))
        .with_min_flow(context.dated(min_flow).map(M3s));
    station = to.into_iter().fold(station, |station, to| station.with_to(&to.name));
    station = flow_limit(context, plant, &["max_q_constr"])?.into_iter().fold(station, Station::with_max_flow);
    let ramp = flow_limit(context, plant, &["discharge_ramping_up", "discharge_ramping_down"])?;
    station = ramp.into_iter().fold(station, Station::with_max_ramp_per_hour);

    let mut problems = Problems::default();
    let units = generators.iter().map(|generator| unit(context, plant, generator, generators.len() == 1));
    let units: Vec<_> = units.filter_map(|unit| problems.keep(unit)).collect();
    let pumps =
        pumps.into_iter().map(|object| Ok((object, pumps::convert(context, reservoirs, (plant, &station), object)?)));
    let pumps = pumps.filter_map(|pump| problems.keep(pump)).collect();
    problems.finish()?;
    if units.len() > 1 {
        // A limit on the plant's output is modelled only where its units already keep it.
        let capacity: f64 = units.iter().map(|(_, most)| most).sum();
        let limit = context.series(plant, "max_p_constr", UNLIMITED_MW)?;
        if limit.is_some_and(|limit| limit.values().iter().any(|&limit| limit < capacity.min(UNLIMITED_MW))) {
            plant.put_back("max_p_constr");
        }
    }
    let station =
        (!units.is_empty()).then(|| units.into_iter().map(|(unit, _)| unit).fold(station, Station::with_unit));
    Ok(Plant { station, generators, pumps })
}

/// The strictest of some limits.
fn flow_limit(context: &Context<'_>, plant: &Object, attributes: &[&str]) -> Result<Option<Profile<M3s>>> {
    let unlimited = Profile::constant(UNLIMITED_M3S);
    let read =
        |attribute: &&str| Ok(context.series(plant, attribute, UNLIMITED_M3S)?.unwrap_or_else(|| unlimited.clone()));
    let limits = attributes.iter().map(read).collect::<Result<Vec<_>>>()?;
    if limits.windows(2).any(|pair| pair[0] != pair[1]) {
        context.warn(format!("{}: the stricter of {} applies both ways", plant.label(), attributes.join(" and ")));
    }
    let limit =
        context.dated(limits.iter().fold(unlimited.clone(), |strictest, limit| strictest.zip_with(limit, f64::min)));
    Ok((limit != unlimited).then(|| limit.map(M3s)))
}

/// The unit, and its greatest output.
fn unit(context: &Context<'_>, plant: &Object, generator: &Object, is_alone: bool) -> Result<(Unit, f64)> {
    let mut least = generator.number("p_min")?.unwrap_or(0.0);
    if let Some(limit) = context.series(generator, "min_p_constr", 0.0)? {
        if limit.as_constant().is_none() {
            context.warn(format!(
                "{}: min_p_constr varies in time; its highest value applies throughout",
                generator.label()
            ));
        }
        least = limit.values().iter().copied().fold(least, f64::max);
    }
    let rated = generator.number("p_max")?.unwrap_or(UNLIMITED_MW).min(UNLIMITED_MW);
    let mut limit = Profile::constant(rated);
    for object in [generator].into_iter().chain(is_alone.then_some(plant)) {
        limit =
            context.series(object, "max_p_constr", UNLIMITED_MW)?.iter().fold(limit, |a, b| a.zip_with(b, f64::min));
    }
    // The highest limit shapes the unit's curve, and the others derate it. Under its least output it cannot run.
    let limit = context.dated(limit.map(|limit| limit.max(0.0)));
    let most = limit.values().iter().copied().filter(|&limit| limit > least).reduce(f64::max).unwrap_or(rated);
    let derating = (limit.as_constant() != Some(most)).then(|| limit.map(Mw));
    let turbine = turbine(context, generator)?
        .with_min_power((least > 0.0).then_some(Mw(least)))
        .with_max_power((most < UNLIMITED_MW).then_some(Mw(most)));
    let nominal = generator.number("p_nom")?.filter(|&nominal| nominal > 0.0);
    let unit = Unit::new(&generator.name, turbine)
        .with_start_cost(Eur(context.eur(context.single(generator, "startcost")?.unwrap_or(0.0))))
        .with_running(generator.number("initial_state")? == Some(1.0))
        .with_available(available(context, outage(context, plant, generator)?))
        .with_nominal_power(nominal.map(Mw))
        .with_droop(if nominal.is_some() { droop(context, generator)? } else { None });
    Ok((derating.into_iter().fold(unit, Unit::with_derating), most))
}

fn droop(context: &Context<'_>, generator: &Object) -> Result<Option<Droop>> {
    if !(generator.has("droop_min") && generator.has("droop_max")) {
        return Ok(None);
    }
    let range = context.single(generator, "droop_min")?.zip(context.single(generator, "droop_max")?);
    // A unit with no room for reserve holds none, whatever its droop.
    if context.series(generator, "p_fcr_max", UNLIMITED_MW)?.is_some_and(|limit| limit.as_constant() == Some(0.0)) {
        return Ok(None);
    }
    generator.put_back("p_fcr_max");
    Ok(range.map(|(least, most)| Droop::from_percent(least, most)))
}
