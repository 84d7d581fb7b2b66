//! SHOP's water values: constants and tables, and the choice between those and cuts.

use std::collections::{BTreeMap, BTreeSet};

use nordbid_core::{EurPerMm3, EurPerMwh, Mm3, Timestamp};
use nordbid_hydro::{HydroSystem, HydroSystemBuilder, WaterValue};

use super::case::Object;
use super::context::{Context, Curve, curve, curves};
use super::cuts::{CutFiles, Cuts, file_cuts, group_cuts, in_eur, opening_slopes, rate};
use crate::error::{Result, listed};

/// A mean price per MWh above which the case's money is more likely kroner than euros.
const HIGH_PRICE: f64 = 250.0;

/// Gives the parts of `system`, which has none yet, their water values.
pub(super) fn add(
    context: &Context<'_>,
    system: &HydroSystem,
    files: Option<CutFiles<'_>>,
) -> Result<HydroSystemBuilder> {
    let case = context.case;
    let price = market_price(context, system)?;
    if let Some(price) = price.filter(|&price| price > HIGH_PRICE && context.options.per_eur == 1.0) {
        context.warn(format!("the case's price of {price:.0} per MWh is taken as EUR, but may be kroner (--per-eur)"));
    }
    let mut groups = Vec::new();
    let mut in_yaml_cuts = BTreeSet::new();
    for group in case.of_kind(&["cut_group"]) {
        let members = case.beside(group, &["reservoir"]);
        in_yaml_cuts.extend(members.iter().map(|member| member.id));
        groups.push(group_cuts(context, system, group, &members, price)?);
    }
    if let Some(files) = files {
        if !groups.is_empty() {
            context.warn("the cut file replaces the cuts in the YAML case".to_owned());
        }
        groups = vec![file_cuts(context, files)?];
    }

    let mut values = BTreeMap::new();
    for reservoir in case.of_kind(&["reservoir"]) {
        let value = own_value(context, system, reservoir, in_yaml_cuts.contains(&reservoir.id))?;
        values.extend(value.map(|value| (reservoir.name.as_str(), value)));
    }
    let names = |cuts: &Cuts| {
        cuts.iter().flat_map(|cut| cut.terms()).map(|term| term.reservoir.clone()).collect::<BTreeSet<_>>()
    };
    let doubly: Vec<_> = groups.iter().flat_map(names).filter(|name| values.contains_key(name.as_str())).collect();
    if !doubly.is_empty() && context.options.prefer_constants {
        groups.retain(|cuts| !names(cuts).iter().any(|name| doubly.contains(name)));
        context.warn("the cuts are left out in favour of the reservoirs' own water values".to_owned());
    } else if !doubly.is_empty() {
        values.retain(|name, _| !doubly.iter().any(|other| other == name));
        let count = doubly.len();
        context.warn(format!(
            "{count} reservoirs have both cuts and a value of their own; the cuts are used (--prefer-constants)"
        ));
    }

    let mut parts = system.to_builder();
    groups.retain(|cuts| !cuts.is_empty());
    groups.sort_by_key(|cuts| std::cmp::Reverse(names(cuts).len()));
    for (index, cuts) in groups.iter().enumerate() {
        let slopes = opening_slopes(system, cuts);
        let rate = rate(context, system, &slopes, price)?;
        if index == 0 {
            parts = cuts.iter().map(|cut| in_eur(cut, rate)).fold(parts, HydroSystemBuilder::cut);
        } else {
            let names = listed(slopes.keys());
            context.warn(format!(
                "a system has one set of cuts; {names} get the slopes of the cut that binds at the start"
            ));
            values.extend(slopes.into_iter().map(|(name, slope)| (name, WaterValue::PerVolume((slope / rate).into()))));
        }
    }
    let in_cuts = groups.first().map(names).unwrap_or_default();
    let stores = system.reservoirs().iter().filter(|reservoir| reservoir.max_volume().as_constant() != Some(Mm3::ZERO));
    let bare: Vec<_> = stores
        .map(|reservoir| reservoir.name())
        .filter(|&name| !values.contains_key(name) && !in_cuts.contains(name))
        .collect();
    if !bare.is_empty() {
        context
            .warn(format!("no water value is given for {}; add one, or bid with --water-value trailing", listed(bare)));
    }
    Ok(parts.map_reservoirs(|reservoir| {
        let value = values.remove(reservoir.name());
        reservoir.with_water_value(value)
    }))
}

/// The level of energy prices in the case's money: the mean sale price, or failing that of the energy values.
fn market_price(context: &Context<'_>, system: &HydroSystem) -> Result<Option<f64>> {
    for market in context.case.of_kind(&["market"]) {
        let is_energy =
            market.read("market_type", |node| Ok(node.text()?.eq_ignore_ascii_case("energy")))?.unwrap_or(true);
        // The prices only serve as a yardstick, so a form that cannot be read does no harm.
        let prices = context.series(market, "sale_price", 0.0).ok().flatten();
        market.mark_unused();
        if let Some(prices) = prices.filter(|_| is_energy) {
            return Ok(Some(context.mean(&prices)));
        }
    }
    let values = context
        .case
        .of_kind(&["reservoir"])
        .filter_map(|reservoir| energy_value(context, system, reservoir).transpose());
    let values = values.collect::<Result<Vec<_>>>()?;
    Ok((!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64))
}

/// The value per MWh, under its present name or its older one. Of a curve, that at the opening volume.
fn energy_value(context: &Context<'_>, system: &HydroSystem, reservoir: &Object) -> Result<Option<f64>> {
    let volume = system.reservoir_index(&reservoir.name).map_or(0.0, |index| system.reservoirs()[index].volume().0);
    let attribute = if reservoir.has("energy_value_input") { "energy_value_input" } else { "endpoint_desc_nok_mwh" };
    let value = reservoir.read(attribute, |node| {
        if !node.is_map() {
            return node.optional_number();
        }
        let points = curve(node)?.points;
        if points.iter().any(|point| point[1] != points[0][1]) {
            context
                .warn(format!("{}: {attribute} depends on volume; its value at the start is used", reservoir.label()));
        }
        Ok(points.iter().rfind(|point| point[0] <= volume).or(points.first()).map(|point| point[1]))
    });
    Ok(value?.flatten())
}

/// The parts with a reservoir's value per MWh turned into one per Mm³, if the plant below it has a `prod_factor`. That
/// is the kWh per m³ with which SHOP converts the value, in place of the yield at best point.
pub(super) fn at_production_factor(
    context: &Context<'_>,
    system: &HydroSystem,
    index: usize,
) -> Result<Option<HydroSystemBuilder>> {
    let reservoir = &system.reservoirs()[index];
    let Some(WaterValue::LocalEnergy(price)) = reservoir.water_value() else { return Ok(None) };
    for plant in context.case.of_kind(&["plant"]) {
        let station = system.station_index(&plant.name).filter(|&station| system.station_route(station).from == index);
        let Some(station) = station else { continue };
        let Some(factor) = plant.number("prod_factor")?.filter(|&factor| factor > 0.0) else { continue };
        let mwh_per_mm3 = 1000.0 * factor * system.stations()[station].owner_share();
        let below = system.station_route(station).to.map_or(0.0, |to| system.water_values(Timestamp::UNIX_EPOCH)[to].0);
        let value = WaterValue::PerVolume(price.map(|price| EurPerMm3(price.0 * mwh_per_mm3 + below)));
        return Ok(Some(system.to_builder().map_reservoirs(|other| {
            if other.name() == reservoir.name() { other.with_water_value(value.clone()) } else { other }
        })));
    }
    Ok(None)
}

fn own_value(
    context: &Context<'_>,
    system: &HydroSystem,
    reservoir: &Object,
    in_cuts: bool,
) -> Result<Option<WaterValue>> {
    let energy = energy_value(context, system, reservoir)?
        .map(|price| WaterValue::LocalEnergy(EurPerMwh(context.eur(price)).into()));
    let attribute = if reservoir.has("water_value_input") { "water_value_input" } else { "endpoint_desc_nok_mm3" };
    let tables = if in_cuts { None } else { reservoir.read(attribute, curves)? };
    let Some(Curve { points, .. }) = tables.as_ref().and_then(|tables| tables.first()) else { return Ok(energy) };
    if tables.as_ref().is_some_and(|tables| tables.len() > 1) {
        context.warn(format!("{} has several water value tables; the first is used", reservoir.label()));
    }
    if energy.is_some() {
        context.warn(format!(
            "{} has both water_value_input and energy_value_input; the first is used",
            reservoir.label()
        ));
    }
    let value = |money: f64| EurPerMm3(context.eur(money));
    Ok(Some(match points[..] {
        [[_, constant]] => WaterValue::PerVolume(value(constant).into()),
        _ => WaterValue::Table(points.iter().map(|&[volume, money]| (Mm3(volume), value(money))).collect()),
    }))
}
