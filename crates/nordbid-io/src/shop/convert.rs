//! From the files of a case to a system.

use std::path::Path;
use std::rc::Rc;

use nordbid_hydro::{HydroSystem, HydroSystemBuilder, Part};

use super::case::{Case, Object};
use super::context::Context;
use super::cut_file::{self, CutFile, NameList};
use super::network::Network;
use super::{Import, Importer, ascii, omissions, plants, reservoirs, values, yaml};
use crate::error::{Error, Problems, Result};

#[derive(Default)]
struct Sources<'a> {
    case: Case,
    cuts: Option<(&'a Path, CutFile)>,
    names: Option<(&'a Path, NameList)>,
    warnings: Vec<String>,
}

impl<'a> Sources<'a> {
    fn add(&mut self, path: &'a Path, text: &str) -> Result<()> {
        let second = |what: &str| Err(Error::input(format!("this is a second {what}")).mend("give one"));
        match cut_file::keyword(text).as_str() {
            "" => Err(Error::input("the file is empty").mend("give a SHOP case")),
            "SHOP_WATER_VALUES" if self.cuts.is_some() => second("cut file"),
            "NAMELIST" | "NAMELIST_ICC" if self.names.is_some() => second("name list"),
            "SHOP_WATER_VALUES" => cut_file::parse_cuts(text).map(|cuts| self.cuts = Some((path, cuts))),
            "NAMELIST" | "NAMELIST_ICC" => cut_file::parse_names(text).map(|names| self.names = Some((path, names))),
            "SHOP_EXT_WATER_VALUES" => Err(Error::input("extended cut files, which depend on inflow, are not read")
                .mend("export standard cuts, or a YAML case that holds the cuts")),
            word if ascii::begins_with(word) => {
                self.case.add(&Rc::from(path), &ascii::parse(text, &mut self.warnings)?)
            }
            _ => yaml::parse(text)?
                .iter()
                .filter(|root| !root.is_null())
                .try_for_each(|root| self.case.add(&Rc::from(path), root)),
        }
    }
}

pub(super) fn import(options: &Importer, files: &[(&Path, String)]) -> Result<Import> {
    let mut sources = Sources::default();
    Error::all(files.iter().filter_map(|(path, text)| Some(sources.add(path, text).err()?.in_file(path))))?;
    let Sources { mut case, cuts, names, warnings } = sources;
    let in_first = |error: Error| files.first().into_iter().fold(error, |error, (path, _)| error.in_file(path));
    let cut_files = match (&cuts, &names) {
        (Some((cut_path, cuts)), Some((list_path, names))) => Some(((*cut_path, cuts), (*list_path, names))),
        (Some((path, _)), None) => {
            return Err(Error::input("the cuts name modules, not reservoirs")
                .mend("give their NAMELIST too")
                .in_file(path));
        }
        (None, Some((path, _))) => {
            return Err(Error::input("the name list has no cuts")
                .mend("give the SHOP_WATER_VALUES file too")
                .in_file(path));
        }
        (None, None) => None,
    };
    case.connect()?;
    if case.of_kind(&["plant"]).next().is_none() {
        return Err(in_first(
            Error::input("the case has no plant").mend("give the YAML or ASCII file that holds the model too"),
        ));
    }

    let context = Context::new(&case, options).map_err(in_first)?;
    warnings.into_iter().for_each(|warning| context.warn(warning));
    let (parts, origins) = river(&context)?;
    let build = |parts: HydroSystemBuilder| {
        parts.build().map_err(|error| {
            let located = error.defects().iter().map(|defect| {
                let origin = origins.iter().find(|(part, _)| *part == defect.part);
                in_first(
                    origin.into_iter().fold(Error::input(&defect.message), |error, (_, object)| object.locate(error)),
                )
            });
            located.reduce(Error::and).unwrap_or_else(|| Error::input(&error))
        })
    };
    let mut system = build(values::add(&context, &build(parts)?, cut_files).map_err(in_first)?)?;
    // A value builds on that of the reservoir below.
    for reservoir in system.upstream_first().to_vec().into_iter().rev() {
        if let Some(parts) = values::at_production_factor(&context, &system, reservoir)? {
            system = build(parts)?;
        }
    }
    system.warnings().into_iter().for_each(|warning| context.warn(warning.message));
    let (omissions, harmful) = omissions::list(&case);
    harmful
        .iter()
        .for_each(|omission| context.warn(format!("this is not modelled, and may change the bids: {omission}")));
    Ok(Import { system, warnings: context.finish(), omissions })
}

/// The parts without water values, and the object that each comes from.
fn river<'a>(context: &Context<'a>) -> Result<(HydroSystemBuilder, Vec<(Part, &'a Object)>)> {
    let network = Network::new(context)?;
    let (mut parts, mut origins, mut problems) = (HydroSystem::builder(), Vec::new(), Problems::default());
    let mut note =
        |part: fn(usize) -> Part, objects: &[&'a Object]| origins.extend((0..).map(part).zip(objects.iter().copied()));

    let lakes: Vec<_> = context.case.of_kind(&["reservoir"]).chain(network.intakes.iter().copied()).collect();
    let reservoirs: Vec<_> =
        lakes.iter().filter_map(|lake| problems.keep(reservoirs::convert(context, &network, lake))).collect();
    note(Part::Reservoir, &lakes);

    let (mut stations, mut generators, mut pumps) = (Vec::new(), Vec::new(), Vec::new());
    for object in context.case.of_kind(&["plant"]) {
        let Some(plant) = problems.keep(plants::convert(context, &network, &reservoirs, object)) else { continue };
        if let Some(station) = plant.station {
            parts = parts.station(station);
            stations.push(object);
            generators.extend(plant.generators);
        }
        for (object, pump) in plant.pumps {
            parts = parts.pump(pump);
            pumps.push(object);
        }
    }
    problems.finish()?;
    let (channels, bypasses): (Vec<_>, Vec<_>) = network.bypasses.into_iter().unzip();
    note(Part::Station, &stations);
    note(Part::Unit, &generators);
    note(Part::Pump, &pumps);
    note(Part::Bypass, &channels);
    let parts = reservoirs.into_iter().fold(parts, HydroSystemBuilder::reservoir);
    Ok((bypasses.into_iter().fold(parts, HydroSystemBuilder::bypass), origins))
}
