//! What generators and pumps have in common: efficiency curves and outages.

use nordbid_core::Metres;
use nordbid_hydro::{EfficiencyCurve, Profile, Turbine};

use super::case::Object;
use super::context::{Context, curve, curves};
use crate::error::{Error, Result};

pub(super) fn turbine(context: &Context<'_>, machine: &Object) -> Result<Turbine> {
    let read = |object: &Object| {
        object.read("turb_eff_curves", |node| {
            let curves = curves(node)?.into_iter().map(|mut curve| {
                // A pump of fixed speed has one flow at each head. It moves less by running part of the time.
                if let ("pump", &[[_, efficiency]]) = (object.kind.as_str(), &curve.points[..]) {
                    curve.points.insert(0, [0.0, efficiency]);
                }
                EfficiencyCurve::from_m3s_percent(Metres(curve.reference), curve.points)
            });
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
pub(super) fn outage(context: &Context<'_>, plant: &Object, machine: &Object) -> Result<Profile<f64>> {
    let flag = |object| Ok::<_, Error>(context.series(object, "maintenance_flag", 0.0)?.unwrap_or_else(|| 0.0.into()));
    Ok(flag(plant)?.zip_with(&flag(machine)?, |plant, machine| f64::from(plant > 0.0 || machine > 0.0)))
}

pub(super) fn available(context: &Context<'_>, outage: Profile<f64>) -> Profile<bool> {
    context.dated(outage).map(|out| out < 0.5)
}
