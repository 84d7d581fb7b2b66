//! Reduces SHOP's tunnels, junctions, creek intakes, gates and rivers to routes between reservoirs.
//!
//! SHOP lets pressure decide how reservoirs share a tunnel. Here each system of tunnels belongs to the largest
//! reservoir that feeds it: what else enters it goes there, and its plants draw from there.

use std::collections::BTreeMap;

use nordbid_core::{M3s, SignedDuration};
use nordbid_hydro::{Bypass, Profile};

use super::case::Object;
use super::context::{Context, UNLIMITED_M3S};
use crate::error::{Result, listed, quoted};

const PRESSURISED: [&str; 4] = ["junction", "junction_gate", "tunnel", "creek_intake"];
const OPEN: [&str; 2] = ["gate", "river"];
const RESERVOIR: [&str; 1] = ["reservoir"];

/// Where water ends up (`None` for the sea), and when.
pub(super) type Destination<'a> = (Option<&'a Object>, SignedDuration);

/// The routes of a case. Maps are by the id of an object.
#[derive(Default)]
pub(super) struct Network<'a> {
    /// The reservoir that stands for each pressurised object.
    owners: BTreeMap<usize, &'a Object>,
    /// Creek intakes that feed a plant on their own, and so become reservoirs without volume.
    pub(super) intakes: Vec<&'a Object>,
    pub(super) spills: BTreeMap<usize, Destination<'a>>,
    pub(super) side_inflows: BTreeMap<usize, Vec<Profile<f64>>>,
    pub(super) bypasses: Vec<(&'a Object, Bypass)>,
}

impl<'a> Network<'a> {
    pub(super) fn new(context: &Context<'a>) -> Result<Self> {
        let mut network = Self::default();
        for object in context.case.of_kind(&PRESSURISED) {
            if !network.owners.contains_key(&object.id) {
                network.add_tunnels(context, object)?;
            }
        }
        for object in context.case.of_kind(&OPEN) {
            network.add_channel(context, object)?;
        }
        for creek in context.case.of_kind(&["creek_intake"]) {
            network.add_creek(context, creek)?;
        }
        for reservoir in context.case.of_kind(&RESERVOIR) {
            for below in context.case.below(reservoir, &RESERVOIR) {
                network.transfer(reservoir, reservoir, below);
            }
        }
        Ok(network)
    }

    fn add_tunnels(&mut self, context: &Context<'a>, first: &'a Object) -> Result<()> {
        let case = context.case;
        let (mut members, mut next) = (vec![first], 0);
        while let Some(&member) = members.get(next) {
            let new = case
                .beside(member, &PRESSURISED)
                .into_iter()
                .filter(|other| members.iter().all(|seen| seen.id != other.id));
            members.extend(new.collect::<Vec<_>>());
            next += 1;
        }
        let gather = |find: &dyn Fn(&Object) -> Vec<&'a Object>| {
            members.iter().flat_map(|member| find(member)).map(|found| (&found.name, found)).collect::<BTreeMap<_, _>>()
        };
        let (feeding, fed) =
            (gather(&|member| case.above(member, &RESERVOIR)), gather(&|member| case.below(member, &RESERVOIR)));
        let plants = gather(&|member| case.below(member, &["plant"]));
        let largest = |reservoirs: &BTreeMap<&String, &'a Object>| -> Result<Option<&'a Object>> {
            let sizes =
                reservoirs.values().map(|&reservoir| Ok((reservoir.number("max_vol")?.unwrap_or(0.0), reservoir)));
            Ok(sizes
                .collect::<Result<Vec<_>>>()?
                .into_iter()
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .map(|(_, reservoir)| reservoir))
        };
        let creek = members.iter().copied().find(|member| member.kind == "creek_intake" && !plants.is_empty());
        let owner = if plants.is_empty() { largest(&fed)? } else { largest(&feeding)?.or(largest(&fed)?).or(creek) };
        let Some(owner) = owner else { return Ok(()) };
        self.intakes.extend(Some(owner).filter(|owner| owner.kind == "creek_intake"));
        for member in &members {
            member.mark_used();
            self.owners.insert(member.id, owner);
        }
        let others = |reservoirs: &BTreeMap<&String, &'a Object>| {
            reservoirs.values().copied().filter(|other| other.id != owner.id).collect::<Vec<_>>()
        };
        others(&feeding).into_iter().for_each(|other| self.transfer(first, other, owner));
        others(&fed)
            .into_iter()
            .filter(|other| !feeding.contains_key(&other.name))
            .for_each(|other| self.transfer(first, owner, other));
        context.warn(format!(
            "pressure is not modelled in {}: what enters there counts as entering {}",
            listed(members.iter().map(|member| &member.name).collect::<std::collections::BTreeSet<_>>()),
            quoted(&owner.name)
        ));
        Ok(())
    }

    fn transfer(&mut self, origin: &'a Object, from: &Object, to: &Object) {
        let name = format!("{} to {}", from.name, to.name);
        if self.bypasses.iter().all(|(_, bypass)| bypass.name() != name) {
            self.bypasses.push((origin, Bypass::new(name, &from.name).with_to(&to.name)));
        }
    }

    fn add_channel(&mut self, context: &Context<'a>, channel: &'a Object) -> Result<()> {
        let case = context.case;
        if channel.kind == "river"
            && channel.has("inflow")
            && let (Some(below), _) = self.destination(context, channel)?
        {
            self.side_inflows.entry(below.id).or_default().extend(context.series(channel, "inflow", 0.0)?);
        }
        let sources = case.above(channel, &RESERVOIR);
        for &source in &sources {
            let destination @ (to, delay) = self.destination(context, channel)?;
            let marked =
                case.connections.iter().any(|link| link.from == source.id && link.to == channel.id && link.is_spill);
            // A river whose bed lies at the highest regulated level carries overflow only.
            let crest = channel.number("upstream_elevation")?.zip(source.number("hrl")?);
            if marked || crest.is_some_and(|(bed, highest)| bed >= highest) {
                if self.spills.contains_key(&source.id) {
                    context.warn(format!("{} has several spillways; {} is left out", source.label(), channel.label()));
                }
                self.spills.entry(source.id).or_insert(destination);
                continue;
            }
            let name =
                if sources.len() > 1 { format!("{} from {}", channel.name, source.name) } else { channel.name.clone() };
            let min = context.series(channel, "min_flow", 0.0)?.unwrap_or_else(|| 0.0.into());
            let capacity = channel.number("max_discharge")?.unwrap_or(UNLIMITED_M3S).min(UNLIMITED_M3S);
            let max = context.series(channel, "max_flow", capacity)?.unwrap_or_else(|| capacity.into());
            let max = context.dated(max.map(|flow| flow.min(capacity)));
            let mut bypass =
                Bypass::new(name, &source.name).with_delay(delay).with_min_flow(context.dated(min).map(M3s));
            if max.as_constant() != Some(UNLIMITED_M3S) {
                bypass = bypass.with_max_flow(max.map(M3s));
            }
            self.bypasses.push((channel, to.into_iter().fold(bypass, |bypass, to| bypass.with_to(&to.name))));
        }
        Ok(())
    }

    /// Adds what a creek intake can swallow to its tunnel's reservoir, and the rest to where it overflows.
    fn add_creek(&mut self, context: &Context<'a>, creek: &'a Object) -> Result<()> {
        let Some(&owner) = self.owners.get(&creek.id) else { return Ok(()) };
        let Some(inflow) = context.series(creek, "inflow", 0.0)? else { return Ok(()) };
        let capacity = creek.number("max_inflow")?.unwrap_or(f64::INFINITY);
        self.side_inflows.entry(owner.id).or_default().push(inflow.map(|flow| flow.min(capacity)));
        if let Some(channel) = context.case.below(creek, &OPEN).first() {
            let destination @ (below, _) = self.destination(context, channel)?;
            if owner.id == creek.id {
                self.spills.insert(creek.id, destination);
            }
            if let Some(below) = below {
                self.side_inflows.entry(below.id).or_default().push(inflow.map(|flow| (flow - capacity).max(0.0)));
            }
        }
        Ok(())
    }

    /// Follows the water that leaves a plant, a gate or a river.
    pub(super) fn destination(&self, context: &Context<'a>, from: &'a Object) -> Result<Destination<'a>> {
        let kinds = [&RESERVOIR[..], &OPEN, &PRESSURISED].concat();
        let (mut here, mut delay) = (from, SignedDuration::ZERO);
        for _ in 0..context.case.objects.len() {
            here.mark_used();
            delay += context.delay(here)?;
            here = match context.case.below(here, &kinds)[..] {
                [] => return Ok((None, SignedDuration::ZERO)),
                [next] if next.is(&OPEN) => next,
                [next] if next.is(&RESERVOIR) => return Ok((Some(next), delay)),
                [next] => return Ok((self.owners.get(&next.id).copied(), delay)),
                ref several => {
                    let names = listed(several.iter().map(|object| object.label()));
                    return Err(here
                        .error(format!("its water goes to several places: {names}"))
                        .mend("keep one connection"));
                }
            };
        }
        Err(from.error("the gates and rivers below it run in a circle").mend("correct their connections"))
    }

    /// The reservoir that a plant draws from, and the loss factor of the tunnels on the way.
    pub(super) fn intake(&self, context: &Context<'a>, plant: &'a Object) -> Result<(&'a Object, f64)> {
        match context.case.above(plant, &[&RESERVOIR[..], &PRESSURISED].concat())[..] {
            [reservoir] if reservoir.is(&RESERVOIR) => Ok((reservoir, 0.0)),
            [tunnel] if self.owners.contains_key(&tunnel.id) => {
                let owner = self.owners[&tunnel.id];
                Ok((owner, loss_up_to(context, tunnel, owner)?))
            }
            [] | [_] => Err(plant.error("no reservoir feeds it").mend("connect one to it")),
            _ => Err(plant.error("several objects feed it directly").mend("join them in a junction")),
        }
    }
}

/// The sum of the loss factors from `last` up to `reservoir`, by the shortest way.
fn loss_up_to(context: &Context<'_>, last: &Object, reservoir: &Object) -> Result<f64> {
    let case = context.case;
    let (mut reached, mut next) = (vec![(last, Vec::<(&Object, String)>::new())], 0);
    while let Some((here, path)) = reached.get(next).cloned() {
        if here.id == reservoir.id {
            return path.iter().map(|(object, factor)| Ok(object.number(factor)?.unwrap_or(0.0))).sum();
        }
        next += 1;
        let inputs = case.connections.iter().filter(|link| link.to == here.id && here.is(&PRESSURISED));
        for (position, link) in inputs.enumerate().filter(|(_, link)| !case.objects[link.from].is(&["plant"])) {
            let factor = match here.kind.as_str() {
                "tunnel" => "loss_factor".to_owned(),
                "creek_intake" => "main_loss".to_owned(),
                _ => format!("loss_factor_{}", link.order.unwrap_or(position as f64) + 1.0),
            };
            if reached.iter().all(|(seen, _)| seen.id != link.from) {
                reached.push((&case.objects[link.from], [path.clone(), vec![(here, factor)]].concat()));
            }
        }
    }
    Ok(0.0)
}
