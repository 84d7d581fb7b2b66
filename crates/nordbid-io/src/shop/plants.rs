//! SHOP's plants, with their generators and pumps.

use nordbid_core::{Eur, EurPerMwh, M3s, Metres, Mw};
use nordbid_hydro::{Droop, EfficiencyCurve, Profile, Pump, Reservoir, Station, Turbine, Unit};

use super::case::Object;
use super::context::{Context, UNLIMITED_M3S, curve, curves};
use super::network::Network;
use crate::error::{Error, Problems, Result};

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
    let outlet = plant.number("outlet_line")?.ok_or_else(|| plant.missing("outlet_line"))?;
    let fees = ["feeding_fee", "production_fee"].map(|fee| Ok(context.single(plant, fee)?.unwrap_or(0.0)));
    let min_flow = context.series(plant, "min_q_constr", 0.0)?.unwrap_or_else(|| 0.0.into());
    let mut station = Station::new(&plant.name, &from.name)
        .with_delay(delay)
        .with_outlet(Metres(outlet))
        .with_tunnel_loss_s2_m5(plant.numbers("main_loss")?.iter().sum::<f64>() + tunnel_loss)
        .with_penstock_losses_s2_m5(plant.numbers("penstock_loss")?)
        .with_fixed_fee(EurPerMwh(context.eur(fees.into_iter().sum::<Result<f64>>()?)))
        .with_min_flow(context.dated(min_flow).map(M3s));
    station = to.into_iter().fold(station, |station, to| station.with_to(&to.name));
    station = flow_limit(context, plant, &["max_q_constr"])?.into_iter().fold(station, Station::with_max_flow);
    let ramp = flow_limit(context, plant, &["discharge_ramping_up", "discharge_ramping_down"])?;
    station = ramp.into_iter().fold(station, Station::with_max_ramp_per_hour);

    let mut problems = Problems::default();
    let units = generators.iter().map(|generator| unit(context, plant, generator, generators.len() == 1));
    let units: Vec<_> = units.filter_map(|unit| problems.keep(unit)).collect();
    let pumps = pumps.into_iter().map(|object| Ok((object, pump(context, reservoirs, (plant, &station), object)?)));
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

fn turbine(context: &Context<'_>, machine: &Object) -> Result<Turbine> {
    let read = |object: &Object| {
        object.read("turb_eff_curves", |node| {
            let curves = curves(node)?
                .into_iter()
                .map(|curve| EfficiencyCurve::from_m3s_percent(Metres(curve.reference), curve.points));
            curves.collect::<Result<Vec<_>, _>>().and_then(Turbine::new).map_err(Error::input)
        })
    };
    let mut turbine = read(machine)?;
    if turbine.is_none() {
        let largest = |turbine: &Turbine| turbine.discharge_range(Metres(0.0)).1.0;
        let needles = context.case.beside(machine, &["needle_combination"]).into_iter().map(read);
        turbine =
            needles.collect::<Result<Vec<_>>>()?.into_iter().flatten().max_by(|a, b| largest(a).total_cmp(&largest(b)));
        if turbine.is_some() {
            context
                .warn(format!("{}: only the needle combination with the largest discharge is used", machine.label()));
        }
    }
    let penstock = machine.number("penstock")?.unwrap_or(1.0);
    if penstock < 1.0 || penstock.fract() != 0.0 {
        return Err(machine.error(format!("penstock is {penstock}")).mend("count penstocks from 1"));
    }
    let turbine = turbine.ok_or_else(|| machine.missing("turb_eff_curves"))?.with_penstock(penstock as usize - 1);
    let with_generator =
        |node: &_| turbine.clone().with_generator_mw_percent(curve(node)?.points).map_err(Error::input);
    Ok(machine.read("gen_eff_curve", with_generator)?.unwrap_or(turbine))
}

/// Whether a machine is out for maintenance, on its own or with its plant: 1 or 0.
fn outage(context: &Context<'_>, plant: &Object, machine: &Object) -> Result<Profile<f64>> {
    let flag = |object| Ok::<_, Error>(context.series(object, "maintenance_flag", 0.0)?.unwrap_or_else(|| 0.0.into()));
    Ok(flag(plant)?.zip_with(&flag(machine)?, |plant, machine| f64::from(plant > 0.0 || machine > 0.0)))
}

fn available(context: &Context<'_>, outage: Profile<f64>) -> Profile<bool> {
    context.dated(outage).map(|out| out < 0.5)
}

/// The unit, and its greatest output.
fn unit(context: &Context<'_>, plant: &Object, generator: &Object, is_alone: bool) -> Result<(Unit, f64)> {
    let mut outage = outage(context, plant, generator)?;
    let mut least = generator.number("p_min")?.unwrap_or(0.0);
    let mut most = generator.number("p_max")?.unwrap_or(UNLIMITED_MW);
    let varies = |object: &Object, attribute: &str, limit: &Profile<f64>| {
        if limit.as_constant().is_none() {
            context.warn(format!(
                "{}: {attribute} varies in time; the strictest value at which it can run applies throughout",
                object.label()
            ));
        }
    };
    if let Some(limit) = context.series(generator, "min_p_constr", 0.0)? {
        varies(generator, "min_p_constr", &limit);
        least = limit.values().iter().copied().fold(least, f64::max);
    }
    for object in [generator].into_iter().chain(is_alone.then_some(plant)) {
        if let Some(limit) = context.series(object, "max_p_constr", UNLIMITED_MW)? {
            varies(object, "max_p_constr", &limit);
            most = limit.values().iter().copied().filter(|&limit| limit > least).fold(most, f64::min);
            outage = outage.zip_with(&limit, |out, limit| if limit > least { out } else { 1.0 });
        }
    }
    let turbine = turbine(context, generator)?
        .with_min_power((least > 0.0).then_some(Mw(least)))
        .with_max_power((most < UNLIMITED_MW).then_some(Mw(most)));
    let nominal = generator.number("p_nom")?.filter(|&nominal| nominal > 0.0);
    let unit = Unit::new(&generator.name, turbine)
        .with_start_cost(Eur(context.eur(context.single(generator, "startcost")?.unwrap_or(0.0))))
        .with_running(generator.number("initial_state")? == Some(1.0))
        .with_available(available(context, outage))
        .with_nominal_power(nominal.map(Mw))
        .with_droop(if nominal.is_some() { droop(context, generator)? } else { None });
    Ok((unit, most))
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

/// A pump at its greatest flow against the opening head.
fn pump(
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
    let flow = turbine.discharge_range(lift).1;
    let penstock = station.penstock_losses_s2_m5().get(turbine.penstock()).unwrap_or(&0.0);
    let head = lift + Metres((station.tunnel_loss_s2_m5() + penstock) * flow.0 * flow.0);
    let power = turbine.pumping_power(flow, head);
    context.warn(format!(
        "{} moves any flow up to {flow:.1} and draws up to {power:.1}, as at the opening head",
        object.label()
    ));
    let pump = Pump::new(&object.name, lower, station.from(), flow, power);
    Ok(pump.with_available(available(context, outage(context, plant, object)?)))
}
