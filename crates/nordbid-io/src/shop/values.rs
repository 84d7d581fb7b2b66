//! SHOP's water values: constants, tables and cuts, and the currency that they are in.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use nordbid_core::{Eur, EurPerMm3, EurPerMwh, Mm3, Timestamp, nearest_name};
use nordbid_hydro::{HydroSystem, HydroSystemBuilder, WaterValue, WaterValueCut};

use super::case::Object;
use super::context::{Context, Curve, curves};
use super::cut_file::{CutFile, NameList};
use crate::error::{Error, Result, listed, quoted};

/// Cuts that price energy this many times higher than the case's market are taken to be in kroner.
const FOREIGN_RATIO: f64 = 4.0;
const KRONER_PER_EUR: f64 = 10.0;

/// A cut file and its name list, each with its path.
pub(super) type CutFiles<'a> = ((&'a Path, &'a CutFile), (&'a Path, &'a NameList));

/// Cuts in the money of their source.
type Cuts = Vec<WaterValueCut>;

/// Gives the parts of `system`, which has none yet, their water values.
pub(super) fn add(
    context: &Context<'_>,
    system: &HydroSystem,
    files: Option<CutFiles<'_>>,
) -> Result<HydroSystemBuilder> {
    let case = context.case;
    let price = market_price(context)?;
    let mut groups = Vec::new();
    let mut in_yaml_cuts = BTreeSet::new();
    for group in case.of_kind(&["cut_group"]) {
        let members = case.beside(group, &["reservoir"]);
        in_yaml_cuts.extend(members.iter().map(|member| member.id));
        groups.push(group_cuts(context, group, &members, price)?);
    }
    if let Some(files) = files {
        if !groups.is_empty() {
            context.warn("the cut file replaces the cuts in the YAML case".to_owned());
        }
        groups = vec![file_cuts(context, files)?];
    }

    let mut values = BTreeMap::new();
    for reservoir in case.of_kind(&["reservoir"]) {
        let value = own_value(context, reservoir, in_yaml_cuts.contains(&reservoir.id))?;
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
        let rate = rate(context, system, &slopes, price);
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
fn market_price(context: &Context<'_>) -> Result<Option<f64>> {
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
    let values =
        context.case.of_kind(&["reservoir"]).filter_map(|reservoir| reservoir.number("energy_value_input").transpose());
    let values = values.collect::<Result<Vec<_>>>()?;
    Ok((!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64))
}

fn own_value(context: &Context<'_>, reservoir: &Object, in_cuts: bool) -> Result<Option<WaterValue>> {
    let energy = reservoir
        .number("energy_value_input")?
        .map(|price| WaterValue::LocalEnergy(EurPerMwh(context.eur(price)).into()));
    let tables = if in_cuts { None } else { reservoir.read("water_value_input", curves)? };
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

fn group_cuts(context: &Context<'_>, group: &Object, members: &[&Object], price: Option<f64>) -> Result<Cuts> {
    let levels = group.read("rhs", curves)?.unwrap_or_default();
    let wanted = context.options.cut_price.or(price).unwrap_or(0.0);
    let distance = |level: &Curve| (level.reference - wanted).abs();
    let nearest = levels.iter().enumerate().min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)));
    let (level, rhs) = nearest.ok_or_else(|| group.missing("rhs"))?;
    if levels.len() > 1 {
        context.warn(format!(
            "{} depends on price; its cuts for {} are used (--cut-price)",
            group.label(),
            rhs.reference
        ));
    }
    if members.is_empty() {
        return Err(group.error("no reservoir is connected to it").mend("connect those that its cuts cover"));
    }
    let mut cuts: Cuts = rhs.points.iter().map(|point| WaterValueCut::new(Eur(point[1]))).collect();
    for member in members {
        let tables = member.read("water_value_input", curves)?.ok_or_else(|| member.missing("water_value_input"))?;
        let Some(table) = tables.get(level).filter(|table| table.points.len() == cuts.len()) else {
            let message = format!("water_value_input does not match the {} cuts of {}", cuts.len(), group.label());
            return Err(member.error(message).mend("give one point for each cut"));
        };
        let add =
            |(cut, point): (WaterValueCut, &[f64; 2])| cut.with_term(&member.name, EurPerMm3(point[1]), Mm3(point[0]));
        cuts = cuts.into_iter().zip(&table.points).map(add).collect();
    }
    Ok(cuts)
}

fn file_cuts(context: &Context<'_>, ((cut_path, file), (list_path, names)): CutFiles<'_>) -> Result<Cuts> {
    let reservoirs = || context.case.of_kind(&["reservoir"]);
    let mut members = Vec::new();
    let mut errors = Vec::new();
    for (name, &(module, line)) in names {
        let error = |message: String, mend: String| Error::input(message).mend(mend).at_line(line).in_file(list_path);
        match (
            reservoirs().find(|reservoir| &reservoir.name == name),
            file.modules.iter().position(|&known| known == module),
        ) {
            (Some(reservoir), Some(column)) => {
                members.push((name, column, reservoir.number("max_vol")?.unwrap_or(0.0)))
            }
            (None, _) => {
                let near = nearest_name(name, reservoirs().map(|reservoir| reservoir.name.as_str()));
                let mend = near.map_or("remove the line".to_owned(), |near| format!("did you mean {}?", quoted(near)));
                errors.push(error(format!("the case has no reservoir {}", quoted(name)), mend));
            }
            (_, None) => {
                let message = format!("{} has no module {module}", cut_path.display());
                errors.push(error(message, format!("it has {}", listed(&file.modules))));
            }
        }
    }
    Error::all(errors)?;
    if members.is_empty() {
        return Err(Error::input("the name list is empty")
            .mend("list each reservoir with its module")
            .in_file(list_path));
    }
    let unnamed: Vec<_> =
        file.modules.iter().filter(|&&module| names.values().all(|named| named.0 != module)).collect();
    if !unnamed.is_empty() {
        context.warn(format!(
            "no reservoir is listed for module {}; each cut holds it at its reference volume",
            listed(unnamed)
        ));
    }
    let cuts = file.cuts.iter().map(|cut| {
        members.iter().fold(WaterValueCut::new(Eur(cut.value)), |sum, &(name, column, capacity)| {
            sum.with_term(name, EurPerMm3(cut.slopes[column]), Mm3(cut.fillings[column] * capacity))
        })
    });
    Ok(cuts.collect())
}

/// The slopes of the cut that binds at the opening volumes.
fn opening_slopes<'a>(system: &HydroSystem, cuts: &'a Cuts) -> BTreeMap<&'a str, EurPerMm3> {
    let volume =
        |name: &str| system.reservoir_index(name).map_or(Mm3::ZERO, |index| system.reservoirs()[index].volume());
    let value = |cut: &WaterValueCut| {
        cut.terms().iter().fold(cut.value(), |sum, term| sum + term.slope * (volume(&term.reservoir) - term.reference))
    };
    let binding = cuts.iter().min_by(|a, b| value(a).0.total_cmp(&value(b).0));
    binding.into_iter().flat_map(|cut| cut.terms()).map(|term| (term.reservoir.as_str(), term.slope)).collect()
}

/// The cuts' money per EUR.
fn rate(context: &Context<'_>, system: &HydroSystem, slopes: &BTreeMap<&str, EurPerMm3>, price: Option<f64>) -> f64 {
    if let Some(rate) = context.options.cuts_per_eur {
        return rate;
    }
    let (mut money, mut energy) = (0.0, 0.0);
    for (index, reservoir) in system.reservoirs().iter().enumerate() {
        if let Some(&slope) = slopes.get(reservoir.name()) {
            let full = reservoir.max_volume().at(Timestamp::UNIX_EPOCH);
            money += (slope * full).0;
            energy += system.energy_to_sea(index, full).0;
        }
    }
    match price {
        Some(price)
            if context.options.per_eur == 1.0
                && price > 0.0
                && energy > 0.0
                && money / energy > FOREIGN_RATIO * price =>
        {
            context.warn(format!(
                "the cuts value energy at {:.0} per MWh, against {price:.0} in the rest of the case; they are taken \
                 to be in kroner, at {KRONER_PER_EUR} per EUR (--cuts-per-eur)",
                money / energy
            ));
            KRONER_PER_EUR
        }
        _ => context.options.per_eur,
    }
}

fn in_eur(cut: &WaterValueCut, rate: f64) -> WaterValueCut {
    let converted = WaterValueCut::new(cut.value() / rate);
    cut.terms().iter().fold(converted, |cut, term| cut.with_term(&term.reservoir, term.slope / rate, term.reference))
}
