//! Reduces SHOP's tunnels, junctions, creek intakes, gates and rivers to routes between reservoirs.
//!
//! SHOP lets pressure decide how reservoirs share a tunnel. Here each system of tunnels belongs to the largest
//! reservoir that feeds it: what else enters it goes there, and its plants draw from there.

use std::collections::BTreeMap;

use nordbid_core::{M3s, SignedDuration};
use nordbid_hydro::{Bypass, Profile};

use super::case::Object;
use super::channels::{self, OPEN};
use super::context::{Context, UNLIMITED_M3S, curve};
use crate::error::{Result, listed, quoted};

const PRESSURISED: [&str; 4] = ["junction", "junction_gate", "tunnel", "creek_intake"];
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
    /// What plants and channels must release for the channels below them.
    pub(super) least_releases: BTreeMap<usize, Profile<f64>>,
    pub(super) bypasses: Vec<(&'a Object, Bypass)>,
}

impl<'a> Network<'a> {
    pub(super) fn new(context: &Context<'a>) -> Result<Self> {
        let mut network = Self { least_releases: channels::least_releases(context)?, ..Self::default() };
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
                network.transfer(reservoir, reservoir, below, SignedDuration::ZERO);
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
        let (feeding, mut fed) =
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
        // Water runs either way in a tunnel, so a lake that has no other way to a plant feeds it, however it is drawn.
        let leads_on = |reservoir: &Object| {
            let outlets = case.below(reservoir, &[&["plant"][..], &PRESSURISED].concat());
            outlets.iter().any(|outlet| members.iter().all(|member| member.id != outlet.id))
        };
        let intake = feeding.values().copied().find(|reservoir| leads_on(reservoir));
        let mut side_lakes = Vec::new();
        for &lake in fed.values().filter(|lake| !leads_on(lake) && !feeding.contains_key(&lake.name)) {
            let other = intake.or(largest(&feeding)?.filter(|_| !plants.is_empty()));
            side_lakes.extend(other.is_some_and(|other| levels_overlap(lake, other)).then_some(lake));
        }
        fed.retain(|_, lake| side_lakes.iter().all(|side| side.id != lake.id));
        let creek = members.iter().copied().find(|member| member.kind == "creek_intake" && !plants.is_empty());
        let owner = if plants.is_empty() {
            largest(&fed)?.or(intake.filter(|_| !side_lakes.is_empty()))
        } else {
            largest(&feeding)?.or(largest(&fed)?).or(creek)
        };
        let Some(owner) = owner else { return Ok(()) };
        self.intakes.extend(Some(owner).filter(|owner| owner.kind == "creek_intake"));
        for member in &members {
            member.mark_used();
            self.owners.insert(member.id, owner);
        }
        let others = |reservoirs: &BTreeMap<&String, &'a Object>| {
            reservoirs.values().copied().filter(|other| other.id != owner.id).collect::<Vec<_>>()
        };
        let is_plain = members.len() == 1 && plants.is_empty();
        let delay = if is_plain { context.delay(first)? } else { SignedDuration::ZERO };
        others(&feeding).into_iter().chain(side_lakes).for_each(|other| self.transfer(first, other, owner, delay));
        others(&fed)
            .into_iter()
            .filter(|other| !feeding.contains_key(&other.name))
            .for_each(|other| self.transfer(first, owner, other, delay));
        context.warn(format!(
            "pressure is not modelled in {}: what enters there counts as entering {}, and never runs back",
            listed(members.iter().map(|member| &member.name).collect::<std::collections::BTreeSet<_>>()),
            quoted(&owner.name)
        ));
        Ok(())
    }

    fn transfer(&mut self, origin: &'a Object, from: &Object, to: &Object, delay: SignedDuration) {
        let name = format!("{} to {}", from.name, to.name);
        if self.bypasses.iter().all(|(_, bypass)| bypass.name() != name) {
            self.bypasses.push((origin, Bypass::new(name, &from.name).with_to(&to.name).with_delay(delay)));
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
            if channels::is_spillway(context, source, channel)? {
                ["max_flow", "max_discharge"].into_iter().for_each(|capacity| channel.excuse(capacity));
                if self.spills.contains_key(&source.id) {
                    context.warn(format!("{} has several spillways; {} is left out", source.label(), channel.label()));
                }
                self.spills.entry(source.id).or_insert(destination);
                continue;
            }
            let name =
                if sources.len() > 1 { format!("{} from {}", channel.name, source.name) } else { channel.name.clone() };
            let [min, max] = channels::limits(context, channel, self.least_releases.get(&channel.id))?
                .map(|limit| context.dated(limit));
            let mut bypass = Bypass::new(name, &source.name).with_delay(delay).with_min_flow(min.map(M3s));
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
            channel.excuse("max_flow");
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
                [next] => return Ok((self.owners.get(&next.id).copied(), delay + tunnel_delay(context, next)?)),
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

/// The travel time through the tunnels from `first` on, as far as they run in a single line.
fn tunnel_delay(context: &Context<'_>, first: &Object) -> Result<SignedDuration> {
    let next = |here: &&Object| match context.case.below(here, &PRESSURISED)[..] {
        [next] if next.id != first.id => Some(next),
        _ => None,
    };
    let line = std::iter::successors(Some(first), next).take(context.case.objects.len());
    line.map(|tunnel| context.delay(tunnel)).sum()
}

/// Whether two reservoirs can stand at the same level.
fn levels_overlap(a: &Object, b: &Object) -> bool {
    let range = |reservoir: &Object| {
        let points = reservoir.read("vol_head", curve).ok()?.map(|curve| curve.points).unwrap_or_default();
        let level =
            |attribute, point: Option<&[f64; 2]>| reservoir.number(attribute).ok()?.or(point.map(|point| point[1]));
        level("lrl", points.first()).zip(level("hrl", points.last()))
    };
    range(a).zip(range(b)).is_some_and(|(a, b)| a.0 < b.1 && b.0 < a.1)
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
