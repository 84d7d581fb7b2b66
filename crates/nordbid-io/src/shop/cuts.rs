//! Water value cuts, from a YAML case or a cut file, and the currency that they are in.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use nordbid_core::{Eur, EurPerMm3, Mm3, Timestamp, nearest_name};
use nordbid_hydro::{HydroSystem, WaterValueCut};

use super::case::Object;
use super::context::{Context, curves};
use super::cut_file::{CutFile, NameList};
use crate::error::{Error, Result, listed, quoted};

/// Cuts that price energy this many times higher than the case's market may be in kroner.
const FOREIGN_RATIO: f64 = 4.0;
/// Up to this value per MWh, such cuts are far more likely to be in euros on a cheap day.
const USUAL_IN_EUROS: f64 = 120.0;

/// A cut file and its name list, each with its path.
pub(super) type CutFiles<'a> = ((&'a Path, &'a CutFile), (&'a Path, &'a NameList));

/// Cuts in the money of their source.
pub(super) type Cuts = Vec<WaterValueCut>;

/// A group's cuts. Where it has them for several prices, those on either side of the case's price are interpolated.
pub(super) fn group_cuts(
    context: &Context<'_>,
    system: &HydroSystem,
    group: &Object,
    members: &[&Object],
    price: Option<f64>,
) -> Result<Cuts> {
    let levels = group.read("rhs", curves)?.filter(|levels| !levels.is_empty()).ok_or_else(|| group.missing("rhs"))?;
    if members.is_empty() {
        return Err(group.error("no reservoir is connected to it").mend("connect those that its cuts cover"));
    }
    let cuts_at = |level: usize| {
        let mut cuts: Cuts = levels[level].points.iter().map(|point| WaterValueCut::new(Eur(point[1]))).collect();
        for member in members {
            let tables =
                member.read("water_value_input", curves)?.ok_or_else(|| member.missing("water_value_input"))?;
            let Some(table) = tables.get(level).filter(|table| table.points.len() == cuts.len()) else {
                let message = format!("water_value_input does not match the {} cuts of {}", cuts.len(), group.label());
                return Err(member.error(message).mend("give one point for each cut"));
            };
            let add = |(cut, point): (WaterValueCut, &[f64; 2])| {
                cut.with_term(&member.name, EurPerMm3(point[1]), Mm3(point[0]))
            };
            cuts = cuts.into_iter().zip(&table.points).map(add).collect();
        }
        Ok(cuts)
    };
    if levels.len() == 1 {
        return cuts_at(0);
    }
    let no_price = || group.error("its cuts depend on price, and the case has none").mend("pass --cut-price");
    let wanted = context.options.cut_price.or(price).ok_or_else(no_price)?;
    let prices = levels.iter().map(|level| level.reference).enumerate();
    let below = prices.clone().filter(|&(_, price)| price <= wanted).max_by(|a, b| a.1.total_cmp(&b.1));
    let above = prices.filter(|&(_, price)| price >= wanted).min_by(|a, b| a.1.total_cmp(&b.1));
    let warn =
        |used: String| context.warn(format!("{} depends on price; its cuts {used} (--cut-price)", group.label()));
    match (below, above) {
        (Some((lower, low)), Some((upper, high))) if low < high => {
            warn(format!("for {low} and {high} are interpolated at {wanted:.2}"));
            Ok(interpolate(system, &cuts_at(lower)?, &cuts_at(upper)?, (wanted - low) / (high - low)))
        }
        _ => {
            let (level, price) = below.or(above).unwrap_or_default();
            warn(format!("for {price}, the nearest to {wanted:.2}, are used"));
            cuts_at(level)
        }
    }
}

/// The weighted mean of two value functions. All pairs of their cuts would give it exactly; these pairs give it exactly
/// at the opening volumes and at each cut's reference volumes, and never less elsewhere.
fn interpolate(system: &HydroSystem, low: &Cuts, high: &Cuts, weight: f64) -> Cuts {
    let Some(first) = low.first() else { return Vec::new() };
    let references = low.iter().chain(high).map(|cut| cut.terms().iter().map(|term| term.reference).collect());
    let states = references.chain([opening_volumes(system, first)]);
    let pairs: BTreeSet<_> =
        states.filter_map(|volumes: Vec<_>| binding(low, &volumes).zip(binding(high, &volumes))).collect();
    let mean = |(a, b): (usize, usize)| {
        let (a, b) = (&low[a], &high[b]);
        let references: Vec<_> = a.terms().iter().map(|term| term.reference).collect();
        let value = a.value() + (value_at(b, &references) - a.value()) * weight;
        a.terms().iter().zip(b.terms()).fold(WaterValueCut::new(value), |cut, (a, b)| {
            cut.with_term(&a.reservoir, a.slope + (b.slope - a.slope) * weight, a.reference)
        })
    };
    pairs.into_iter().map(mean).collect()
}

/// `volumes` are in the order of the cut's terms, which all cuts of a set share.
fn value_at(cut: &WaterValueCut, volumes: &[Mm3]) -> Eur {
    cut.terms()
        .iter()
        .zip(volumes)
        .fold(cut.value(), |sum, (term, &volume)| sum + term.slope * (volume - term.reference))
}

fn binding(cuts: &Cuts, volumes: &[Mm3]) -> Option<usize> {
    cuts.iter()
        .map(|cut| value_at(cut, volumes).0)
        .enumerate()
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(index, _)| index)
}

fn opening_volumes(system: &HydroSystem, cut: &WaterValueCut) -> Vec<Mm3> {
    let volume = |name| system.reservoir_index(name).map_or(Mm3::ZERO, |index| system.reservoirs()[index].volume());
    cut.terms().iter().map(|term| volume(&term.reservoir)).collect()
}

pub(super) fn file_cuts(context: &Context<'_>, ((cut_path, file), (list_path, names)): CutFiles<'_>) -> Result<Cuts> {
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
pub(super) fn opening_slopes<'a>(system: &HydroSystem, cuts: &'a Cuts) -> BTreeMap<&'a str, EurPerMm3> {
    let index = cuts.first().and_then(|first| binding(cuts, &opening_volumes(system, first)));
    index.into_iter().flat_map(|index| cuts[index].terms()).map(|term| (term.reservoir.as_str(), term.slope)).collect()
}

/// The cuts' money per EUR. It is never guessed: cuts that look like another currency than the case's are refused.
pub(super) fn rate(
    context: &Context<'_>,
    system: &HydroSystem,
    slopes: &BTreeMap<&str, EurPerMm3>,
    price: Option<f64>,
) -> Result<f64> {
    if let Some(rate) = context.options.cuts_per_eur {
        return Ok(rate);
    }
    let (mut money, mut energy) = (0.0, 0.0);
    for (index, reservoir) in system.reservoirs().iter().enumerate() {
        if let Some(&slope) = slopes.get(reservoir.name()) {
            let full = reservoir.max_volume().at(Timestamp::UNIX_EPOCH);
            money += (slope * full).0;
            energy += system.energy_to_sea(index, full).0;
        }
    }
    if context.options.per_eur != 1.0 || energy <= 0.0 {
        return Ok(context.options.per_eur);
    }
    let value = money / energy;
    let against = price.map(|price| format!(", against {price:.0} in the rest of the case")).unwrap_or_default();
    let finding = format!("the cuts value energy at {value:.0} per MWh{against}");
    match (price.map(|price| value > FOREIGN_RATIO * price), value > USUAL_IN_EUROS) {
        (Some(true), true) => {
            let mend = "pass --cuts-per-eur with the day's rate if they are in kroner, or with 1 if they are in EUR";
            return Err(Error::input(format!("{finding}, so their currency is in doubt")).mend(mend));
        }
        (Some(true), false) | (None, true) => {
            context.warn(format!("{finding}; they are taken to be in EUR (--cuts-per-eur)"))
        }
        _ => {}
    }
    Ok(1.0)
}

pub(super) fn in_eur(cut: &WaterValueCut, rate: f64) -> WaterValueCut {
    let converted = WaterValueCut::new(cut.value() / rate);
    cut.terms().iter().fold(converted, |cut, term| cut.with_term(&term.reservoir, term.slope / rate, term.reference))
}
